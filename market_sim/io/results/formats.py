"""Results as bytes: CSV, JSON or a workbook."""

import csv
import io
import json
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from market_sim.errors import InputError
from market_sim.io.tables.guards import FORMULA_SIGNS, FORMULA_START, guarded, need_guards

FORMAT = 1
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384
_LONG_TABLE = 2_000  # rows
_ROWS_AT_ONCE = 2**15  # few enough for one batch to reuse the memory of the last
_CSV_SIGNS = '",\r\n'  # a cell that holds one may need quotes
_TEXT = pa.large_string()


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The table as pandas writes it, with a guard before text that looks like a formula.

    For a long table of text and whole numbers, pyarrow gives the same bytes faster.
    """
    # pandas quotes an empty cell that is alone on its line, so a single column is left to it.
    if len(table) >= _LONG_TABLE and table.shape[1] > 1:
        converted = (_for_pyarrow(cells) for _, cells in table.items())
        columns = [column for column in converted if column is not None]
        if len(columns) == table.shape[1]:
            batches = [
                _lines([column.slice(first, _ROWS_AT_ONCE) for column in columns])
                for first in range(0, len(table), _ROWS_AT_ONCE)
            ]
            heading = _csv_by_pandas(table.iloc[:0]).removesuffix(b"\n")
            return b"\n".join([heading, *batches, b""])
    return _csv_by_pandas(table)


def _csv_by_pandas(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=guarded)
    for name, cells in safe.items():
        if cells.dtype.kind != "O":
            continue
        if need_guards([cell for cell in cells.tolist() if isinstance(cell, str)]):
            safe[name] = cells.map(lambda cell: guarded(cell) if isinstance(cell, str) else cell)
    return safe.to_csv(index=False, lineterminator="\n").encode()


def _for_pyarrow(cells: pd.Series) -> pa.Array | None:
    """A column of whole numbers, or of text as it stands in a CSV file; None for any other."""
    if cells.dtype.kind not in "iuO":
        return None
    try:
        column = pa.array(cells, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # a mixture of types
        return None
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if cells.dtype.kind != "O":
        return column
    return _escaped(column.cast(_TEXT)) if column.type in (pa.string(), _TEXT) else None


def _escaped(texts: pa.Array) -> pa.Array:
    """The texts with guards and quotes. Python sees only those that may need one."""
    content = bytes(texts.buffers()[-1] or b"")
    if not any(sign.encode() in content for sign in FORMULA_SIGNS + _CSV_SIGNS):
        return texts
    special = pc.match_substring_regex(texts, f"^{FORMULA_START}|[{_CSV_SIGNS}]").fill_null(False)
    distinct = texts.filter(special).dictionary_encode()
    written = pa.array([_quoted(guarded(text)) for text in distinct.dictionary.to_pylist()], _TEXT)
    return pc.replace_with_mask(texts, special, written.take(distinct.indices))


def _quoted(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([text])
    return line.getvalue().removesuffix("\n")


def _lines(columns: list[pa.Array]) -> pa.Buffer:
    """The rows as text, with commas between the cells and line breaks between the rows."""
    cells = [column.cast(_TEXT) for column in columns]
    rows = pc.binary_join_element_wise(*cells, pa.scalar(",", _TEXT), null_handling="replace")
    all_rows = pa.LargeListArray.from_arrays([0, len(rows)], rows)
    return pc.binary_join(all_rows, pa.scalar("\n", _TEXT))[0].as_buffer()


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n").encode()


def plain(value: Any) -> Any:
    """The value in the types that JSON has, with None for a number that is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. Text is stored as text, so nothing becomes a formula or a link."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same result, the same bytes
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            if len(table) > _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
                raise InputError(
                    f"the table '{name}' is too large for a workbook; use the CSV files"
                )
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, cells) in enumerate(table.items()):
                sheet.write_string(0, column, title, bold)
                for row, cell in enumerate(cells.tolist(), start=1):
                    if pd.isna(cell) or cell == "":
                        continue
                    if isinstance(cell, str) or math.isinf(cell):
                        sheet.write_string(row, column, str(cell))
                    else:
                        sheet.write(row, column, cell)
            sheet.autofit()
    return content.getvalue()
