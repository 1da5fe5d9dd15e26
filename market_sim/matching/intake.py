"""One authority's class, and what follows from it for everyone who listed that authority."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Ints
from market_sim.matching.checkers.definitions import objective_would_take, rule_would_take
from market_sim.matching.cutoffs.thresholds import Thresholds, entry_thresholds
from market_sim.matching.matching import Matching
from market_sim.scenario import Scenario


class SlotList(NamedTuple):
    """A slot's merit list, and how far down it one would have got in."""

    key: tuple[int, int]  # the authority, and which of its lists this is
    applications: Ints  # best first
    closing_rank: int


@dataclass(frozen=True, eq=False)
class Intake:
    """The class that one authority admitted, with its value, its cutoffs and who blocks it.

    Each fact is worked out once, so a class that recurs across seasons or orders costs nothing.
    """

    scenario: Scenario
    authority: int
    admitted: Ints  # the indices of applications

    @cached_property
    def counts(self) -> Ints:
        """(G,) how many of each group were admitted."""
        return self.scenario.market.group_counts(self.admitted)

    @cached_property
    def value(self) -> float:
        """What the class is worth under the authority's objective."""
        return self.scenario.value(self.authority, self.admitted)

    @cached_property
    def lowest_score(self) -> float:
        """The lowest h(score) of those who listed the authority, or of anyone if nobody did."""
        market, scale = self.scenario.market, self.scenario.objectives[self.authority].scale
        scores = market.score[market.listed[self.authority]]
        if not len(scores) and scale.is_identity:
            scores = market.score
        return scale.at(float(scores.min())) if len(scores) else 0.0

    @cached_property
    def filled_value(self) -> float:
        """`value`, with each empty seat counted at `lowest_score`.

        Differences between two classes then do not depend on where the scale of scores starts.
        """
        empty = int(self.scenario.market.capacity[self.authority]) - len(self.admitted)
        return self.value + empty * self.lowest_score if empty else self.value

    @cached_property
    def thresholds(self) -> Thresholds:
        """Each group's cutoff."""
        return entry_thresholds(self.scenario, self.authority, self.admitted)

    @cached_property
    def cleared(self) -> Ints:
        """The applications, made or not, that clear the cutoffs."""
        clears = self.thresholds.cleared_by(self.scenario.listed_pools[self.authority])
        return self.scenario.market.listed[self.authority].compress(clears)

    @cached_property
    def closing_ranks(self) -> Ints:
        """(G,) the last place on each group's merit list that would have got in on score."""
        pool = self.scenario.listed_pools[self.authority]
        if self.thresholds.by_columns:
            return pool.counts(np.flatnonzero(self.thresholds.cleared_on_score(pool)))
        return self.scenario.market.group_counts(self.cleared)

    @cached_property
    def slot_lists(self) -> list[SlotList]:
        """The merit list and closing rank of each way in that depends on columns."""
        pool, lists = self.scenario.listed_pools[self.authority], []
        for at, cutoff in enumerate(self.thresholds.by_columns):
            ranked = self.scenario.market.listed[self.authority][cutoff.merit_list(pool)]
            closing_rank = int(np.count_nonzero(cutoff.cleared_by(pool)))
            lists.append(SlotList((self.authority, at), ranked, closing_rank))
        return lists

    @cached_property
    def _wanted(self) -> Ints:
        """The applications that would raise the authority's value, or fill a free seat."""
        listed = self.scenario.market.listed[self.authority]
        return listed[objective_would_take(self.scenario, self.authority, self.admitted, listed)]

    def blocking_pairs(self, matching: Matching) -> int:
        """How many applicants block `matching` with this authority, under its rule."""
        if self.scenario.recipes[self.authority]:
            return len(matching.preferred_among(self.cleared))
        hopeful = matching.preferred_among(self.scenario.market.listed[self.authority])
        taken = rule_would_take(self.scenario, self.authority, self.admitted, hopeful)
        return int(np.count_nonzero(taken))

    def objective_blocking_pairs(self, matching: Matching) -> int:
        """How many applicants block `matching` with this authority, under its objective."""
        return len(matching.preferred_among(self._wanted))
