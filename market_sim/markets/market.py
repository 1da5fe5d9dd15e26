"""Applicants, applications and seats, as read-only sparse arrays.

With N applicants, C authorities, G groups and E applications, nothing here is larger than
N, C × G or E. Applications are stored applicant by applicant, best choice first, so of two
applications by one applicant the one with the lower index is preferred.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import (
    Floats,
    Ints,
    Names,
    best_first,
    places_within,
    read_only,
    sort_by_code,
)
from market_sim.errors import InputError, counted, unknown
from market_sim.markets.columns import NO_COLUMNS, Columns
from market_sim.markets.ties import (
    Ties,
    priority_tiebreaks,
    rank_tiebreaks,
    require_seed,
    require_ties,
)
from market_sim.markets.validation import (
    as_array,
    distinct_names,
    finite_scores,
    given_tiebreaks,
    refuse_repeats,
    whole_numbers,
)


class Refused(NamedTuple):
    """Applications that the authority will not consider. Only explanations use them."""

    applicant: Ints
    authority: Ints
    rank: Ints
    score: Floats
    before: Ints  # the index of the acceptable application that it would stand just ahead of


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """Who applies where, with what score, and for how many seats.

    Get one from `market_from_dicts`, `market_from_frames`, `Synthetic.market` or
    `Market.from_arrays`, or as the `market` of a scenario. Its arrays are read-only, and its ties
    are already broken.

    The unit is the *application*, which is one entry on one applicant's list. Applications are
    stored applicant by applicant, best choice first. Below, N counts the applicants, G the groups,
    C the authorities and E the applications.

    Attributes:
        applicants: The applicants' names, of shape (N,).
        groups: The groups' names.
        authorities: The authorities' names.
        group: Each applicant's group, as an index into `groups`, of shape (N,).
        capacity: Each authority's seats, of shape (C,).
        start: Where each list begins, of shape (N + 1,). Applicant i made the applications from
            `start[i]` to `start[i + 1] - 1`.
        applicant: Who made each application, as an index into `applicants`, of shape (E,).
        authority: Where each application went, as an index into `authorities`, of shape (E,).
        rank: Each application's rank as its applicant gave it, of shape (E,). The best is 1, and
            ranks may tie.
        score: Each application's score, of shape (E,). Higher is better.
        tiebreak: Each application's tie-break, of shape (E,). They are distinct within an
            authority, and the lower wins.
        refused: The applications that their authority will not consider, which are not among the
            E. It has the arrays `applicant`, `authority`, `rank` and `score`.
        ties: How ties were broken, such as "lottery".
        columns: Further values for rules to read: an array of shape (E,) for each name.
        authority_columns: The same for the authorities: an array of shape (C,) for each name.

    Examples:
        >>> lists = {"Ann": ["North", "South"], "Bo": ["South"]}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1})
        >>> market
        Market(2 applicants, 1 group, 2 authorities, 3 applications)
        >>> market.applicant.tolist(), market.authority.tolist()
        ([0, 0, 1], [0, 1, 1])
    """

    _how_to_get = (
        "Make one with market_from_dicts, market_from_frames or Synthetic(...).market(), or take "
        "scenario.market"
    )

    applicants: Names
    groups: tuple[str, ...]
    authorities: tuple[str, ...]
    group: Ints
    capacity: Ints
    start: Ints
    applicant: Ints
    authority: Ints
    rank: Ints
    score: Floats
    tiebreak: Ints
    refused: Refused
    ties: Ties = "lottery"
    columns: Columns = NO_COLUMNS
    authority_columns: Columns = NO_COLUMNS

    @classmethod
    def from_arrays(  # not `checked`: it is called for every drawn year, and checks all by itself
        cls,
        *,
        applicants: Sequence[str] | Names,
        groups: Sequence[str],
        authorities: Sequence[str],
        group: ArrayLike,
        capacity: ArrayLike,
        applicant: ArrayLike,
        authority: ArrayLike,
        rank: ArrayLike,
        score: ArrayLike,
        acceptable: ArrayLike | None = None,
        ties: Ties = "lottery",
        seed: int = 0,
        copy: bool = True,
        columns: Mapping[str, ArrayLike] | None = None,
        authority_columns: Mapping[str, ArrayLike] | None = None,
    ) -> "Market":
        """Make a market from arrays of indices, which is the quickest way to make a large one.

        The applications may come in any order.

        Args:
            applicants: The applicants' names.
            groups: The groups' names.
            authorities: The authorities' names.
            group: Each applicant's group, as an index into `groups`.
            capacity: Each authority's seats.
            applicant: Who made each application, as an index into `applicants`.
            authority: Where each application went, as an index into `authorities`.
            rank: Each application's rank on its applicant's list, from 1 for the best. Equal ranks
                are put in order as `ties` says.
            score: Each application's score. Higher is better.
            acceptable: For each application, whether the authority will consider it. By default it
                considers all.
            ties: How to break ties. "lottery" draws one number for each applicant, and
                "lottery-per-authority" one for each application. "lottery-by-id" draws from the
                seed and the names alone. Under "file-order" the earlier applicant wins, and under
                "column" the lower number in the column called "tiebreak".
            seed: The seed of the lottery.
            copy: If False, the market may keep the applications' arrays themselves, which saves
                memory. They must not be changed afterwards.
            columns: Further values for rules to read: by name, one for each application.
            authority_columns: The same, with one value for each authority.

        Returns:
            The market.

        Raises:
            InputError: If names repeat, an array has the wrong length, an index is out of range, a
                score is not finite, or an applicant lists an authority twice.

        Examples:
            >>> ms.Market.from_arrays(
            ...     applicants=["Ann", "Bo"], groups=["all"], authorities=["North"],
            ...     group=[0, 0], capacity=[1],
            ...     applicant=[0, 1], authority=[0, 0], rank=[1, 1], score=[71, 64],
            ... )
            Market(2 applicants, 1 group, 1 authority, 2 applications)
        """
        require_ties(ties)
        seed = require_seed(seed)
        names = distinct_names("applicants", applicants, limits.APPLICANTS)
        groups = tuple(distinct_names("groups", groups, limits.GROUPS))
        authorities = tuple(distinct_names("authorities", authorities, limits.AUTHORITIES))
        if not groups or not authorities:
            raise InputError("a market needs at least one group and one authority")

        # Check the applications.
        count = as_array("applicant", applicant).size
        limits.require_within(count, limits.APPLICATIONS, "applications")
        who = whole_numbers("applicant", applicant, count, 0, len(names) - 1, np.int32, copy)
        where = whole_numbers(
            "authority", authority, count, 0, len(authorities) - 1, np.int32, copy
        )
        ranks = whole_numbers("rank", rank, count, 1, 2**31 - 1, np.int32, copy)
        is_acceptable = np.ones(count, bool)
        if acceptable is not None:
            is_acceptable = whole_numbers("acceptable", acceptable, count, 0, 1, np.bool_)
        scores = finite_scores(score, is_acceptable, copy)
        refuse_repeats(who, where, names, authorities)
        made = _Applications(who, where, ranks, scores, Columns.of(columns, count))
        del who, where, ranks, scores  # so that memory is freed as `made` is replaced

        # Put them in each applicant's order of preference, and set aside the unacceptable.
        if not _in_preference_order(made):
            order = _preference_order(made, ties, seed, names, authorities)
            made, is_acceptable = made.take(order), is_acceptable[order]
        refused = made.refused(np.flatnonzero(~is_acceptable))
        if len(refused.rank):
            made = made.take(is_acceptable)

        if ties == "column":
            tiebreak = given_tiebreaks(made.columns, made.who, made.where, names, authorities)
        else:
            tiebreak = priority_tiebreaks(ties, seed, made.who, made.where, names)
        codes = whole_numbers("group", group, len(names), 0, len(groups) - 1, np.int32)
        seats = whole_numbers("capacity", capacity, len(authorities), 0, limits.CAPACITY, np.int64)
        return cls(
            applicants=names,
            groups=groups,
            authorities=authorities,
            group=read_only(codes),
            capacity=read_only(seats),
            start=read_only(_list_starts(made.who, len(names))),
            applicant=read_only(made.who),
            authority=read_only(made.where),
            rank=read_only(made.rank),
            score=read_only(made.score),
            tiebreak=read_only(tiebreak),
            refused=refused,
            ties=ties,
            columns=made.columns,
            authority_columns=Columns.of(authority_columns, len(authorities)),
        )

    def __repr__(self) -> str:
        sizes = [
            counted(len(self.applicants), "applicant"),
            counted(len(self.groups), "group"),
            counted(len(self.authorities), "authority", "authorities"),
            counted(len(self.score), "application"),
        ]
        return f"Market({', '.join(sizes)})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling drops the read-only flag, so a worker's copy sets it again."""
        for name, value in state.items():
            vars(self)[name] = read_only(value) if isinstance(value, np.ndarray) else value

    @property
    def seats(self) -> int:
        """The number of seats at all the authorities together."""
        return sum(self.capacity.tolist())

    @checked
    def authority_index(self, name: str | int) -> int:
        """Find an authority by its name.

        Args:
            name: The name. A number stands for the same name in text.

        Returns:
            Its index in `authorities`.

        Raises:
            InputError: If there is no such authority.
        """
        if str(name) not in self.authorities:
            raise InputError(unknown("authority", name, self.authorities))
        return self.authorities.index(str(name))

    @checked
    def applicant_index(self, name: str | int) -> int:
        """Find an applicant by their name.

        Args:
            name: The name. A number stands for the same name in text.

        Returns:
            Their index in `applicants`.

        Raises:
            InputError: If there is no such applicant.
        """
        found = np.flatnonzero(self.applicants == str(name))
        if not len(found):
            raise InputError(unknown("applicant", name, self.applicants))
        return int(found[0])

    def by_authority(self, applications: Ints) -> list[Ints]:
        """Split some applications by where they went.

        Args:
            applications: Their indices.

        Returns:
            An array of indices for each authority, in the order in which they were given.
        """
        where, count = self.authority[applications], len(self.authorities)
        ends = np.cumsum(np.bincount(where, minlength=count))
        return np.split(np.asarray(applications)[sort_by_code(where, count)], ends[:-1])

    def group_counts(self, applications: Ints) -> Ints:
        """Count some applications by group.

        Args:
            applications: Their indices.

        Returns:
            How many came from each group, of shape (G,).
        """
        return np.bincount(self.application_group[applications], minlength=len(self.groups))

    def lowest_scores(self, applications: Ints) -> Floats:
        """Find the lowest score among some applications, by authority and group.

        Args:
            applications: Their indices.

        Returns:
            An array of shape (C, G), which holds infinity where there is no application.
        """
        groups = len(self.groups)
        lowest = np.full(len(self.authorities) * groups, np.inf)
        cells = self.authority[applications] * groups + self.application_group[applications]
        np.minimum.at(lowest, cells, self.score[applications])
        return lowest.reshape(-1, groups)

    @cached_property
    def application_group(self) -> Ints:
        """The group of each application's applicant, as an index into `groups`, of shape (E,)."""
        return read_only(self.group.repeat(np.diff(self.start)))

    @cached_property
    def listed(self) -> list[Ints]:
        """For each authority, the indices of all the applications to it."""
        return [read_only(each) for each in self.by_authority(np.arange(len(self.score)))]

    @cached_property
    def standing(self) -> Ints:
        """Each application's place within its group at its authority, of shape (E,).

        The best is 1. Places go by score and then by tie-break, among all who listed the authority.
        """
        standing = np.empty(len(self.score), np.int32)
        for listed in self.listed:
            ranked = listed[best_first(self.score[listed], self.tiebreak[listed])]
            standing[ranked] = 1 + places_within(self.application_group[ranked], len(self.groups))
        return read_only(standing)


