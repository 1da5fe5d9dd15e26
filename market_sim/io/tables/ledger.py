"""What is noted about a table while it is read. It ends as the table's account."""

from dataclasses import dataclass, field
from pathlib import Path

from market_sim.arrays import Ints
from market_sim.markets.account import ColumnUse, Guess, RowsLeftOut, TableAccount

_LISTED_ROWS = 10


@dataclass(eq=False)
class Ledger:
    """The notes on one table. Every view of it, such as a choice of its rows, writes here."""

    role: str = ""
    file: str = ""
    path: Path | None = None
    sheet: str | None = None
    form: str = "a data frame"
    header_rows: tuple[int, ...] = ()
    headings: list[str] = field(default_factory=list)
    rows_read: int = 0
    uses: dict[int, list[str]] = field(default_factory=dict)  # by the column's position
    choices: set[int] = field(default_factory=set)  # the columns of the wide layout
    is_matrix: bool = False
    reasons: dict[int, str] = field(default_factory=dict)  # why a column was left out
    left_out: dict[str, RowsLeftOut] = field(default_factory=dict)
    guesses: dict[str, bool] = field(default_factory=dict)  # whether each was a warning
    warnings: set[str] = field(default_factory=set)

    def is_same_sheet(self, other: "Ledger") -> bool:
        """Whether both tables were read from one file, and from one sheet of it."""
        return self.path is not None and (self.path, self.sheet) == (other.path, other.sheet)

    def use(self, column: int, purpose: str) -> int:
        """Note what a column is used for, and return its position."""
        purposes = self.uses.setdefault(column, [])
        if purpose not in purposes:
            purposes.append(purpose)
        return column

    def leave_out(self, rows: Ints, why: str) -> None:
        """Note that the rows with these numbers were left out, and why."""
        if len(rows):
            before = self.left_out.get(why, RowsLeftOut(why, 0, ()))
            first = sorted([*before.first_rows, *rows[:_LISTED_ROWS].tolist()])[:_LISTED_ROWS]
            self.left_out[why] = RowsLeftOut(why, before.count + len(rows), tuple(first))

    def note(self, text: str) -> None:
        """Note a guess that cannot change the result, and so needs no warning."""
        self.guesses.setdefault(text, False)

    def account(self, *, done: bool = True) -> TableAccount:
        """The finished account. Unless reading is `done`, an unused column was just not reached."""
        unused = "nothing asks for it" if done else "it was not reached"
        columns = [
            ColumnUse(heading, " and ".join(self.uses[at]))
            if at in self.uses
            else ColumnUse(heading, None, self.reasons.get(at, unused))
            for at, heading in enumerate(self.headings)
        ]
        return TableAccount(
            self.role,
            self.file,
            self.sheet,
            self.form,
            self.header_rows,
            self.rows_read,
            tuple(columns),
            tuple(self.left_out.values()),
            tuple(Guess(text, warned) for text, warned in self.guesses.items()),
        )
