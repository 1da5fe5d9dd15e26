"""The account of how a table was read: what was used, what was left out, and what was guessed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnUse:
    heading: str
    used_as: str | None  # None if the column was left out
    why_not: str | None = None


@dataclass(frozen=True)
class RowsLeftOut:
    why: str
    count: int
    first_rows: tuple[int, ...]


@dataclass(frozen=True)
class Guess:
    text: str
    warned: bool  # it could change the result, so it was also given as a warning


@dataclass(frozen=True)
class TableAccount:
    """It holds headings and row numbers, and never a cell about an applicant."""

    table: str  # such as "applicants", or "applicants and applications"
    file: str  # as the scenario names it
    sheet: str | None
    form: str
    header_rows: tuple[int, ...]
    rows_read: int
    columns: tuple[ColumnUse, ...]
    rows_left_out: tuple[RowsLeftOut, ...]
    guesses: tuple[Guess, ...]


Account = tuple[TableAccount, ...]
