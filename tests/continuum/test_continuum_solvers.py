"""The stable and the efficient allocation, in any unit, with kinks, corners and bad input."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from continua import UNITS, WrongSlope, planned_by_lp, random_economy
from scipy import stats

import market_sim as ms
from market_sim.continuum import solvers
from market_sim.continuum.distributions import total_between
from market_sim.objectives.scales import IDENTITY

from economies import three_schools

pytestmark = pytest.mark.filterwarnings("error::market_sim.errors.MarketWarning")
SOLVERS = [ms.stable_allocation, ms.efficient_allocation]


def one_school(objective, seats=0.5, scores=None, masses=(1, 1)):
    scores = scores or ms.Uniform(0, 1)
    return ms.Economy(
        scores={"A": scores, "B": scores},
        tastes=[ms.Taste(group, mass, ["X"]) for group, mass in zip("AB", masses, strict=True)],
        capacity={"X": seats},
        objectives={"X": objective},
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_efficient_allocation_matches_an_lp_in_any_unit(seed):
    economy, (unit, origin) = random_economy(seed), UNITS[seed % len(UNITS)]
    found = ms.efficient_allocation(economy)
    assert -1e-7 < found.value_per_seat - planned_by_lp(economy) < 0.03
    moved = ms.efficient_allocation(random_economy(seed, unit, origin))
    assert moved.shares.sum(axis=1) == pytest.approx(1, abs=1e-12) and moved.shares.min() >= 0
    assert moved.shares == pytest.approx(found.shares, abs=1e-5)
    assert (moved.value_per_seat - origin) / unit == pytest.approx(found.value_per_seat, abs=1e-6)


@pytest.mark.parametrize("unit", [1e5, 1e6])
def test_three_schools_with_huge_scores_and_weights(unit):
    plain = three_schools()
    huge = replace(
        plain,
        scores={g: ms.Normal(unit * f.mean, unit * f.sd) for g, f in plain.scores.items()},
        objectives={
            "North": ms.Target({"minority": 0.4}, weight=60 * unit),
            "South": ms.Target({"minority": 0.5}, weight=25 * unit),
            "West": ms.Power({"minority": 12 * unit}, exponent=0.5),
        },
    )
    expected = ms.efficient_allocation(plain).shares
    assert ms.efficient_allocation(huge).shares == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_stable_allocation_is_the_same_in_any_unit(seed):
    unit, origin = UNITS[seed]
    found = ms.stable_allocation(random_economy(seed))
    moved = ms.stable_allocation(random_economy(seed, unit, origin))
    assert moved.shares == pytest.approx(found.shares, abs=1e-8)
    assert (moved.value_per_seat - origin) / unit == pytest.approx(found.value_per_seat, abs=1e-7)


def test_a_loose_tolerance_does_not_let_the_origin_into_the_value():
    low, high = (
        ms.stable_allocation(random_economy(0, 1, origin), tolerance=1e-3) for origin in (0, 1e4)
    )
    assert high.shares.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert high.value_per_seat - 1e4 == pytest.approx(low.value_per_seat, abs=1e-7)


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize(
    ("economy", "share", "value"),
    [
        (one_school(ms.Schedule({"A": [(0.8, 1e6)]})), 0.8, 0.83 + 8e5),  # at a kink
        (one_school(ms.Target({"A": 0.2}, 5, curvature=1)), 0.2, 0.83),
        (one_school(ms.Linear({"A": -3})), 0, 0.75),  # none of a group
        (one_school(ms.Linear({"A": 3}), masses=(0.1, 1)), 0.2, 1.34),  # all of one
        (one_school(ms.Scores(), 0.8, masses=(0.1, 0.7)), 0.125, 0.5),  # everyone
        (one_school(ms.Linear({"A": 0.2}), 0.5e-9, masses=(1e-9, 1e-9)), 0.7, 0.995),  # tiny masses
    ],
)
def test_kinks_and_corners_by_hand(solve, economy, share, value):
    found = solve(economy)
    assert (found.shares[0, 0], found.value_per_seat) == pytest.approx(
        (share, value), rel=1e-12, abs=1e-8
    )


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_heavy_tail_does_not_loosen_the_tolerance(solve):
    # A Pareto tail with exponent 1.5 has a mean of three times its cutoff.
    found, cutoff = solve(one_school(ms.Scores(), scores=stats.pareto(1.5))), 4 ** (2 / 3)
    assert found.cutoffs == pytest.approx(cutoff, abs=1e-9)
    assert found.value_per_seat == pytest.approx(3 * cutoff, rel=1e-4)


def test_authorities_that_are_indifferent_get_like_classes():
    economy = three_schools()
    economy = replace(economy, objectives=dict.fromkeys(economy.authorities, ms.Scores()))
    assert np.ptp(ms.efficient_allocation(economy).shares, axis=0) == pytest.approx(0, abs=1e-5)


def test_h_may_be_undefined_in_a_tail_that_the_planner_rejects():
    economy = one_school(ms.Scores(h="log"), 1.2, ms.Normal(50, 10))
    assert ms.efficient_allocation(economy).shares == pytest.approx(0.5)
    with pytest.raises(ms.InputError, match="undefined"):
        ms.efficient_allocation(one_school(ms.Scores(h="log"), 1.2, ms.Normal(0, 10)))


@pytest.mark.parametrize(("unit", "origin"), [(1e-9, 0), *UNITS])
def test_quadrature_agrees_with_the_closed_form(unit, origin):
    slow, quick = (
        total_between(scores(origin, unit), IDENTITY, 0.7, 1) for scores in (stats.norm, ms.Normal)
    )
    assert (slow - quick) / unit == pytest.approx(0, abs=1e-9)


def test_the_checks_notice_a_slope_that_is_not_the_derivative():
    economy = one_school(WrongSlope({"A": 0.9}, weight=1))
    with pytest.raises(ms.InputError, match="does not pick its best class"):
        ms.stable_allocation(economy)
    with pytest.warns(ms.MarketWarning, match="below the efficient one"):
        ms.efficient_allocation(economy)


@pytest.mark.parametrize("objective", [ms.Scores(), ms.Target({"A": 0.9}, weight=1)])
def test_the_duality_gap_bounds_the_loss_of_a_spoilt_plan(objective, monkeypatch):
    economy, solve = one_school(objective), solvers.best_plan
    best = ms.efficient_allocation(economy).value_per_seat

    def spoilt(*problem):
        plan = solve(*problem)
        return plan._replace(shares=plan.shares + np.array([-0.05, 0.05]))

    monkeypatch.setattr(solvers, "best_plan", spoilt)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        loss = best - ms.efficient_allocation(economy).value_per_seat
    assert 0 < loss <= float(str(caught[0].message).split()[4])


@pytest.mark.parametrize(
    "objective",
    [
        ms.Power({"A": 1}, 2),
        ms.Schedule({"A": [(0.4, 5), (0.400001, 0), (0.400002, 8), (1, 1)]}),
        ms.Custom({"A": lambda share: -(share**2) + np.maximum(1e-4 - abs(share - 0.3005), 0)}),
        ms.General(lambda score, shares: score * shares["A"]),
    ],
)
def test_an_economy_refuses_objectives_that_have_no_apm(objective):
    with pytest.raises(ms.InputError, match="separable, concave"):
        one_school(objective)


def test_scores_that_cutoffs_cannot_divide_are_refused():
    with pytest.raises(ms.InputError, match="no cutoffs fill"):
        ms.stable_allocation(one_school(ms.Scores(h=lambda score: np.minimum(score, 0.5))))
    for solve in SOLVERS:
        with pytest.raises(ms.InputError, match="must rise"):
            solve(one_school(ms.Scores(h=lambda score: -score)))
