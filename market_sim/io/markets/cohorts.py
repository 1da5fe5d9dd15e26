"""The cohorts that one authority has seen, from one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.io.markets import names, sense
from market_sim.io.markets.files import accounted, shown_name
from market_sim.io.markets.leftovers import mention_leftovers
from market_sim.io.markets.rosters import read_groups
from market_sim.io.tables.ledger import Ledger
from market_sim.io.tables.mapped import Mapped, wanted_headings
from market_sim.io.tables.numbers import full_numbers
from market_sim.io.tables.options import TableFile, Tables
from market_sim.io.tables.sources import open_table
from market_sim.io.tables.table import Problems, Table
from market_sim.markets.account import Account

_HEADINGS = "cohort", "group", "score"
_ONLY_COHORT = "all"


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Each applicant's cohort and group, as indices into `labels` and `groups`, and their score."""

    cohort: Ints
    labels: list[str]
    group: Ints
    groups: list[str]
    score: Floats  # higher is better
    account: Account


def read_cohorts(
    path: Path, home: Path, tables: Tables, declared: Sequence[str], seats: int
) -> Cohorts:
    """The cohorts in a file, for a study in `home` that has `declared` groups and `seats`."""
    spec, problems = tables.cohorts or TableFile(), Problems()
    ledger = Ledger("cohorts", shown_name(path, home))
    with accounted([ledger]):
        wanted = wanted_headings(_HEADINGS, spec.columns, most_rows=limits.APPLICANTS)
        source = Mapped(open_table(path, wanted, spec, tables, problems, ledger), spec.columns)
        table = source.table
        if not source.goes_without("cohort") and not source.has("cohort"):
            source.refuse_missing("cohort", '; cohort = "" makes one cohort of all the rows')
        (scores,) = source.required("score")
        if not len(table):
            raise InputError(f"{table.place}: the table has a header and no rows")
        cohort, labels = _read_labels(source, tables.exact_names)
        group, groups = read_groups(source, declared, tables.exact_names)
        score = full_numbers(table, scores)
        problems.raise_any()
    sense.check_direction(table, table.title(scores), score, cohort, tables)
    sense.check_spread(table, score, np.arange(len(score)))
    _mention_tiny(table, cohort, labels, seats)
    mention_leftovers(source, _HEADINGS, None, served=("acceptable", "min_score", "capacity"))
    score = score * (-1 if tables.lower_is_better else 1)
    return Cohorts(cohort, labels, group, groups, score, (ledger.account(),))


def _read_labels(source: Mapped, exact: bool) -> tuple[Ints, list[str]]:
    """Each row's cohort, and the cohorts' labels."""
    table = source.table
    if source.goes_without("cohort"):
        return np.zeros(len(table), np.int32), [_ONLY_COHORT]
    (column,) = source.required("cohort")
    cohort, labels = names.labels(table, column, "cohort", (), exact)
    if not exact:
        names.mention_lookalikes(table, "cohort", cohort, labels)
    return cohort, labels


def _mention_tiny(table: Table, cohort: Ints, labels: list[str], seats: int) -> None:
    """Warn of a very small cohort, as a mistyped year makes. It counts as much as any other."""
    sizes = np.bincount(cohort)
    is_tiny = (sizes <= sizes.max() / 10) | ((sizes < seats) & (sizes <= sizes.max() / 3))
    for at in np.flatnonzero(is_tiny)[:5].tolist():
        table.warn(
            f"cohort '{labels[at]}' has only {sizes[at]:,} where the largest has {sizes.max():,} "
            "applicants, and yet counts as much; is its name mistyped?",
            row=int(table.rows[(cohort == at).argmax()]),
        )
