"""Parquet and Stata files, whose columns come with names and types."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from market_sim import limits
from market_sim.errors import InputError
from market_sim.io.tables.column import (
    PADDING,
    Column,
    from_cells,
    from_series,
    plain_cell,
    unchunked,
)

Named = tuple[list[str], list[Column]]  # the headings, and the columns under them
_OLD_STATA_RELEASES = range(104, 116)


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and not data[4:5].isalnum()


def is_stata(data: bytes) -> bool:
    is_old = len(data) > 4 and data[0] in _OLD_STATA_RELEASES
    return data.startswith(b"<stata_dta>") or (is_old and data[1:3] in (b"\1\1", b"\2\1"))


def read_parquet(data: bytes, place: str, most_rows: int) -> Named:
    """The columns of a Parquet file, with any named index of pandas' among them."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        size = file.metadata
        limits.require_within(size.num_rows, most_rows, f"rows in {place}")
        expanded = sum(size.row_group(at).total_byte_size for at in range(size.num_row_groups))
        limits.require_within(expanded, limits.TABLE_BYTES, f"bytes in {place}, unzipped,")
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{place}: this is not a readable Parquet file ({error})") from None
    for name, numbers in _counting_indexes(table):
        table = table.add_column(0, name, pa.array(numbers))
    return table.column_names, [_from_arrow(cells) for cells in table.columns]


def _counting_indexes(table: Any) -> Iterator[tuple[str, range]]:
    """Each index of evenly spaced ids, which pandas stores as a description and not a column."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, OverflowError):
        for index in table.schema.pandas_metadata["index_columns"]:
            if isinstance(index, dict) and index["name"]:
                numbers = range(index["start"], index["stop"], index["step"])
                if len(numbers) == table.num_rows:
                    yield str(index["name"]), numbers


def read_stata(data: bytes, place: str, most_rows: int) -> Named:
    """The columns of a Stata file. A labelled value is read as its label, as Stata shows it."""
    try:
        reader = pd.read_stata(io.BytesIO(data), iterator=True)
        with warnings.catch_warnings(action="ignore"), reader:
            frame = reader.read(most_rows + 1)
    except StopIteration:
        raise InputError(f"{place}: the table has a header and no rows") from None
    except (ValueError, KeyError, IndexError, OSError, OverflowError, struct.error) as error:
        raise InputError(f"{place}: this is not a readable Stata file ({error})") from None
    if len(frame) > most_rows:
        raise InputError(f"{place}: its rows are over the limit of {most_rows:,}")
    return [*map(str, frame.columns)], [_from_pandas(cells) for _, cells in frame.items()]


def _from_pandas(cells: pd.Series) -> Column:
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiu":
        return _from_arrow(pa.chunked_array([cells.to_numpy()]))
    return from_cells(np.array([*map(plain_cell, cells.astype(object))], dtype=object))


def _from_arrow(cells: Any) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    kind = cells.type
    if pa.types.is_float32(kind):  # 0.1 must stay 0.1, and not become 0.10000000149
        cells = cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and not cells.null_count):
        return from_series(cells.to_pandas())
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        encoded = unchunked(cells.fill_null("")).dictionary_encode()
        texts = pc.utf8_trim(pc.utf8_normalize(encoded.dictionary, "NFC"), PADDING)
        return Column(texts, encoded.indices.to_numpy())
    return from_cells(np.fromiter(map(_plain_value, cells.to_pylist()), object, len(cells)))


def _plain_value(value: object) -> object:
    """A list of choices becomes one cell of them, a line for each."""
    return "\n".join(map(str, value)) if isinstance(value, list) else plain_cell(value)
