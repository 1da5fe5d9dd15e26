"""Warnings about a sweep that runs, but does not show what its author probably meant it to."""

from collections.abc import Sequence

from market_sim.analysis.sweeps.result import Sweep
from market_sim.errors import counted, warn
from market_sim.workflows.sweeps.cells import Cell
from market_sim.workflows.sweeps.plan import Plan


def warn_of_idle_settings(plan: Plan, cells: Sequence[Cell]) -> None:
    """A setting that no cell reads would be reported as having no effect."""
    plays_years = any(cell.point.plays_years for cell in cells)
    plays_seasons = any(
        not cell.point.plays_years and (cell.order or cell.point.options.applicants)
        for cell in cells
    )
    for keys in plan.axes:
        if keys == ("seasons",) and not plays_seasons:
            warn(
                "grid.seasons changes nothing, as no cell plays seasons; give applicants or orders"
            )
        if keys[0] == "years" and keys[1:] and not plays_years:
            warn(f"grid.{'.'.join(keys)} changes nothing, as no cell plays years")


def warn_of_results(plan: Plan, result: Sweep) -> None:
    """For a grid from Python, whose author sees the finding but perhaps not the table."""
    if plan.path:
        return
    if len(failed := result.failed):
        warn(f"{counted(len(failed), 'cell')} failed, the first with: {failed['error'].iloc[0]}")
    elif len(plan.seeds) > 1 and plan.in_memory and not plan.in_memory.source.origin:
        distinct = result.table.drop(columns="seed").drop_duplicates()
        if len(distinct) * len(plan.seeds) <= len(result.table):
            warn(
                "the seeds changed nothing: on this scenario they draw only the lottery. For a new "
                "market from each seed, sweep the scenario that Synthetic(...).scenario() makes"
            )
