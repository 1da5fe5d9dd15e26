"""Where the game ends under each kind of applicant, and what is said about it."""

import numpy as np
import pandas as pd
import pytest
from admission_orders import market as six_schools
from hypothesis import given, settings

import market_sim as ms
from market_sim.game.ending import cycle_length

import markets
import oracles
from markets import seeds

FADING = ms.MonotoneAPM(lambda group, share, score: score + (group == "A") * (30 - 20 * share))


class TopScores(ms.Rule):
    def choose(self, pool, seats):
        return np.argsort(-pool.scores, kind="stable")[:seats]


class Lottery(ms.Rule):
    def choose(self, pool, seats):
        return np.argsort(pool.tiebreaks)[:seats]


def substitutable(rng, *sizes, **kinds):
    """Built-in rules, and rules that do not rank a group by its raw scores."""
    scenario = markets.scenario(rng, *sizes, **kinds)
    banded = ms.Priority({"A": 1}, h=lambda score: np.floor(score / 2))
    own = [banded, Lottery(), markets.Capped(), FADING]
    rules = [[rule, rule, markets.Plain(rule), *own][rng.integers(7)] for rule in scenario.rules]
    return scenario.with_rules(rules)


@settings(max_examples=120)
@given(seeds)
def test_aiming_ends_at_the_solvers_matching(rng):
    scenario = substitutable(rng, 30, 5, seats=5)
    run = ms.run(scenario, rng.permutation(scenario.market.authorities).tolist(), "aiming")
    assert run.to_dict() == ms.match(scenario).to_dict()
    assert (run.ending, run.blocking_pairs) == ("stable", 0)


@pytest.mark.parametrize(("rule", "scores"), [(FADING, [60, 70, 70]), (TopScores(), [95, 90, 40])])
def test_aiming_applicants_keep_a_seat_that_a_newcomer_like_them_would_miss(rule, scores):
    market = ms.market_from_dicts(
        dict.fromkeys("bac", ("North",)),
        {"North": 2},
        scores=dict(zip("abc", scores, strict=True)),
        groups={"a": "A", "b": "B", "c": "B"},
        ties="file-order",
    )
    run = ms.run(ms.Scenario(market, None, rule), applicants="aiming")
    assert run.to_dict() == {"a": "North", "b": "North", "c": None}


def test_an_order_that_has_not_settled_is_not_counted_as_stable():
    town = ms.Synthetic(applicants=120, authorities=3).scenario(ms.Target({"A": 0.5}, 40))
    sweep = ms.orders(town, "learning", seasons=4)
    assert (sweep.table["blocking_pairs"] == 0).all() and "4 orders ended stable" in sweep.finding()
    assert [sweep.summary()[key] for key in ("stable_orders", "unsettled_orders")] == [4, 2]


def test_aiming_finds_the_best_of_several_stable_matchings():
    several = 0
    for seed in range(40):
        loose = {"score_correlation": 0, "taste_correlation": 0, "seats_per_applicant": 1}
        scenario = markets.town(seed, applicants=3, authorities=3, **loose)
        feasible = oracles.matchings(scenario.market)
        stable = [
            held for held in feasible if not any(True for _ in oracles.blocking(scenario, held))
        ]
        best = np.min(stable, axis=0)
        assert ms.run(scenario, applicants="aiming").matching.held.tolist() == best.tolist()
        several += len(stable) > 1
    assert several


@pytest.mark.parametrize("applicants", ["learning", "aiming"])
def test_those_who_learn_never_see_the_solvers_answer(applicants, monkeypatch):
    scenario = markets.town()
    honest = ms.run(scenario, applicants=applicants)
    wrong = ms.run(scenario, applicants="myopic").matching
    monkeypatch.setattr("market_sim.game.yardstick.solve", lambda _: wrong)
    misled = ms.run(scenario, applicants=applicants)
    pd.testing.assert_frame_equal(honest.by_stage, misled.by_stage)
    assert honest.settled and honest.distance == 0 < misled.distance


def test_aiming_applicants_make_one_application_a_season():
    run = ms.run(markets.town(), applicants="aiming", seasons=1)
    made = np.sort(np.concatenate(run.pools))
    assert made.tolist() == run.market.start[:-1].tolist()


