"""APM-Q, the general planner and the continuum."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.matching.planner import solve_planner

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
            assert (boosts[m, :quota] >= price - slack).all() and (
                boosts[m, quota:] <= price + slack
            ).all()
    assert not ms.check(scenario, plan.matching.to_dict()).pairs["unfair"].any()


@settings(max_examples=50)
@given(seeds)
def test_the_planner_equals_enumeration(rng):
    scenario = markets.scenario(rng, 5, 3, seats=2)
    fewest = ms.match(scenario).matched
    values = [
        oracles.total_value(scenario, held)
        for held in oracles.matchings(scenario.market)
        if (held >= 0).sum() >= fewest
    ]
    assert oracles.total_value(scenario, solve_planner(scenario, fewest).held) == pytest.approx(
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
    assert comparison.table.set_index("rule")["total_value"].idxmax() == "planner"


def test_compare_counts_who_gains_and_loses():
    market = ms.market_from_dicts(
        {"a": ["X"], "b": ["X"]}, {"X": 1}, scores={"a": 2, "b": 1}, groups={"a": "A", "b": "B"}
    )
    comparison = ms.compare(ms.Scenario(market, ms.Linear({"B": 5}), ms.Merit()))
    changes = comparison.by_group.query("rule == 'APM'")
    assert changes[["gain_a_place", "lose_a_place"]].to_numpy().tolist() == [[0, 1], [1, 0]]
    assert comparison.table["total_value"].tolist() == [2, 2, 6, 6]
