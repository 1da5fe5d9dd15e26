"""A result's table as Parquet, which keeps its types: an id such as 007 stays text."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa


def parquet_bytes(table: pd.DataFrame) -> bytes:
    from pyarrow import parquet

    columns = [_typed(cells) for _, cells in table.items()]
    content = io.BytesIO()
    parquet.write_table(pa.table(columns, names=[*map(str, table.columns)]), content)
    return content.getvalue()


def _typed(cells: pd.Series) -> Any:
    """A column of several types, such as an axis of a sweep may be, becomes text."""
    if cells.dtype.kind != "O":
        return pa.array(cells, from_pandas=True)
    try:
        typed = pa.array(cells, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        typed = pa.array(cells.map(str, na_action="ignore"), from_pandas=True)
    return typed.cast(pa.string()) if pa.types.is_null(typed.type) else typed
