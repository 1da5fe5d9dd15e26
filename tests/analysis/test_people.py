"""What `compare` says about people: who gains, targets as caps, and targets out of reach."""

import html
import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import market_sim as ms
from market_sim.analysis.words import from_to
from market_sim.viz import style
from market_sim.viz.report import report

import charts
import markets

SCORES = [91.5, 88, 86.5, 84, 79.5, 77, 78, 70.5]
AREAS = ["urban", "urban", "urban", "rural", "urban", "rural", "urban", "rural"]
FIRST = ["North", "North", "North", "North", "South", "North", "South", "South"]


def intake(objective=None, **more):
    """The example of docs/learning/spreadsheet.md."""
    ids = [f"00{number}" for number in range(1, 9)]
    market = ms.market_from_dicts(
        {
            id_: [first, *{"North", "South"} - {first}]
            for id_, first in zip(ids, FIRST, strict=True)
        },
        {"North": 3, "South": 2},
        scores=dict(zip(ids, SCORES, strict=True)),
        groups=dict(zip(ids, AREAS, strict=True)),
    )
    return ms.Scenario(market, objective or ms.Target({"rural": 0.4}, 30), ms.Merit(), **more)


def half_rural(**aim):
    town = ms.Synthetic(applicants=400, authorities=3, groups={"rural": 1, "urban": 1})
    return town.scenario(ms.Target({"rural": 0.4}, 60, **aim), ms.Merit())


def placed(outcome, group):
    table = outcome.assignment
    return int(((table["group"] == group) & (table["authority"] != "")).sum())


def test_it_opens_with_what_changes_for_whom():
    # By score: 001 to 003 at North, 004 and 005 at South. Under APM 006 takes the place of 005,
    # and 003 and 004 change schools. The sum of scores falls by 79.5 − 77.
    comparison = ms.compare(intake(alternatives={"bonus": ms.Priority({"rural": 5})}))
    assert comparison.finding() == (
        "The adaptive priority mechanism (APM) in place of today's rule: rural share 20% → 40%, "
        "mean score −0.5, first choices 4 → 3. Of the applicants, 1 gains a place (rural), 1 loses "
        "one (urban) and 2 move to another authority. Your bonus (rural +5) does the same."
    )
    page = html.unescape(report(comparison))
    parts = "rural share 20%", ">Shares against targets</h2>", "2.3 points per seat"
    assert sorted(parts, key=page.index) == list(parts)
    assert "APM = bonus = APM-Q" in page and len(comparison.table) == 5, "the file has every rule"
    shares = comparison.shares.query("rule == 'APM' and group == 'rural'")
    assert shares[["share", "target"]].to_numpy().tolist() == [[1 / 3, 0.4], [1 / 2, 0.4]]


def test_the_terminal_has_people_then_targets_then_value(cli, starter):
    out = cli("compare", "scenario.toml", "--no-report").out
    parts = "rural share", "today's rule = APM = quota", "seats that goes to rural", "is worth"
    assert sorted(parts, key=out.index) == list(parts)
    assert "priority " not in out.replace("priority mechanism", "") and "merit" not in out


def test_an_alternative_keeps_its_name_unless_it_is_a_bonus_called_priority():
    def labels(**alternatives):
        return ms.compare(intake(), alternatives)._people.rows[1].labels[1:-1]

    bonus, quota = ms.Priority({"rural": 5}), ms.Quota([ms.Slot(seats=1, groups=["rural"])])
    assert labels(priority=bonus) == ["bonus"]
    assert labels(priority=quota, current=bonus) == ["priority", "current"]
    assert labels(priority=bonus, bonus=bonus) == ["priority", "bonus"]


def test_a_target_that_takes_places_is_called_a_cap():
    capped, floored = ms.compare(half_rural()), ms.compare(half_rural(weight_above=0))
    lost = placed(floored.outcomes["APM"], "rural") - placed(capped.outcomes["APM"], "rural")
    assert lost > 0 and f"costs rural (target 40%) {lost} places" in capped.finding()
    assert "weight_above = 0" in capped.finding() and "caps included" in report(capped)
    assert "cap" not in floored.finding() and "cap" not in ms.compare(intake()).finding()


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"rural": 0.9}, "asks for 5 seats, and the group has 3 applicants"),
        ({"rural": 0.4, "urban": 0.7}, "add up to over 100%"),
    ],
)
def test_a_target_out_of_reach_is_a_warning(target, words):
    with pytest.warns(ms.MarketWarning, match=words):
        comparison = ms.compare(intake(ms.Target(target, 30)))
    assert words in report(comparison) and words in comparison.summary()["targets_out_of_reach"][0]
    with warnings.catch_warnings(action="error"):
        ms.compare(intake(ms.Target({"rural": 0.6}, 30)))


