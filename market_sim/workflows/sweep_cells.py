"""A sweep's cells: which there are, what they read, and the scenario of each."""

import hashlib
import json
import math
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from market_sim import limits
from market_sim.cohorts.timeline import timeline_of
from market_sim.errors import InputError
from market_sim.game.order import admission_orders
from market_sim.io.settings.scenario_file import input_files, scenario_from, scenario_settings
from market_sim.io.settings.sections import needed_columns
from market_sim.io.settings.slot_sense import check_slots
from market_sim.io.settings.sweep_file import Point, SweepSpec, digest
from market_sim.io.tables import carried
from market_sim.io.tables.formats.text import stored_bytes
from market_sim.scenario import Rules, Scenario, Source

_NOT_OF_THE_MARKET = "objective", "rule", "authority", "alternatives"


@dataclass(frozen=True)
class Inputs:
    """The files of one run of a sweep. `run` keeps a worker from reusing an earlier one's work."""

    scenario: Path
    digests: dict[Path, str]  # of the tables
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def require_unchanged(self, table: Path, found: str) -> None:
        if found != self.digests.get(table):
            raise InputError(f"{table} changed while the sweep was running")


@dataclass(frozen=True)
class Cell:
    point: Point
    inputs: Inputs
    tables: tuple[Path, ...] | None  # None if its settings are too wrong to tell
    order: Sequence[str] | None = None
    rules: tuple[str, Rules] | None = None

    @property
    def labels(self) -> dict[str, Any]:
        order = {} if self.order is None else {"order": " > ".join(self.order)}
        return self.point.labels | order | ({"rules": self.rules[0]} if self.rules else {})

    def can_run_on(self, copies: carried.Copies) -> bool:
        return self.tables is not None and all(table in copies for table in self.tables)

    def scenario(self) -> Scenario:
        """With the file's rules, not yet the cell's own."""
        return _RECENT.get(self)


class Grid:
    """Every cell of a sweep, in the order of its table."""

    def __init__(self, plan: SweepSpec, rules: Mapping[str, Rules] | None) -> None:
        self.plan = plan
        points, seeds = list(plan.points()), len(plan.seeds)
        tables = _tables_of(plan, points[::seeds])
        named = dict.fromkeys(path for each in tables for path in each or ())
        self.inputs = Inputs(
            plan.scenario_path,
            {path: digest(path) for path in named if path.is_file() or len(tables) == 1},
        )
        cells = [Cell(point, self.inputs, tables[at // seeds]) for at, point in enumerate(points)]
        self.cells = list(_in_each_order(plan, cells))
        if rules:
            count = len(self.cells) * len(rules)
            limits.require_within(count, limits.SWEEP_CELLS, f"cells in {plan.path}")
            self.cells = [replace(c, rules=each) for c in self.cells for each in rules.items()]

    @property
    def source(self) -> Source:
        plan = self.plan
        files = plan.path, plan.scenario_path, *self.inputs.digests
        tables = plan.scenario.get("tables")
        is_negated = isinstance(tables, dict) and tables.get("lower_is_better") is True
        return Source(
            plan.scenario, files, "synthetic" in plan.scenario, lower_is_better=is_negated
        )

    def identity(self) -> dict[str, str]:
        """Comments and layout may change between runs, and so may the folder."""
        labels = [cell.labels for cell in self.cells]
        parts = {
            "the sweep": [labels, self.plan.file.given("scenario", "format")],
            "the scenario": self.plan.scenario,
            "a table": list(self.inputs.digests.values()),
        }
        return {
            name: hashlib.sha256(json.dumps(part, default=str).encode()).hexdigest()
            for name, part in parts.items()
        }

    def copies(self) -> carried.Copies:
        """The tables that can be read, for workers on other machines."""
        found = {}
        for path in self.inputs.digests:
            with suppress(InputError):  # the cells that need it report it
                found[path] = stored_bytes(path)
        for path, content in found.items():
            self.inputs.require_unchanged(path, hashlib.sha256(content).hexdigest())
        return found


def _tables_of(plan: SweepSpec, points: list[Point]) -> list[tuple[Path, ...] | None]:
    """The tables that each point reads. A mistake that would fail every cell stops the sweep."""
    found: list[tuple[Path, ...] | None] = []
    problems = []
    for point in points:
        try:
            file = scenario_settings(point.settings, plan.scenario_path)
            found.append(input_files(file, plan.scenario_path)[1:])
        except InputError as error:
            found.append(None)
            problems.append(error)
    if len(problems) == len(points):
        raise problems[0].at(f"in every cell of {plan.path}")
    return found


def _in_each_order(plan: SweepSpec, cells: list[Cell]) -> Iterator[Cell]:
    wanted, count = plan.file.orders, 0
    names: dict[str, tuple[str, ...]] = {}
    for cell in cells:
        point = cell.point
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
        yield from (replace(cell, order=order) for order in orders)


def _authorities(cell: Cell) -> tuple[str, ...]:
    scenario = cell.scenario()
    return (timeline_of(scenario) if cell.point.plays_years else scenario.market).authorities


def _market_key(settings: dict[str, Any]) -> str:
    return repr({key: value for key, value in settings.items() if key not in _NOT_OF_THE_MARKET})


class _Recent(threading.local):
    """What a worker built for its last cell. Neighbouring cells mostly share it."""

    key: object = None
    market_key: object = None
    scenario: Scenario

    def get(self, cell: Cell) -> Scenario:
        settings, inputs = cell.point.settings, cell.inputs
        if (key := (inputs.run, repr(settings))) == self.key:
            return self.scenario
        file = scenario_settings(settings, inputs.scenario)
        columns = {(need.column, need.purpose) for need in needed_columns(file)}
        market_key = inputs.run, _market_key(settings), columns
        market = self.scenario.market if market_key == self.market_key else None
        scenario = scenario_from(settings, inputs.scenario, market)
        check_slots(inputs.scenario, file, scenario.market)
        if market is None and carried.copies() is None:
            for path in scenario.source.files[1:]:
                inputs.require_unchanged(path, digest(path))
        self.key, self.market_key, self.scenario = key, market_key, scenario
        return scenario


_RECENT = _Recent()
