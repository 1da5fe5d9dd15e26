"""The adaptive priority mechanism (APM) of Çelebi and Flynn.

A group's boost shrinks as more of it is admitted. With q seats, the k-th best applicant of
group m has priority

    h(score) + q · (u_m(k/q) − u_m((k−1)/q))

and the q highest priorities are admitted. Here h is what a score is worth to the authority, and
u_m is what group m's share of the seats is worth. If every u_m is concave, no other full class from
the same pool is worth more.

The paper has a continuum of applicants, in which the boost is the derivative u′_m(share). The
difference above is its finite form, and `SeparableObjective.boosts` computes it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, elementwise
from market_sim.errors import InputError
from market_sim.objectives.base import SeparableObjective
from market_sim.objectives.given import require_arguments
from market_sim.rules.base import Recipe, Rule, require_groups
from market_sim.rules.pool import Pool


@checked
@dataclass(frozen=True, eq=False, repr=False)
class APM(Rule):
    """The adaptive priority mechanism: each group's boost shrinks as more of it is admitted.

    An applicant's priority is their score plus a boost, and the highest priorities are admitted.
    The boost is what one more member of their group adds to the objective, given those of the
    group who rank above them. No other full class from the same pool is worth more, whoever
    applies. A `Scenario` uses this rule unless it is given another.

    Args:
        objective: What the authority wants. It must have one concave term for each group, as
            `Target` has by default. For any other objective use `BestClass`.

    Examples:
        A rural applicant gets one of two seats when they are 8 points behind, but not when they
        are 12 behind.

        >>> rule = ms.APM(ms.Target({"rural": 0.5}, weight=20))
        >>> groups = ["urban", "urban", "rural"]
        >>> rule.choose(ms.Pool.of([90, 85, 77], groups), seats=2).tolist()
        [0, 2]
        >>> rule.choose(ms.Pool.of([90, 85, 73], groups), seats=2).tolist()
        [0, 1]
    """

    objective: SeparableObjective
    _tables: dict[Any, Floats] = field(default_factory=dict, init=False, repr=False)

    def choose(self, pool: Pool, seats: int) -> Ints:
        merit = self.objective.scale(pool.scores)  # h(score)
        contenders, place = pool.top_of_each_group(seats, merit)  # place is k − 1
        boosts = self.boosts(pool.group_names, seats, min(seats, len(pool)))
        priority = merit[contenders] + boosts[pool.groups[contenders], place]
        return contenders[_highest(pool.take(contenders), place, priority, seats)]

    def boosts(self, groups: Sequence[str], seats: int, depth: int) -> Floats:
        """The boost of each group's first, second and later admitted members.

        Args:
            groups: The names of the groups.
            seats: The authority's capacity.
            depth: How many members of each group to give a boost for.

        Returns:
            An array with a row for each group and `depth` columns. No row rises.

        Raises:
            InputError: If the objective is not concave.
        """
        terms = tuple(groups), seats
        table = self._tables.get(terms)
        if table is None or table.shape[1] < depth:
            table = self.objective.boosts(groups, seats, depth)
            if (table[:, 1:] > table[:, :-1]).any():
                if not self.objective.is_concave(groups, seats, depth):
                    raise InputError("APM needs a concave u; for this objective use BestClass")
                table = np.minimum.accumulate(table, axis=1)  # the rise was only rounding
            self._tables[terms] = table
        return table[:, :depth]

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups(self.objective.named_groups, groups)

    def _recipe(self, groups: tuple[str, ...], seats: int, authority: object) -> Recipe:
        return Recipe(h=self.objective.scale, boosts=partial(self.boosts, groups, seats))


@checked
@dataclass(frozen=True, eq=False, repr=False)
class MonotoneAPM(Rule):
    """An adaptive priority mechanism with your own priority, in place of an objective's.

    Args:
        priority: A function `priority(group, share, score)`. For the k-th best applicant of a
            group, `share` is k divided by the seats. The priority must rise with the score, and
            must not rise with the share. It may be written for arrays or for single numbers.

    Raises:
        InputError: If `priority` cannot be called with three arguments. `choose` raises it if an
            applicant gets a higher priority than someone ahead of them in their own group.

    Examples:
        Every group pays 40 points times its share, so the second urban applicant loses a seat.

        >>> rule = ms.MonotoneAPM(lambda group, share, score: score - 40 * share)
        >>> rule.choose(ms.Pool.of([90, 85, 70], ["urban", "urban", "rural"]), seats=2).tolist()
        [0, 2]
    """

    priority: Callable[[str, Any, Any], Any]

    def __post_init__(self) -> None:
        require_arguments("priority", self.priority, "group", "share", "score")

    def choose(self, pool: Pool, seats: int) -> Ints:
        contenders, place = pool.top_of_each_group(seats)
        pool = pool.take(contenders)
        priority = np.empty(len(pool))
        for m, group in enumerate(pool.group_names):
            members = pool.groups == m
            shares = (place[members] + 1) / seats
            found = elementwise(partial(self.priority, group), shares, pool.scores[members])
            if np.isnan(found).any() or (found[1:] > found[:-1]).any():
                raise InputError(f"the priority of group '{group}' is not monotone")
            priority[members] = found
        return contenders[_highest(pool, place, priority, seats)]


def _highest(pool: Pool, place: Ints, priority: Floats, seats: int) -> Ints:
    """The highest priorities. Where rounding merges two within a group, the better score wins."""
    counts = pool.counts(pool.ranking(priority)[:seats])
    return np.flatnonzero(place < counts[pool.groups])
