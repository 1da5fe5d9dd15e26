"""A table as it was found, whatever it came from, and the problems found in it."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.errors import InputError, fold, listing, warn
from market_sim.io.tables.column import INVISIBLE, Column, Mark, as_text
from market_sim.io.tables.ledger import Ledger

_SHOWN_ROWS = 5
_NOT_IN_A_KEY = re.compile(f"[_\\-{INVISIBLE}]")
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")
_MARK_WARNINGS = {
    Mark.MERGED_DOWN: "has merged cells, whose value was given to each row that they span",
    Mark.MERGED_ACROSS: "has cells merged with the column to the left; they were read as blank",
    Mark.ERROR: "holds error values such as #N/A; they were read as blank cells",
}


class Problems:
    """Collects what is wrong, so that one run reports all of it."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def collected(self) -> Iterator[None]:
        """Keep the problems of an `InputError` that ends the block, and go on."""
        try:
            yield
        except InputError as error:
            self.found += error.problems

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data under their headings. Columns and rows are addressed by position, from 0.

    A table that is made from another, such as a choice of its rows, shares its `problems` and its
    `ledger`.
    """

    place: str  # how messages name the table
    header: list[str]
    columns: list[Column]
    rows: Ints  # each row's number as its author sees it
    header_row: int = 0
    delimiter: str | None = None  # None where cells have types, as in a workbook or a data frame
    decimal: str | None = None
    missing: list[float | str] | None = None  # the user's marks for no value
    is_header_given: bool = False  # by the user
    is_headless: bool = False  # its headings are the positions of its columns
    aliases: dict[int, list[str]] = field(default_factory=dict)  # from further header rows
    problems: Problems = field(default_factory=Problems)
    ledger: Ledger = field(default_factory=Ledger)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_file(self) -> bool:
        """Whether the table comes from a file, and not from a data frame."""
        return bool(self.ledger.file)

    def advice(self, text: str) -> str:
        """Advice about a scenario's settings, to end a message. A data frame gets none."""
        return text if self.is_file else ""

    def take(self, which: Mask | Ints) -> "Table":
        """The table with only these rows."""
        if which.dtype == bool and which.all():
            return self
        rows = np.flatnonzero(which) if which.dtype == bool else which.astype(int, copy=False)
        return replace(self, columns=[c.take(rows) for c in self.columns], rows=self.rows[rows])

    def without(self, which: Mask | Ints, why: str) -> "Table":
        """The table without these rows, which go into its account with the reason."""
        kept = np.ones(len(self), bool)
        kept[which] = False
        self.ledger.leave_out(self.rows[~kept], why)
        self.ledger.rows_read -= int((~kept).sum())
        return self.take(kept)

    def row(self, at: int) -> list[str]:
        return [column.cell(at) for column in self.columns]

    def titles(self, column: int) -> list[str]:
        """A column's heading, and then any that it has in further rows of the header."""
        return [self.header[column], *self.aliases.get(column, ())]

    def title(self, column: int) -> str:
        """How messages name a column. One with no heading goes by its position."""
        title = self.header[column] or self.ledger.headings[column]
        return f"column {title}" if self.is_headless and title.isdigit() else title

    def find(self, name: str) -> int | None:
        """The position of the column with this heading, or None. Finding is not using it."""
        wanted = key(name)
        found = [at for at, title in enumerate(self.header) if title and key(title) == wanted]
        found = found or [at for at, more in self.aliases.items() if wanted in map(key, more)]
        if len(found) > 1:
            titles = [self.header[at] for at in found]
            fix = f"name one of {listing(titles)}" if len(set(titles)) > 1 else "rename all but one"
            raise InputError(f"{self.place}: the column '{name}' appears {len(found)} times; {fix}")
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
        if len(positions) > _SHOWN_ROWS:
            self.problems.found[-1] += and_more(len(positions) - _SHOWN_ROWS)

    def warn(self, text: str, *, row: int | None = None, anonymous: str | None = None) -> None:
        """Warn, once, of a guess that could change the result.

        The account is saved with the results, so if `text` quotes a cell, it gets the `anonymous`
        wording instead.
        """
        lead = "" if row is None else f"row {row}: "
        self.ledger.guesses[lead + (anonymous or text)] = True
        message = f"{self.place}, {lead}{text}" if lead else f"{self.place}: {text}"
        if message not in self.ledger.warnings:
            self.ledger.warnings.add(message)
            warn(message)

    def cells(self, column: int) -> Column:
        """A column that is about to be used. Whatever a workbook hides in it is reported now."""
        cells, title = self.columns[column], self.title(column)
        if cells.marks is None:
            return cells
        self.report(
            cells.marked(Mark.UNCALCULATED),
            lambda _: (
                f"'{title}' holds a formula that was never calculated; open the workbook in a "
                "spreadsheet program, let it calculate, and save it"
            ),
        )
        for mark, text in _MARK_WARNINGS.items():
            if (rows := self.rows[cells.marked(mark)]).size:
                self.warn(f"'{title}' {text}", row=int(rows[0]))
        return cells

    def values(self, column: int, *more_marks: float | str) -> Column:
        """The cells, with the user's marks for no value made blank."""
        cells, marks = self.cells(column), (*(self.missing or ()), *more_marks)
        return cells.blanked(has_mark(cells, marks)) if marks else cells

    def names(self, column: int) -> Column:
        """The cells of a column of names, which no spreadsheet may have changed."""
        cells = self.cells(column).with_texts()
        self.report(
            cells.marked(Mark.ALTERED),
            lambda at: (
                f"'{cells.cell(at)}' under '{self.title(column)}' is stored as a date or a "
                "rounded number; format the column as text and enter it again"
            ),
        )
        if self.delimiter is not None and cells.may_hold(b"\n"):
            self.report(
                cells.matching("\n"),
                lambda _: "a name runs over several lines; is a quote left open?",
            )
        return cells

    def report_empty(self, column: int, empty: Mask, needs: str = "") -> None:
        """Report the `empty` rows of a column. At the very end, they may belong to a footnote."""
        is_closing = self.is_file and empty.any() and empty[empty.argmax() :].all() and not empty[0]
        hint = ""
        if is_closing:
            hint = f"; if the table ends above, set last_row = {self.rows[empty.argmax() - 1]}"
        self.report(empty, lambda _: f"'{self.title(column)}' is empty{needs}{hint}")


