"""CSV and its relatives."""

import csv
import io
from collections.abc import Collection
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from market_sim import limits
from market_sim.errors import InputError
from market_sim.io.tables.table import (
    HEADER_SEARCH_ROWS,
    Table,
    as_text,
    find_header,
    header_fit,
    key,
)

DELIMITERS = ",;\t|"
# Before 3.1, pandas rounds the last digit of a number unless asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_HEAD_BYTES = 8 * 2**20
_MOST_COLUMNS = 2 * limits.AUTHORITIES


def read_delimited(
    data: bytes,
    place: str,
    expected: Collection[str],
    numeric: Collection[str],
    delimiter: str | None,
    decimal: str | None,
) -> Table:
    """`expected` and `numeric` are keys of headings: those to look for, and those of numbers."""
    limits.require_within(data.count(b"\n"), limits.APPLICATIONS + 1000, f"rows in {place}")
    lines = list(islice(io.BytesIO(data[:_HEAD_BYTES]), 10 * HEADER_SEARCH_ROWS))
    heads = [_head(lines, each, expected) for each in delimiter or DELIMITERS]
    _, delimiter, header, row, skipped = max(heads, key=lambda head: head[0])
    if not any(header):
        raise InputError(f"{place}: the file is empty")
    limits.require_within(len(header), _MOST_COLUMNS, f"columns in {place}")
    start = sum(map(len, lines[:skipped]))
    is_plain = delimiter == "," and decimal != ","
    numbers = [at for at, title in enumerate(header) if is_plain and key(title) in numeric]
    columns = _parse(data, start, delimiter, len(header), numbers) if numbers else None
    columns = columns or _parse(data, start, delimiter, len(header), [])
    if columns is None:
        return _read_ragged(data[start:], place, header, row, delimiter, decimal)
    return Table(
        place, header, columns, row + 1 + np.arange(len(columns[0])), row, delimiter, decimal
    )


def _head(
    lines: list[bytes], delimiter: str, expected: Collection[str]
) -> tuple[tuple[int, int], str, list[str], int, int]:
    """Under one delimiter: how well the header fits, its cells, its row and the lines up to it."""
    reader = _reader((line.decode(errors="replace") for line in lines), delimiter)
    rows, ends = [], []
    try:
        for cells in islice(reader, HEADER_SEARCH_ROWS):
            rows.append(cells)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # the full read says what is wrong, and where
    if not rows:
        return (0, 0), delimiter, [], 0, 0
    at = find_header(rows, expected)
    header = [as_text(cell) for cell in rows[at]]
    while header and not header[-1]:
        header.pop()
    return header_fit(header, expected), delimiter, header, at + 1, ends[at]


def _reader(lines: Any, delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _parse(
    data: bytes, start: int, delimiter: str, width: int, numbers: list[int]
) -> list[np.ndarray] | None:
    """The quick way. None if the rows are irregular, or `numbers` are not all plainly written."""
    stream = io.BytesIO(data)
    stream.seek(start)
    try:
        frame = pd.read_csv(
            stream,
            sep=delimiter,
            header=None,
            dtype=dict.fromkeys(range(width), object) | dict.fromkeys(numbers, float),
            keep_default_na=False,
            na_values={at: [""] for at in numbers},
            skip_blank_lines=False,
            skipinitialspace=True,
            **_EXACT,
        )
    except ValueError:
        return None
    if frame.shape[1] != width:
        return None
    columns = [frame[at].to_numpy() for at in range(width)]
    return None if any(_is_suspect(columns[at]) for at in numbers) else columns


def _is_suspect(numbers: np.ndarray) -> bool:
    """pandas also reads "inf" as a number, and a column of "True" and "False"."""
    return bool(
        np.isinf(numbers).any() or ((numbers == 0) | (numbers == 1) | np.isnan(numbers)).all()
    )


def _read_ragged(
    body: bytes, place: str, header: list[str], row: int, delimiter: str, decimal: str | None
) -> Table:
    """Rows of any length. Missing cells are blank, and extra ones have to be."""
    ending = "\n\x1e"  # a last row of our own, which an open quote would swallow
    text = io.StringIO(body.decode() + ending)
    width, rows, overflow = len(header), [], []
    try:
        for cells in _reader(text, delimiter):
            overflow.append(any(map(as_text, cells[width:])))
            rows.append(cells[:width] + [""] * (width - len(cells)))
    except csv.Error:
        rows.append([""])
    if rows.pop()[0] != ending[1:]:
        raise InputError(f"{place}, row {row + len(rows) + 1}: a quote is opened and never closed")
    columns = list(np.array(rows, dtype=object).reshape(-1, width).T)
    table = Table(place, header, columns, row + 1 + np.arange(len(rows)), row, delimiter, decimal)
    table.report(
        np.array(overflow[: len(rows)], bool),
        lambda _: (
            f"it has more cells than the {width} headings; put quotes around a value that "
            f"contains {delimiter!r}, or give every column a heading"
        ),
    )
    table.problems.raise_any()
    return table
