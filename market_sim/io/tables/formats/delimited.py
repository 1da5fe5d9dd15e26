"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from statistics import median_high, mode
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from market_sim import limits
from market_sim.errors import InputError
from market_sim.io.tables.column import PADDING, Column, arrow_texts, as_text, from_texts, joined
from market_sim.io.tables.header import Head, Header, Wanted, find_header
from market_sim.io.tables.table import key

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_HEAD_BYTES = 8 * 2**20
_BLOCK_BYTES = 4 * 2**20
_BATCH_CELLS = 1_000_000
_MOST_SURPLUS = 200  # cells beyond the header that a row may have, until their meaning is known
_REPEATING = pa.dictionary(pa.int32(), pa.string())  # stores each distinct text once


class Delimited:
    """A text file. Its first rows show its `delimiter` and its `header`, and `columns` reads on."""

    def __init__(self, data: bytes, place: str, wanted: Wanted, delimiter: str | None) -> None:
        self._data, self._place, self._wanted = data, place, wanted
        lines = list(islice(io.BytesIO(data[:_HEAD_BYTES]), 10 * wanted.head_rows))
        heads = {each: _head(lines, each, wanted.head_rows) for each in delimiter or DELIMITERS}
        self.delimiter = max(heads, key=lambda each: self._fit(heads[each][0]))
        self._head, lines_so_far = heads[self.delimiter]
        self.header: Header = find_header(self._head, wanted, place)
        has_cells = any(map(any, self._head.values()))
        if not has_cells or not (self.header.rows or wanted.header_row == 0):
            raise InputError(f"{place}: the file is empty")
        self._start = sum(map(len, lines[: lines_so_far[self.header.last_row]]))

    def _fit(self, head: Head) -> tuple[int, int]:
        """How well a delimiter splits the first rows: the headings found, then the cells."""
        wanted = self._wanted
        if wanted.header_row == 0:
            return 0, median_high([0, *map(len, head.values())])
        row = wanted.header_row or find_header(head, wanted, self._place).row
        return wanted.fit(head.get(row, ()))

    def columns(self, decimal: str | None) -> list[Column]:
        """Everything below the header. Rows that are longer than it make further columns."""
        sample = [row for number, row in self._head.items() if number > self.header.last_row]
        usual = mode([len(row) for row in sample if row] or [1])
        titled = max((at + 1 for at, title in enumerate(self.header.titles) if title), default=0)
        width = max(titled, usual)
        limits.require_within(width, limits.COLUMNS, f"columns in {self._place}")
        if self._wanted.last_row is None:
            self._require_few_rows()
        types = [_storage(sample, at) for at in range(width)]
        scores = self._plain_scores(types) if decimal != "," and self.delimiter == "," else []
        numeric = [pa.float64() if at in scores else each for at, each in enumerate(types)]
        parsed = self._regular(numeric) if scores else None
        return parsed or self._regular(types) or self._irregular(width)

    def _plain_scores(self, types: list[Any]) -> list[int]:
        """The columns that are worth parsing straight into numbers."""
        titles = enumerate(self.header.titles)
        return [at for at, t in titles if key(t) in self._wanted.scores and types[at] != _REPEATING]

    def _require_few_rows(self) -> None:
        """Refuse a file of too many rows, before the memory to parse it is spent."""
        most = self._wanted.most_rows
        if len(self._data) > 2 * most and self._data.count(b"\n", self._start) >= most:
            rows = _filled_rows(self._data[self._start :], self.delimiter)
            limits.require_within(rows, most, f"rows in {self._place}")

    def _regular(self, types: list[Any]) -> list[Column] | None:
        """The columns, read by Arrow. None unless the rows have one length and quotes are plain."""
        data, has_quotes = self._data, self._data.find(b'"', self._start) >= 0
        if has_quotes and _has_odd_quotes(data, self._start, self.delimiter):
            return None
        named = {str(at): each for at, each in enumerate(types)}
        try:
            parsed = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data).slice(self._start)),
                pyarrow.csv.ReadOptions(column_names=list(named), block_size=_BLOCK_BYTES),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=has_quotes,
                    ignore_empty_lines=False,
                ),
                pyarrow.csv.ConvertOptions(column_types=named, check_utf8=False, null_values=[""]),
            )
        except pa.ArrowInvalid:
            return None
        if not parsed.num_rows or str(parsed.columns[-1][-1].as_py()).endswith("\n"):
            return None  # a quote may have been left open
        numbers = [cells for cells in parsed.columns if cells.type == pa.float64()]
        if not all(pc.all(pc.is_finite(cells)).as_py() for cells in numbers):
            return None  # Arrow takes "nan" and "inf" for numbers
        is_padded = has_quotes or not data.isascii() or any(c in data for c in b" \t\v\f")
        return [_column(cells, is_padded) for cells in parsed.columns]

    def _irregular(self, width: int) -> list[Column]:
        """The columns, read by Python's slower reader, which takes rows of any length."""
        batches, rows = [], self._rows(max(width, len(self.header.titles)) + _MOST_SURPLUS)
        while batch := list(islice(rows, max(_BATCH_CELLS // width, 1))):
            across = zip_longest(*batch, fillvalue="")
            batches.append((len(batch), [_encoded(cells) for cells in across]))
        width = max([width, *(len(columns) for _, columns in batches)])
        return [
            joined([from_texts([])] + [_or_blank(columns, at, size) for size, columns in batches])
            for at in range(width)
        ]

    def _rows(self, most_cells: int) -> Iterator[list[str]]:
        ending = "\x1e"  # a last row of our own, which an open quote would swallow
        body = io.BytesIO(self._data)
        body.seek(self._start)
        text = chain(io.TextIOWrapper(body, "utf-8", newline="\n"), [ending])
        number = self.header.last_row
        try:
            for cells in _reader(text, self.delimiter):
                if cells == [ending] or number == self._wanted.last_row:
                    return
                if cells and cells[-1].endswith(ending):
                    break
                number += 1
                if any(map(as_text, cells[most_cells:])):
                    raise InputError(f"{self._place}, row {number}: {too_long(self.delimiter)}")
                yield cells[:most_cells]
        except csv.Error:
            pass
        raise InputError(f"{self._place}, row {number + 1}: a quote is opened and never closed")


def too_long(delimiter: str) -> str:
    """The message for a row with more cells than the header."""
    return (
        "it has more cells than there are headings; put quotes around a value that contains "
        f"{delimiter!r}, or give every column a heading"
    )


def _head(lines: list[bytes], delimiter: str, most: int) -> tuple[Head, list[int]]:
    """The first rows under one delimiter, and the number of lines up to the end of each."""
    reader = _reader((line.decode(errors="replace") for line in lines), delimiter)
    rows, lines_so_far = [], [0]
    try:
        for cells in islice(reader, most):
            rows.append([*map(as_text, cells)])
            lines_so_far.append(reader.line_num)
    except csv.Error:
        pass  # the full read says what is wrong, and where
    return dict(enumerate(rows, start=1)), lines_so_far


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _filled_rows(body: bytes, delimiter: str) -> int:
    """The number of rows, without parsing: the lines with content, less breaks inside quotes."""
    contents = body.translate(None, f'{delimiter} "'.encode()) + b"\n"
    is_end = np.frombuffer(contents, np.uint8) == ord("\n")
    filled = int(np.count_nonzero(is_end[1:] & ~is_end[:-1]))
    others = bytes(set(range(256)) - set(b'"\n'))
    is_quote = np.frombuffer(body.translate(None, others), np.uint8) == ord('"')
    return filled - int(np.count_nonzero(np.logical_xor.accumulate(is_quote) & ~is_quote))


def _has_odd_quotes(data: bytes, start: int, delimiter: str) -> bool:
    """Whether a quote follows spaces or is never closed. Arrow would misread either."""
    spaced = re.compile(rb"(?:^|[\n" + re.escape(delimiter.encode()) + rb']) +"')
    return data.count(b'"', start) % 2 == 1 or (b' "' in data and bool(spaced.search(data)))


def _storage(sample: Sequence[Sequence[str]], at: int) -> Any:
    """The Arrow type for a column. Looking for repeats is wasted on one such as scores."""
    cells = [row[at] for row in sample if at < len(row)]
    return pa.string() if len(set(cells)) > 0.9 * len(cells) and "." in cells[0] else _REPEATING


def _column(cells: Any, is_padded: bool) -> Column:
    if cells.type == pa.float64():
        return Column(None, stored=cells.to_numpy())
    codes = None
    if cells.type == _REPEATING:
        entries = [chunk.dictionary for chunk in cells.chunks]
        starts = np.cumsum([0, *map(len, entries)]).tolist()
        codes, row = np.empty(len(cells), np.int32), 0
        for chunk, start in zip(cells.chunks, starts, strict=False):
            np.add(chunk.indices.to_numpy(), start, out=codes[row : row + len(chunk)])
            row += len(chunk)
        cells = pa.concat_arrays([each.cast(pa.large_string()) for each in entries])
    return Column(pc.utf8_trim(cells, PADDING) if is_padded else cells, codes)


def _encoded(cells: Sequence[str]) -> Column:
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return Column(pc.utf8_trim(arrow_texts(distinct), PADDING), codes.astype(np.int32))


def _or_blank(columns: list[Column], at: int, size: int) -> Column:
    return columns[at] if at < len(columns) else from_texts([""], np.zeros(size, np.int32))
