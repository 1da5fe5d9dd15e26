"""A sweep's cells: which there are, what they read, and the scenario of each."""

import hashlib
import json
import math
import threading
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from market_sim.cohorts.timeline import timeline_of
from market_sim.errors import InputError
from market_sim.game.order import admission_orders
from market_sim.io.settings.scenario_file import input_files, scenario_from, scenario_settings
from market_sim.io.settings.sections import needed_columns
from market_sim.io.settings.slot_sense import check_slots
from market_sim.io.tables import carried
from market_sim.io.tables.formats.text import stored_bytes
from market_sim.scenario import Rules, Scenario, Source
from market_sim.workers.fingerprint import fingerprint
from market_sim.workflows.sweeps.changes import changed
from market_sim.workflows.sweeps.from_python import essentials
from market_sim.workflows.sweeps.plan import Plan, Point

_NOT_OF_THE_MARKET = "objective", "rule", "authority", "alternatives"
_TOO_MANY_TO_PERMUTE = 13  # authorities, whose orders are far more than a sweep's cells may be

#: The tables that a cell reads; None if its settings are too wrong to tell.
Tables = tuple[Path, ...] | None


@dataclass(frozen=True)
class Inputs:
    """The files of one run of a sweep. `run` keeps a worker from reusing an earlier one's work."""

    scenario: Path | None
    digests: dict[Path, str]  # of the tables
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def require_unchanged(self, table: Path, found: str) -> None:
        if found != self.digests.get(table):
            raise InputError(f"{table} changed while the sweep was running")


@dataclass(frozen=True)
class Cell:
    """One row of the table: a point of the grid, in one order and under one of the `rules`."""

    point: Point
    inputs: Inputs
    tables: Tables
    in_memory: Scenario | None  # the scenario to vary, if it has no file
    order: Sequence[str] | None = None
    rules: tuple[str, Rules] | None = None

    @property
    def labels(self) -> dict[str, Any]:
        labels = dict(self.point.labels)
        if self.order is not None:
            labels["order"] = " > ".join(self.order)
        if self.rules:
            labels["rules"] = self.rules[0]
        return labels

    @property
    def objects(self) -> list[tuple[Any, Any]]:
        """The label and the value of all that it was given from Python."""
        of_the_grid = [(level.label, level.value) for level in self.point.objects]
        return [*of_the_grid, self.rules] if self.rules else of_the_grid

    def can_run_on(self, copies: carried.Copies) -> bool:
        return self.tables is not None and all(table in copies for table in self.tables)

    def scenario(self) -> Scenario:
        """With the grid's settings, but not yet the cell's own `rules`."""
        return _RECENT.get(self)


