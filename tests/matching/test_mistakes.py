"""Likely slips in making a scenario get an InputError, and fair stand-ins give the same result."""

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

MARKET = ms.market_from_dicts({7: [1], 0: [2]}, {2: 1, 1: 1}, groups={7: "3", 0: "A"})
ARRAYS = {"applicants": ["a"], "groups": ["A"], "authorities": ["X"], "group": [0], "capacity": [1]}
ARRAYS |= {"applicant": [0], "authority": [0], "rank": [1], "score": [5]}


def from_arrays(**changes):
    return ms.Market.from_arrays(**ARRAYS | changes)


def test_a_number_finds_the_applicant_or_authority_of_that_name():
    assert MARKET.applicant_index(0) == MARKET.applicant_index("0") == 1
    assert MARKET.authority_index(np.int64(2)) == 0


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: MARKET.applicant_index(5), "unknown applicant '5'"),
        (lambda: MARKET.applicant_index(["7", "0"]), "name must be text"),
        (lambda: MARKET.authority_index(None), "name must be text"),
        (lambda: ms.Scenario(MARKET, rule={1: ms.Merit()}), "write '1' in quotes"),
        (lambda: ms.Scenario(MARKET, ms.Linear({3: 1})), "write '3' in quotes"),
        (lambda: ms.Scenario(MARKET).with_rules("merit"), r"Use APM\(objective\)"),
        (lambda: ms.Scenario(MARKET).admit("1", [0]), "authority_index"),
        (lambda: ms.Scenario(MARKET).value(2, [0]), "from 0 to 1"),
        (lambda: ms.Scenario(ms.Synthetic()), r"Synthetic\(...\).market\(\)"),
        (lambda: ms.Synthetic(groups={1: 1}, score_gaps={2: 1}), "unknown group '2'"),
        (lambda: ms.Synthetic().scenario(ms.Merit()), "must be an Objective"),
        (lambda: from_arrays(groups="A"), "list of names"),
        (lambda: from_arrays(score=[[1], [2, 3]]), "one flat list"),
        (lambda: from_arrays(columns={"km": [[1], [2, 3]]}), "column 'km'"),
        (lambda: from_arrays(columns={"km": [{"a": 1}]}), "number or text"),
        (lambda: ms.Overlapping({"poor": [["A"]]}, ms.Scores()), "trait 'poor'"),
        (lambda: ms.Pool.of(["A"], [71]), "list of scores"),
        (lambda: ms.Pool.of([71], ["A"]).plus(60, "A", 1), "index into group_names"),
        (lambda: ms.Target({"A": 0.5}, {1: 5}), "same groups"),
        (lambda: ms.Schedule({"A": [(0.5, 1, 2)]}), "must be a pair"),
        (lambda: ms.Scores(h=lambda score, group: score), r"function of \(score\)"),
        (lambda: ms.Custom({"A": lambda group, share: share}), r"function of \(share\)"),
        (lambda: ms.General(lambda score: score), r"function of \(score, shares\)"),
        (lambda: ms.MonotoneAPM(lambda share, score: score), r"\(group, share, score\)"),
        (lambda: ms.APM(ms.General(max)), "BestClass"),
        (lambda: ms.Slot(seats=1, groups=[["A"]]), "list of names"),
        (lambda: ms.Quota(iter([{"seats": 1}])), "must be a Slot"),
        (lambda: ms.Quota.reserving({"A": 3}, 2, open_first=True), "exceed the capacity of 2"),
    ],
)
def test_a_slip_is_explained(slip, message):
    with pytest.raises(ms.InputError, match=message):
        slip()


def test_an_h_that_would_be_ignored_is_warned_of():
    with pytest.warns(ms.MarketWarning, match="h is not used"):
        ms.Overlapping({"poor": ["A"]}, ms.Scores(), h="log")


def test_steps_from_an_iterator_are_not_lost():
    objective = ms.Schedule({"A": zip([0.5, 1], [8, 2], strict=True)})
    assert objective.boosts(["A"], seats=2, depth=2).tolist() == [[8, 2]]


@pytest.mark.parametrize(
    "make",
    [
        ms.Linear,
        ms.Priority,
        lambda given: ms.Target(given, given),
        lambda given: ms.Power(given, 0.5),
        lambda given: ms.Synthetic(groups=given, score_gaps=given),
        lambda given: ms.Quota.reserving(given, 4, open_first=True),
    ],
)
def test_a_series_serves_as_a_dictionary(make):
    assert repr(make(pd.Series({"A": 1.0}))) == repr(make({"A": 1.0}))


def test_arrays_and_iterators_serve_as_lists():
    merit, scenario = ms.Merit(), ms.Scenario(MARKET)
    for rules in iter([None, merit]), np.array([None, merit]), pd.Series({"1": merit}):
        assert scenario.with_rules(rules).rule_names == ["APM", "Merit"]
    for authorities in np.int64(2), map("School {}".format, [1, 2]):
        market = ms.Synthetic(applicants=3, authorities=authorities).market()
        assert market.authorities == ("School 1", "School 2")
    quota = ms.Quota([ms.Slot(seats=1, groups=np.array(["A", "3"]), name=1)])
    assert scenario.with_rules(quota).admit(0, [1]).tolist() == [1]


@pytest.mark.parametrize(
    "objective",
    [
        ms.Linear({"A": 2}),
        ms.Target({"A": 0.5}, 2),
        ms.Power({"A": 2}, 0.5),
        ms.Schedule({"A": [(0.5, 2)]}),
        ms.Custom({"A": np.sqrt}),
    ],
)
def test_shares_may_be_a_list(objective):
    for function in objective.u, objective.slope:
        assert function("A", [0.25, 1]).tolist() == function("A", np.array([0.25, 1])).tolist()
