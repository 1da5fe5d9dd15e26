"""Columns of the user's tables that rules read, such as a zone, a distance or a band.

Each distinct value is stored once, and a row holds its position. A question such as "is the zone
inner or near?" is then answered once for each value, and looked up for each row.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask, read_only
from market_sim.errors import InputError, WrongKindError, and_then, fold, unknown

Value = str | float | bool
TIEBREAK = "tiebreak"  # the column of the user's own lottery numbers
YES = frozenset({"yes", "y", "true", "t", "1"})
NO = frozenset({"no", "n", "false", "f", "0"})
_SAID = {"yes": True, "true": True, "no": False, "false": False}
_NUMBER = re.compile(r"[+-]?\d+(\.\d+|,(?!\d{3}$)\d+)?", re.ASCII)  # 1,000 could be either of two
_ZERO_DECIMALS = re.compile(r"(?<=\d)\.0+$")


class MissingColumn(InputError, KeyError):
    """A rule asked its pool for a column that is not there."""


class Values:
    """The distinct values of one column: all numbers, or all texts. The last is the blank."""

    def __init__(self, distinct: Iterable[Any]) -> None:
        index = pd.Index(distinct, tupleize_cols=False)
        self.are_numbers = index.inferred_type in ("integer", "floating", "mixed-integer-float")
        if self.are_numbers:
            self.array: np.ndarray = read_only(np.append(index.to_numpy(float), np.nan))
        else:
            self.array = read_only([*map(as_shown, index), ""], object)
        self._answers: dict[str, Mask] = {}

    @property
    def blank(self) -> int:
        """The position that a blank cell holds."""
        return len(self.array) - 1

    @cached_property
    def numbers(self) -> Floats | None:
        """The values to rank by, with yes as 1, no as 0 and a blank as NaN. None for other text."""
        if self.are_numbers:
            return self.array
        meaning = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0)
        found = np.array([meaning.get(_plain(text), _as_number(text)) for text in self.array])
        has_other_text = (np.isnan(found) & (self.array != "")).any()
        return None if has_other_text else found

    def among(self, wanted: tuple[Value, ...]) -> Mask:
        """For each value: is it one of `wanted`? Text matches whatever its case and spacing."""
        question = repr(wanted)  # True == 1, but their reprs differ
        if question not in self._answers:
            self._answers[question] = np.any([self._equal_to(each) for each in wanted], axis=0)
        return self._answers[question]

    def missed_spellings(self, wanted: tuple[Value, ...]) -> list[str]:
        """The ways of writing a wanted "yes" or "no" that are here, and that it does not match."""
        as_truths = tuple(map(_as_truth, wanted))
        return self.array[self.among(as_truths) & ~self.among(wanted)].tolist()

    def _equal_to(self, wanted: Value) -> Mask:
        """For each value: is it `wanted`? A truth or a number matches however it is written.

        The text "no" stands for a truth only in a column without other text: beside M, F is no
        "false".
        """
        meant = _as_truth(wanted)
        if self.are_numbers:
            try:
                return np.isnan(self.array) if meant == "" else self.array == float(meant)
            except (ValueError, OverflowError):
                return np.zeros(len(self.array), bool)
        words = {_plain(wanted)}
        if isinstance(wanted, bool) or (isinstance(meant, bool) and self.numbers is not None):
            words |= YES if meant else NO
        return np.array(
            [_plain(text) in words or _as_number(text) == wanted for text in self.array]
        )


class Columns(Mapping[str, np.ndarray]):
    """Named columns of one length. Each reads as an array of numbers, or of texts.

    A blank cell is NaN among numbers, and "" among texts.

    >>> columns = Columns.of({"zone": ["near", None, "far"], "distance": [2, 9, None]}, 3)
    >>> columns["zone"].tolist(), columns.take([1, 2])["distance"].tolist()
    (['near', '', 'far'], [9.0, nan])
    """

    __eq__, __hash__ = object.__eq__, object.__hash__  # arrays have no plain equality

    def __init__(self, distinct: Mapping[str, Values], codes: Ints) -> None:
        self.distinct = dict(distinct)
        self.codes = read_only(codes, np.int32)  # (rows, columns) positions among the values
        self.position = {name: at for at, name in enumerate(distinct)}

    @classmethod
    def of(cls, given: Mapping[str, Any] | None, rows: int) -> "Columns":
        """Code arrays of `rows` cells. Every category of a pandas Categorical counts as a value."""
        if given is not None and not hasattr(given, "items"):
            raise WrongKindError("columns must be a dictionary of lists, by name")
        if given is None or not len(given.keys()):
            return NO_COLUMNS
        distinct, codes = {}, np.empty((rows, len(given.keys())), np.int32)
        for at, (name, cells) in enumerate(given.items()):
            if not isinstance(name, str) or not _is_a_column(cells, rows):
                raise InputError(f"the column {name!r} needs a name in text and {rows:,} values")
            if isinstance(cells, pd.Categorical):
                found, values = cells.codes.astype(np.int32), cells.categories
            else:
                found, values = _factorized(name, cells)
            distinct[name] = Values(values)
            codes[:, at] = np.where(found < 0, len(values), found)
        return cls(distinct, codes)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.by_row(name, self.values_of(name).array)

    def __contains__(self, name: object) -> bool:
        return name in self.distinct

    def __iter__(self) -> Iterator[str]:
        return iter(self.distinct)

    def __len__(self) -> int:
        return len(self.distinct)

    def __repr__(self) -> str:
        return f"Columns({', '.join(self)})"

    def values_of(self, name: str) -> Values:
        """The distinct values of a column."""
        if name not in self.distinct:
            advice = "A rule sees the columns of a market that it names in its needs_columns"
            raise MissingColumn(and_then(unknown("column", name, self), advice))
        return self.distinct[name]

    def by_row(self, name: str, by_value: np.ndarray) -> np.ndarray:
        """Each row's entry in an array that has one for each of the column's values."""
        return by_value.take(self.codes[:, self.position[name]])

    def _among(self, name: str, wanted: tuple[Value, ...]) -> Mask:
        """For each row: is its value in that column one of `wanted`?"""
        return self.by_row(name, self.values_of(name).among(wanted))

    def has_blanks(self, name: str) -> bool:
        highest_code = self.codes[:, self.position[name]].max(initial=-1)
        return bool(highest_code == self.distinct[name].blank)

    def row(self, at: int) -> dict[str, Value]:
        """One row's value in each column."""
        if not self:
            return {}
        cells = zip(self.distinct.items(), self.codes[at].tolist(), strict=True)
        return {name: values.array.item(code) for (name, values), code in cells}

    def take(self, rows: Any) -> "Columns":
        """The same columns with only these rows, given as positions or as a mask."""
        return Columns(self.distinct, self.codes[rows]) if self else self

    def replacing(self, name: str, places: Ints) -> "Columns":
        """A copy in which one column holds `places`, which are whole numbers from 0."""
        codes = self.codes.copy()
        codes[:, self.position[name]] = places
        return Columns(self.distinct | {name: Values(np.arange(places.max(initial=0) + 1))}, codes)

    def plus_blank_row(self) -> "Columns":
        blanks = [values.blank for values in self.distinct.values()]
        return Columns(self.distinct, np.vstack([self.codes, blanks])) if self else self

    def knowing(self, names: Iterable[str], others: Iterable["Columns"]) -> "Columns":
        """The same cells. In the columns called `names`, the values of `others` are known too."""
        distinct, codes = dict(self.distinct), self.codes.copy()
        others = list(others)
        for name in names:
            own = distinct[name].array[:-1].tolist()
            theirs = {value for each in others for value in each.distinct[name].array[:-1].tolist()}
            known = [*own, *sorted(theirs.difference(own), key=str)]
            distinct[name] = Values(pd.Index(known, dtype=object))
            cells = codes[:, self.position[name]]
            cells[cells == len(own)] = len(known)  # the blank stays last
        return Columns(distinct, codes)


