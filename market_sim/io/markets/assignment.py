"""An assignment to audit: ours, or anyone's table with the columns applicant and authority."""

from os import PathLike
from pathlib import Path

import numpy as np

from market_sim.arrays import Ints, Names
from market_sim.errors import InputError, listing, warn
from market_sim.io.markets import names
from market_sim.io.tables.guards import unguarded
from market_sim.io.tables.options import Columns, TableFile, Tables
from market_sim.io.tables.sources import open_table
from market_sim.io.tables.table import Problems
from market_sim.scenario import Scenario


def load_assignment(
    path: str | PathLike[str], scenario: Scenario, *, column: str = "authority"
) -> dict[str, str | None]:
    """Applicant to authority, by the market's names. `column` heads the authorities."""
    market, problems = scenario.market, Problems()
    given = scenario.source.settings.get("tables", {})
    shared = Tables(exact_names=given.get("exact_names", False))
    spec = TableFile(columns=Columns(authority=column))
    source = open_table(
        Path(path), "assignment", ("applicant", "authority"), spec, shared, problems
    )
    table = source.table
    who, where = table.find("applicant"), table.find(column)
    if who is None or where is None:
        raise InputError(
            f"{table.place}: an assignment needs the columns 'applicant' and '{column}', but it "
            f"has {listing(table.header)}; name another column of authorities with --column"
        )

    def among(written: tuple[Ints, Names], known: Names, kind: str) -> Ints:
        ours = set(known.tolist() if table.delimiter else ())  # only CSV files have guards
        plain = [unguarded(name) if unguarded(name) in ours else name for name in written[1]]
        column = written[0], np.array(plain, dtype=object)
        return names.references(table, column, known, kind, exact=shared.exact_names)

    authorities = np.array(market.authorities, dtype=object)
    applicant = among(names.filled(table, who), market.applicants, "applicant")
    authority = among(table.names(where), authorities, "authority")
    repeats = names.repeats(applicant)
    table.report(repeats, lambda at: f"duplicate applicant '{market.applicants[applicant[at]]}'")
    problems.raise_any()
    if missing := len(market.applicants) - len(applicant):
        warn(f"{table.place} leaves out {missing:,} of the applicants; they count as unmatched")
    placed = np.array([*authorities, None], dtype=object)[authority]
    return dict(zip(market.applicants[applicant], placed, strict=True))
