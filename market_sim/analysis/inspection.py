"""How a scenario's tables were read, and what was understood from them."""

import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import MainTable
from market_sim.arguments import checked
from market_sim.cohorts.timeline import timeline_of
from market_sim.errors import counted
from market_sim.markets.account import Account, ColumnUse, TableAccount
from market_sim.markets.market import Market
from market_sim.scenario import Scenario
from market_sim.tuning.study import Study

_SHOWN_APPLICANTS = 5
_SHOWN_CHOICES = 5
_SHOWN_COLUMNS = 12  # of those that are used alike, such as a matrix has


class Inspection(Result):
    """How a scenario's tables were read, with counts and a few rows to hold against the files.

    `inspect` returns it. Scores are shown as the files have them. With real years, the counts and
    the rows are the last year's.

    Attributes:
        account: An entry for each table that was read: its file, its header, what each column was
            used for, the rows left out and every guess. `describe` puts it into words.

    Examples:
        >>> lists = {"ann": ["North", "South"], "bo": ["North"]}
        >>> scores = {"ann": 70, "bo": 85}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> ms.inspect(ms.Scenario(market)).sample["list, with scores"].tolist()
        ['1. North (70); 2. South (70)', '1. North (85)']
    """

    command = "inspect"
    _where_the_rest_is = (
        "`print(result.describe())` says how each file was read, and `.tables()` has these tables."
    )

    def __init__(self, loaded: Scenario | Study) -> None:
        super().__init__(loaded.source, loaded.seed)
        self._loaded = loaded
        if isinstance(loaded, Scenario) and loaded.source.years.read:
            self.source = timeline_of(loaded).scenario.source
        self.account: Account = self.source.reading
        self._sign = -1 if self.source.lower_is_better else 1

    @cached_property
    def by_group(self) -> pd.DataFrame:
        """A row for each group.

        The columns are `group`, `applicants`, those `without_a_list`, the acceptable
        `applications`, those `not_acceptable`, `lowest_score` and `highest_score`. For a study
        there is a row for each `cohort` and `group`, with `applicants` and the two scores.
        """
        if isinstance(self._loaded, Study):
            by_cohort = self._everyone(self._loaded).groupby(["cohort", "group"], sort=False)
            names = {"applicants": "size", "lowest_score": "min", "highest_score": "max"}
            return by_cohort["score"].agg(**names).reset_index()
        market = self._loaded.market
        count, refused = len(market.groups), market.refused
        scores = pd.Series(self._sign * market.score + 0).groupby(market.application_group)
        has_list = np.diff(market.start) > 0
        has_list[refused.applicant] = True
        return pd.DataFrame(
            {
                "group": market.groups,
                "applicants": np.bincount(market.group, minlength=count),
                "without_a_list": np.bincount(market.group[~has_list], minlength=count),
                "applications": np.bincount(market.application_group, minlength=count),
                "not_acceptable": np.bincount(market.group[refused.applicant], minlength=count),
                "lowest_score": scores.min().reindex(range(count)).to_numpy(),
                "highest_score": scores.max().reindex(range(count)).to_numpy(),
            }
        )

    @cached_property
    def sample(self) -> pd.DataFrame:
        """The first four applicants and the last, since reading tends to go wrong at the ends.

        The columns are `applicant`, `group` and `list, with scores`; or for a study, `cohort`,
        `group` and `score`.
        """
        if isinstance(self._loaded, Study):
            everyone = self._everyone(self._loaded)
            return everyone.iloc[_ends(len(everyone))].reset_index(drop=True)
        market = self._loaded.market
        rows = [
            (market.applicants[i], market.groups[market.group[i]], self._list_of(market, i))
            for i in _ends(len(market.applicants))
        ]
        return pd.DataFrame(rows, columns=["applicant", "group", "list, with scores"])

    def describe(self) -> str:
        """Return `account` in words, to be printed. It is "" if no file was read."""
        return describe(self.account)

    def finding(self) -> str:
        """Say how much was read, and how many warnings there were."""
        facts = self.summary()
        if isinstance(self._loaded, Study):
            size = f"{counted(facts['applicants'], 'applicant')} in "
            size += counted(facts["cohorts"], "cohort")
        else:
            size = (
                f"{counted(facts['applicants'], 'applicant')}, "
                f"{counted(facts['applications'], 'acceptable application')}, and "
                f"{counted(facts['seats'], 'seat')} at "
                f"{counted(facts['authorities'], 'authority', 'authorities')}"
            )
        if not self.account:
            return f"No file was read. There are {size}."
        if not facts["warnings"]:
            return f"Read {size}, with no warning."
        return f"Read {size}, with {counted(facts['warnings'], 'warning')} to look into."

    def summary(self) -> dict[str, Any]:
        """Return the counts of `applicants` and `warnings`, and the other sizes.

        These are `applications`, `authorities` and `seats`; or for a study, `cohorts`.
        """
        warnings = sum(guess.warned for table in self.account for guess in table.guesses)
        facts = {"applicants": int(self.by_group["applicants"].sum()), "warnings": warnings}
        if isinstance(self._loaded, Study):
            return facts | {"cohorts": len(self._loaded.cohorts)}
        market = self._loaded.market
        sizes = {"applications": len(market.score), "authorities": len(market.authorities)}
        return facts | sizes | {"seats": market.seats}

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `by_group` as "counts", and `sample`."""
        return {"counts": self.by_group, "sample": self.sample}

    def _main_tables(self) -> list[MainTable]:
        return [
            MainTable(self.by_group, most_rows=100, digits=10),
            MainTable(self.sample, digits=10),
        ]

    def _everyone(self, study: Study) -> pd.DataFrame:
        groups = np.array(study.groups, dtype=object)
        return pd.concat(
            pd.DataFrame(
                {
                    "cohort": name,
                    "group": groups[pool.groups],
                    "score": self._sign * pool.scores + 0,
                }
            )
            for name, pool in study.cohorts.items()
        )

    def _list_of(self, market: Market, applicant: int) -> str:
        own, refused = range(*market.start[applicant : applicant + 2]), market.refused
        entries = [
            (market.rank[e], market.authority[e], _score(self._sign * market.score[e])) for e in own
        ]
        entries += [
            (refused.rank[e], refused.authority[e], "not acceptable")
            for e in np.flatnonzero(refused.applicant == applicant)
        ]
        shown = [f"{rank}. {market.authorities[c]} ({said})" for rank, c, said in sorted(entries)]
        if len(shown) > _SHOWN_CHOICES:
            shown[_SHOWN_CHOICES:] = [f"and {len(shown) - _SHOWN_CHOICES:,} more"]
        return "; ".join(shown) or "none"


@checked
def inspect(scenario: Scenario | Study) -> Inspection:
    """Show how the tables of a scenario, or of a study, were read.

    Use it on new data before trusting any result: it tells which column was taken for what, which
    rows were left out, and what was guessed.

    Args:
        scenario: What `load_scenario` or `load_study` returned.

    Returns:
        The `Inspection`.

    Examples:
        >>> _ = ms.init("town")
        >>> read = ms.inspect(ms.load_scenario("town/scenario.toml"))
        >>> [table.table for table in read.account]
        ['authorities', 'applicants', 'applications']
        >>> read.summary()["warnings"]
        0
    """
    return Inspection(scenario)


def describe(account: Account) -> str:
    """An account of reading in words, with a paragraph for each table."""
    return "\n\n".join("\n".join(_lines(table)) for table in account)


def _lines(table: TableAccount) -> Iterator[str]:
    sheet = f", sheet '{table.sheet}'" if table.sheet else ""
    yield f"{table.table.capitalize()}: {table.file}{sheet} ({table.form})"
    header = _rows(table.header_rows) if table.header_rows else "no row"
    yield f"  The header is {header}; {counted(table.rows_read, 'row')} of data."
    yield from _column_lines(table)
    for rows in table.rows_left_out:
        more = rows.count - len(rows.first_rows)
        others = f" and {more:,} more" if more > 0 else ""
        yield f"  Left out {_rows(rows.first_rows)}{others}: {rows.why}."
    for guess in table.guesses:
        text = f"{'Warning' if guess.warned else 'Note'}: {guess.text}"
        yield from textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="    ")


def _column_lines(table: TableAccount) -> Iterator[str]:
    """A line for each column, but one for most of a long run of columns that are used."""
    width = min(max((len(each.heading) for each in table.columns), default=0), 40)
    used = [each for each in table.columns if each.used_as]
    hidden = used[_SHOWN_COLUMNS - 1 : -1] if len(used) > 2 * _SHOWN_COLUMNS else []
    for column in table.columns:
        if column not in hidden:
            yield f"    {' '.join(column.heading.split()):<{width}}  {_use(column)}"
        elif column is hidden[0]:
            yield f"    … and {len(hidden):,} more that are used"


def _use(column: ColumnUse) -> str:
    return f"-> {column.used_as}" if column.used_as else f"   left out: {column.why_not}"


def _rows(numbers: tuple[int, ...]) -> str:
    return f"{'rows' if len(numbers) > 1 else 'row'} {', '.join(map(str, numbers))}"


def _ends(count: int) -> list[int]:
    """The first few of so many rows, and the last."""
    if count <= _SHOWN_APPLICANTS:
        return list(range(count))
    return [*range(_SHOWN_APPLICANTS - 1), count - 1]


def _score(score: float) -> str:
    return f"{score + 0:.10g}"
