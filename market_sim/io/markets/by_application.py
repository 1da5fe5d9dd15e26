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
    """Where the columns that rules read were found: among the applications, or else applicants.

    They are claimed before the choices are read, so that no matrix takes one for its own.
    """

    by_table: dict[str, dict[str, Claim]]  # by the table's role
    tiebreak: tuple[str, int] | None  # the role of the table that has it, and its position

    @classmethod
    def of(
        cls, sources: dict[str, Mapped], places: Places, needs: Sequence[Need], uses_tiebreaks: bool
    ) -> "Claims":
        """Find the needed columns, and report those that are nowhere."""
        tables = {role: sources[role].table for role in ("applications", "applicants")}
        by_table, left = {}, [need for need in needs if need.purpose in _PURPOSES]
        for role, table in tables.items():
            by_table[role] = kept.claim(table, left, *_PURPOSES)
            left = [need for need in left if need.column not in by_table[role]]
        _mention_hidden(tables, by_table["applications"])
        for need in left:
            is_kept = need.purpose == Purpose.KEPT
            if not (is_kept and need.column in places.columns):
                searched = list(tables.values())
                if is_kept:
                    searched.append(places.source.table)
                places.source.table.problems.found.append(kept.not_found(need, searched))
        return cls(by_table, _find_tiebreak(sources, uses_tiebreaks))

    def read(
        self, people: Table, lists: Applications, known: Known, acceptable: Mask
    ) -> dict[str, pd.Categorical]:
        """Each column by application. The applications must have been read without a problem."""
        rows = {"applications": _rows_of(lists, known), "applicants": (people, lists.applicant)}
        columns: dict[str, pd.Categorical] = {}
        for role, claims in self.by_table.items():
            table, row = rows[role]
            columns |= {name: kept.read_column(table, each)[row] for name, each in claims.items()}
        if self.tiebreak:
            role, at = self.tiebreak
            table, row = rows[role]
            given = numbers(table, at)
            if not table.problems.found:
                authority = lists.authority[acceptable]
                _check_tiebreaks(table, at, given, row[acceptable], authority, known)
            columns[TIEBREAK] = kept.coded(given)[row]
        return columns


def _mention_hidden(tables: dict[str, Table], claims: dict[str, Claim]) -> None:
    """Warn if a column of the applications has blanks, and hides one of the applicants'."""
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


def _find_tiebreak(sources: dict[str, Mapped], uses_tiebreaks: bool) -> tuple[str, int] | None:
    """The role of the table with the tie-break numbers, and their position, if they are used.

    A column that the user has named comes before one that has our heading.
    """
    roles = sorted(("applications", "applicants"), key=lambda r: not sources[r].is_named(TIEBREAK))
    if not uses_tiebreaks:
        for role in roles:
            _mention_idle_tiebreak(sources[role])
        return None
    for role in roles:
        if (at := sources[role].optional(TIEBREAK)) is not None:
            return role, at
    people = sources["applicants"].table
    problem = missing_column(people, TIEBREAK, TIEBREAK)
    people.problems.found.append(f'ties = "column" needs tie-break numbers. {problem}')
    return None


def _mention_idle_tiebreak(source: Mapped) -> None:
    table, heading = source.table, source.names.tiebreak or TIEBREAK
    if heading in table.header and table.header.index(heading) not in table.ledger.uses:
        table.warn(
            f"its column '{heading}' breaks no ties; to use it, set ties = \"column\""
            + table.advice(", or else put it under ignore")
        )


def _check_tiebreaks(
    table: Table, at: int, given: Floats, row: Ints, authority: Ints, known: Known
) -> None:
    """Report a blank tie-break, and two that are equal at one authority.

    `given` has a number for each row of the table. `row` and `authority` are those of each
    application that needs one.
    """
    is_blank = np.zeros(len(table), bool)
    is_blank[row] = np.isnan(given[row])
    table.report_empty(at, is_blank, "; it needs a number")
    order = np.lexsort((row, given[row], authority))
    row, authority = row[order], authority[order]
    repeats = 1 + np.flatnonzero((np.diff(authority) == 0) & (np.diff(given[row]) == 0))
    rows, first = np.unique(row[repeats], return_index=True)
    clash = dict(zip(rows.tolist(), repeats[first].tolist(), strict=True))

    def problem(at_fault: int) -> str:
        later = clash[at_fault]
        return (
            f"{table.title(at)} {as_shown(given[at_fault])} is also in row "
            f"{table.rows[row[later - 1]]}, and both apply to "
            f"'{known.authorities.names[authority[later]]}'; give each its own number"
        )

    table.report(rows, problem)
