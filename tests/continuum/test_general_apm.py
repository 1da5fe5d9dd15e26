"""The continuum's APM under general objectives, against closed forms and searches."""

import math

import numpy as np
import pytest
from scipy import stats

import market_sim as ms

from fixed_points import by_branches
from parts.direct_search import best_shares, random_groups, random_objective, values

EVEN = {"A": (1, ms.Uniform(40, 80)), "B": (1, ms.Uniform(50, 90))}
THREE = {"A": (1, ms.Normal(50, 10)), "B": (0.6, ms.Uniform(40, 80)), "C": (2, ms.Normal(70, 5))}


def implemented(objective, groups, capacity=1, starts=20, **options):
    points = ms.GeneralAPM(objective, groups, capacity, **options).fixed_points(starts)
    return np.array([list(point.shares.values()) for point in points])


@pytest.mark.parametrize(("count", "seed"), [(2, 2), (3, 0), (4, 4)])
def test_it_finds_every_fixed_point_and_no_other(count, seed):
    rng = np.random.default_rng(seed)
    groups = random_groups(rng, count)
    objective = random_objective(rng, "not concave", list(groups))
    found, known = implemented(objective, groups, starts=500), by_branches(objective, groups, 1)
    assert len(found) == len(known) > 1
    assert np.abs(found[:, None] - known).max(axis=2).min(axis=0).max() < 1e-4


def test_like_groups_under_a_convex_objective_have_a_fixed_point_for_every_subset():
    groups = dict.fromkeys("ABCDE", (1, ms.Uniform(0, 40)))
    found = implemented(ms.Power(dict.fromkeys(groups, 60), 2), groups, starts=200)
    present = found > 1e-6
    assert len(found) == len(np.unique(present, axis=0)) == 2**5 - 1
    assert found == pytest.approx(present / present.sum(axis=1, keepdims=True), abs=1e-5)


@pytest.mark.parametrize(
    "objective",
    [
        ms.Schedule({"A": [(0.3, 1e5)], "B": [(0.35, 1e5)]}),
        ms.Target({"A": 0.4}, 30, curvature=0.5),
        ms.Power({"A": 3, "B": 1}, 0.5),
        ms.Linear({"B": 500}),
        ms.Overlapping({"t": ["A", "B"]}, ms.Schedule({"t": [(0.7, 40)]})),
        ms.General(lambda score, y: score * (y["A"] * y["B"]) ** 0.5),
        ms.General(lambda score, y: math.log(score) + math.sqrt(y["A"])),
    ],
    ids=["floors", "cusp", "root", "all of a group", "trait", "product", "not for arrays"],
)
def test_the_best_fixed_point_is_the_optimum(objective):
    best, shares = (
        ms.GeneralAPM(objective, THREE, 1.2).fixed_points(10)[0],
        best_shares(objective, THREE, 1.2),
    )
    found = np.array(list(best.shares.values()))
    assert found == pytest.approx(shares, abs=1e-5)
    assert best.value_per_seat == pytest.approx(values(objective, THREE, 1.2, found[None])[0])


def test_it_agrees_with_the_stable_allocation_of_one_authority_under_another_h():
    groups = {"A": (1, stats.beta(2, 3)), "B": (2, ms.Uniform(0.1, 1))}
    objective = ms.Target({"A": 0.5}, 2, h=0.5)
    economy = ms.Economy(
        scores={name: scores for name, (_, scores) in groups.items()},
        tastes=[ms.Taste(name, mass, ["X"]) for name, (mass, _) in groups.items()],
        capacity={"X": 0.8},
        objectives={"X": objective},
    )
    (point,), stable = (
        ms.GeneralAPM(objective, groups, 0.8).fixed_points(5),
        ms.stable_allocation(economy),
    )
    assert list(point.cutoffs.values()) == pytest.approx(stable.cutoffs[0], abs=1e-5)
    assert point.value_per_seat == pytest.approx(stable.value_per_seat, abs=1e-6)


def test_a_kink_that_bends_upwards_is_no_fixed_point():
    # A's lead is 30 − 80 y up to the kink at 0.5, and 20 more beyond it.
    found = implemented(ms.Schedule({"A": [(0.5, 0), (1, 20)]}), EVEN)
    assert sorted(found[:, 0]) == pytest.approx([3 / 8, 5 / 8], abs=1e-5)


def test_the_boost_is_the_rate_of_substitution_in_the_state_that_was_expected():
    objective = ms.General(lambda score, y: np.log(score) + y["A"])  # A's boost is the mean score
    higher = {"B": (1, ms.Uniform(60, 100)), "A": (1, ms.Uniform(50, 90))}
    here, stale = (
        ms.GeneralAPM(objective, EVEN, 1, designed_for=state).at({"A": 0.5, "B": 0.5})
        for state in (None, higher)
    )
    assert (here.boosts["A"], stale.boosts["A"]) == pytest.approx((75, 85), abs=1e-4)
    assert here.value_per_seat == stale.value_per_seat == pytest.approx(math.log(75) + 0.5)


