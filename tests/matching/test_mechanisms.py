"""Immediate acceptance, top trading cycles and efficiency-adjusted deferred acceptance."""

from itertools import count

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import market_sim as ms

import markets
import oracles
import slotted
from markets import seeds

IMMEDIATE, TRADING, ADJUSTED = "immediate-acceptance", "top-trading-cycles", "efficiency-adjusted"


def by_priority(rng, *sizes):
    market = ms.Market.from_arrays(**slotted.arrays(rng, *sizes))
    return ms.Scenario(market, rule=[markets.priority(rng) for _ in market.authorities])


def contested(rng, people, places):
    """The arrays of a tight market with complete lists, where stability often has a cost."""
    return {
        "applicants": [f"a{i}" for i in range(people)],
        "groups": markets.GROUPS,
        "authorities": [f"c{c}" for c in range(places)],
        "group": rng.integers(3, size=people),
        "capacity": rng.multinomial(people - places, np.ones(places) / places) + 1,
        "applicant": np.arange(people).repeat(places),
        "authority": np.tile(np.arange(places), people),
        "rank": 1 + np.argsort(rng.random((people, places))).ravel(),
        "score": rng.random(people * places),
    }


def reach(market, held):
    return np.where(held < 0, market.start[1:], held)


def is_efficient(scenario, held):
    """Among the matchings in which every rule accepts its class."""
    market, now = scenario.market, reach(scenario.market, held)
    for other in oracles.matchings(market):
        if (reach(market, other) <= now).all() and (other != held).any():
            classes = [
                np.array(oracles.class_of(market, other, c), int)
                for c in range(len(market.capacity))
            ]
            if all(len(scenario.admit(c, each)) == len(each) for c, each in enumerate(classes)):
                return False
    return True


def best(scenario, c, applications):
    """The applications to authority c, best first under its bonus."""
    market, bonus = scenario.market, scenario.rules[c].bonus
    points = {
        e: market.score[e] + bonus[market.groups[market.application_group[e]]] for e in applications
    }
    return sorted(applications, key=lambda e: (-points[e], market.tiebreak[e]))


@given(seeds)
def test_immediate_acceptance_follows_its_definition(rng):
    scenario = by_priority(rng)
    market = scenario.market
    lists = [list(range(a, b)) for a, b in zip(market.start, market.start[1:], strict=False)]
    for i, before in reversed(
        list(zip(market.refused.applicant, market.refused.before, strict=True))
    ):
        lists[i].insert(before - market.start[i], None)  # a refused choice takes its round too
    held, free = np.full(len(lists), -1), market.capacity.tolist()
    for k in range(len(free)):
        made = [
            each[k]
            for i, each in enumerate(lists)
            if held[i] < 0 and each[k:] and each[k] is not None
        ]
        for c in range(len(free)):
            for e in best(scenario, c, [e for e in made if market.authority[e] == c])[: free[c]]:
                held[market.applicant[e]], free[c] = e, free[c] - 1
    assert ms.match(scenario, IMMEDIATE).matching.held.tolist() == held.tolist()


@given(seeds)
def test_top_trading_cycles_follows_its_definition(rng):
    scenario = by_priority(rng)
    market, free = scenario.market, scenario.market.capacity.copy()
    held = np.full(len(market.applicants), -1)
    while live := [
        e for e, i in enumerate(market.applicant) if held[i] < 0 and free[market.authority[e]]
    ]:
        wish = {market.applicant[e]: e for e in reversed(live)}
        path = [market.applicant[live[0]]]
        while path.count(path[-1]) == 1:
            c = market.authority[wish[path[-1]]]
            listers = [e for e in live if market.authority[e] == c]
            path.append(market.applicant[best(scenario, c, listers)[0]])
        for i in path[path.index(path[-1]) : -1]:
            held[i] = wish[i]
            free[market.authority[wish[i]]] -= 1
    assert ms.match(scenario, TRADING).matching.held.tolist() == held.tolist()


def test_enumeration_finds_trading_efficient_where_deferred_acceptance_is_not():
    inefficient = 0
    for rng in map(np.random.default_rng, range(60)):
        market = ms.Market.from_arrays(**contested(rng, 4, 3))
        scenario = ms.Scenario(market, rule=markets.priority(rng))
        assert is_efficient(scenario, ms.match(scenario, TRADING).matching.held)
        inefficient += not is_efficient(scenario, ms.match(scenario).matching.held)
    assert inefficient >= 3


def with_empty_seats(rng):
    group = [rng.choice(markets.GROUPS).item()]
    reserve = ms.Slot(seats=1, groups=group, unfilled="empty")
    slots = [reserve, ms.Slot(rest=True, min_score=0.1, unfilled="empty")]
    return ms.Quota(slots[:: rng.choice([1, -1])])


@pytest.mark.parametrize("rule", [markets.rule, with_empty_seats, lambda _: markets.Capped()])
def test_enumeration_finds_the_adjustment_efficient_and_harmless(rule):
    helped = 0
    for rng in map(np.random.default_rng, range(100)):
        market = ms.Market.from_arrays(**contested(rng, 5, 3))
        scenario = ms.Scenario(market, markets.objective(rng), [rule(rng) for _ in range(3)])
        stable, adjusted = ms.match(scenario).matching, ms.match(scenario, ADJUSTED).matching
        assert (adjusted.reach <= stable.reach).all() and is_efficient(scenario, adjusted.held)
        helped += adjusted.distance(stable) > 0
    assert helped >= 3


