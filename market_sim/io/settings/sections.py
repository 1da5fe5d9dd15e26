"""Objectives and rules from their sections of a scenario file, and rules back to text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import tomli_w

from market_sim.io.markets.kept import Need, Purpose
from market_sim.io.settings import schema
from market_sim.io.tables.options import Tables
from market_sim.objectives.base import Objective
from market_sim.objectives.general import Overlapping
from market_sim.objectives.scales import Scale
from market_sim.objectives.separable import Linear, Power, Schedule, Scores, Target
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule, require_groups
from market_sim.rules.best_class import BestClass
from market_sim.rules.priority import Merit, Priority
from market_sim.rules.quota import Quota, about_slot, slot_place
from market_sim.rules.slot import SCORE, Key, Slot

_OBJECTIVES = {
    "scores": Scores,
    "linear": Linear,
    "target": Target,
    "power": Power,
    "schedule": Schedule,
}


def objective_from(section: schema.ObjectiveSection | None, groups: Sequence[str]) -> Objective:
    """The objective that a section describes. With no section, only scores count."""
    if section is None:
        return Scores()
    keys = section.given("kind", "traits")
    if isinstance(section, schema.ScheduleObjective):
        steps = section.steps.items()
        keys["steps"] = {group: [(s.until, s.boost) for s in table] for group, table in steps}
    separable = _OBJECTIVES[section.kind](**keys)
    objective = separable if section.traits is None else Overlapping(section.traits, separable)
    require_groups(objective.named_groups, groups)
    return objective


def rule_from(
    section: schema.RuleSection | None, groups: Sequence[str], lower_is_better: bool = False
) -> Rule | None:
    """The rule that a section describes. None is APM, which follows from each objective."""
    rule: Rule
    match section:
        case schema.PriorityRule():
            rule = Priority(section.bonus, Scale(section.h))
        case schema.QuotaRule():
            slots = [_slot(at, slot, lower_is_better) for at, slot in enumerate(section.slots)]
            rule = Quota(slots)
        case schema.PlainRule(kind="merit"):
            rule = Merit()
        case _:
            return None
    rule.check(groups, 0)
    return rule


def _slot(position: int, section: schema.QuotaSlot, lower_is_better: bool) -> Slot:
    """A file gives min_score as its tables give scores, which are negated if lower is better."""
    keys = section.given()
    if lower_is_better and section.min_score is not None:
        keys["min_score"] = -section.min_score
    with about_slot(section.name, position):
        return Slot(**keys)


def rule_keys(file: schema.ScenarioFile) -> dict[str, Any]:
    """Every rule in a file, by its key."""
    own = {f"authority.{name}.rule": each.rule for name, each in file.authority.items()}
    others = {f"alternatives.{name}": each for name, each in file.alternatives.items()}
    return {"rule": file.rule} | own | others


def needed_columns(file: schema.ScenarioFile) -> list[Need]:
    """The columns that the file's slots name, and those that it asks to keep."""
    needs = [Need(name, Purpose.KEPT, "keep") for name in (file.tables or Tables()).keep]
    for key, rule in rule_keys(file).items():
        for at, slot in enumerate(getattr(rule, "slots", ())):
            ranked = [Key.written(entry).column for entry in slot.order or ()]
            by_purpose = {
                Purpose.ELIGIBILITY: list(slot.where or ()),
                Purpose.RANKING: [name for name in ranked if name != SCORE],
                Purpose.SEATS: [slot.seats_column] if slot.seats_column else [],
            }
            place = f"{key}: {slot_place(slot.name, at)}"
            needs += [Need(name, use, place) for use, named in by_purpose.items() for name in named]
    return needs


def rule_sections(rules: Rule | Mapping[str, Rule], lower_is_better: bool = False) -> str | None:
    """One rule, or a rule for each authority, as sections to paste into a scenario.

    None if a file cannot express one of them.
    """
    if isinstance(rules, Rule):
        section = _section_of(rules, lower_is_better)
        return None if section is None else tomli_w.dumps({"rule": section})
    sections = {name: _section_of(rule, lower_is_better) for name, rule in rules.items()}
    if not sections or None in sections.values():
        return None
    return tomli_w.dumps({"authority": {name: {"rule": each} for name, each in sections.items()}})


def _section_of(rule: Rule, lower_is_better: bool) -> dict[str, Any] | None:
    """The keys from which `rule_from` would make this rule, if there are any."""
    match rule:
        case Merit():
            return {"kind": "merit"}
        case APM() | BestClass():
            return {"kind": "apm"}
        case Priority():
            h = rule.h.form if isinstance(rule.h, Scale) else rule.h
            if callable(h):
                return None
            section = {"kind": "priority", "bonus": dict(rule.bonus)}
            return section if h == "identity" else section | {"h": h}
        case Quota():
            slots = [_slot_keys(slot, lower_is_better) for slot in rule.slots]
            return {"kind": "quota", "slots": slots}
    return None


def _slot_keys(slot: Slot, lower_is_better: bool) -> dict[str, Any]:
    """The keys of a slot that differ from their defaults, with the name first."""
    if lower_is_better and slot.min_score is not None:
        slot = replace(slot, min_score=-slot.min_score)
    keys = {}
    for field in sorted(fields(slot), key=lambda field: field.name != "name"):
        value = getattr(slot, field.name)
        if value is not None and value != field.default:
            keys[field.name] = _shortened(value)
    return keys


def _shortened(value: Any) -> Any:
    """A list of one becomes its item, which a file may give instead. So a slot fits on a line."""
    if isinstance(value, Mapping):
        return {column: _shortened(each) for column, each in value.items()}
    return value[0] if isinstance(value, list | tuple) and len(value) == 1 else value


def inline(value: Any) -> str:
    """A value as TOML on one line, for a message or to stand before a comment.

    tomli-w writes only whole files. Inside a nested array it writes a table inline, and every line
    break there belongs to an array, since those in strings are escaped.

    >>> print(inline({"low income": [1, "two"]}))
    { "low income" = [1, "two"] }
    """
    text = tomli_w.dumps({"value": [[_with_nan_for_none(value)]]})
    text = re.sub(r",\n *\]", "]", text)
    text = re.sub(r"\[\n *", "[", text)
    text = re.sub(r",\n *", ", ", text)
    return text.removeprefix("value = [[").removesuffix("]]\n")


def _with_nan_for_none(value: Any) -> Any:
    """TOML has no None, which in a result's options stands for a number that is not finite."""
    if isinstance(value, Mapping):
        return {key: _with_nan_for_none(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_nan_for_none(each) for each in value]
    return float("nan") if value is None else value
