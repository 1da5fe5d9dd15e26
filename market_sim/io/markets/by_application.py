"""The kept columns of applications and applicants, each brought to one value per application."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask
from market_sim.io.markets import kept
from market_sim.io.markets.kept import Claim, Need, Purpose
from market_sim.io.markets.layouts.applications import Applications
from market_sim.io.markets.rosters import Known, Places
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.numbers import numbers
from market_sim.io.tables.table import Table, missing_column
from market_sim.markets.columns import TIEBREAK, as_shown

_PURPOSES = Purpose.ELIGIBILITY, Purpose.RANKING, Purpose.KEPT


@dataclass(frozen=True)
class Claims:
    """A column is looked for among the applications, and then among the applicants.

    They are claimed before the choices are read, so that no matrix takes one for its own.
    """

    by_table: dict[str, dict[str, Claim]]  # by the table's role
    tiebreak: tuple[str, int] | None  # the role of the table that has it, and its position

    @classmethod
    def of(
        cls, sources: dict[str, Mapped], places: Places, needs: Sequence[Need], has_ties: bool
    ) -> "Claims":
        tables = {role: sources[role].table for role in ("applications", "applicants")}
        by_table, left = {}, [need for need in needs if need.purpose in _PURPOSES]
        for role, table in tables.items():
            by_table[role] = kept.claim(table, left, *_PURPOSES)
            left = [need for need in left if need.column not in by_table[role]]
        _mention_hidden(tables, by_table["applications"])
        for need in left:
            is_kept = need.purpose == Purpose.KEPT
            if not (is_kept and need.column in places.columns):
                searched = [*tables.values(), *[places.source.table] * is_kept]
                places.source.table.problems.found.append(kept.not_found(need, searched))
        return cls(by_table, _find_tiebreak(sources, has_ties))

    def read(
        self, people: Table, lists: Applications, known: Known, acceptable: Mask
    ) -> dict[str, pd.Categorical]:
        """Call it only if the applications were read without a problem."""
        rows = {"applications": _rows_of(lists, known), "applicants": (people, lists.applicant)}
        columns: dict[str, pd.Categorical] = {}
        for role, claims in self.by_table.items():
            table, row = rows[role]
            columns |= {name: kept.read_column(table, each)[row] for name, each in claims.items()}
        if self.tiebreak:
            (table, row), at = rows[self.tiebreak[0]], self.tiebreak[1]
            given = numbers(table, at)
            if not table.problems.found:
                authority = lists.authority[acceptable]
                _check_tiebreaks(table, at, given, row[acceptable], authority, known)
            columns[TIEBREAK] = kept.coded(given)[row]
        return columns


def _mention_hidden(tables: dict[str, Table], claims: dict[str, Claim]) -> None:
    """A column of the applications hides its namesake among the applicants, blanks and all."""
    people, applications = tables["applicants"], tables["applications"]
    if people.ledger is applications.ledger or people.ledger.is_same_sheet(applications.ledger):
        return
    for name, claim in claims.items():
        if (at := people.find(name)) is not None:
            people.ledger.reasons[at] = "the applications' column of that name comes first"
            if applications.values(claim.position).blank().any():
                people.warn(
                    f"its column '{name}' does not fill the blanks of the one among the "
                    "applications, which comes first; rename or ignore one of them"
                )


def _rows_of(lists: Applications, known: Known) -> tuple[Table, Ints]:
    """The table of applications with all its columns, and the row of each application there."""
    if lists.by_applicant is None:
        return lists.table, np.arange(len(lists.table))
    source, applicant = lists.by_applicant
    row_of_applicant = np.zeros(len(known.applicants), np.int64)
    row_of_applicant[applicant] = np.arange(len(applicant))
    return source.table, row_of_applicant[lists.applicant]


def _find_tiebreak(sources: dict[str, Mapped], has_ties: bool) -> tuple[str, int] | None:
    """One that the user has named comes before one that has our heading."""
    roles = sorted(("applications", "applicants"), key=lambda r: not sources[r].is_named(TIEBREAK))
    if not has_ties:
        for source in map(sources.__getitem__, roles):
            table, heading = source.table, source.names.tiebreak or TIEBREAK
            if heading in table.header and table.header.index(heading) not in table.ledger.uses:
                table.warn(
                    f"its column '{heading}' breaks no ties; to use it, set ties = \"column\""
                    + ", or else put it under ignore" * table.is_file
                )
        return None
    for role in roles:
        if (at := sources[role].optional(TIEBREAK)) is not None:
            return role, at
    people = sources["applicants"].table
    problem = missing_column(people, TIEBREAK, TIEBREAK)
    people.problems.found.append(f'ties = "column" needs tie-break numbers. {problem}')
    return None


def _check_tiebreaks(
    table: Table, at: int, given: Floats, row: Ints, authority: Ints, known: Known
) -> None:
    """`row` and `authority` are those of each application that needs a number."""
    is_blank = np.zeros(len(table), bool)
    is_blank[row] = np.isnan(given[row])
    table.report_empty(at, is_blank, "; it needs a number")
    order = np.lexsort((row, given[row], authority))
    row, authority = row[order], authority[order]
    repeats = 1 + np.flatnonzero((np.diff(authority) == 0) & (np.diff(given[row]) == 0))
    rows, first = np.unique(row[repeats], return_index=True)
    clash = dict(zip(rows.tolist(), repeats[first].tolist(), strict=True))
    table.report(
        rows,
        lambda each: (
            f"{table.title(at)} {as_shown(given[each])} is also in row "
            f"{table.rows[row[clash[each] - 1]]}, and both apply to "
            f"'{known.authorities.names[authority[clash[each]]]}'; give each its own number"
        ),
    )
