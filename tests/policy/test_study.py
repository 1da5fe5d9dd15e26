"""A study's own methods, and what the tools for one authority say to mistaken input."""

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

POOL = ms.Pool.of([90, 80, 70, 60], ["urban", "urban", "rural", "rural"])
AIM = ms.Linear({"rural": 8})
STUDY = ms.Study({2031: POOL}, 2, AIM)
DRAW = ms.SyntheticCohorts(applicants=20)


def test_a_class_is_valued_by_the_names_of_its_groups_and_not_by_their_order():
    other_way = ms.Pool.of([90, 70, 60], ["urban", "rural", "rural"], ["urban", "rural"])
    assert other_way.group_names != STUDY.groups
    assert ms.Study([POOL], 3, AIM).value_per_seat(other_way) == (90 + 70 + 60 + 2 * 8) / 3
    assert STUDY.value_per_seat(ms.Pool.of([90, 80], ["urban", "urban"])) == 85


def test_a_study_shows_what_it_holds():
    study = ms.Study([POOL, POOL.take(np.arange(3))], 2, AIM, ms.Priority({"rural": 1}))
    assert repr(study) == (
        "Study(2 cohorts of 3 to 4 applicants, 2 groups, 2 seats; "
        "objective: Linear; rule: Priority)"
    )


def test_fair_stand_ins_are_taken():
    assert STUDY.admit(ms.Merit(), 2031).scores.tolist() == [90, 80]
    assert list(ms.Study(iter([POOL, POOL]), 2, AIM).cohorts) == ["1", "2"]
    draw = ms.SyntheticCohorts(applicants=8, groups=pd.Series({"A": 1, "B": 3}))
    assert draw(np.random.RandomState(0)).sizes.tolist() == [2, 6]
    designed = ms.design(STUDY, reserve_for=np.array(["rural", "urban"]))
    assert designed.options["reserve_for"] == ["rural", "urban"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ms.Study(iter([[90, 80]]), 2, AIM), "each cohort must be a Pool"),
        (lambda: ms.Study.sampled(ms.SyntheticCohorts, 2, 2, AIM), "draw is a class"),
        (lambda: ms.Study.sampled(lambda rng: [90], 2, 2, AIM), "draw must return a Pool"),
        (lambda: ms.Study.sampled(DRAW, -1, 2, ms.Scores()), "at least one cohort"),
        (lambda: DRAW(0), "rng must be like"),
        (lambda: STUDY.admit(ms.Merit(), "2031"), r"the labels are \[2031\]"),
        (lambda: STUDY.value_per_seat(ms.Pool.of([1], ["remote"])), "unknown group 'remote'"),
        (lambda: ms.design("study.toml"), "load_study"),
        (lambda: ms.design(STUDY, reserve_for="rural"), r"such as \['rural'\]"),
        (lambda: ms.classify(AIM, "rural", 2, (0, 100)), "must be a list of the names"),
        (lambda: ms.classify(ms.Scores(), [], 2, (0, 100)), "must be a list of the names"),
        (lambda: ms.classify(AIM, ["rural"], 2, (0, np.nan)), "two numbers"),
        (lambda: ms.equivalent_quota(ms.Merit(), POOL, -1), "seats must be 0 or more"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ms.InputError, match=message):
        mistake()
