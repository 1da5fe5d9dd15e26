"""`--beside`: a second game on the same applicants, for the replay to show next to the first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.console import progress_bar
from market_sim.errors import InputError, and_then, unknown

_EXAMPLES = {
    "rule": "rule=merit",
    "order": "order=B,A,C",
    "applicants": "applicants=myopic",
    "authorities": "authorities=hindsight",
}


def second_game(
    changes: Sequence[str] | None, scenario: "ms.Scenario", first: dict[str, Any]
) -> "ms.Run | ms.Years | None":
    """Play the game that `changes` make of the first, or none if there are no changes.

    `first` has the first game's arguments: those of `years` if it names the authorities'
    strategies, and otherwise those of `run`. Both games are checked before either is played.
    """
    if not changes:
        return None
    is_yearly = "authorities" in first
    model: Any = ms.YearsModel if is_yearly else ms.AdmissionsModel
    play: Any = ms.years if is_yearly else ms.run
    model(scenario, **first)  # only for its checks
    try:
        settings = [key for key in _EXAMPLES if key == "rule" or key in first]
        given = _by_setting(changes, settings)
        name, rules = _rule(given.pop("rule"), scenario) if "rule" in given else ("", {})
        second = dict(first)
        for key, text in given.items():
            second[key] = _value(key, text, scenario, is_yearly)
        if is_yearly:  # its authorities keep their menus
            second["alternatives"] = scenario.alternatives
        with progress_bar("years beside" if is_yearly else "seasons beside") as progress:
            played = play(scenario.with_rules(rules), **second, replay=True, progress=progress)
    except InputError as error:
        raise error.at("--beside") from None
    played._recordings = tuple(replace(each, name=name) for each in played._recordings)
    return played


def _by_setting(changes: Sequence[str], settings: Sequence[str]) -> dict[str, str]:
    """The text after the equals sign of each change, by the setting before it."""
    given: dict[str, str] = {}
    for change in changes:
        key, _, text = (part.strip() for part in change.partition("="))
        if not text:
            examples = ", ".join(_EXAMPLES[each] for each in settings)
            raise InputError(f"'{change}' should be a setting and its value, as in {examples}")
        if key in _EXAMPLES and key not in settings:
            raise InputError(f"{key} choose their rules only over years; use market-sim years")
        if key not in settings:
            raise InputError(unknown("setting", key, settings))
        if key in given:
            raise InputError(f"{key} is given twice; together the changes make one second game")
        given[key] = text
    return given


def _value(key: str, text: str, scenario: "ms.Scenario", is_yearly: bool) -> Any:
    if key != "order":
        return o.strategies(text, f"--{key}")
    if is_yearly:
        return o.yearly_order(text, scenario)
    return o.order_among(text, scenario.market.authorities)


def _rule(text: str, scenario: "ms.Scenario") -> tuple[str, Any]:
    """The name to show for a rule, which is empty if its kind says it all, and the rule."""
    from market_sim.analysis.alternatives import alternative_named
    from market_sim.scenario import mechanism_of

    try:
        named = alternative_named(scenario, text)
    except InputError as error:
        advice = "Others go in the scenario, as [alternatives.NAME]"
        raise InputError(and_then(str(error), advice)) from None
    if mechanism_of(named.alternative):
        raise InputError(f"'{text}' is a central mechanism, which has no stages; name a rule")
    return "" if named.is_built_in else named.label, named.alternative
