"""What a sweep is to do: its scenario, its axes, and each combination of their values."""

import copy
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from market_sim import limits
from market_sim.errors import InputError
from market_sim.game.choosing.strategies import authority_strategy
from market_sim.io.settings.sweep_file import Keys, Options, SweepFile, is_option, lists_in
from market_sim.io.settings.toml_file import read_toml, validated
from market_sim.io.tables.sources import locate
from market_sim.scenario import Scenario
from market_sim.workflows.sweeps.rebuilding import with_settings
from market_sim.year_plan import DrawnYears

_YEARLY = "forecasting", "last-year"


class Level(NamedTuple):
    """One of the values that a setting takes."""

    keys: Keys
    label: Any  # what the table shows
    value: Any
    #: Whether it is given to the scenario or the game as an object, and not written into settings.
    is_object: bool = False


@dataclass(frozen=True)
class Point:
    """One combination of the grid's values with one seed."""

    number: int
    labels: dict[str, Any]  # its columns in the table
    settings: dict[str, Any]  # of the scenario's file
    options: Options
    objects: tuple[Level, ...]

    @property
    def changes(self) -> dict[Keys, Any]:
        """What is to be changed in the scenario once it is in memory, whole parts first."""
        return {each.keys: each.value for each in self.objects if not is_option(each.keys)}

    @property
    def plays_years(self) -> bool:
        """As the sweep says; or else if anything in it, or in the scenario, is about years."""
        options = self.options
        if options.years is not None or options.mechanism:
            return bool(options.years)
        names = [getattr(each, "name", each) for each in _members(options.applicants)]
        return (
            any(name in _YEARLY for name in names)
            or options.authorities is not None
            or "years" in self.settings
            or any(keys[0] == "years" for keys in self.changes)
        )


