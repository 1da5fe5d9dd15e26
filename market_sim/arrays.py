"""Array types and the small array operations that every layer uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Names = NDArray[np.object_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def read_only(values: ArrayLike, dtype: Any = None) -> NDArray[Any]:
    """A contiguous view that cannot be written to."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view


def offsets(sizes: ArrayLike) -> Ints:
    """Where each of several blocks laid end to end starts, and then where the last one ends."""
    starts = np.zeros(np.size(sizes) + 1, np.int64)
    np.add.accumulate(sizes, dtype=np.int64, out=starts[1:])
    return starts


def sort_by_code(codes: Ints, count: int) -> Ints:
    """The positions that sort codes below `count`, keeping the order of equal ones."""
    # NumPy sorts narrow integers by radix, which is much quicker.
    return codes.astype(np.min_scalar_type(count)).argsort(kind="stable")


def places_within(codes: Ints, count: int) -> Ints:
    """For each item, how many earlier items have the same code."""
    sizes = np.bincount(codes, minlength=count)
    places = np.empty(len(codes), np.int64)
    first_of_code = offsets(sizes)[:-1].repeat(sizes)  # once they are sorted
    places[sort_by_code(codes, count)] = np.arange(len(codes)) - first_of_code
    return places


def best_first(priority: Floats, tiebreaks: Ints) -> Ints:
    """Positions by falling priority; among equals the lower tie-break comes first."""
    order = (-priority).argsort()  # quicker than sorting by two keys, and enough if nobody ties
    ranked = priority[order]
    if (ranked[1:] == ranked[:-1]).any():
        return np.lexsort((tiebreaks, -priority))
    return order


def apportion(total: int, weights: Floats) -> Ints:
    """Whole numbers in proportion to `weights` that add up to `total`, by largest remainder."""
    exact = total * weights / weights.sum()
    counts = np.floor(exact).astype(np.int64)
    by_remainder = np.argsort(counts - exact, kind="stable")  # largest first
    counts[by_remainder[: total - counts.sum()]] += 1
    return counts


def elementwise(function: Callable[..., Any], *arrays: Floats) -> Floats:
    """Call a user's function on arrays, whether it was written for arrays or for numbers."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    try:
        return np.broadcast_to(np.asarray(function(*arrays), dtype=float), shape)
    except (TypeError, ValueError):
        return np.vectorize(function, otypes=[float])(*arrays)


def compiled(function: _Function) -> _Function:
    """Compile with numba, caching the machine code wherever some folder is writable."""
    from market_sim.machine_code import compile_on_first_call  # numba is slow to import

    return cast(_Function, compile_on_first_call(function))


def compiled_in_place(function: _Function) -> _Function:
    """Compile a function that makes no array of its own. Passing it arrays then costs nothing."""
    from market_sim.machine_code import compile_on_first_call

    return cast(_Function, compile_on_first_call(function, allocates=False))
