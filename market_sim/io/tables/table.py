"""A table as it was found, whatever it came from, and the problems found in it."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arrays import Ints, Mask, Names
from market_sim.errors import InputError, fold, listing, warn

HEADER_SEARCH_ROWS = 100
_SHOWN_ROWS = 5
_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum"}
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_PADDING = " \t\n\r\v\f\xa0\u2002\u2003\u2007\u2009\u202f\u3000" + _INVISIBLE


class Problems:
    """Collects what is wrong, so that one run reports all of it."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def collected(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += error.problems

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


@dataclass(frozen=True, eq=False)
class Table:
    """Cells are text, or numbers where the source says so. Blank is "", None or NaN."""

    place: str  # how messages name the table
    header: list[str]
    columns: list[np.ndarray]
    rows: Ints  # each row's number as its author sees it
    header_row: int = 0
    delimiter: str | None = None  # None where cells have types: a workbook or a data frame
    decimal: str | None = None
    problems: Problems = field(default_factory=Problems)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Mask | Ints) -> "Table":
        return replace(self, columns=[each[which] for each in self.columns], rows=self.rows[which])

    def find(self, name: str) -> int | None:
        found = [at for at, title in enumerate(self.header) if key(title) == key(name)]
        if len(found) > 1:
            raise InputError(f"{self.place}: the column '{name}' appears {len(found)} times")
        return found[0] if found else None

    def near(self, name: str, but: Collection[int | None] = ()) -> str | None:
        """The heading that was probably meant as `name`."""
        keys = {key(title): title for at, title in enumerate(self.header) if at not in but}
        close = get_close_matches(key(name), list(keys), n=1, cutoff=0.75)
        close = close or [each for each in keys if key(name) in each]
        return keys[close[0]] if close else None

    def report(self, wrong: Mask | Ints, problem: Callable[[int], str]) -> None:
        """Record a problem for the first few `wrong` rows, and count the rest."""
        positions = np.flatnonzero(wrong) if wrong.dtype == bool else wrong
        for at in positions[:_SHOWN_ROWS].tolist():
            self.problems.found.append(f"{self.place}, row {self.rows[at]}: {problem(at)}")
        if (more := len(positions) - _SHOWN_ROWS) > 0:
            self.problems.found[-1] += f" (and {more:,} more like it)"

    def names(self, column: int) -> tuple[Ints, Names]:
        """Each row's code, and the distinct texts in order of appearance. Blank has code −1."""
        codes, distinct = factorized(self.columns[column])
        texts = np.array([as_text(cell) for cell in distinct.tolist()], dtype=object)
        if self.delimiter is None:
            altered = np.array([*map(_was_altered, distinct.tolist()), False])[codes]
            self.report(
                altered,
                lambda at: (
                    f"'{texts[codes[at]]}' under '{self.header[column]}' is stored as a date or "
                    "a rounded number; format the column as text and enter it again"
                ),
            )
        elif "\n" in "".join(texts):
            broken = np.array([*("\n" in text for text in texts), False])[codes]
            self.report(broken, lambda _: "a name runs over several lines; is a quote left open?")
        texts[texts == ""] = None
        merged, texts = pd.factorize(texts)
        return np.append(merged, -1).astype(np.int32)[codes], texts


def factorized(cells: np.ndarray) -> tuple[Ints, np.ndarray]:
    try:
        return pd.factorize(cells)
    except TypeError:  # a data frame can hold anything, such as lists
        return pd.factorize(np.array([str(cell) for cell in cells], dtype=object))


def as_text(cell: Any) -> str:
    """A cell as the text that its author sees; 12 and 12.0 are both "12"."""
    if isinstance(cell, str):
        return cell.strip(_PADDING)
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _was_altered(cell: Any) -> bool:
    is_date = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    return is_date or (isinstance(cell, float) and abs(cell) >= 1e15)


def key(heading: str) -> str:
    """Headings match whatever their case, spaces, underscores and hyphens."""
    return re.sub(f"[_\\-{_INVISIBLE}]", "", fold(heading)) or heading


def header_fit(row: Sequence[Any], expected: Collection[str]) -> tuple[int, int]:
    """How much a row looks like the header: the `expected` keys in it, then its filled cells."""
    filled = [text for text in map(as_text, row) if text]
    return len({key(text) for text in filled}.intersection(expected)), len(filled)


def find_header(rows: Sequence[Sequence[Any]], expected: Collection[str]) -> int:
    """The best fit. Where no row has an expected heading, the first of the usual width."""
    fits = [header_fit(row, expected) for row in rows]
    most = max(found for found, _ in fits)
    if most:
        return fits.index(max(fits))
    usual = Counter(filled for _, filled in fits if filled).most_common(1)
    return next((at for at, (_, filled) in enumerate(fits) if usual and filled >= usual[0][0]), 0)


def tidied(table: Table, *, keep_totals: bool) -> Table:
    """Without empty rows, repeated headers, a closing total, or empty columns with no heading."""
    idle = _rows_where(table, lambda _, text: text == "")
    repeats = _rows_where(table, lambda at, text: key(text) == key(table.header[at]))
    if len(idle) or len(repeats):
        table = table.take(np.delete(np.arange(len(table)), np.concatenate([idle, repeats])))
    if len(table) and not keep_totals:
        label = next(text for each in table.columns if (text := as_text(each[-1])))
        if key(label).rstrip(":") in _TOTALS:
            warn(f"{table.place}, row {table.rows[-1]}: skipped '{label}' as a row of totals")
            table = table.take(np.arange(len(table) - 1))
    used = [
        at
        for at, (title, cells) in enumerate(zip(table.header, table.columns, strict=True))
        if title or any(map(as_text, factorized(cells)[1].tolist()))
    ]
    header, columns = [table.header[at] for at in used], [table.columns[at] for at in used]
    return replace(table, header=header, columns=columns)


def _rows_where(table: Table, holds: Callable[[int, str], bool]) -> Ints:
    """The rows in which every cell passes a test. Cheap columns go first, and few rows remain."""
    rows = np.arange(len(table))

    def cost(at: int) -> int:
        cells = table.columns[at]
        return 0 if cells.dtype.kind == "f" else len(factorized(cells[:2000])[1])

    for at in sorted(range(len(table.columns)), key=cost):
        cells = table.columns[at][rows]
        if cells.dtype.kind == "f":
            rows = rows[np.isnan(cells) & holds(at, "")]
        else:
            codes, distinct = factorized(cells)
            texts: Iterable[str] = [*map(as_text, distinct.tolist()), ""]
            rows = rows[np.array([holds(at, text) for text in texts])[codes]]
    return rows


def missing_column(table: Table, ours: str, theirs: str) -> str:
    near = table.near(theirs)
    has = f"did you mean '{near}'?" if near else f"It has {listing(table.header) or 'no columns'}."
    fix = f'Name yours with columns = {{ {ours} = "{near or "…"}" }}'
    return f"{table.place}: there is no column '{theirs}'{'; ' if near else '. '}{has} {fix}"
