"""Workbooks: xlsx, the older xls, and ods."""

import io
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from market_sim import limits
from market_sim.errors import InputError, fold, listing, unknown
from market_sim.io.tables.column import Column, Mark, as_text, from_cells, plain_cell
from market_sim.io.tables.formats.sheet_xml import Cell, Range, SheetXml, sheet_xml
from market_sim.io.tables.formats.text import most_expanded
from market_sim.io.tables.header import Header, Wanted, find_header

_DAMAGE = CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ParseError
_MISSING_PART = KeyError, StopIteration
_FEW_CELLS = 100_000
_ODS_MERGE = re.compile(rb'number-rows-spanned="(?!1")')


class Sheet:
    """One sheet of a workbook: that named, or else the one named after `role`, or the only one."""

    def __init__(
        self, data: bytes, file: str, sheet: str | None, role: str, wanted: Wanted
    ) -> None:
        self.hides_merges = False  # the format has merged cells, and does not say where
        self._merged: list[Range] = []
        self._marked: dict[Mark, list[Cell]] = {}
        with _readable(file):
            self.name = _choose(sheet_names(data, file), sheet, role, file)
            self.place = f"{file}, sheet '{self.name}'"
            self._read(data)
        head = {
            number: [as_text(plain_cell(cell)) for cell in row]
            for number, row in zip(self._rows[: wanted.head_rows], self._cells, strict=False)
        }
        self.header: Header = find_header(head, wanted, self.place)
        if not self._cells or not (self.header.rows or wanted.header_row == 0):
            raise InputError(f"{self.place}: the sheet is empty")
        self._first = bisect_right(self._rows, self.header.last_row)

    def _read(self, data: bytes) -> None:
        """Read the cells, with the numbers of their rows and the positions of their columns."""
        rows: list[int] = []
        columns: list[int] = []
        if xml := self._xml(data):
            self._merged, self._marked = xml.merged(), xml.marked()
            rows, columns = xml.filled()
            size = len(rows) * len(columns)
            limits.require_within(size, limits.WORKBOOK_CELLS, f"cells in {self.place}")
            # The reader fills the whole rectangle up to the farthest cell, however stray.
            if rows and rows[-1] * columns[-1] > min(2 * size + _FEW_CELLS, limits.WORKBOOK_CELLS):
                data = xml.compacted(data, rows, columns)
            else:
                rows = columns = []
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(self.name)
        self._cells = sheet.to_python(skip_empty_area=False)
        width = len(self._cells[0]) if self._cells else 0
        # A formula with no result is not among the cells, and may lie beyond them all.
        if not rows:
            for row, column in self._marked.get(Mark.UNCALCULATED, []):
                self._cells += [[] for _ in range(row - len(self._cells))]
                width = max(width, column)
        self._rows = rows[: len(self._cells)] or list(range(1, len(self._cells) + 1))
        self.positions = columns[:width] or list(range(1, width + 1))
        if xml is None:
            ranges = getattr(sheet, "merged_cell_ranges", None) or []
            self._merged = [((a + 1, b + 1), (c + 1, d + 1)) for (a, b), (c, d) in ranges]

    def _xml(self, data: bytes) -> SheetXml | None:
        if not data.startswith(b"PK"):
            return None
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                self.hides_merges = bool(_ODS_MERGE.search(archive.read("content.xml")))
            return sheet_xml(archive, self.name)

    @property
    def rows(self) -> list[int]:
        """The numbers of the rows below the header."""
        return self._rows[self._first :]

    def columns(self) -> list[Column]:
        """Everything below the header, with merged values spread and cells marked."""
        rows = self.rows
        cells = np.full((len(rows), len(self.positions)), "", dtype=object)
        for at, row in enumerate(self._cells[self._first :]):
            cells[at, : len(row)] = [*map(plain_cell, row)]
        marks = np.zeros(cells.shape, np.uint8)
        for mark, found in self._marked.items():
            for cell in found:
                marks[self._block(rows, cell, cell)] |= np.uint8(mark)
        is_filled = (cells != "").any(axis=1)
        for first, last in self._merged:
            if first[0] > self.header.last_row:
                down, across = self._block(rows, first, last)
                _spread(cells[down, across], marks[down, across], is_filled[down])
        return [
            from_cells(cells[:, at], marks[:, at] if marks[:, at].any() else None)
            for at in range(len(self.positions))
        ]

    def _block(self, rows: list[int], first: Cell, last: Cell) -> tuple[slice, slice]:
        """The slices of the cells below the header that a range of the sheet covers."""
        return (
            slice(bisect_left(rows, first[0]), bisect_right(rows, last[0])),
            slice(bisect_left(self.positions, first[1]), bisect_right(self.positions, last[1])),
        )


def sheet_names(data: bytes, file: str) -> list[str]:
    with _readable(file):
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                expanded = sum(member.file_size for member in archive.infolist())
            limits.require_within(expanded, most_expanded(len(data)), f"bytes in {file}, unzipped,")
        return CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names


def _spread(cells: np.ndarray, marks: np.ndarray, is_filled: np.ndarray) -> None:
    """Give a merged range's first cell to every filled row that it spans, in place."""
    if cells.size and cells[0, 0] != "":
        below = 1 + np.flatnonzero(is_filled[1:])
        cells[below, 0] = cells[0, 0]
        marks[below, 0] |= marks[0, 0] | np.uint8(Mark.MERGED_DOWN)
        marks[:, 1:] |= np.uint8(Mark.MERGED_ACROSS)


@contextmanager
def _readable(file: str) -> Iterator[None]:
    """Turn whatever a damaged workbook raises in the block into an `InputError`."""
    try:
        yield
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # from Rust; it cannot be imported
        if not (is_panic or isinstance(error, _DAMAGE + _MISSING_PART)):
            raise
        raise InputError(
            f"{file}: this is not a readable workbook ({error}); if it has a password, save a "
            "copy without one"
        ) from None


def _choose(names: list[str], sheet: str | None, role: str, file: str) -> str:
    for name in sorted(names, key=lambda name: name != sheet):
        if fold(name) == fold(sheet or role):
            return name
    if sheet is not None:
        raise InputError(f"{file}: {unknown('sheet', sheet, names)}")
    if len(names) != 1:
        raise InputError(f'{file}: choose one of its sheets, {listing(names)}, with sheet = "…"')
    return names[0]