def and_more(count: int) -> str:
    """The end of a message that stands for `count` further cases."""
    return f" (and {count:,} more like it)" if count > 0 else ""


def key(heading: str) -> str:
    """A heading without its case, spaces, underscores and hyphens, by which it is matched."""
    return _NOT_IN_A_KEY.sub("", fold(heading)) or heading


def has_mark(cells: Column, marks: Collection[float | str]) -> Mask:
    """The rows that hold one of the marks. Case does not matter, and 0 matches 0.00."""

    def plain(text: str) -> str:
        return fold(_ZERO_DECIMALS.sub("", text))

    wanted = {plain(as_text(mark)) for mark in marks}
    return cells.where(lambda text: text and plain(text) in wanted)


def missing_column(table: Table, ours: str, theirs: str) -> str:
    """The message for a table that lacks the heading `theirs`, under which we sought `ours`."""
    near = table.near(theirs)
    titles = [*filter(None, table.header)]
    has = f"did you mean '{near}'?" if near else f"It has {listing(titles) or 'no columns'}."
    if table.is_file:
        fix = f'Name yours with columns = {{ {ours} = "{near or "…"}" }}'
        if table.header_row and any(title[0].isdigit() for title in titles):
            fix += f". If row {table.header_row} is not a header, set header_row = 0"
    else:
        fix = f'Rename yours with .rename(columns={{"{near or "…"}": "{ours}"}})'
    return f"{table.place}: there is no column '{theirs}'{'; ' if near else '. '}{has} {fix}"
