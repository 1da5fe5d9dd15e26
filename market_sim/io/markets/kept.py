"""The further columns that rules read, and the user's own tie-break numbers."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from market_sim.errors import fold, unknown
from market_sim.io.markets import names
from market_sim.io.tables.column import Column
from market_sim.io.tables.numbers import numbers, report_not_counts
from market_sim.io.tables.table import Table, key
from market_sim.markets.columns import NO, YES

# With a leading zero, as in a postcode, digits are a name.
_NUMBER = r"^[+-]?(0|[1-9]\d{0,14})([.,]\d+)?([eE][+-]?\d+)?$"


class Purpose(StrEnum):
    """What a column is for, in the words of the table's account."""

    ELIGIBILITY = "a slot's condition"
    RANKING = "a slot's ranking"
    SEATS = "a slot's seats"
    KEPT = "a column to keep"


class Need(NamedTuple):
    """A column that a scenario asks for."""

    column: str
    purpose: Purpose
    asked_by: str  # how messages name the slot, or the setting


class Claim(NamedTuple):
    """A column that was found, with all that it is wanted for."""

    position: int
    purposes: dict[Purpose, str]  # each with the first that asked


def claim(table: Table, needs: Sequence[Need], *purposes: Purpose) -> dict[str, Claim]:
    """Those of the needed columns that the table has. They go into its account."""
    claims: dict[str, Claim] = {}
    for column, purpose, asked_by in needs:
        if purpose in purposes and (at := table.find(column)) is not None:
            table.ledger.use(at, purpose.value)
            claims.setdefault(column, Claim(at, {})).purposes.setdefault(purpose, asked_by)
    return claims


def not_found(need: Need, tables: Sequence[Table]) -> str:
    """The message for a needed column that none of the tables has."""
    for table in tables:
        if key(need.column) in map(key, table.ledger.headings):  # it has lost its heading
            return f"{need.asked_by}: the column '{need.column}' of {table.place} is under ignore"
    headings = dict.fromkeys(title for table in tables for title in table.header)
    places = " and ".join(dict.fromkeys(table.place for table in tables))
    problem = unknown("column", need.column, headings).replace(";", f" in {places};", 1)
    return f"{need.asked_by}: {problem}"


def read_column(table: Table, found: Claim) -> pd.Categorical:
    """A claimed column: as numbers if its purpose needs them or a kept one holds nothing else.

    Otherwise it is text.
    """
    at, purposes = found
    cells = table.values(at)
    if Purpose.SEATS in purposes:
        return coded(_seats(table, at))
    if Purpose.RANKING in purposes and not _says_yes_or_no(table, at):
        return coded(_to_rank_by(table, at, purposes[Purpose.RANKING]))
    if Purpose.KEPT in purposes and _holds_numbers(cells):
        return coded(numbers(table, at))
    if Purpose.KEPT in purposes:
        table.ledger.note(f"'{table.title(at)}' is kept as text")
    codes, texts = cells.distinct()
    if Purpose.ELIGIBILITY in purposes and not all(text[-1].isdigit() for text in texts):
        one_spelling_each = [*{fold(text): text for text in texts}.values()]
        kinds = np.arange(len(one_spelling_each))
        names.mention_lookalikes(table, "value", kinds, one_spelling_each)
    return pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object))


def coded(values: np.ndarray) -> pd.Categorical:
    """The values with each distinct one stored once, as a market keeps its further columns."""
    return pd.Categorical.from_codes(*pd.factorize(values))


def _holds_numbers(cells: Column) -> bool:
    is_number = cells.blank()
    if cells.stored is not None:
        is_number = is_number | cells.by_row(~np.isnan(cells.stored))
    return bool(is_number.all() or (is_number | cells.matching(_NUMBER)).all())


def _says_yes_or_no(table: Table, at: int) -> bool:
    cells = table.values(at)
    if cells.texts is None or not cells.matching("^[YyNnTtFf]").any():
        return False
    return {fold(text) for text in cells.distinct()[1]} <= YES | NO


def _to_rank_by(table: Table, at: int, asked_by: str) -> np.ndarray:
    """A column's numbers. A stray text is a fault of its row, and all text one of the slot."""
    earlier = len(table.problems.found)
    values = numbers(table, at)
    if len(table.problems.found) > earlier and np.isnan(values).all():
        example = table.values(at).distinct()[1][0]
        table.problems.found[earlier:] = [
            f"{asked_by}: it ranks by '{table.title(at)}', which in {table.place} holds text such "
            f"as '{example}'; give numbers, or yes and no"
        ]
    return values


def _seats(table: Table, at: int) -> np.ndarray:
    """A column of seats. A blank is a fault only at an authority whose rule needs the number."""
    seats = numbers(table, at, whole=True)
    report_not_counts(table, at, seats)
    return seats
