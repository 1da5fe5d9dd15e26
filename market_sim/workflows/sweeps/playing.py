"""Running a sweep's cells, here or on workers."""

import copy
import operator
import pickle
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from market_sim.analysis.measures import shares
from market_sim.analysis.outcome import Outcome, match
from market_sim.io.results import formats
from market_sim.io.settings.sweep_file import Options
from market_sim.io.tables import carried
from market_sim.scenario import Rules, Scenario
from market_sim.workers.batch import packed
from market_sim.workers.job import Caller
from market_sim.workers.runner import Failure, as_finished
from market_sim.workflows.sweeps.cells import Cell, Grid
from market_sim.workflows.sweeps.table import Row


def answers(
    grid: Grid, numbers: list[int], workers: int, scheduler: str | None
) -> Generator[tuple[int, Row | Failure]]:
    """Each of these cells' number and row, as soon as it is ready."""
    cells = {number: grid.cells[number] for number in numbers}
    call: Caller = operator.call
    if grid.plan.in_memory and (scheduler is not None or workers > 1):
        # The scenario travels once with the whole batch, and not with each cell.
        cells = {number: replace(cell, in_memory=None) for number, cell in cells.items()}
        call = _Parcel(packed(grid.plan.in_memory)).call
    elif scheduler is not None:
        # A cluster gets copies of the tables. A cell that lacks one runs here, to say why.
        copies = grid.copies()
        lacking = [number for number, cell in cells.items() if not cell.can_run_on(copies)]
        yield from answers(grid, lacking, 1, None)
        for number in lacking:
            del cells[number]
        call = partial(carried.call_with, copies)
    in_order = list(cells)
    with closing(as_finished(run_cell, list(cells.values()), workers, scheduler, call)) as finished:
        yield from ((in_order[at], answer) for at, answer in finished)


class _Parcel:
    """A pickled scenario. It is opened within a task, where the user's classes can be imported."""

    def __init__(self, content: bytes) -> None:
        self._content = content

    def __reduce__(self) -> Any:
        return _Parcel, (self._content,)

    @cached_property
    def _scenario(self) -> Scenario:
        return pickle.loads(self._content)

    def call(self, function: Callable[[Cell], Row], cell: Cell) -> Row:
        return function(replace(cell, in_memory=self._scenario))


def run_cell(cell: Cell) -> Row:
    """Play years, play the game or clear the market, as the cell's options say."""
    scenario = cell.scenario()
    alternatives = scenario.alternatives
    if cell.rules:
        scenario = scenario.with_rules(cell.rules[1])
    # A strategy changes as it plays, so each cell gets its own.
    options = copy.deepcopy(cell.point.options)
    if cell.point.plays_years:
        return _row_of_years(scenario, cell, options, alternatives)
    if cell.order is None and options.applicants is None:
        return _row_of(match(scenario, options.mechanism or "applicants-propose"))
    from market_sim.analysis.play import run  # Mesa is slow to import

    return _row_of(run(scenario, cell.order, options.applicants or "learning", options.seasons))


def _row_of(outcome: Outcome) -> Row:
    """Two figures are renamed, since a grid can have settings of their names."""
    row = outcome.summary() | shares(outcome.matching)
    row["applicants_in_market"] = row.pop("applicants")
    row["seasons_played"] = row.pop("seasons", None)
    return formats.plain({name: value for name, value in row.items() if value is not None})


def _row_of_years(
    scenario: Scenario, cell: Cell, options: Options, alternatives: Mapping[str, Rules]
) -> Row:
    from market_sim.analysis.years import years  # Mesa is slow to import

    row = years(
        scenario,
        None if isinstance(options.years, bool) else options.years,
        cell.order,
        options.applicants or "forecasting",
        options.authorities or "fixed",
        alternatives=alternatives,
        assignments=False,
    ).summary()
    return formats.plain({"years_played": row.pop("years")} | row)
