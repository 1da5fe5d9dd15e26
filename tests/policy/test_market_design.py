"""`design` for a whole market."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import market_sim as ms
from market_sim.analysis.intervals import half_width
from market_sim.cohorts.timeline import timeline_of

import markets

YEARS = ms.DrawnYears(12, score_shock=3)
QUOTA = ms.Quota([ms.Slot(share=0.2, groups=["A"])])


def cohorts(scenario, years=YEARS, seed=0):
    timeline = timeline_of(scenario, years)
    return {label: timeline.year(at, seed) for at, label in enumerate(timeline.labels)}


def test_every_figure_follows_from_matching_the_years_left_out():
    town = markets.town(authorities=3).with_rules({"School 1": QUOTA, "School 2": ms.Merit()})
    result, later = ms.design(town, years=YEARS), list(cohorts(town).values())[6:]
    rules = {"current": {}, **result.rules, "apm": None}
    values = {
        name: np.array([ms.match(year.with_rules(each)).values for year in later])
        for name, each in rules.items()
    }
    per_seat = {name: each.sum(axis=1) / 120 for name, each in values.items()}
    assert result.table["value_per_seat"].tolist() == pytest.approx(
        [each.mean() for each in per_seat.values()]
    )
    parts = ("apm", "current"), ("resized", "current"), ("apm", "resized")
    for (after, before), (_, gain, margin) in zip(parts, result.split.to_numpy(), strict=True):
        gains = per_seat[after] - per_seat[before]
        interval = stats.ttest_1samp(gains, 0).confidence_interval()
        assert gain == pytest.approx(gains.mean()) and margin >= interval.high - gain - 1e-9
    gains = result.by_authority.query("rule == 'priority'")["gain"]
    expected = (values["priority"] - values["current"]).mean(axis=0) / 40
    assert gains.tolist() == pytest.approx(expected)
    assert result.rules["resized"] == {
        "School 1": result.rules["reserves_first"]["School 1"],
        "School 2": result.rules["priority"]["School 2"],
    }


def test_one_authority_gets_the_rules_of_its_study():
    town = markets.town(authorities=1)
    pools = [year.listed_pools[0] for year in cohorts(town).values()][:6]
    study = ms.Study(pools, 120, town.objectives[0])
    market, alone = ms.design(town, 0.5, ["A"], years=YEARS), ms.design(study, 0.5, ["A"])
    for family in "priority", "reserves_first", "open_first":
        ours = market.rules[family]["School 1"]
        assert study.values(ours).tolist() == study.values(alone.rules[family]).tolist()


def test_the_rules_depend_on_the_earlier_years_alone_and_not_on_the_order():
    town = markets.town(authorities=3).with_rules(QUOTA)
    years, others = cohorts(town), cohorts(town, ms.DrawnYears(12, 9), seed=1)

    def rules(years, **options):
        return ms.design(years, **options).by_authority["description"].tolist()

    assert rules(years) == rules(years | {k: others[k] for k in range(7, 13)})
    assert rules(years) == rules(years, order=["School 3", "School 1", "School 2"])
    assert rules(years) != rules(years | {k: others[k] for k in range(4, 7)})


def test_adapting_adds_nothing_where_a_bonus_is_optimal_and_something_where_it_is_not():
    def split(objective):
        town = ms.Synthetic(applicants=1000, authorities=2, score_gaps={"A": -8})
        result = ms.design(town.scenario(objective, ms.Merit()), years=ms.DrawnYears(30, 3))
        return result.split.set_index("part")

    linear, target = split(ms.Linear({"A": 8})), split(ms.Target({"A": 0.5}, 60))
    assert abs(linear["gain"]["adapting"]) < 0.005 and linear["gain"]["resizing"] > 0.3
    assert target["gain"]["adapting"] > target["margin"]["adapting"] > 0.005


def test_gains_do_not_depend_on_where_scores_start():
    def design(mean):
        settings = {"score_mean": mean, "seats_per_applicant": 1, "list_length": 2}
        return ms.design(markets.town(**settings).with_rules(ms.Merit()), years=YEARS).table

    low, high = design(70), design(800)
    assert low["matched"].nunique() > 1
    assert low["gain"].tolist() == pytest.approx(high["gain"].tolist(), abs=1e-6)


@pytest.mark.parametrize("persistence", [0, 0.7])
def test_intervals_cover_the_truth(persistence):
    noise = np.random.default_rng(0).standard_normal((1000, 65))
    series = signal.lfilter([1], [1, -persistence], noise)[:, 50:]
    covered = np.mean([abs(each.mean()) <= half_width(each, persistence) for each in series])
    assert 0.93 < covered < 0.995


def test_an_analyst_with_one_year_gets_rules_that_paste(cli, starter):
    ran = cli("design", "scenario.toml", "--years", "6", "--out", "out")
    assert ran.status == 0 and "same as APM" in ran.out and "no shock" in ran.out
    assert "resized" not in " ".join(ran.summary()["files"])
    original = Path("scenario.toml").read_text()
    Path("tuned.toml").write_text(original + Path("out/rule_open_first.toml").read_text())
    cli("years", "tuned.toml", "--years", "6", "--applicants", "equilibrium", "--no-report")
    replayed = pd.read_csv("results/years/years.csv")["value_per_seat"][3:].mean()
    assert ran.summary()["rules"]["open_first"]["value_per_seat"] == pytest.approx(replayed)


def test_real_years_in_which_authorities_open_and_change_size(tmp_path):
    places = {"1": ["Old", "X"], "2": ["Old", "X"], "3": ["X"], "4": ["X", "New"]}
    path = markets.write_years(tmp_path, places, more='[rule]\nkind = "merit"')
    (tmp_path / "3/authorities.csv").write_text("authority,capacity\nX,2\n")
    with pytest.warns(ms.MarketWarning, match="nobody applied to 'New' in the tuning years"):
        result = ms.design(ms.load_scenario(path), applicants="forecasting")
    assert result.tested == ["3", "4"] and (result.table["matched"] == 9).all()
    assert result.by_authority["authority"].unique().tolist() == ["X", "New"]
    assert (tmp_path / "out/report.html") in ms.save(result, tmp_path / "out")
    pasted = (tmp_path / "out/rule_open_first.toml").read_text()
    path.write_text(f"{path.read_text()}\n{pasted}")
    replayed = ms.years(ms.load_scenario(path))
    pd.testing.assert_frame_equal(replayed.rules, result.games["open_first"].rules)


def test_a_single_folder_is_resampled(tmp_path):
    scenario = ms.load_scenario(markets.write_years(tmp_path, {"2031": ["X", "Y"]}))
    assert ms.design(scenario, years=4).tested == [3, 4]
