"""The function g, by which an authority averages its value per seat over states of the world."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from market_sim.arrays import Floats, elementwise
from market_sim.errors import InputError

RiskAversion = float | Callable[[Any], Any]


class Attitude:
    """A number a gives g(v) = −exp(−a v), with 0 for neutrality; a function is g itself.

    `typical` holds values near those that will be compared, to keep the exponent in range.
    """

    def __init__(self, risk_aversion: RiskAversion, typical: Floats) -> None:
        self._g, self._origin = risk_aversion, float(np.min(typical))
        if not callable(risk_aversion):
            if not 0 <= risk_aversion < np.inf:
                raise InputError(f"risk aversion must be 0 or more, not {risk_aversion}")
            if risk_aversion * np.ptp(typical) > 500:
                raise InputError(
                    f"risk aversion of {risk_aversion:g} is too high for values per seat that vary "
                    f"by {np.ptp(typical):.3g}; try at most {100 / np.ptp(typical):.3g}"
                )
        elif (np.diff(self.utility(np.unique(typical))) < 0).any():
            raise InputError("g must rise with the value")

    def utility(self, values: Floats) -> Floats:
        if not callable(self._g):
            return (
                -np.exp(np.minimum(self._g * (self._origin - values), 600)) if self._g else values
            )
        with np.errstate(all="ignore"):
            utility = elementwise(self._g, np.asarray(values))
        return np.where(np.isfinite(utility), utility, -1e100)  # outside g's domain is the worst

    def certainty_equivalent(self, values: Floats) -> float:
        """The sure value per seat that is as good as this spread of them."""
        mean, low, high = self.utility(values).mean(), values.min(), values.max()

        def gap(value: float) -> float:
            return float(self.utility(np.array([value]))[0] - mean)

        return float(brentq(gap, low, high, xtol=1e-14) if gap(low) < 0 < gap(high) else low)
