"""Rules that rank applicants in a fixed order: by score, or by score plus a bonus."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.objectives.base import require_finite
from market_sim.objectives.given import settle
from market_sim.objectives.scales import IDENTITY, Scale, ScaleLike, as_scale
from market_sim.rules.base import Recipe, Rule, require_groups
from market_sim.rules.pool import Pool


@dataclass(frozen=True, repr=False)
class Merit(Rule):
    """The rule of score alone: admit the highest scores, whatever their groups.

    Examples:
        >>> pool = ms.Pool.of([70, 90, 85], ["rural", "urban", "urban"])
        >>> ms.Merit().choose(pool, seats=2).tolist()
        [1, 2]
    """

    def choose(self, pool: Pool, seats: int) -> Ints:
        return pool.ranking()[:seats]

    def _recipe(self, groups: tuple[str, ...], seats: int, authority: object) -> Recipe:
        return Recipe()


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Priority(Rule):
    """The bonus rule: add fixed points to the scores of some groups, and admit the highest.

    An applicant's priority is `h(score) + bonus[group]`. Unlike the boost of `APM`, the bonus is
    the same however many of the group are admitted.

    Args:
        bonus: The points to add, by group. A group that is left out gets none.
        h: What is done to a score before the bonus is added: "identity" (the default), "log", a
            positive exponent or a rising function. By default the bonus is in score points.

    Raises:
        InputError: If a bonus is not a finite number.

    Examples:
        >>> pool = ms.Pool.of([90, 85, 80], ["urban", "urban", "rural"])
        >>> ms.Priority({"rural": 6}).choose(pool, seats=2).tolist()
        [0, 2]
    """

    _how_to_get = "Make one with Priority({group: points})"

    bonus: Mapping[str, float]
    h: ScaleLike = IDENTITY

    def __post_init__(self) -> None:
        settle(self, "bonus")
        require_finite("a bonus", *self.bonus.values())

    def choose(self, pool: Pool, seats: int) -> Ints:
        bonus = self._by_group(pool.group_names)
        return pool.ranking(self._scale(pool.scores) + bonus[pool.groups])[:seats]

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups(list(self.bonus), groups)

    def _recipe(self, groups: tuple[str, ...], seats: int, authority: object) -> Recipe:
        return Recipe(h=self._scale, bonus=self._by_group(groups))

    @cached_property
    def _scale(self) -> Scale:
        return as_scale(self.h)

    def _by_group(self, groups: Sequence[str]) -> Floats:
        return np.array([self.bonus.get(group, 0.0) for group in groups], dtype=float)
