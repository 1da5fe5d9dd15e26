"""Who takes part: the applicants and their groups, and the authorities and their seats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError
from market_sim.io.markets import names
from market_sim.io.markets.kept import Claim, Need, Purpose, claim, coded, not_found, read_column
from market_sim.io.markets.names import Roster
from market_sim.io.markets.responses import check_repeats
from market_sim.io.markets.totals import own_totals
from market_sim.io.tables.column import Mark
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.numbers import counts, numbers
from market_sim.io.tables.table import Table, missing_column


@dataclass(frozen=True, eq=False)
class Known:
    """The names that applications may refer to."""

    applicants: Roster
    authorities: Roster

    def who(self, source: Mapped) -> Ints:
        """Each row's applicant. A table without names follows the order of the applicants' own."""
        table = source.table
        if not source.goes_without("applicant"):
            return self.applicants.positions(table, source.names_of("applicant"))
        if len(table) != len(self.applicants):
            raise InputError(
                f"{table.place}: with no column of applicants it needs one row for each of the "
                f"{len(self.applicants):,} applicants, in order, but it has {len(table):,}"
            )
        return np.arange(len(table), dtype=np.int32)

    def pairs(self, applicant: Ints, authority: Ints) -> Ints:
        """One number for each pair. Those with an unknown name get distinct negative numbers."""
        pairs = applicant.astype(np.int64) * len(self.authorities) + authority
        unknown = np.flatnonzero((applicant < 0) | (authority < 0))
        pairs[unknown] = -1 - unknown
        return pairs


@dataclass(frozen=True, eq=False)
class Places:
    """The authorities, one row for each."""

    source: Mapped
    roster: Roster
    capacity: Floats
    min_score: Floats | None
    columns: dict[str, pd.Categorical]  # those that rules read

    def without(self, row: int, why: str) -> "Places":
        """The other authorities. This one goes into the table's account as left out."""
        others = np.delete(np.arange(len(self.roster)), row)
        return Places(
            replace(self.source, table=self.source.table.without(np.array([row]), why)),
            replace(self.roster, names=self.roster.names[others], _parts={}),
            self.capacity[others],
            None if self.min_score is None else self.min_score[others],
            {name: each[others] for name, each in self.columns.items()},
        )


def read_applicants(source: Mapped, repeated: str | None, exact: bool) -> tuple[Mapped, Roster]:
    """The table with one row for each applicant, and their names."""
    _require_rows(source.table, limits.APPLICANTS)
    if source.goes_without("applicant"):
        source.table.ledger.note("applicants are numbered from 1, in the order of the rows")
        numbered = np.array([*map(str, range(1, len(source.table) + 1))], dtype=object)
        return source, Roster("applicant", numbered, exact)
    cells = source.names_of("applicant")
    if repeated:
        same = names.same_names(cells, exact=exact)
        dropped = superseded(same, repeated)
        check_repeats(source.table, same, dropped, repeated)
        source, cells = without_repeats(source, dropped, repeated), cells.take(_others(dropped))
    return source, names.roster(source.table, cells, "applicant", exact=exact)


def read_authorities(
    source: Mapped, repeated: str | None, exact: bool, needs: Sequence[Need] = ()
) -> Places:
    """The authorities in their table. `repeated` says what to do with one that has several rows."""
    table = source.table
    _require_rows(table, limits.AUTHORITIES)
    _, seats = source.required("authority", "capacity")
    cells, capacity = source.names_of("authority"), counts(table, seats)
    table.report(
        table.columns[seats].marked(Mark.MERGED_DOWN),
        lambda _: f"'{table.title(seats)}' is merged with the row above; give each row its seats",
    )
    lowest = source.optional("min_score")
    min_score = None if lowest is None else numbers(table, lowest)
    claims = _claim_own_columns(table, needs)
    columns = {name: read_column(table, each) for name, each in claims.items()}
    if repeated:
        same = names.same_names(cells, exact=exact)
        if repeated == "sum":
            is_total = own_totals(table, same, capacity, source.columns("authority"))
            capacity = _summed(capacity, is_total, same)
            for name, claimed in claims.items():
                if Purpose.SEATS in claimed.purposes:
                    columns[name] = coded(_summed(np.asarray(columns[name], float), is_total, same))
            min_score = None if min_score is None else _shared_minimum(table, min_score, same)
        dropped = superseded(same, "last" if repeated == "last" else "first")
        source, kept = without_repeats(source, dropped, repeated), _others(dropped)
        cells, capacity = cells.take(kept), capacity[kept]
        min_score = None if min_score is None else min_score[kept]
        columns = {name: each[kept] for name, each in columns.items()}
    roster = names.roster(source.table, cells, "authority", exact=exact)
    return Places(source, roster, capacity, min_score, columns)


