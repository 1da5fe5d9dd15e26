"""Unusual but fair uses of the first release, which checks on arguments must not turn away."""

import math
import uuid

import numpy as np
import pytest
from matplotlib.figure import Figure

import market_sim as ms

AIM = ms.Target({"B": 0.5}, 20)
TOWN = ms.Synthetic(applicants=30, authorities=2)
POOL = ms.Pool.of([90, 80, 70, 60], ["A", "A", "B", "B"])


def test_other_ways_of_saying_none():
    scenario = ms.Scenario(TOWN.market(), AIM, alternatives=[])
    assert ms.run(scenario, progress=False).to_dict() == ms.run(scenario).to_dict()
    assert ms.match(ms.Scenario(TOWN.market(), seed=None)).summary()["matched"] == 18
    assert ms.plots.finish(Figure().subplots(), "Title", None, None).get_xlabel() == ""
    assert ms.Study([POOL], 2, AIM, seed=None).capacity == 2
    assert len(ms.Synthetic(applicants=3, list_length=math.inf).market().score) == 15


def test_one_that_does_not_work_is_still_named():
    with pytest.raises(ms.InputError, match="seasons must be a whole number, not None"):
        ms.run(TOWN.scenario(), seasons=None)


def test_tasks_that_can_be_read_only_once_are_all_done():
    class ProgressBar:
        tasks = iter([1, -2, 3])

        def __iter__(self):
            return self.tasks

        def __len__(self):
            return 3

        def __contains__(self, task): ...

    assert ms.map_tasks(abs, ProgressBar()) == [1, 2, 3]


def test_a_polynomial_is_a_function():
    objectives = (
        ms.Custom({"B": np.poly1d([-30, 50, 0])}),
        ms.Custom({"B": lambda x: x * (50 - 30 * x)}),
    )
    one, other = (ms.match(TOWN.scenario(each)).total_value for each in objectives)
    assert one == pytest.approx(other)


def test_a_subclass_of_study_is_asked():
    class Halved(ms.Study):
        def admit(self, rule, cohort):
            return self.cohorts[cohort].take(np.array([2, 3]))

        def value_per_seat(self, admitted):
            return super().value_per_seat(admitted) / 2

    assert Halved([POOL], 2, ms.Scores()).values(ms.Merit()).tolist() == [32.5]


def test_a_rule_that_names_a_group_of_another_study_is_valued_with_a_warning():
    with pytest.warns(ms.MarketWarning, match="unknown group 'C'"):
        values = ms.Study([POOL], 2, ms.Scores()).values(ms.Priority({"B": 15, "C": 5}))
    assert values.tolist() == [80]


def test_a_failed_look_up_is_still_pythons_own_error():
    with pytest.raises(KeyError, match=r"^there is no cohort"):
        ms.Study([POOL], 2, AIM).admit(ms.Merit(), "none")
    with pytest.raises(IndexError):
        TOWN.scenario().admit(9, np.array([0]))


def test_any_key_of_a_dictionary_can_be_explained():
    key = uuid.UUID(int=7)
    market = ms.market_from_dicts({key: ["X"]}, {"X": 1}, scores={key: 1})
    assert ms.explain(ms.match(ms.Scenario(market)), key).authority == "X"


def test_scores_with_no_upper_end_can_be_classified():
    def kind(objective):
        return ms.classify(objective, ["A", "B"], 10, (0, np.inf)).kind

    assert (kind(ms.Linear({"B": 3})), kind(AIM)) == ("risk-neutral", "neither")


def test_a_setting_that_is_not_finite_can_be_reported(tmp_path):
    with pytest.warns(ms.MarketWarning, match="1 cell failed"):
        ms.sweep(TOWN.scenario(AIM), tmp_path, grid={"objective.weight": [1, math.inf]})
    assert (tmp_path / "report.html").exists()
