"""The reports of run, match, check, years, design and estimate, as a reader meets them."""

import html
from collections import Counter
from typing import get_args

import numpy as np
import pytest
from matplotlib.figure import Figure

import market_sim as ms
from market_sim import plots
from market_sim.analysis.showing.text import figures
from market_sim.analysis.standing import rough_percent
from market_sim.matching.mechanisms import Mechanism
from market_sim.viz import style
from market_sim.viz.charts.estimate import plot_gain_split
from market_sim.viz.pages import Listing, blocks
from market_sim.viz.pages.terms import Glossary
from market_sim.viz.report import report

import charts
import markets
import studies

TEN = [f"group {letter}" for letter in "abcdefghij"]


def village(objective=None, rule=None):
    """By score alone the rural get one seat of five, at South."""
    lists = {name: ["North", "South"] for name in "abcde"} | {n: ["South", "North"] for n in "fgh"}
    scores = dict(zip("abcdefgh", [91, 88, 86, 84, 75, 79, 70, 65], strict=True))
    groups = {name: "rural" if name in "deg" else "urban" for name in lists}
    market = ms.market_from_dicts(lists, {"North": 3, "South": 2}, scores=scores, groups=groups)
    return ms.Scenario(market, objective or ms.Target({"rural": 0.4}, 30), rule or ms.Merit())


def ten_groups():
    gaps = {name: 4.0 - m for m, name in enumerate(TEN)}
    names = ["The Royal Grammar School of the North", "31", "Bath"]
    town = ms.Synthetic(
        applicants=300, authorities=names, groups=dict.fromkeys(TEN, 1), score_gaps=gaps
    )
    return town.scenario(ms.Target(dict.fromkeys(TEN, 0.1), 30))


def one_group():
    return ms.Synthetic(applicants=60, authorities=3, groups={"all": 1}).scenario()


def many_authorities():
    return markets.town(applicants=700, authorities=70, list_length=3).with_rules(ms.Merit())


def study(reserved=12, cohorts=4):
    draw = ms.SyntheticCohorts(applicants=150, score_gaps={"A": -8})
    policy = ms.Quota.reserving({"A": reserved}, 40, open_first=False)
    return ms.Study.sampled(draw, cohorts, 40, ms.Target({"A": 0.5}, 40), policy)


def tiers():
    found = studies.tiered(400, 60, ms.Target(dict.fromkeys(studies.TIERS, 0.25), 100), cohorts=3)
    policy = ms.Quota.reserving(dict.fromkeys(studies.TIERS, 10), 60, open_first=True)
    return ms.Study(found.cohorts, 60, found.objective, policy)


def checked(scenario):
    return ms.check(scenario, ms.run(scenario, applicants="myopic").to_dict())


def title(ax):
    return " ".join(ax.get_title("left").split())


def written(ax):
    return [" ".join(text.get_text().split()) for text in ax.texts]


REPORTS = {
    "run in a village": lambda: ms.run(village()),
    "run with ten groups": lambda: ms.run(ten_groups()),
    "APM-Q with one group": lambda: ms.match(one_group(), "apm-q"),
    "check of many authorities": lambda: checked(many_authorities()),
    "years with ten groups": lambda: ms.years(ten_groups(), 3),
    "years of many authorities": lambda: ms.years(many_authorities(), 3, authorities="trial"),
    "design for a study": lambda: ms.design(study()),
    "design for a market": lambda: ms.design(village(), years=6),
    "estimate of one reserve": lambda: ms.estimate(study(), 2, resamples=0),
    "estimate of four": lambda: ms.estimate(tiers(), 2, resamples=0),
}


@pytest.mark.parametrize("name", REPORTS)
def test_no_chart_is_flat_cut_off_or_overlapping(name):
    result = REPORTS[name]()
    assert charts.plots_of(result) and charts.faults_in_report(result) == []


def test_every_mechanism_is_named_and_explained():
    methods = {"Deferred acceptance", "Immediate acceptance", "Top trading cycles", "APM-Q"}
    for mechanism in get_args(Mechanism):
        first = next(blocks(ms.match(village(), mechanism)))
        explained = {term.name for term in Glossary().new_in(first.text)}
        assert explained & methods


