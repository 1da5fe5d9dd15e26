"""Excel workbooks."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Collection

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from market_sim import limits
from market_sim.errors import InputError, fold, listing, unknown, warn
from market_sim.io.tables.table import HEADER_SEARCH_ROWS, Table, as_text, find_header
from market_sim.io.tables.text import most_expanded

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\bt="e"')


def read_sheet(
    data: bytes,
    file: str,
    sheet: str | None,
    role: str,
    expected: Collection[str],
    decimal: str | None,
) -> Table:
    """The named sheet; by default the only one, or the one named after the table's `role`."""
    try:
        _inspect(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose(book.sheet_names, sheet, role, file)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{file}: this is not a readable xlsx workbook ({error})") from None
    place = f"{file}, sheet '{name}'"
    if not rows:
        raise InputError(f"{place}: the sheet is empty")
    at = find_header(rows[:HEADER_SEARCH_ROWS], expected)
    body = [[*map(_plain, row)] for row in rows[at + 1 :]]
    columns = list(np.array(body, dtype=object).reshape(-1, len(rows[at])).T)
    header = [as_text(cell) for cell in rows[at]]
    return Table(place, header, columns, at + 2 + np.arange(len(body)), at + 1, decimal=decimal)


def _plain(cell: object) -> object:
    """TRUE equals 1 in Python, and must not pass for a score or merge with an id."""
    return unicodedata.normalize("NFC", str(cell)) if isinstance(cell, bool | str) else cell


def _choose(names: list[str], sheet: str | None, role: str, file: str) -> str:
    for name in sorted(names, key=lambda name: name != sheet):
        if fold(name) == fold(sheet or role):
            return name
    if sheet is not None:
        raise InputError(f"{file}: {unknown('sheet', sheet, names)}")
    if len(names) != 1:
        raise InputError(f'{file}: choose one of its sheets, {listing(names)}, with sheet = "…"')
    return names[0]


def _inspect(data: bytes, file: str) -> None:
    """Refuse what would exhaust memory, and mention error values, which the reader leaves blank."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
        limits.require_within(expanded, most_expanded(len(data)), f"bytes in {file}, unzipped,")
        for member in archive.namelist():
            if "worksheets/" not in member or not member.endswith(".xml"):
                continue
            xml = archive.read(member)
            width, height = b"A", 1
            for letters, row in map(re.Match.groups, _CELL.finditer(xml)):
                if (len(letters), letters) > (len(width), width):
                    width = letters
                height = max(height, int(row))
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(width[::-1]))
            limits.require_within(columns * height, limits.WORKBOOK_CELLS, f"cells in {file}")
            if _ERROR_CELL.search(xml):
                warn(f"{file} holds error values such as #N/A; they were read as blank cells")
