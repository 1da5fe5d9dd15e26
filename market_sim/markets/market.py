"""Applicants, applications and seats, as read-only sparse arrays.

With N applicants, C authorities, G groups and E applications, nothing here is larger than
N, C × G or E. Applications are stored applicant by applicant, best choice first, so of two
applications by one applicant the one with the lower index is preferred.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from market_sim import limits
from market_sim.arrays import (
    Floats,
    Ints,
    Names,
    best_first,
    places_within,
    read_only,
    sort_by_code,
)
from market_sim.errors import InputError, unknown
from market_sim.markets.columns import NO_COLUMNS, Columns
from market_sim.markets.ties import (
    Ties,
    priority_tiebreaks,
    rank_tiebreaks,
    require_seed,
    require_ties,
)
from market_sim.markets.validation import (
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
    """Who applies where, with what score, for how many seats.

    Build one with `market_from_frames`, `market_from_dicts` or `Market.from_arrays`.
    """

    applicants: Names  # (N,)
    groups: tuple[str, ...]  # (G,)
    authorities: tuple[str, ...]  # (C,)
    group: Ints  # (N,) index into groups
    capacity: Ints  # (C,)
    start: Ints  # (N + 1,) applicant i made applications start[i] to start[i + 1] - 1
    applicant: Ints  # (E,) index into applicants
    authority: Ints  # (E,) index into authorities
    rank: Ints  # (E,) as the applicant gave it, so ranks may tie
    score: Floats  # (E,) higher is better
    tiebreak: Ints  # (E,) lower wins; distinct within an authority
    refused: Refused
    ties: Ties = "lottery"  # how they were broken
    columns: Columns = NO_COLUMNS  # (E,) each, for rules to read
    authority_columns: Columns = NO_COLUMNS  # (C,) each

    @classmethod
    def from_arrays(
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
        """Validate and copy integer-coded arrays. Applications may come in any order.

        With `copy=False` the market may keep the applications' arrays themselves, which saves
        memory. They must not be changed afterwards.

        `columns` has further values for each application by name, for rules to read, and
        `authority_columns` for each authority. `ties="column"` needs one called "tiebreak".
        """
        require_ties(ties)
        seed = require_seed(seed)
        names = distinct_names("applicants", applicants, limits.APPLICANTS)
        groups = tuple(distinct_names("groups", groups, limits.GROUPS))
        authorities = tuple(distinct_names("authorities", authorities, limits.AUTHORITIES))
        if not groups or not authorities:
            raise InputError("a market needs at least one group and one authority")
        count = np.size(applicant)
        limits.require_within(count, limits.APPLICATIONS, "applications")
        who = whole_numbers("applicant", applicant, count, 0, len(names) - 1, np.int32, copy)
        where = whole_numbers(
            "authority", authority, count, 0, len(authorities) - 1, np.int32, copy
        )
        ranks = whole_numbers("rank", rank, count, 1, 2**31 - 1, np.int32, copy)
        keep = np.ones(count, bool)
        if acceptable is not None:
            keep = whole_numbers("acceptable", acceptable, count, 0, 1, np.bool_)
        scores = finite_scores(score, keep, copy)
        refuse_repeats(who, where, names, authorities)
        kept = Columns.of(columns, count)

        if not _in_preference_order(who, ranks):
            draw = partial(rank_tiebreaks, ties, seed, who, where, names, authorities)
            order = _preference_order(who, ranks, draw)
            kept = kept.take(order)
            who, where, ranks, scores, keep = (a[order] for a in (who, where, ranks, scores, keep))
        out = np.flatnonzero(~keep)
        before = out - np.arange(len(out))
        refused = Refused(*map(read_only, (who[out], where[out], ranks[out], scores[out], before)))
        if len(out):
            who, where, ranks, scores = (a[keep] for a in (who, where, ranks, scores))
            kept = kept.take(keep)
        if ties == "column":
            tiebreak = given_tiebreaks(kept, who, where, names, authorities)
        else:
            tiebreak = priority_tiebreaks(ties, seed, who, where, names)
        return cls(
            applicants=names,
            groups=groups,
            authorities=authorities,
            group=read_only(
                whole_numbers("group", group, len(names), 0, len(groups) - 1, np.int32)
            ),
            capacity=read_only(
                whole_numbers("capacity", capacity, len(authorities), 0, limits.CAPACITY, np.int64)
            ),
            start=read_only(_list_starts(who, len(names))),
            applicant=read_only(who),
            authority=read_only(where),
            rank=read_only(ranks),
            score=read_only(scores),
            tiebreak=read_only(tiebreak),
            refused=refused,
            ties=ties,
            columns=kept,
            authority_columns=Columns.of(authority_columns, len(authorities)),
        )

    def __repr__(self) -> str:
        return (
            f"Market({len(self.applicants)} applicants, {len(self.groups)} groups, "
            f"{len(self.authorities)} authorities, {len(self.score)} applications)"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling drops the read-only flag, so a worker's copy sets it again."""
        for name, value in state.items():
            vars(self)[name] = read_only(value) if isinstance(value, np.ndarray) else value

    @property
    def seats(self) -> int:
        return sum(self.capacity.tolist())

    def authority_index(self, name: str) -> int:
        if name not in self.authorities:
            raise InputError(unknown("authority", str(name), self.authorities))
        return self.authorities.index(name)

    def applicant_index(self, name: str) -> int:
        found = np.flatnonzero(self.applicants == name)
        if not len(found):
            raise InputError(unknown("applicant", name, self.applicants))
        return int(found[0])

    def by_authority(self, applications: Ints) -> list[Ints]:
        """Split application indices into one array for each authority, keeping their order."""
        where, count = self.authority[applications], len(self.authorities)
        ends = np.cumsum(np.bincount(where, minlength=count))
        return np.split(applications[sort_by_code(where, count)], ends[:-1])

    def group_counts(self, applications: Ints) -> Ints:
        return np.bincount(self.application_group[applications], minlength=len(self.groups))

    def lowest_scores(self, applications: Ints) -> Floats:
        """(C, G) the lowest score among `applications`; ∞ where there is none."""
        groups = len(self.groups)
        lowest = np.full(len(self.authorities) * groups, np.inf)
        cells = self.authority[applications] * groups + self.application_group[applications]
        np.minimum.at(lowest, cells, self.score[applications])
        return lowest.reshape(-1, groups)

    @cached_property
    def application_group(self) -> Ints:
        """(E,) the group of each application's applicant."""
        return read_only(self.group.repeat(np.diff(self.start)))

    @cached_property
    def listed(self) -> list[Ints]:
        """For each authority, every application to it."""
        return [read_only(each) for each in self.by_authority(np.arange(len(self.score)))]

    @cached_property
    def standing(self) -> Ints:
        """(E,) each application's place on its group's merit list at the authority; 1 is best."""
        standing = np.empty(len(self.score), np.int32)
        for listed in self.listed:
            ranked = listed[best_first(self.score[listed], self.tiebreak[listed])]
            standing[ranked] = 1 + places_within(self.application_group[ranked], len(self.groups))
        return read_only(standing)


def _in_preference_order(who: Ints, ranks: Ints) -> bool:
    """Whether applications come applicant by applicant, best choice first, with no ties."""
    next_choice = (who[1:] == who[:-1]) & (ranks[1:] > ranks[:-1])
    return bool((next_choice | (who[1:] > who[:-1])).all())


def _preference_order(who: Ints, ranks: Ints, draw: Callable[[], Ints]) -> Ints:
    key = (who.astype(np.int64) << 31) + ranks
    order = key.argsort()
    ordered = key[order]
    if (ordered[1:] == ordered[:-1]).any():
        return np.lexsort((draw(), key))
    return order


def _list_starts(who: Ints, applicants: int) -> Ints:
    """Where each applicant's applications start in the sorted `who`, and where the last end."""
    return who.searchsorted(np.arange(applicants + 1, dtype=who.dtype)).astype(np.int64, copy=False)
