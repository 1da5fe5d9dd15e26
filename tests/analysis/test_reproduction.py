"""How much of an official assignment `check` reproduces, and its reasons for the rest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import market_sim as ms
from market_sim.markets.variations import redrawn

import markets
import slotted
from places import EXAMPLES

LISTS = {"a": ["X", "Y"], "b": ["X", "Y"], "c": ["X", "Y"], "d": ["X", "Y"]}
OURS = {"a": "X", "b": "Y", "c": None, "d": None}


def reasons(official, lists=LISTS, scores=(4, 3, 2, 1), **more):
    scores = dict(zip("abcd", scores, strict=True))
    more = more or {"scores": scores}
    market = ms.market_from_dicts(lists, {"X": 1, "Y": 1, "Z": 1}, ties="file-order", **more)
    audit = ms.check(ms.Scenario(market), OURS | official)
    assert audit.reproduced == 4 - len(audit.differences) == audit.summary()["reproduced"]
    return dict(zip(audit.differences["applicant"], audit.differences["reason"], strict=True))


def test_each_reason():
    assert reasons({}) == {}
    assert reasons({"d": "Z"}) == {"d": "not on their list"}
    assert reasons({"c": "Y"}) == {"c": "over capacity"}
    assert reasons({"a": None, "b": "X", "c": "Y"}) == {
        "a": "left without a seat",
        "b": "knock-on",
        "c": "knock-on",
    }
    assert reasons({"d": "X", "a": "Y", "b": None}) == {
        "a": "passed over",
        "b": "knock-on",
        "d": "admitted out of turn",
    }
    assert reasons({"b": None, "c": "Y"}, scores=(4, 3, 3, 1)) == dict.fromkeys("bc", "tie-break")
    assert (
        reasons({"a": "Z", "b": "X", "c": "Y"}, LISTS | {"a": [["X", "Z"]]})["a"] == "equal ranks"
    )
    rankings = {"X": list("abcd"), "Y": list("abc"), "Z": []}
    assert reasons({"d": "Z"}, LISTS | {"d": ["Z"]}, rankings=rankings) == {"d": "not acceptable"}


def test_another_mechanism_is_recognised():
    town = markets.town().with_rules(ms.Merit())
    audit = ms.check(town, ms.match(town, "immediate-acceptance").to_dict())
    assert set(audit.differences["reason"]) == {"another mechanism"}
    assert audit.finding().endswith("The mechanism immediate-acceptance reproduces 200.")


def test_a_missing_priority_is_traced_to_those_who_hold_it():
    town = markets.town(applicants=600).with_rules(ms.Merit())
    is_sibling = np.random.default_rng(0).random(len(town.market.score)) < 0.03
    official = replace(town.market, score=town.market.score + 100 * is_sibling)
    matching = ms.match(ms.Scenario(official)).matching
    siblings = set(
        official.applicants[
            official.applicant[matching.applications[is_sibling[matching.applications]]]
        ]
    )
    differences = ms.check(town, matching.to_dict()).differences
    blamed = set(differences.query("reason == 'admitted out of turn'")["applicant"])
    assert len(blamed) >= 10 and blamed <= siblings


def test_another_lottery_under_slots_is_never_taken_for_a_fault():
    """Judged by our own draw alone, many of these would fail."""
    failed = failed_as_drawn = 0
    for rng in map(np.random.default_rng, range(150)):
        scenario = slotted.scenario(rng, 40, 3, 12, ties="lottery")
        other = ms.Scenario(redrawn(scenario.market, 999)[0], scenario.objectives, scenario.rules)
        audit = ms.check(scenario, ms.match(other).to_dict())
        failed += not audit.passed
        failed_as_drawn += audit.outcome is None or audit.outcome.blocking_pairs > 0
    assert failed == 0 and failed_as_drawn >= 50


@pytest.mark.parametrize("ties", ["lottery", "file-order"])
@pytest.mark.parametrize("form", [lambda rule: rule, slotted.Plain])
def test_a_fault_under_slots_fails_the_check(ties, form):
    people = pd.DataFrame({"applicant": list("abc"), "group": "A", "zone": ["near", "far", "far"]})
    lists = pd.DataFrame({"applicant": list("abc"), "authority": "X", "rank": 1, "score": 1})
    places = pd.DataFrame({"authority": ["X"], "capacity": 2})
    market = ms.market_from_frames(people, lists, places, keep=["zone"], ties=ties)
    rule = ms.Quota([ms.Slot(seats=1), ms.Slot(seats=1, where={"zone": "near"}, unfilled="empty")])
    scenario = ms.Scenario(market, rule=form(rule))
    assert ms.check(scenario, {"a": "X", "c": "X"}).passed == (ties == "lottery")
    assert not ms.check(scenario, {"b": "X"}).passed
    assert "whose rule has no seat" in ms.check(scenario, {"b": "X", "c": "X"}).infeasibilities[0]


@pytest.mark.parametrize("flags", [["--report"], ["--out", "results/check"]])
def test_the_report_holds_counts_and_no_ids(cli, starter, flags):
    scenario = ms.load_scenario(starter / "scenario.toml")
    official = ms.match(scenario.with_rules(ms.Merit())).assignment
    official.to_csv("official.csv", index=False)
    same = (official["authority"] == ms.match(scenario).assignment["authority"]).sum()
    ran = cli("check", "scenario.toml", "official.csv", *flags)
    page = (starter / "results/check/report.html").read_text(encoding="utf-8")
    assert (
        ran.status == 1 and f"reproduces {same} of 120 outcomes" in page and "out of turn" in page
    )
    differences = pd.read_csv("results/check/differences.csv")
    assert len(differences) == 120 - same > 0
    assert not any(f">{name}<" in page for name in differences["applicant"])


def test_what_a_slot_intends_is_not_called_unfair():
    scenario = ms.load_scenario(EXAMPLES / "cascade/scenario.toml")
    assignment = ms.match(scenario).to_dict()
    assert ms.check(scenario, assignment).summary()["unfair_pairs"] == 0
    assert ms.check(scenario.with_rules(ms.Merit()), assignment).summary()["unfair_pairs"] > 0
