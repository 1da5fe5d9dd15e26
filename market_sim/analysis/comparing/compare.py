"""Clearing one market under several rules and mechanisms."""

from collections.abc import Mapping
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
    """Merit, the scenario's rules, any `alternatives`, APM and the efficient benchmark.

    The benchmark is APM-Q where it applies. Elsewhere it is the planner's best among matchings
    that place as many applicants as the best of the others, so its gain is never below theirs.

    Args:
        scenario: The market, with its objectives and today's rules.
        alternatives: By name, in place of the scenario's own. Rules are cleared by deferred
            acceptance, applicants proposing. The name of a mechanism clears the scenario's rules
            in that way, and a pair of a mechanism and rules changes both.
        lotteries: Also repeat the comparison under this many new draws of the tie-breaks.
        frontier: Also trace shares against scores as the objective's weight varies, and find the
            weight that reaches the target of the group that is most wanted. A mapping from groups
            gives the shares to reach instead.
        progress: Called with the steps done and their total: for the lotteries, and then for the
            frontier.

    Warns:
        MarketWarning: If a target cannot be reached, for want of applicants.

    >>> import market_sim as ms
    >>> town = ms.Synthetic(applicants=40, score_sd=0).scenario(rule=ms.Merit())
    >>> found = ms.compare(town, {"trading": "top-trading-cycles"}, lotteries=5)
    >>> float(found.chances["trading"].sum().round(6))
    40.0
    >>> town = ms.Synthetic(score_gaps={"A": -8}).scenario(ms.Target({"A": 0.5}, weight=10))
    >>> ms.compare(town, frontier={"A": 0.45}).summary()["frontier"]["A"]["reached"]
    True
    """
    others = scenario.alternatives | scenario._mechanisms if alternatives is None else alternatives
    taken = {*BUILT_IN, "applicant", "group"}
    if lotteries is not None:
        require_count(lotteries)
        taken.update(HEADINGS)
    for name in others.keys() & taken:
        raise InputError(f"the name '{name}' is taken; call that alternative something else")
    wanted = None if frontier is False else wanted_shares(scenario, frontier)
    failed = failed_assumptions(scenario)
    entries: dict[str, Alternative] = {MERIT: Merit(), CURRENT: scenario.rules, **others, APM: None}
    entries |= {} if failed else {APM_Q: ("apm-q", None)}

    outcomes = _cleared(scenario, entries)
    notes = _add_planner(scenario, outcomes, failed) if failed else []
    comparison = Comparison(scenario, outcomes, notes)
    for problem in comparison._out_of_reach:
        warn(problem)
    if lotteries is not None:
        comparison._draw(partial(_under_a_draw, scenario, entries), int(lotteries), progress)
    if wanted is not None:
        comparison.options["frontier"] = frontier if frontier is True else dict(frontier or {})
        comparison._trace(wanted, progress)
    return comparison


def _under_a_draw(
    own: Scenario, entries: Mapping[str, Alternative], market: Market
) -> tuple[Mapping[str, Outcome], pd.DataFrame]:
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
