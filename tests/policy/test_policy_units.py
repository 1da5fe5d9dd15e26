"""The choice of a rule depends on neither the unit of the scores nor where their scale starts."""

from functools import cache

import numpy as np
import pytest

import market_sim as ms
from market_sim.tuning import quota_search
from market_sim.tuning.families import Tuner
from market_sim.tuning.risk import Attitude

#: A unit and an origin. A unit that is no power of ten moves the round numbers.
SCALES = [(1, -1000), (1, -80), (1, 1e4), (1e-3, 0), (3.7, 0), (1e6, 0)]
FAMILIES = "priority", "reserves_first", "open_first"


def pool(rng, size, groups, unit, origin, decimals=12):
    group = rng.integers(len(groups), size=size)
    scores = (rng.normal(70, 10, size) - 6 * (group == 0)).round(decimals)
    return ms.Pool(scores * unit + origin, group, rng.permutation(size), tuple(groups))


def assert_same_ranking(found, expected, unit):
    assert found.ranking["verdict"].tolist() == expected.ranking["verdict"].tolist()
    for column in "behind", "margin":
        ours, theirs = found.ranking[column] / unit, expected.ranking[column]
        assert ours.tolist() == pytest.approx(theirs.tolist(), rel=1e-5, abs=0)


def designed(seed, groups, aversion, unit=1, origin=0, decimals=12):
    """The last cohort has fewer applicants than seats."""
    rng = np.random.default_rng(seed)
    pools = [pool(rng, size, groups, unit, origin, decimals) for size in (50, 50, 50, 7)]
    aim = ms.Target(dict.fromkeys(groups, 1 / len(groups)), 40 * unit)
    return ms.design(ms.Study(pools, 12, aim), aversion / unit)


@pytest.mark.parametrize(
    ("groups", "aversion", "seed"), [("AB", 0, 0), ("AB", 0.1, 1), ("AB", 3, 2), ("ABC", 0.1, 3)]
)
def test_a_study(groups, aversion, seed, monkeypatch):
    monkeypatch.setattr(quota_search, "_EXHAUSTIVE", 0)  # three groups get the local search
    expected = designed(seed, groups, aversion)
    assert expected.recommended in FAMILIES
    for unit, origin in SCALES[:: len(groups) - 1]:
        found = designed(seed, groups, aversion, unit, origin)
        assert_same_ranking(found, expected, unit)
        assert found.by_cohort.filter(like="share").equals(expected.by_cohort.filter(like="share"))
        risk = [r.table.eval("value_per_seat - certainty_equivalent") for r in (found, expected)]
        assert (risk[0] / unit).tolist() == pytest.approx(risk[1].tolist(), abs=1e-8)


def test_whole_scores_that_tie():
    for seed in range(3):
        expected = designed(seed, "AB", 0, decimals=0)
        for unit, origin in (1, -80), (1, 1e4), (1e6, 0):
            assert_same_ranking(designed(seed, "AB", 0, unit, origin, decimals=0), expected, unit)


def test_a_bonus_for_new_applicants_scales_with_the_scores():
    """On one cohort a wide stretch of bonuses is best, so rounding would move it far."""

    def bonus(unit, origin):
        cohort = ms.Pool.of(np.array([90, 81, 70, 58]) * unit + origin, "BBAA")
        tuner = Tuner(ms.Study([cohort], 2, ms.Target({"A": 0.5}, 100 * unit)))
        return tuner.best("priority").bonus["A"] / unit

    assert [bonus(*scale) for scale in SCALES] == pytest.approx([21.5] * 6, abs=0.011)


@cache
def town(unit=1, origin=0):
    """Short lists leave some seats empty."""
    synthetic = ms.Synthetic(
        applicants=60,
        authorities=3,
        seats_per_applicant=0.9,
        list_length=2,
        score_mean=70 * unit + origin,
        score_sd=10 * unit,
        score_gaps={"A": -8 * unit},
    )
    return synthetic.scenario(ms.Target({"A": 0.6}, 40 * unit), ms.Merit())


@pytest.mark.parametrize(("unit", "origin"), [(1, 1e4), (3.7e-3, 0)])
def test_a_market(unit, origin):
    found, expected = (
        ms.design(town(k, c), 0.2 / k, years=ms.DrawnYears(8, 3 * k))
        for k, c in [(unit, origin), (1, 0)]
    )
    assert_same_ranking(found, expected, unit)
    assert (found.split["gain"] / unit).tolist() == pytest.approx(expected.split["gain"].tolist())


class HalfFull(ms.Rule):
    def choose(self, pool, seats):
        return pool.ranking()[: seats // 2]


def test_incentives_where_seats_are_left_empty():
    def measures(unit, origin):
        scenario = town(unit, origin)
        regret = ms.regret(ms.run(scenario, applicants="myopic"), {"half": HalfFull()})["regret"]
        gain = ms.commitment_gain(scenario, "School 1", HalfFull())
        return [*(regret / unit), gain / unit], ms.holding_out(scenario)

    numbers, gainers = measures(1, 0)
    assert numbers[0] > 1 and numbers[-1] < -1
    for scale in SCALES:
        assert measures(*scale) == (pytest.approx(numbers), gainers)


@pytest.mark.parametrize(("unit", "origin"), SCALES)
def test_the_classifier_and_equivalent_rules(unit, origin):
    kinds = {
        "risk-neutral": ms.Custom({"A": lambda share: 0.37 * unit * share}),
        "extremely risk-averse": ms.Schedule({"A": [(0.3, 100 * unit)]}),
        "neither": ms.Schedule({"A": [(0.3, 99.99 * unit)]}),
    }
    for kind, aim in kinds.items():
        assert ms.classify(aim, "AB", 70, (origin, origin + 100 * unit)).kind == kind
    plain, moved = (pool(np.random.default_rng(0), 40, "ABC", *s) for s in [(1, 0), (unit, origin)])
    quota = ms.Quota.reserving({"A": 8, "B": 4}, 12, open_first=False)
    expected, found = (ms.equivalent_bonus(quota, each, 12) for each in (plain, moved))
    assert {g: points / unit for g, points in found.bonus.items()} == pytest.approx(expected.bonus)
    assert (
        ms.equivalent_quota(found, moved, 12).slots == ms.equivalent_quota(quota, plain, 12).slots
    )


@pytest.mark.parametrize(("unit", "origin"), [*SCALES, (1e-15, 0)])
def test_certainty_equivalents_match_their_closed_forms(unit, origin):
    values = np.array([1.0, 4.0, 16.0]) * unit + origin
    for g, expected in [
        (lambda v: np.log((v - origin) / unit), 4),
        (1e-12 / unit, 7),
        (20 / unit, 1 + np.log(3) / 20),
    ]:
        found = Attitude(g, values).certainty_equivalent(values)
        assert (found - origin) / unit == pytest.approx(expected, abs=1e-9)


def test_the_mildest_aversion_finds_the_neutral_rules():
    neutral, mild = (designed(0, "AB", aversion) for aversion in (0, 1e-14))
    assert_same_ranking(mild, neutral, 1)