NO_COLUMNS = Columns({}, np.empty((0, 0), np.int32))


def is_tiebreak(column: str) -> bool:
    """Whether a rule means the tie-break by that name. A heading may be Tiebreak or tie_break."""
    return re.sub("[_-]", "", fold(column)) == TIEBREAK


def as_shown(value: Any) -> str:
    """A value as its author would write it: 3 and not 3.0, yes and not True."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, int | np.integer):
        return "" if math.isnan(value) else repr(float(value) + 0).removesuffix(".0")
    return str(value)


def _is_a_column(cells: Any, rows: int) -> bool:
    try:
        return np.shape(cells) == (rows,)
    except ValueError:  # lists of different lengths
        return False


def _factorized(name: str, cells: Any) -> tuple[Ints, Any]:
    """Each cell's position among the distinct values, or −1 for a blank, and those values."""
    try:
        return pd.factorize(pd.Series(cells))
    except TypeError:  # such as a dictionary in a cell
        raise InputError(f"each cell of the column {name!r} must be a number or text") from None


def _as_truth(value: Value) -> Value:
    """True for "yes" and False for "no". Any other value stays as it is."""
    return _SAID.get(_plain(value), value)


def _as_number(text: str) -> float:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def _plain(value: Value) -> str:
    """The form in which values are compared: without case, spacing or a final ".0"."""
    return _ZERO_DECIMALS.sub("", fold(as_shown(value)))
