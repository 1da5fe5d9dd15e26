"""The account of how a table was read: what was used, what was left out, and what was guessed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnUse:
    """What became of one column."""

    heading: str
    used_as: str | None  # None if the column was left out
    why_not: str | None = None


@dataclass(frozen=True)
class RowsLeftOut:
    """The rows that were left out for one reason, with the numbers of the first few."""

    why: str
    count: int
    first_rows: tuple[int, ...]


@dataclass(frozen=True)
class Guess:
    """Something that the reader decided for itself, in a sentence."""

    text: str
    warned: bool  # it could change the result, so it was also given as a warning


@dataclass(frozen=True)
class TableAccount:
    """How one table was read. It holds headings and row numbers, and never an applicant's cell."""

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
