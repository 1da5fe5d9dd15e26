"""What `design` recommends, and when it says that rules cannot be told apart."""

import html

import numpy as np
import pytest
from scipy import stats

import market_sim as ms
from market_sim.viz.report import report

import markets

AIM = ms.Target({"A": 0.5}, 40)
DRAW = ms.SyntheticCohorts(applicants=120, score_gaps={"A": -6}, gap_sd=3)
FAMILIES = ["priority", "reserves_first", "open_first"]


def study(cohorts=6, aim=AIM, rule=None, seed=0):
    return ms.Study.sampled(DRAW, cohorts, 30, aim, rule, seed=seed)


@pytest.mark.parametrize("aversion", [0, 0.4])
def test_the_ranking_is_a_paired_t_test_on_cohorts_left_out(aversion):
    overruled, verdicts = 0, set()
    for seed in range(8):
        result = ms.design(study(rule=ms.Priority({"A": 3}), seed=seed), aversion)
        values = result.by_cohort.pivot(index="cohort", columns="rule", values="left_out")
        utility = -np.exp(-aversion * values) if aversion else values
        sure = -np.log(-utility.mean()) / aversion if aversion else utility.mean()
        best, ranking = result.recommended, result.ranking.set_index("rule")
        assert sure[best] == pytest.approx(sure.drop("apm").max(), abs=1e-12)
        assert ranking["behind"].to_dict() == pytest.approx(dict(sure[best] - sure), abs=1e-9)
        doubted = result.summary()["not_told_apart"]
        for name in sure.index.drop([best, "apm"]):
            if (values[name] == values[best]).all():
                assert name in doubted and ranking["verdict"][name] == "same classes"
                continue
            test = stats.ttest_rel(utility[best], utility[name])
            reach = stats.t.ppf(0.975, 5) / test.statistic
            assert ranking["margin"][name] == pytest.approx(ranking["behind"][name] * reach)
            assert (
                (name in doubted) == (test.pvalue > 0.05) == (ranking["verdict"][name] != "worse")
            )
            verdicts.add(ranking["verdict"][name])
        assert ("the best fixed rule is" in result.finding()) == (not doubted)
        overruled += (
            best != result.table.set_index("rule")["certainty_equivalent"][FAMILIES].idxmax()
        )
    assert overruled and verdicts == {"worse", "cannot be told apart"}


def test_groups_may_be_numbers():
    cohorts = ms.SyntheticCohorts(applicants=30, groups={1: 1, 2: 1}, score_gaps={1: -5})
    study = ms.Study.sampled(cohorts, 3, 6, ms.Target({1: 0.5}, 30))
    assert "APM" in ms.design(study).finding()


def test_the_order_of_cohorts_changes_nothing():
    cohorts = study(8).cohorts
    by_score = dict(sorted(cohorts.items(), key=lambda item: item[1].scores[:60].mean()))
    given, in_order = (ms.design(ms.Study(each, 30, AIM)) for each in (cohorts, by_score))
    assert given.finding() == in_order.finding()


def test_a_clear_winner_is_the_same_in_every_place():
    today = ms.Quota.reserving({"A": 9}, 30, open_first=False)
    result = ms.design(study(20, ms.Linear({"A": 6}), today))
    finding, bonus = result.finding(), result.rules["priority"].bonus["A"]
    assert f"the best fixed rule is a bonus (A +{bonus:g})" in finding
    assert "more than today's rule (9 for A, 21 open)" in finding and "no clear" not in finding
    assert result.summary()["recommended"] == "priority"
    assert result.overview.query("verdict == 'best'")["rule"].tolist() == ["bonus"]
    page = html.unescape(report(result))
    assert "Bonus, which is recommended" in page and 'the best fixed rule is a bonus"' in page


@pytest.mark.parametrize(("cohorts", "leave_out"), [(1, True), (6, False)])
def test_nothing_is_recommended_without_a_cohort_left_out(cohorts, leave_out):
    result = ms.design(study(cohorts), leave_out=leave_out)
    assert result.recommended is None and "no rule is recommended" in result.finding()
    assert "today" not in result.finding() and "±" not in result.finding()
    assert not {"best", "worse"} & set(result.ranking["verdict"])
    assert "no test of a rule" in ms.plots.plot_design(result).get_title("left")


@pytest.mark.parametrize("today", [ms.Priority({"A": 6}), ms.APM(ms.Linear({"A": 6}))])
def test_a_rule_that_is_already_best_is_kept(today):
    result = ms.design(study(aim=ms.Linear({"A": 6}), rule=today))
    assert result.recommended == "current"
    assert "no tuned rule did better than today's rule" in result.finding()
    assert "APM adds nothing" in result.finding()


def test_rules_that_admit_the_same_classes_are_not_ranked():
    result = ms.design(study(aim=ms.Scores()))
    assert result.ranking["verdict"].tolist() == ["joint best", *["same classes"] * 4]
    assert result.recommended == "merit" and "admitted the same classes" in result.finding()


def test_a_market_names_a_best_family_only_if_it_beats_both_others():
    named = []
    for aim in ms.Linear({"A": 8}), AIM:
        town = ms.Synthetic(applicants=200, authorities=1, score_gaps={"A": -8}).scenario(aim)
        result = ms.design(town, years=ms.DrawnYears(24, score_shock=3))
        gains = result.by_year.pivot(index="year", columns="rule", values="gain")[FAMILIES]
        best = gains.mean().idxmax()
        tests = [stats.ttest_rel(gains[best], gains[name]) for name in FAMILIES if name != best]
        named.append("The best family" in result.finding())
        assert result.summary()["leading_family"] == best
        assert named[-1] == all(test.pvalue < 0.05 for test in tests)
        assert named[-1] != ("cannot be told apart" in result.finding())
    assert named == [True, False]


def test_one_tested_year_or_equal_families_give_no_best_family():
    one_year = ms.design(markets.town(authorities=2), years=2)
    equal = ms.design(ms.Synthetic(applicants=60, authorities=2).scenario(ms.Scores()), years=4)
    assert all("No family of fixed rules is clearly best" in r.finding() for r in (one_year, equal))
    assert "was worth the same" in equal.finding()
