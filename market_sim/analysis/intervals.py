"""How sure a mean over years or cohorts is."""

import numpy as np
from scipy.special import stdtrit

from market_sim.arrays import Floats


def half_width(values: Floats, persistence: float = 0.0) -> float:
    """Half of the 95% t interval for the mean of yearly `values`; NaN if there is only one.

    Years that resemble the year before count for less. With a correlation r between neighbours,
    n of them count as n (1 − r) / (1 + r) for the mean, and as n (1 − r²) / (1 + r²) for the
    spread, but as two at least. r is the larger of the values' own correlation and the
    `persistence` that is known.
    """
    if len(values) < 2:
        return np.nan
    gaps = values - values.mean()
    if not gaps.any():
        return 0.0
    r, years = max(gaps[1:] @ gaps[:-1] / (gaps @ gaps), abs(persistence)), len(values)
    for_mean, for_spread = (max(years * (1 - x) / (1 + x), 2) for x in (r, r**2))
    return float(stdtrit(for_spread - 1, 0.975) * values.std() / np.sqrt(for_mean - 1))


def unordered_half_width(values: Floats) -> float:
    """Half of the 95% t interval for the mean of independent `values`, such as cohorts give."""
    if len(values) < 2:
        return np.nan
    return float(stdtrit(len(values) - 1, 0.975) * values.std() / np.sqrt(len(values) - 1))
