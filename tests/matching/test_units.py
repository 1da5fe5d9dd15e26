"""No matching and no conclusion depends on the origin or the unit of the scores."""

from dataclasses import replace

import numpy as np
import pytest

import market_sim as ms

from markets import QUOTA, Capped

UNITS = [(1, 730), (1e-3, -1), (1e6, 0)]  # a factor, and a constant added after it
SHORT = {"list_length": 2, "seats_per_applicant": 0.9, "taste_correlation": 0.6, "group_taste": 0.7}
MARKETS = {"empty seats": SHORT, "own scores": SHORT | {"score_correlation": 0.5}, "central": {}}


def town(kind, factor=1, constant=0, seed=0):
    recipe = ms.Synthetic(applicants=90, authorities=4, score_gaps={"A": -8}, **MARKETS[kind])
    market = recipe.scenario(seed=seed).market
    market = replace(market, score=market.score * factor + constant)
    aims = [ms.Target({"A": share}, 40 * factor) for share in (0.3, 0.5, 0.6, 0.7)]
    bonus = ms.Priority({"A": 7 * factor})
    return ms.Scenario(market, aims, QUOTA, seed=seed, alternatives={"bonus": bonus})


def conclusions(scenario, factor):
    """Everything that should stay the same, and every gain in the original unit."""
    comparison, hasty = ms.compare(scenario), ms.run(scenario, applicants="myopic")
    orders = ms.orders(scenario, "myopic", 8)
    explained = [ms.explain(hasty, name).table for name in scenario.market.applicants[:8]]
    shocked = ms.DrawnYears(8, score_shock=2 * factor)
    menu = scenario.alternatives | {"capped": Capped()}
    choosing = [
        ms.years(scenario, shocked, authorities=each, alternatives=menu)
        for each in ("trial", "hindsight", "committing")
    ]
    yearly_orders = ms.orders(scenario, "myopic", 3, years=2)
    same = {
        "compare": comparison.assignments.to_dict(),
        "blocked": comparison.table[["blocking_pairs", "objective_blocking_pairs"]].to_dict(),
        "check": ms.check(scenario, hasty.assignment).pairs.drop(columns="score").to_dict(),
        "run": [ms.run(scenario, applicants=each).course() for each in ("learning", "aiming")],
        "orders": orders.table[["matching", "ending"]].to_dict(),
        "explain": [table["result"].tolist() for table in explained],
        "years": [each.rules[["rule", "admitted"]].to_dict() for each in choosing],
    }
    gains = [
        *comparison.table["gain_per_seat"],
        orders.first_mover_gain,
        *orders.by_position["gain_per_seat"],
        yearly_orders.first_mover_gain,
        *(each.summary()["regret_per_seat"] for each in choosing),
        *np.concatenate([table["margin"] for table in explained]),
        *(bar.get_width() for bar in ms.plots.plot_efficiency(comparison).patches),
        *np.diff([dot.get_xdata()[0] for dot in _dots(ms.plots.plot_tradeoff(comparison))]),
    ]
    return same, np.array(gains) / factor


def _dots(ax):
    return [line for line in ax.lines if line.get_marker() != "None"]


@pytest.mark.parametrize("kind", MARKETS)
def test_the_market_commands_conclude_the_same(kind):
    same, gains = conclusions(town(kind), 1)
    for factor, constant in UNITS:
        moved_same, moved_gains = conclusions(town(kind, factor, constant), factor)
        assert moved_same == same, (factor, constant)
        assert moved_gains == pytest.approx(gains, rel=1e-6, abs=1e-9), (factor, constant)


@pytest.mark.parametrize("kind", ["empty seats", "own scores"])
def test_total_value_would_have_misled(kind):
    """The control: in these markets the rules do place different numbers of applicants."""
    low, high = (ms.compare(town(kind, 1, constant)) for constant in (0, 730))
    assert low.finding() == high.finding()
    assert np.ptp(high.table["total_value"] - low.table["total_value"]) > 700
