"""APM-Q and the general planner, and what a comparison makes of them."""

import sys
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

import market_sim as ms
from market_sim.matching.solvers.planner import solve_planner

import markets
import oracles
from markets import seeds


def central(rng, *sizes, **kinds):
    market = markets.market(rng, *sizes, complete=True, common=True, **kinds)
    if market.seats == 0:
        return central(rng, *sizes, **kinds)
    return ms.Scenario(market, [markets.objective(rng, h="identity") for _ in market.authorities])


@settings(max_examples=60)
@given(seeds)
def test_apm_q_equals_enumeration(rng):
    scenario = central(rng, 5, 3, seats=2)
    full = min(scenario.market.seats, len(scenario.market.applicants))
    values = [
        oracles.total_value(scenario, held)
        for held in oracles.matchings(scenario.market)
        if (held >= 0).sum() == full
    ]
    assert ms.match(scenario, "apm-q").total_value == pytest.approx(max(values), abs=1e-9)


@given(seeds)
def test_apm_q_equals_a_min_cost_flow_and_is_never_below_apm(rng):
    scenario = central(rng, 30, 4)
    market, graph, base = scenario.market, nx.MultiDiGraph(), 0.0
    flow = min(market.seats, len(market.applicants))
    graph.add_nodes_from([("source", {"demand": -flow}), ("sink", {"demand": flow})])
    for group, score in zip(market.group, market.score[market.start[:-1]], strict=True):
        graph.add_edge("source", market.groups[group], capacity=1, weight=-round(1e9 * score))
    for name, seats, aim in zip(
        market.authorities, market.capacity.tolist(), scenario.objectives, strict=True
    ):
        graph.add_edge(name, "sink", capacity=seats)
        for group in market.groups if seats else ():
            levels = seats * aim.u(group, np.arange(seats + 1) / seats)
            base += levels[0]
            for step in np.diff(levels):
                graph.add_edge(group, name, capacity=1, weight=-round(1e9 * step))
    planned = ms.match(scenario, "apm-q")
    assert planned.total_value == pytest.approx(base - nx.network_simplex(graph)[0] / 1e9, abs=1e-6)
    assert planned.total_value >= ms.match(scenario).total_value - 1e-9
    assert ms.Outcome(scenario, solve_planner(scenario, flow)).total_value == pytest.approx(
        planned.total_value, abs=1e-7
    )


@settings(max_examples=300)
@given(seeds)
def test_prices_support_the_plan(rng):
    scenario = central(rng, 30, 4)
    plan, market, slack = ms.match(scenario, "apm-q").plan, scenario.market, 1e-9
    placed = plan.matching.matched
    assert (plan.priorities[placed] >= plan.cutoff - slack).all()
    assert (plan.priorities[~placed] <= plan.cutoff + slack).all()
    for c, seats in enumerate(market.capacity.tolist()):
        boosts = scenario.objectives[c].boosts(market.groups, seats, min(seats, len(placed)))
        for m, quota in enumerate(plan.quotas[c]):
            price = plan.group_prices[m] + plan.seat_prices[c]
            assert (boosts[m, :quota] >= price - slack).all()
            assert (boosts[m, quota:] <= price + slack).all()
    assert not ms.check(scenario, plan.matching.to_dict()).pairs["unfair"].any()


@settings(max_examples=50)
@given(seeds)
def test_the_planner_equals_enumeration(rng):
    scenario = markets.scenario(rng, 5, 3, seats=2)
    placed = ms.match(scenario).matched
    values = [
        oracles.total_value(scenario, held)
        for held in oracles.matchings(scenario.market)
        if (held >= 0).sum() == placed
    ]
    assert oracles.total_value(scenario, solve_planner(scenario, placed).held) == pytest.approx(
        max(values), abs=1e-7
    )


