"""The model behaves as a user of Mesa expects."""

import pickle

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import market_sim as ms

import markets
from markets import seeds

HALF_MYOPIC = {"myopic": 0.5, "equilibrium": 0.5}


def played(model):
    model.run_model()
    return ms.Run(model)


def afresh(model):
    model.replay()
    return played(model)


@pytest.mark.parametrize("strategy", [lambda: "myopic", ms.Myopic])
def test_setting_every_applicants_strategy_equals_starting_with_it(strategy):
    scenario = markets.town()
    model = ms.AdmissionsModel(scenario, applicants="equilibrium")
    before = played(model)  # so that every stage is remembered
    for applicant in model.applicants:
        applicant.strategy = strategy()
    after = afresh(model)
    assert after.to_dict() == ms.run(scenario, applicants="myopic").to_dict() != before.to_dict()
    assert after.options["applicants"] == pytest.approx({"myopic": 1})
    assert set(before.strategy_of) == {0}, "an earlier result stays as it was"


def test_a_strategy_that_nobody_plays_any_more_does_not_keep_the_game_going():
    model = ms.AdmissionsModel(markets.town(), applicants="learning")
    model.agents.set("strategy", ms.Myopic())
    assert played(model).seasons == 1


def test_one_applicant_can_be_given_a_strategy_that_learns():
    model = ms.AdmissionsModel(markets.town(), applicants="equilibrium")
    model.applicants[3].strategy = learner = ms.Learning()
    run = played(model)
    assert model.applicants[3].strategy is learner and run.settled and run.seasons > 1


@settings(max_examples=40)
@given(seeds)
def test_setting_an_authoritys_terms_equals_starting_with_them(rng):
    scenario, applicants = markets.scenario(rng), str(rng.choice(["myopic", "equilibrium"]))
    model = ms.AdmissionsModel(scenario, applicants=applicants)
    model.run_model()
    rules = [markets.rule(rng) for _ in model.authorities]
    objectives = [markets.objective(rng) for _ in model.authorities]
    for authority, rule, objective in zip(model.authorities, rules, objectives, strict=True):
        authority.objective, authority.rule = objective, rule
    changed = afresh(model)
    fresh = ms.run(ms.Scenario(scenario.market, objectives, rules), applicants=applicants)
    assert changed.to_dict() == fresh.to_dict()
    pd.testing.assert_frame_equal(changed.by_season, fresh.by_season)
    pd.testing.assert_frame_equal(changed.cutoffs, fresh.cutoffs)


def test_a_settled_market_moves_again_when_a_rule_changes():
    scenario = markets.town()
    model = ms.AdmissionsModel(scenario)
    before = played(model)
    model.authorities[1].rule = ms.Merit()
    assert ms.Run(model).blocking_pairs == 0, "the last season is judged by the rules that it had"
    after = played(model)
    assert after.seasons > before.seasons and after.settled and after.distance == 0
    assert after.to_dict() == ms.match(scenario.with_rules({"School 2": ms.Merit()})).to_dict()
    assert after.to_dict() != before.to_dict()


def test_an_apm_follows_its_objective_and_a_bad_change_changes_nothing():
    model = ms.AdmissionsModel(markets.town(), applicants="myopic")
    first = model.authorities[0]
    first.objective = ms.Linear({"A": 1000})
    for name, wrong in ("rule", ms.Priority({"Z": 1})), ("rule", "merit"), ("capacity", -1):
        with pytest.raises(ms.InputError):
            setattr(first, name, wrong)
    assert played(model).counts[0].tolist() == [30, 0]


def test_a_shared_equilibrium_strategy_is_not_spoilt_by_a_change_in_another_model():
    scenario = markets.town()
    strategy = ms.Equilibrium(scenario)
    ms.AdmissionsModel(scenario, applicants=strategy).authorities[3].capacity = 0
    assert ms.run(scenario, applicants=strategy).distance == 0


@pytest.mark.parametrize("applicants", ["myopic", "equilibrium", "learning"])
def test_removing_applicants_equals_a_market_without_them(applicants):
    rng = np.random.default_rng(0)
    lists = {f"a{i}": rng.permutation(["X", "Y", "Z"]).tolist() for i in range(40)}
    scores = dict(zip(lists, rng.random(40), strict=True))
    gone = sorted(scores, key=scores.get)[-12::2]

    def scenario(names):
        kept = {name: lists[name] for name in names}
        capacities = {"X": 6, "Y": 7, "Z": 8}
        return ms.Scenario(
            ms.market_from_dicts(kept, capacities, scores={n: scores[n] for n in names})
        )

    model = ms.AdmissionsModel(scenario(lists), applicants=applicants)
    model.run_model()
    for applicant in model.applicants:
        if applicant.name in gone:
            applicant.remove()
    run = afresh(model)
    fewer = ms.run(scenario([name for name in lists if name not in gone]), applicants=applicants)
    assert run.to_dict() == fewer.to_dict() | dict.fromkeys(gone) and len(model.agents) == 37
    assert (run.blocking_pairs, run.distance) == (fewer.blocking_pairs, fewer.distance)
    assert run.season_records[-1].blocking_pairs == fewer.blocking_pairs
    assert "left the market" in ms.explain(run, gone[0]).table["reason"][0]


