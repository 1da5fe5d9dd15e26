"""The function g, by which an authority averages its value per seat over states of the world."""

from collections.abc import Callable
from typing import Any

import numpy as np

from market_sim.arrays import Floats, elementwise
from market_sim.errors import InputError
from market_sim.rounding import ROUNDING

RiskAversion = float | Callable[[Any], Any]


def as_option(risk_aversion: RiskAversion) -> float | str:
    """The risk aversion as a result records it. A function cannot be written to a file."""
    return "a function" if callable(risk_aversion) else risk_aversion


class Attitude:
    """An authority's attitude to risk, which is the shape of g.

    A number a gives g(v) = −exp(−a v), with 0 for neutrality. A function is g itself.
    `typical` holds values near those that will be compared, to keep the exponent in range.
    `score_size` is the size of the scores behind them, on which their rounding depends.
    """

    def __init__(
        self, risk_aversion: RiskAversion, typical: Floats, score_size: float = 0.0
    ) -> None:
        self._g, self._typical = risk_aversion, np.unique(typical)
        self._origin, self._spread = float(np.min(typical)), float(np.ptp(typical))
        #: Values per seat that differ by no more than this are equal but for rounding.
        self.noise = ROUNDING * max(score_size, float(np.abs(typical).max()))
        if not callable(risk_aversion):
            if not 0 <= risk_aversion < np.inf:
                raise InputError(f"risk aversion must be 0 or more, not {risk_aversion}")
            if risk_aversion * self._spread > 500:
                raise InputError(
                    f"risk aversion of {risk_aversion:g} is too high for values per seat that vary "
                    f"by {self._spread:.3g}; try at most {100 / self._spread:.3g}"
                )
        elif (np.diff(self.utility(self._typical)) < 0).any():
            raise InputError("g must rise with the value")

    @property
    def is_neutral(self) -> bool:
        return not callable(self._g) and self._g == 0

    def utility(self, values: Floats) -> Floats:
        """g, or a rising linear function of it, which ranks every spread of values as g does."""
        if callable(self._g):
            with np.errstate(all="ignore"):
                utility = elementwise(self._g, np.asarray(values))
            return np.where(np.isfinite(utility), utility, -1e100)  # outside g's domain is worst
        if self.is_neutral:
            return values
        exponent = np.minimum(self._g * (self._origin - values), 600)
        # Under mild aversion the exponentials are all near 1, and their differences would be lost.
        return -np.expm1(exponent) if self._is_mild else -np.exp(exponent)

    def tolerance(self, utility: Floats | float) -> Floats:
        """How far rounding may have moved a mean `utility`."""
        size = np.abs(utility)
        if callable(self._g):
            moved = self.utility(self._typical + self.noise) - self.utility(self._typical)
            return ROUNDING * size + max(moved.min(), 0)
        if self.is_neutral:
            return ROUNDING * size + self.noise
        slope = self._g * (size + 1 if self._is_mild else size)  # at most; see `utility`
        return ROUNDING * size + slope * self.noise

    def certainty_equivalent(self, values: Floats) -> float:
        """The sure value per seat that is as good as this spread of them."""
        low, width = values.min(), np.ptp(values)
        if self.is_neutral:
            return float(values.mean())
        if not callable(self._g):
            return float(low - np.log1p(np.expm1(self._g * (low - values)).mean()) / self._g)
        mean = self.utility(values).mean()

        def gap(part: float) -> float:
            """The root is sought as a part of the way from the lowest value to the highest."""
            return float(self.utility(np.array([low + part * width]))[0] - mean)

        if not gap(0) < 0 < gap(1):
            return float(low if gap(0) >= 0 else low + width)
        from scipy.optimize import brentq  # slow to import, and every command loads this file

        return float(low + width * brentq(gap, 0, 1, xtol=ROUNDING, maxiter=500))

    def slope(self, one: float, other: float) -> float:
        """The utility of one more point, between two values per seat."""
        if self.is_neutral:
            return 1.0
        reach = max(abs(one - other) / 2, 1e-6 * self._spread, 1e4 * self.noise) or 1.0
        below, above = self.utility((one + other) / 2 + np.array([-reach, reach]))
        return float(above - below) / (2 * reach)

    @property
    def _is_mild(self) -> bool:
        return not callable(self._g) and self._g * self._spread < 1
