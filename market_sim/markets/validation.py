"""The checks on the arrays from which a market is built."""

from collections.abc import Iterable, Sequence, Sized
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask, Names, read_only
from market_sim.errors import InputError, WrongKindError, listing
from market_sim.markets.columns import TIEBREAK, Columns, as_shown


def distinct_names(kind: str, names: Sequence[str] | Names, limit: int) -> Names:
    """A read-only copy of the names, which must be text and all different."""
    if isinstance(names, str) or not isinstance(names, Iterable) or getattr(names, "ndim", 1) != 1:
        raise WrongKindError(f"{kind} must be a list of names")
    if not isinstance(names, Sized):
        names = list(names)
    limits.require_within(len(names), limit, kind)
    index = pd.Index(names, dtype=object, copy=True)
    array = index.to_numpy()
    if len(index) and (index.inferred_type != "string" or not all(array)):
        raise InputError(f"the names of {kind} must be text, and not empty")
    # Sorting hashes is quicker than filling a hash table, and names with different hashes differ.
    hashes = np.fromiter(map(hash, array), np.int64, len(array))
    if len(_repeated(hashes)) and not index.is_unique:
        raise InputError(f"duplicate {kind}: {listing(index[index.duplicated()])}")
    return read_only(array)


def as_array(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError:  # lists of different lengths
        raise InputError(f"{name} must be one flat list of numbers") from None


def whole_numbers(
    name: str, values: ArrayLike, size: int, low: int, high: int, dtype: Any, copy: bool = True
) -> Any:
    """`values` as an array of `dtype`. There must be `size` of them, from `low` to `high`."""
    array = as_array(name, values)
    if array.shape != (size,) or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be {size} whole numbers")
    if _all_within(array, low, high):
        whole = array.astype(dtype, copy=copy)
        if array.dtype.kind != "f" or (whole == array).all():
            return whole
    exact = array.astype(float) if array.dtype.kind == "f" else array  # float32 rounds `high`
    wrong = (exact < low) | (exact > high) | (exact != np.floor(exact))
    first = int(wrong.argmax())
    raise InputError(
        f"{name}[{first}] is {array[first]}; it must be a whole number from {low} to {high}"
    )


def finite_scores(values: ArrayLike, needed: Mask, copy: bool) -> Floats:
    """The scores as floats. Only those that are `needed` have to be finite."""
    array = as_array("score", values)
    if array.shape != needed.shape or array.dtype.kind not in "iuf":
        raise InputError(f"score must be {len(needed)} numbers, one for each application")
    array = array.astype(float, copy=copy)
    if _all_within(array, -limits.SCORE, limits.SCORE):
        return array
    wrong = needed & ~(np.abs(array) <= limits.SCORE)
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"score[{first}] is {array[first]}; it must be a finite number")
    return array


def _all_within(array: np.ndarray, low: float, high: float) -> bool:
    """Whether every number is from `low` to `high`. A NaN is not."""
    return not len(array) or bool(low <= array.min().item() and array.max().item() <= high)


def _repeated(numbers: np.ndarray) -> np.ndarray:
    """Those that occur again, in rising order. It sorts `numbers` in place."""
    numbers.sort()
    return numbers[1:][numbers[1:] == numbers[:-1]]


def refuse_repeats(who: Ints, where: Ints, names: Names, authorities: tuple[str, ...]) -> None:
    """Raise `InputError` if an applicant lists an authority twice."""
    narrow = len(names) * len(authorities) < 2**31  # narrow numbers sort twice as fast
    pairs = np.multiply(who, len(authorities), dtype=np.int32 if narrow else np.int64)
    pairs += where
    repeats = _repeated(pairs)
    if len(repeats):
        applicant, authority = divmod(int(repeats[0]), len(authorities))
        raise InputError(f"applicant '{names[applicant]}' lists '{authorities[authority]}' twice")


def given_tiebreaks(
    columns: Columns, who: Ints, where: Ints, names: Names, authorities: tuple[str, ...]
) -> Ints:
    """Each application's tie-break, as a whole number that sorts as the user's own does."""
    if not len(who):
        return np.empty(0, np.int64)
    if TIEBREAK not in columns or not columns.values_of(TIEBREAK).are_numbers:
        raise InputError(f"ties = \"column\" needs a column of numbers called '{TIEBREAK}'")
    given = columns[TIEBREAK]
    if np.isnan(given).any():
        raise InputError(f"applicant '{names[who[np.isnan(given).argmax()]]}' has no {TIEBREAK}")
    numbers, places = np.unique(columns.values_of(TIEBREAK).array, return_inverse=True)
    tiebreak = columns.by_row(TIEBREAK, places).astype(np.int64)
    repeats = _repeated(where.astype(np.int64) * len(numbers) + tiebreak)
    if len(repeats):
        authority, place = divmod(int(repeats[0]), len(numbers))
        tied = names[who[(where == authority) & (tiebreak == place)]]
        raise InputError(
            f"applicants {listing(tied)} have the same {TIEBREAK}, {as_shown(numbers[place])}, "
            f"at '{authorities[authority]}'"
        )
    return tiebreak
