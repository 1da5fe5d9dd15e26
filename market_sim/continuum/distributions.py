"""Score distributions. Any frozen continuous distribution of SciPy serves too, more slowly."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr, ndtri

from market_sim.arguments import checked
from market_sim.arrays import Floats, elementwise
from market_sim.errors import InputError, warn
from market_sim.objectives.base import require_finite
from market_sim.objectives.scales import Scale

_TAIL = 1e-14  # the mass that is cut off each end of a distribution, to keep scores finite


class Distribution(Protocol):
    """What the continuum asks of a distribution, under the names that SciPy uses."""

    def cdf(self, score: Any) -> Any: ...

    def ppf(self, quantile: Any) -> Any: ...


#: Each group's mass and its distribution of scores.
Groups = Mapping[str, tuple[float, Distribution]]


@checked
@dataclass(frozen=True)
class Uniform:
    """Scores spread evenly between two ends, for a group in a continuum of applicants.

    Args:
        low: The lowest score.
        high: The highest. If it equals `low` everyone has that score, which only `TwoGroups`
            allows.

    Raises:
        InputError: If an end is not finite, or `low` is above `high`.

    Examples:
        >>> scores = ms.Uniform(40, 80)
        >>> print(scores.cdf(50), scores.ppf(0.9))
        0.25 76.0
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        require_finite("an end of a uniform distribution", self.low, self.high)
        if not self.low <= self.high:
            raise InputError(f"a uniform distribution needs low ≤ high, not {self}")

    def cdf(self, score: Any) -> Any:
        """Find how much of the group lies at or below a score.

        Args:
            score: A score, or an array of them.

        Returns:
            The part of the group, from 0 to 1, in the same shape.
        """
        score = _as_numbers(score)
        if self.low == self.high:
            return np.where(score >= self.low, 1.0, 0.0)[()]
        return np.minimum(np.maximum((score - self.low) / (self.high - self.low), 0.0), 1.0)

    def ppf(self, quantile: Any) -> Any:
        """Find the score below which a part of the group lies. It is the inverse of `cdf`.

        Args:
            quantile: The part, from 0 to 1, or an array of them.

        Returns:
            The score, in the same shape.
        """
        return self.low + _as_numbers(quantile) * (self.high - self.low)


@checked
@dataclass(frozen=True)
class Normal:
    """Normally distributed scores, for a group in a continuum of applicants.

    Any frozen continuous distribution of SciPy serves in its place, more slowly.

    Args:
        mean: The mean score.
        sd: The standard deviation.

    Raises:
        InputError: If either is not finite, or `sd` is not positive.

    Examples:
        >>> scores = ms.Normal(70, 10)
        >>> print(f"{scores.cdf(80):.3f} {scores.ppf(0.9):.1f}")
        0.841 82.8
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        require_finite("a normal distribution's mean or sd", self.mean, self.sd)
        if not self.sd > 0:
            raise InputError(f"a normal distribution needs sd > 0, not {self}")

    def cdf(self, score: Any) -> Any:
        """Find how much of the group lies at or below a score.

        Args:
            score: A score, or an array of them.

        Returns:
            The part of the group, from 0 to 1, in the same shape.
        """
        return ndtr((_as_numbers(score) - self.mean) / self.sd)

    def ppf(self, quantile: Any) -> Any:
        """Find the score below which a part of the group lies. It is the inverse of `cdf`.

        Args:
            quantile: The part, from 0 to 1, or an array of them.

        Returns:
            The score, in the same shape. It is infinite at 0 and at 1.
        """
        return self.mean + self.sd * ndtri(quantile)


def _as_numbers(given: Any) -> Any:
    """A list becomes an array. A number stays as it is, since arithmetic on it is then quicker."""
    return np.array(given) if type(given) in (list, tuple) else given


def is_distribution(given: object) -> bool:
    """Whether it can give quantiles. A class, such as `Normal` without its brackets, cannot."""
    return hasattr(given, "ppf") and not isinstance(given, type)


def require_masses_and_scores(groups: Groups) -> None:
    """Refuse anything but a mapping from each group's name to a number and a distribution."""
    if not isinstance(groups, Mapping) or not groups:
        raise InputError("give each group's mass and scores, as {'rural': (0.3, Normal(60, 10))}")
    for name, entry in groups.items():
        is_pair = isinstance(entry, tuple | list) and len(entry) == 2
        if not is_pair or not is_distribution(entry[1]):
            raise InputError(f"'{name}' needs a mass and a distribution, as (0.3, Normal(60, 10))")
        if not is_mass(entry[0]):
            raise InputError(f"the mass of '{name}' must be a positive number, not {entry[0]!r}")


def is_mass(given: Any) -> bool:
    """Whether it is a positive, finite number."""
    try:
        return bool(0 < given < np.inf)
    except (TypeError, ValueError):
        return False


def score_at(distribution: Distribution, quantile: float) -> float:
    """The quantile function, kept finite by cutting off tails of negligible mass."""
    return float(distribution.ppf(min(max(quantile, _TAIL), 1 - _TAIL)))


def scores_at(distribution: Distribution, quantiles: Floats) -> Floats:
    """The same as `score_at`, for an array of quantiles."""
    return elementwise(distribution.ppf, np.asarray(np.clip(quantiles, _TAIL, 1 - _TAIL)))


def spread_of(distribution: Distribution) -> float:
    """The unit of every tolerance on scores: their range, but with heavy tails cut short.

    Twelve interquartile ranges are just more than the range that `score_at` gives a normal.
    """
    low, first, third, high = scores_at(distribution, np.array([0, 0.25, 0.75, 1]))
    return float(min(high - low, 12 * (third - first)))


def total_between(distribution: Distribution, h: Scale, low: float, high: float) -> float:
    """∫ h(score) dF between the quantiles `low` and `high`, in closed form where there is one."""
    if high <= low:
        return 0.0
    if h.is_identity and type(distribution) is Uniform:
        return float((high - low) * distribution.ppf((low + high) / 2))
    if h.is_identity and type(distribution) is Normal:
        density = np.exp(-(ndtri(np.clip([low, high], 0, 1)) ** 2) / 2) / np.sqrt(2 * np.pi)
        return float((high - low) * distribution.mean + distribution.sd * (density[0] - density[1]))
    return _by_quadrature(lambda p: h.at(score_at(distribution, p)), low, high)


def _by_quadrature(worth: Callable[[float], float], low: float, high: float) -> float:
    """Integrate around the middle value, to a tolerance that follows the integrand's spread."""
    first, middle, last = (worth(low + part * (high - low)) for part in (0.01, 0.5, 0.99))
    allowed = (high - low) * (1e-9 * abs(last - first) + 1e-14 * abs(middle))
    total, error, *_ = quad(
        lambda p: worth(p) - middle, low, high, epsabs=allowed, epsrel=1e-9, full_output=1
    )
    if not np.isfinite(total):
        raise InputError("h is undefined on some of the scores admitted; choose another")
    if error > 1e5 * allowed + 1e-4 * abs(total):
        warn("the mean of h(score) is unreliable: these scores have a very heavy tail, or jumps")
    return float(total + (high - low) * middle)