def test_an_applicant_who_is_removed_in_mid_season_gives_up_their_seat():
    model = ms.AdmissionsModel(markets.town(), applicants="myopic", seasons=1)
    model.step()
    leaver = next(each for each in model.applicants if each.authority)
    leaver.remove()
    run = played(model)
    assert leaver.authority is None and run.counts.sum(axis=1).tolist() == [29, 30, 30, 30]
    assert run.season_records[-1].total_value == pytest.approx(run.total_value)
    assert run.season_records[-1].blocking_pairs == run.blocking_pairs


def test_a_removed_authority_admits_nobody():
    model = ms.AdmissionsModel(markets.town(), applicants="equilibrium")
    model.authorities[2].remove()
    run = played(model)
    assert run.counts.sum(axis=1).tolist() == [30, 30, 0, 30] and run.blocking_pairs == 0


def test_ids_stay_unique():
    model = ms.AdmissionsModel(markets.town())
    mesa.Agent(model), mesa.Agent(model)
    assert [agent.unique_id for agent in model.agents] == list(range(1, 207))


def test_a_model_pickles_in_mid_season_and_plays_on_alike():
    model = ms.AdmissionsModel(markets.town(), applicants={"learning": 0.8, "myopic": 0.2})
    for _ in range(6):
        model.step()
    copy = pickle.loads(pickle.dumps(model))
    for each in model, copy:
        each.applicants[0].strategy = each.strategies[0]
        each.applicants[1].remove()
    pd.testing.assert_frame_equal(played(copy).by_stage, played(model).by_stage)
    tables = (each.datacollector.get_model_vars_dataframe() for each in (model, copy))
    pd.testing.assert_frame_equal(*tables)
    assert len(copy.strategies) == 2


def test_the_collector_has_each_seasons_figures_on_its_last_stage():
    model = ms.AdmissionsModel(markets.town())
    run = played(model)
    closed = model.datacollector.get_model_vars_dataframe().dropna()
    assert closed[run.by_season.columns].to_numpy().tolist() == run.by_season.to_numpy().tolist()
    assert closed["settled"].tolist() == [False] * (run.seasons - 1) + [True]


def test_agent_reporters():
    model = ms.AdmissionsModel(markets.town(), applicants="myopic", agent_reporters=True)
    run = afresh(model)
    last = model.datacollector.get_agent_vars_dataframe().loc[4].set_index("name")
    assert last["admitted_by"][:200].fillna("").tolist() == run.assignment["authority"].tolist()
    assert last.loc["a1", "strategy"] == "myopic" and last.loc["School 1", "rule"] == "APM"


def test_a_replay_empties_the_models_collector_and_keeps_the_users():
    model = ms.AdmissionsModel(markets.town(), applicants="myopic")
    model.run_model()
    afresh(model)
    assert len(model.datacollector.get_model_vars_dataframe()) == 4
    model.datacollector = mine = mesa.DataCollector({"stage": "stage"})
    afresh(model), afresh(model)
    assert model.datacollector is mine and mine.model_vars["stage"] == [1, 2, 3, 4] * 2


def test_a_replay_reseeds_mesas_generators():
    model = ms.AdmissionsModel(markets.town(), rng=5)

    def draws():
        return model.rng.random(), model.random.random(), model.agents.shuffle().get("unique_id")

    first = draws()
    assert draws() != first
    model.replay()
    assert draws() == first


def test_rng_replaces_the_scenarios_seed():
    def dealt(**rng):
        model = ms.AdmissionsModel(markets.town(seed=3), applicants=HALF_MYOPIC, **rng)
        return model.strategy_of.tolist()

    assert dealt() == dealt(rng=3) == dealt(rng=np.int64(3)) != dealt(rng=4)
    assert dealt(rng=np.random.default_rng(1)) == dealt(rng=np.random.default_rng(1))
    assert dealt(rng=None) != dealt(rng=None)


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_batch_run_gives_iterations_that_differ():
    parameters = {"scenario": markets.town(), "applicants": [HALF_MYOPIC], "rng": None}
    rows = mesa.batch_run(ms.AdmissionsModel, parameters, iterations=8, display_progress=False)
    assert len(rows) == 8 and len({(row["distance"], row["blocking_pairs"]) for row in rows}) > 1


def test_batch_run_reports_agents_as_the_season_ended():
    parameters = {"scenario": markets.town(), "applicants": "myopic", "agent_reporters": True}
    rows = pd.DataFrame(mesa.batch_run(ms.AdmissionsModel, parameters, display_progress=False))
    assert rows["admitted_by"].count() == rows["matched"][0] == 120
    assert set(rows["authority"]) == {"School 4"}


def test_a_model_plays_on_after_a_step_that_failed():
    class FailsOnce(ms.Strategy):
        has_failed = False

        def apply(self, stage):
            if not self.has_failed:
                self.has_failed = True
                raise RuntimeError("not yet")
            return [True] * len(stage.applications)

    model = ms.AdmissionsModel(markets.town(), applicants=FailsOnce())
    with pytest.raises(RuntimeError, match="not yet"):
        model.step()
    for stage in range(1, len(model.order) + 1):
        model.step()
        assert model.stage == stage
    assert model.matching.distance(ms.run(markets.town(), applicants="myopic").matching) == 0
