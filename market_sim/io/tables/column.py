"""A column of cells, held so that ten million of them cost little time and memory."""

import datetime
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import IntEnum
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from market_sim.arrays import Floats, Ints, Mask

INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
PADDING = " \t\n\r\v\f\xa0\u2002\u2003\u2007\u2009\u202f\u3000" + INVISIBLE
_ROUNDED_FROM = 1e15  # a spreadsheet keeps fifteen digits


class Mark(IntEnum):
    """What a typed source knows about a cell, beyond the value that it shows."""

    ALTERED = 1  # a date, or a number with too many digits to be a name
    UNCALCULATED = 2
    MERGED_DOWN = 4  # it repeats the top cell of a merged range
    MERGED_ACROSS = 8
    PERCENT = 16
    ERROR = 32


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells. Each row points to an entry, so that a text which recurs is stored once.

    A blank is "". Entries may repeat, and some may belong to no row. A column of nothing but
    floating-point numbers has no texts until they are asked for.
    """

    texts: Any  # each entry's text, as an Arrow array; or None
    codes: Ints | None = None  # each row's entry; None if there is one entry for each row
    stored: Floats | None = None  # each entry's value where the source holds a number, else NaN
    marks: np.ndarray | None = None  # each row's sum of `Mark`s

    def __len__(self) -> int:
        if self.codes is not None:
            return len(self.codes)
        return len(self.texts if self.stored is None else self.stored)

    def by_row(self, by_entry: np.ndarray) -> np.ndarray:
        """From an array with a value for each entry, one with a value for each row."""
        return by_entry if self.codes is None else by_entry.take(self.codes)

    def take(self, rows: Ints) -> "Column":
        """The column with only these rows, in this order."""
        marks = None if self.marks is None else self.marks[rows]
        if self.codes is not None:
            return replace(self, codes=self.codes[rows], marks=marks)
        stored = None if self.stored is None else self.stored[rows]
        return Column(None if self.texts is None else _taken(self.texts, rows), None, stored, marks)

    def cell(self, row: int) -> str:
        """One row's text."""
        entry = int(row if self.codes is None else self.codes[row])
        if self.texts is None and self.stored is not None:
            return as_text(self.stored[entry].item())
        return str(self.texts[entry].as_py())

    def blank(self) -> Mask:
        """Which rows are blank."""
        if self.texts is None and self.stored is not None:
            return self.by_row(np.isnan(self.stored))
        return self._rows_of(np.asarray(pc.equal(self.texts, "")))

    def _rows_of(self, entries: Mask) -> Mask:
        """Which rows point to one of these entries."""
        return self.by_row(entries) if entries.any() else np.zeros(len(self), bool)

    def marked(self, mark: Mark) -> Mask:
        """Which rows have a mark."""
        return np.zeros(len(self), bool) if self.marks is None else (self.marks & mark) > 0

    def with_texts(self) -> "Column":
        """The same column, with its numbers written out if it had no texts."""
        if self.texts is not None or self.stored is None:
            return self
        return from_cells(self.by_row(self.stored), self.marks)

    def flat(self) -> Any:
        """Each row's text, as an Arrow array."""
        column = self.with_texts()
        texts = unchunked(column.texts)
        return texts if column.codes is None else texts.take(column.codes)

    def may_hold(self, byte: bytes) -> bool:
        """A quick search of all the texts at once. If it finds nothing, no row holds the byte."""
        if self.texts is None:
            return False
        chunks = getattr(self.texts, "chunks", [self.texts])
        stores = [chunk.buffers()[2] for chunk in chunks]
        return any(byte in store.to_pybytes() for store in stores if store is not None)

    def matching(self, pattern: str) -> Mask:
        """The rows in which a regular expression finds something."""
        column = self.with_texts()
        return column._rows_of(np.asarray(pc.match_substring_regex(column.texts, pattern)))

    def distinct(self) -> tuple[Ints, list[str]]:
        """Each row's code, and the distinct texts in order of appearance. Blank has code −1."""
        column = self.with_texts()
        encoded = unchunked(column.texts).dictionary_encode()
        codes, used = pd.factorize(column.by_row(encoded.indices.to_numpy()))
        texts = encoded.dictionary.take(used).to_pylist()
        if "" in texts:
            blank = texts.index("")
            codes = np.where(codes == blank, -1, codes - (codes > blank))
            del texts[blank]
        return codes.astype(np.int32), texts

    def where(self, holds: Callable[[str], object]) -> Mask:
        """The rows whose text passes a test, which is made once for each distinct text."""
        codes, texts = self.distinct()
        return np.array([bool(holds(text)) for text in [*texts, ""]])[codes]

    def blanked(self, rows: Mask) -> "Column":
        """The column with these rows made blank."""
        if not rows.any():
            return self
        padded = joined([self, from_texts([""])])
        return padded.take(np.where(rows, len(self), np.arange(len(self))))


