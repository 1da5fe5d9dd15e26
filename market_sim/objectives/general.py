"""Objectives that do not split into one term for each group.

They need not make applicants substitutes, so with several authorities a stable matching may
not exist.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, elementwise
from market_sim.errors import InputError, unknown
from market_sim.objectives.base import Objective, SeparableObjective


@checked
@dataclass(frozen=True, eq=False)
class Overlapping(Objective):
    """A separable objective over traits, where a group may carry several traits.

    `traits` gives the groups that carry each trait; `over` names traits in place of groups and
    supplies h.
    """

    traits: Mapping[str, Sequence[str]]
    over: SeparableObjective

    def __post_init__(self) -> None:
        object.__setattr__(self, "h", self.over.scale)
        for name in self.over.named_groups:
            if name not in self.traits:
                raise InputError(unknown("trait", name, list(self.traits)))

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(group for each in self.traits.values() for group in each))

    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        return self.over.worth(total, counts @ self.carries(groups), list(self.traits), seats)

    def carries(self, groups: Sequence[str]) -> Ints:
        """(G, traits): 1 where the group carries the trait, and 0 elsewhere."""
        return np.array([[group in each for each in self.traits.values()] for group in groups], int)


@checked
@dataclass(frozen=True, eq=False)
class General(Objective):
    """Any value per seat, as ``per_seat(score, shares)``.

    `score` is Σ h(score) / q and `shares` maps each group to its share of the seats. The value
    must not fall as `score` rises.
    """

    per_seat: Callable[[Any, Mapping[str, Any]], Any]

    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        def at(score: Any, *shares: Any) -> Any:
            return self.per_seat(score, dict(zip(groups, shares, strict=True)))

        shares = [np.asarray(counts[..., m] / seats) for m in range(len(groups))]
        return seats * elementwise(at, np.asarray(total / seats), *shares)
