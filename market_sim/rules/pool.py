"""The applicants that an authority chooses from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, best_first, places_within
from market_sim.errors import InputError, WrongKindError, counted, unknown
from market_sim.markets.columns import NO_COLUMNS, Columns
from market_sim.markets.market import Market

_SHOWN_GROUPS = 6  # in a pool's repr


@dataclass(frozen=True, eq=False, repr=False)
class Pool:
    """The applicants that an authority chooses from, as arrays with an entry for each.

    A rule's `choose` is given a pool, and returns positions in it. To make one by hand, use
    `Pool.of`. `len(pool)` is the number of applicants.

    Args:
        scores: Each applicant's score. Higher is better.
        groups: Each applicant's group, as an index into `group_names`.
        tiebreaks: A distinct whole number for each applicant. The lower wins a tie.
        group_names: The names of all the groups, even those with nobody in the pool.
        columns: An array for each column of the applications or applicants that the market kept,
            by name. A column holds numbers, with NaN for a blank, or else text.
        authority: The authority's own value in each of its columns, by name.

    Examples:
        >>> pool = ms.Pool.of([71, 90, 64], ["rural", "urban", "rural"])
        >>> pool
        Pool(3 applicants: 2 rural, 1 urban; scores 64 to 90)
        >>> pool.ranking().tolist(), pool.places().tolist()
        ([1, 0, 2], [0, 0, 1])
    """

    _how_to_get = "Make one with Pool.of(scores, groups)"

    scores: Floats
    groups: Ints
    tiebreaks: Ints
    group_names: tuple[str, ...]
    columns: Columns = NO_COLUMNS
    authority: Mapping[str, Any] = NO_COLUMNS

    @classmethod
    @checked
    def of(
        cls,
        scores: ArrayLike,
        groups: Sequence[str],
        group_names: Sequence[str] | None = None,
        *,
        columns: Mapping[str, ArrayLike] | None = None,
        authority: Mapping[str, Any] | None = None,
    ) -> "Pool":
        """Make a pool from scores and the names of groups.

        Args:
            scores: Each applicant's score.
            groups: The name of each applicant's group.
            group_names: All the groups, in order. By default they are those in `groups`, sorted.
            columns: Further values for each applicant, by the name of the column.
            authority: The authority's own value in each of its columns, by name.

        Returns:
            The pool, in which earlier entries win ties.

        Raises:
            InputError: If the lengths differ, a score is not a finite number, or a group is not
                among `group_names`.

        Examples:
            >>> pool = ms.Pool.of([71, 64], ["A", "B"], columns={"zone": ["far", "near"]})
            >>> pool.scores[pool.columns["zone"] == "near"].tolist()
            [64.0]
        """
        try:
            values, labels = np.array(scores, dtype=float), np.array(list(groups), dtype=str)
        except (TypeError, ValueError):
            raise InputError("a pool needs a list of scores, and a list of groups") from None
        if labels.ndim != 1 or values.shape != labels.shape or not np.isfinite(values).all():
            raise InputError("a pool needs one finite score for each applicant")
        present, codes = np.unique(labels, return_inverse=True)
        names = tuple(present.tolist() if group_names is None else group_names)
        for name in present:
            if name not in names:
                raise InputError(unknown("group", name, names))
        recode = np.array([names.index(name) for name in present], dtype=int)
        kept = Columns.of(columns, len(values))
        own = {} if authority is None else dict(authority)
        return cls(values, recode[codes], np.arange(len(values)), names, kept, own)

    @classmethod
    def from_market(cls, market: Market, applications: Ints) -> "Pool":
        """Make the pool of some of a market's applications.

        Args:
            market: The market.
            applications: The indices of applications that are all to one authority, such as an
                entry of `market.listed`.

        Returns:
            The pool, in the order of `applications`.
        """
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

    def __repr__(self) -> str:
        if not len(self):
            return "Pool(no applicants)"
        sizes = [
            f"{size:,} {name}" for size, name in zip(self.sizes, self.group_names, strict=True)
        ]
        if len(sizes) > _SHOWN_GROUPS:
            sizes[_SHOWN_GROUPS:] = ["..."]
        scores = f"scores {np.min(self.scores):g} to {np.max(self.scores):g}"
        return f"Pool({counted(len(self), 'applicant')}: {', '.join(sizes)}; {scores})"

    @property
    def sizes(self) -> Ints:
        """How many applicants belong to each group, in the order of `group_names`."""
        return np.bincount(self.groups, minlength=len(self.group_names))

    def ranking(self, priority: Floats | None = None) -> Ints:
        """Rank the applicants.

        Args:
            priority: An array with a number for each applicant. By default it is their scores.

        Returns:
            Every position in the pool, highest priority first. Tie-breaks settle ties.
        """
        priority = self.scores if priority is None else np.asarray(priority)
        return best_first(priority, self.tiebreaks)

    def places(self) -> Ints:
        """Rank the applicants within their groups, by score and then by tie-break.

        Returns:
            For each applicant, how many of their own group rank above them.
        """
        order = self.ranking()
        places = np.empty(len(self), np.int64)
        places[order] = places_within(self.groups[order], len(self.group_names))
        return places

    def top_of_each_group(self, most: int, priority: Floats | None = None) -> tuple[Ints, Ints]:
        """Find the best few of each group.

        Args:
            most: How many to take from each group, if it has that many.
            priority: What to rank by, as in `ranking`.

        Returns:
            Their positions, best first, and for each of them how many of their own group rank
            above them.
        """
        order = self.ranking(priority)
        places = places_within(self.groups[order], len(self.group_names))
        is_top = places < most
        return order[is_top], places[is_top]

    def counts(self, positions: Ints) -> Ints:
        """Count some of the applicants by group.

        Args:
            positions: Their positions in the pool, such as those that a rule chose.

        Returns:
            How many belong to each group, in the order of `group_names`.
        """
        return np.bincount(self.groups[positions], minlength=len(self.group_names))

    def take(self, positions: Ints) -> "Pool":
        """Make a pool of some of the applicants.

        Args:
            positions: Their positions in this pool.

        Returns:
            The smaller pool, in the order of `positions`. Everyone keeps their tie-break.
        """
        scores, groups = self.scores[positions], self.groups[positions]
        tiebreaks, columns = self.tiebreaks[positions], self.columns.take(positions)
        return Pool(scores, groups, tiebreaks, self.group_names, columns, self.authority)

    def plus(self, score: float, group: int, tiebreak: int) -> "Pool":
        """Make a pool with one more applicant.

        Args:
            score: The newcomer's score.
            group: Their group, as an index into `group_names`.
            tiebreak: Their tie-break, which should differ from everyone else's.

        Returns:
            The larger pool. The newcomer comes last, and is blank in every column.
        """
        if isinstance(group, str):
            raise WrongKindError(f"plus: group must be an index into group_names, not '{group}'")
        return Pool(
            np.append(self.scores, score),
            np.append(self.groups, group),
            np.append(self.tiebreaks, tiebreak),
            self.group_names,
            self.columns.plus_blank_row(),
            self.authority,
        )