@given(seeds)
def test_the_adjustment_under_any_slots_is_harmless_and_as_under_a_plain_rule(rng):
    scenario = slotted.scenario(rng, 30, 5, 6)
    adjusted = ms.match(scenario, ADJUSTED).matching
    assert (adjusted.reach <= ms.match(scenario).matching.reach).all()
    assert adjusted.distance(ms.match(slotted.plainly(scenario), ADJUSTED).matching) == 0
    assert all(len(scenario.admit(c, each)) == len(each) for c, each in enumerate(adjusted.classes))


def kestens(scenario):
    """His own algorithm: strike out the last interruptions, and run deferred acceptance again."""
    market, struck = scenario.market, set()
    while True:
        kept, since, last_refusal, interruptions = {}, {}, {}, {}
        lists = [
            [e for e in range(a, b) if e not in struck]
            for a, b in zip(market.start, market.start[1:], strict=False)
        ]
        proposals = [each.pop(0) for each in lists if each]
        for step in count():
            if not proposals:
                break
            since |= dict.fromkeys(proposals, step)
            refused = []
            for c in {market.authority[e] for e in proposals}:
                pool = [*kept.get(c, ()), *(e for e in proposals if market.authority[e] == c)]
                kept[c] = scenario.admit(c, np.array(pool)).tolist()
                out = [e for e in pool if e not in kept[c]]
                for e in out:
                    if last_refusal.get(c, -1) >= since[e]:
                        interruptions.setdefault(step, []).append(e)
                if out:
                    last_refusal[c] = step
                refused += out
            proposals = (
                [lists[i].pop(0) for i in market.applicant[refused] if lists[i]] if refused else []
            )
        if not interruptions:
            return sorted(e for each in kept.values() for e in each)
        struck.update(interruptions[max(interruptions)])


@settings(max_examples=60)
@given(seeds)
def test_the_adjustment_equals_kestens_own_algorithm(rng):
    scenario = ms.Scenario(
        ms.Market.from_arrays(**contested(rng, 14, 6)), rule=markets.priority(rng)
    )
    assert ms.match(scenario, ADJUSTED).matching.applications.tolist() == kestens(scenario)


@pytest.mark.parametrize("mechanism", [IMMEDIATE, TRADING, ADJUSTED])
def test_known_answers_on_real_data(wpi, mechanism):
    expected = pd.read_csv(wpi / "mechanisms.csv", dtype=str, keep_default_na=False)
    found = ms.match(ms.load_scenario(wpi / "merit.toml"), mechanism).assignment
    assert found["authority"].tolist() == expected[mechanism].tolist()


@pytest.mark.parametrize("mechanism", [IMMEDIATE, TRADING])
@pytest.mark.parametrize("rule", [None, markets.QUOTA, markets.Capped()])
def test_a_rule_without_one_ranking_is_refused(mechanism, rule):
    scenario = markets.town().with_rules(ms.Merit()).with_rules({"School 2": rule})
    with pytest.raises(ms.InputError, match=r"only for merit and priority.* at 'School 2'"):
        ms.match(scenario, mechanism)


@pytest.mark.filterwarnings("ignore:an objective that is not")
def test_the_adjustment_refuses_what_is_not_substitutable():
    class FollowsTheLeader(ms.Rule):
        def choose(self, pool, seats):
            return pool.ranking()[: seats if pool.scores.max() > 2 else 0]

    town = markets.town(applicants=20)
    with pytest.raises(ms.InputError, match="not separable and concave"):
        ms.match(ms.Scenario(town.market, ms.Power({"A": 5}, 2)), ADJUSTED)
    lists, scores = {"a": ["X"], "b": ["Y", "X"], "c": ["Y"]}, {"a": 1, "b": 3, "c": 4}
    market = ms.market_from_dicts(lists, {"X": 2, "Y": 1}, scores=scores)
    with pytest.raises(ms.InputError, match="only for substitutable rules"):
        ms.match(ms.Scenario(market, rule={"X": FollowsTheLeader()}), ADJUSTED)


ALTERNATIVES = """
[alternatives.boston]
mechanism = "immediate-acceptance"
kind = "merit"

[alternatives.waived]
mechanism = "efficiency-adjusted"
"""


def test_mechanisms_are_alternatives_in_compare_and_not_on_menus(cli, starter):
    with (starter / "scenario.toml").open("a") as file:
        file.write(ALTERNATIVES)
    scenario = ms.load_scenario(starter / "scenario.toml")
    outcomes = ms.compare(scenario).outcomes
    boston = ms.match(scenario.with_rules(ms.Merit()), IMMEDIATE)
    assert outcomes["boston"].to_dict() == boston.to_dict() != outcomes["merit"].to_dict()
    assert outcomes["waived"].options == {"mechanism": ADJUSTED}
    assert "sincere" in boston.finding()
    assert "sincere" in cli("compare", "scenario.toml", "--no-report").err
    assert list(scenario.alternatives) == ["priority", "quota"]
    with pytest.raises(ms.InputError, match="alternative 'x': top trading cycles is defined only"):
        ms.compare(scenario, {"x": TRADING})
    assert cli("match", "scenario.toml", "--mechanism", TRADING).status == 2


def test_an_explanation_names_the_mechanism_s_own_reason():
    lists = {"a": ["X", "Y"], "b": ["X", "Y"], "c": ["Y"]}
    market = ms.market_from_dicts(lists, {"X": 1, "Y": 1}, scores={"a": 3, "b": 2, "c": 1})
    verdicts = ms.explain(ms.match(ms.Scenario(market), IMMEDIATE), "b").verdicts
    assert verdicts[1].reason == "its seats had gone to those who ranked it higher"
