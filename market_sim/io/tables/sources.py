"""Opening a table from a file of any kind, or from a data frame."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from market_sim import limits
from market_sim.arrays import Ints
from market_sim.errors import InputError, unknown
from market_sim.io.tables import rows
from market_sim.io.tables.column import Column, Mark, as_text, from_series
from market_sim.io.tables.formats import datasets
from market_sim.io.tables.formats.delimited import DELIMITERS, Delimited, too_long
from market_sim.io.tables.formats.text import as_utf8, composed, read_bytes
from market_sim.io.tables.header import Header, Wanted
from market_sim.io.tables.headings import question_and_item
from market_sim.io.tables.ledger import Ledger
from market_sim.io.tables.options import TableFile, Tables
from market_sim.io.tables.table import Problems, Table, key

ENCODING_ADVICE = 'name its encoding under [tables], as in encoding = "cp1250"'
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how xlsx and ods files start, and how xls does


def locate(folder: Path, name: str) -> Path:
    """The path of a file that a scenario in `folder` names. Backslashes work everywhere."""
    return folder / name.replace("\\", "/")


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOKS)


def open_table(
    path: Path, wanted: Wanted, spec: TableFile, shared: Tables, problems: Problems, ledger: Ledger
) -> Table:
    """The rows of data in a file, under their headings.

    `spec` has the table's own settings, and `shared` those of all tables. `ledger` comes with the
    table's role, and gets the account of the reading.
    """
    wanted = replace(wanted, header_row=spec.header_row, last_row=spec.last_row)
    ledger.file, ledger.path = ledger.file or path.name, path
    table, header, positions = _as_found(path, wanted, spec, shared, ledger)
    table = replace(
        table,
        decimal=spec.decimal or shared.decimal,
        missing=shared.missing if spec.missing is None else spec.missing,
        problems=problems,
        is_header_given=spec.header_row is not None,
        is_headless=spec.header_row == 0,
    )
    ledger.header_rows, ledger.rows_read = header.rows, len(table)
    ledger.leave_out(np.array(header.above, int), "above the header")
    _mention_doubts(table, header, spec)
    table = _rows_of_data(table, header, wanted, keep_totals=shared.exact_names)
    table = _without_empty_columns(table, positions)
    if table.delimiter:
        _mention_swallowed_rows(table)
    return _ignoring(table, spec.ignore)


def frame_table(frame: pd.DataFrame, role: str, problems: Problems) -> Table:
    """A data frame as a table, with its rows numbered from 1."""
    header = [as_text(title) for title in frame.columns]
    headings = [title or f"column {at}" for at, title in enumerate(header, start=1)]
    return Table(
        role,
        header,
        [from_series(cells) for _, cells in frame.items()],
        1 + np.arange(len(frame)),
        problems=problems,
        ledger=Ledger(role, headings=headings, rows_read=len(frame)),
    )


class _Contents(NamedTuple):
    """What a file of any kind holds below its header."""

    place: str
    header: Header
    columns: list[Column]
    delimiter: str | None = None
    row_numbers: Ints | None = None  # given only if rows may have been skipped
    positions: list[int] | None = None  # of the columns, likewise
    hides_merges: bool = False


def _as_found(
    path: Path, wanted: Wanted, spec: TableFile, shared: Tables, ledger: Ledger
) -> tuple[Table, Header, list[int]]:
    """Every row below the header, the header itself, and each column's position in the file."""
    found = _contents(path, wanted, spec, shared, ledger)
    header, width = found.header, len(found.columns)
    if not width:
        raise InputError(f"{found.place}: the file is empty")
    limits.require_within(width, limits.COLUMNS, f"columns in {found.place}")
    positions = found.positions or list(range(1, width + 1))
    numbers = found.row_numbers
    if numbers is None:
        numbers = np.arange(len(found.columns[0]), dtype=np.int32) + (header.last_row + 1)
    titles = [*map(str, positions)] if wanted.header_row == 0 else header.titles
    table = Table(
        found.place,
        (titles + [""] * width)[:width],
        found.columns,
        numbers,
        header.row,
        found.delimiter,
        aliases=header.aliases,
        ledger=ledger,
    )
    if found.hides_merges:
        table.warn(
            "it has merged cells, whose value counts for their first row alone; unmerge them"
        )
    return table, header, positions


