"""Changing a scenario in memory as a grid's keys say, much as they would change its file."""

import dataclasses
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from market_sim.cohorts.redrawing import (
    drawn_again,
    in_every_year,
    remade,
    reseeded,
    rules_set_apart,
)
from market_sim.errors import InputError, unknown
from market_sim.io.settings.schema import ScenarioFile
from market_sim.io.settings.sections import objective_from, rule_from
from market_sim.io.settings.sweep_file import Keys, Options
from market_sim.io.settings.toml_file import validated
from market_sim.objectives.base import Objective
from market_sim.scenario import Scenario

Changes = Mapping[Keys, Any]
_PARTS = "objective", "rule", "synthetic", "years"


class _NoSuchSetting(InputError):
    """One authority's rule may lack a setting that another's has."""


def require_changeable(keys: Keys) -> None:
    """Refuse a key that means nothing without a file."""
    name = ".".join(keys)
    if keys[0] in ScenarioFile.model_fields and (keys[0] not in _PARTS or keys == ("synthetic",)):
        raise InputError(
            f"sweep: grid.{name} can vary only in a scenario's file, and takes plain values. In "
            "memory, the keys begin with objective, rule, synthetic. or years."
        )
    if keys[0] not in _PARTS:
        problem = unknown("setting", keys[0], [*_PARTS, *Options.model_fields])
        raise InputError(f"sweep: grid.{name}: {problem}")


def changed(scenario: Scenario, changes: Changes, seed: int) -> Scenario:
    """The scenario under `seed`, with the changes. Objectives come first, as APMs follow them."""
    of = {part: _under(changes, part) for part in _PARTS}
    if of["objective"]:
        scenario = _with_changed("objective", scenario, of["objective"])
    scenario = _drawn(scenario, of["synthetic"], seed, has_new_objective=bool(of["objective"]))
    if of["rule"]:
        scenario = _with_changed("rule", scenario, of["rule"])
    return _with_years(scenario, of["years"]) if of["years"] else scenario


def _under(changes: Changes, part: str) -> Changes:
    """Those to one part of the scenario. A whole rule comes before a setting within it."""
    in_order = sorted((keys for keys in changes if keys[0] == part), key=len)
    return {keys: changes[keys] for keys in in_order}


def _drawn(scenario: Scenario, changes: Changes, seed: int, *, has_new_objective: bool) -> Scenario:
    origin = scenario.source.origin
    if origin is None:
        if changes:
            raise InputError(
                "grid.synthetic needs a scenario from Synthetic(...).scenario(), or from a file "
                "with a [synthetic] section"
            )
        return reseeded(scenario, seed)
    if not changes and not (has_new_objective and origin.synthetic.objective_spread):
        return reseeded(scenario, seed)
    synthetic = _with_settings(origin.synthetic, changes)
    return drawn_again(scenario, replace(origin, synthetic=synthetic), seed)


def _with_changed(part: str, scenario: Scenario, changes: Changes) -> Scenario:
    for keys, value in changes.items():
        if len(keys) == 1:
            value = _as_objects(part, value, scenario)
        change = _with_objectives if part == "objective" else _with_rules
        scenario = in_every_year(scenario, partial(change, keys=keys, value=value))
    return scenario


def _as_objects(part: str, value: Any, scenario: Scenario) -> Any:
    """One rule or objective for all, or some by the names of their authorities."""
    market = scenario.market
    if isinstance(value, list):
        if len(value) != len(market.authorities):
            raise InputError(f"give one {part} for each of the authorities, or one for all")
        return dict(zip(market.authorities, value, strict=True))
    if not isinstance(value, dict):
        return value
    if not any(isinstance(each, str | int | float | dict | list) for each in value.values()):
        for name in value:
            market.authority_index(name)
        return value
    file = validated(ScenarioFile, {part: value}, "grid")  # it is written as in a file
    if part == "objective":
        return objective_from(file.objective, market.groups)
    return rule_from(file.rule, market.groups, scenario.source.lower_is_better)


