"""The plan of a sweep whose grid is given in Python, where a value may be an object."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from market_sim.arguments import require_kind
from market_sim.cohorts.redrawing import under_its_own_seed
from market_sim.errors import InputError
from market_sim.io.settings.scenario_file import scenario_from
from market_sim.io.settings.sweep_file import Keys, SweepFile, is_option, split
from market_sim.io.settings.toml_file import read_toml, validated
from market_sim.scenario import Objectives, Rules, Scenario
from market_sim.workers.fingerprint import fingerprint
from market_sim.workflows.sweeps.changes import require_changeable
from market_sim.workflows.sweeps.labels import labels_for
from market_sim.workflows.sweeps.plan import Level, Plan, plan_in_file
from market_sim.year_plan import DrawnYears

_PLACE = "sweep"
#: The settings whose values may be rules, objectives, strategies or `DrawnYears`.
_TAKE_OBJECTS = ("rule",), ("objective",), ("applicants",), ("authorities",), ("years",)


def plan_for(
    spec: Scenario | str | PathLike[str], grid: Mapping[str, Any] | None, **beside_the_grid: Any
) -> Plan:
    """The plan for the arguments of `sweep`."""
    given = {
        name: _as_in_a_file(each) for name, each in beside_the_grid.items() if each is not None
    }
    if isinstance(spec, Scenario):
        path = _file_that_repeats(spec)
        settings = dict(spec.source.settings) if path else _outline(spec)
    else:
        settings = read_toml(Path(spec))
        is_a_scenario = "scenario" not in settings and settings.keys() & {"tables", "synthetic"}
        if grid is None and not given and not is_a_scenario:
            return plan_in_file(Path(spec), settings)
        if "scenario" in settings:
            raise InputError(
                f"{spec} is a sweep, with a grid, seeds and orders of its own; to give those in "
                "Python, pass its scenario instead"
            )
        if grid is None and not given:
            raise InputError(
                f"{spec} is a scenario; a sweep needs a file that names it, with "
                f'scenario = "{Path(spec).name}" and a [grid], or in Python the argument grid'
            )
        path = Path(spec).absolute()
    file = validated(SweepFile, given | {"scenario": ""}, _PLACE)
    axes = _axes(grid or {}, has_a_file=path is not None)
    in_memory = spec if isinstance(spec, Scenario) and path is None else None
    if in_memory and "seeds" in given and not in_memory.source.files:
        in_memory = under_its_own_seed(in_memory)
    return Plan(_PLACE, file, axes, settings, path, in_memory)


def _file_that_repeats(scenario: Scenario) -> Path | None:
    """The scenario's file, if reading it again gives the same. Any of its keys can then vary."""
    source = scenario.source
    if not source.settings or not source.files:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # they were given when it was first read
            again = scenario_from(source.settings, source.files[0])
    except InputError:
        return None
    digest = fingerprint(essentials(scenario))
    return source.files[0] if digest and digest == fingerprint(essentials(again)) else None


def essentials(scenario: Scenario) -> list[Any]:
    """All that decides the results of one cohort."""
    alternatives = scenario.alternatives
    return [scenario.market, scenario.objectives, scenario.rules, alternatives, scenario.seed]


def _outline(scenario: Scenario) -> dict[str, Any]:
    """What a plan needs to know of the settings of a scenario that has no file."""
    years = scenario.source.years
    has_years = years.read or years.forecasting or years.drawn != DrawnYears()
    return {"seed": scenario.seed} | ({"years": {}} if has_years else {})


def _axes(grid: Mapping[str, Any], *, has_a_file: bool) -> dict[Keys, list[Level]]:
    """Each setting's levels. A plain value goes into the file's settings where it can."""
    labelled = dict(_labelled_values(grid))
    for keys, values in labelled.items():
        _require_kinds(keys, [value for _, value in values])
    with_objects = {
        keys[0]
        for keys, values in labelled.items()
        if not is_option(keys) and not all(_fits_a_file(keys, value) for _, value in values)
    }

    def is_object(keys: Keys, value: Any) -> bool:
        if is_option(keys):
            return keys in _TAKE_OBJECTS and value is not None and not _fits_a_file(keys, value)
        return keys[0] in with_objects or not has_a_file

    axes = {
        keys: [Level(keys, label, value, is_object(keys, value)) for label, value in values]
        for keys, values in labelled.items()
    }
    for keys, levels in axes.items():
        if levels[0].is_object and not is_option(keys) and keys != ("seed",):
            require_changeable(keys)
    return axes


def _labelled_values(
    grid: Mapping[Any, Any], above: Keys = ()
) -> Iterator[tuple[Keys, list[tuple[Any, Any]]]]:
    """Each setting, with a label for each of its values."""
    for key, given in grid.items():
        keys = (*above, str(key)) if above else split(str(key))
        if isinstance(given, Mapping) and (keys not in _TAKE_OBJECTS or _holds_lists(given)):
            yield from _labelled_values(given, keys)
        elif isinstance(given, Mapping):
            yield keys, [(str(label), _as_in_a_file(each)) for label, each in given.items()]
        elif _is_a_list(given) and (values := _as_in_a_file(given)):
            yield keys, list(zip(labels_for(keys, values), values, strict=True))
        else:
            raise InputError(f"{_PLACE}: grid.{'.'.join(keys)} should be a list of values to try")


def _holds_lists(table: Mapping[Any, Any]) -> bool:
    """Whether it goes on to further keys, as against giving a value for each label."""
    return all(
        _holds_lists(each) if isinstance(each, Mapping) else _is_a_list(each)
        for each in table.values()
    )


def _is_a_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)


def _as_in_a_file(given: Any) -> Any:
    """With lists for tuples, ranges and arrays, and Python's numbers for NumPy's."""
    if isinstance(given, np.generic | np.ndarray):
        given = given.tolist()
    if isinstance(given, Mapping):
        return {key: _as_in_a_file(each) for key, each in given.items()}
    if isinstance(given, set | frozenset):  # whose order would differ from run to run
        given = sorted(given, key=repr)
    return [_as_in_a_file(each) for each in given] if _is_a_list(given) else given


def _fits_a_file(keys: Keys, value: Any) -> bool:
    """A sweep's file cannot name a rule, or give authorities their strategies by name."""
    if keys == ("rule",) and isinstance(value, str):
        return False
    if keys == ("authorities",) and isinstance(value, dict):
        return _is_plain(value) and not any(isinstance(each, str) for each in value.values())
    return _is_plain(value)


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(each) for key, each in value.items())
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float)


def _require_kinds(keys: Keys, values: list[Any]) -> None:
    """A table of plain values is left for the rules of a scenario's file to judge."""
    for value in values:
        is_a_section = isinstance(value, dict) and _is_plain(value)
        if keys in _TAKE_OBJECTS and not is_a_section:
            require_kind(value, _kind_of(keys[0]), f"{_PLACE}: each value of grid.{keys[0]}")


def _kind_of(setting: str) -> Any:
    if setting in ("rule", "objective"):
        return Rules | str if setting == "rule" else Objectives
    if setting == "years":
        return int | DrawnYears | None
    from market_sim.game.applying.strategies import Behaviour  # numba is slow to import
    from market_sim.game.choosing.between_years import Choosers

    return (Behaviour if setting == "applicants" else Choosers) | None
