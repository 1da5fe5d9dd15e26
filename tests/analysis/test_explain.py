import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import market_sim as ms

import markets
import oracles
from markets import seeds


@pytest.fixture
def scenario():
    market = ms.market_from_dicts(
        {
            "top": ["High"],
            "twin": ["Tied"],
            "me": ["Closed", "Picky", "High", "Tied", "Home", "Last"],
        },
        {"Closed": 0, "Picky": 1, "High": 1, "Tied": 1, "Home": 1, "Last": 1},
        scores={"High": {"top": 90, "me": 70}, "Tied": {"twin": 73, "me": 70}}
        | {name: {"me": 70} for name in ("Closed", "Home", "Last")},
        groups={"top": "B", "twin": "B", "me": "A"},
        ties="file-order",
    )
    reserve = ms.Quota([ms.Slot(seats=1, name="for A", groups=["A"])])
    return ms.Scenario(market, ms.Linear({"A": 3}), {"Home": reserve})


def test_every_kind_of_answer(scenario):
    explanation = ms.explain(ms.match(scenario), "me")
    table = explanation.table.set_index("authority")
    assert table["result"].to_dict() == {
        "Closed": "no seats",
        "Picky": "not acceptable",
        "High": "below the threshold",
        "Tied": "lost a tie-break",
        "Home": "admitted",
    }
    assert table.loc["High", ["score", "boost", "threshold", "margin"]].tolist() == pytest.approx(
        [70, 3, 87, -17]
    )
    assert table.loc["Tied", "threshold"] == np.nextafter(70, 71)
    assert explanation.finding().endswith("Home, rank 5, in the slot 'for A'.")


def test_reasons_for_not_applying(scenario):
    def reasons(order, applicants, seasons):
        run = ms.run(scenario, [*order, "Tied", "Closed", "Picky"], applicants, seasons)
        return ms.explain(run, "me").table.set_index("authority")["reason"]

    assert "already admitted by Last" in reasons(["Last", "Home", "High"], "myopic", 1)["Home"]
    assert "held out for Closed" in reasons(["Home", "High", "Last"], "learning", 1)["Home"]


def test_an_unknown_applicant_gets_a_suggestion(scenario):
    with pytest.raises(ms.InputError, match="did you mean 'twin'"):
        ms.explain(ms.match(scenario), "twins")


def test_an_admitted_applicant_needs_only_to_beat_the_best_who_was_turned_away():
    market = ms.market_from_dicts(
        dict.fromkeys("abc", ("X",)), {"X": 2}, scores={"a": 95, "b": 90, "c": 40}
    )
    scenario = ms.Scenario(market)
    for outcome in ms.match(scenario), ms.run(scenario), ms.run(scenario, applicants="myopic"):
        (verdict,) = ms.explain(outcome, "b").verdicts
        assert (verdict.threshold, verdict.margin) == pytest.approx((40, 50))


def test_an_outsider_may_get_in_together_with_another_who_was_turned_away():
    scores, groups = {"a": 1, "b": 10, "c": 18, "d": 16}, dict(zip("abcd", "AABB", strict=True))
    market = ms.market_from_dicts(
        dict.fromkeys(scores, ("X",)), {"X": 2}, scores=scores, groups=groups
    )
    (verdict,) = ms.explain(ms.match(ms.Scenario(market, ms.Power({"A": 8}, 3))), "a").verdicts
    assert verdict.threshold == pytest.approx(18 + 16 - 10 - 2 * 8)


def test_a_seat_that_nobody_else_wants_takes_any_score(scenario):
    home = ms.explain(ms.match(scenario), "me").verdicts[-1]
    assert (home.threshold, home.margin, home.reason) == (-np.inf, np.inf, "any score would do")


@settings(max_examples=40)
@given(seeds)
def test_a_score_at_the_threshold_gets_in_from_the_same_pool_and_one_below_does_not(rng):
    scenario = markets.scenario(rng, 14, 3, seats=4)
    scenario = markets.plainly(scenario) if rng.random() < 0.2 else scenario
    market, central = scenario.market, ms.match(scenario)
    proposed = np.arange(len(market.score)) <= central.matching.reach[market.applicant]
    game = ms.run(scenario, applicants=str(rng.choice(["myopic", "learning", "aiming"])), seasons=9)
    for outcome, pools in (
        (central, market.by_authority(np.flatnonzero(proposed))),
        (game, game.pools),
    ):
        for index, name in enumerate(market.applicants):
            for e, verdict in enumerate(ms.explain(outcome, name).verdicts, market.start[index]):
                oracles.try_scores_around(verdict, scenario, e, pools[market.authority[e]])