def _with_objectives(scenario: Scenario, keys: Keys, value: Any) -> Scenario:
    objectives = _for_each_authority(scenario, scenario.objectives, keys, value)
    source, origin = scenario.source, scenario.source.origin
    if origin and len(keys) == 1 and isinstance(value, dict):
        origin = replace(origin, set_apart=origin.set_apart.union(value))
    elif origin and len(keys) == 1:
        origin = replace(origin, objective=value, set_apart=frozenset())
    elif origin and isinstance(origin.objective, Objective):
        shared = _set_where_present([origin.objective, *scenario.objectives], keys, value)[0]
        origin = replace(origin, objective=shared)
    rules = rules_set_apart(scenario)
    return remade(scenario, objective=objectives, rule=rules, source=replace(source, origin=origin))


def _with_rules(scenario: Scenario, keys: Keys, value: Any) -> Scenario:
    return remade(scenario, rule=_for_each_authority(scenario, scenario.rules, keys, value))


def _for_each_authority(scenario: Scenario, terms: Sequence[Any], keys: Keys, value: Any) -> list:
    """The authorities' objectives or rules, replaced whole or with one setting changed."""
    if len(keys) > 1:
        return _set_where_present(terms, keys, value)
    if isinstance(value, dict):
        named = zip(scenario.market.authorities, terms, strict=True)
        return [value.get(name, term) for name, term in named]
    return [value] * len(terms)


def _set_where_present(terms: Sequence[Any], keys: Keys, value: Any) -> list[Any]:
    """Those that lack the setting stay as they are, but one must have it."""
    new, lacking = {}, []
    for identity, term in {id(term): term for term in terms}.items():
        try:
            new[identity] = _with_settings(term, {keys: value})
        except _NoSuchSetting as problem:
            lacking.append(problem)
    if not new:
        raise InputError(*lacking[0].problems)
    return [new.get(id(term), term) for term in terms]


def _with_years(scenario: Scenario, changes: Changes) -> Scenario:
    plan = scenario.source.years
    for keys, value in changes.items():
        if keys[1] == "forecasting":
            plan = _with_settings(plan, {keys: value})
        elif plan.read:
            raise InputError(f"grid.{'.'.join(keys)} would draw years, but these years are real")
        else:
            plan = replace(plan, drawn=_with_settings(plan.drawn, {keys: value}))
    return remade(scenario, source=replace(scenario.source, years=plan))


def _with_settings(thing: Any, changes: Changes) -> Any:
    """A copy of what the first of each of the keys stands for, with the changes.

    Its own settings change together, since one may be valid only with another.
    """
    try:
        return _rebuilt(thing, {keys[1:]: value for keys, value in changes.items()})
    except InputError as error:
        names = ", ".join(f"grid.{'.'.join(keys)}" for keys in changes)
        raise type(error)(*error.at(names).problems) from None


def _rebuilt(thing: Any, changes: Changes) -> Any:
    if () in changes:
        thing = changes[()]
    if not any(changes):
        return thing
    parts = _parts_of(thing)
    for key in dict.fromkeys(keys[0] for keys in changes if keys):
        within = {keys[1:]: value for keys, value in changes.items() if keys[:1] == (key,)}
        is_new_entry = isinstance(thing, Mapping) and () in within
        if key not in parts and not is_new_entry:
            problem = unknown("setting", key, parts)
            raise _NoSuchSetting(f"in {type(thing).__name__}, {problem}")
        parts[key] = _rebuilt(parts.get(key), within)
    if isinstance(thing, Mapping):
        return parts
    return list(parts.values()) if isinstance(thing, list | tuple) else type(thing)(**parts)


def _parts_of(thing: Any) -> dict[str, Any]:
    """The entries of a mapping, the items of a list from 1, or the arguments that made an object.

    An object of the user's own must keep each argument in an attribute of the same name.
    """
    if isinstance(thing, Mapping):
        return dict(thing)
    if isinstance(thing, list | tuple):
        return {str(number): item for number, item in enumerate(thing, start=1)}
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing) if field.init]
    elif inspect.isfunction(type(thing).__init__):
        names = list(inspect.signature(type(thing)).parameters)
    else:
        return {}
    if missing := [name for name in names if not hasattr(thing, name)]:
        raise InputError(
            f"{type(thing).__name__} cannot be made again, as it does not keep its argument "
            f"'{missing[0]}' under that name; list whole rules or objectives in the grid instead"
        )
    return {name: getattr(thing, name) for name in names}
