"""Plausible mistakes get an InputError, and the lenient forms of an argument work."""

import pandas as pd
import pytest

import market_sim as ms


@pytest.fixture(scope="module")
def town():
    market = ms.market_from_dicts(
        {"1": ["North"], "2": ["North"]},
        {"North": 1},
        scores={"1": 80, "2": 85},
        groups={"1": "rural", "2": "urban"},
    )
    return ms.Scenario(market, ms.Linear({"rural": 8}), ms.Merit())


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda town: ms.check(town, "official.csv"), "load_assignment"),
        (lambda town: ms.check(town, {"1": ["North"]}), "unknown authority"),
        (lambda town: ms.check(town, pd.Series("North", [1, "1"])), "assigned twice"),
        (lambda town: ms.compare(town).gain_per_seat("apm", "merit"), "did you mean 'APM'"),
        (lambda town: ms.explain(town, "1"), r"Get one from match\(scenario\)"),
        (lambda town: ms.regret(ms.match(town), {}), r"Get one from run\(scenario\)"),
        (lambda town: ms.run(town).why_not_made(2), "no application 2"),
        (lambda town: ms.Run(ms.AdmissionsModel(town)), "finished a season"),
    ],
)
def test_a_mistake_is_named(town, mistake, message):
    with pytest.raises(ms.InputError, match=message):
        mistake(town)


def test_a_number_can_stand_for_a_name(town):
    assert ms.explain(ms.match(town), 2).authority == "North"
    assert ms.check(town, zip([2], ["North"], strict=True)).passed
    compared = ms.compare(town, {3: ms.Priority({"rural": 3}), 6: ms.Priority({"rural": 6})})
    assert compared.gain_per_seat(6, over=3) == 3
    assert "Your alternative '6' (rural +6) does the same" in compared.finding()
    assert "APM = 6" in compared._repr_html_()


def test_none_stands_for_apm(town):
    assert ms.commitment_gain(town, "North", None) == 3