def test_aiming_settles_beside_applicants_who_would_unsettle_it():
    class ComesAndGoes(ms.Myopic):
        def apply(self, stage):
            return super().apply(stage) & (stage.season % 2 == 0)

    run = ms.run(markets.town(), applicants={"aiming": 0.5, ComesAndGoes(): 0.5}, seasons=40)
    believed = np.array([each.believed for each in run.season_records])
    assert run.settled and (believed[1:] >= believed[:-1]).all()


def test_aiming_is_refused_over_years():
    for applicants in "aiming", ms.Aiming():
        with pytest.raises(ms.InputError, match="aiming applicants need the same cohort"):
            ms.years(markets.town(), 2, applicants=applicants)


def test_a_learners_belief_moves_by_a_shrinking_step_and_never_freezes():
    market = markets.town(applicants=2000, authorities=1, groups={"A": 1}).market
    learner, belief = ms.Learning(), 2000.0
    learner.start(market, np.random.default_rng(0))
    for season in range(1, 60):
        rank = 200 if season % 2 else 1800
        learner.learn(ms.Published(season, np.zeros((1, 1)), np.zeros((1, 1)), np.array([[rank]])))
        belief += (rank - belief) * 10 / (season + 9)
        assert learner.expected.sum() == pytest.approx(belief, abs=0.501)


@pytest.mark.parametrize(
    ("matchings", "length"),
    [
        ("", None),
        ("abcdefgh", None),
        ("abcddddddddd", None),
        ("abab", None),
        ("ababab", 2),
        ("xyz" + "ababc" * 8, 5),
        ("xyz" + "abac" * 8, 4),
        ("z" * 30 + "abbccaabbcaabbccaabbccaabbccc", 6),
        ("z" * 20 + "abababab" + "cdefghijkl", None),
        ("ab" * 10 + "c" * 9, None),
    ],
)
def test_the_length_of_a_cycle(matchings, length):
    assert cycle_length(matchings) == length


def test_a_learning_cycle_is_named_with_its_length_and_aiming_escapes_it():
    scenario, order = six_schools(600, 3), [f"School {n}" for n in (1, 3, 4, 5, 6, 2)]
    run = ms.run(scenario, order, seasons=100)
    assert (run.settled, run.ending, run.seasons) == (False, "cycling", 100)
    last_laps = run.by_season["total_value"][50:]
    arrivals = last_laps[last_laps.diff() != 0].value_counts()
    assert run.cycle_length == pytest.approx(50 / arrivals.max(), rel=0.25)
    assert f"cycle of about {run.cycle_length} seasons" in run.finding()
    assert f"cycle of about {run.cycle_length}" in " ".join(
        ms.plots.plot_blocking(run).get_title("left").split()
    )
    assert "Try aiming" in run.finding()
    assert ms.run(scenario, order, "aiming").course().endswith("at the stable matching.")


class TakesTurns(ms.Strategy):
    """A third of the applicants apply in each season."""

    settled = False

    def apply(self, stage):
        return stage.market.applicant[stage.applications] % 3 == stage.season % 3

    def learn(self, published):
        pass


def test_an_exact_cycle_in_every_order():
    sweep = ms.orders(markets.town(authorities=2), TakesTurns(), seasons=12)
    assert sweep.table["cycle_length"].tolist() == [3, 3]
    assert sweep.summary()["cycling_orders"] == 2
    assert "No order ended stable; 2 did not settle but went round a cycle" in sweep.finding()


def test_a_blocked_standstill_never_reads_as_a_success(tmp_path):
    run = ms.run(markets.town(), applicants="myopic")
    assert (run.settled, run.ending, run.summary()["ending"]) == (True, "blocked", "blocked")
    assert run.finding().startswith("The market is not stable")
    ms.save(run, tmp_path)
    assert "settled" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    finding = ms.orders(markets.town(), "myopic").finding()
    assert "No order ended stable; 24 stopped changing with blocking pairs" in finding


def test_a_run_that_is_cut_short_says_so():
    run = ms.run(markets.town(), seasons=2)
    assert (run.seasons, run.settled, run.ending, run.cycle_length) == (
        2,
        False,
        "unfinished",
        None,
    )
    assert "not settled" in run.finding() and "Allow more seasons" in run.finding()