def test_a_match_leads_with_people_and_folds_its_reference_tables():
    outcome = ms.match(village())
    assert outcome.finding().startswith(
        "5 of 8 applicants got a seat, 4 of them at their first choice. "
        "Group rural has 20% of the seats, against a target of 40%. There is no blocking pair"
    )
    seats, ranks, *_ = map(title, charts.plots_of(outcome))
    assert seats == "Group rural has from 0% of the seats at North to 50% at South"
    assert ranks == "0% of group rural got their first choice, against 80% of group urban"
    folded = [b.heading for b in blocks(outcome) if isinstance(b, Listing) and b.for_reference]
    assert folded == ["By authority", "In figures"]
    page = html.unescape(report(outcome)).split('id="repeat"')[0]
    assert "<td>score alone</td>" in page and "merit" not in page.lower()


def test_a_target_that_too_few_applied_for_is_said_to_be_out_of_reach():
    def finding(target):
        return ms.match(village(ms.Target({"rural": target}, 30))).finding()

    assert "It has 3 applicants, too few" in finding(0.8) and "too few" not in finding(0.6)
    assert "20% of the seats, in line with the target" in finding(0.2)


@pytest.mark.parametrize("short", ["A", "B"])
def test_charts_are_about_the_group_that_is_short_of_its_target(short):
    aim = ms.Target({name: 0.8 if name == short else 0.2 for name in "AB"}, 1)
    town = ms.Synthetic(applicants=120, authorities=3).scenario(aim)
    played = ms.years(town, 3)
    placed = played.by_group.query("group == @short")["matched"].sum()
    share = placed / played.by_year["seats"].sum()
    assert title(charts.plots_of(played)[0]) == (
        f"Seats that go to {short}: {share:.0%} on average, against a target of 80%"
    )
    assert title(plots.plot_targets(played)).startswith(f"Seats that go to {short}")
    assert title(plots.plot_seats(ms.match(town))).startswith(f"Group {short} has")


def test_only_the_seats_with_a_target_count_towards_it():
    aims = {"North": ms.Scores(), "South": ms.Target({"rural": 0.9}, 1)}
    assert "50% of the seats where it has a target" in ms.match(village(aims)).finding()


def test_a_game_that_never_moves_gives_sentences_and_one_that_does_gives_lines():
    still, moving = ms.run(village()), ms.run(markets.town())
    assert "Every season ended with nobody misplaced" in style.said(plots.plot_blocking(still))
    assert "those of the stable matching" in style.said(plots.plot_cutoffs(still))
    misplaced = moving.by_season["distance"]
    calm_from = moving.by_season["season"][misplaced > 0].max() + 1
    assert title(plots.plot_blocking(moving)) == (
        f"Misplaced applicants fell from {misplaced[0]} to 0 by season {calm_from}"
    )
    assert {"A", "B"} == set(written(plots.plot_cutoffs(moving)))


def test_equal_cutoffs_share_one_line_with_one_name():
    run = ms.run(markets.town().with_rules(ms.Merit()))
    assert written(plots.plot_cutoffs(run)) == ["every group"]


@pytest.mark.parametrize("plot", [plots.plot_seats, plots.plot_blocking, plots.plot_cutoffs])
def test_a_game_in_progress_is_drawn_on_the_axes_given(plot):
    run = ms.run(markets.town())
    for stages in 0, 1, 4, 9:
        ax = Figure().subplots()
        assert plot(run.until(stages), ax) is ax
        assert style.said(ax) or charts.has_something_to_show(ax)
    assert not style.said(ax)


def test_no_group_is_left_out():
    run, played = ms.run(ten_groups()), ms.years(ten_groups(), 3)
    for ax in (plots.plot_cutoffs(run), plots.plot_ranks(run), plots.plot_misplaced(played)):
        drawn = " ".join(" ".join(text.split()) for text, _ in charts.drawn_texts(ax.figure))
        assert all(name in drawn for name in TEN)
    assert "There are 10 groups" in next(blocks(played)).text


def test_the_bars_of_choices_are_the_assignments_own():
    outcome = ms.match(markets.town())
    of_a = outcome.assignment.query("group == 'A'")["rank"].fillna(9)
    counts = [count for _, count in sorted(Counter(of_a.tolist()).items())]
    widths = [bar.get_width() for bar in plots.plot_ranks(outcome).patches[::2]]
    assert [width * len(of_a) for width in widths if width] == pytest.approx(counts)


