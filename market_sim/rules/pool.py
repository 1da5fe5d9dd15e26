"""The applicants that an authority chooses from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Floats, Ints, best_first, places_within
from market_sim.errors import InputError, unknown
from market_sim.markets.columns import NO_COLUMNS, Columns, Value
from market_sim.markets.market import Market


@dataclass(frozen=True, eq=False)
class Pool:
    """The applicants that an authority chooses from, as parallel arrays.

    `columns` has an array for each column of the applications or applicants that was kept, and
    `authority` has the authority's own value in each of its columns.

    >>> pool = Pool.of([71, 64], ["A", "B"], columns={"zone": ["far", "near"]})
    >>> pool.scores[pool.columns["zone"] == "near"].tolist()
    [64.0]
    """

    scores: Floats
    groups: Ints  # indices into group_names
    tiebreaks: Ints  # distinct; the lower wins a tie
    group_names: tuple[str, ...]
    columns: Columns = NO_COLUMNS
    authority: Mapping[str, Any] = NO_COLUMNS

    @classmethod
    def of(
        cls,
        scores: ArrayLike,
        groups: Sequence[str],
        group_names: Sequence[str] | None = None,
        *,
        columns: Mapping[str, ArrayLike] | None = None,
        authority: Mapping[str, Value] | None = None,
    ) -> "Pool":
        """A pool from scores and each applicant's group by name. Earlier entries win ties."""
        values = np.array(scores, dtype=float)
        if values.shape != (len(groups),) or not np.isfinite(values).all():
            raise InputError("a pool needs one finite score for each applicant")
        present, codes = np.unique(np.array(list(groups), dtype=str), return_inverse=True)
        names = tuple(present.tolist() if group_names is None else group_names)
        for name in present:
            if name not in names:
                raise InputError(unknown("group", name, names))
        recode = np.array([names.index(name) for name in present], dtype=int)
        kept = Columns.of(columns, len(values))
        return cls(values, recode[codes], np.arange(len(values)), names, kept, authority or {})

    @classmethod
    def from_market(cls, market: Market, applications: Ints) -> "Pool":
        """The pool of these applications, which are all to one authority."""
        has_columns = market.authority_columns and len(applications)
        return cls(
            market.score[applications],
            market.application_group[applications],
            market.tiebreak[applications],
            market.groups,
            market.columns.take(applications),
            market.authority_columns.row(market.authority[applications[0]]) if has_columns else {},
        )

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def sizes(self) -> Ints:
        """(G,) how many belong to each group."""
        return np.bincount(self.groups, minlength=len(self.group_names))

    def ranking(self, priority: Floats | None = None) -> Ints:
        """Positions, best first, by `priority` (default: score) and then by tie-break."""
        return best_first(self.scores if priority is None else priority, self.tiebreaks)

    def places(self) -> Ints:
        """For each applicant, how many of their own group rank above them."""
        order = self.ranking()
        places = np.empty(len(self), np.int64)
        places[order] = places_within(self.groups[order], len(self.group_names))
        return places

    def top_of_each_group(self, most: int, priority: Floats | None = None) -> tuple[Ints, Ints]:
        """The positions of up to `most` from each group, best first, and their `places`."""
        order = self.ranking(priority)
        places = places_within(self.groups[order], len(self.group_names))
        return order[places < most], places[places < most]

    def counts(self, positions: Ints) -> Ints:
        """(G,) how many of `positions` belong to each group."""
        return np.bincount(self.groups[positions], minlength=len(self.group_names))

    def take(self, positions: Ints) -> "Pool":
        scores, groups = self.scores[positions], self.groups[positions]
        tiebreaks, columns = self.tiebreaks[positions], self.columns.take(positions)
        return Pool(scores, groups, tiebreaks, self.group_names, columns, self.authority)

    def plus(self, score: float, group: int, tiebreak: int) -> "Pool":
        """This pool with one more applicant, who comes last and is blank in every column."""
        return Pool(
            np.append(self.scores, score),
            np.append(self.groups, group),
            np.append(self.tiebreaks, tiebreak),
            self.group_names,
            self.columns.plus_blank_row(),
            self.authority,
        )
