"""A resumable grid of settings, seeds and orders, giving one tidy table and its summary."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from market_sim.analysis.sweeps.result import Sweep
from market_sim.arguments import checked
from market_sim.io.results import folder_lock
from market_sim.io.results.checkpoint import NAME as CHECKPOINT, Checkpoint
from market_sim.io.results.folder import SUMMARY, refuse_inputs
from market_sim.scenario import Rules, Scenario
from market_sim.workers.runner import Failure, Progress, require_workers
from market_sim.workflows.saving import REPORT, WORKBOOK, save
from market_sim.workflows.sweeps.cells import Grid
from market_sim.workflows.sweeps.doubts import warn_of_idle_settings, warn_of_results
from market_sim.workflows.sweeps.from_python import plan_for
from market_sim.workflows.sweeps.playing import answers
from market_sim.workflows.sweeps.saved import SavedCells
from market_sim.workflows.sweeps.table import table_of


@checked
def sweep(
    spec: Scenario | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    grid: Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] | None = None,
    orders: int | Literal["all"] | Iterable[Sequence[str]] | None = None,
    rules: Mapping[str, Rules] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    restart: bool = False,
    report: bool = True,
    xlsx: bool = False,
    parquet: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Run a scenario for every combination of some settings, seeds and orders.

    Each combination is a *cell*, and gives one row of a table. A cell plays years if the grid or
    the scenario says anything about years or has `authorities`. Otherwise it plays the game if
    there are `applicants` or `orders`, and otherwise it clears the market centrally.

    The keys of a grid are:

    - `applicants`, `authorities`, `seasons`, `years` and `mechanism`, with values as for `run`,
      `years` and `match`. A strategy of your own is copied for each cell.
    - `rule` and `objective`. A value is one to share, or a dictionary that changes only the
      authorities that it names. A rule may also be a name that `explain` takes, or None for each
      authority's APM. That APM follows a change of objective, as the scenario's own does;
      an `APM(objective)` in the grid keeps the objective that it was given.
    - One setting of a part, such as `objective.weight`, `rule.bonus.rural`, `rule.slots.1.share`,
      `synthetic.applicants` or `years.score_shock`; or of a strategy that the grid gives as an
      object, such as `applicants.patience`.
    - For a scenario that is still as its file says, any other key of that file.

    An authority to which the scenario's file gives its own rule or objective keeps it, unless a
    value names that authority.

    Args:
        spec: A scenario, the path of a scenario's file, or the path of a sweep's file. A sweep's
            file has its own grid, seeds and orders.
        out: A folder, in which cells are saved as they finish, and the tables at the end. Running
            again does only the cells that are missing or failed. It is locked meanwhile.
        grid: A list of values for each setting. To choose the labels of rules, objectives or
            strategies, give a dictionary from labels to them.
        seeds: A list of seeds, or how many to count from 0; by default the scenario's own.
            Another seed draws a new market for a scenario from `Synthetic.scenario` or from a
            `[synthetic]` section. For any other it draws only a new lottery.
        orders: Admission orders to play: a list of them, how many to draw for each seed, or "all".
        rules: An axis of rules by name, for a sweep's file, which cannot hold your own. Each
            replaces the rules as `Scenario.with_rules` does.
        workers: How many local processes to use.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        restart: Discard the saved cells.
        report: Also save report.html, which draws each outcome against each setting.
        xlsx: Also save the tables as a workbook.
        parquet: Also save the tables as Parquet.
        progress: Called with the number of cells done and the total.

    Returns:
        The table of cells and its summary. A cell that fails has its message in the table, and
            does not stop the others.

    Raises:
        InputError: If a mistake would fail every cell, or the folder is in use or holds a
            different sweep.
        WorkerError: If the workers or the scheduler are lost. The finished cells stay saved.

    Examples:
        >>> town = ms.Synthetic(applicants=100, authorities=2, score_gaps={"A": -8})
        >>> scenario = town.scenario(ms.Target({"A": 0.5}, weight=20))
        >>> swept = ms.sweep(scenario, grid={"objective.weight": [0, 200]}, seeds=3)
        >>> len(swept.table), swept.means["share: A"].round(2).tolist()
        (6, [0.36, 0.48])
    """
    require_workers(workers)
    cells = Grid(plan_for(spec, grid, seeds=seeds, orders=orders), rules)
    complete = partial(_complete, cells, workers, scheduler, progress or _show_nothing)
    if out is None:
        return complete(None)
    folder, extras = Path(out), {"report": report, "xlsx": xlsx, "parquet": parquet}
    refuse_inputs(folder, _files_to_write(**extras), cells.source.files)
    with (
        folder_lock.for_a_sweep(folder),
        closing(Checkpoint(folder, cells.identity(), restart=restart)) as checkpoint,
    ):
        saved = SavedCells(checkpoint, cells.cells)
        with saved.counted_if_stopped():
            result = complete(saved)
        checkpoint.require_still_ours()
        with folder_lock.as_its_holder(folder):
            save(result, folder, report=report, xlsx=xlsx, parquet=parquet)
    return result


def _files_to_write(*, report: bool, xlsx: bool, parquet: bool) -> list[str]:
    """They are known beforehand, so that a sweep does not run for hours only to be refused."""
    names = ["sweep.csv", "by_setting.csv", CHECKPOINT, SUMMARY]
    if parquet:
        names += ["sweep.parquet", "by_setting.parquet"]
    if report:
        names.append(REPORT)
    if xlsx:
        names.append(WORKBOOK)
    return names


def _show_nothing(done: int, total: int) -> None:
    pass


def _complete(
    grid: Grid, workers: int, scheduler: str | None, progress: Progress, saved: SavedCells | None
) -> Sweep:
    """Run the cells that are not saved, and make the table of all of them."""
    warn_of_idle_settings(grid.plan, grid.cells)
    rows, total = dict(saved.rows) if saved else {}, len(grid.cells)
    missing = [number for number in range(total) if number not in rows]
    progress(len(rows), total)
    with closing(answers(grid, missing, workers, scheduler)) as finished:
        for number, answer in finished:
            if isinstance(answer, Failure):
                rows[number] = {"error": answer.message}
            else:
                rows[number] = answer
                if saved:
                    saved.add(number, answer)
            progress(len(rows), total)
    table = table_of(cell.labels | rows[number] for number, cell in enumerate(grid.cells))
    plan = grid.plan
    result = Sweep(table, grid.source, plan.seeds[0], **plan.as_given)
    if plan.in_memory:  # which has no settings to say which group it is about
        objectives = plan.in_memory.objectives
        result._named_groups = {group for each in objectives for group in each.named_groups}
    warn_of_results(plan, result)
    return result
