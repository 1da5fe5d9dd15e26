"""The checks on the arrays from which a market is built."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask, Names, read_only
from market_sim.errors import InputError, listing
from market_sim.markets.columns import TIEBREAK, Columns, as_shown


def distinct_names(kind: str, names: Sequence[str] | Names, limit: int) -> Names:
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


def whole_numbers(
    name: str, values: ArrayLike, size: int, low: int, high: int, dtype: Any, copy: bool = True
) -> Any:
    array = np.asarray(values)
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
    """Only the `needed` have to be finite."""
    array = np.asarray(values)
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
    """False if there is a NaN."""
    return not len(array) or bool(low <= array.min().item() and array.max().item() <= high)


def _repeated(numbers: np.ndarray) -> np.ndarray:
    """Those that occur again, in rising order. It sorts `numbers` in place."""
    numbers.sort()
    return numbers[1:][numbers[1:] == numbers[:-1]]


def refuse_repeats(who: Ints, where: Ints, names: Names, authorities: tuple[str, ...]) -> None:
    narrow = len(names) * len(authorities) < 2**31  # narrow numbers sort twice as fast
    pairs = np.multiply(who, len(authorities), dtype=np.int32 if narrow else np.int64)
    pairs += where
    if len(repeats := _repeated(pairs)):
        applicant, authority = divmod(int(repeats[0]), len(authorities))
        raise InputError(f"applicant '{names[applicant]}' lists '{authorities[authority]}' twice")


def given_tiebreaks(
    columns: Columns, who: Ints, where: Ints, names: Names, authorities: tuple[str, ...]
) -> Ints:
    """Whole numbers in the order of the user's own."""
    if not len(who):
        return np.empty(0, np.int64)
    if TIEBREAK not in columns or not columns.values_of(TIEBREAK).are_numbers:
        raise InputError(f"ties = \"column\" needs a column of numbers called '{TIEBREAK}'")
    given = columns[TIEBREAK]
    if np.isnan(given).any():
        raise InputError(f"applicant '{names[who[np.isnan(given).argmax()]]}' has no {TIEBREAK}")
    numbers, places = np.unique(columns.values_of(TIEBREAK).array, return_inverse=True)
    tiebreak = columns.by_row(TIEBREAK, places).astype(np.int64)
    if len(repeats := _repeated(where.astype(np.int64) * len(numbers) + tiebreak)):
        authority, place = divmod(int(repeats[0]), len(numbers))
        raise InputError(
            f"applicants {listing(names[who[(where == authority) & (tiebreak == place)]])} have "
            f"the same {TIEBREAK}, {as_shown(numbers[place])}, at '{authorities[authority]}'"
        )
    return tiebreak