class Grid:
    """Every cell of a sweep, in the order of its table."""

    def __init__(self, plan: Plan, rules: Mapping[str, Rules] | None) -> None:
        if rules and not plan.path and any(keys[0] == "rule" for keys in plan.axes):
            raise InputError("sweep: rules would override the grid's keys about the rule; drop one")
        self.plan = plan
        points, seeds = list(plan.points()), len(plan.seeds)
        tables = _tables_of(plan, points[::seeds])  # which do not depend on the seed
        self.inputs = Inputs(plan.scenario_path, _digests(tables))
        cells = [Cell(p, self.inputs, tables[p.number // seeds], plan.in_memory) for p in points]
        if any(point.changes for point in points):
            _require_one_scenario(cells[::seeds])
        self.cells = list(_in_each_order(plan, cells))
        if rules:
            plan.require_few_enough(len(self.cells) * len(rules))
            self.cells = [replace(c, rules=each) for c in self.cells for each in rules.items()]

    @property
    def source(self) -> Source:
        plan = self.plan
        if plan.in_memory:
            own = plan.in_memory.source
            return Source({}, own.files, own.synthetic, lower_is_better=own.lower_is_better)
        files = filter(None, [plan.path, plan.scenario_path, *self.inputs.digests])
        tables = plan.settings.get("tables")
        is_negated = isinstance(tables, dict) and tables.get("lower_is_better") is True
        is_synthetic = "synthetic" in plan.settings
        return Source(plan.settings, tuple(files), is_synthetic, lower_is_better=is_negated)

    def identity(self) -> dict[str, str]:
        """Digests of what the results depend on. Comments, layout and the folder may change."""
        plan, labels = self.plan, [cell.labels for cell in self.cells]
        sweep: list[Any] = [labels, plan.file.given("scenario", "format")]
        if plan.path is None:  # in Python, a plain value too can change under the same label
            sweep.append([[cell.point.settings, _plain_options(cell)] for cell in self.cells])
        parts = {
            "the sweep": sweep,
            "the scenario": _digest_of(plan.in_memory) if plan.in_memory else plan.settings,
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


def _plain_options(cell: Cell) -> dict[str, Any]:
    return cell.point.options.given(*(level.keys[0] for level in cell.point.objects))


def _digest_of(scenario: Scenario) -> str:
    """One that cannot be read through is never taken for the same."""
    source, years = scenario.source, scenario.source.years
    each_year = [essentials(year) for year in timeline_of(scenario).terms()]
    of_years = [years.drawn, years.forecasting, years.strategies]
    return (
        fingerprint([essentials(scenario), each_year, of_years, source.origin]) or uuid.uuid4().hex
    )


def _digests(tables: list[Tables]) -> dict[Path, str]:
    """A table that is missing fails only the cells that need it, unless they all do."""
    paths = dict.fromkeys(path for each in tables for path in each or ())
    return {path: _file_digest(path) for path in paths if path.is_file() or len(tables) == 1}


def _file_digest(path: Path) -> str:
    """What the file holds now, so that a change is noticed."""
    try:
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def _tables_of(plan: Plan, points: list[Point]) -> list[Tables]:
    """The tables that each point reads. A mistake that would fail every cell stops the sweep."""
    if plan.scenario_path is None:
        return [()] * len(points)
    found: list[Tables] = []
    problems = []
    for point in points:
        try:
            file = scenario_settings(point.settings, plan.scenario_path)
            found.append(input_files(file, plan.scenario_path)[1:])
        except InputError as error:
            found.append(None)
            problems.append(error)
    if len(problems) == len(points):
        raise problems[0].at(f"in every cell of {plan.path or 'the sweep'}")
    return found


def _require_one_scenario(cells: list[Cell]) -> None:
    """The same for changes in memory, which can be judged only by making them."""
    problems = []
    for cell in cells:
        try:
            with warnings.catch_warnings(action="ignore"):  # the cell gives them when it runs
                _Recent().get(cell)
        except InputError as error:
            problems.append(error)
        else:
            return
    raise problems[0].at("in every cell of the sweep")


def _in_each_order(plan: Plan, cells: list[Cell]) -> Iterator[Cell]:
    count = 0
    authorities: dict[str, tuple[str, ...]] = {}
    for cell in cells:
        orders = _orders_of(cell, plan.file.orders, authorities)
        count += len(orders)
        plan.require_few_enough(count)
        yield from (replace(cell, order=order) for order in orders)


def _orders_of(
    cell: Cell, wanted: int | str | list[list[str]] | None, known: dict[str, tuple[str, ...]]
) -> Sequence[Sequence[str] | None]:
    """`known` keeps the authorities of each market, so that its tables are read only once."""
    if wanted is None or isinstance(wanted, list):
        return wanted or [None]
    point = cell.point
    of_the_market = {keys: value for keys, value in point.changes.items() if keys[0] == "synthetic"}
    key = _market_key(point.settings | {"seed": 0, "also": (point.plays_years, of_the_market)})
    if key not in known:
        try:
            scenario = cell.scenario()
            known[key] = (
                timeline_of(scenario) if point.plays_years else scenario.market
            ).authorities
        except InputError:
            return [None]  # the cell reports it
    every = math.factorial(min(len(known[key]), _TOO_MANY_TO_PERMUTE))
    sample = every if wanted == "all" else int(wanted)
    return admission_orders(known[key], sample, point.settings["seed"])


def _market_key(settings: dict[str, Any]) -> str:
    return repr({key: value for key, value in settings.items() if key not in _NOT_OF_THE_MARKET})


class _Recent(threading.local):
    """What a worker built for its last cell. Neighbouring cells mostly share it."""

    _point_key: object = None
    _scenario: Scenario
    _settings_key: object = None
    _market_key: object = None
    _from_file: Scenario

    def get(self, cell: Cell) -> Scenario:
        point = cell.point
        if (key := (cell.inputs.run, point.number)) != self._point_key:
            unchanged = cell.in_memory or self._read(point.settings, cell.inputs)
            self._scenario = changed(unchanged, point.changes, point.settings["seed"])
            self._point_key = key
        return self._scenario

    def _read(self, settings: dict[str, Any], inputs: Inputs) -> Scenario:
        """The tables are read again only if the settings that make the market have changed."""
        assert inputs.scenario is not None
        if (key := (inputs.run, repr(settings))) == self._settings_key:
            return self._from_file
        file = scenario_settings(settings, inputs.scenario)
        columns = {(need.column, need.purpose) for need in needed_columns(file)}
        market_key = inputs.run, _market_key(settings), columns
        market = self._from_file.market if market_key == self._market_key else None
        scenario = scenario_from(settings, inputs.scenario, market)
        check_slots(inputs.scenario, file, scenario.market)
        if market is None and carried.copies() is None:
            for path in scenario.source.files[1:]:
                inputs.require_unchanged(path, _file_digest(path))
        self._settings_key, self._market_key, self._from_file = key, market_key, scenario
        return scenario


_RECENT = _Recent()