def test_greedy_choice_is_optimal_if_separable_and_concave_and_stops_at_a_whole_group():
    objective = ms.Target({"A": 0.3, "B": 0.9}, 200)
    greedy = ms.GeneralAPM(objective, THREE, 1.2).greedy(300)
    assert greedy.shares["B"] == pytest.approx(0.5)
    assert list(greedy.shares.values()) == pytest.approx(
        best_shares(objective, THREE, 1.2), abs=1 / 300
    )


@pytest.mark.parametrize(("shift", "scale"), [(-1000, 1), (1e4, 1), (0, 1e-3), (0, 1e6)])
def test_the_origin_and_scale_of_scores_change_nothing(shift, scale):
    def solve(shift, scale):
        groups = {
            "A": (1, ms.Normal(shift + 0.5 * scale, 0.1 * scale)),
            "B": (1.5, ms.Uniform(shift + 0.4 * scale, shift + 0.9 * scale)),
        }
        for objective in (
            ms.Target({"A": 0.6}, scale, curvature=1),
            ms.General(lambda score, y: score + scale * (y["A"] ** 4 - y["A"] * y["B"])),
        ):
            yield implemented(objective, groups, starts=10)[:, 0]
            yield ms.GeneralAPM(objective, groups, 1).greedy(20).shares["A"]

    for moved, plain in zip(solve(shift, scale), solve(0, 1), strict=True):
        assert moved == pytest.approx(plain, abs=1e-5)


def test_it_warns_when_the_optimum_is_not_among_the_fixed_points():
    with pytest.warns(ms.MarketWarning, match="another class is worth"):
        implemented(ms.Custom({"A": lambda share: 50.0 * (share >= 0.7)}), EVEN)


def apm(objective=None, groups=EVEN, capacity=1, **options):
    return ms.GeneralAPM(objective or ms.Scores(), groups, capacity, **options)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: apm(ms.Merit()), "objective must be an Objective, not a Merit"),
        (lambda: apm(groups={}), "mass and scores"),
        (lambda: apm(groups={"A": ms.Normal(0, 1)}), "needs a mass and a distribution"),
        (lambda: apm(groups={"A": (np.nan, ms.Normal(0, 1))}), "positive number"),
        (lambda: apm(groups={"A": (2, ms.Uniform(1, 1))}), "not tied"),
        (lambda: apm(groups={"A": (2, stats.poisson(50))}), "not tied"),
        (lambda: apm(groups=dict.fromkeys(map(str, range(21)), EVEN["A"])), "limit of 20"),
        (lambda: apm(capacity=0), "positive mass"),
        (lambda: apm(capacity=3), "cannot fill"),
        (lambda: apm(ms.Linear({"a": 1})), "did you mean 'A'"),
        (lambda: apm(ms.Scores(h="log"), THREE), "undefined"),
        (lambda: apm(designed_for=THREE), "same groups"),
        (lambda: apm().fixed_points(0), "whole number"),
        (lambda: apm().greedy(2.5), "whole number"),
        (lambda: apm().at({"A": 1}), "one share for each"),
        (lambda: apm().at({"A": 0.7, "B": 0.7}), "add up to 1"),
        (lambda: apm(capacity=2).at({"A": 0.7, "B": 0.3}), "too few applicants in 'A'"),
        (lambda: apm(ms.General(lambda s, y: y["A"])).fixed_points(), "rise with the score"),
        (lambda: apm(ms.Custom({"A": lambda y: np.sqrt(y - 0.5)})).greedy(), "no finite slope"),
        (lambda: apm(ms.Custom({"A": lambda y: 1e12 + y})).fixed_points(5), "rounding hides"),
        (
            lambda: apm(
                ms.General(lambda score, y: score + 30 * y["A"]),
                designed_for={**EVEN, "A": (0.1, EVEN["A"][1])},
            ).fixed_points(5),
            "more of 'A' than designed_for has",
        ),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(ms.InputError, match=message):
        attempt()


@pytest.mark.parametrize("boost", [20, 30, 60, 500])
@pytest.mark.parametrize("others", ["B", "BC"])
def test_a_peak_at_a_kink_is_kept_beside_a_smooth_one(boost, others):
    groups = {"A": (1, ms.Uniform(40, 60))} | dict.fromkeys(others, (1, ms.Uniform(50, 70)))
    critical_mass = ms.Schedule({"A": [(0.3, 0), (0.5, boost)]})
    best = ms.GeneralAPM(critical_mass, groups, 1).fixed_points(30)[0]
    assert list(best.shares.values()) == pytest.approx(
        best_shares(critical_mass, groups, 1), abs=1e-5
    )
