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