class _Applications(NamedTuple):
    """The arrays that have an entry for each application, while a market is being made."""

    who: Ints
    where: Ints
    rank: Ints
    score: Floats
    columns: Columns

    def take(self, rows: Any) -> "_Applications":
        arrays = self.who[rows], self.where[rows], self.rank[rows], self.score[rows]
        return _Applications(*arrays, self.columns.take(rows))

    def refused(self, rows: Ints) -> Refused:
        """The record of these rows, given that all the others are kept."""
        out, before = self.take(rows), rows - np.arange(len(rows))
        return Refused(*map(read_only, (out.who, out.where, out.rank, out.score, before)))


def _in_preference_order(made: _Applications) -> bool:
    """Whether applications come applicant by applicant, best choice first, with no ties."""
    who, rank = made.who, made.rank
    is_next_choice = (who[1:] == who[:-1]) & (rank[1:] > rank[:-1])
    return bool((is_next_choice | (who[1:] > who[:-1])).all())


def _preference_order(
    made: _Applications, ties: Ties, seed: int, names: Names, authorities: Sequence[str]
) -> Ints:
    """The positions that sort applications by applicant, then by rank, then by a draw if needed."""
    key = (made.who.astype(np.int64) << 31) + made.rank
    order = key.argsort()
    ordered = key[order]
    if (ordered[1:] == ordered[:-1]).any():
        draws = rank_tiebreaks(ties, seed, made.who, made.where, names, authorities)
        return np.lexsort((draws, key))
    return order


def _list_starts(who: Ints, applicants: int) -> Ints:
    """Where each applicant's applications start in the sorted `who`, and where the last end."""
    return who.searchsorted(np.arange(applicants + 1, dtype=who.dtype)).astype(np.int64, copy=False)
