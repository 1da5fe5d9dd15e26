"""`--beside`: a second game on the same applicants, for the replay to show next to the first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.console import progress_bar
from market_sim.errors import InputError, and_then, fold, unknown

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
    model(scenario, **first)
    try:
        given = _by_setting(changes, [key for key in _EXAMPLES if key in ("rule", *first)])
        name, rules = _rule(given.pop("rule"), scenario) if "rule" in given else ("", {})
        second = first | {
            key: _value(key, text, scenario, is_yearly) for key, text in given.items()
        }
        if is_yearly:  # its authorities keep their menus
            second["alternatives"] = scenario.alternatives
        with progress_bar("years beside" if is_yearly else "seasons beside") as progress:
            played = play(scenario.with_rules(rules), **second, replay=True, progress=progress)
    except InputError as error:
        raise error.at("--beside") from None
    played._recordings = tuple(replace(each, name=name) for each in played._recordings)
    return played


def _by_setting(changes: Sequence[str], settings: Sequence[str]) -> dict[str, str]:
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
        return o.behaviour(text, f"--{key}")
    if is_yearly:
        return o.yearly_order(text, scenario)
    return o.order_among(text, scenario.market.authorities)


def _rule(text: str, scenario: "ms.Scenario") -> tuple[str, Any]:
    """The name to show for a rule, which is empty if its kind says it all, and the rule."""
    from market_sim.analysis.words import SCORE_ALONE, menu_labels

    alternatives = scenario.alternatives
    labels = menu_labels({name: [rule] for name, rule in alternatives.items()})
    if text in alternatives:
        return labels[text], alternatives[text]
    if text in scenario._mechanisms:
        raise InputError(f"'{text}' is a central mechanism, which has no stages; name a rule")
    known = {"APM": ("", None), "merit": ("", ms.Merit()), SCORE_ALONE: ("", ms.Merit())}
    for name, label in labels.items():
        known |= dict.fromkeys([name, label], (label, alternatives[name]))
    folded = {fold(name): found for name, found in known.items()}
    if fold(text) not in folded:
        problem = unknown("rule", text, [*alternatives, "APM", "merit"])
        raise InputError(and_then(problem, "Others go in the scenario, as [alternatives.NAME]"))
    return folded[fold(text)]
