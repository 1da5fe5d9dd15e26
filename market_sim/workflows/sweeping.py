"""A resumable grid of settings, seeds and orders, giving one tidy table."""

import hashlib
import json
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from market_sim import limits
from market_sim.analysis.measures import shares
from market_sim.analysis.outcome import match
from market_sim.analysis.result import Result, counted
from market_sim.analysis.runner import Failure, Progress, as_finished
from market_sim.errors import InputError
from market_sim.game.order import admission_orders
from market_sim.io import checkpoint, results
from market_sim.io.scenario_file import input_files, scenario_from, scenario_settings
from market_sim.io.sweep_file import Point, SweepSpec, digest, read_sweep
from market_sim.scenario import Rules, Scenario, Source
from market_sim.timeline import timeline_of
from market_sim.workflows.saving import WORKBOOK, save

_NOT_OF_THE_MARKET = "objective", "rule", "authority", "alternatives"


class Sweep(Result):
    """`table` has a row for each cell. A cell that failed has its message under `error`."""

    command = "sweep"

    def __init__(self, table: pd.DataFrame, source: Source, seed: int, **options: Any) -> None:
        super().__init__(source, seed, **options)
        self.table = table

    @property
    def failed(self) -> pd.DataFrame:
        return self.table[self.table["error"] != ""]

    def summary(self) -> dict[str, Any]:
        return {"cells": len(self.table), "failed": len(self.failed)}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sweep": self.table}

    def finding(self) -> str:
        failed = f"{len(self.failed):,} failed" if len(self.failed) else "none failed"
        return f"The sweep has {counted(len(self.table), 'cell')}, and {failed}."


@dataclass(frozen=True)
class _Cell:
    point: Point
    order: Sequence[str] | None
    path: Path
    digests: dict[Path, str]
    rules: tuple[str, Rules] | None = None

    @property
    def labels(self) -> dict[str, Any]:
        order = {} if self.order is None else {"order": " > ".join(self.order)}
        return self.point.labels | order | ({"rules": self.rules[0]} if self.rules else {})


