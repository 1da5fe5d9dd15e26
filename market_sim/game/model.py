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
from market_sim.errors import InputError, counted
from market_sim.game.agents import Authority
from market_sim.game.applying.stage import Published, Season
from market_sim.game.applying.strategies import Behaviour, Strategy
from market_sim.game.base import Default, Seeding, seed_from
from market_sim.game.collecting import Collector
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
    """The admissions game as a Mesa model, in which the same applicants play season after season.

    The authorities admit one after another, and a `step` is one authority's stage. After the last
    stage they publish their cutoffs, the applicants learn, and the season is played again, until
    every strategy has settled. `run` plays all that in one call. Use the model to watch each
    step, or to change the agents on the way; `Run(model)` gives the results of a finished season.

    Args:
        scenario: The market, with each authority's objective and rule.
        order: The authorities' names, in the order in which they admit; by default the market's.
        applicants: How they apply: "learning", "aiming", "equilibrium", "myopic", a `Strategy`, or
            a dictionary from these to shares that add up to 1.
        seasons: The most seasons to play.
        rng: The seed of the game, or a NumPy generator to draw it from; by default the scenario's.
            As in Mesa, None draws a fresh one. It decides who plays which strategy and what
            strategies draw, and leaves the market as it is.
        agent_reporters: True makes `datacollector` record every agent's `name`, `group`,
            `strategy`, `rule` and `admitted_by` at every stage, which is slow in a large market.
            A dictionary gives Mesa reporters of your own.

    Attributes:
        authorities: The `Authority` agents, in the market's order.
        setup: The scenario, with any changes that were made to the authorities.
        market: Its market.
        order: The authorities' indices, in the order in which they admit.
        season: The number of the present season, from 1.
        most_seasons: The most seasons to play.
        stage: How many stages of the present season have been played.
        pools: The applications that were made this season, by the authority's index.
        matching: Who was placed where when the last season ended.
        settled: Whether one more season would change nothing.
        running: Whether there is more to play, so whether `run_model` would go on.
        stage_records: For each stage so far, its `season`, `stage` and `authority`, and by group
            how many `applied`, how many were `admitted`, and the `cutoffs`.
        season_records: For each finished season, its number `season`, how many were placed
            (`matched`), the `total_value`, the `blocking_pairs`, and how many were misplaced
            (`distance`).
        datacollector: Mesa's collector. Its row for each stage has `season`, `stage`, `authority`,
            `applied`, `admitted` and `settled`. That of a season's last stage also has `matched`,
            `total_value`, `blocking_pairs` and `distance`.

    Raises:
        InputError: If the order does not name every authority once, a strategy is unknown, the
            shares do not add up to 1, or `seasons` or `rng` is out of range.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North"], "b": ["North", "South"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> model = ms.AdmissionsModel(ms.Scenario(market), order=["South", "North"])
        >>> model.step()
        >>> model
        <AdmissionsModel: 2 applicants (learning), 2 authorities; season 1, 1 of 2 stages played>
        >>> model.run_model()
        >>> ms.Run(model).to_dict()
        {'a': 'North', 'b': 'South'}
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
        """Play one stage: applicants apply to the next authority, and it admits some of them."""
        if self.season_is_over:
            self._open_season()
        authority = self.authorities[self.order[self.stage]]
        turn = self._let_applicants_apply()
        intake = self._let_authority_admit(authority, turn)
        self._roster.seat(intake.admitted)  # admissions are final
        self._close_stage(turn, intake)
        if self.season_is_over:
            self._close_season()
        self.datacollector.collect(self)

    def _open_season(self) -> None:
        """Everyone starts without a seat."""
        self.season += 1
        self.stage = 0
        self._is_disturbed = False
        self._clear_season()
        self._note_expectations()

    def _clear_season(self) -> None:
        self._roster.unseat()
        self._season = Season(self.market, self.season, self.order, self._applicant_agents)
        self.pools, self.intakes = {}, {}

    def _let_applicants_apply(self) -> Turn:
        """Those who list the authority, and have no seat, decide by their strategies."""
        return self._memory.turn(self.order, self.stage, self._ask_strategies)

    def _ask_strategies(self) -> Turn:
        c = self.order[self.stage]
        applying = self._roster.applying(self._season, self.stage + 1)
        pool = self.setup.listed_pools[c].take(applying)
        return Turn(c, self.market.listed[c][applying], pool.sizes, pool)

    def _let_authority_admit(self, authority: Authority, turn: Turn) -> Intake:
        """The authority chooses by its rule among those who applied."""
        return self._memory.intake(self.setup, turn, authority.admit)

    def _close_stage(self, turn: Turn, intake: Intake) -> None:
        self.stage += 1
        self.pools[turn.authority] = turn.applications
        self.intakes[turn.authority] = intake
        self.stage_records.append(StageRecord.of(self.season, self.stage, turn.applied, intake))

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
        """Whether every strategy that learns has settled, in a season that nobody disturbed."""
        if self._is_disturbed:
            return False
        repeated = self.season > 1 and self.matching.distance(before) == 0
        return all(repeated if each.settled is None else each.settled for each in learners)

    # Starting, and starting again.

    def replay(self, order: Sequence[str] | None = None, *, remember: bool = True) -> None:
        """Start again, with the same agents, the same seed and fresh beliefs.

        Changes that were made to the agents stay. The records and the model's own `datacollector`
        are emptied, but a collector of your own keeps what it holds.

        Args:
            order: The authorities' names, in the order in which they admit; by default the
                market's, whatever the order was before.
            remember: Whether stages and classes that were met before are looked up. That changes
                the speed, and never the result.

        Raises:
            InputError: If the order does not name every authority once.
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
        """The seasons that one lap takes if the game is going round a cycle, and otherwise None."""
        return None if self.settled else cycle_length(self._digests)

    @property
    def ending(self) -> Ending:
        """How the game stands after the last season that was played.

        If it has settled, it is "stable", or "blocked" if it has blocking pairs. Otherwise it is
        "cycling" if it keeps coming back to matchings that it had left, or else "unfinished".
        """
        blocking_pairs = self.season_records[-1].blocking_pairs if self.settled else 0
        return Ending.of(self.settled, blocking_pairs, self.cycle_length)

    def _note_expectations(self) -> None:
        """Keep what each strategy expects before it learns, for a `Run` to explain its play."""
        self.expectations = [strategy.expected for strategy in self.strategies]

    def _record_season(self) -> None:
        self._note_expectations()
        expected = next((strategy.expected for strategy in self._roster.learners), None)
        self._at_close = self.setup, self.stable  # agents may be changed before a `Run` is made
        self._digests.append(hashlib.sha256(self.matching.held.data).digest())
        self.season_records.append(
            SeasonRecord.of(self.season, self._intakes(), self.matching, self.stable, expected)
        )

    def _published(self) -> Published:
        return Published._of(self.season, self._intakes())

    def _intakes(self) -> list[Intake]:
        """The classes of a finished season, in the market's order of authorities."""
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
