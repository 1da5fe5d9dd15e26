"""Which orders give which matching, against playing each order alone."""

import re
from collections import Counter

import numpy as np
import pytest

import market_sim as ms
from market_sim.analysis.ordering.patterns import in_common
from market_sim.viz import style
from market_sim.viz.report import report

from charts import faults, faults_in_report, plots_of

TOWN = ms.Synthetic(applicants=15, authorities=list("VWXYZ"), list_length=2).scenario(seed=2)


@pytest.fixture(scope="module")
def myopic():
    return ms.orders(TOWN, "myopic")


def is_true(words, order):
    facts = re.findall(r"(\w) goes (first|last|before \w)", words)
    places = {"first": [order[0]], "last": [order[-1]]}
    return all(
        name in (places.get(where) or order[: order.index(where[-1])]) for name, where in facts
    )


def test_each_matching_counts_who_is_worse_and_better_off(myopic):
    stable = ms.match(TOWN).assignment
    assert myopic.by_matching["orders"].tolist() == myopic.table["matching"].value_counts().tolist()
    for row in myopic.by_matching.to_dict("records"):
        played = ms.run(TOWN, row["first_order"].split(" > "), "myopic").assignment
        lower = played["rank"].fillna(99) - stable["rank"].fillna(99)
        for side, who in ("worse_off", lower > 0), ("better_off", lower < 0):
            counts = Counter(played["group"][who])
            assert [row[f"{side}: {group}"] for group in "AB"] == [counts["A"], counts["B"]]


def test_what_orders_have_in_common_is_true_of_them(myopic):
    told = myopic.by_matching.query("in_common != ''")
    assert set(told["only_these"]) == {True, False}
    for row in told.itertuples():
        holds = np.array(
            [is_true(row.in_common, each.split(" > ")) for each in myopic.table["order"]]
        )
        theirs = (myopic.table["matching"] == row.matching).to_numpy()
        assert holds[theirs].all() and row.only_these == (not holds[~theirs].any())


def test_a_few_orders_of_a_sample_are_not_said_to_have_anything_in_common():
    positions = np.random.default_rng(0).random((200, 12)).argsort(axis=1) + 1
    names = list("ABCDEFGHIJKL")
    assert in_common(names, positions, np.arange(200) < 3).words == ""
    assert in_common(names, positions, positions[:, 2] == 1) == ("C goes first", True)


def test_years_count_the_misplaced_as_each_history_does():
    sweep = ms.orders(TOWN, "myopic", sample=3, years=3)
    for row in sweep.by_matching.to_dict("records"):
        alone = ms.years(TOWN, 3, row["first_order"].split(" > "), "myopic").by_group
        assert row["worse_off: B"] == pytest.approx(alone.query("group == 'B'")["worse_off"].mean())
    assert faults_in_report(sweep) == [] and "which history" in report(sweep)


def test_a_few_orders_get_a_row_each_and_many_a_summary(myopic):
    few = ms.orders(TOWN, "myopic", sample=5)
    rows = [each.get_text().split(": ")[1] for each in plots_of(few)[0].get_yticklabels()]
    assert sorted(rows) == sorted(few.table["order"])
    bars = [bar.get_width() for bar in plots_of(myopic)[0].patches]
    assert bars == myopic.table["matching"].value_counts().head(10).tolist()
    assert faults_in_report(myopic) == []


def test_one_matching_is_said_and_not_drawn(myopic):
    same = ms.orders(TOWN, "equilibrium")
    assert plots_of(same) == [] and "All 120 orders give the same matching" in report(same)
    assert style.said(ms.plots.plot_positions(same))
    both = ms.plots.plot_positions({"equilibrium": same, "myopic": myopic})
    title = " ".join(both.get_title("left").split())
    assert f"myopic applicants, an authority gains {myopic.first_mover_gain:.3g} points" in title
    assert "With equilibrium applicants, position makes no difference" in title
    assert faults(both) == []


def test_no_gain_from_moving_first_is_said_in_words():
    lists = {"a": ["X", "Y"], "b": ["X", "Y"]}
    market = ms.market_from_dicts(lists, {"X": 1, "Y": 1}, scores={"a": 1, "b": 1})
    finding = ms.orders(ms.Scenario(market), "myopic").finding()
    assert "2 matchings" in finding and "does no better by moving first than last" in finding
