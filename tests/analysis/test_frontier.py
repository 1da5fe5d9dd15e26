"""`compare --frontier`, held against clearing the market again with the weight typed in."""

import re

import numpy as np
import pandas as pd
import pytest

import market_sim as ms
from market_sim.analysis.comparing.main_tables import some_weights
from market_sim.analysis.showing.text import shown
from market_sim.viz.report import report

import charts

TOWN = ms.Synthetic(applicants=300, authorities=3, score_gaps={"A": -9})


def cleared(weight, rule=None):
    return ms.match(TOWN.scenario(ms.Target({"A": 0.5}, weight), rule))


def share(outcome):
    return outcome.by_group["share"][0]


@pytest.fixture(scope="module")
def traced():
    return ms.compare(cleared(20, ms.Merit()).scenario, frontier={"A": 0.45})


def test_each_row_is_what_that_weight_gives(traced):
    table = traced.frontier
    assert table["weight"].is_monotonic_increasing and {0, 20} <= set(table["weight"])
    for _, row in table.iterrows():
        outcome = cleared(row["weight"])
        assert (row["share: A"], row["mean_score"]) == (
            share(outcome),
            outcome.summary()["mean_score"],
        )
    assert table["share: A"].nunique() > 8 and table["share: A"].iloc[-1] == pytest.approx(0.5)


def test_the_bonus_and_the_quota_are_the_rules_that_are_described(traced):
    for _, row in traced.frontier.iloc[5::4].iterrows():
        points, percent = (float(re.sub(r"[^\d.]", "", row[k]) or 0) for k in ("bonus", "quota"))
        slot = ms.Slot(share=percent / 100, groups=["A"], round="nearest")
        for name, rule in ("bonus", ms.Priority({"A": points})), ("quota", ms.Quota([slot])):
            assert row[f"{name}_share: A"] == share(cleared(1, rule))


def test_the_bonus_is_nearly_the_best_of_a_fine_search(traced):
    row = traced.frontier.set_index("weight").loc[20]
    found = cleared(20, ms.Priority({"A": float(row["bonus"].split("+")[1])})).total_value
    values = [cleared(20, ms.Priority({"A": each})).total_value for each in np.arange(0, 12, 0.1)]
    assert found - values[0] > 0.95 * (max(values) - values[0]) > 0


def test_the_weight_for_a_share_reaches_it_and_a_lower_one_does_not(traced):
    found = traced.summary()["frontier"]["A"]
    assert found["reached"] and share(cleared(found["weight"])) >= 0.45
    assert share(cleared(0.9 * found["weight"])) < 0.45
    assert f"A to 45% of those placed at weight {found['weight']:g}," in traced.finding()


@pytest.mark.parametrize(
    ("wanted", "words"), [(0.7, "No weight tried brings A to 70%"), (0.1, "takes no weight")]
)
def test_shares_that_need_no_weight_or_that_none_reaches(wanted, words):
    assert words in ms.compare(cleared(20).scenario, frontier={"A": wanted}).finding()


def test_a_target_that_is_a_cap_is_reached_from_above():
    found = ms.compare(TOWN.scenario(ms.Target({"B": 0.5}, 20)), frontier=True).summary()
    assert found["frontier"]["B"]["weight"] > 20 and found["frontier"]["B"]["share"] == 0.5


def test_it_does_not_depend_on_the_units_of_the_scores(traced):
    small = ms.Synthetic(
        applicants=300, authorities=3, score_gaps={"A": -0.009}, score_mean=5, score_sd=0.01
    )
    table = ms.compare(small.scenario(ms.Target({"A": 0.5}, 0.02)), frontier={"A": 0.45}).frontier
    assert (1000 * table["weight"]).tolist() == pytest.approx(traced.frontier["weight"].tolist())
    assert table["share: A"].equals(traced.frontier["share: A"])


def test_several_weights_are_multiplied_together():
    aim = ms.Target({"A": 0.5, "B": 0.5}, {"A": 10, "B": 4})
    comparison = ms.compare(TOWN.scenario(aim), frontier=True)
    tripled = ms.match(TOWN.scenario(ms.Target(aim.target, {"A": 30, "B": 12})))
    assert comparison.frontier.set_index("weight")["share: A"][3] == share(tripled)
    assert "times your weights" in comparison.finding()


