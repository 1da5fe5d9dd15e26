"""Finding the very lowest float that passes a test, by searching the floats in their own order."""

import math
import struct
import sys
from collections.abc import Callable


def lowest_float(holds: Callable[[float], bool], guess: float) -> float:
    """The lowest float for which a test holds, given that it holds for all higher ones too.

    The answer is −inf if the test always holds, and +inf if it never does.
    """
    # Most often the answer is the guess or the next float. Adding 0.0 turns −0.0 into 0.0.
    if abs(guess) < 1e100:
        guess = float(guess)
        above = math.nextafter(guess, math.inf)
        if holds(guess):
            if not holds(math.nextafter(guess, -math.inf)):
                return guess + 0.0
        elif holds(above):
            return above + 0.0

    # Gallop away from the guess until the test's answer changes.
    near = _within_edges(_ordinal(guess))
    holds_at_first = holds(_float_at(near))
    step = -1 if holds_at_first else 1
    far = _within_edges(near + step)
    while holds(_float_at(far)) == holds_at_first:
        if abs(far) == _EDGE:
            return -math.inf if holds_at_first else math.inf
        step *= 8
        near, far = far, _within_edges(far + step)

    # Bisect. The range can be too long for the standard library's `bisect`.
    fails, passes = sorted((near, far))
    while passes - fails > 1:
        middle = (fails + passes) // 2
        if holds(_float_at(middle)):
            passes = middle
        else:
            fails = middle
    return _float_at(passes)


def _ordinal(number: float) -> int:
    """The position of a float among all floats, counted from 0.0."""
    bits: int = struct.unpack("q", struct.pack("d", abs(number)))[0]
    return bits if number >= 0 else -bits


def _float_at(ordinal: int) -> float:
    number: float = struct.unpack("d", struct.pack("q", abs(ordinal)))[0]
    return number if ordinal >= 0 else -number


_EDGE = _ordinal(sys.float_info.max**0.5)  # the search stops where a square would overflow


def _within_edges(ordinal: int) -> int:
    return max(-_EDGE, min(ordinal, _EDGE))