def test_a_target_is_out_of_reach_where_the_group_does_not_apply():
    market = ms.market_from_dicts(
        {"a": ["X"], "b": ["X"], "c": ["Y"]},
        {"X": 1, "Y": 1},
        groups={"a": "A", "b": "A", "c": "B"},
    )
    with pytest.warns(ms.MarketWarning, match="'A' cannot be reached at 'Y'"):
        ms.compare(ms.Scenario(market, ms.Target({"A": 1}, 1)))


def test_when_nothing_differs_it_says_so_and_draws_nothing_flat():
    comparison = ms.compare(intake(ms.Scores()))
    assert comparison.finding().startswith("Nothing differs")
    assert [ax.get_title("left") for ax in charts.plots_of(comparison)] == [
        "Where rural gets its seats"
    ]
    for plot in "changes", "tradeoff", "boosts", "efficiency":
        assert style.said(getattr(ms.plots, f"plot_{plot}")(comparison))
    assert not style.said(ms.plots.plot_changes(ms.compare(intake())))


def test_shares_are_written_with_the_digits_that_differ():
    assert from_to(0.2, 0.4) == "20% → 40%" and from_to(0.30001, 0.30004) == "30.001% → 30.004%"


def test_scores_are_the_users_own_where_lower_is_better(cli, tmp_path):
    rows = {"applicant": range(8), "group": AREAS, "score": [100 - each for each in SCORES]}
    pd.DataFrame(rows).assign(**{"choice 1": "X"}).to_csv("a.csv", index=False)
    (tmp_path / "c.csv").write_text("authority,capacity\nX,5\n")
    (tmp_path / "s.toml").write_text("""
    objective = { kind = "target", weight = 30, target.rural = 0.4 }
    rule.kind = "merit"
    [tables]
    applicants = "a.csv"
    applications.layout = "wide"
    authorities = "c.csv"
    lower_is_better = true
    """)
    out = cli("compare", "s.toml", "--frontier", "--no-report").out
    assert "mean score +0.5 (lower is better)" in out and " 14.10" in out and "-14" not in out
    changed = ms.load_scenario("s.toml").with_rules(ms.Priority({"rural": 0.1}))
    assert "mean score +0.5 (lower is better)" in ms.compare(changed).finding()


def test_the_boost_chart_is_about_the_group_that_is_wanted():
    for groups in {"rural": 1, "urban": 1}, {"urban": 1, "rural": 1}:
        town = ms.Synthetic(applicants=200, groups=groups, score_gaps={"rural": -9})
        for target in {"rural": 0.4}, {"rural": 0.45, "urban": 0.55}:
            comparison = ms.compare(town.scenario(ms.Target(target, 30)))
            assert "rural" in ms.plots.plot_boosts(comparison).get_xlabel()
    assert "rural" in ms.plots.plot_boosts(ms.compare(intake())).get_xlabel()


def test_on_wpi_it_is_about_women(wpi):
    comparison = ms.compare(ms.load_scenario(wpi / "merit.toml"))
    assert "Female" in ms.plots.plot_boosts(comparison).get_xlabel()
    assert "Female share" in comparison.finding()


@dataclass
class Lowest(ms.Rule):
    """As a dataclass that compares, it cannot be hashed."""

    def choose(self, pool, seats):
        return pool.ranking()[::-1][:seats]


def twelve_groups():
    groups = {f"a long name for group {number}": 1 for number in range(12)}
    town = ms.Synthetic(applicants=400, authorities=2, groups=groups)
    return town.scenario(ms.Target(dict.fromkeys(groups, 0.08), 90), ms.Merit())


@pytest.mark.parametrize(
    "compare",
    [
        lambda: ms.compare(intake(), {"mine": Lowest(), "seats": ms.Quota([])}, frontier=True),
        lambda: ms.compare(twelve_groups()),
        lambda: ms.compare(markets.town(applicants=900, authorities=70, list_length=3)),
    ],
    ids=["intake", "twelve groups", "seventy authorities"],
)
def test_no_chart_is_flat_or_overlaps(compare):
    assert charts.faults_in_report(compare()) == []


@pytest.mark.parametrize("seed", range(40))
def test_the_opening_counts_what_the_assignments_show(seed):
    comparison = ms.compare(markets.scenario(np.random.default_rng(seed)))
    opening, table = comparison.finding().split("\n")[0], comparison.assignments
    after = table["APM"]
    before = table["merit" if after.equals(table["scenario"]) else "scenario"]
    gain, lose = (before == "") & (after != ""), (before != "") & (after == "")
    counts = {"gain": gain, "lose": lose, "move": (before != after) & ~gain & ~lose}
    said = {verb: int(count) for count, verb in re.findall(r"(\d+) (gain|lose|move)", opening)}
    assert said == {verb: who.sum() for verb, who in counts.items() if who.any()}
    assert "nan" not in opening and all(
        a != b for a, b in re.findall(r"(\S+) → ([\d.]*\d%?)", opening)
    )
