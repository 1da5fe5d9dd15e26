"""An assignment to audit: ours, or anyone's table of applicants and their authorities."""

from os import PathLike
from pathlib import Path

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import InputError, listing, warn
from market_sim.io.markets import names
from market_sim.io.markets.names import Roster
from market_sim.io.tables.column import Column, from_texts
from market_sim.io.tables.formats.text import is_utf8, read_bytes
from market_sim.io.tables.guards import unguarded
from market_sim.io.tables.ledger import Ledger
from market_sim.io.tables.mapped import Mapped, wanted_headings
from market_sim.io.tables.options import (
    ApplicantsFile,
    ApplicationsFile,
    Columns,
    TableFile,
    Tables,
)
from market_sim.io.tables.sources import open_table
from market_sim.io.tables.table import Problems, Table, has_mark
from market_sim.scenario import Scenario


@checked
def load_assignment(
    path: str | PathLike[str], scenario: Scenario, *, column: str = "authority"
) -> dict[str, str | None]:
    """Read a table that says who was placed where, such as an official result, for `check`.

    The file may use the scenario's own encoding, headings and marks for no value. Applicants whom
    it leaves out count as not placed, and a warning says how many they are.

    Args:
        path: A CSV, workbook, Parquet or Stata file with the columns `applicant` and `authority`.
            A blank authority means not placed. The assignment.csv that `save` writes is one.
        scenario: The scenario whose applicants and authorities the file names.
        column: The heading of the column of authorities.

    Returns:
        For each applicant in the file, their authority or None, with names spelt as in the market.

    Raises:
        InputError: If the file cannot be read, lacks a column, has an unknown name, or has an
            applicant twice.

    Examples:
        >>> from pathlib import Path
        >>> market = ms.market_from_dicts({"a": ["North"], "b": ["North"]}, {"North": 1})
        >>> _ = Path("official.csv").write_text("applicant,school\\na,North\\nb,\\n")
        >>> ms.load_assignment("official.csv", ms.Scenario(market), column="school")
        {'a': 'North', 'b': None}
    """
    market = scenario.market
    tables = Tables.model_validate(scenario.source.settings.get("tables", {}))
    source = _opened(Path(path), tables, column)
    table, exact = source.table, tables.exact_names
    applicants = Roster("applicant", market.applicants, exact)
    authorities = Roster("authority", np.array(market.authorities, dtype=object), exact)
    applicant = _among(table, source.names_of("applicant"), applicants)
    placed = source.names_of("authority", filled=False)
    marks = [*(table.missing or ()), *((tables.applications or ApplicationsFile()).unlisted or ())]
    marks = [mark for mark in marks if authorities.position(str(mark)) is None]
    authority = _among(table, placed.blanked(has_mark(placed, marks)), authorities)
    repeats = names.repeats(applicant)
    table.report(repeats, lambda at: f"duplicate applicant '{market.applicants[applicant[at]]}'")
    table.problems.raise_any()
    if missing := len(market.applicants) - len(applicant):
        warn(f"{table.place} leaves out {missing:,} of the applicants; they count as not placed")
    where = np.array([*market.authorities, None], dtype=object)[authority]
    return dict(zip(market.applicants[applicant], where, strict=True))


def _opened(path: Path, tables: Tables, column: str) -> Mapped:
    """The file's table, read with whichever of the scenario's settings apply to it."""
    specs = [each for each in (tables.applicants, tables.applications, tables.authorities) if each]
    ours = Columns() if column == "authority" else Columns.model_construct(authority=[column])
    # Our own results are UTF-8 and separated by commas, whatever the scenario's tables are.
    encodings = [*(each.encoding for each in specs), tables.encoding]
    encoding = None if is_utf8(read_bytes(path)) else next(filter(None, encodings), None)
    spec = TableFile(encoding=encoding, missing=(tables.applicants or ApplicantsFile()).missing)
    shared = Tables(exact_names=tables.exact_names, missing=tables.missing)
    theirs = [each.columns for each in specs]
    wanted = wanted_headings(("applicant", "authority"), ours, *theirs, most_rows=limits.APPLICANTS)
    source = Mapped(open_table(path, wanted, spec, shared, Problems(), Ledger("assignment")), ours)
    for columns in theirs:
        source = source.borrowing("applicant", columns).borrowing("authority", columns)
    lacks_column = ours.authority and source.table.find(column) is None
    if lacks_column or not (source.has("applicant") and source.has("authority")):
        raise InputError(
            f"{source.table.place}: an assignment needs the columns 'applicant' and '{column}', "
            f"but it has {listing(source.table.header)}; give it a header, or name another "
            "column of authorities with --column"
        )
    return source


def _among(table: Table, cells: Column, roster: Roster) -> Ints:
    """Each cell's index among the names, or −1 for a blank.

    Our CSV files put an apostrophe before a name that a spreadsheet would run as a formula.
    """
    if table.delimiter and cells.may_hold(b"'"):
        codes, written = cells.distinct()
        ours = set(roster.names.tolist())
        plain = [unguarded(name) if unguarded(name) in ours else name for name in written]
        cells = from_texts([*plain, ""], codes % (len(plain) + 1))
    if roster.kind == "applicant":
        return roster.positions(table, cells)
    advice = 'If it means "not placed", set missing = "{}" under [tables] in the scenario'
    return roster.positions(table, cells, advice.format)
