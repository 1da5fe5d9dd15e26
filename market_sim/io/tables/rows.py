"""Which rows under a header are data: not gaps, repeated headers, totals or footnotes."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.errors import InputError, listing
from market_sim.io.tables.column import Column, Mark
from market_sim.io.tables.header import Wanted
from market_sim.io.tables.table import Table, key

_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum"}
_CLOSING_ROWS = 30  # the most that may be notes and totals
_SAMPLED_ROWS = 200
_MOST_WORDS_IN_A_NAME = 6
_SEARCHED_HEADINGS, _LONGEST_HEADING = 40, 100
_OPENS_A_NOTE = re.compile(
    r"[*†‡#※©¹²³⁴(\[].{5}|"  # "* provisional"
    r"\w\)\s|"  # "1) provisional"
    r"[^\W\d][^:：]{1,30}(?::\s|:$|：)"  # "Source: the council"
)


def without_gaps(table: Table, wanted: Wanted) -> Table:
    """The table without its empty rows.

    A formula that was never calculated shows nothing, but may stand for a wanted value.
    """

    def is_empty(at: int, cells: Column) -> Mask:
        if cells.marks is None:
            return cells.blank()
        formulas = cells.marked(Mark.UNCALCULATED)
        is_wanted = at == 0 or wanted.meaning(table.header[at])
        return cells.blank() & ~formulas if is_wanted else cells.blank() | formulas

    empty = _rows_where(table, is_empty)
    return table.without(empty, "empty") if len(empty) else table


def without_repeated_headers(table: Table, wanted: Wanted) -> Table:
    """The table without the later headers of exports that were pasted together.

    Such a header may name further columns.
    """
    known = {key(title) for title in table.header if title}
    known |= wanted.keys
    header, repeats = list(table.header), []
    for at in _rows_like_a_header(table, known).tolist():
        cells = table.row(at)
        pairs = [(title, cell) for title, cell in zip(header, cells, strict=True) if cell]
        if all(not title or key(title) == key(cell) for title, cell in pairs):
            if len(pairs) > 1 or len(known & {*map(key, header)}) == 1:
                header = [title or cell for title, cell in zip(header, cells, strict=True)]
                repeats.append(at)
        elif len(wanted.keys & {*map(key, cells)}) > 1:
            raise InputError(
                f"{table.place}, row {table.rows[at]}: this is another header, with "
                f"{listing(filter(None, cells))}; give both parts the same columns in the same "
                "order, or read one of them with header_row and last_row"
            )
    if header != table.header:
        table.ledger.note("further columns take their headings from a later header")
    table = replace(table, header=header)
    return table.without(np.array(repeats), "the header again") if repeats else table


def without_strays(table: Table) -> Table:
    """The table without rows that hold nothing but a cell to the right of the last heading."""
    width = max((at + 1 for at, title in enumerate(table.header) if title), default=0)
    if width in (0, len(table.header)):
        return table
    headed = replace(table, columns=table.columns[:width])
    strays = _rows_where(headed, lambda _, cells: cells.blank())
    if not len(strays):
        return table
    text = "left out, since all that it holds lies to the right of the last heading"
    table.warn(text + "; set last_row if the table ends above it", row=int(table.rows[strays[0]]))
    return table.without(strays, "nothing under any heading")


def without_closing_rows(table: Table, *, keep_totals: bool) -> Table:
    """The table without the totals and footnotes at its end."""
    start = max(len(table) - _CLOSING_ROWS, 0)
    closing = [[*filter(None, table.row(at))] for at in range(start, len(table))]
    keeps_first_row = start == 0 and len(table) > 1
    for first in range(1 if keeps_first_row else 0, len(closing)):
        kinds = _closing_kinds(table, start + first, closing[first:], keep_totals)
        if kinds is None:
            continue
        rows = table.rows[start + first :].tolist()
        for row, cells, kind in zip(rows, closing[first:], kinds, strict=True):
            advice = f"as {kind}; last_row = {row} would keep it"
            table.warn(
                f"skipped '{cells[0][:60]}' {advice}", row=row, anonymous=f"skipped {advice}"
            )
        for kind in dict.fromkeys(kinds):
            found = [row for row, each in zip(rows, kinds, strict=True) if each == kind]
            table = table.without(np.isin(table.rows, found), kind)
        break
    return table


def _closing_kinds(
    table: Table, at: int, rows: list[list[str]], keep_totals: bool
) -> list[str] | None:
    """What each row from `at` on is, if they are all totals and notes."""
    if not all(rows):
        return None
    is_total = [not keep_totals and key(cells[0]).rstrip(":") in _TOTALS for cells in rows]
    is_short = [len(cells) == 1 or bool(_OPENS_A_NOTE.match(cells[0])) for cells in rows]
    if not all(map(any, zip(is_total, is_short, strict=True))):
        return None
    if not is_total[0] and not _starts_notes(table, at, rows):
        return None
    return ["a row of totals" if each else "a note" for each in is_total]


def _starts_notes(table: Table, at: int, rows: list[list[str]]) -> bool:
    """Whether notes start at row `at`. `rows` has the filled cells from there to the end.

    A note is unlike the rows above it. A row that holds only a name like theirs is no note.
    """
    if at == 0:
        return False
    above = table.take(np.unique(np.linspace(0, at - 1, _SAMPLED_ROWS).astype(int)))
    cells = table.row(at)
    first, *further = [column for column, cell in enumerate(cells) if cell]
    text, others = cells[first], above.columns[first].distinct()[1]
    is_set_apart = table.rows[at] - table.rows[at - 1] > 1
    is_only_gap = is_set_apart and table.rows[at - 1] - table.rows[0] == at - 1
    is_marked = _OPENS_A_NOTE.match(text) and not any(map(_OPENS_A_NOTE.match, others))
    if further:  # perhaps a note with a comma in it
        has_values = any(_is_like(cells[column], above.columns[column]) for column in further)
        return bool(is_marked and (is_only_gap or not has_values))
    if is_marked:
        return True
    others_have_more = np.sum([~each.blank() for each in above.columns], axis=0).min() > 1
    if is_set_apart and any(_is_prose(row[0], others) for row in rows):
        return True
    if not is_set_apart:
        return bool(others_have_more and _is_prose(text, others))
    are_numbered = all(map(_has_digit, others))
    if others_have_more and is_only_gap and not are_numbered:
        table.warn(
            "read as data, though it stands apart and holds one cell; set last_row to the row at "
            "which the table ends",
            row=int(table.rows[at]),
        )
    return bool(others_have_more and are_numbered and not _has_digit(text))


def _is_like(cell: str, column: Column) -> bool:
    """Whether a cell could belong in a column: it is there already, or both hold numbers."""
    texts = column.distinct()[1]
    return cell in texts or (cell[0].isdigit() and any(text[0].isdigit() for text in texts))


def _is_prose(text: str, names: list[str]) -> bool:
    """Whether a text is much longer than the names above it, and not just a long name itself."""
    words = text.split()
    most_words = max((len(each.split()) for each in names), default=0)
    longest = max(map(len, names), default=0)
    is_like_a_name = words[0].istitle() and words[-1].istitle() and words[-1].isalpha()
    is_long = len(words) > most_words + 2 or len(text) > 2 * longest + 20
    return is_long and not (is_like_a_name and len(words) <= _MOST_WORDS_IN_A_NAME)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _rows_like_a_header(table: Table, known: set[str]) -> Ints:
    """The rows that hold a heading. Two columns are enough to look at, and the cheapest will do."""
    words = [at for at, title in enumerate(table.header) if title and not title[0].isdigit()]
    found = np.zeros(len(table), bool)
    if not words and not table.header[0]:
        return np.flatnonzero(table.columns[0].blank())  # a matrix, with nothing in its corner
    for at in sorted(words, key=lambda at: _cost(table.columns[at]))[:2]:
        if table.columns[at].texts is not None:
            keys = {key(table.header[at]), *sorted(known)[:_SEARCHED_HEADINGS]}
            found |= table.columns[at].matching(_any_spelling(keys))
    return np.flatnonzero(found)


def _any_spelling(keys: set[str]) -> str:
    """A regular expression for the headings that have these keys."""
    gap = r"[\s\p{Z}_-]*"
    spellings = [gap.join(rf"\x{{{ord(c):x}}}" for c in each[:_LONGEST_HEADING]) for each in keys]
    return f"(?i)^{gap}(?:{'|'.join(sorted(spellings))}){gap}$"


def _rows_where(table: Table, holds: Callable[[int, Column], Mask]) -> Ints:
    """The rows in which every cell passes a test. Cheap columns go first, and few rows remain."""
    rows = None
    for at in sorted(range(len(table.columns)), key=lambda at: _cost(table.columns[at])):
        cells = table.columns[at]
        if rows is None:
            rows = np.flatnonzero(holds(at, cells))
        else:
            rows = rows[holds(at, cells.take(rows))]
        if not len(rows):
            break
    return np.arange(len(table)) if rows is None else rows


def _cost(cells: Column) -> int:
    """How much work it is to look at every cell of a column."""
    return len(cells) if cells.texts is None else len(cells.texts)
