"""Known answers on real admissions data."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

import oracles

RULES = ["merit", "priority", "quota", "apm"]
TOTALS = {
    "wpi-2017-2018": [453.469729, 446.737061, 436.213542, 457.063584],
    "wpi-2018-2019": [639.787613, 627.218167, 622.669207, 645.505908],
}


def expected(wpi, rule):
    table = pd.read_csv(wpi / "expected.csv", dtype=str, keep_default_na=False)
    return {
        applicant: place or None
        for applicant, place in zip(table["applicant"], table[rule], strict=True)
    }


@pytest.mark.parametrize("rule", RULES)
def test_match(wpi, rule):
    scenario = ms.load_scenario(wpi / f"{rule}.toml")
    outcome = ms.match(scenario)
    assert outcome.to_dict() == expected(wpi, rule)
    assert round(outcome.total_value, 6) == TOTALS[wpi.name][RULES.index(rule)]
    assert outcome.blocking_pairs == 0
    assert (outcome.objective_blocking_pairs == 0) == (rule == "apm")
    differ = ms.match(scenario, "authorities-propose").matching.distance(outcome.matching)
    assert differ == (2 if (wpi.name, rule) == ("wpi-2018-2019", "merit") else 0)


def test_the_game(wpi):
    scenario = ms.load_scenario(wpi / "apm.toml")
    assert ms.run(scenario, applicants="equilibrium").to_dict() == expected(wpi, "apm")
    assert ms.orders(scenario, "equilibrium", 20).table["distance"].tolist() == [0] * 20
    learning = ms.orders(scenario, "learning", 6).table
    assert learning["distance"].max() <= 9 and learning["distance"].median() == 0
    myopic = ms.run(scenario, applicants="myopic")
    assert myopic.distance > 100 and myopic.blocking_pairs > 100


def test_compare(wpi):
    table = ms.compare(ms.load_scenario(wpi / "quota.toml")).table.set_index("rule")["total_value"]
    assert table[["merit", "scenario", "APM"]].round(6).tolist() == [
        TOTALS[wpi.name][i] for i in (0, 2, 3)
    ]
    assert table["planner"] > table["APM"]


@pytest.mark.parametrize("rule", RULES)
def test_every_explained_threshold_is_exact(wpi, rule):
    scenario = ms.load_scenario(wpi / f"{rule}.toml")
    market, outcome, results = scenario.market, ms.match(scenario), Counter()
    proposed = np.arange(len(market.score)) <= outcome.matching.reach[market.applicant]
    pools = market.by_authority(np.flatnonzero(proposed))
    for index, applicant in enumerate(market.applicants):
        for e, verdict in enumerate(ms.explain(outcome, applicant).verdicts, market.start[index]):
            oracles.try_scores_around(verdict, scenario, e, pools[market.authority[e]])
            results[verdict.result] += 1
    assert results["admitted"] > 500 and results["below the threshold"] > 500


def test_design_on_the_chilean_cohorts(real_data, cli):
    found = cli(
        "design", real_data / "chile-cohorts/design.toml", "--out", "out", "--no-report"
    ).summary()
    assert {name: round(value, 6) for name, value in found["value_per_seat"].items()} == {
        "merit": 0.626278,
        "priority": 0.647676,
        "reserves_first": 0.651443,
        "open_first": 0.651471,
        "apm": 0.651918,
    }
    # Open seats first wins by 0.00003 on these cohorts, and gives up nine times more on others.
    behind_apm = {name: 0.651918 - value for name, value in found["left_out"].items()}
    assert behind_apm["open_first"] / behind_apm["reserves_first"] == pytest.approx(9.2, abs=0.1)
    assert (found["recommended"], found["not_told_apart"]) == ("reserves_first", ["priority"])
    assert found["ranking"]["open_first"]["verdict"] == "worse"
    assert "reserves first (57 for protected, 93 open)" in found["finding"]
    assert "open seats first" not in found["finding"]
