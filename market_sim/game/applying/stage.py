"""What applicants can see: the stage in front of them, and what authorities have published."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask, compiled, read_only
from market_sim.game.describing import counted
from market_sim.markets.market import Market
from market_sim.matching.cutoffs.slot_cutoffs import cutoff_table
from market_sim.matching.cutoffs.thresholds import Thresholds
from market_sim.matching.intake import Intake, SlotList


class Season:
    """What the stages of one season share. `agents` gives the applicants on request."""

    def __init__(
        self,
        market: Market,
        number: int,
        order: tuple[int, ...],
        agents: Callable[[], Sequence[Any]],
    ) -> None:
        self.market, self.number, self.order, self.agents = market, number, order, agents
        self._hopes: dict[int, tuple[Mask, Ints]] = {}

    def last_hopes(self, expected: Mask) -> Ints:
        """(E,) the last stage at which something preferred is expected; 0 if there is none."""
        scanned = self._hopes.get(id(expected))
        if scanned and scanned[0] is expected:  # an id alone can go stale in a pickle
            return scanned[1]
        market = self.market
        stages = (np.argsort(self.order) + 1).astype(np.min_scalar_type(len(self.order)))
        hopes = _last_hopes(market.start, market.authority, read_only(expected, bool), stages)
        if isinstance(expected, np.ndarray) and not expected.flags.writeable:
            self._hopes[id(expected)] = expected, hopes
        return hopes


class Stage:
    """One authority's turn, as shown to one strategy. Seasons and stages count from 1."""

    def __init__(self, season: Season, number: int, applications: Ints) -> None:
        self._season, self.market, self.season, self.number = (
            season,
            season.market,
            season.number,
            number,
        )
        self.authority = season.order[number - 1]
        self.name = self.market.authorities[self.authority]
        #: The authorities still to come, in order.
        self.later = season.order[number:]
        #: To this authority, by the strategy's applicants who have no seat yet.
        self.applications = applications

    def __repr__(self) -> str:
        return (
            f"<Stage {self.number} of {len(self._season.order)} in season {self.season}: "
            f"{counted(len(self.applications), 'applicant')} may apply to {self.name!r}>"
        )

    @cached_property
    def later_names(self) -> frozenset[str]:
        return frozenset(self.market.authorities[c] for c in self.later)

    @property
    def applicants(self) -> list[Any]:
        """The `Applicant` agent behind each of `applications`."""
        agents = self._season.agents()
        return [agents[i] for i in self.market.applicant[self.applications].tolist()]

    def prefers_later(self, expected: Mask) -> Mask:
        """For each of `applications`: is one of `expected` (E,) preferred and still to come?

        A read-only `expected` is scanned once a season, and any other at every call.
        """
        if np.shape(expected) != self.market.score.shape:
            raise ValueError("prefers_later needs one flag for each application in the market")
        return self._season.last_hopes(expected).take(self.applications) > self.number


@dataclass(frozen=True, eq=False, repr=False)
class Published:
    """What the authorities announce after a season, as (authorities, groups) arrays.

    A cutoff is an entry threshold. Scores tie, so it is also given as a closing rank: the last
    place on the group's merit list (see `Market.standing`) that would have got in.

    Those are what a group's members need whatever their columns hold. A slot that reads columns
    may let in others; see `slot_cutoffs`.
    """

    season: int
    admitted: Ints
    cutoffs: Floats
    closing_ranks: Ints
    authorities: tuple[str, ...] = ()  # the names of the rows
    groups: tuple[str, ...] = ()  # and of the columns
    #: Each authority's cutoffs with their tie-break positions, exact however its rule ranks.
    _thresholds: tuple[Thresholds, ...] = ()
    #: The applications that each admitted, since applicants know whether they got in.
    _classes: tuple[Ints, ...] = ()
    #: The merit lists of the slots that read columns, with their closing ranks.
    _slot_lists: tuple[SlotList, ...] = ()

    def __repr__(self) -> str:
        authorities, groups = np.shape(self.cutoffs)
        return (
            f"<Published after season {self.season}: {np.sum(self.admitted):,} admitted, with the "
            f"cutoffs of {counted(authorities, 'authority', 'authorities')} "
            f"for {counted(groups, 'group')}>"
        )

    @cached_property
    def slot_cutoffs(self) -> pd.DataFrame:
        """A row for each slot of each authority that uses a quota, as in `Outcome.slot_cutoffs`."""
        slots = (each.slots for each in self._thresholds)
        return cutoff_table(zip(self.authorities, slots, strict=False))

    @classmethod
    def _of(cls, season: int, intakes: list[Intake]) -> "Published":
        market = intakes[0].scenario.market
        return cls(
            season,
            admitted=np.array([intake.counts for intake in intakes]),
            cutoffs=np.array([intake.thresholds.score for intake in intakes]),
            closing_ranks=np.array([intake.closing_ranks for intake in intakes]),
            authorities=market.authorities,
            groups=market.groups,
            _thresholds=tuple(intake.thresholds for intake in intakes),
            _classes=tuple(intake.admitted for intake in intakes),
            _slot_lists=tuple(each for intake in intakes for each in intake.slot_lists),
        )


@compiled
def _last_hopes(start: Ints, authority: Ints, expected: Mask, stages: Ints) -> Ints:
    hopes = np.empty(len(authority), stages.dtype)
    for applicant in range(len(start) - 1):
        last = 0
        for application in range(start[applicant], start[applicant + 1]):
            hopes[application] = last
            last = max(last, expected[application] * stages[authority[application]])
    return hopes
