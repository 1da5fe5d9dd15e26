"""Results as bytes: CSV, JSON or a workbook."""

import io
import json
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from market_sim.errors import InputError
from market_sim.io.tables.guards import guarded, need_guards

FORMAT = 1
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=guarded)
    for name, cells in safe.items():
        if cells.dtype.kind == "O" and need_guards(
            [c for c in cells.tolist() if isinstance(c, str)]
        ):
            safe[name] = cells.map(lambda cell: guarded(cell) if isinstance(cell, str) else cell)
    return safe.to_csv(index=False, lineterminator="\n").encode()


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n").encode()


def plain(value: Any) -> Any:
    """Built-in types only, with None for a number that is not finite."""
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
