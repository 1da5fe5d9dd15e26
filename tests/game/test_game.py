import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.analysis.ordering.orders import order_row
from market_sim.game.order import parse_order

import markets
from markets import seeds


def shuffled(rng, scenario):
    return rng.permutation(scenario.market.authorities).tolist()


@given(seeds)
def test_equilibrium_play_gives_the_stable_matching(rng):
    scenario = markets.scenario(rng)
    run = ms.run(scenario, shuffled(rng, scenario), "equilibrium")
    assert run.to_dict() == ms.match(scenario).to_dict() and (run.seasons, run.settled) == (1, True)


@given(seeds)
def test_learning_that_settles_is_stable_and_the_records_agree_with_the_checker(rng):
    scenario = markets.scenario(rng)
    run = ms.run(
        scenario, shuffled(rng, scenario), ms.Learning(rng.choice(["optimistic", "random"])), 40
    )
    assert run.season_records[-1].blocking_pairs == run.blocking_pairs
    assert not run.settled or run.blocking_pairs == 0


@given(seeds)
def test_myopic_play_by_hand(rng):
    scenario = markets.scenario(rng)
    market, order, placed = scenario.market, shuffled(rng, scenario), {}
    for name in order:
        c = market.authorities.index(name)
        pool = [
            e for e in np.flatnonzero(market.authority == c) if market.applicant[e] not in placed
        ]
        placed |= dict.fromkeys(market.applicant[scenario.admit(c, np.array(pool, int))], name)
    run = ms.run(scenario, order, "myopic")
    assert list(run.to_dict().values()) == [placed.get(i) for i in range(len(market.applicants))]
    assert run.season_records[-1].blocking_pairs == run.blocking_pairs


class WaitsInPerson(ms.AgentStrategy):
    def __init__(self, expected):
        self.hopes = expected

    def applies(self, applicant, stage):
        assert applicant.authority is None
        for choice in applicant.choices:
            if choice.authority == stage.name:
                return True
            if self.hopes[choice.application] and choice.authority in stage.later_names:
                return False
        raise AssertionError("asked about an authority that they did not list")


@settings(max_examples=30)
@given(seeds)
def test_one_agent_at_a_time_gives_the_same_season(rng):
    scenario = markets.scenario(rng)
    order, together = shuffled(rng, scenario), ms.Equilibrium(scenario)
    arrays, agents = (
        ms.run(scenario, order, each) for each in (together, WaitsInPerson(together.expected))
    )
    pd.testing.assert_frame_equal(arrays.by_stage, agents.by_stage)
    assert arrays.to_dict() == agents.to_dict()


def test_the_model_is_mesa_and_a_step_is_a_stage():
    model = ms.AdmissionsModel(markets.town(), applicants={"myopic": 0.25, "learning": 0.75})
    assert isinstance(model, mesa.Model) and len(model.agents) == 204
    assert sum(isinstance(a.strategy, ms.Myopic) for a in model.agents_by_type[ms.Applicant]) == 50
    for _ in range(5):
        model.step()
    table = model.datacollector.get_model_vars_dataframe()
    assert table["season"].tolist() == [1, 1, 1, 1, 2]
    assert table["stage"].tolist() == [1, 2, 3, 4, 1]
    assert table["admitted"][:4].sum() == model.season_records[0].matched
    assert sum(a.authority == "School 1" for a in model.applicants) == 30


def test_a_finished_model_is_freed():
    model = ms.AdmissionsModel(markets.town())
    model.run_model()
    kept, alive = ms.Run(model), weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None and kept.matched == 120


def test_a_users_rule_works_everywhere():
    built_in = markets.town(applicants=60, authorities=3)
    own = markets.plainly(built_in)
    assert ms.run(own).to_dict() == ms.run(built_in).to_dict()
    pd.testing.assert_frame_equal(
        ms.orders(own, "myopic").table, ms.orders(built_in, "myopic").table
    )
    assert ms.check(own, ms.match(own).assignment).passed


@pytest.mark.parametrize("applicants", ["myopic", "learning", {"equilibrium": 0.5, "myopic": 0.5}])
def test_orders_equal_fresh_games(applicants):
    scenario = markets.town(applicants=80)
    table = ms.orders(scenario, applicants).table
    for order, (_, row) in zip(
        ms.admission_orders(scenario.market.authorities), table.iterrows(), strict=True
    ):
        model = ms.AdmissionsModel(scenario, order, applicants)
        model.run_model()
        assert row.drop("matching").to_dict() == {
            k: v for k, v in order_row(model).items() if k != "matching"
        }
        assert row["objective_blocking_pairs"] == ms.Run(model).objective_blocking_pairs


def test_orders_are_the_same_with_two_workers():
    alone, shared = (ms.orders(markets.town(), "myopic", workers=each) for each in (1, 2))
    pd.testing.assert_frame_equal(alone.table, shared.table)
    assert alone.distinct_matchings == 24 and alone.first_mover_gain > 5
    assert ms.orders(markets.town()).first_mover_gain == 0


def test_orders_are_all_listed_up_to_eight_and_sampled_beyond():
    assert len(set(ms.admission_orders("ABCDEFGH"))) == 40_320
    sample = ms.admission_orders("ABCDEFGHI", seed=1)
    assert len(set(sample)) == 200 and sample == ms.admission_orders("ABCDEFGHI", seed=1)
    assert sample != ms.admission_orders("ABCDEFGHI", seed=2)


@pytest.mark.parametrize("text", ["b, Paris, Nord", '"B","Paris, Nord"'])
def test_an_order_may_have_commas_in_its_names(text):
    assert parse_order(text, ["Paris, Nord", "B"]) == ["B", "Paris, Nord"]


def test_holding_out_equals_trying_every_deviation():
    class Deviates(ms.Equilibrium):
        def apply(self, stage):
            is_theirs = stage.market.applicant[stage.applications] == self.who
            return np.where(is_theirs, stage.authority == self.only, super().apply(stage))

    gainers = 0
    for seed in range(25):
        scenario = markets.town(
            seed, applicants=12, score_correlation=0, taste_correlation=0, seats_per_applicant=0.9
        )
        strategy, stable, found = Deviates(scenario), ms.match(scenario).matching, set()
        model = ms.AdmissionsModel(scenario, None, strategy)
        for e in np.flatnonzero(stable.preferred):
            strategy.who, strategy.only = scenario.market.applicant[e], scenario.market.authority[e]
            model.replay()
            model.run_model()
            if model.matching.matched[strategy.who]:
                found.add(scenario.market.applicants[strategy.who])
        assert set(ms.holding_out(scenario)) == found
        gainers += len(found)
    assert gainers
