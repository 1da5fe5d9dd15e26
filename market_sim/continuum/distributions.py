"""Score distributions. Any frozen continuous distribution of SciPy serves too, more slowly."""

from collections.abc import Callable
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

_TAIL = 1e-14


class Distribution(Protocol):
    def cdf(self, score: Any) -> Any: ...

    def ppf(self, quantile: Any) -> Any: ...


@checked
@dataclass(frozen=True)
class Uniform:
    """With `low` equal to `high` everyone has that score, which only `TwoGroups` allows."""

    low: float
    high: float

    def __post_init__(self) -> None:
        require_finite("an end of a uniform distribution", self.low, self.high)
        if not self.low <= self.high:
            raise InputError(f"a uniform distribution needs low ≤ high, not {self}")

    def cdf(self, score: Any) -> Any:
        return np.minimum(np.maximum((score - self.low) / (self.high - self.low), 0.0), 1.0)

    def ppf(self, quantile: Any) -> Any:
        return self.low + quantile * (self.high - self.low)


@checked
@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    def __post_init__(self) -> None:
        require_finite("a normal distribution's mean or sd", self.mean, self.sd)
        if not self.sd > 0:
            raise InputError(f"a normal distribution needs sd > 0, not {self}")

    def cdf(self, score: Any) -> Any:
        return ndtr((score - self.mean) / self.sd)

    def ppf(self, quantile: Any) -> Any:
        return self.mean + self.sd * ndtri(quantile)


def score_at(distribution: Distribution, quantile: float) -> float:
    """The quantile function, kept finite by cutting off tails of negligible mass."""
    return float(distribution.ppf(min(max(quantile, _TAIL), 1 - _TAIL)))


def scores_at(distribution: Distribution, quantiles: Floats) -> Floats:
    """`score_at` for an array."""
    return elementwise(distribution.ppf, np.asarray(np.clip(quantiles, _TAIL, 1 - _TAIL)))


def spread_of(distribution: Distribution) -> float:
    """The unit of every tolerance on scores: their range, but with heavy tails cut short.

    Twelve interquartile ranges are just more than the range that `score_at` gives a normal.
    """
    low, first, third, high = scores_at(distribution, np.array([0, 0.25, 0.75, 1]))
    return float(min(high - low, 12 * (third - first)))


def total_between(distribution: Distribution, h: Scale, low: float, high: float) -> float:
    """∫ h(score) dF between two quantiles."""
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
