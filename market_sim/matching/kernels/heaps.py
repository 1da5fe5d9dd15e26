"""Heaps of admitted applications, laid end to end in one array, each with its weakest on top.

An entry carries its first key and its tie-break, so a heap seldom reads another array. `later`
gives the further keys of a slot that has some: the lookups, the first, and their end. Where it is
None, numba compiles the heap without them.
"""

from typing import Final

import numpy as np

from market_sim.arrays import compiled_in_place
from market_sim.matching.kernels.layout import Lookups, look_up

SEAT = np.dtype([("key", "f8"), ("tiebreak", "i8"), ("application", "i4"), ("applicant", "i4")])
Entry = tuple[float, int, int, int]  # the fields of a SEAT
# The position of each in an Entry.
KEY: Final = 0
TIEBREAK: Final = 1
APPLICATION: Final = 2
APPLICANT: Final = 3
Later = tuple[Lookups, int, int] | None


@compiled_in_place
def beats(priority: float, tiebreak: int, other: float, other_tiebreak: int) -> bool:
    return priority > other or (priority == other and tiebreak < other_tiebreak)


@compiled_in_place
def is_ahead(entry: Entry, other: Entry, later: Later) -> bool:
    """Whether `entry` ranks above `other`: by first key, then later keys, then tie-break."""
    if later is not None:  # noqa: SIM102, since numba drops only a test that stands alone
        if entry[KEY] == other[KEY]:
            lookups, first, end = later
            for key in range(first, end):
                own = look_up(lookups, key, entry[APPLICATION])
                theirs = look_up(lookups, key, other[APPLICATION])
                if own != theirs:
                    return own > theirs
    return beats(entry[KEY], entry[TIEBREAK], other[KEY], other[TIEBREAK])


@compiled_in_place
def read(seats: np.ndarray, at: int) -> Entry:
    seat = seats[at]
    return seat.key, seat.tiebreak, np.int64(seat.application), np.int64(seat.applicant)  # type: ignore[return-value]


@compiled_in_place
def write(seats: np.ndarray, at: int, entry: Entry) -> None:
    seat = seats[at]
    seat.key, seat.tiebreak, seat.application, seat.applicant = entry


@compiled_in_place
def push(seats: np.ndarray, root: int, size: int, entry: Entry, later: Later) -> None:
    """Add to the heap of `size` seats at `root`."""
    hole = size
    while hole > 0:
        parent = read(seats, root + (hole - 1) // 2)
        if is_ahead(entry, parent, later):
            break
        write(seats, root + hole, parent)
        hole = (hole - 1) // 2
    write(seats, root + hole, entry)


@compiled_in_place
def replace_weakest(seats: np.ndarray, root: int, size: int, entry: Entry, later: Later) -> Entry:
    """Put `entry` in the heap in place of its weakest, who is returned."""
    weakest = read(seats, root)
    _sink(seats, root, size, 0, entry, later)
    return weakest


@compiled_in_place
def pop_weakest(seats: np.ndarray, root: int, size: int, later: Later) -> Entry:
    return replace_weakest(seats, root, size - 1, read(seats, root + size - 1), later)


@compiled_in_place
def make_heap(seats: np.ndarray, root: int, size: int) -> None:
    """Put seats that were filled in any order into the order of a heap."""
    for at in range(size // 2 - 1, -1, -1):
        _sink(seats, root, size, at, read(seats, root + at), None)


@compiled_in_place
def _sink(seats: np.ndarray, root: int, size: int, hole: int, entry: Entry, later: Later) -> None:
    """Put `entry` in the `hole` of a heap, or as far below it as it belongs."""
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            child += is_ahead(read(seats, root + child), read(seats, root + child + 1), later)
        weaker = read(seats, root + child)
        if not is_ahead(entry, weaker, later):
            break
        write(seats, root + hole, weaker)
        hole = child
    write(seats, root + hole, entry)