@dataclass(frozen=True)
class Plan:
    """A sweep, from a file or from Python. Its scenario is a file's, or else is `in_memory`."""

    place: str  # what its messages begin with
    file: SweepFile
    axes: Mapping[Keys, Sequence[Level]]
    settings: dict[str, Any]  # of the scenario
    scenario_path: Path | None = None
    in_memory: Scenario | None = None
    path: Path | None = None  # of the sweep's own file

    def __post_init__(self) -> None:
        if ("seed",) in self.axes:
            where = "at the top of the file" if self.path else "beside the grid"
            raise InputError(f"{self.place}: grid: give the seeds {where}, as seeds = [...]")

    @property
    def seeds(self) -> list[int]:
        seeds = self.file.seeds or [self.settings.get("seed", 0)]
        return list(range(seeds)) if isinstance(seeds, int) else seeds

    @property
    def as_given(self) -> dict[str, Any]:
        """The sweep's own settings, for its results. An object is known there by its label."""
        if self.path:
            return self.file.given("format")
        grid = {".".join(keys): [each.label for each in axis] for keys, axis in self.axes.items()}
        return self.file.given("format", "scenario") | {"grid": grid}

    def points(self) -> Iterator[Point]:
        """In the order of the table: the last axis changes fastest, and the seed faster still."""
        seeds = self.seeds
        self.require_few_enough(math.prod(map(len, self.axes.values())) * len(seeds))
        for row, levels in enumerate(product(*self.axes.values())):
            labels = {".".join(level.keys): level.label for level in levels}
            # A whole section comes before a setting within it, which it would otherwise undo.
            in_turn = sorted(levels, key=lambda level: len(level.keys))
            settings, options = self._settings_at(in_turn), self._options_at(in_turn)
            objects = tuple(level for level in in_turn if level.is_object)
            for number, seed in enumerate(seeds, start=row * len(seeds)):
                seeded = {"seed": seed}
                yield Point(number, labels | seeded, settings | seeded, options, objects)

    def require_few_enough(self, cells: int) -> None:
        limits.require_within(cells, limits.SWEEP_CELLS, f"cells in {self.place}")

    def _settings_at(self, levels: Sequence[Level]) -> dict[str, Any]:
        settings = copy.deepcopy(self.settings)
        for level in levels:
            if not level.is_object and not is_option(level.keys):
                self._assign(settings, level)
        return settings

    def _options_at(self, levels: Sequence[Level]) -> Options:
        given = {key: value for key, value in self.file.given().items() if is_option((key,))}
        given, of_options = copy.deepcopy(given), [each for each in levels if is_option(each.keys)]
        objects = {level.keys[0]: level.value for level in of_options if level.is_object}
        for level in of_options:
            if level.keys[0] not in objects:
                self._assign(given, level)
        for name, whole in objects.items():
            within = {e.keys: e.value for e in of_options if e.keys[0] == name and e.keys[1:]}
            if within and isinstance(whole, Mapping):
                raise InputError(f"{self.place}: list each whole mix under grid.{name}")
            objects[name] = with_settings(whole, within)
        options = validated(Options, given, f"{self.place}: grid").model_copy(update=objects)
        if problem := self._conflict_in(options):
            raise InputError(f"{self.place}: {problem}")
        if "authorities" not in objects:
            self._require_known(options.authorities)
        return options

    def _conflict_in(self, options: Options) -> str | None:
        if options.mechanism and (options.applicants or self.file.orders):
            return (
                "a mechanism clears the market centrally, so it cannot go with applicants or orders"
            )
        if options.mechanism and (options.years or options.authorities):
            return "a mechanism clears one cohort, so it cannot go with years"
        if options.years is False and options.authorities:
            return "authorities choose between years, so years cannot be false"
        if type(options.years) is int and ("years", "count") in self.axes:
            return "years would override grid.years.count; drop one"
        of_years = [keys[1] for keys in self.axes if keys[0] == "years" and keys[1:]]
        if isinstance(options.years, DrawnYears) and set(of_years) - {"forecasting"}:
            return "a DrawnYears under grid.years would override the keys within years; drop one"
        has_own_forecasts = any(
            getattr(each, "name", None) == "forecasting" for each in _members(options.applicants)
        )
        if has_own_forecasts and "forecasting" in of_years:
            return (
                "grid.years.forecasting is for the applicants named 'forecasting'; for an object, "
                "use a key such as applicants.caution"
            )
        return None

    def _require_known(self, authorities: str | dict[str, float] | None) -> None:
        for name in _members(authorities):
            try:
                authority_strategy(name)
            except InputError as error:
                raise error.at(f"{self.place}: authorities") from None

    def _assign(self, settings: Any, level: Level) -> None:
        """A number among the keys counts the items of a list from 1."""
        for depth, key in enumerate(level.keys, start=1):
            at: str | int = key
            if isinstance(settings, list) and key.isdecimal() and 1 <= int(key) <= len(settings):
                at = int(key) - 1
            elif isinstance(settings, dict):
                settings.setdefault(key, {})
            elif is_option(level.keys) and isinstance(settings, str):
                raise InputError(
                    f"{self.place}: grid.{'.'.join(level.keys)}: '{settings}' is a name, which has "
                    "no settings; in Python, list an object such as Learning() instead"
                )
            else:
                raise InputError(
                    f"{self.place}: grid.{'.'.join(level.keys)}: the scenario has no place for "
                    f"'{key}'"
                )
            if depth == len(level.keys):
                settings[at] = copy.deepcopy(level.value)
            settings = settings[at]


def plan_in_file(path: Path, content: Mapping[str, Any]) -> Plan:
    """The sweep that the `content` of a sweep's file describes."""
    file = validated(SweepFile, content, str(path))
    scenario_path = locate(path.parent, file.scenario).absolute()
    axes = {
        keys: [Level(keys, plain_label(value), value) for value in values]
        for keys, values in lists_in(file.grid, str(path))
    }
    return Plan(str(path), file, axes, read_toml(scenario_path), scenario_path, path=path)


def plain_label(value: Any) -> Any:
    """A number or a word stands for itself in the table. A list or a table is shown as JSON."""
    if isinstance(value, str | int | float):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def _members(mix: Any) -> list[Any]:
    """The strategies of a mix by shares; or the one strategy; or none."""
    if mix is None:
        return []
    return list(mix) if isinstance(mix, Mapping) else [mix]
