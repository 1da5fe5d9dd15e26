"""The value of a class to an authority.

With q seats and n_m admitted from group m, a separable objective gives

    value = Σ h(score) + q · Σ_m u_m(n_m / q)

so u is a function of a group's share of the seats, and value / q is in score points.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.objectives.scales import IDENTITY, Scale, ScaleLike

_NOISE = 16 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Objective(ABC):
    """What an authority wants. `h` is "identity", "log", an exponent or a rising function."""

    h: ScaleLike = field(default=IDENTITY, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.h, Scale):
            object.__setattr__(self, "h", Scale(self.h))

    @property
    def scale(self) -> Scale:
        assert isinstance(self.h, Scale)
        return self.h

    @property
    def named_groups(self) -> tuple[str, ...]:
        """The groups that the objective mentions, so that a misspelt one can be caught."""
        return ()

    @abstractmethod
    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        """The value of classes with Σ h(score) = `total` (...) and group `counts` (..., G)."""

    def value(self, scores: Floats, counts: Ints, groups: Sequence[str], seats: int) -> float:
        """The value of one class."""
        if seats == 0:
            return 0.0
        return float(self.worth(np.asarray(self.scale(scores).sum()), counts, groups, seats))


class SeparableObjective(Objective):
    """Scores plus one diversity term for each group. A subclass defines `u`."""

    @abstractmethod
    def u(self, group: str, share: Floats) -> Floats:
        """The utility per seat of giving `share` of the seats to `group`."""

    def slope(self, group: str, share: Floats) -> Floats:
        """u′, which is the boost in a continuum of applicants."""
        low, high = np.maximum(share - 1e-6, 0), np.minimum(share + 1e-6, 1)
        return (self.u(group, high) - self.u(group, low)) / (high - low)

    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        shares = counts / seats
        return total + seats * sum(self.u(name, shares[..., m]) for m, name in enumerate(groups))

    def boosts(self, groups: Sequence[str], seats: int, depth: int) -> Floats:
        """(G, depth): what the k-th member of a group adds, q · (u(k/q) − u((k−1)/q)).

        The difference is exactly optimal in a finite pool, and the derivative is not. A boost
        within rounding error of a short decimal becomes that decimal, so that priorities which
        tie on paper tie here.
        """
        boosts, noise = self._differences(groups, seats, depth)
        for digits in (9, 6, 3, 0):
            short = boosts.round(digits)
            boosts = np.where(np.abs(short - boosts) <= noise, short, boosts)
            if noise.max(initial=0) < 0.1 ** (digits + 1):
                break
        return boosts

    def is_concave(self, groups: Sequence[str], seats: int = 1000, depth: int = 1000) -> bool:
        """Whether no group's boost rises, beyond rounding, over the first `depth` of `seats`."""
        boosts, noise = self._differences(groups, seats, depth)
        return bool((np.diff(boosts) <= 2 * noise.max(axis=1, keepdims=True, initial=0)).all())

    def _differences(self, groups: Sequence[str], seats: int, depth: int) -> tuple[Floats, Floats]:
        shares = np.arange(depth + 1) / max(seats, 1)
        levels = np.array([self.u(group, shares) for group in groups], dtype=float)
        if not np.isfinite(levels).all():
            m, k = np.argwhere(~np.isfinite(levels))[0]
            raise InputError(f"u for group '{groups[m]}' is not finite at share {shares[k]:g}")
        steps, heights = seats * (levels[:, 1:] - levels[:, :-1]), np.abs(levels)
        size = seats * (heights[:, 1:] + heights[:, :-1] + np.abs(steps) * shares[1:])
        return steps, _NOISE * size


def require_finite(what: str, *numbers: float) -> None:
    for number in numbers:
        if not isinstance(number, int | float | np.number) or not abs(number) < 1e100:
            raise InputError(f"{what} must be a finite number, not {number!r}")
