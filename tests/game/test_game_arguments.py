"""What the models and strategies take from a user, and how they refuse the rest."""

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

import markets

TOWN = markets.town(applicants=40, authorities=["North", "South"])
BACKWARDS = ["South", "North"]


@pytest.mark.parametrize("model", [ms.AdmissionsModel, ms.YearsModel])
@pytest.mark.parametrize("form", [iter, np.array, pd.Series])
def test_an_order_may_be_anything_that_can_be_looped_over(model, form):
    assert model(TOWN, order=form(BACKWARDS)).order == (1, 0)


def test_orders_can_be_listed_from_an_iterator():
    assert ms.admission_orders(iter("AB")) == [("A", "B"), ("B", "A")]


def test_settings_by_name_may_be_a_series():
    halves = {"myopic": 0.5, "equilibrium": 0.5}
    model = ms.YearsModel(TOWN, 1, None, pd.Series(halves), pd.Series({"South": "trial"}))
    assert model.shares == halves
    assert [each.strategy.name for each in model.authorities] == ["fixed", "trial"]
    assert ms.Forecasting(error=pd.Series({"A": 3})).error == {"A": 3}


@pytest.mark.parametrize("source", [np.random.PCG64, np.random.SeedSequence, np.random.default_rng])
def test_rng_may_be_any_of_numpys_sources(source):
    first, again, other = (ms.AdmissionsModel(TOWN, rng=source(n)).rng.random() for n in (1, 1, 2))
    assert first == again != other


def test_agent_reporters_take_numpys_true_and_mesas_three_forms():
    own = {"a": "index", "b": lambda agent: agent.index, "c": [getattr, ["index"]]}
    for wanted, columns in (np.True_, 5), (own, 3):
        model = ms.AdmissionsModel(TOWN, agent_reporters=wanted)
        model.step()
        assert model.datacollector.get_agent_vars_dataframe().shape == (42, columns)


@pytest.mark.parametrize("built_in", [ms.Myopic, ms.Aiming, ms.Learning, ms.Forecasting])
def test_a_strategy_need_not_call_its_parents_constructor(built_in):
    class Mine(built_in):
        def __init__(self):
            self.name = "my own"

    def play(strategy):
        if built_in is ms.Forecasting:
            return ms.years(TOWN, 3, applicants=strategy, assignments=True).tables()["assignments"]
        return ms.run(TOWN, applicants=strategy).by_stage

    pd.testing.assert_frame_equal(play(Mine()), play(built_in()))
    assert ms.AdmissionsModel(TOWN, applicants=Mine()).shares == {"my own": 1}


def test_an_authoritys_strategy_can_name_itself():
    class Always(ms.AuthorityStrategy):
        def __init__(self, rule):
            self.rule, self.name = rule, f"always {rule}"

        def choose(self, experience):
            return self.rule

    played = ms.years(TOWN, 2, authorities=Always("APM"))
    assert played.options["authorities"] == {"always APM": 1}
    assert played.rules["rule"].tolist() == ["scenario", "scenario", "APM", "APM"]


class ReplaysAName(ms.AuthorityStrategy):
    def choose(self, experience):
        experience.past[-1].value_of("APM")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ms.AdmissionsModel(TOWN, [BACKWARDS]), "list of the authorities' names"),
        (lambda: ms.AdmissionsModel(TOWN).replay(2), "list of the authorities' names"),
        (lambda: ms.YearsModel(TOWN).replay("North"), "list of the authorities' names"),
        (lambda: ms.AdmissionsModel(TOWN, applicants=ms.Myopic), r"Make one with Myopic\("),
        (lambda: ms.AdmissionsModel(TOWN, applicants=len), "subclass of Strategy"),
        (lambda: ms.YearsModel(TOWN, authorities=ms.Myopic()), "subclass of AuthorityStrategy"),
        (lambda: ms.AdmissionsModel(TOWN, agent_reporters={"name": True}), "reporter 'name'"),
        (lambda: ms.run(TOWN, applicants=ms.Equilibrium(markets.town())), "that is played"),
        (lambda: ms.years(TOWN, 2, authorities=ReplaysAName()), "must be a Rule, not 'APM'"),
    ],
)
def test_a_mistake_is_refused_in_words(attempt, message):
    with pytest.raises(ms.InputError, match=message):
        attempt()
