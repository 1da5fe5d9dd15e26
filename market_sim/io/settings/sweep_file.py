"""Sweep specifications: a scenario, and the settings, seeds and orders to cross."""

import copy
import hashlib
import json
import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from market_sim import limits
from market_sim.errors import InputError
from market_sim.game.choosing.strategies import authority_strategy
from market_sim.io.section import Name, Section
from market_sim.io.settings.schema import FORMAT
from market_sim.io.settings.toml_file import read_toml, validated
from market_sim.io.tables.sources import locate
from market_sim.matching.mechanisms import Mechanism

#: The keys of the command, where all others are the scenario's.
OPTIONS = "applicants", "authorities", "mechanism", "seasons", "years"
_YEARLY = "forecasting", "last-year"


class Options(Section):
    applicants: (
        Literal["learning", "aiming", "equilibrium", "myopic", "forecasting", "last-year"]
        | dict[str, float]
        | None
    ) = None
    authorities: str | dict[str, float] | None = None
    mechanism: Mechanism | None = None
    seasons: int = Field(300, ge=1, le=limits.SEASONS)
    years: bool | Annotated[int, Field(ge=1, le=limits.YEARS)] | None = None


class SweepFile(Options):
    format: int = FORMAT
    scenario: str
    seeds: (
        Annotated[int, Field(ge=1, le=limits.SWEEP_CELLS)]
        | Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]
        | None
    ) = None
    orders: (
        Annotated[int, Field(ge=1)]
        | Literal["all"]
        | Annotated[list[list[Name]], Field(min_length=1)]
        | None
    ) = None
    grid: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Point:
    """One combination of the grid's values with one seed."""

    labels: dict[str, Any]  # its columns in the table
    settings: dict[str, Any]  # of the scenario
    options: Options

    @property
    def plays_years(self) -> bool:
        """As the sweep says; or else if anything in it, or in the scenario, is about years."""
        options = self.options
        if options.years is not None or options.mechanism:
            return bool(options.years)
        named = options.applicants if isinstance(options.applicants, dict) else [options.applicants]
        is_yearly = any(name in _YEARLY for name in named)
        return is_yearly or options.authorities is not None or "years" in self.settings


@dataclass(frozen=True)
class SweepSpec:
    path: Path
    file: SweepFile
    scenario_path: Path
    scenario: dict[str, Any]
    axes: dict[tuple[str, ...], list[Any]]

    @property
    def seeds(self) -> list[int]:
        seeds = self.file.seeds or [self.scenario.get("seed", 0)]
        return list(range(seeds)) if isinstance(seeds, int) else seeds

    def points(self) -> Iterator[Point]:
        size = math.prod(map(len, self.axes.values())) * len(self.seeds)
        limits.require_within(size, limits.SWEEP_CELLS, f"cells in {self.path}")
        for values in product(*self.axes.values()):
            settings, labels = copy.deepcopy(self.scenario), {}
            options = {key: value for key, value in self.file.given().items() if key in OPTIONS}
            for keys, value in zip(self.axes, values, strict=True):
                # `years` alone is how many to play, and `years.KEY` is the scenario's.
                is_option = keys[0] in OPTIONS and not (keys[0] == "years" and keys[1:])
                _assign(options if is_option else settings, keys, value, self.path)
                is_plain = isinstance(value, str | int | float)
                labels[".".join(keys)] = (
                    value if is_plain else json.dumps(value, ensure_ascii=False, default=str)
                )
            checked = validated(Options, options, f"{self.path}: grid")
            _require_consistent(checked, bool(self.file.orders), self.path)
            if type(checked.years) is int and ("years", "count") in self.axes:
                raise InputError(f"{self.path}: years would override grid.years.count; drop one")
            for seed in self.seeds:
                yield Point(labels | {"seed": seed}, settings | {"seed": seed}, checked)


def _require_consistent(options: Options, has_orders: bool, path: Path) -> None:
    if options.mechanism and (options.applicants or has_orders):
        raise InputError(
            f"{path}: a mechanism clears the market centrally, so it cannot go with "
            "applicants or orders"
        )
    if options.mechanism and (options.years or options.authorities):
        raise InputError(f"{path}: a mechanism clears one cohort, so it cannot go with years")
    if options.years is False and options.authorities:
        raise InputError(f"{path}: authorities choose between years, so years cannot be false")
    named = options.authorities
    for name in [named] if isinstance(named, str) else named or ():
        try:
            authority_strategy(name)
        except InputError as error:
            raise error.at(f"{path}: authorities") from None


def read_sweep(path: Path) -> SweepSpec:
    file = validated(SweepFile, read_toml(path), str(path))
    scenario_path = locate(path.parent, file.scenario).absolute()
    axes = dict(_axes(file.grid, (), path))
    if ("seed",) in axes:
        raise InputError(f"{path}: grid: give the seeds at the top of the file, as seeds = [...]")
    return SweepSpec(path, file, scenario_path, read_toml(scenario_path), axes)


def digest(path: Path) -> str:
    """What the file holds now, so that a change is noticed."""
    try:
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def _axes(
    grid: Mapping[str, Any], above: tuple[str, ...], path: Path
) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """``objective.weight`` and ``"objective.weight"`` name the same setting."""
    for key, values in grid.items():
        keys = (*above, key) if above else _split(key)
        if isinstance(values, Mapping):
            yield from _axes(values, keys, path)
        elif isinstance(values, list) and values:
            yield keys, values
        else:
            raise InputError(f"{path}: grid.{'.'.join(keys)} should be a list of values to try")


def _split(dotted: str) -> tuple[str, ...]:
    try:
        nested, keys = tomllib.loads(f"{dotted} = 0"), []
    except tomllib.TOMLDecodeError:
        return tuple(dotted.split("."))
    while isinstance(nested, dict) and nested:
        key, nested = nested.popitem()
        keys.append(key)
    return tuple(keys) or (dotted,)


def _assign(settings: Any, keys: tuple[str, ...], value: Any, path: Path) -> None:
    """A number among the keys counts the items of a list from 1."""
    for depth, key in enumerate(keys, start=1):
        at: str | int = key
        if isinstance(settings, list) and key.isdecimal() and 1 <= int(key) <= len(settings):
            at = int(key) - 1
        elif isinstance(settings, dict):
            settings.setdefault(key, {})
        else:
            raise InputError(
                f"{path}: grid.{'.'.join(keys)}: the scenario has no place for '{key}'"
            )
        if depth == len(keys):
            settings[at] = copy.deepcopy(value)
        settings = settings[at]
