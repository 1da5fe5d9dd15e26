"""Where years come from: the generator with shocks, resampling, and folders."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.cohorts.timeline import timeline_of

import markets
from markets import TABLES, seeds, write_years


def drawn(scenario, years, seed=0):
    timeline = timeline_of(scenario, years)
    return [timeline.year(index, seed).market for index in range(len(timeline.labels))]


def from_tables(scenario):
    """The same market, without the recipe that made it."""
    return ms.Scenario(scenario.market, scenario.objectives)


def as_made(scenario):
    return scenario


@pytest.mark.parametrize("source", [as_made, from_tables])
@pytest.mark.parametrize("persistence", [0, 0.8, -0.5])
def test_shocks_have_the_spread_and_persistence_asked_for(source, persistence):
    scenario = source(markets.town(applicants=400, authorities=1, score_sd=0))
    years = drawn(scenario, ms.DrawnYears(500, 2, 0.1, persistence))
    means = np.array([[m.score[m.application_group == g].mean() for g in (0, 1)] for m in years])
    growth = np.log([np.bincount(m.group) / 200 for m in years])
    for shocks, spread in (means - [62, 70], 2), (growth, 0.1):
        assert np.sqrt((shocks**2).mean()) == pytest.approx(spread, rel=0.15)
        following = np.corrcoef(shocks[1:].ravel(), shocks[:-1].ravel())[0, 1]
        assert following == pytest.approx(persistence, abs=0.1)
        assert abs(np.corrcoef(*shocks.T)[0, 1]) < 0.25, "each group has a shock of its own"


def test_authorities_keep_their_size_and_popularity_and_the_applicants_are_new():
    scenario = markets.town(3, applicants=4000, size_spread=0.5, group_taste=0.5)

    def first_choices(market):
        cells = market.authority[market.rank == 1] * 2 + market.group
        return np.bincount(cells, minlength=8) / 2000

    years = drawn(scenario, 3, seed=9)
    for market in years:
        assert market.capacity.tolist() == scenario.market.capacity.tolist()
        assert first_choices(market) == pytest.approx(first_choices(scenario.market), abs=0.05)
    assert not np.isin(years[0].score, years[1].score).any()
    another_town = markets.town(4, applicants=4000, group_taste=0.5).market
    assert first_choices(another_town) != pytest.approx(first_choices(years[0]), abs=0.05)


@settings(max_examples=40)
@given(seeds)
def test_a_resampled_applicant_is_a_copy_of_an_original(rng):
    market = markets.market(rng)

    def person(market, i):
        own = slice(*market.start[i : i + 2])
        lists = market.rank[own], market.authority[own], market.score[own]
        return market.group[i], sorted(zip(*lists, strict=True))

    (year,) = drawn(ms.Scenario(market), 1)
    for i, name in enumerate(year.applicants):
        assert person(year, i) == person(market, market.applicant_index(name.split(":")[1]))
    assert np.bincount(year.group).tolist() == np.bincount(market.group).tolist()
    assert year.ties == market.ties


def test_a_drawn_year_depends_on_the_seed_and_not_on_how_many_follow():
    def scores(count, seed):
        years = drawn(markets.town(), ms.DrawnYears(count, 2, 0.2, 0.5), seed)
        return [market.score.tolist() for market in years[:3]]

    assert scores(3, 0) == scores(8, 0) != scores(3, 1)


def test_other_commands_read_the_last_folder(tmp_path):
    path = write_years(tmp_path)
    Path(tmp_path, "2031/applicants.csv").write_text("broken")
    alone = tmp_path / "2033/alone.toml"
    alone.write_text(TABLES + markets.YEARLY_AIM)
    assert markets.facts(path) == markets.facts(alone)
    with pytest.raises(ms.InputError, match="2031"):
        ms.years(ms.load_scenario(path))


def test_authorities_open_and_close_and_a_group_may_be_absent(tmp_path):
    closed = '[authority.Old]\nstrategy = "hindsight"\nrule.kind = "merit"\n'
    places = {"2031": ["Old", "North"], "2032": ["North", "New"], "2033": ["New", "North"]}
    path = write_years(tmp_path, places, without_a={"2032", "2033"}, more=closed)
    scenario = pickle.loads(pickle.dumps(ms.load_scenario(path)))
    assert ms.match(scenario).by_group["applicants"].tolist() == [0, 30]
    played = ms.years(scenario, order=["New", "Old", "North"])
    assert played.rules.groupby("year")["authority"].agg(list).to_dict() == places
    assert played.rules["description"].tolist() == ["score alone"] + ["APM"] * 5
    assert played.by_group.query("group == 'A'")["applicants"].tolist() == [15, 0, 0]
    assert (played.by_year["matched"] == 16).all()
    changed = ms.years(scenario.with_rules(ms.Priority({"A": 1})).with_rules({"New": None}))
    bonus = "bonus: A +1"
    assert changed.rules["description"].tolist() == [bonus, bonus, bonus, "APM", "APM", bonus]


def test_spellings_of_one_name_are_matched_across_years(tmp_path):
    path = write_years(tmp_path, {"1": ["north", "South"], "2": ["North", "South"]})
    with pytest.warns(ms.MarketWarning, match="year 1: read authority 'north' as 'North'"):
        played = ms.years(ms.load_scenario(path), applicants="last-year")
    assert played.rules["authority"].nunique() == 2
    assert np.isfinite(played.cutoffs.query("year == '2'")["forecast"]).all()


@pytest.mark.filterwarnings("ignore::market_sim.MarketWarning")
def test_a_later_spelling_changes_no_earlier_trial(tmp_path):
    rules = []
    for folder, last in ("same", "North"), ("other", "north"):
        (tmp_path / folder).mkdir()
        places = {str(year): ["North"] for year in range(12)} | {"12": [last]}
        path = write_years(tmp_path / folder, places, more='[rule]\nkind = "merit"')
        rules.append(ms.years(ms.load_scenario(path), authorities="trial").rules["rule"].tolist())
    assert rules[0] == rules[1]


def test_real_years_in_python_equal_folders(tmp_path):
    path, years = write_years(tmp_path), {}
    for label in "2031", "2032", "2033":
        Path(tmp_path, label, "alone.toml").write_text(TABLES + markets.YEARLY_AIM)
        years[label] = ms.load_scenario(tmp_path / label / "alone.toml")
    ours, theirs = ms.years(years, 2), ms.years(ms.load_scenario(path), 2)
    for name, table in ours.tables().items():
        pd.testing.assert_frame_equal(table, theirs.tables()[name])
    assert ours.by_year["year"].tolist() == ["2031", "2032"]