@pytest.mark.parametrize(
    ("setting", "reason"),
    [({"score_correlation": 0.5}, "scores differ"), ({"list_length": 2}, "lists are short")],
)
def test_a_failed_assumption_is_named(setting, reason):
    scenario = markets.town(**setting)
    with pytest.raises(ms.InputError, match=reason):
        ms.match(scenario, "apm-q")
    comparison = ms.compare(scenario)
    assert reason in comparison.notes[0]
    assert comparison.table.set_index("rule")["gain_per_seat"].idxmax() == "planner"


def test_compare_counts_who_gains_and_loses():
    market = ms.market_from_dicts(
        {"a": ["X"], "b": ["X"]}, {"X": 1}, scores={"a": 2, "b": 1}, groups={"a": "A", "b": "B"}
    )
    comparison = ms.compare(ms.Scenario(market, ms.Linear({"B": 5}), ms.Merit()))
    changes = comparison.by_group.query("rule == 'APM'")
    assert changes[["gain_a_place", "lose_a_place"]].to_numpy().tolist() == [[0, 1], [1, 0]]
    assert comparison.table["total_value"].tolist() == [2, 2, 6, 6]


def test_who_is_placed_is_reported_apart_from_what_classes_are_worth():
    # Under APM, X takes b and sends a to Y. By score alone b has no seat, and Y's stays empty.
    market = ms.market_from_dicts(
        {"a": ["X", "Y"], "b": ["X"]},
        {"X": 1, "Y": 1},
        scores={"a": 90, "b": 80},
        groups={"a": "A", "b": "B"},
    )
    comparison = ms.compare(ms.Scenario(market, ms.Linear({"B": 14}), ms.Merit()))
    gains = comparison.summary()["gain_per_seat"]
    assert gains == {"merit": 0, "scenario": 0, "APM": (80 + 14 - 90) / 2, "planner": 2}
    assert comparison.table["more_placed"].tolist() == [0, 0, 1, 1]
    assert "placed 1 → 2" in comparison.finding()
    assert comparison._in_value().endswith(
        "worth 2 points per seat more than today's rule. A central planner would add nothing."
    )


@settings(max_examples=40)
@given(seeds)
def test_no_rule_gains_more_than_the_benchmark(rng):
    comparison = ms.compare(markets.scenario(rng))
    gains = [comparison.gain_per_seat(comparison.efficient, each) for each in comparison.outcomes]
    assert not any(gain < 0 for gain in gains)


def test_the_planner_does_not_trust_its_solver(monkeypatch):
    def worst_instead(losses, *constraints, **options):
        found = linprog(losses, *constraints, **options)
        found.x = linprog(-losses, *constraints, **options).x
        return found

    monkeypatch.setattr("market_sim.matching.solvers.planner.linprog", worst_instead)
    comparison = ms.compare(markets.town(list_length=2))
    assert comparison.efficient is None and "could not be confirmed" in comparison.notes[-1]


@settings(max_examples=40)
@given(seeds)
def test_the_flow_of_large_markets_equals_the_linear_programme(rng):
    scenario = markets.scenario(rng, 40, 5)
    placed = ms.match(scenario).matched
    by_simplex = ms.Outcome(scenario, solve_planner(scenario, placed))
    with patch("market_sim.matching.solvers.planner.SIMPLEX_APPLICATIONS", 0):
        by_flow = ms.Outcome(scenario, solve_planner(scenario, placed))
    assert by_flow.total_value == pytest.approx(by_simplex.total_value, abs=1e-6)
    assert by_flow.matched == placed and ms.check(scenario, by_flow.to_dict()).outcome


def test_without_or_tools_a_large_market_is_told_what_to_install(monkeypatch):
    monkeypatch.setattr("market_sim.matching.solvers.planner.SIMPLEX_APPLICATIONS", 0)
    monkeypatch.setitem(sys.modules, "ortools.graph.python.min_cost_flow", None)
    comparison = ms.compare(markets.town(list_length=2))
    assert comparison.efficient is None and "[planner]" in comparison.notes[-1]
