"""Slots with conditions, rankings and transfers, wherever a rule works."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.matching.checkers import definitions
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching
from market_sim.matching.solvers.deferred_acceptance import solve, solve_plain

import oracles
import slotted
from markets import seeds


def some_of(rng, applications):
    return applications[rng.random(len(applications)) < 0.7]


def any_matching(rng, market):
    held, free = np.full(len(market.applicants), -1), market.capacity.copy()
    for e in some_of(rng, rng.permutation(len(market.score))):
        if held[market.applicant[e]] < 0 and free[market.authority[e]]:
            held[market.applicant[e]] = e
            free[market.authority[e]] -= 1
    return Matching(market, held)


@settings(max_examples=200)
@given(seeds)
def test_slots_admit_as_their_definition_says(rng):
    market, rule = ms.Market.from_arrays(**slotted.arrays(rng, 30, 2, 14)), slotted.quota(rng)
    pool = some_of(rng, market.listed[0])
    admitted = ms.Scenario(market, rule=rule).admit(0, pool)
    names = (
        rule.seat_names(ms.Pool.from_market(market, admitted), market.capacity[0])
        if len(admitted)
        else []
    )
    assert dict(zip(admitted, names, strict=True)) == slotted.seats_given(
        rule.slots, market, 0, pool
    )


@settings(max_examples=150)
@given(seeds)
def test_slots_are_substitutable_and_never_admit_fewer_from_more(rng):
    scenario = slotted.scenario(rng, 20, 1, 10)
    pool = scenario.market.listed[0]
    admitted = set(scenario.admit(0, pool))
    for leaving in pool:
        without = set(scenario.admit(0, pool[pool != leaving]))
        assert admitted - {leaving} <= without and len(without) <= len(admitted)


@pytest.mark.parametrize("side", ["applicants", "authorities"])
@settings(max_examples=200)
@given(rng=seeds)
def test_compiled_and_plain_solvers_agree_and_leave_no_blocking_pair(side, rng):
    scenario = slotted.scenario(rng, 45, 4, 12)
    matching = solve(scenario, side)
    assert all(scenario.recipes) and matching.distance(solve_plain(scenario, side)) == 0
    assert not list(oracles.blocking(scenario, matching.held))
    assert all(len(scenario.admit(c, each)) == len(each) for c, each in enumerate(matching.classes))


@given(seeds)
def test_the_checker_and_the_cutoffs_find_every_blocking_pair(rng):
    scenario = slotted.scenario(rng)
    matching = any_matching(rng, scenario.market)
    expected = list(oracles.blocking(scenario, matching.held))
    assert definitions.blocking_pairs(scenario, matching).tolist() == expected
    for rules in scenario, slotted.plainly(scenario):
        intakes = [Intake(rules, *each) for each in enumerate(matching.classes)]
        by_cutoffs = [e for each in intakes for e in matching.preferred_among(each.cleared)]
        assert sorted(by_cutoffs) == expected


@settings(max_examples=40)
@given(seeds)
def test_informed_and_aiming_applicants_reach_the_stable_matching(rng):
    scenario = slotted.scenario(rng)
    order = rng.permutation(scenario.market.authorities).tolist()
    for rules in scenario, slotted.plainly(scenario):
        for applicants in "equilibrium", "aiming":
            assert ms.run(rules, order, applicants).to_dict() == ms.match(scenario).to_dict()


def test_learning_applicants_mostly_settle_and_then_at_a_stable_matching():
    scenarios = [slotted.scenario(np.random.default_rng(seed)) for seed in range(25)]
    games = [*scenarios, *map(slotted.plainly, scenarios)]
    endings = [ms.run(each, None, "learning", 60).ending for each in games]
    assert "blocked" not in endings and endings.count("stable") >= 45


@settings(max_examples=40)
@given(seeds)
def test_an_explanation_agrees_with_the_rule(rng):
    scenario = slotted.scenario(rng, 14)
    market, outcome = scenario.market, ms.match(scenario)
    for index, name in enumerate(market.applicants):
        explained = ms.explain(outcome, name)
        seats = explained.slots.query("result == 'admitted'")["slot"].tolist()
        assert explained.seat == "" or seats == [explained.seat]
        verdicts = [each for each in explained.verdicts if each.result != "not acceptable"]
        for e, verdict in enumerate(verdicts, market.start[index]):
            assert verdict.result != "not chosen" and "now choose" not in verdict.reason
            if np.isfinite(verdict.threshold):
                pool = ms.Pool.from_market(market, np.append(outcome._rivals(e), e))
                rule, c = scenario.rules[market.authority[e]], market.authority[e]
                for score in verdict.threshold, np.nextafter(verdict.threshold, -np.inf):
                    changed = replace(pool, scores=np.append(pool.scores[:-1], score))
                    gets_in = len(pool) - 1 in rule.choose(changed, int(market.capacity[c]))
                    assert gets_in == (score == verdict.threshold)


@pytest.mark.parametrize(
    ("slots", "capacity", "sizes"),
    [
        ([{"share": 0.25, "round": "nearest"}] * 2, 10, [3, 3, 4]),
        ([{"share": 0.24, "round": "nearest"}, {"share": 0.3, "round": "up"}], 10, [2, 3, 5]),
        ([{"share": 0.07, "round": "up"}], 100, [7, 93]),  # though 0.07 × 100 > 7 in floating point
        ([{"share": 1 / 3, "round": "up"}] * 3, 4, [2, 2, 0, 0]),
        ([{"rest": True}, {"share": 0.15, "round": "up"}, {"seats": 3}], 10, [5, 2, 3, 0]),
    ],
)
def test_sizes(slots, capacity, sizes):
    pool = ms.Pool.of(range(200), ["A"] * 200)
    rounds = ms.Quota([ms.Slot(**each) for each in slots]).rounds(pool, capacity)
    assert [*map(len, rounds)] == sizes


def two_schools(capacity=(1, 3), **rows):
    """Everyone prefers X, whose one seat is for the nearest of its zone, and then Y."""
    rows = rows or {"score": [90, 50, 60], "zone": ["far", "near", "near"], "km": [1, 2, 3]}
    people = pd.DataFrame({"applicant": ["ann", "bo", "cy"], "group": "A"} | rows)
    lists = people[["applicant"]].merge(
        pd.DataFrame({"authority": ["X", "Y"], "rank": [1, 2]}), how="cross"
    )
    places = pd.DataFrame({"authority": ["X", "Y"], "capacity": capacity, "reach": [2.5, 9]})
    market = ms.market_from_frames(people, lists, places, keep=["zone", "km", "reach"])
    nearest = ms.Slot(name="near", rest=True, where={"zone": "near"}, order=["-km"])
    return ms.Scenario(market, rule={"X": ms.Quota([nearest])})


def test_a_cutoff_belongs_to_its_slot():
    outcome = ms.match(two_schools())
    assert outcome.slot_cutoffs.iloc[:, :6].to_numpy().tolist() == [["X", "near", 1, 0, 1, "km 2"]]
    assert outcome.thresholds[0, 0] == np.inf  # no score is enough by itself
    reasons = [ms.explain(outcome, name).slots["reason"][0] for name in ("ann", "bo", "cy")]
    assert reasons == [
        "it needs zone near, and theirs is far",
        "number 1 of 1",
        "the last admitted had km 2; they have km 3",
    ]


def test_applicants_learn_the_cutoff_of_a_slot():
    """Going by scores, bo would never hold out for X, or else ann always would."""
    played = ms.run(two_schools(), ["Y", "X"], "learning")
    assert played.ending == "stable" and played.to_dict() == {"ann": "Y", "bo": "X", "cy": "Y"}


@pytest.mark.parametrize("own_rule", [False, True])
@pytest.mark.parametrize("applicants", ["last-year", "forecasting"])
def test_a_new_year_s_applicants_go_by_the_slot_s_cutoff(applicants, own_rule):
    first, second = two_schools(), two_schools(score=[9, 99, 5], zone=["near"] * 3, km=[7, 4, 2])
    years = {1: first, 2: second}
    years = {n: slotted.plainly(each) for n, each in years.items()} if own_rule else years
    played = ms.years(years, order=["Y", "X"], applicants=applicants, assignments=True)
    assert played.assignments["authority"].tolist() == ["", "X", "", "Y", "Y", "X"]
    assert played.slot_cutoffs["cutoff"].tolist() == ([] if own_rule else ["km 2", "km 2"])


def test_the_forecast_of_a_slot_is_its_median_cutoff():
    def year(*km):
        return two_schools((1, 0), score=[1, 1, 1], zone=["near"] * 3, km=km)

    years = {1: year(2, 9, 9), 2: year(8, 9, 9), 3: year(4, 9, 9), 4: year(3, 4, 5)}
    model = ms.YearsModel(years, applicants=ms.Forecasting(memory=1))
    for _ in range(7):
        model.step()
    assert model.strategies[0].expected[model.market.listed[0]].tolist() == [True, True, False]


@given(seeds)
def test_drawn_years_keep_each_application_s_columns(rng):
    scenario = slotted.scenario(rng)
    before, after = scenario.market, ms.YearsModel(scenario, 1).market

    def rows(market, names):
        places = zip(names[market.applicant], market.authority, strict=True)
        return {place: market.columns.row(e) for e, place in enumerate(places)}

    originals = np.array([name.split(":")[1] for name in after.applicants])
    assert rows(after, originals).items() <= rows(before, before.applicants).items()
    assert all(len(set(after.tiebreak[each])) == len(each) for each in after.listed)


@pytest.mark.parametrize("authorities", ["hindsight", "retuning", "trial", "committing"])
def test_authorities_can_choose_between_slots_and_other_rules(authorities):
    base = two_schools()
    scenario = ms.Scenario(base.market, rule=base.rules, alternatives={"near": base.rules[0]})
    rules = ms.years(scenario, 4, authorities=authorities).rules.query("authority == 'X'")
    assert rules["description"].iloc[0] == "seats: the rest for zone near (by -km)"
    assert (set(rules["rule"]) == {"scenario"}) == (authorities == "retuning")


def test_a_withdrawal_and_new_seats_take_effect_under_slots():
    model = ms.AdmissionsModel(two_schools(), applicants="equilibrium")
    model.applicants[1].remove()
    model.run_model()
    assert model.matching.to_dict() == {"ann": "Y", "bo": None, "cy": "X"}
    model.authorities[0].capacity = 2  # the slot cannot fill the second seat, and passes it on
    model.run_model()
    assert model.matching.to_dict() == {"ann": "X", "bo": None, "cy": "X"}


def test_a_score_that_comes_first_has_a_threshold():
    rule = ms.Quota([ms.Slot(rest=True, order=["score", "-km"])])
    outcome = ms.match(two_schools().with_rules({"X": rule}))
    assert outcome.slot_cutoffs["entry_threshold"][0] == 90
    assert outcome.thresholds[0, 0] == np.nextafter(90, 100)


def test_a_year_need_not_have_the_columns_of_the_year_before():
    later = ms.Scenario(ms.market_from_dicts({"di": ["X", "Y"]}, {"X": 1, "Y": 1}))
    assert ms.years({1: two_schools(), 2: later}).by_year["matched"].tolist() == [3, 1]


def test_numbers_too_long_to_tell_apart_are_refused():
    with pytest.raises(ms.InputError, match="too many digits"):
        two_schools(score=[1, 2, 3], zone=["near"] * 3, km=10**18 + np.arange(3))


def test_a_subclass_of_slot_may_say_who_is_eligible_and_how_many():
    class Prefix(ms.Slot):
        def eligible(self, groups):
            return np.array([group.startswith("ST") for group in groups])

        def size(self, capacity):
            return self.seats + 1

    lists, groups = {name: ["X"] for name in "abc"}, {"a": "G", "b": "G", "c": "ST-hill"}
    market = ms.market_from_dicts(lists, {"X": 2}, scores={"a": 3, "b": 2, "c": 1}, groups=groups)
    rule = ms.Quota({"only": Prefix(seats=0)}.values())
    assert ms.match(ms.Scenario(market, rule=rule)).to_dict() == {"a": "X", "b": None, "c": "X"}
    with pytest.raises(ms.InputError, match="exceed"):
        ms.Scenario(market, rule=ms.Quota([Prefix(seats=2)]))


class WithinReach(ms.Rule):
    needs_columns = ("km", "reach")

    def choose(self, pool, seats):
        ranking = pool.ranking(-pool.scores)
        return ranking[pool.columns["km"][ranking] <= pool.authority["reach"]][:seats]


def test_a_rule_of_one_s_own_reads_columns():
    scenario = two_schools(score=[9, 7, 5], zone=["near"] * 3, km=[1, 2, 3]).with_rules(
        WithinReach()
    )
    assert ms.match(scenario).to_dict() == {"ann": "Y", "bo": "X", "cy": "Y"}


def test_a_rule_must_name_the_columns_that_it_reads():
    class Silent(WithinReach):
        needs_columns = ()

    class Misspelt(WithinReach):
        needs_columns = ("kms",)

    with pytest.raises(ms.InputError, match="needs_columns"):
        ms.match(two_schools().with_rules(Silent()))
    with pytest.raises(ms.InputError, match=r"unknown column 'kms'; did you mean 'km'.*keep"):
        two_schools().with_rules(Misspelt())


def test_the_tools_for_one_authority_refuse_what_they_would_misread():
    study = ms.Study.sampled(ms.SyntheticCohorts(applicants=50), 3, 10, ms.Target({"A": 0.5}, 9))
    cohorts, aim = study.cohorts, study.objective
    with pytest.raises(ms.InputError, match="reads 'zone'"):
        ms.Study(cohorts, 10, aim, ms.Quota([ms.Slot(seats=1, where={"zone": "near"})]))
    with pytest.raises(ms.InputError, match="min_score"):
        ms.estimate(ms.Study(cohorts, 10, aim, ms.Quota([ms.Slot(seats=1, min_score=3)])))


@pytest.mark.parametrize(
    ("how", "applicants"),
    [
        ("applicants-propose", None),
        ("authorities-propose", None),
        (None, "equilibrium"),
        (None, "aiming"),
    ],
)
def test_the_district_is_reproduced(real_data, how, applicants):
    folder = real_data / "synthetic-district"
    scenario = ms.load_scenario(folder / "scenario.toml")
    expected = pd.read_csv(folder / "expected.csv", dtype=str, keep_default_na=False)
    orders = ms.admission_orders(scenario.market.authorities, 3)
    found = [ms.match(scenario, how)] if how else [ms.run(scenario, o, applicants) for o in orders]
    for outcome in found:
        assert (
            outcome.assignment[expected.columns].to_numpy().tolist() == expected.to_numpy().tolist()
        )
