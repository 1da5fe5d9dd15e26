"""Clearing one market under several rules and mechanisms."""

from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from market_sim.analysis.alternatives import match_under
from market_sim.analysis.comparing.comparison import Comparison as Comparison
from market_sim.analysis.comparing.lotteries import HEADINGS, require_count
from market_sim.analysis.comparing.rows import (
    APM,
    APM_Q,
    BUILT_IN,
    CURRENT,
    MERIT,
    PLANNER,
)
from market_sim.analysis.comparing.weights import wanted_shares
from market_sim.analysis.outcome import Outcome, match
from market_sim.arguments import checked
from market_sim.errors import InputError, warn
from market_sim.markets.market import Market
from market_sim.matching.solvers.apm_q import failed_assumptions
from market_sim.matching.solvers.planner import solve_planner
from market_sim.rounding import beyond_rounding
from market_sim.rules.priority import Merit
from market_sim.scenario import Alternative, Scenario
from market_sim.workers.runner import Progress


@checked
def compare(
    scenario: Scenario,
    alternatives: Mapping[str, Alternative] | None = None,
    *,
    lotteries: int | None = None,
    frontier: bool | Mapping[str, float] = False,
    progress: Progress | None = None,
) -> Comparison:
    """Clear one market under several rules, and say what each changes, for whom and at what cost.

    The rules are score alone ("merit"), today's ("scenario"), any alternatives, "APM", and a
    benchmark of the most that a central plan could reach. That is "APM-Q" where it applies.
    Elsewhere it is "planner": the best of the matchings that place as many applicants as the best
    of the other rules does, so its gain is never below theirs.

    Args:
        scenario: The market, with its objectives and today's rules.
        alternatives: Other rules by name, in place of the scenario's own alternatives. Rules are
            cleared by deferred acceptance, with applicants proposing. The name of a mechanism
            clears today's rules in that way, and a pair of a mechanism and rules changes both.
        lotteries: How many new draws of the tie-breaks to repeat the comparison under, so that luck
            is not taken for policy. It must be at least 2.
        frontier: Whether to trace shares against scores as the objective's weight varies, and find
            the weight that reaches the target of the group that is most wanted. A dictionary from
            groups to shares of those placed gives the shares to reach instead.
        progress: A function to call with the steps done and their total: for the lotteries, and
            then for the frontier.

    Returns:
        The `Comparison`.

    Raises:
        InputError: If an alternative has a name that is taken or does not suit the market, if
            `lotteries` is out of range, or if a frontier is asked of an objective with no weight.

    Warns:
        MarketWarning: If a target cannot be reached, for want of applicants.

    Examples:
        A bonus of 3 is too small to admit Ann, though the school values her group at 8.

        >>> market = ms.market_from_dicts(
        ...     {"ann": ["North"], "bo": ["North"]},
        ...     {"North": 1},
        ...     scores={"ann": 80, "bo": 85},
        ...     groups={"ann": "rural", "bo": "urban"},
        ... )
        >>> today = ms.Scenario(market, ms.Linear({"rural": 8}), ms.Merit())
        >>> found = ms.compare(today, {"small bonus": ms.Priority({"rural": 3})})
        >>> found.summary()["gain_per_seat"]
        {'merit': 0.0, 'scenario': 0.0, 'small bonus': 0.0, 'APM': 3.0, 'APM-Q': 3.0}
    """
    others = scenario.alternatives | scenario._mechanisms if alternatives is None else alternatives
    if lotteries is not None:
        require_count(lotteries)
    _require_free_names(others.keys(), has_lotteries=lotteries is not None)
    wanted = None if frontier is False else wanted_shares(scenario, frontier)
    failed = failed_assumptions(scenario)
    entries: dict[str, Alternative] = {MERIT: Merit(), CURRENT: scenario.rules, **others, APM: None}
    if not failed:
        entries[APM_Q] = "apm-q", None

    outcomes = _cleared(scenario, entries)
    notes = _add_planner(scenario, outcomes, failed) if failed else []
    comparison = Comparison(scenario, outcomes, notes)
    for problem in comparison._out_of_reach:
        warn(problem)
    if lotteries is not None:
        comparison._draw(partial(_under_a_draw, scenario, entries), lotteries, progress)
    if wanted is not None:
        comparison.options["frontier"] = frontier if frontier is True else dict(frontier or {})
        comparison._trace(wanted, progress)
    return comparison


def _require_free_names(names: Iterable[str], *, has_lotteries: bool) -> None:
    """An alternative's name becomes a column's heading, beside ours."""
    taken = {*BUILT_IN, "applicant", "group", *(HEADINGS if has_lotteries else ())}
    for name in names:
        if name in taken:
            raise InputError(f"the name '{name}' is taken; call that alternative something else")


def _under_a_draw(
    own: Scenario, entries: Mapping[str, Alternative], market: Market
) -> tuple[Mapping[str, Outcome], pd.DataFrame]:
    """The outcomes and the table of the same comparison, in a market with other tie-breaks."""
    scenario = Scenario(market, own.objectives, own.rules)
    outcomes = _cleared(scenario, entries)
    return outcomes, Comparison(scenario, outcomes, []).table


def _cleared(scenario: Scenario, entries: Mapping[str, Alternative]) -> dict[str, Outcome]:
    outcomes = {}
    for name, entry in entries.items():
        try:
            outcomes[name] = match(scenario) if name == CURRENT else match_under(scenario, entry)
        except InputError as error:
            is_ours = name in (MERIT, CURRENT, APM, APM_Q)
            raise (error if is_ours else error.at(f"alternative '{name}'")) from None
    return outcomes


def _add_planner(scenario: Scenario, outcomes: dict[str, Outcome], failed: list[str]) -> list[str]:
    """Put the planner among `outcomes`, if it can be had. Returns the notes that say so."""
    note = f"APM-Q does not apply: {'; '.join(failed)}."
    try:
        best = _best(Comparison(scenario, outcomes, []))
        outcomes[PLANNER] = _planned(outcomes[APM].scenario, best)
    except InputError as error:
        return [note, f"There is no efficient benchmark: {error}."]
    return [note, "The efficient benchmark is a general planner's optimum instead."]


def _best(comparison: Comparison) -> Outcome:
    """The outcome with the highest gain; APM's, unless another is above it."""
    names = sorted(comparison.outcomes, key=lambda name: name != APM)
    return comparison.outcomes[max(names, key=lambda name: comparison.gain_per_seat(name, APM))]


def _planned(adaptive: Scenario, rival: Outcome) -> Outcome:
    """The planner's best with as many placed as under `rival`, which it may miss by rounding."""
    planned = Outcome(adaptive, solve_planner(adaptive, rival.matched))
    shortfall = beyond_rounding(rival.total_value - planned.total_value, rival.total_value)
    return Outcome(adaptive, rival.matching) if shortfall > 0 else planned
