"""The built-in objectives with one term for each group. A group left out has no term."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, elementwise
from market_sim.errors import InputError, listing
from market_sim.objectives.base import SeparableObjective, require_finite


@checked
class Scores(SeparableObjective):
    """Only scores matter: u = 0."""

    def u(self, group: str, share: Floats) -> Floats:
        return np.zeros_like(share)


@checked
@dataclass(frozen=True, eq=False)
class Linear(SeparableObjective):
    """u = bonus · share: each member of a group is worth a fixed number of points."""

    bonus: Mapping[str, float]

    def __post_init__(self) -> None:
        super().__post_init__()
        require_finite("a bonus", *self.bonus.values())

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.bonus)

    def u(self, group: str, share: Floats) -> Floats:
        return self.bonus.get(group, 0.0) * share

    def slope(self, group: str, share: Floats) -> Floats:
        return np.full_like(share, self.bonus.get(group, 0.0), dtype=float)

    def boosts(self, groups: Sequence[str], seats: int, depth: int) -> Floats:
        return np.outer([self.bonus.get(group, 0.0) for group in groups], np.ones(depth))


@checked
@dataclass(frozen=True, eq=False)
class Target(SeparableObjective):
    """u = −weight · |share − target| ^ curvature, with `weight_above` over the target if given."""

    target: Mapping[str, float]
    weight: float | Mapping[str, float]
    curvature: float = 2.0
    weight_above: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_finite("a target", *self.target.values())
        require_finite("the curvature", self.curvature)
        if self.curvature <= 0:
            raise InputError(f"the curvature must be positive, not {self.curvature}")
        if not all(0 <= share <= 1 for share in self.target.values()):
            raise InputError("a target is a share of the seats, from 0 to 1")
        for key, weight in ("weight", self.weight), ("weight_above", self.weight_above):
            if isinstance(weight, Mapping) and (odd := set(weight) ^ set(self.target)):
                raise InputError(
                    f"{key} and target must name the same groups; only one has "
                    f"{listing(sorted(odd))}"
                )
        for group in self.target:
            require_finite("a weight", *self._weights[group])
            if min(self._weights[group]) < 0:
                raise InputError("a weight is the size of a loss; give it without a minus sign")

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.target)

    @cached_property
    def _weights(self) -> dict[str, list[float]]:
        """Each group's weight below its target, and above it."""
        sides = self.weight, self.weight if self.weight_above is None else self.weight_above
        return {g: [w[g] if isinstance(w, Mapping) else w for w in sides] for g in self.target}

    def u(self, group: str, share: Floats) -> Floats:
        if group not in self.target:
            return np.zeros_like(share)
        gap = share - self.target[group]
        below, above = self._weights[group]
        weight = -below if above == below else np.where(gap > 0, -above, -below)
        return weight * np.abs(gap) ** self.curvature

    def slope(self, group: str, share: Floats) -> Floats:
        if group not in self.target:
            return np.zeros_like(share)
        gap = share - self.target[group]
        below, above = self._weights[group]
        steepness = self.curvature * np.abs(gap) ** (self.curvature - 1)
        return np.where(gap > 0, -above, below) * steepness


@checked
@dataclass(frozen=True, eq=False)
class Power(SeparableObjective):
    """u = weight · share ^ exponent."""

    weight: Mapping[str, float]
    exponent: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_finite("a weight", *self.weight.values())
        require_finite("the exponent", self.exponent)
        if self.exponent <= 0:
            raise InputError(f"the exponent must be positive, not {self.exponent}")

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.weight)

    def u(self, group: str, share: Floats) -> Floats:
        return self.weight.get(group, 0.0) * share**self.exponent

    def slope(self, group: str, share: Floats) -> Floats:
        steepness = self.exponent * np.maximum(share, 1e-18) ** (self.exponent - 1)
        return self.weight.get(group, 0.0) * steepness


@checked
@dataclass(frozen=True, eq=False)
class Schedule(SeparableObjective):
    """u is the integral of a step table of boosts.

    A step ``(until, boost)`` holds from the previous step's share up to `until`. After the last
    step the boost is 0. A floor is a step whose boost exceeds the range of scores.
    """

    steps: Mapping[str, Sequence[tuple[float, float]]]

    def __post_init__(self) -> None:
        super().__post_init__()
        for group, steps in self.steps.items():
            require_finite("a step", *(number for step in steps for number in step))
            edges = [0, *(until for until, _ in steps)]
            if any(low >= high for low, high in pairwise(edges)) or edges[-1] > 1:
                raise InputError(f"the steps of '{group}' must end at rising shares, up to 1")

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.steps)

    def u(self, group: str, share: Floats) -> Floats:
        total, since = np.zeros_like(share), 0.0
        for until, boost in self.steps.get(group, ()):
            total = total + boost * (np.clip(share, since, until) - since)
            since = until
        return total

    def slope(self, group: str, share: Floats) -> Floats:
        """The step's boost. Where two steps meet it is the mean of theirs."""
        steps = self.steps.get(group, ())
        edges = np.array([until for until, _ in steps if until < 1])
        boosts = np.array([*(boost for _, boost in steps), 0.0])
        return (boosts[edges.searchsorted(share)] + boosts[edges.searchsorted(share, "right")]) / 2


@checked
@dataclass(frozen=True, eq=False)
class Custom(SeparableObjective):
    """Your own u for each group, as a function of its share.

    >>> Custom({"rural": lambda share: 30 * share**0.5}).named_groups
    ('rural',)
    """

    utility: Mapping[str, Callable[[Any], Any]]

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.utility)

    def u(self, group: str, share: Floats) -> Floats:
        if group not in self.utility:
            return np.zeros_like(share)
        return elementwise(self.utility[group], np.asarray(share))
