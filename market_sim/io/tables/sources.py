"""Opening a table from a file or a data frame, and finding our columns among the user's."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from market_sim.arrays import Floats
from market_sim.errors import InputError
from market_sim.io.tables.delimited import read_delimited
from market_sim.io.tables.numbers import blanks, numbers
from market_sim.io.tables.options import Columns, TableFile, Tables
from market_sim.io.tables.table import Problems, Table, as_text, key, missing_column, tidied
from market_sim.io.tables.text import as_utf8, composed, read_bytes

_NUMERIC = "score", "min_score"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class Mapped:
    """A table together with the user's names for our columns."""

    table: Table
    names: Columns

    def heading(self, ours: str) -> str:
        theirs = getattr(self.names, ours)
        return ours if theirs is None else theirs

    def required(self, *ours: str) -> list[int]:
        return self.listed([(name, self.heading(name)) for name in ours])

    def listed(self, wanted: list[tuple[str, str]]) -> list[int]:
        """The positions of columns given as (our name, their heading)."""
        found = [self.table.find(theirs) for _, theirs in wanted]
        if missing := [names for names, at in zip(wanted, found, strict=True) if at is None]:
            raise InputError(*(missing_column(self.table, *names) for names in missing))
        return [at for at in found if at is not None]

    def optional(self, ours: str) -> int | None:
        """None if the table lacks it. A column that the user has named must be there."""
        if self.heading(ours) == "":
            return None
        return self.required(ours)[0] if getattr(self.names, ours) else self.table.find(ours)

    def group_columns(self) -> list[int]:
        if self.names.group is not None:
            return self.listed([("group", name) for name in self.names.group if name])
        found = self.table.find("group")
        if found is None:
            self.refuse_near_miss("group", "[]")
        return [] if found is None else [found]

    def refuse_near_miss(self, ours: str, none: str = '""') -> None:
        """Going without a column is allowed, but not while the table seems to have it."""
        if getattr(self.names, ours) is None and self.table.near(ours):
            problem = missing_column(self.table, ours, ours)
            raise InputError(f"{problem}, or go without by columns = {{ {ours} = {none} }}")

    def full_numbers(self, column: int, whole_from: int | None = None) -> Floats:
        """Numbers where a blank is a mistake."""
        table, values = self.table, numbers(self.table, column, whole_from=whole_from)
        empty = blanks(table, column, np.isnan(values))
        table.report(empty, lambda _: f"'{table.header[column]}' is empty; it needs a number")
        return values


def locate(folder: Path, name: str) -> Path:
    """Relative to the scenario file. Backslashes from Windows work everywhere."""
    return folder / name.replace("\\", "/")


def open_table(
    path: Path,
    role: str,
    ours: Collection[str],
    spec: TableFile,
    shared: Tables,
    problems: Problems,
    headings: Collection[str] = (),
) -> Mapped:
    """Read a file, looking for a header with the columns `ours` and any other `headings`."""
    named = [getattr(spec.columns, name) or name for name in ours]
    flat = [each for name in named for each in ([name] if isinstance(name, str) else name)]
    expected = {key(name) for name in (*flat, *headings)}
    data, place = read_bytes(path), str(path)
    decimal = spec.decimal or shared.decimal
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{place}: this is an old or password-protected workbook; save it as xlsx")
    if data.startswith(b"PK\x03\x04"):
        from market_sim.io.tables.workbook import read_sheet

        table = read_sheet(data, place, spec.sheet, role, expected, decimal)
    elif spec.sheet is not None:
        raise InputError(f"{place}: this is not a workbook, so it has no sheet '{spec.sheet}'")
    else:
        advice = 'name its encoding under [tables], as in encoding = "cp1250"'
        data = composed(as_utf8(data, place, spec.encoding or shared.encoding, advice=advice))
        numeric = {key(getattr(spec.columns, name) or name) for name in _NUMERIC if name in ours}
        delimiter = spec.delimiter or shared.delimiter
        table = read_delimited(data, place, expected, numeric, delimiter, decimal)
    table = tidied(replace(table, problems=problems), keep_totals=shared.exact_names)
    return Mapped(table, spec.columns)


def frame_table(frame: pd.DataFrame, role: str, problems: Problems) -> Mapped:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role} must be a data frame, not {type(frame).__name__}")
    columns = [
        cells.to_numpy(
            None if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiu" else object
        )
        for _, cells in frame.items()
    ]
    header = [as_text(title) for title in frame.columns]
    table = Table(role, header, columns, 1 + np.arange(len(frame)), problems=problems)
    return Mapped(table, Columns())