def sweep(
    spec: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    rules: Mapping[str, Rules] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    restart: bool = False,
    xlsx: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Run the sweep that a file describes, on local `workers` or on a Dask `scheduler`.

    `rules` adds an axis of named rules that a file cannot express, such as your own. A checkpoint
    knows them by name alone.

    With `out`, cells are saved there as they finish, and so is the table at the end. Running again
    does only the cells that are missing or failed; `restart` discards the saved ones.
    """
    plan = read_sweep(Path(spec))
    points = list(plan.points())
    digests = {path: digest(path) for path in _tables_of(plan, points)}
    cells = list(_cells(plan, points, digests))
    if rules:
        limits.require_within(len(cells) * len(rules), limits.SWEEP_CELLS, f"cells in {spec}")
        cells = [replace(cell, rules=named) for cell in cells for named in rules.items()]
    is_synthetic = "synthetic" in plan.scenario
    source = Source(plan.scenario, (plan.path, plan.scenario_path, *digests), is_synthetic)
    saved = None
    if out is not None:
        written = "sweep.csv", checkpoint.NAME, results.SUMMARY, *([WORKBOOK] if xlsx else [])
        results.refuse_inputs(Path(out), written, source.files)
        saved = checkpoint.Checkpoint(Path(out), _identity(plan, cells, digests), restart=restart)
    rows = dict(saved.rows) if saved else {}
    missing = [number for number in range(len(cells)) if number not in rows]
    progress = progress or (lambda done, total: None)
    progress(len(cells) - len(missing), len(cells))
    with closing(
        as_finished(_run_cell, [cells[n] for n in missing], workers, scheduler)
    ) as answers:
        for done, (at, answer) in enumerate(answers, start=len(cells) - len(missing) + 1):
            if isinstance(answer, Failure):
                kind = (
                    ""
                    if isinstance(answer.error, InputError)
                    else f"{type(answer.error).__name__}: "
                )
                rows[missing[at]] = {"error": f"{kind}{answer.error}"}
            else:
                rows[missing[at]] = answer
                if saved:
                    saved.add(missing[at], answer)
            progress(done, len(cells))
    table = pd.DataFrame([cell.labels | rows[n] for n, cell in enumerate(cells)], dtype=object)
    errors = table.pop("error").fillna("") if "error" in table else ""
    table = table.apply(_typed).assign(error=errors)
    result = Sweep(table, source, plan.seeds[0], **plan.file.given("format"))
    if out is not None:
        save(result, out, xlsx=xlsx)
    return result


def _typed(cells: pd.Series) -> pd.Series:
    """Counts stay whole numbers beside the gaps that failed cells leave."""
    kinds = {"integer": "Int64", "boolean": "boolean"}
    kind = pd.api.types.infer_dtype(cells, skipna=True)
    return (
        cells.astype(kinds[kind]) if kind in kinds and cells.isna().any() else cells.infer_objects()
    )


def _tables_of(plan: SweepSpec, points: list[Point]) -> list[Path]:
    """Every table that a cell reads. A mistake that would fail every cell stops the sweep here."""
    found: dict[Path, None] = {}
    problems = []
    distinct = points[:: len(plan.seeds)]
    for point in distinct:
        try:
            file = scenario_settings(point.settings, plan.scenario_path)
            found |= dict.fromkeys(input_files(file, plan.scenario_path)[1:])
        except InputError as error:
            problems.append(error)
    if len(problems) == len(distinct):
        raise problems[0].at(f"in every cell of {plan.path}")
    return [path for path in found if path.is_file() or len(distinct) == 1]


def _cells(plan: SweepSpec, points: list[Point], digests: dict[Path, str]) -> Iterator[_Cell]:
    wanted, count = plan.file.orders, 0
    names: dict[str, tuple[str, ...]] = {}
    for point in points:
        cell = _Cell(point, None, plan.scenario_path, digests)
        orders: Sequence[Sequence[str] | None] = [None]
        if isinstance(wanted, list):
            orders = wanted
        elif wanted is not None:
            key = _market_key(point.settings | {"seed": 0, "plays years": point.plays_years})
            try:
                names[key] = names.get(key) or _authorities(cell)
            except InputError:
                pass  # the cell reports it
            else:
                sample = (
                    math.factorial(min(len(names[key]), 13)) if wanted == "all" else int(wanted)
                )
                orders = admission_orders(names[key], sample, point.settings["seed"])
        count += len(orders)
        limits.require_within(count, limits.SWEEP_CELLS, f"cells in {plan.path}")
        yield from (_Cell(point, order, plan.scenario_path, digests) for order in orders)


def _authorities(cell: _Cell) -> tuple[str, ...]:
    scenario = _SCENARIOS.get(cell)
    return (timeline_of(scenario) if cell.point.plays_years else scenario.market).authorities


def _identity(plan: SweepSpec, cells: list[_Cell], digests: dict[Path, str]) -> dict[str, str]:
    """Comments and layout may change between runs, and so may the folder."""
    parts = {
        "the sweep": [[cell.labels for cell in cells], plan.file.given("scenario", "format")],
        "the scenario": plan.scenario,
        "a table": list(digests.values()),
    }
    return {
        name: hashlib.sha256(json.dumps(part, default=str).encode()).hexdigest()
        for name, part in parts.items()
    }


def _market_key(settings: dict[str, Any]) -> str:
    return repr({key: value for key, value in settings.items() if key not in _NOT_OF_THE_MARKET})


class _Recent(threading.local):
    """What a worker built for its last cell. Neighbouring cells mostly share it."""

    key: tuple[Any, str] = (None, "")
    scenario: Scenario

    def get(self, cell: _Cell) -> Scenario:
        settings = cell.point.settings
        key = (cell.path, cell.digests, _market_key(settings)), repr(settings)
        if key != self.key:
            market = self.scenario.market if key[0] == self.key[0] else None
            scenario = scenario_from(settings, cell.path, market)
            for path in () if market else scenario.source.files[1:]:
                if digest(path) != cell.digests.get(path):
                    raise InputError(f"{path} changed while the sweep was running")
            self.key, self.scenario = key, scenario
        return self.scenario


_SCENARIOS = _Recent()


def _run_cell(cell: _Cell) -> dict[str, Any]:
    scenario, options = _SCENARIOS.get(cell), cell.point.options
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
    return results.plain({name: value for name, value in row.items() if value is not None})


def _years_row(
    cell: _Cell, scenario: Scenario, alternatives: Mapping[str, Rules]
) -> dict[str, Any]:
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
    return results.plain({"years_played": row.pop("years")} | row)
