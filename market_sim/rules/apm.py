"""The adaptive priority mechanism (APM) of Çelebi and Flynn.

A group's boost shrinks as more of it is admitted. With q seats, the k-th best applicant of
group m has priority

    h(score) + q · (u_m(k/q) − u_m((k−1)/q))

and the q highest priorities are admitted. If every u_m is concave, no other class from the same
pool is worth more to the authority.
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
from market_sim.rules.base import Recipe, Rule, require_groups
from market_sim.rules.pool import Pool


@checked
@dataclass(frozen=True, eq=False)
class APM(Rule):
    """The optimal APM for a separable, concave objective."""

    objective: SeparableObjective
    _tables: dict[Any, Floats] = field(default_factory=dict, init=False, repr=False)

    def choose(self, pool: Pool, seats: int) -> Ints:
        merit = self.objective.scale(pool.scores)
        contenders, place = pool.top_of_each_group(seats, merit)
        boosts = self.boosts(pool.group_names, seats, min(seats, len(pool)))
        priority = merit[contenders] + boosts[pool.groups[contenders], place]
        return contenders[_highest(pool.take(contenders), place, priority, seats)]

    def boosts(self, groups: tuple[str, ...], seats: int, depth: int) -> Floats:
        """(G, depth): the boost of each group's first, second, ... admitted member."""
        table = self._tables.get((groups, seats))
        if table is None or table.shape[1] < depth:
            table = self.objective.boosts(groups, seats, depth)
            if (table[:, 1:] > table[:, :-1]).any():
                if not self.objective.is_concave(groups, seats, depth):
                    raise InputError("APM needs a concave u; for this objective use BestClass")
                table = np.minimum.accumulate(table, axis=1)  # the rise was only rounding
            self._tables[groups, seats] = table
        return table[:, :depth]

    def check(self, groups: Sequence[str], seats: int) -> None:
        if not isinstance(self.objective, SeparableObjective):
            raise InputError("APM needs one term for each group; for this objective use BestClass")
        require_groups(self.objective.named_groups, groups)

    def _recipe(self, groups: tuple[str, ...], seats: int, authority: object) -> Recipe:
        return Recipe(h=self.objective.scale, boosts=partial(self.boosts, groups, seats))


@checked
@dataclass(frozen=True, eq=False)
class MonotoneAPM(Rule):
    """An APM with your own ``priority(group, share, score)``.

    `share` is k/q for the k-th best applicant of the group. The priority must rise with the score
    and must not rise with the share.
    """

    priority: Callable[[str, Any, Any], Any]

    def choose(self, pool: Pool, seats: int) -> Ints:
        contenders, place = pool.top_of_each_group(seats)
        pool, priority = pool.take(contenders), np.empty(len(contenders))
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
