"""Telling a difference from rounding error, whatever the units of the scores."""

import numpy as np
from numpy.typing import ArrayLike

#: A difference of at most this part of the numbers behind it is taken as rounding error.
TOLERANCE = 1e-12


def beyond_rounding(difference: ArrayLike, size: ArrayLike) -> np.ndarray:
    """`difference`, or 0 where it is only the rounding error of numbers as large as `size`."""
    return np.where(np.abs(difference) <= TOLERANCE * np.abs(size), 0.0, difference)
