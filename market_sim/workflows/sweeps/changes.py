"""Changing a scenario in memory as a grid's keys say, much as they would change its file."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from market_sim.analysis.alternatives import alternative_named
from market_sim.cohorts.redrawing import (
    drawn_again,
    in_every_year,
    remade,
    reseeded,
    rules_set_apart,
)
from market_sim.cohorts.timeline import timeline_of
from market_sim.errors import InputError, unknown, warn
from market_sim.io.settings.schema import ForecastingSection, ScenarioFile
from market_sim.io.settings.sections import objective_from, rule_from
from market_sim.io.settings.sweep_file import Keys, Options
from market_sim.io.settings.toml_file import validated
from market_sim.scenario import Scenario, mechanism_of
from market_sim.workflows.sweeps.rebuilding import Changes, NoSuchSetting, with_settings

_PARTS = "objective", "rule", "synthetic", "years"


def require_changeable(keys: Keys) -> None:
    """Refuse a key that means nothing without a file."""
    name = ".".join(keys)
    if keys[0] in ScenarioFile.model_fields and (keys[0] not in _PARTS or keys == ("synthetic",)):
        raise InputError(
            f"sweep: grid.{name} can vary only in a scenario's file, and only over values that a "
            "file can hold. For one authority's rule or objective, use grid.rule or "
            "grid.objective, with a dictionary by authority as each value"
        )
    if keys[0] in ("orders", "order", "seeds"):
        argument = "seeds" if keys[0] == "seeds" else "orders"
        raise InputError(f"sweep: give the {argument} beside the grid, as {argument}=[...]")
    if keys[0] not in _PARTS:
        problem = unknown(
            "setting", keys[0], [*_PARTS, *sorted(Options.model_fields.keys() - _PARTS)]
        )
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
    """Those to one part of the scenario."""
    return {keys: value for keys, value in changes.items() if keys[0] == part}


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
    synthetic = with_settings(origin.synthetic, changes)
    return drawn_again(scenario, replace(origin, synthetic=synthetic), seed)


def _with_changed(part: str, scenario: Scenario, changes: Changes) -> Scenario:
    for keys, value in changes.items():
        if len(keys) == 1:
            value = _as_objects(part, value, scenario)
        change = _with_objectives if part == "objective" else _with_rules
        scenario = in_every_year(scenario, partial(change, keys=keys, value=value))
    return scenario


def _as_objects(part: str, value: Any, scenario: Scenario) -> Any:
    """One rule or objective to share, or some by the names of their authorities."""
    market = scenario.market
    if isinstance(value, str):
        value = alternative_named(scenario, value).alternative
        if mechanism_of(value):
            raise InputError("grid.rule takes rules alone; sweep a mechanism under grid.mechanism")
    if isinstance(value, list | tuple):
        if len(value) != len(market.authorities):
            raise InputError(f"give one {part} for each of the authorities, or one for all")
        return dict(zip(market.authorities, value, strict=True))
    if not isinstance(value, dict):
        return value
    if any(isinstance(each, str | int | float | dict | list) for each in value.values()):
        return _from_section(part, value, scenario)
    for name in value:
        if name not in market.authorities and name not in timeline_of(scenario).authorities:
            raise InputError(unknown("authority", str(name), market.authorities))
    return value


def _from_section(part: str, section: dict[str, Any], scenario: Scenario) -> Any:
    file, groups = validated(ScenarioFile, {part: section}, "grid"), scenario.market.groups
    if part == "objective":
        return objective_from(file.objective, groups)
    return rule_from(file.rule, groups, scenario.source.lower_is_better)


def _with_objectives(scenario: Scenario, keys: Keys, value: Any) -> Scenario:
    """As in a file, an authority with a section of its own changes only once it is named."""
    source, origin = scenario.source, scenario.source.origin
    terms = dict(zip(scenario.market.authorities, scenario.objectives, strict=True))
    named = _named_by(keys, value)
    reached = _not_spared(terms, source.own_objectives - named, keys)
    if origin and named:
        origin = replace(origin, set_apart=origin.set_apart | named)
    elif origin and len(keys) == 1:
        origin = replace(origin, objective=value)
    elif origin and origin.objective and origin.synthetic.objective_spread:
        # Most objectives are drawn again from the shared one, so that is where the change goes.
        origin = replace(origin, objective=with_settings(origin.objective, {keys: value}))
        reached = {name: term for name, term in reached.items() if name in origin.set_apart}
    elif origin and origin.objective:
        with suppress(NoSuchSetting):  # only an authority that was named may have the setting
            origin = replace(origin, objective=with_settings(origin.objective, {keys: value}))
    return remade(
        scenario,
        objective=list((terms | _new_terms(reached, keys, value)).values()),
        rule=rules_set_apart(scenario),
        source=replace(source, origin=origin, own_objectives=source.own_objectives - named),
    )


def _with_rules(scenario: Scenario, keys: Keys, value: Any) -> Scenario:
    source = scenario.source
    if keys[-1] == "min_score" and source.lower_is_better and isinstance(value, int | float):
        value = -value  # a grid gives scores as the user's tables have them
    terms = dict(zip(scenario.market.authorities, scenario.rules, strict=True))
    spared = source.own_rules - _named_by(keys, value)
    rules = terms | _new_terms(_not_spared(terms, spared, keys), keys, value)
    return remade(scenario, rule=list(rules.values()), source=replace(source, own_rules=spared))


def _named_by(keys: Keys, value: Any) -> frozenset[str]:
    """The authorities that a whole rule or objective is given for by name, if it is."""
    return frozenset(value if len(keys) == 1 and isinstance(value, dict) else ())


def _not_spared(terms: dict[str, Any], spared: Collection[str], keys: Keys) -> dict[str, Any]:
    reached = {name: term for name, term in terms.items() if name not in spared}
    if not reached:
        warn(f"grid.{'.'.join(keys)} changes nothing, as every authority has its own {keys[0]}")
    return reached


def _new_terms(terms: dict[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    """Those of the authorities' objectives or rules that change, whole or in one setting."""
    if len(keys) > 1:
        return _set_where_present(terms, keys, value)
    if isinstance(value, dict):
        return {name: value[name] for name in terms if name in value}
    return dict.fromkeys(terms, value)


def _set_where_present(terms: dict[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    """The terms that have the setting, changed. One must have it. Those shared stay shared."""
    new, lacking = {}, []
    for identity, term in {id(term): term for term in terms.values()}.items():
        try:
            new[identity] = with_settings(term, {keys: value})
        except NoSuchSetting as problem:
            lacking.append(problem)
    if lacking and not new:
        raise InputError(*lacking[0].problems)
    return {name: new[id(term)] for name, term in terms.items() if id(term) in new}


def _with_years(scenario: Scenario, changes: Changes) -> Scenario:
    plan = scenario.source.years
    for keys, value in changes.items():
        if keys[1] == "forecasting":
            plan = with_settings(plan, {keys: value})
            validated(ForecastingSection, plan.forecasting, "grid.years.forecasting")
        elif plan.read:
            raise InputError(f"grid.{'.'.join(keys)} would draw years, but these years are real")
        else:
            plan = replace(plan, drawn=with_settings(plan.drawn, {keys: value}))
    return remade(scenario, source=replace(scenario.source, years=plan))
