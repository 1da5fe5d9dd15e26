"""The game. A season has one stage for each authority, and a step plays one stage.

At a stage, each applicant without a seat decides whether to apply, the authority's rule chooses
among those who did, and its admissions are final. After the last stage the authorities publish
their cutoffs, and the same applicants start a new season.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.errors import InputError
from market_sim.game.applying.stage import Published, Season
from market_sim.game.applying.strategies import Behaviour, Strategy
from market_sim.game.base import Default, Seeding, seed_from
from market_sim.game.collecting import Collector
from market_sim.game.describing import counted
from market_sim.game.ending import Ending, cycle_length
from market_sim.game.memory import Turn
from market_sim.game.order import order_indices
from market_sim.game.records import SeasonRecord, StageRecord
from market_sim.game.state import GameState
from market_sim.markets.ties import Stream, generator
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching
from market_sim.scenario import Scenario


@checked
class AdmissionsModel(GameState):
    """The same applicants play season after season, until every strategy has settled.

    Args:
        scenario: The market, with each authority's objective and rule.
        order: The authorities' names, in the order in which they admit; by default the market's.
        applicants: "learning", "aiming", "equilibrium", "myopic", a `Strategy`, or a mapping of
            these to shares.
        seasons: The most seasons to play.
        rng: The seed of the game, by default the scenario's. As in Mesa, None draws a fresh one.
            It decides who plays which strategy and what strategies draw, and leaves the market
            as it is.
        agent_reporters: True makes `datacollector` record every agent at every stage. A mapping
            gives reporters of your own.

    >>> import market_sim as ms
    >>> model = ms.AdmissionsModel(ms.Synthetic(applicants=50).scenario(), applicants="myopic")
    >>> model.authorities[0].capacity = 0
    >>> model.run_model()
    >>> model.season_records[-1].matched
    24
    """

    _also_reported: tuple[str, ...] = ()  # attributes that the collector has beside its own

    def __init__(
        self,
        scenario: Scenario,
        order: Sequence[str] | None = None,
        applicants: Behaviour = "learning",
        seasons: int = 300,
        *,
        rng: Seeding = Default.SEED_OF_THE_SCENARIO,
        agent_reporters: bool | Mapping[str, Any] = False,
    ) -> None:
        super().__init__(seed_from(rng, scenario.seed))
        if not 1 <= seasons <= limits.SEASONS:
            raise InputError(f"seasons must be from 1 to {limits.SEASONS:,}, not {seasons}")
        self.most_seasons = seasons
        self.datacollector = Collector.reporting(agent_reporters, *self._also_reported)
        self._populate(scenario, applicants)
        self.replay(order)

    # The rules of the game.

    def step(self) -> None:
        """Play one stage."""
        if self.season_is_over:
            self._open_season()
        turn = self._memory.turn(self.order, self.stage, self._hold_stage)
        self._roster.seat(turn.intake.admitted)
        self.stage += 1
        self._record_stage(turn)
        if self.season_is_over:
            self._close_season()
        self.datacollector.collect(self)

    def _open_season(self) -> None:
        """Everyone starts without a seat."""
        self.season += 1
        self.stage, self._is_disturbed = 0, False
        self._clear_season()
        self.expectations = [strategy.expected for strategy in self.strategies]

    def _clear_season(self) -> None:
        self._roster.unseat()
        self._season = Season(self.market, self.season, self.order, self._applicant_agents)
        self.pools, self.intakes = {}, {}

    def _hold_stage(self) -> Turn:
        """Those without a seat decide whether to apply, and the authority chooses among them."""
        c = self.order[self.stage]
        applying = self._roster.applying(self._season, self.stage + 1)
        applications = self.market.listed[c][applying]
        pool = self.setup.listed_pools[c].take(applying)
        admitted = applications[self.authorities[c].admit(pool)]
        return Turn(applications, pool.sizes, self._memory.intake(self.setup, c, admitted))

    def _close_season(self) -> None:
        """The authorities publish their cutoffs, and applicants learn from them."""
        before, self.matching = self.matching, self._roster.matching()
        self._record_season()
        learners = self._roster.learners
        for strategy in learners:
            strategy.learn(self._published())
        self.settled = self._has_settled(learners, before)
        self.running = not self.settled and self.season < self.most_seasons

    def _has_settled(self, learners: list[Strategy], before: Matching) -> bool:
        repeated = self.season > 1 and self.matching.distance(before) == 0
        return not self._is_disturbed and all(
            repeated if strategy.settled is None else strategy.settled for strategy in learners
        )

    # Starting, and starting again.

    def replay(self, order: Sequence[str] | None = None, *, remember: bool = True) -> None:
        """Start again under `order`, with the same agents, the same seed and fresh beliefs.

        Stages and classes met before are looked up, unless `remember` is False. That changes the
        speed and never the result. A `datacollector` of your own stays, with what it holds.
        """
        self._restart(order, remember)
        self._reseed()
        if isinstance(self.datacollector, Collector):
            self.datacollector = self.datacollector.emptied()
        self.stage_records: list[StageRecord] = []
        self.season_records: list[SeasonRecord] = []
        self._digests: list[bytes] = []  # of each season's matching
        self.season, self.settled, self.running = 0, False, True
        self._open_season()
        self.matching = Matching.of(self.market, np.empty(0, int))

    def _restart(self, order: Sequence[str] | None, remember: bool) -> None:
        self.order = order_indices(self.market.authorities, order)
        if not remember:
            self._memory.clear()
        self._strategy_rng = generator(self._game_seed, Stream.STRATEGIES)
        for strategy in self.strategies:
            strategy.start(self.market, self._strategy_rng)
        if self._market_has_changed:
            self._roster.show(self._yardstick)

    # The records.

    @property
    def cycle_length(self) -> int | None:
        """The seasons that one lap takes, if the game is going round a cycle."""
        return None if self.settled else cycle_length(self._digests)

    @property
    def ending(self) -> Ending:
        """One of "stable", "blocked", "cycling" and "unfinished", as of the last season played."""
        blocking_pairs = self.season_records[-1].blocking_pairs if self.settled else 0
        return Ending.of(self.settled, blocking_pairs, self.cycle_length)

    def _record_stage(self, turn: Turn) -> None:
        c = turn.intake.authority
        self.pools[c], self.intakes[c] = turn.pool, turn.intake
        record = StageRecord.of(self.season, self.stage, turn.applied, turn.intake)
        self.stage_records.append(record)

    def _record_season(self) -> None:
        self.expectations = [strategy.expected for strategy in self.strategies]
        expected = next((strategy.expected for strategy in self._roster.learners), None)
        self._at_close = self.setup, self.stable  # agents may be changed before a `Run` is made
        self._digests.append(hashlib.sha256(self.matching.held.data).digest())
        self.season_records.append(
            SeasonRecord.of(self.season, self._intakes(), self.matching, self.stable, expected)
        )

    def _published(self) -> Published:
        return Published._of(self.season, self._intakes())

    def _intakes(self) -> list[Intake]:
        return [self.intakes[c] for c in range(len(self.order))]

    # How it shows itself.

    def __repr__(self) -> str:
        if not getattr(self, "season", 0):  # as in the traceback of a constructor that failed
            return f"<{type(self).__name__}: not started>"
        return f"<{type(self).__name__}: {self._players()}; {self._progress()}>"

    def _players(self) -> str:
        applicants = counted(self._roster.remaining, "applicant")
        still_open = sum(not authority._is_removed for authority in self.authorities)
        authorities = counted(still_open, "authority", "authorities")
        return f"{applicants} ({', '.join(self.shares)}), {authorities}"

    def _progress(self) -> str:
        seasons = counted(self.season, "season")
        if self.settled:
            return f"settled after {seasons}, {self.ending}"
        if not self.running:
            return f"stopped after {seasons}, not settled"
        return f"season {self.season:,}, {self._stages_played()}"

    def _stages_played(self) -> str:
        return f"{self.stage:,} of {counted(len(self.order), 'stage')} played"
