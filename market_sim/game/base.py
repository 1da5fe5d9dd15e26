"""What differs between Mesa's versions, settled once: seeds, agents' ids and failed steps."""

from enum import Enum, nonmember

import mesa
import numpy as np

from market_sim.markets.ties import require_seed


class Default(Enum):
    """Stands for an `rng` that was left out. None cannot, as to Mesa it means a fresh seed."""

    SEED_OF_THE_SCENARIO = "the scenario's seed"

    _is_internal = nonmember(True)

    def __repr__(self) -> str:
        return f"<{self.value}>"


RandomSource = np.random.Generator | np.random.BitGenerator | np.random.SeedSequence
Seeding = int | RandomSource | Default | None


def seed_from(rng: Seeding, of_the_scenario: int) -> int:
    """One whole number from anything that Mesa takes as `rng`."""
    if rng is Default.SEED_OF_THE_SCENARIO:
        return require_seed(of_the_scenario)
    if rng is None or isinstance(rng, RandomSource):
        return int(np.random.default_rng(rng).integers(2**63))
    return require_seed(rng)


class SeededModel(mesa.Model):
    """A Mesa model that can go back to its seed, and that is freed when it is dropped."""

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self._game_seed = seed
        self._first_state = self.rng.bit_generator.state
        self._last_id = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        """Add an agent to the model, with the next `unique_id`. Mesa calls this for a new agent.

        Args:
            agent: The agent to add.
        """
        super().register_agent(agent)
        # Mesa 3.3 counts agents in a table on the class, which would keep every model alive.
        # So the model drops its entry there, and does the counting itself.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._last_id = self._last_id + 1

    def _do_step(self) -> None:
        """Mesa 3.5 plays each step through this, and books the next only if it returns.

        After an error, every later step would do nothing and `run_model` would never end.
        """
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)
            raise

    def _reseed(self) -> None:
        """Put Mesa's two generators back as they were at first.

        That is done in place, because Mesa's sets of agents hold the one that they shuffle with.
        """
        self.rng.bit_generator.state = self._first_state
        self.random.seed(self._game_seed)
