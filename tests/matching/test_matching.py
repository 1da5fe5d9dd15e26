"""Deferred acceptance, the checkers and the cutoffs, against enumeration and known answers."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.matching.cutoffs.thresholds import entry_thresholds
from market_sim.matching.matching import Matching
from market_sim.matching.solvers.deferred_acceptance import solve, solve_plain
from market_sim.rules.base import admit

import markets
import oracles
from markets import seeds

SIDES = pytest.mark.parametrize("side", ["applicants-propose", "authorities-propose"])


@pytest.mark.parametrize("side", ["applicants", "authorities"])
@settings(max_examples=300)
@given(rng=seeds)
def test_compiled_and_plain_solvers_agree(side, rng):
    scenario = markets.scenario(rng)
    assert solve(scenario, side).distance(solve_plain(scenario, side)) == 0


def test_the_two_sides_give_the_extremes_of_the_stable_set():
    several = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        people, places = "abcd", "XYZ"
        market = ms.market_from_dicts(
            {a: rng.permutation(list(places)).tolist() for a in people},
            dict(zip(places, rng.integers(1, 3, 3).tolist(), strict=True)) | {"X": 1, "Y": 1},
            scores={
                c: dict(zip(people, markets.scores(rng, 4).tolist(), strict=True)) for c in places
            },
            groups=dict(zip(people, "ABCA", strict=True)),
        )
        scenario = ms.Scenario(market, markets.objective(rng), [markets.rule(rng) for _ in places])
        stable = [
            Matching(market, held).reach
            for held in oracles.matchings(market)
            if (held >= 0).sum() == min(4, market.seats)
            and next(oracles.blocking(scenario, held), None) is None
        ]
        several += len(stable) > 1
        assert solve(scenario, "applicants").reach.tolist() == np.min(stable, axis=0).tolist()
        assert solve(scenario, "authorities").reach.tolist() == np.max(stable, axis=0).tolist()
    assert several > 10


def test_every_stable_matching_has_cutoffs():
    """Nobody prefers an authority that took a lower score from their own group."""
    found = Counter()
    for seed in range(30):
        recipe = ms.Synthetic(applicants=5, authorities=2, score_correlation=0, group_taste=0.5)
        scenario = recipe.scenario(ms.Target({"A": 0.5}, 30), seed=seed)
        market = scenario.market
        for held in oracles.matchings(market):
            has_cutoffs = not any(
                market.application_group[e] == market.application_group[taken]
                and market.score[e] > market.score[taken]
                for e in oracles.hopefuls(market, held)
                for taken in oracles.class_of(market, held, market.authority[e])
            )
            is_stable = next(oracles.objective_blocking(scenario, held), None) is None
            found[is_stable, has_cutoffs] += 1
    assert found[True, True] >= 30 and found[True, False] == 0
    assert found[False, True] > 0 and found[False, False] > 0  # the controls


@given(seeds)
def test_checkers_find_exactly_the_faults_of_an_arbitrary_matching(rng):
    scenario = markets.scenario(rng, 14)
    market = scenario.market
    held, free = np.full(len(market.applicants), -1), market.capacity.copy()
    for e in rng.permutation(len(market.score)):
        if held[market.applicant[e]] < 0 and free[market.authority[e]]:
            held[market.applicant[e]] = e
            free[market.authority[e]] -= 1
    audit = ms.check(scenario, Matching(market, held).to_dict())
    assert audit.outcome.blocking.tolist() == list(oracles.blocking(scenario, held))
    assert audit.outcome.objective_blocking.tolist() == list(
        oracles.objective_blocking(scenario, held)
    )
    assert audit.outcome.total_value == pytest.approx(oracles.total_value(scenario, held))


@given(seeds)
def test_apm_leaves_no_pair_of_either_kind(rng):
    outcome = ms.match(markets.scenario(rng, adaptive=True))
    assert (outcome.blocking_pairs, outcome.objective_blocking_pairs) == (0, 0)


def test_planted_faults():
    lists = {"a": ["X", "Y"], "b": ["X"], "c": ["X", "Y"]}
    market = ms.market_from_dicts(
        lists, {"X": 1, "Y": 1}, rankings={"X": ["a", "b", "c"], "Y": ["a"]}
    )
    scenario = ms.Scenario(market)
    assert ms.check(scenario, {"a": "X"}).passed
    for assignment, fault in [
        ({"a": "X", "b": "X"}, "2 applicants for 1 seats"),
        ({"b": "Y"}, "did not list"),
        ({"c": "Y"}, "does not accept"),
    ]:
        audit = ms.check(scenario, assignment)
        assert not audit.passed and fault in audit.infeasibilities[0]
    pairs = ms.check(scenario, {"a": "Y", "b": "X"}).pairs
    assert pairs[["applicant", "authority", "blocks_rule", "unfair"]].to_numpy().tolist() == [
        ["a", "X", True, True]
    ]


@pytest.mark.parametrize("disguise", [lambda scenario: scenario, markets.plainly])
@settings(max_examples=50)
@given(rng=seeds)
def test_thresholds_are_exact_to_the_last_bit(disguise, rng):
    scenario = disguise(markets.scenario(rng, 20, 2))
    market = scenario.market
    for c, admitted in enumerate(solve(scenario).classes):
        bars, pool = entry_thresholds(scenario, c, admitted), ms.Pool.from_market(market, admitted)
        luck = np.setdiff1d(
            np.concatenate([pool.tiebreaks - 1, pool.tiebreaks + 1, [0]]), pool.tiebreaks
        )
        for m in range(3):
            edges = [bars.score[m], np.nextafter(bars.score[m], 0), bars.sure[m], 0.3, 2.0]
            for score in (each for each in edges if 1e-3 < each < 1e6):
                for number in rng.permutation(luck)[:3]:
                    joined = pool.plus(score, m, number)
                    gets_in = len(pool) in admit(scenario.rules[c], joined, int(market.capacity[c]))
                    assert bars.cleared_by(joined)[-1] == gets_in


def test_a_threshold_is_not_the_lowest_admitted_score():
    market = ms.market_from_dicts(
        {"a": ["X"], "b": ["X"], "c": ["Y"]},
        {"X": 2, "Y": 2, "Z": 0},
        scores={"a": 9, "b": 8, "c": 1},
        groups={"a": "A", "b": "A", "c": "B"},
    )
    cutoffs = ms.match(ms.Scenario(market, rule=ms.Priority({"B": 3}))).cutoffs
    assert cutoffs["entry_threshold"].tolist() == pytest.approx(
        [8, 5, -np.inf, -np.inf, np.inf, np.inf]
    )
    assert cutoffs["lowest_admitted"].fillna(0).tolist() == [8, 0, 0, 1, 0, 0]


def matched(side, preferences, capacities, **how):
    outcome = ms.match(ms.Scenario(ms.market_from_dicts(preferences, capacities, **how)), side)
    assert outcome.blocking_pairs == 0
    return outcome.to_dict()


@SIDES
class TestWhereOtherToolsFail:
    def test_no_seats_and_huge_capacity(self, side):
        assert matched(side, {"a": ["X", "Y"], "b": []}, {"X": 0, "Y": 10**18}) == {
            "a": "Y",
            "b": None,
        }

    def test_lists_that_are_not_mutual(self, side):
        found = matched(
            side,
            {"a": ["X", "Y"], "b": ["Y"]},
            {"X": 1, "Y": 1},
            rankings={"X": ["b"], "Y": ["a", "b"]},
        )
        assert found == {"a": "Y", "b": None}

    def test_all_tied(self, side):
        found = matched(side, {a: ["X", "Y"] for a in "abcde"}, {"X": 2, "Y": 1}, ties="file-order")
        assert list(found.values()) == ["X", "X", "Y", None, None]

    def test_short_lists_leave_seats_empty(self, side):
        assert matched(
            side, {"a": ["X"], "b": ["X"]}, {"X": 1, "Y": 5}, scores={"a": 1, "b": 2}
        ) == {"a": None, "b": "X"}

    def test_a_long_chain_of_displacements(self, side):
        size = 3000
        lists = {f"a{i}": [f"c{i}", f"c{i + 1}"] for i in range(size)} | {"last": ["c0"]}
        marks = {name: -i for i, name in enumerate(lists)} | {"last": 1}
        found = matched(side, lists, {f"c{i}": 1 for i in range(size + 1)}, scores=marks)
        assert found == {f"a{i}": f"c{i + 1}" for i in range(size)} | {"last": "c0"}

    def test_400_by_400(self, side):
        rng = np.random.default_rng(0)
        lists = {f"a{i}": [f"c{c}" for c in rng.permutation(400)] for i in range(400)}
        found = matched(
            side,
            lists,
            {f"c{c}": 1 for c in range(400)},
            scores={a: -i for i, a in enumerate(lists)},
        )
        taken = set()
        for applicant, choices in lists.items():  # with one score, they simply choose in turn
            assert found[applicant] == next(c for c in choices if c not in taken)
            taken.add(found[applicant])

    def test_a_plain_dictionary(self, side):
        found = matched(side, {"a": ["X"]}, {"X": 1})
        assert type(found) is dict
        assert [type(name) for name in (*found, *found.values())] == [str, str]
