"""Score distributions. Any frozen continuous distribution of SciPy serves too, more slowly."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr, ndtri

from market_sim.errors import InputError
from market_sim.objectives.scales import Scale

_TAIL = 1e-14


class Distribution(Protocol):
    def cdf(self, score: Any) -> Any: ...

    def ppf(self, quantile: Any) -> Any: ...


@dataclass(frozen=True)
class Uniform:
    """With `low` equal to `high` everyone has that score, which only `TwoGroups` allows."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not self.low <= self.high:
            raise InputError(f"a uniform distribution needs low ≤ high, not {self}")

    def cdf(self, score: Any) -> Any:
        return np.minimum(np.maximum((score - self.low) / (self.high - self.low), 0.0), 1.0)

    def ppf(self, quantile: Any) -> Any:
        return self.low + quantile * (self.high - self.low)


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if not self.sd > 0:
            raise InputError(f"a normal distribution needs sd > 0, not {self}")

    def cdf(self, score: Any) -> Any:
        return ndtr((score - self.mean) / self.sd)

    def ppf(self, quantile: Any) -> Any:
        return self.mean + self.sd * ndtri(quantile)


def score_at(distribution: Distribution, quantile: float) -> float:
    """The quantile function, kept finite by cutting off tails of negligible mass."""
    return float(distribution.ppf(min(max(quantile, _TAIL), 1 - _TAIL)))


def total_between(distribution: Distribution, h: Scale, low: float, high: float) -> float:
    """∫ h(score) dF between two quantiles."""
    if high <= low:
        return 0.0
    return float(quad(lambda p: h.at(score_at(distribution, p)), low, high, full_output=1)[0])
