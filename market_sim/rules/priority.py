"""Rules that rank applicants in a fixed order: by score, or by score plus a bonus."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.objectives.base import require_finite
from market_sim.objectives.scales import IDENTITY, Scale, ScaleLike
from market_sim.rules.base import Recipe, Rule, require_groups
from market_sim.rules.pool import Pool


@dataclass(frozen=True)
class Merit(Rule):
    """Admit the highest scores."""

    def choose(self, pool: Pool, seats: int) -> Ints:
        return pool.ranking()[:seats]

    def _recipe(self, groups: tuple[str, ...], seats: int, authority: object) -> Recipe:
        return Recipe()


@checked
@dataclass(frozen=True, eq=False)
class Priority(Rule):
    """Admit the highest ``h(score) + bonus[group]``. By default the bonus is in score points."""

    bonus: Mapping[str, float]
    h: ScaleLike = IDENTITY

    def __post_init__(self) -> None:
        require_finite("a bonus", *self.bonus.values())

    def choose(self, pool: Pool, seats: int) -> Ints:
        bonus = self._by_group(pool.group_names)
        return pool.ranking(self._scale(pool.scores) + bonus[pool.groups])[:seats]

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups(list(self.bonus), groups)

    def _recipe(self, groups: tuple[str, ...], seats: int, authority: object) -> Recipe:
        return Recipe(h=self._scale, bonus=self._by_group(groups))

    @property
    def _scale(self) -> Scale:
        return self.h if isinstance(self.h, Scale) else Scale(self.h)

    def _by_group(self, groups: Sequence[str]) -> Floats:
        return np.array([self.bonus.get(group, 0.0) for group in groups], dtype=float)
