"""The value of a class to an authority.

With q seats and n_m admitted from group m, a separable objective gives

    value = Σ h(score) + q · Σ_m u_m(n_m / q)

Here h says what a score is worth, and u_m what group m's share of the seats is worth. By default
h is the score itself, and then value / q, the value per seat, is in score points.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.objectives.printing import as_typed
from market_sim.objectives.scales import IDENTITY, Scale, ScaleLike, as_scale

_NOISE = 16 * np.finfo(float).eps  # the relative error of a boost, from the arithmetic behind it


@dataclass(frozen=True, eq=False, repr=False)
class Objective(ABC):
    """What an authority wants: a value for each class that it could admit.

    Args:
        h: What a score is worth: "identity", "log", a positive exponent or a rising function.
    """

    _how_to_get = "Make one with Target, Linear, Power, Schedule, Custom, Scores or General"

    h: ScaleLike = field(default=IDENTITY, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "h", as_scale(self.h))

    def __repr__(self) -> str:
        return as_typed(self)

    @property
    def scale(self) -> Scale:
        """`h` as a function that takes an array of scores, however it was given."""
        assert isinstance(self.h, Scale)
        return self.h

    @property
    def named_groups(self) -> tuple[str, ...]:
        """The groups that the objective mentions, so that a misspelt one can be caught."""
        return ()

    @abstractmethod
    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        """Value many classes at once, from their totals.

        Args:
            total: The sum of h(score) over each class, as an array of any shape.
            counts: How many of each group are in each class. It has the shape of `total`, and
                then an axis for the groups.
            groups: The names of the groups, in the order of `counts`.
            seats: The authority's capacity.

        Returns:
            The value of each class, in the shape of `total`.
        """

    def value(self, scores: Floats, counts: Ints, groups: Sequence[str], seats: int) -> float:
        """Value one class.

        Args:
            scores: The scores of those admitted.
            counts: How many of them belong to each group.
            groups: The names of the groups, in the order of `counts`.
            seats: The authority's capacity.

        Returns:
            The value of the whole class. Divide it by `seats` for the value per seat.
        """
        if seats == 0:
            return 0.0
        total = np.asarray(self.scale(np.asarray(scores)).sum())
        return float(self.worth(total, np.asarray(counts), groups, seats))


class SeparableObjective(Objective):
    """An objective that adds one diversity term for each group to the scores.

    A subclass defines `u`.
    """

    _how_to_get = (
        "It needs one term for each group, as Target, Linear, Power, Schedule, Custom and Scores "
        "have. For any other objective the optimal rule is BestClass"
    )

    @abstractmethod
    def u(self, group: str, share: Floats) -> Floats:
        """What it is worth, per seat, to give a share of the seats to a group.

        Args:
            group: The group's name.
            share: Shares of the seats from 0 to 1, as an array.

        Returns:
            The worth of each share, in the units of h(score).
        """

    def slope(self, group: str, share: Floats) -> Floats:
        """The derivative of `u`, which is the group's boost in a continuum of applicants.

        Args:
            group: The group's name.
            share: Shares of the seats from 0 to 1, as an array.

        Returns:
            The boost at each share, in the units of h(score).
        """
        share = as_shares(share)
        low, high = np.maximum(share - 1e-6, 0), np.minimum(share + 1e-6, 1)
        return (self.u(group, high) - self.u(group, low)) / (high - low)

    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        shares = counts / seats
        return total + seats * sum(self.u(name, shares[..., m]) for m, name in enumerate(groups))

    def boosts(self, groups: Sequence[str], seats: int, depth: int) -> Floats:
        """What the first, second and each later member of a group adds, besides their score.

        With q seats, the k-th member adds q · (u(k/q) − u((k−1)/q)). That difference is exactly
        optimal in a finite pool, and the derivative is not. A boost within rounding error of a
        short decimal becomes that decimal, so that priorities which tie on paper tie here.

        Args:
            groups: The names of the groups.
            seats: The authority's capacity.
            depth: How many members of each group to give a boost for.

        Returns:
            An array with a row for each group and `depth` columns.

        Raises:
            InputError: If `u` is not finite at one of the shares.
        """
        boosts, noise = self._differences(groups, seats, depth)
        for digits in (9, 6, 3, 0):
            short = boosts.round(digits)
            boosts = np.where(np.abs(short - boosts) <= noise, short, boosts)
            if noise.max(initial=0) < 0.1 ** (digits + 1):
                break
        return boosts

    def is_concave(self, groups: Sequence[str], seats: int = 1000, depth: int = 1000) -> bool:
        """Whether each further member of a group adds no more than the last, as APM needs.

        Args:
            groups: The names of the groups.
            seats: The capacity at which to test. Shares are tried in steps of one seat.
            depth: How many members of each group to test.

        Returns:
            True if no group's boost rises by more than rounding error.
        """
        boosts, noise = self._differences(groups, seats, depth)
        return bool((np.diff(boosts) <= 2 * noise.max(axis=1, keepdims=True, initial=0)).all())

    def _differences(self, groups: Sequence[str], seats: int, depth: int) -> tuple[Floats, Floats]:
        """The boosts as they are computed, and the rounding error that each may hold."""
        shares = np.arange(depth + 1) / max(seats, 1)
        levels = np.array([self.u(group, shares) for group in groups], dtype=float)
        if not np.isfinite(levels).all():
            m, k = np.argwhere(~np.isfinite(levels))[0]
            raise InputError(f"u for group '{groups[m]}' is not finite at share {shares[k]:g}")
        steps = seats * (levels[:, 1:] - levels[:, :-1])
        heights = np.abs(levels)
        size = seats * (heights[:, 1:] + heights[:, :-1] + np.abs(steps) * shares[1:])
        return steps, _NOISE * size


def as_shares(given: Any) -> Floats:
    """A list of shares as an array. Multiplying a list by a whole number would only repeat it."""
    return np.array(given, float) if isinstance(given, list | tuple) else given


def require_finite(what: str, *numbers: float) -> None:
    for number in numbers:
        if not isinstance(number, int | float | np.number) or not abs(number) < 1e100:
            raise InputError(f"{what} must be a finite number, not {number!r}")