def _contents(
    path: Path, wanted: Wanted, spec: TableFile, shared: Tables, ledger: Ledger
) -> _Contents:
    """A file's first bytes tell its kind, whatever its name is."""
    data, place = read_bytes(path), str(path)
    if is_workbook(data):
        from market_sim.io.tables.formats.workbook import Sheet  # most runs never need calamine

        sheet = Sheet(data, place, spec.sheet, ledger.role, wanted)
        ledger.form, ledger.sheet = "a workbook", sheet.name
        return _Contents(
            sheet.place,
            sheet.header,
            sheet.columns(),
            row_numbers=np.array(sheet.rows, int),
            positions=sheet.positions,
            hides_merges=sheet.hides_merges,
        )
    if spec.sheet is not None:
        raise InputError(f"{place}: this is not a workbook, so it has no sheet '{spec.sheet}'")
    if datasets.is_parquet(data) or datasets.is_stata(data):
        ledger.form = "Parquet" if datasets.is_parquet(data) else "Stata"
        read = datasets.read_parquet if datasets.is_parquet(data) else datasets.read_stata
        titles, columns = read(data, place, wanted.most_rows)
        header = Header([] if wanted.header_row == 0 else [*map(as_text, titles)])
        return _Contents(place, header, columns)
    encoding = spec.encoding or shared.encoding
    data = composed(as_utf8(data, place, encoding, advice=ENCODING_ADVICE, guessed=ledger.guesses))
    text = Delimited(data, place, wanted, spec.delimiter or shared.delimiter)
    columns = text.columns(spec.decimal or shared.decimal)
    ledger.form = f"text separated by {DELIMITERS[text.delimiter]}"
    return _Contents(place, text.header, columns, text.delimiter)


def _mention_doubts(table: Table, header: Header, spec: TableFile) -> None:
    """Warn of rows above the header that look like data, and of settings that do nothing."""
    if header.doubtful:
        table.warn(
            f"left out, since row {header.row} was taken for the header; say which row that is, "
            "with header_row",
            row=header.doubtful[0],
        )
    is_idle = {
        "encoding": spec.encoding and not table.delimiter,
        "delimiter": spec.delimiter and not table.delimiter,
        "header_row": spec.header_row and not header.rows,
    }
    for name in is_idle:
        if is_idle[name]:
            table.warn(f"{name} has no effect on a file of this kind")


def _rows_of_data(table: Table, header: Header, wanted: Wanted, *, keep_totals: bool) -> Table:
    """The table without its gaps, its later headers, and whatever follows its last row."""
    if wanted.last_row is not None:
        if wanted.last_row <= header.last_row:
            raise InputError(f"{table.place}: last_row must be below the header, row {header.row}")
        table = table.without(table.rows > wanted.last_row, "below last_row")
    table = rows.without_gaps(table, wanted)
    if header.rows:
        table = rows.without_repeated_headers(table, wanted)
    if wanted.last_row is None:
        table = rows.without_closing_rows(table, keep_totals=keep_totals)
    if table.delimiter and header.rows:
        _refuse_surplus(table, len(header.titles))
    return rows.without_strays(table)


def _refuse_surplus(table: Table, width: int) -> None:
    """Refuse a row that outruns the header, since a value in it was probably split in two."""
    surplus = [at for at in range(width, len(table.header)) if not table.header[at]]
    if surplus:
        is_long = ~np.all([table.columns[at].blank() for at in surplus], axis=0)
        found = replace(table, problems=Problems())
        found.report(is_long, lambda _: too_long(table.delimiter or ","))
        found.problems.raise_any()


def _without_empty_columns(table: Table, positions: list[int]) -> Table:
    def is_empty(cells: Column) -> bool:
        return bool((cells.blank() & ~cells.marked(Mark.UNCALCULATED)).all())

    kept = [at for at, title in enumerate(table.header) if title or not is_empty(table.columns[at])]
    table.ledger.headings = [table.header[at] or f"column {positions[at]}" for at in kept]
    return replace(
        table,
        header=[table.header[at] for at in kept],
        columns=[table.columns[at] for at in kept],
        aliases={new: table.aliases[at] for new, at in enumerate(kept) if at in table.aliases},
    )


def _mention_swallowed_rows(table: Table) -> None:
    """Warn if two stray quotes have made one cell of all the rows between them."""
    if len(table.header) < 2:
        return
    like_a_row = rf"\n(?:[^\n{table.delimiter}]*[{table.delimiter}]){{{len(table.header) - 1}}}"
    for at, cells in enumerate(table.columns):
        if cells.may_hold(b"\n") and (found := table.rows[cells.matching(like_a_row)]).size:
            table.warn(
                f"a cell under '{table.title(at)}' holds lines that look like rows of the table; "
                "is a quote left open?",
                row=int(found[0]),
            )


def _ignoring(table: Table, ignore: list[str]) -> Table:
    """The table with the ignored columns' headings removed, so that nothing finds them."""
    header, aliases = list(table.header), dict(table.aliases)
    for name in ignore:
        found = [at for at in range(len(header)) if _answers_to(table, at, name)]
        if not found:
            table.warn(f"ignore names an {unknown('column', name, table.ledger.headings)}")
        for at in found:
            table.ledger.reasons[at] = "ignore names it"
            header[at] = ""
            aliases.pop(at, None)
    return replace(table, header=header, aliases=aliases)


def _answers_to(table: Table, column: int, name: str) -> bool:
    """Whether a name is a column's heading, its grid's question, or its position if it has none."""
    titles = [table.ledger.headings[column], *table.aliases.get(column, ())]
    grids = [title for title in titles if title.endswith("]") or " - " in title]
    questions = [question for title in grids for question, _ in question_and_item(title)]
    return bool({key(name), key(f"column {name}")} & {*map(key, titles + questions)})
