"""What applicants can see: the stage in front of them, and what authorities have published."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from market_sim.arrays import Floats, Ints, Mask, compiled
from market_sim.market import Market


@dataclass(frozen=True, eq=False)
class Stage:
    """One authority's turn, as shown to one strategy."""

    market: Market
    season: int  # the first is 1
    authority: int
    later: tuple[int, ...]  # the authorities still to come, in order
    applications: Ints  # to this authority, by the strategy's applicants who have no seat yet
    _agents: Sequence[Any] = field(repr=False)

    @cached_property
    def name(self) -> str:
        return self.market.authorities[self.authority]

    @cached_property
    def later_names(self) -> frozenset[str]:
        return frozenset(self.market.authorities[c] for c in self.later)

    @property
    def applicants(self) -> list[Any]:
        """The `Applicant` agent behind each of `applications`."""
        return [self._agents[i] for i in self.market.applicant[self.applications].tolist()]

    def prefers_later(self, expected: Mask) -> Mask:
        """For each of `applications`: is one of `expected` (E,) preferred and still to come?"""
        market = self.market
        if np.shape(expected) != market.score.shape:
            raise ValueError("prefers_later needs one flag for each application in the market")
        to_come = np.zeros(len(market.authorities), bool)
        to_come[list(self.later)] = True
        return _prefers_later(
            self.applications, market.applicant, market.start, market.authority, expected, to_come
        )


@dataclass(frozen=True, eq=False)
class Published:
    """What the authorities announce after a season, as (authorities, groups) arrays.

    A cutoff is an entry threshold. Scores tie, so it is also given as a closing rank: the last
    place on the group's merit list (see `Market.standing`) that would have got in.
    """

    season: int
    admitted: Ints
    cutoffs: Floats
    closing_ranks: Ints


@compiled
def _prefers_later(
    applications: Ints, applicant: Ints, start: Ints, authority: Ints, expected: Mask, to_come: Mask
) -> Mask:
    found = np.zeros(len(applications), np.bool_)
    for at, application in enumerate(applications):
        for better in range(start[applicant[application]], application):
            if expected[better] and to_come[authority[better]]:
                found[at] = True
                break
    return found
