"""Applicants, applications and seats, as read-only sparse arrays.

With N applicants, C authorities, G groups and E applications, nothing here is larger than
N, C × G or E. Applications are stored applicant by applicant, best choice first, so of two
applications by one applicant the one with the lower index is preferred.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from market_sim import limits
from market_sim.arrays import (
    Floats,
    Ints,
    Mask,
    Names,
    best_first,
    places_within,
    read_only,
    sort_by_code,
)
from market_sim.errors import InputError, listing, unknown
from market_sim.ties import Ties, priority_tiebreaks, rank_tiebreaks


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
    ) -> "Market":
        """Validate and copy integer-coded arrays. Applications may come in any order.

        With `copy=False` the market may keep the applications' arrays themselves, which saves
        memory. They must not be changed afterwards.
        """
        names = _distinct("applicants", applicants, limits.APPLICANTS)
        groups = tuple(_distinct("groups", groups, limits.GROUPS))
        authorities = tuple(_distinct("authorities", authorities, limits.AUTHORITIES))
        if not groups or not authorities:
            raise InputError("a market needs at least one group and one authority")
        count = np.size(applicant)
        limits.require_within(count, limits.APPLICATIONS, "applications")
        who = _whole("applicant", applicant, count, 0, len(names) - 1, np.int32, copy)
        where = _whole("authority", authority, count, 0, len(authorities) - 1, np.int32, copy)
        ranks = _whole("rank", rank, count, 1, 2**31 - 1, np.int32, copy)
        keep = np.ones(count, bool)
        if acceptable is not None:
            keep = _whole("acceptable", acceptable, count, 0, 1, np.bool_)
        scores = _scores(score, keep, copy)
        _refuse_repeats(who, where, names, authorities)

        if not _in_preference_order(who, ranks):
            order = _preference_order(who, where, ranks, ties, seed)
            who, where, ranks, scores, keep = (a[order] for a in (who, where, ranks, scores, keep))
        out = np.flatnonzero(~keep)
        before = out - np.arange(len(out))
        refused = Refused(*map(read_only, (who[out], where[out], ranks[out], scores[out], before)))
        if len(out):
            who, where, ranks, scores = (a[keep] for a in (who, where, ranks, scores))
        return cls(
            applicants=names,
            groups=groups,
            authorities=authorities,
            group=read_only(_whole("group", group, len(names), 0, len(groups) - 1, np.int32)),
            capacity=read_only(
                _whole("capacity", capacity, len(authorities), 0, limits.CAPACITY, np.int64)
            ),
            start=read_only(_list_starts(who, len(names))),
            applicant=read_only(who),
            authority=read_only(where),
            rank=read_only(ranks),
            score=read_only(scores),
            tiebreak=read_only(priority_tiebreaks(ties, seed, who, where, len(names))),
            refused=refused,
            ties=ties,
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


def _distinct(kind: str, names: Sequence[str] | Names, limit: int) -> Names:
    limits.require_within(len(names), limit, kind)
    index = pd.Index(names, dtype=object, copy=True)
    array = index.to_numpy()
    if len(index) and (index.inferred_type != "string" or not all(array)):
        raise InputError(f"the names of {kind} must be text, and not empty")
    # Sorting hashes is quicker than filling a hash table, and names with different hashes differ.
    hashes = np.fromiter(map(hash, array), np.int64, len(array))
    if len(_repeated(hashes)) and not index.is_unique:
        raise InputError(f"duplicate {kind}: {listing(index[index.duplicated()])}")
    return read_only(array)


def _whole(
    name: str, values: ArrayLike, size: int, low: int, high: int, dtype: Any, copy: bool = True
) -> Any:
    array = np.asarray(values)
    if array.shape != (size,) or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be {size} whole numbers")
    if _all_within(array, low, high):
        whole = array.astype(dtype, copy=copy)
        if array.dtype.kind != "f" or (whole == array).all():
            return whole
    exact = array.astype(float) if array.dtype.kind == "f" else array  # float32 rounds `high`
    wrong = (exact < low) | (exact > high) | (exact != np.floor(exact))
    first = int(wrong.argmax())
    raise InputError(
        f"{name}[{first}] is {array[first]}; it must be a whole number from {low} to {high}"
    )


def _scores(values: ArrayLike, needed: Mask, copy: bool) -> Floats:
    """Only the `needed` have to be finite."""
    array = np.asarray(values)
    if array.shape != needed.shape or array.dtype.kind not in "iuf":
        raise InputError(f"score must be {len(needed)} numbers, one for each application")
    array = array.astype(float, copy=copy)
    if _all_within(array, -limits.SCORE, limits.SCORE):
        return array
    wrong = needed & ~(np.abs(array) <= limits.SCORE)
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"score[{first}] is {array[first]}; it must be a finite number")
    return array


def _all_within(array: np.ndarray, low: float, high: float) -> bool:
    """False if there is a NaN."""
    return not len(array) or bool(low <= array.min().item() and array.max().item() <= high)


def _repeated(numbers: np.ndarray) -> np.ndarray:
    """Those that occur again, in rising order. It sorts `numbers` in place."""
    numbers.sort()
    return numbers[1:][numbers[1:] == numbers[:-1]]


def _refuse_repeats(who: Ints, where: Ints, names: Names, authorities: tuple[str, ...]) -> None:
    narrow = len(names) * len(authorities) < 2**31  # narrow numbers sort twice as fast
    pairs = np.multiply(who, len(authorities), dtype=np.int32 if narrow else np.int64)
    pairs += where
    if len(repeats := _repeated(pairs)):
        applicant, authority = divmod(int(repeats[0]), len(authorities))
        raise InputError(f"applicant '{names[applicant]}' lists '{authorities[authority]}' twice")


def _in_preference_order(who: Ints, ranks: Ints) -> bool:
    """Whether applications come applicant by applicant, best choice first, with no ties."""
    next_choice = (who[1:] == who[:-1]) & (ranks[1:] > ranks[:-1])
    return bool((next_choice | (who[1:] > who[:-1])).all())


def _preference_order(who: Ints, where: Ints, ranks: Ints, ties: Ties, seed: int) -> Ints:
    key = (who.astype(np.int64) << 31) + ranks
    order = key.argsort()
    ordered = key[order]
    if (ordered[1:] == ordered[:-1]).any():
        return np.lexsort((rank_tiebreaks(ties, seed, who, where), key))
    return order


def _list_starts(who: Ints, applicants: int) -> Ints:
    """Where each applicant's applications start in the sorted `who`, and where the last end."""
    return who.searchsorted(np.arange(applicants + 1, dtype=who.dtype)).astype(np.int64, copy=False)