def _claim_own_columns(table: Table, needs: Sequence[Need]) -> dict[str, Claim]:
    """The authorities' columns that rules read. One of seats can be in no other table."""
    claims = claim(table, needs, Purpose.SEATS, Purpose.KEPT)
    for need in needs:
        if need.purpose == Purpose.SEATS and need.column not in claims:
            table.problems.found.append(not_found(need, [table]))
    return claims


def read_groups(source: Mapped, declared: Sequence[str], exact: bool) -> tuple[Ints, list[str]]:
    """Each row's group, and the groups. With no such column, everyone is in the group "all"."""
    table = source.table
    columns = source.columns("group") if source.has("group") else []
    if not columns and not source.goes_without("group"):
        source.refuse_near_miss("group", "[]")
        advice = '; name one with columns = { group = "…" }, or confirm with group = []'
        table.warn(
            "it has no column 'group', so everyone is in one group, 'all'" + table.advice(advice)
        )
    group, groups = names.groups(table, columns, declared, exact=exact)
    limits.require_within(len(groups), limits.GROUPS, f"groups in {table.place}")
    return group, groups


def numbered_if_nameless(source: Mapped, *, stands_alone: bool) -> Mapped:
    """The applicants' table, set to number its rows if it has no column of names.

    That is done only for a table that `stands_alone`, so that no other refers to the names, and
    only if none of its columns looks like names.
    """
    if source.has("applicant") or source.goes_without("applicant"):
        return source
    table = source.table
    named = {
        table.find(heading)
        for ours in source.names.given()
        for heading in source.names.headings(ours) or ()
    }
    likely = [
        at for at in range(len(table.header)) if at not in named and _is_identifier(table, at)
    ]
    if likely or not stands_alone or table.near("applicant"):
        problem = missing_column(table, "applicant", "applicant")
        if likely and not table.near("applicant"):
            problem = problem.replace('"…"', f'"{table.header[likely[0]]}"')
        raise InputError(f'{problem}; applicant = "" numbers the rows instead')
    table.warn(
        "it has no column 'applicant', so applicants are numbered from 1; name one with "
        'columns = { applicant = "…" }, or confirm with applicant = ""'
    )
    return replace(source, names=source.names.model_copy(update={"applicant": [""]}))


def _is_identifier(table: Table, column: int) -> bool:
    """Whether a column is filled with values that hardly repeat, under a heading not ours."""
    title = table.header[column].casefold()
    if not title or any(word in title for word in ("score", "choice", "group", "time", "date")):
        return False
    codes, texts = table.columns[column].distinct()
    return bool((codes >= 0).all()) and len(texts) >= 0.8 * len(table)


def superseded(codes: Ints, keep: str) -> Mask:
    """The rows that give way to the first, or the last, row with their code."""
    return names.repeats(codes) if keep == "first" else names.repeats(codes[::-1])[::-1]


def without_repeats(source: Mapped, dropped: Mask, repeated: str) -> Mapped:
    """The table without the `dropped` rows, which the setting `repeated` accounts for."""
    why = "part of an earlier row's authority" if repeated == "sum" else f'repeated = "{repeated}"'
    return replace(source, table=source.table.without(dropped, why))


def _others(dropped: Mask) -> Ints:
    return np.flatnonzero(~dropped)


def _summed(seats: Floats, is_total: Mask, same: Ints) -> Floats:
    """For each row, the seats of all its authority's rows, leaving out those that are totals."""
    parts = pd.Series(np.where(is_total, 0, seats)).groupby(same)
    return parts.transform("sum", min_count=1).to_numpy()


def _shared_minimum(table: Table, min_score: Floats, same: Ints) -> Floats:
    """For each row, its authority's one min_score. Rows that disagree are reported."""
    first = pd.Series(min_score).groupby(same).transform("first").to_numpy()
    table.report(
        ~np.isnan(min_score) & (min_score != first),
        lambda _: "its min_score differs from that in an earlier row of the same authority",
    )
    return first


def _require_rows(table: Table, limit: int) -> None:
    limits.require_within(len(table), limit, f"rows in {table.place}")
    if not len(table):
        raise InputError(f"{table.place}: the table has a header and no rows")
