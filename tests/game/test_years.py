"""The game over years: what applicants believe, and what nobody can know."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.cohorts.timeline import timeline_of

import markets
from markets import BLIND, QUOTA, SHOCKED, seeds

MENU = {"bonus": ms.Priority({"A": 6}), "merit": ms.Merit()}


def given_years(scenario, years=SHOCKED, seed=0):
    timeline = timeline_of(scenario, years)
    return {label: timeline.year(at, seed) for at, label in enumerate(timeline.labels)}


@pytest.mark.parametrize("authorities", ["fixed", "hindsight"])
def test_the_known_answer(cli, real_data, authorities):
    folder, order = real_data / "synthetic-years", "East,North,West,South"
    options = "--order", order, "--applicants", "last-year", "--authorities", authorities
    assert cli("years", folder / "scenario.toml", *options, "--no-report").status == 0
    expected = pd.read_csv(folder / "expected.csv")[["year", "applicant", authorities]]
    found = pd.read_csv("results/years/assignments.csv")
    pd.testing.assert_frame_equal(found, expected.rename(columns={authorities: "authority"}))


@settings(max_examples=25)
@given(seeds)
def test_last_year_applicants_by_hand(rng):
    years = given_years(markets.scenario(rng), ms.DrawnYears(3))
    order = rng.permutation(years[1].market.authorities).tolist()
    played = ms.years(years, order=order, applicants="last-year")
    published = None
    for label, scenario in years.items():
        market, placed = scenario.market, {}

        def waits(e, later, market=market, published=published):
            return any(
                market.authorities[market.authority[better]] in later
                and (
                    published is None
                    or market.score[better]
                    >= published[market.authority[better], market.application_group[e]]
                )
                for better in range(market.start[market.applicant[e]], e)
            )

        for stage, name in enumerate(order, start=1):
            c = market.authorities.index(name)
            free = [e for e in market.listed[c] if market.applicant[e] not in placed]
            pool = np.array([e for e in free if not waits(e, order[stage:])], int)
            placed |= dict.fromkeys(market.applicant[scenario.admit(c, pool)], name)
        by_hand = {name: placed.get(i, "") for i, name in enumerate(market.applicants)}
        year = played.assignments[played.assignments["year"] == str(label)]
        assert dict(zip(year["applicant"], year["authority"], strict=True)) == by_hand
        outcome, stable = ms.check(scenario, by_hand).outcome, ms.match(scenario).to_dict()
        row = played.by_year.set_index("year").loc[str(label)]
        assert row["blocking_pairs"] == outcome.blocking_pairs
        assert row["total_value"] == pytest.approx(outcome.total_value)
        assert row["distance"] == sum((stable[name] or "") != by_hand[name] for name in stable)
        published = outcome.thresholds


@pytest.mark.parametrize("applicants", ["equilibrium", "myopic"])
def test_these_applicants_play_each_year_as_in_run(applicants):
    years = given_years(markets.town().with_rules(QUOTA))
    played = ms.years(years, applicants=applicants)
    alone = [ms.run(each, applicants=applicants).assignment for each in years.values()]
    assert played.assignments["authority"].tolist() == pd.concat(alone)["authority"].tolist()
    misplaced = played.by_group.groupby("year")[["worse_off", "better_off"]].sum().sum(axis=1)
    assert misplaced.tolist() == played.by_year["distance"].tolist()


def with_another_cohort(applicants, authorities, changed=4):
    """The tables of one game, and of the same game with other applicants in one year."""
    scenario = markets.town(applicants=120).with_rules(QUOTA)
    years = given_years(scenario)
    other = markets.town(1, applicants=120, score_gaps={"A": 30}).with_rules(QUOTA)
    options = {"applicants": applicants, "authorities": authorities, "alternatives": MENU}
    return [ms.years(each, **options).tables() for each in (years, years | {changed: other})]


def until(table, year):
    return table[table["year"].astype(int) <= year]


@pytest.mark.parametrize("authorities", ["fixed", "hindsight", "retuning", "trial", "committing"])
@pytest.mark.parametrize("applicants", ["forecasting", "last-year", "myopic", "equilibrium", BLIND])
def test_nobody_depends_on_a_cohort_that_they_have_not_seen(applicants, authorities):
    one, other = with_another_cohort(applicants, authorities)
    for name in one:
        assert until(one[name], 3).equals(until(other[name], 3)), "a later year changes nothing"
    assert not until(one["years"], 4).equals(until(other["years"], 4))
    beliefs = [until(each["cutoffs"], 4)["forecast"] for each in (one, other)]
    assert beliefs[0].equals(beliefs[1])
    rules = [until(each["rules"], 4)["description"] for each in (one, other)]
    assert rules[0].equals(rules[1]) == (authorities != "committing")


def test_what_was_seen_does_change_next_years_beliefs_and_rules():
    one, other = with_another_cohort("forecasting", "retuning")
    assert not one["cutoffs"]["forecast"].equals(other["cutoffs"]["forecast"])
    assert not one["rules"]["description"].equals(other["rules"]["description"])


@pytest.mark.parametrize("applicants", ["forecasting", "last-year", "equilibrium"])
def test_only_equilibrium_applicants_know_their_rivals(applicants):
    years = given_years(markets.town(), ms.DrawnYears(3))
    market = years[3].market
    is_rival = market.applicant >= 100
    arrays = {name: getattr(market, name) for name in ("applicant", "authority", "rank")}
    people = {n: getattr(market, n) for n in ("applicants", "groups", "authorities", "group")}
    stronger = ms.Market.from_arrays(
        **people, **arrays, capacity=market.capacity, score=market.score + 20 * is_rival
    )
    hopes = []
    for each in years, years | {3: ms.Scenario(stronger, years[3].objectives)}:
        model = ms.YearsModel(each, applicants=applicants)
        model.run_model()
        hopes.append(model.expectations[0][~is_rival])
    assert np.array_equal(*hopes) == (applicants != "equilibrium")


def test_a_group_or_authority_that_comes_later_changes_nothing_before(tmp_path):
    played = []
    for name, last in ("same", ["North", "South"]), ("more", ["New", "North", "South"]):
        (tmp_path / name).mkdir()
        places = {str(year): ["North", "South"] for year in range(1, 5)} | {"5": last}
        path = markets.write_years(tmp_path / name, places, more='[rule]\nkind = "merit"')
        if name == "more":
            table = tmp_path / name / "5/applicants.csv"
            table.write_text(table.read_text().replace("p0,B", "p0,AB"))
        mix = {"retuning": 0.5, "trial": 0.5}
        played.append(ms.years(ms.load_scenario(path), applicants=BLIND, authorities=mix))
    for name in "assignments", "rules":
        same, more = (until(each.tables()[name], 4) for each in played)
        pd.testing.assert_frame_equal(same, more[same.columns])


def test_with_no_shock_forecasters_approach_the_stable_matching_as_the_market_grows():
    def misplaced(size, shock):
        towns = (markets.town(seed, applicants=size, authorities=3) for seed in range(3))
        years = ms.DrawnYears(24, score_shock=shock)
        return np.mean([ms.years(town, years).summary()["later_misplaced_share"] for town in towns])

    small, medium, large = (misplaced(size, 0) for size in (200, 2000, 20_000))
    assert small > 2 * medium > 4 * large and large < 0.015
    assert misplaced(20_000, 2) > 5 * large, "a shock does not average out"


def forecasts(thresholds, **settings):
    market = ms.market_from_dicts({"a": ["X"]}, {"X": 1}, scores={"a": 0})
    strategy, rng, made = ms.Forecasting(**settings), np.random.default_rng(0), []
    strategy.start(market, rng)
    for year, threshold in enumerate(thresholds, start=1):
        cutoffs, nothing = np.array([[threshold]], float), np.zeros((1, 1), int)
        strategy.learn(ms.Published(year, nothing, cutoffs, nothing, ("X",), ("all",)))
        strategy.meet(market, rng)
        made.append(strategy.forecast.item())
    return made


def test_the_forecast():
    inf = np.inf
    assert forecasts([0.1, 0.7, -inf, 0.3, inf], memory=0) == [0.1, 0.7, -inf, 0.3, inf]
    assert forecasts([0.1] * 5) == [0.1] * 5
    assert forecasts([10, 13, 19], memory=1) == pytest.approx([10, 11.5, 14])
    assert forecasts([10, 13, 19], memory=0.5)[-1] == pytest.approx((2.5 + 6.5 + 19) / 1.75)
    assert forecasts([10, -inf, -inf, 14], memory=1) == [10, 10, -inf, 12]
    # The usual surprise is 2, so a fall from 11 to 0 counts as one to 8. If it lasts, it tells.
    falling = forecasts([10, 12, *[0] * 30], memory=1)
    assert falling[2] == pytest.approx((10 + 12 + 8) / 3) and falling[-1] < 1.5


def test_caution_and_error_are_by_group():
    def hopes(**settings):
        town = markets.town(applicants=4000, authorities=1)
        model = ms.YearsModel(town, 2, applicants=ms.Forecasting(**settings))
        model.run_model()
        market, forecast = model.market, model.year_records[-1].forecast[0]
        return model.expectations[0], market.score - forecast[market.group], market.group == 0

    expects, margin, is_a = hopes(caution={"A": 4})
    assert (expects == (margin >= 4 * is_a)).all()
    expects, margin, is_a = hopes(error={"A": 3})
    assert (expects == (margin >= 0))[~is_a].all()
    one_error_short = is_a & (np.abs(margin + 3) < 1)
    assert expects[one_error_short].mean() == pytest.approx(0.16, abs=0.07)


def test_a_users_strategies_for_seasons_work_over_years():
    class InPerson(ms.AgentStrategy):
        def applies(self, applicant, stage):
            first = applicant.choices[0].authority
            return first == stage.name or first not in stage.later_names

    class InArrays(ms.Strategy):
        def start(self, market, rng):
            self.expected = market.rank == 1

        def apply(self, stage):
            return ~stage.prefers_later(self.expected)

    slow, fast = (ms.years(markets.town(), SHOCKED, applicants=s) for s in (InPerson(), InArrays()))
    pd.testing.assert_frame_equal(slow.rules, fast.rules)


def test_past_years_keep_their_cutoffs_and_not_who_was_admitted():
    """Memory would otherwise grow with the number of years."""
    model = ms.YearsModel(markets.town(), 3)
    while model.running:
        model.step()
    assert [len(each._classes) for each in model._publications] == [0, 0, 0]