def test_the_command(cli, starter):
    ran = cli("compare", "scenario.toml", "--share", "rural=30%", "--out", "out", "--no-report")
    weight = ran.summary()["frontier"]["rural"]["weight"]
    assert pd.read_csv("out/frontier.csv").set_index("weight")["share: rural"][weight] >= 0.3
    file = starter / "scenario.toml"
    file.write_text(file.read_text("utf-8").replace("weight = 60", f"weight = {weight}"), "utf-8")
    again = cli("compare", "scenario.toml", "--out", "out", "--no-report")
    assert again.summary()["rules"]["APM"]["share: rural"] >= 0.3
    assert not (starter / "out/frontier.csv").exists()


@pytest.mark.parametrize(
    ("share", "words"),
    [("rurl=30%", "did you mean 'rural'"), ("rural=30", "as in rural=40%"), ("0.3", "a group")],
)
def test_a_wrong_share(cli, starter, share, words):
    ran = cli("compare", "scenario.toml", "--share", share)
    assert ran.status == 2 and words in ran.err


@pytest.mark.parametrize("aim", [None, ms.Target({"A": 0.5}, 0), ms.Custom({"A": np.sqrt})])
def test_an_objective_with_no_weight_to_vary(aim):
    with pytest.raises(ms.InputError, match="frontier"):
        ms.compare(TOWN.scenario(aim), frontier=True)


@pytest.mark.parametrize("below", [0, 10])
def test_a_weight_above_is_multiplied_too_and_the_sentence_says_so(below):
    def scenario(factor):
        return TOWN.scenario(ms.Target({"B": 0.4}, below * factor, weight_above=100 * factor))

    comparison = ms.compare(scenario(1), frontier={"B": 0.5})
    factor = comparison.summary()["frontier"]["B"]["weight"]
    assert 1 - share(ms.match(scenario(factor))) <= 0.5 < 1 - share(ms.match(scenario(factor / 2)))
    assert "times your weights (weight_above too)" in comparison.finding()


def test_a_target_is_a_share_of_the_seats_where_some_stay_empty():
    town = ms.Synthetic(applicants=100, authorities=2, seats_per_applicant=2)
    comparison = ms.compare(town.scenario(ms.Target({"A": 0.3}, 20)), frontier=True)
    found = comparison.summary()["frontier"]["A"]
    assert (found["reached"], found["share"]) == (False, 50 / 200), "though half of those placed"
    assert "cannot be reached" in comparison.finding()


def test_a_cap_that_no_weight_enforces_is_not_called_reached():
    town = ms.Synthetic(applicants=20, authorities=1, seats_per_applicant=1)
    comparison = ms.compare(town.scenario(ms.Target({"A": 0.1}, 20)), frontier=True)
    assert "No weight brings A nearer to 10%" in comparison.finding()


def test_every_group_is_drawn_with_the_wanted_one_first():
    town = ms.Synthetic(applicants=200, groups=dict.fromkeys("ABC", 1), score_gaps={"A": -9})
    comparison = ms.compare(town.scenario(ms.Target({"A": 0.5}, 20)), frontier={"C": 0.3})
    labels = [ax.get_xlabel() for ax in charts.plots_of(comparison)]
    assert [each[0] for each in labels if each.endswith("those placed")] == list("CAB")


def test_a_share_is_a_minimum_for_a_group_that_only_makes_room():
    comparison = ms.compare(cleared(20).scenario, frontier={"B": 0.55})
    assert comparison.frontier["share: B"].min() < 0.55
    assert "at least 55% of those placed takes no weight" in comparison.finding()


def test_with_no_seats_there_is_no_slider():
    town = ms.Synthetic(applicants=20, seats_per_applicant=0).scenario(ms.Target({"A": 0.5}, 20))
    comparison = ms.compare(town, frontier={"A": 0.4})
    assert len(comparison.frontier) == 2 and "<script" not in report(comparison)


def test_the_terminal_writes_a_small_weight_in_full(traced, monkeypatch):
    table = traced.frontier.drop_duplicates("share: A").head(3).assign(weight=[0, 0.1, 1000])
    monkeypatch.setattr(traced._frontier, "table", table)
    weights = some_weights(traced._frontier, traced._people).table
    assert [row[0] for row in shown(weights, 3).rows] == ["0", "0.1", "1,000"]