@pytest.fixture(scope="module")
def town():
    alternatives = {
        "priority": ms.Priority({"A": 9}),
        "one school": {"School 1": ms.Priority({"A": 99})},
        "trading": ("top-trading-cycles", ms.Merit()),
    }
    plain = ms.Synthetic(applicants=16, score_gaps={"A": -10}).scenario()
    quota = ms.Quota([ms.Slot(share=1.0, name="for B", groups=["B"])])
    aim = ms.Target({"A": 0.7}, weight=200)
    return ms.Scenario(plain.market, aim, quota, seed=3, alternatives=alternatives)


def places(outcome, rule):
    return {who: ms.explain(outcome, who, rule=rule).authority for who in outcome.market.applicants}


def test_a_named_rule_places_everyone_as_compare_does(town):
    today, compared = ms.match(town), ms.compare(town).assignments.set_index("applicant")
    for name in "merit", "scenario", "APM", "priority", "one school", "trading":
        assert places(today, name) == {who: at or None for who, at in compared[name].items()}
        assert compared[name].equals(compared["scenario"]) == (name == "scenario")


def test_another_rule_is_explained_as_its_own_match_is_by_the_same_mechanism(town):
    mechanism, bonus = "immediate-acceptance", ms.Priority({"A": 9})
    today = ms.match(town.with_rules(ms.Merit()), mechanism)
    expected = ms.match(town.with_rules(bonus), mechanism)
    assert expected.to_dict() != ms.match(town.with_rules(bonus)).to_dict()
    for who in town.market.applicants:
        why = ms.explain(today, who, rule=bonus)
        assert why.table.equals(ms.explain(expected, who).table)
        assert why.today.table.equals(ms.explain(today, who).table)


@pytest.mark.parametrize(
    "applicants",
    [
        lambda _: {"myopic": 0.5, "learning": 0.5},
        lambda _: ms.Learning(beliefs="pessimistic"),
        lambda scenario: {ms.Equilibrium(scenario): 1.0},
    ],
)
def test_a_game_is_played_again_with_the_same_order_and_applicants(town, applicants):
    order, other = town.market.authorities[::-1], town.with_rules(ms.Merit())
    today = ms.run(town, order, applicants(town), seasons=2)
    expected = ms.run(other, order, applicants(other), seasons=2)
    for who in town.market.applicants[::2]:
        assert ms.explain(today, who, rule="merit").table.equals(ms.explain(expected, who).table)


def test_the_finding_gives_both_places(scenario):
    today = ms.match(scenario)
    why = ms.explain(today, "me", rule={"High": ms.Priority({"A": 21})})
    assert why.finding() == (
        "Under today's rule, applicant me (group A) got a seat at Home, rank 5, in the slot "
        "'for A'. Under the other rules, they would get a seat at High, rank 3."
    )
    assert (why.summary()["authority_today"], why.summary()["authority"]) == ("Home", "High")
    same = ms.explain(today, "me", rule="Score alone").finding()
    assert same.endswith("Under score alone, they would still get a seat at Home, rank 5.")
    unsettled = ms.explain(ms.run(scenario, seasons=1), "me", rule="apm").finding()
    assert "The game under APM had not settled after 1 season" in unsettled


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("priorty", "unknown rule 'priorty'; did you mean 'priority'"),
        ("APM-Q", "central plan"),
        (ms.Merit, r"Make one with Merit\(...\)"),
        ({"School 99": ms.Merit()}, "unknown authority 'School 99'"),
    ],
)
def test_a_rule_that_cannot_be_used_is_refused(town, rule, message):
    with pytest.raises(ms.InputError, match=message):
        ms.explain(ms.match(town), town.market.applicants[0], rule=rule)


def test_a_game_that_cannot_be_repeated_is_refused(scenario):
    class Local(ms.Myopic):
        """A class that is defined in a function cannot be pickled."""

    model = ms.AdmissionsModel(scenario)
    model.run_model()
    for game in ms.Run(model), pickle.loads(pickle.dumps(ms.run(scenario, applicants=Local()))):
        with pytest.raises(ms.InputError, match="cannot be played again"):
            ms.explain(game, "me", rule="merit")
    assert ms.explain(pickle.loads(pickle.dumps(ms.run(scenario))), "me", rule="merit").today


def test_the_command_explains_under_a_named_rule(cli, starter):
    path = starter / "scenario.toml"
    placed = ms.compare(ms.load_scenario(path)).assignments
    moved = placed[placed["scenario"] != placed["merit"]].iloc[0]
    ran = cli("explain", path, moved["applicant"], "--rule", "merit", "--out", "out")
    summary = ran.summary()
    assert "\nUnder score alone:\n" in ran.out and summary["options"]["rule"] == "merit"
    assert (summary["authority_today"] or "") == moved["scenario"]
    assert (summary["authority"] or "") == moved["merit"]
    refused = cli("explain", path, moved["applicant"], "--rule", "qouta")
    assert refused.status == 2 and "did you mean 'quota'" in refused.err