def test_a_market_with_room_for_all_needs_no_chart():
    market = ms.market_from_dicts({"a": ["X", "Y"], "b": ["Y"]}, {"X": 1, "Y": 1})
    outcome = ms.match(ms.Scenario(market))
    assert style.said(plots.plot_seats(outcome)) == "Every seat was filled."
    assert style.said(plots.plot_ranks(outcome)) == "Everyone got their first choice."
    assert "Nobody was placed" in style.said(plots.plot_flow(outcome))
    assert "all of them at their first choice" in outcome.finding()


def test_years_that_do_not_differ_give_sentences():
    same = ms.years({"2031": village(), "2032": village()}, applicants="equilibrium")
    assert charts.plots_of(same) == []
    assert style.said(plots.plot_targets(same)) == (
        "In every year, group rural had 20% of the seats, against a target of 40%."
    )
    assert "kept the same rule" in style.said(plots.plot_rules(same))
    bonus = {"priority": ms.Priority({"rural": 20})}
    tried = ms.years(village(), 4, authorities="trial", alternatives=bonus)
    names = {text.get_text() for text in plots.plot_rules(tried).get_legend().get_texts()}
    assert names == {"today's rule", "bonus", "APM"}


def test_rules_that_are_worth_the_same_give_sentences():
    alike = ms.design(ms.Study(study().cohorts, 40, ms.Scores()))
    assert charts.plots_of(alike) == []
    assert style.said(plots.plot_design(alike)) == "Every rule is worth the same."
    assert "Under every rule, group A has" in style.said(plots.plot_shares(alike))
    market = ms.design(one_group(), years=4)
    assert charts.plots_of(market) == [] and " 0 " not in market.finding()


def test_a_design_says_what_its_rule_does_for_the_group():
    result = ms.design(study())
    shares = result.table.set_index("rule")["share: A"]
    assert result.recommended != "current"
    assert result.finding().endswith(
        f"group A has on average {shares[result.recommended]:.0%} of the seats, against a target "
        f"of 50%. Under today's rule it has {shares['current']:.0%}."
    )


def test_an_estimate_with_nothing_to_show_says_so():
    idle = ms.estimate(study(reserved=1), 2, resamples=0)
    assert "No weight explains" in style.said(plots.plot_estimate(idle))
    one = ms.estimate(study(reserved=17, cohorts=1), 2, resamples=0)
    assert "APM would add nothing" in one.finding()
    assert style.said(plot_gain_split(one)) == "APM adds nothing to these reserves."
    (line, _) = plots.plot_estimate(one).lines
    assert list(line.get_ydata()) == list(one.fits["symmetric"].profile["weight"])


def test_figures_are_rounded_as_a_person_would():
    summary = {"mean_rank": 1.800667, "mean_score": 66.60294, "total_value": 116679.4}
    table = figures(summary | {"matched": 1500, "cycle_length": None, "gain": np.nan})
    assert table["result"].tolist() == ["1.8", "66.6", "116,679", "1,500"]
    shares = 0, 0.0001, 0.083, 0.05, 0.367, 0.996, 0.9999, 1
    assert ", ".join(map(rough_percent, shares)) == (
        "0%, under 0.1%, 8.3%, 5%, 37%, 99.6%, over 99.9%, 100%"
    )


@pytest.mark.parametrize(
    ("term", "used", "not_used"),
    [
        ("Learning applicants", "learning, myopic and aiming applicants", "learning difficulties"),
        ("Trial strategy", "the trial strategy", "a trial run"),
        ("Fixed strategy", "fixed authorities", "a fixed bonus"),
        ("Regret", "regret per seat", "those who regret it"),
        ("Rank", "mean rank", "a slot ranks by distance"),
        ("Moment", "no moment to spare", "at that moment"),
        ("Family", "no family is best", "first in their family"),
        ("Value", "it is worth more", "worth a look"),
        ("95% interval", "1.7 ± 1.2", "95% of applicants"),
    ],
)
def test_a_common_word_calls_up_no_definition(term, used, not_used):
    assert term in [each.name for each in Glossary().new_in(used)]
    assert term not in [each.name for each in Glossary().new_in(not_used)]
