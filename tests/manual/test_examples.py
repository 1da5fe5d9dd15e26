"""The examples run, and each shows the feature that it is there for."""

import pandas as pd
import pytest

import market_sim as ms

import oracles
from places import EXAMPLES


def matched(name):
    """The outcome, and its assignment joined with what the tables say of each admission."""
    outcome = ms.match(ms.load_scenario(EXAMPLES / name / "scenario.toml"))
    people, lists = (
        pd.read_csv(EXAMPLES / name / f"{n}.csv") for n in ("applicants", "applications")
    )
    return outcome, outcome.assignment[["applicant", "authority", "seat"]].merge(lists).merge(
        people
    )


@pytest.mark.parametrize("name", ["zones-and-siblings", "nested-reserves", "cascade"])
def test_each_is_stable_and_is_compared_with_apm(cli, name):
    ran = cli("compare", EXAMPLES / name / "scenario.toml", "--out", "out", "--no-report")
    assert ran.status == 0 and "warning" not in ran.err
    rules = ran.summary()["rules"]
    assert (
        rules["APM"]["objective_blocking_pairs"]
        == 0
        < rules["scenario"]["objective_blocking_pairs"]
    )
    outcome = matched(name)[0]
    assert not list(oracles.blocking(outcome.scenario, outcome.matching.held))


def test_siblings_come_first_and_the_walk_zone_is_for_walkers():
    outcome, admitted = matched("zones-and-siblings")
    assert set(admitted.query("seat == 'walk zone'")["zone"]) == {"walk"}
    assert set(outcome.market.columns["sibling"][outcome.matching.preferred]) == {"no"}


def test_a_reserve_stays_empty_though_some_would_like_the_seat():
    outcome, admitted = matched("nested-reserves")
    market = outcome.market
    is_short = outcome.counts.sum(axis=1) < market.capacity
    assert is_short[market.authority[outcome.matching.preferred]].any()
    assert set(admitted[admitted["seat"].str.endswith("women")]["woman"]) == {"yes"}


def test_seats_pass_down_the_cascade_and_half_go_to_public_schools():
    outcome, admitted = matched("cascade")
    assert (outcome.slot_cutoffs.query("authority == 'Teaching'")["passed_to_it"][-3:] > 0).all()
    assert ((admitted["school"] == "public").groupby(admitted["authority"]).mean() >= 0.5).all()
