"""What the continuum's classes take from a user, and how they refuse the rest."""

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

EVEN = ms.Uniform(0, 1)
BOTH = {"A": (1, EVEN), "B": (1, EVEN)}


def economy(**changes):
    terms = {
        "scores": {"A": EVEN},
        "tastes": [ms.Taste("A", 1, ["North"])],
        "capacity": {"North": 0.25},
        "objectives": {"North": ms.Scores()},
    }
    return ms.Economy(**terms | changes)


def school(*states):
    return ms.TwoGroups(iter(states or [ms.State(1, BOTH)]), 1, ms.Scores())


def test_an_economy_takes_series_arrays_and_iterators():
    tastes = iter([ms.Taste("A", 1, np.array(["North"]))])
    given = economy(tastes=tastes, capacity=pd.Series({"North": 0.25}))
    assert ms.stable_allocation(given).cutoffs.item() == pytest.approx(0.75)


def test_distributions_take_lists_and_a_single_score_is_a_step():
    assert ms.Uniform(0, 4).ppf([0.25, 0.5]).tolist() == [1, 2]
    assert ms.Normal(3, 1).cdf([3]).tolist() == [0.5]
    assert ms.Uniform(2, 2).cdf([1, 2, 3]).tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: economy(tastes=[ms.Taste("A", 1, "North")]), r"write \['North'\]"),
        (lambda: economy(tastes=[ms.Taste("A", ["North"], 1)]), "needs a list of names"),
        (lambda: economy(tastes=[ms.Taste("A", "1", ["North"])]), "positive mass"),
        (lambda: economy(scores={"A": ms.Normal}), "needs a distribution"),
        (lambda: economy().demand("north", "A", [[0]]), "did you mean 'North'"),
        (lambda: economy().demand("North", "A", [0]), "a row for each authority"),
        (lambda: economy().sample(-1), "0 or more"),
        (lambda: school(ms.State(BOTH, 1)), "a state is made as"),
        (lambda: school(ms.State(1, {"A": EVEN, "B": EVEN})), "needs a mass and a distribution"),
        (lambda: school().value_per_seat("APM"), "must be a Rule"),
        (lambda: ms.State(1, BOTH).marginal("a", 0.5), "did you mean 'A'"),
        (
            lambda: school().admitted(ms.Merit(), ms.State(1, dict.fromkeys("AB", (0.1, EVEN)))),
            "filled in every state",
        ),
    ],
)
def test_a_mistake_is_refused_in_words(attempt, message):
    with pytest.raises(ms.InputError, match=message):
        attempt()