def as_text(cell: Any) -> str:
    """A cell as the text that its author sees; 12 and 12.0 are both "12"."""
    if isinstance(cell, str):
        return cell.strip(PADDING)
    if cell is None or cell is pd.NA or cell != cell:  # the last is true of NaN and NaT
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def unchunked(texts: Any) -> Any:
    """One Arrow array, from one that may be in chunks."""
    texts = texts.cast(pa.large_string())
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts


def arrow_texts(texts: Sequence[str] | np.ndarray) -> Any:
    try:
        return pa.array(texts, pa.large_string())
    except UnicodeError:  # Python's texts may hold halves of a character
        return arrow_texts([text.encode(errors="replace").decode() for text in texts])


def from_texts(texts: Sequence[str], codes: Ints | None = None) -> Column:
    return Column(arrow_texts(texts), codes)


def from_cells(cells: np.ndarray, marks: np.ndarray | None = None) -> Column:
    """A column from Python's values: texts, numbers, dates, or anything else that has a text."""
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:  # a data frame can hold anything, such as lists
        codes, distinct = pd.factorize(np.array([str(cell) for cell in cells], dtype=object))
    values = [*distinct.tolist(), ""]
    codes = (codes % len(values)).astype(np.int32)  # a missing cell's −1 becomes that last entry
    altered = np.array([*map(_was_altered, values)])
    if altered.any():
        marks = (0 if marks is None else marks) | altered[codes] * np.uint8(Mark.ALTERED)
    stored = np.array([*map(_as_number, values)])
    texts = arrow_texts([*map(as_text, values)])
    return Column(texts, codes, None if np.isnan(stored).all() else stored, marks)


def from_series(cells: pd.Series) -> Column:
    """A column from a data frame's. Numbers stay numbers, and are never parsed from text."""
    kind = cells.dtype.kind if isinstance(cells.dtype, np.dtype) else "O"
    if kind == "f":
        return Column(None, stored=cells.to_numpy(float))
    if kind in "iu":
        codes, distinct = pd.factorize(cells.to_numpy())
        texts = pa.array(distinct).cast(pa.large_string())
        return Column(texts, codes.astype(np.int32), distinct.astype(float))
    return from_cells(cells.to_numpy(object))


def plain_cell(cell: object) -> object:
    """A truth value as text, and a text with its accents composed. Anything else stays.

    TRUE equals 1 in Python, and must not pass for a score or merge with an id.
    """
    return unicodedata.normalize("NFC", str(cell)) if isinstance(cell, bool | str) else cell


def joined(columns: Sequence[Column]) -> Column:
    """The columns one below the other."""
    if any(each.texts is not None for each in columns):
        columns = [each.with_texts() for each in columns]
    sizes = [len(each.texts if each.stored is None else each.stored) for each in columns]
    starts = np.cumsum([0, *sizes])
    codes = [
        each.by_row(np.arange(start, start + size, dtype=np.int32))
        for each, start, size in zip(columns, starts, sizes, strict=False)
    ]
    stored, marks = [each.stored for each in columns], [each.marks for each in columns]
    has_texts = columns[0].texts is not None
    return Column(
        pa.concat_arrays([unchunked(each.texts) for each in columns]) if has_texts else None,
        np.concatenate(codes),
        _concatenated(stored, sizes, np.float64(np.nan)),
        _concatenated(marks, [*map(len, columns)], np.uint8(0)),
    )


def interleaved(columns: Sequence[Column]) -> Column:
    """The columns read row by row into one."""
    count, rows = len(columns), len(columns[0])
    return joined(columns).take(np.arange(count * rows).reshape(count, rows).T.ravel())


def _concatenated(
    parts: list[np.ndarray | None], sizes: list[int], filler: np.generic
) -> np.ndarray | None:
    """The parts end to end, with `filler` for one that is None; or None if they all are."""
    if all(part is None for part in parts):
        return None
    filled = zip(parts, sizes, strict=True)
    return np.concatenate(
        [np.full(size, filler) if part is None else part for part, size in filled]
    )


def _taken(texts: Any, rows: Ints) -> Any:
    """The texts of some rows. To take a few, Arrow would first copy every chunk into one."""
    if isinstance(texts, pa.ChunkedArray) and len(rows) <= 1000:
        return arrow_texts([texts[row].as_py() for row in rows.tolist()])
    return unchunked(texts).take(rows)


def _as_number(cell: Any) -> float:
    if not isinstance(cell, Real | Decimal) or isinstance(cell, bool):
        return np.nan
    try:
        return float(cell)
    except OverflowError:
        return np.inf


def _was_altered(cell: Any) -> bool:
    is_date = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    return is_date or (isinstance(cell, float) and abs(cell) >= _ROUNDED_FROM)
