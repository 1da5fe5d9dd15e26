"""The game. A season has one stage for each authority, and a step plays one stage.

At a stage, each applicant without a seat decides whether to apply, the authority's rule chooses
among those who did, and its admissions are final. After the last stage the authorities publish
their cutoffs, and the same applicants start a new season.
"""

from collections.abc import Sequence
from functools import cached_property

import mesa
import numpy as np
from cachetools import LRUCache

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask, apportion
from market_sim.errors import InputError
from market_sim.game.agents import Applicant, Authority
from market_sim.game.order import order_indices
from market_sim.game.records import SeasonRecord, StageRecord
from market_sim.game.stage import Published, Season, Stage
from market_sim.game.strategies import (
    Behaviour,
    Equilibrium,
    Myopic,
    Strategy,
    shares_by_name,
    strategy_mix,
)
from market_sim.matching.deferred_acceptance import solve
from market_sim.matching.intake import Intake
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.scenario import Scenario
from market_sim.ties import Stream, generator

_REMEMBERED_APPLICATIONS = 10_000_000  # bounds the memory kept for classes and stages that recur


class AdmissionsModel(mesa.Model):
    """`applicants` is "learning", "equilibrium", "myopic", a `Strategy`, or a mapping of these to
    shares. `order` names the authorities, by default in the market's order. The model runs until
    every strategy has settled, or for `seasons` seasons.
    """

    def __init__(
        self,
        scenario: Scenario,
        order: Sequence[str] | None = None,
        applicants: Behaviour = "learning",
        seasons: int = 300,
    ) -> None:
        dealer = generator(scenario.seed, Stream.STRATEGY_MIX)
        super().__init__(rng=int(scenario.seed))
        if not 1 <= seasons <= limits.SEASONS:
            raise InputError(f"seasons must be from 1 to {limits.SEASONS:,}, not {seasons}")
        self.setup, self.market, self.most_seasons = scenario, scenario.market, seasons
        mix = strategy_mix(scenario, applicants)
        self.strategies, self.shares = [strategy for strategy, _ in mix], shares_by_name(mix)
        sizes = apportion(len(self.market.applicants), np.array([share for _, share in mix]))
        self.strategy_of = np.arange(len(sizes)).repeat(sizes)[dealer.permutation(sizes.sum())]
        self.applicants = [
            Applicant(self, index, self.strategies[kind])
            for index, kind in enumerate(self.strategy_of.tolist())
        ]
        self.authorities = [Authority(self, c) for c in range(len(self.market.authorities))]
        # Mesa 3.3 counts agents in a table on the class, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self._listers = [self.market.applicant[listed] for listed in self.market.listed]
        kind = self.strategy_of.astype(np.min_scalar_type(len(mix)))
        self._kinds = [kind[listers] for listers in self._listers]
        room = _REMEMBERED_APPLICATIONS // max(1000, *map(len, self._listers))
        self._known_classes: LRUCache[object, Intake] = LRUCache(room + 1)
        self._known_stages: LRUCache[object, tuple[Ints, Ints, Intake]] = LRUCache(room + 1)
        self.replay(order)

    def replay(self, order: Sequence[str] | None = None, *, remember: bool = True) -> None:
        """Start again under `order`, with the same agents and fresh beliefs.

        Stages and classes met before are looked up, unless `remember` is False. That changes the
        speed and never the result.
        """
        self.order = order_indices(self.market, order)
        if not remember:
            self._known_classes.clear()
            self._known_stages.clear()
        rng = generator(self.setup.seed, Stream.STRATEGIES)
        for strategy in self.strategies:
            strategy.start(self.market, rng)
        self.stage_records: list[StageRecord] = []
        self.season_records: list[SeasonRecord] = []
        self.datacollector = mesa.DataCollector(model_reporters=_REPORTERS)
        self.season, self.settled, self.running = 0, False, True
        self.matching = Matching.of(self.market, np.empty(0, int))  # as the last season ended
        self._open_season()

    def step(self) -> None:
        if self.stage == len(self.order):
            self._open_season()
        authority = self.authorities[self.order[self.stage]]
        pool, applied, intake = self._hold_stage(authority)
        self.held[self.market.applicant[intake.admitted]] = intake.admitted
        self.pools[authority.index], self.intakes[authority.index] = pool, intake
        self.stage += 1
        cutoffs = intake.thresholds.score
        self.stage_records.append(
            StageRecord(self.season, self.stage, authority.index, applied, intake.counts, cutoffs)
        )
        self.datacollector.collect(self)
        if self.stage == len(self.order):
            self._close_season()

    @cached_property
    def stable(self) -> Matching:
        """The yardstick for the records. No strategy sees it."""
        return solve(self.setup)

    def _open_season(self) -> None:
        self.season += 1
        self.stage = 0
        self._season = Season(self.market, self.season, self.order, self.applicants)
        self.held = np.full(len(self.applicants), UNMATCHED)
        self.pools: dict[int, Ints] = {}
        self.intakes: dict[int, Intake] = {}
        self.expectations = [strategy.expected for strategy in self.strategies]

    def _hold_stage(self, authority: Authority) -> tuple[Ints, Ints, Intake]:
        """Who applied, how many of each group, and the class."""
        later = self.order[self.stage + 1 :]
        waiting = (self.held == UNMATCHED).take(self._listers[authority.index])
        # These two strategies see nothing but who is waiting and which authorities are to come.
        recurs = all(type(strategy) in (Myopic, Equilibrium) for strategy in self.strategies)
        key = (
            (authority.index, frozenset(later), np.packbits(waiting).tobytes()) if recurs else None
        )
        if key in self._known_stages:
            return self._known_stages[key]
        applying = np.flatnonzero(self._ask_applicants(authority, waiting))
        applications = self.market.listed[authority.index][applying]
        pool = self.setup.listed_pools[authority.index].take(applying)
        admitted = applications[authority.admit(pool)]
        intake = self._known_classes.setdefault(
            (authority.index, admitted.tobytes()), Intake(self.setup, authority.index, admitted)
        )
        held = applications, pool.sizes, intake
        if recurs:
            self._known_stages[key] = held
        return held

    def _ask_applicants(self, authority: Authority, waiting: Mask) -> Mask:
        """For each applicant who lists the authority: do they apply?"""
        listed = self.market.listed[authority.index]
        applies = np.zeros(len(listed), bool)
        for kind, strategy in enumerate(self.strategies):
            asked = np.flatnonzero(waiting & (self._kinds[authority.index] == kind))
            stage = Stage(self._season, self.stage + 1, listed[asked])
            applies[asked] = _decisions(strategy, stage)
        return applies

    def _close_season(self) -> None:
        before, self.matching = self.matching, Matching(self.market, self.held)
        intakes = [self.intakes[c] for c in range(len(self.order))]
        learners = [strategy for strategy in self.strategies if strategy.learns]
        self.season_records.append(
            SeasonRecord(
                season=self.season,
                matched=len(self.matching.applications),
                total_value=sum(intake.value for intake in intakes),
                blocking_pairs=sum(intake.blocking_pairs(self.matching) for intake in intakes),
                distance=self.matching.distance(self.stable),
                believed=self._believed_cutoffs(learners),
            )
        )
        for strategy in learners:
            strategy.learn(_publish(self.season, intakes))
        repeated = self.season > 1 and self.matching.distance(before) == 0
        self.settled = all(repeated if s.settled is None else s.settled for s in learners)
        self.running = not self.settled and self.season < self.most_seasons

    def _believed_cutoffs(self, learners: list[Strategy]) -> Floats | None:
        if not learners or learners[0].expected is None:
            return None
        return self.market.lowest_scores(np.flatnonzero(learners[0].expected))


def _decisions(strategy: Strategy, stage: Stage) -> Mask:
    if not len(stage.applications):
        return np.empty(0, bool)
    decisions = np.asarray(strategy.apply(stage))
    if decisions.dtype != bool or decisions.shape != stage.applications.shape:
        raise InputError(f"strategy {strategy.name} must return True or False for each application")
    return decisions


def _publish(season: int, intakes: list[Intake]) -> Published:
    return Published(
        season,
        admitted=np.array([intake.counts for intake in intakes]),
        cutoffs=np.array([intake.thresholds.score for intake in intakes]),
        closing_ranks=np.array([intake.closing_ranks for intake in intakes]),
    )


_REPORTERS = {
    "season": "season",
    "stage": "stage",
    "authority": lambda model: model.market.authorities[model.stage_records[-1].authority],
    "applied": lambda model: sum(model.stage_records[-1].applied.tolist()),
    "admitted": lambda model: sum(model.stage_records[-1].admitted.tolist()),
}
