"""Telling a difference from rounding error, whatever the units of the scores."""

import numpy as np
from numpy.typing import ArrayLike

#: A difference of at most this part of the numbers behind it is taken as rounding error.
TOLERANCE = 1e-12
#: The part of a number's size that a few steps of arithmetic may have changed. Searches and solvers
#: use this finer one, so as not to pass over a real gain.
ROUNDING = 64 * float(np.finfo(float).eps)


def beyond_rounding(difference: ArrayLike, size: ArrayLike) -> np.ndarray:
    """`difference`, or 0 where it is only the rounding error of numbers as large as `size`."""
    return np.where(np.abs(difference) <= TOLERANCE * np.abs(size), 0.0, difference)
