"""A resumable grid of settings, seeds and orders, giving one tidy table and its summary."""

import operator
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from os import PathLike
from pathlib import Path

from market_sim.analysis.measures import shares
from market_sim.analysis.outcome import match
from market_sim.analysis.sweeps.result import Sweep
from market_sim.analysis.words import counted
from market_sim.arguments import checked
from market_sim.errors import Terminated, WorkerError, listing, warn
from market_sim.io.results import folder_lock, formats
from market_sim.io.results.checkpoint import NAME as CHECKPOINT, Checkpoint
from market_sim.io.results.folder import SUMMARY, refuse_inputs
from market_sim.io.settings.sweep_file import read_sweep
from market_sim.io.tables import carried
from market_sim.scenario import Rules, Scenario
from market_sim.workers.fingerprint import fingerprint
from market_sim.workers.job import Caller
from market_sim.workers.runner import Failure, Progress, as_finished, require_workers
from market_sim.workflows.saving import REPORT, WORKBOOK, save
from market_sim.workflows.sweep_cells import Cell, Grid
from market_sim.workflows.sweep_table import Row, brought_up_to_date, table_of


@checked
def sweep(
    spec: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    rules: Mapping[str, Rules] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    restart: bool = False,
    report: bool = True,
    xlsx: bool = False,
    parquet: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Run the sweep that a file describes.

    Args:
        spec: The sweep file.
        out: A folder, in which cells are saved as they finish, and the tables at the end. Running
            again does only the cells that are missing or failed. It is locked meanwhile.
        rules: An axis of named rules that a file cannot express, such as your own. Saved cells
            run again if their rule's code or settings are seen to have changed.
        workers: How many local processes to use.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        restart: Discard the saved cells.
        report: Also save report.html, which draws each outcome against each setting.
        xlsx: Also save the tables as a workbook.
        parquet: Also save the tables as Parquet.
        progress: Called with the number of cells done and the total.

    Raises:
        InputError: If the files are wrong, or the folder is in use or holds a different sweep.
        WorkerError: If the workers or the scheduler are lost. The finished cells stay saved.
    """
    require_workers(workers)
    grid = Grid(read_sweep(Path(spec)), rules)
    complete = partial(_complete, grid, workers, scheduler, progress or (lambda done, total: None))
    if out is None:
        return complete(None)
    folder = Path(out)
    kinds = ["csv", "parquet"] if parquet else ["csv"]
    written = [f"{table}.{kind}" for table in ("sweep", "by_setting") for kind in kinds]
    written += [CHECKPOINT, SUMMARY, *[REPORT] * report, *[WORKBOOK] * xlsx]
    refuse_inputs(folder, written, grid.source.files)
    with (
        folder_lock.for_a_sweep(folder),
        closing(Checkpoint(folder, grid.identity(), restart=restart)) as checkpoint,
    ):
        saved = _SavedCells(checkpoint, grid.cells, rules or {})
        with saved.counted_if_stopped():
            result = complete(saved)
        checkpoint.require_still_ours()
        with folder_lock.as_its_holder(folder):
            save(result, folder, report=report, xlsx=xlsx, parquet=parquet)
    return result


class _SavedCells:
    """The rows of a checkpoint that still hold, by the number of their cell."""

    def __init__(
        self, checkpoint: Checkpoint, cells: list[Cell], rules: Mapping[str, Rules]
    ) -> None:
        self._checkpoint, self._cells = checkpoint, cells
        self._fingerprints = {name: fingerprint(each) for name, each in rules.items()}
        self.rows: dict[int, Row] = {}
        changed: dict[str, None] = {}
        for number, cell in enumerate(cells):
            now = self._fingerprint(number)
            if cell.rules and checkpoint.rules.get(number, now) != now:
                changed[cell.rules[0]] = None
            elif row := brought_up_to_date(checkpoint.rows.get(number, {})):
                self.rows[number] = row
        if changed:
            warn(f"the rules {listing(changed)} have changed, so their saved cells run again")
        if rules and self.rows.keys() - checkpoint.rules.keys():
            warn(f"{checkpoint.path} knows its rules by name alone; restart if one has changed")

    def add(self, number: int, row: Row) -> None:
        self._checkpoint.add(number, row, self._fingerprint(number))
        self.rows[number] = row

    @contextmanager
    def counted_if_stopped(self) -> Iterator[None]:
        try:
            yield
        except (WorkerError, KeyboardInterrupt, Terminated) as stop:
            stop.add_note(
                f"{self._checkpoint.path} holds {len(self.rows):,} of "
                f"{counted(len(self._cells), 'cell')}. To resume, run the sweep again without "
                "--restart."
            )
            raise

    def _fingerprint(self, number: int) -> str | None:
        named = self._cells[number].rules
        return self._fingerprints[named[0]] if named else None


def _complete(
    grid: Grid, workers: int, scheduler: str | None, progress: Progress, saved: _SavedCells | None
) -> Sweep:
    """Run the cells that are not saved, and make the table of all of them."""
    rows, total = dict(saved.rows) if saved else {}, len(grid.cells)
    missing = [number for number in range(total) if number not in rows]
    progress(len(rows), total)
    with closing(_answers(grid, missing, workers, scheduler)) as answers:
        for number, answer in answers:
            if isinstance(answer, Failure):
                rows[number] = {"error": answer.message}
            else:
                rows[number] = answer
                if saved:
                    saved.add(number, answer)
            progress(len(rows), total)
    table = table_of(cell.labels | rows[number] for number, cell in enumerate(grid.cells))
    return Sweep(table, grid.source, grid.plan.seeds[0], **grid.plan.file.given("format"))


def _answers(
    grid: Grid, numbers: list[int], workers: int, scheduler: str | None
) -> Generator[tuple[int, Row | Failure]]:
    """A cluster gets copies of the tables. A cell that lacks one runs here, to say why."""
    call: Caller = operator.call
    if scheduler is not None:
        copies = grid.copies()
        lacking = {n for n in numbers if not grid.cells[n].can_run_on(copies)}
        yield from _answers(grid, sorted(lacking), 1, None)
        numbers = [number for number in numbers if number not in lacking]
        call = partial(carried.call_with, copies)
    cells = [grid.cells[number] for number in numbers]
    with closing(as_finished(_run_cell, cells, workers, scheduler, call)) as answers:
        yield from ((numbers[at], answer) for at, answer in answers)


def _run_cell(cell: Cell) -> Row:
    scenario, options = cell.scenario(), cell.point.options
    alternatives = scenario.alternatives
    if cell.rules:
        scenario = scenario.with_rules(cell.rules[1])
    if cell.point.plays_years:
        return _years_row(cell, scenario, alternatives)
    if cell.order is None and options.applicants is None:
        outcome = match(scenario, options.mechanism or "applicants-propose")
    else:
        from market_sim.analysis.play import run  # Mesa is slow to import

        outcome = run(scenario, cell.order, options.applicants or "learning", options.seasons)
    row = outcome.summary() | shares(outcome.matching)
    row["applicants_in_market"] = row.pop("applicants")
    row["seasons_played"] = row.pop("seasons", None)
    return formats.plain({name: value for name, value in row.items() if value is not None})


def _years_row(cell: Cell, scenario: Scenario, alternatives: Mapping[str, Rules]) -> Row:
    from market_sim.analysis.years import years  # Mesa is slow to import

    options = cell.point.options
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
