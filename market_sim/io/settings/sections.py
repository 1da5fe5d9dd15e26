"""Objectives and rules from their sections of a scenario file, and rules back to text."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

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
    """None stands for the APM, which follows from each authority's objective."""
    rule: Rule
    match section:
        case schema.PriorityRule():
            rule = Priority(section.bonus, Scale(section.h))
        case schema.QuotaRule():
            rule = Quota([_slot(*each, lower_is_better) for each in enumerate(section.slots)])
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
    """Those that the file's slots name, and those that it asks to keep."""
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
        return _section("rule", rules, lower_is_better)
    sections = [
        _section(f"authority.{inline(name)}.rule", rule, lower_is_better)
        for name, rule in rules.items()
    ]
    return None if None in sections else "\n".join(map(str, sections))


def _section(heading: str, rule: Rule, lower_is_better: bool) -> str | None:
    match rule:
        case Merit():
            lines = ['kind = "merit"']
        case APM() | BestClass():
            lines = ['kind = "apm"']
        case Priority():
            h = rule.h.form if isinstance(rule.h, Scale) else rule.h
            if callable(h):
                return None
            lines = ['kind = "priority"', f"bonus = {inline(rule.bonus)}"]
            lines += [] if h == "identity" else [f"h = {inline(h)}"]
        case Quota():
            slots = [_slot_keys(slot, lower_is_better) for slot in rule.slots]
            lines = ['kind = "quota"', "slots = [", *(f"    {inline(s)}," for s in slots), "]"]
        case _:
            return None
    return "\n".join([f"[{heading}]", *lines, ""])


def _slot_keys(slot: Slot, lower_is_better: bool) -> dict[str, Any]:
    """Those that differ from their defaults, with the name first."""
    if lower_is_better and slot.min_score is not None:
        slot = replace(slot, min_score=-slot.min_score)
    keys = sorted(fields(slot), key=lambda key: key.name != "name")
    return {k.name: value for k in keys if (value := getattr(slot, k.name)) != k.default}


def inline(value: Any) -> str:
    """TOML on one line. Its strings, numbers and arrays are written as in JSON."""
    if not isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    keys = [key if key.isascii() and key.isalnum() else inline(key) for key in value]
    pairs = [f"{key} = {inline(each)}" for key, each in zip(keys, value.values(), strict=True)]
    return f"{{ {', '.join(pairs)} }}"
