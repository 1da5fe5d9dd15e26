"""APM-Q, the general planner and the continuum."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import market_sim as ms
from market_sim.matching.planner import solve_planner

import markets
import oracles
from economies import crossed_tastes, eight_schools, three_schools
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


def test_the_papers_example_in_the_continuum():
    own, planned = ms.stable_allocation(crossed_tastes()), ms.efficient_allocation(crossed_tastes())
    assert own.cutoffs.ravel() == pytest.approx([3 / 4, 7 / 8, 7 / 8, 3 / 4])
    assert (own.shares[0, 0], own.value_per_seat) == pytest.approx((0.5, 1.25), abs=1e-6)
    assert (planned.shares[0, 0], planned.value_per_seat) == pytest.approx(
        (0.8, 1.270285), abs=1e-6
    )


@pytest.mark.parametrize("economy", [three_schools(), eight_schools()])
def test_the_continuum_is_the_limit_of_large_markets(economy):
    limit, finite = (
        ms.stable_allocation(economy, tolerance=1e-6),
        ms.match(economy.sample(60_000, stratified=True)),
    )
    assert finite.thresholds == pytest.approx(limit.cutoffs, abs=0.3)
    assert finite.summary()["value_per_seat"] == pytest.approx(limit.value_per_seat, abs=0.05)


def test_efficient_allocation_is_the_limit_of_apm_q():
    finite = ms.match(three_schools().sample(40_000, stratified=True), "apm-q")
    limit = ms.efficient_allocation(three_schools())
    assert finite.counts / finite.market.capacity[:, None] == pytest.approx(limit.shares, abs=2e-3)


def test_independent_scores_by_hand_with_a_scipy_distribution():
    # X takes the top 20%. Y takes 0.4 of the 0.8 who remain, whose scores there are fresh.
    economy = ms.Economy(
        scores={"all": stats.uniform()},
        tastes=[ms.Taste("all", 1, ["X", "Y"])],
        capacity={"X": 0.2, "Y": 0.4},
        objectives={"X": ms.Scores(), "Y": ms.Scores()},
        independent_scores=True,
    )
    assert ms.stable_allocation(economy).cutoffs.ravel() == pytest.approx([0.8, 0.5])
