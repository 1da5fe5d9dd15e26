"""The built-in objectives with one term for each group. A group left out has no term."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, elementwise
from market_sim.errors import InputError, listing
from market_sim.objectives.base import SeparableObjective, as_shares, require_finite
from market_sim.objectives.given import require_arguments, settle


@checked
class Scores(SeparableObjective):
    """The objective of an authority that cares only for scores.

    A class is worth the sum of its scores, whatever its groups. This is the default objective.

    Args:
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Examples:
        >>> ms.Scores().value([90, 70], counts=[2, 0], groups=["urban", "rural"], seats=2)
        160.0
    """

    def u(self, group: str, share: Floats) -> Floats:
        return np.zeros_like(share)


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Linear(SeparableObjective):
    """An objective under which each member of a group is worth a fixed number of extra points.

    A group's share of the seats adds to the value per seat

        u = bonus · share

    The boost never shrinks, so the APM of this objective is an ordinary bonus.

    Args:
        bonus: The points for each member, by group. A group that is left out gets none.
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Raises:
        InputError: If a bonus is not a finite number.

    Examples:
        >>> objective = ms.Linear({"rural": 5})
        >>> objective.value([90, 70], counts=[1, 1], groups=["urban", "rural"], seats=2)
        165.0
    """

    bonus: Mapping[str, float]

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, "bonus")
        require_finite("a bonus", *self.bonus.values())

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.bonus)

    def u(self, group: str, share: Floats) -> Floats:
        return self.bonus.get(group, 0.0) * as_shares(share)

    def slope(self, group: str, share: Floats) -> Floats:
        return np.full_like(share, self.bonus.get(group, 0.0), dtype=float)

    def boosts(self, groups: Sequence[str], seats: int, depth: int) -> Floats:
        return np.outer([self.bonus.get(group, 0.0) for group in groups], np.ones(depth))


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Target(SeparableObjective):
    """An objective that loses value as a group's share of the seats strays from a target.

    Each group with a target adds to the value per seat

        u = −weight · |share − target| ^ curvature

    So with a weight of 100 and the default curvature, a share that is 0.1 off its target costs as
    much as one point of mean score. A target is also a cap, since exceeding it costs too. Give
    `weight_above=0` to make it a minimum only.

    Args:
        target: The wanted share of the seats, from 0 to 1, by group.
        weight: How much a miss costs: one number for all groups, or one for each group in `target`.
        curvature: How fast the loss grows with the miss. Below 1 the objective is not concave, and
            its optimal rule is `BestClass` and not `APM`.
        weight_above: The weight where a share is above its target. By default it is `weight`.
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Raises:
        InputError: If a target is not from 0 to 1, a weight is negative, the curvature is not
            positive, or the weights and the targets name different groups.

    Examples:
        The first rural applicant admitted to four seats gets a boost of 15 points. Beyond half of
        the seats, the boost is negative.

        >>> objective = ms.Target({"rural": 0.5}, weight=20)
        >>> objective.boosts(["rural"], seats=4, depth=4).tolist()
        [[15.0, 5.0, -5.0, -15.0]]
    """

    target: Mapping[str, float]
    weight: float | Mapping[str, float]
    curvature: float = 2.0
    weight_above: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, "target", "weight", "weight_above")
        require_finite("a target", *self.target.values())
        require_finite("the curvature", self.curvature)
        if self.curvature <= 0:
            raise InputError(f"the curvature must be positive, not {self.curvature}")
        if not all(0 <= share <= 1 for share in self.target.values()):
            raise InputError("a target is a share of the seats, from 0 to 1")
        for key, weight in ("weight", self.weight), ("weight_above", self.weight_above):
            if isinstance(weight, Mapping) and set(weight) != set(self.target):
                in_only_one = sorted(set(weight) ^ set(self.target), key=str)
                raise InputError(
                    f"{key} and target must name the same groups; only one has "
                    f"{listing(in_only_one)}"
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
        below = self.weight
        above = below if self.weight_above is None else self.weight_above
        return {group: [_of_group(below, group), _of_group(above, group)] for group in self.target}

    def u(self, group: str, share: Floats) -> Floats:
        if group not in self.target:
            return np.zeros_like(share)
        gap = as_shares(share) - self.target[group]
        below, above = self._weights[group]
        weight = -below if above == below else np.where(gap > 0, -above, -below)
        return weight * np.abs(gap) ** self.curvature

    def slope(self, group: str, share: Floats) -> Floats:
        if group not in self.target:
            return np.zeros_like(share)
        gap = as_shares(share) - self.target[group]
        below, above = self._weights[group]
        steepness = self.curvature * np.abs(gap) ** (self.curvature - 1)
        return np.where(gap > 0, -above, below) * steepness


def _of_group(weight: float | Mapping[str, float], group: str) -> float:
    return weight[group] if isinstance(weight, Mapping) else weight


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Power(SeparableObjective):
    """An objective that values a power of each group's share of the seats, such as its square root.

    Each group with a weight adds to the value per seat

        u = weight · share ^ exponent

    With a positive weight and an exponent below 1, more of the group is always better, but each
    member adds less than the last.

    Args:
        weight: What it would add to give the group every seat, by group.
        exponent: A positive number. Above 1, with a positive weight, the objective is not concave,
            and its optimal rule is `BestClass` and not `APM`.
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Raises:
        InputError: If a weight is not finite, or the exponent is not positive.

    Examples:
        >>> objective = ms.Power({"rural": 10}, exponent=0.5)
        >>> objective.boosts(["rural"], seats=4, depth=4).round(1).tolist()
        [[20.0, 8.3, 6.4, 5.4]]
    """

    weight: Mapping[str, float]
    exponent: float

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, "weight")
        require_finite("a weight", *self.weight.values())
        require_finite("the exponent", self.exponent)
        if self.exponent <= 0:
            raise InputError(f"the exponent must be positive, not {self.exponent}")

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.weight)

    def u(self, group: str, share: Floats) -> Floats:
        return self.weight.get(group, 0.0) * as_shares(share) ** self.exponent

    def slope(self, group: str, share: Floats) -> Floats:
        steepness = self.exponent * np.maximum(share, 1e-18) ** (self.exponent - 1)
        return self.weight.get(group, 0.0) * steepness


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Schedule(SeparableObjective):
    """An objective given as a table of boosts, which step as a group's share of the seats grows.

    A step `(until, boost)` holds from the previous step's share up to the share `until`. After the
    last step the boost is 0. The diversity term u is the area under these steps. To guarantee a
    group a share, give it a step whose boost exceeds the range of the scores.

    Args:
        steps: By group, a list of pairs `(until, boost)`, with `until` rising to at most 1.
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Raises:
        InputError: If a step is not a pair of finite numbers, or the shares do not rise.

    Examples:
        >>> objective = ms.Schedule({"rural": [(0.25, 12), (0.5, 4)]})
        >>> objective.boosts(["rural"], seats=4, depth=4).tolist()
        [[12.0, 4.0, 0.0, 0.0]]
    """

    steps: Mapping[str, Sequence[tuple[float, float]]]

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, "steps")
        for group, steps in self.steps.items():
            if not all(isinstance(step, Collection) and len(step) == 2 for step in steps):
                raise InputError(f"each step of '{group}' must be a pair, (until, boost)")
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
        steps = self.steps.get(group, ())
        edges = np.array([until for until, _ in steps if until < 1])
        boosts = np.array([*(boost for _, boost in steps), 0.0])
        before = boosts[edges.searchsorted(share)]
        after = boosts[edges.searchsorted(share, "right")]
        return (before + after) / 2  # they differ only where two steps meet


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Custom(SeparableObjective):
    """An objective with your own diversity term for each group.

    If every function is concave, the optimal rule is `APM`. Otherwise it is `BestClass`.

    Args:
        utility: By group, a function from its share of the seats to what that adds to the value
            per seat. It may be written for arrays or for single numbers, and must be finite from 0
            to 1.
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Raises:
        InputError: If a function cannot be called with one argument.

    Examples:
        Rural applicants are worth 8 points each, until they hold half of the seats.

        >>> objective = ms.Custom({"rural": lambda share: 8 * min(share, 0.5)})
        >>> objective.boosts(["rural"], seats=4, depth=4).tolist()
        [[8.0, 8.0, 0.0, 0.0]]
    """

    utility: Mapping[str, Callable[[Any], Any]]

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, "utility")
        for group, function in self.utility.items():
            require_arguments(f"the utility of '{group}'", function, "share")

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(self.utility)

    def u(self, group: str, share: Floats) -> Floats:
        if group not in self.utility:
            return np.zeros_like(share)
        return elementwise(self.utility[group], np.asarray(share))
