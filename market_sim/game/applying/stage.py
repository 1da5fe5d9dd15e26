"""What applicants can see: the stage in front of them, and what authorities have published."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask, compiled, read_only
from market_sim.errors import InputError, counted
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
        self.market = market
        self.number = number
        self.order = order
        self.agents = agents
        self._hopes: dict[int, tuple[Mask, Ints]] = {}  # by the id of each array that was scanned

    def last_hopes(self, expected: Mask) -> Ints:
        """(E,) the last stage at which something preferred is expected; 0 if there is none."""
        scanned = self._hopes.get(id(expected))
        if scanned and scanned[0] is expected:  # an id alone can go stale in a pickle
            return scanned[1]
        market = self.market
        stage_of = (np.argsort(self.order) + 1).astype(np.min_scalar_type(len(self.order)))
        hopes = _last_hopes(market.start, market.authority, read_only(expected, bool), stage_of)
        if isinstance(expected, np.ndarray) and not expected.flags.writeable:
            self._hopes[id(expected)] = expected, hopes
        return hopes


class Stage:
    """One authority's turn to admit, as the model shows it to a strategy.

    `Strategy.apply` and `AgentStrategy.applies` are handed one.

    Attributes:
        market: The market that is being played.
        season: The season's number, or the year's, from 1.
        number: The stage's number within the season, from 1.
        name: The name of the authority whose turn it is.
        authority: Its index into `market.authorities`.
        later: The indices of the authorities that are still to come, in order.
        applications: The applications to decide on, as indices into the market's arrays, such as
            `market.score`. They are those to this authority, by the strategy's applicants who have
            no seat yet.

    Examples:
        >>> class Watches(ms.Strategy):
        ...     def apply(self, stage):
        ...         scores = stage.market.score[stage.applications]
        ...         print(stage.name, scores.tolist(), sorted(stage.later_names))
        ...         return scores > 0
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["North", "South"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> played = ms.run(ms.Scenario(market), applicants=Watches())
        North [90.0, 80.0] ['South']
        South [80.0] []
    """

    def __init__(self, season: Season, number: int, applications: Ints) -> None:
        self._season = season
        self.market = season.market
        self.season = season.number
        self.number = number
        self.authority = season.order[number - 1]
        self.name = self.market.authorities[self.authority]
        self.later = season.order[number:]
        self.applications = applications

    def __repr__(self) -> str:
        return (
            f"<Stage {self.number} of {len(self._season.order)} in season {self.season}: "
            f"{counted(len(self.applications), 'applicant')} may apply to {self.name!r}>"
        )

    @cached_property
    def later_names(self) -> frozenset[str]:
        """The names of the authorities that are still to come this season."""
        return frozenset(self.market.authorities[c] for c in self.later)

    @property
    def applicants(self) -> list[Any]:
        """The `Applicant` agent behind each of `applications`."""
        agents = self._season.agents()
        return [agents[i] for i in self.market.applicant[self.applications].tolist()]

    def prefers_later(self, expected: Mask) -> Mask:
        """Find the applicants who have something better to wait for.

        A strategy that waits exactly then returns `~stage.prefers_later(expected)`.

        Args:
            expected: One flag for each application in the market, True where it is expected to
                succeed. A read-only array is scanned once a season, and any other at every call.

        Returns:
            For each of `applications`, whether the applicant expects to get in at an authority
            that they prefer to this one, and that is still to come.

        Raises:
            InputError: If `expected` has another length.
        """
        if np.shape(expected) != self.market.score.shape:
            raise InputError("prefers_later needs one flag for each application in the market")
        return self._season.last_hopes(expected).take(self.applications) > self.number


@dataclass(frozen=True, eq=False, repr=False)
class Published:
    """What the authorities announce after a season. `Strategy.learn` is handed it.

    Each array has a row for each authority and a column for each group. The cutoffs are what a
    group's members need whatever their other columns hold. A slot that reads columns may let in
    others; see `slot_cutoffs`.

    Attributes:
        season: The number of the season, or of the year, from 1.
        admitted: How many were admitted.
        cutoffs: The score with which one more applicant of the group would have got in. It is −∞
            where any score would do, as when a seat was free, and ∞ where none would.
        closing_ranks: The last place on the group's merit list that would have got in. That list
            ranks all of the group who listed the authority, from 1; see `Market.standing`. Unlike
            a cutoff, a closing rank is exact when scores tie.
        authorities: The names of the rows.
        groups: The names of the columns.

    Examples:
        >>> class Listens(ms.Myopic):
        ...     def learn(self, published):
        ...         print(published.authorities, published.admitted.tolist())
        ...         print(published.cutoffs.round(6).tolist(), published.closing_ranks.tolist())
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North"], "b": ["North"], "c": ["South"]},
        ...     capacities={"North": 1, "South": 2},
        ...     scores={"a": 90, "b": 80, "c": 70},
        ... )
        >>> played = ms.run(ms.Scenario(market), applicants=Listens(), seasons=1)
        ('North', 'South') [[1], [1]]
        [[90.0], [-inf]] [[1], [1]]
    """

    season: int
    admitted: Ints
    cutoffs: Floats
    closing_ranks: Ints
    authorities: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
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
def _last_hopes(start: Ints, authority: Ints, expected: Mask, stage_of: Ints) -> Ints:
    """Go down each list, keeping the latest stage of the entries above that are expected."""
    hopes = np.empty(len(authority), stage_of.dtype)
    for applicant in range(len(start) - 1):
        last = 0
        for application in range(start[applicant], start[applicant + 1]):
            hopes[application] = last
            # The product is 0 if it is not expected, which spares this loop a branch.
            last = max(last, expected[application] * stage_of[authority[application]])
    return hopes
