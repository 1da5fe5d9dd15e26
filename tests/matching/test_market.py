"""Making a market: its ties, its read-only arrays and the synthetic generator."""

import pickle

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

import markets


def test_ties_go_by_file_order_by_one_lottery_or_by_one_for_each_authority():
    def winners(ties, seed):
        lists = {name: ["X", "Y"] for name in "abcdef"}
        market = ms.market_from_dicts(lists, {"X": 1, "Y": 1}, ties=ties, seed=seed)
        return tuple(market.tiebreak.reshape(6, 2).argmin(axis=0))

    assert {winners("file-order", seed) for seed in range(9)} == {(0, 0)}
    assert {winners("lottery", seed) for seed in range(60)} == {(i, i) for i in range(6)}
    assert len({winners("lottery-per-authority", seed) for seed in range(60)}) > 20


def test_a_market_is_read_only_even_after_pickling():
    tables = markets.clean_tables()
    market = pickle.loads(pickle.dumps(ms.market_from_frames(*tables.values())))
    for array in market.score, market.capacity, market.group, market.authority:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    pd.testing.assert_frame_equal(tables["applicants"], markets.clean_tables()["applicants"])


def test_synthetic_markets_have_the_properties_asked_for():
    recipe = ms.Synthetic(
        applicants=20_000,
        authorities=6,
        groups={"A": 1, "B": 3},
        score_gaps={"A": -5},
        score_correlation=0.6,
        list_length=3,
        seats_per_applicant=0.4,
        size_spread=0.5,
        objective_spread=0.5,
    )
    scenario = recipe.scenario(ms.Linear({"A": 1}), seed=3)
    market, scores = scenario.market, scenario.market.score.reshape(-1, 3)
    assert np.bincount(market.group).tolist() == [5000, 15_000] and market.seats == 8000
    assert scores[market.group == 0].mean() == pytest.approx(65, abs=0.5)
    assert np.corrcoef(scores[market.group == 1].T)[0, 1] == pytest.approx(0.6, abs=0.03)
    assert len(set(market.capacity)) == len({each.bonus["A"] for each in scenario.objectives}) == 6
    assert np.array_equal(recipe.market(3).score, market.score)
    assert not np.array_equal(recipe.market(4).score, market.score)
    alike, own = (ms.Synthetic(taste_correlation=each).market().authority[::5] for each in (1, 0))
    assert len(set(alike)) == 1 and np.bincount(own).min() > 150
