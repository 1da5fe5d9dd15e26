"""One authority in the continuum: what it refuses, and its search for the best fixed rule."""

import numpy as np
import pytest
from continua import FAMILIES, UNITS, WrongSlope, best_on_a_grid, random_school, tuned

import market_sim as ms

pytestmark = pytest.mark.filterwarnings("error::market_sim.errors.MarketWarning")
EVEN = ms.State(1, {"A": (1, ms.Uniform(0, 1)), "B": (1, ms.Uniform(0, 1))})


def school(objective):
    """With a share z of A its mean score is 0.75 + z(1 − z)/2, and a bonus b gives z = 0.5 + b."""
    return ms.TwoGroups([EVEN], 0.5, objective)


def test_apm_is_refused_when_u_is_not_concave_and_fixed_rules_are_still_tuned():
    convex = school(ms.Power({"A": 3, "B": 2.5}, 2))
    for ask in convex.value_per_seat, lambda rule: convex.admitted(rule, EVEN):
        with pytest.raises(ms.InputError, match="APM needs a concave u"):
            ask(ms.APM(convex.objective))
    assert convex.value_per_seat(convex.best_priority()) == pytest.approx(3.75)
    assert convex.value_per_seat(ms.APM(ms.Scores())) == pytest.approx(0.875 + 5.5 / 4)


def test_an_objective_that_is_not_separable_values_fixed_rules():
    product = school(ms.General(lambda score, shares: score * shares["A"]))
    assert product.value_per_seat(ms.Priority({"A": 0.3})) == pytest.approx(0.83 * 0.8)
    assert product.value_per_seat(product.best_quota()) == pytest.approx(0.75)
    with pytest.raises(ms.InputError, match="one term for each group"):
        product.admitted(ms.APM(product.objective), EVEN)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_narrow_peak_beats_a_broad_one(family):
    spiky = school(ms.Schedule({"A": [(0.811, 0), (0.812, 200), (0.813, -200)]}))
    expected = 0.75 + 0.812 * 0.188 / 2 + 0.2
    assert spiky.value_per_seat(tuned(spiky, family)) == pytest.approx(expected, abs=1e-8)


def test_a_bonus_is_found_between_two_close_jumps():
    # Each group has just one score. Only a bonus from 5 to 5.001 is right in both states.
    states = [
        ms.State(0.5, {"A": (1, ms.Uniform(60, 60)), "B": (1, ms.Uniform(score, score))})
        for score in (65, 65.001)
    ]
    assert 5 < ms.TwoGroups(states, 1, ms.Linear({"A": 5.0005})).best_priority().bonus["A"] < 5.001


@pytest.mark.parametrize("seed", range(12))
def test_no_setting_on_a_grid_beats_the_search_in_any_unit(seed):
    family, (unit, origin) = FAMILIES[seed % 3], UNITS[seed % len(UNITS)]
    plain, moved = random_school(seed), random_school(seed, unit, origin)
    best = plain.value_per_seat(tuned(plain, family))
    assert best >= best_on_a_grid(plain, family, 201) - 1e-8
    found = moved.value_per_seat(tuned(moved, family))
    assert (found - origin) / unit == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(("unit", "origin"), UNITS)
@pytest.mark.parametrize("mass", [1e-12, 1e6])
def test_the_best_rules_by_hand_in_any_unit(unit, origin, mass):
    scores = mass, ms.Uniform(origin, origin + unit)
    objective = ms.Target({"A": 0.9}, weight=1.5 * unit)  # best at z − 0.5 = 3(0.9 − z), or 0.8
    scaled = ms.TwoGroups([state := ms.State(1, {"A": scores, "B": scores})], mass / 2, objective)
    assert scaled.admitted(ms.APM(objective), state) / mass == pytest.approx(0.4, abs=1e-10)
    assert scaled.best_priority().bonus["A"] / unit == pytest.approx(0.3, abs=1e-5)
    assert scaled.best_quota().slots[0].share == pytest.approx(0.8, abs=1e-5)


def test_a_reserve_that_would_not_help_is_zero():
    assert school(ms.Linear({"B": 0.2})).best_quota().slots[0].share == 0


def test_rules_that_the_continuum_would_misread_are_refused():
    class Reversed(ms.APM):
        def choose(self, pool, seats):
            return pool.ranking()[::-1][:seats]

    for rule, words in [
        (Reversed(ms.Scores()), "no form for a continuum"),
        (ms.Priority({"a": 1}), "unknown group"),
        (ms.Priority({}, h=lambda score: -score), "must rise"),
        (ms.APM(WrongSlope({"A": 0.9}, weight=1)), "does not pick its best class"),
    ]:
        with pytest.raises(ms.InputError, match=words):
            school(ms.Scores()).admitted(rule, EVEN)


def test_numbers_that_make_no_sense_are_refused():
    for chances in (1.5, -0.5), (np.nan, 1):
        with pytest.raises(ms.InputError, match="probabilities"):
            ms.TwoGroups([EVEN._replace(probability=p) for p in chances], 0.5, ms.Scores())
    with pytest.raises(ms.InputError, match="undefined"):
        school(ms.Scores(h=lambda score: np.log(score - 0.9))).value_per_seat(ms.Merit())


def test_a_schedules_slope_is_exact():
    steps = ms.Schedule({"A": [(0.2, 7), (0.5, 3)], "B": [(1, 2)]})
    shares = np.array([0, 0.2 - 1e-9, 0.2, 0.2 + 1e-9, 0.6, 1])
    assert steps.slope("A", shares).tolist() == [7, 7, 5, 3, 0, 0]
    assert steps.slope("B", shares).tolist() == [2] * 6 and not steps.slope("C", shares).any()
