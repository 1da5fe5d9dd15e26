"""Other rules for the same market: finding one by its name, and clearing the market under it."""

from typing import Any, NamedTuple

from market_sim.analysis.comparing.rows import APM, APM_Q, CURRENT, MERIT, PLANNER
from market_sim.analysis.outcome import Outcome, match
from market_sim.analysis.words import menu_labels, rule_label
from market_sim.errors import InputError, fold, unknown
from market_sim.matching.mechanisms import Mechanism
from market_sim.rules.priority import Merit
from market_sim.scenario import Alternative, Scenario, mechanism_of


class Named(NamedTuple):
    """An alternative that was found by its name."""

    label: str  # as a reader sees it
    alternative: Alternative
    is_built_in: bool


def alternative_named(scenario: Scenario, name: str) -> Named:
    """One of the scenario's alternatives, or one of the rules that every comparison has.

    A name may be given as the files have it, such as "merit", or as a reader sees it, such as
    "score alone". Its case matters only if two names differ in nothing else.
    """
    labels = menu_labels({key: [rules] for key, rules in scenario.alternatives.items()})
    found = {
        key: Named(labels.get(key, key), alternative, is_built_in=False)
        for key, alternative in (scenario.alternatives | scenario._mechanisms).items()
    }
    built_in: dict[str, Alternative] = {MERIT: Merit(), APM: None, CURRENT: scenario.rules}
    for key, alternative in built_in.items():
        found.setdefault(key, Named(rule_label(key), alternative, is_built_in=True))
    if name in found:
        return found[name]
    for key, named in found.items():
        if fold(name) in (fold(str(key)), fold(str(named.label))):
            return named
    if fold(name) in (fold(APM_Q), fold(PLANNER)):
        raise InputError(
            f"'{name}' is a central plan, which does not use the authorities' rules; the "
            "assignments of compare say where it places each applicant"
        )
    raise InputError(unknown("rule", name, map(str, found)))


def match_under(
    scenario: Scenario, alternative: Any, mechanism: Mechanism = "applicants-propose"
) -> Outcome:
    """Clear the market under an `Alternative`, by `mechanism` unless it names its own."""
    own_mechanism: Any = mechanism_of(alternative)
    if own_mechanism is None:
        return match(scenario.with_rules(alternative), mechanism)
    if isinstance(alternative, str):
        return match(scenario, own_mechanism)
    if len(alternative) != 2:
        raise InputError("give a mechanism and its rules as a pair")
    return match(scenario.with_rules(alternative[1]), own_mechanism)
