"""The Mesa model of years: its agents, changes by hand, memory and steps that fail."""

import gc
import pickle
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import market_sim as ms

import markets
from markets import BLIND, QUOTA, SHOCKED


def test_applicants_are_replaced_and_authorities_stay():
    model, ids = ms.YearsModel(markets.town(), SHOCKED, applicants="myopic"), set()
    first, schools = model.applicants[0], list(model.authorities)
    while model.running:
        model.step()
        assert len(model.agents_by_type[ms.Applicant]) == len(model.market.applicants)
        ids |= set(model.agents.get("unique_id"))
    assert len(ids) == ms.Years(model).by_year["applicants"].sum() + 4
    assert first not in model.agents and model.authorities == schools
    first.remove()
    assert model.held.min() == -1 and ms.Run(model).matched == 120


def test_changes_by_hand_hold_in_later_years():
    model = ms.YearsModel(markets.town(), 4, applicants="equilibrium")
    for _ in range(4):
        model.step()
    model.authorities[0].rule, model.authorities[1].capacity = ms.Merit(), 5
    model.authorities[2].remove()
    model.authorities[3].rule, model.authorities[3].strategy = QUOTA, "hindsight"
    model.run_model()
    played = ms.Years(model)
    assert played.rules["admitted"].tolist() == [30] * 4 + [30, 5, 0, 30] * 3
    assert played.rules["description"].tolist()[-4:] == ["score alone", "APM", "APM", "APM"]
    assert not played.by_year["distance"].any() and model.authorities[2] not in model.agents


def test_the_model_pickles_and_replays():
    town = markets.town().with_rules(QUOTA)
    model = ms.YearsModel(town, SHOCKED, None, BLIND, {"trial": 0.5, "retuning": 0.5})
    for _ in range(10):
        model.step()
    copy = pickle.loads(pickle.dumps(model))
    model.run_model(), copy.run_model()
    first = ms.Years(model)
    model.replay()
    model.run_model()
    for other in copy, model:
        pd.testing.assert_frame_equal(ms.Years(other).rules, first.rules)
    closed = model.datacollector.get_model_vars_dataframe().dropna()
    assert closed["year"].tolist() == [1, 2, 3, 4, 5]


def test_batch_run_draws_other_years_in_each_iteration():
    seeds = {"rng": [1, 2, 1]}
    on_mesa_3_3 = mesa.__version__.startswith("3.3")
    rows = mesa.batch_run(
        ms.YearsModel,
        {"scenario": markets.town(), "years": 2} | (seeds if on_mesa_3_3 else {}),
        display_progress=False,
        **({} if on_mesa_3_3 else seeds),
    )
    first, second, again = (row["total_value"] for row in rows)
    assert first == again != second


@pytest.mark.parametrize("authorities", ["fixed", "hindsight", "trial", "committing"])
def test_a_past_year_is_freed_without_waiting_for_the_collector(authorities):
    model = ms.YearsModel(markets.town(), 4, authorities=authorities)
    gc.disable()
    try:
        first = weakref.ref(model.market)
        model.run_model()
        assert first() is None and len(model.authorities[0].experience.past) == 1
    finally:
        gc.enable()


def after_years(count, *arguments, **options):
    model = ms.YearsModel(*arguments, **options)
    while len(model.year_records) < count:
        model.step()
    return model


def test_a_rule_set_between_years_is_used_once_and_judged_on_its_own_record():
    model = after_years(3, markets.town().with_rules(ms.Merit()), 6, authorities="hindsight")
    model.authorities[0].rule = ms.Priority({"A": 50})
    model.run_model()
    played = ms.Years(model)
    assert played.rules["description"][8::4].tolist() == ["APM", "bonus: A +50", "APM", "APM"]
    totals = model.authorities[0].experience.notes["hindsight"]
    assert totals["scenario"] < totals["APM"] < 3 * played.rules["value"].max()
    assert played.options["changed_by_hand"]


def test_a_change_after_an_authoritys_stage_does_not_rewrite_its_year():
    model = ms.YearsModel(markets.town().with_rules(QUOTA), 1)
    model.step()
    model.authorities[0].capacity = 3
    with pytest.raises(ms.InputError, match="did you mean 'hindsight'"):
        model.authorities[0].strategy = "hindsigt"
    model.run_model()
    (year,) = model.authorities[0].experience.past
    assert year.capacity == 30 and year.value_of(QUOTA) == year.value


def test_a_strategy_that_comes_in_later_knows_what_was_published():
    model = after_years(1, markets.town(), 2, applicants="myopic")
    model.step()
    model.applicants[0].strategy = "last-year"
    published = [each.thresholds for each in model.year_records[0].authorities]
    assert np.array_equal(model.applicants[0].strategy.forecast, published)


def test_steps_after_the_last_year_do_nothing_and_all_agents_can_be_removed():
    model = ms.YearsModel(markets.town(), 2)
    for _ in range(20):
        model.step()
    assert model.year == 2 and ms.Run(model).matched == 120
    model.remove_all_agents()
    assert len(model.agents) == 0


def test_the_options_hold_what_forecasters_were_given():
    played = ms.years(markets.town(), 1, applicants=ms.Forecasting(0.1, error={"B": 20}))
    assert played.options["forecasting"] == {"memory": 0.1, "caution": 0, "error": {"B": 20}}


@pytest.mark.parametrize("applicants", ["forecasting", "equilibrium"])
def test_two_cohorts_are_never_in_memory_together(applicants):
    class Looks(ms.AuthorityStrategy):
        def choose(self, experience):
            alive.append(first() is not None)
            return "scenario"

    model = ms.YearsModel(markets.town(), 2, None, applicants, Looks())
    first, alive = weakref.ref(model.market), []
    model.run_model()
    assert alive == [False] * 4


class FailsOnce(ms.AuthorityStrategy):
    has_failed = False

    def choose(self, experience):
        if not self.has_failed:
            self.has_failed = True
            raise KeyboardInterrupt
        return "APM"


@pytest.mark.parametrize("later", [["N", "S"], ["N", "S", "W"], ["S"]])
def test_a_year_that_fails_to_open_keeps_the_earlier_ones_and_can_be_replayed(later):
    years = {
        label: ms.Synthetic(applicants=30, authorities=names).scenario()
        for label, names in {"first": ["N", "S"], "second": later}.items()
    }
    strategy = FailsOnce()
    model = ms.YearsModel(years, authorities=strategy)
    with pytest.raises(KeyboardInterrupt):
        model.run_model()
    with pytest.raises(ValueError, match="did not finish"):
        model.step()
    with pytest.raises(ValueError, match="not begun the next"):
        ms.Run(model)
    undisturbed = ms.years(years, authorities=strategy).by_year
    pd.testing.assert_frame_equal(ms.Years(model).by_year, undisturbed[:1])
    model.replay()
    for _ in range(2 + len(later)):
        model.step()
    pd.testing.assert_frame_equal(ms.Years(model).by_year, undisturbed)


@pytest.mark.parametrize("is_changed_by_hand", [False, True])
def test_the_market_is_empty_while_authorities_choose(is_changed_by_hand):
    class Looks(ms.AuthorityStrategy):
        def choose(self, experience):
            cohorts = model.applicants, model.market.applicants, model.setup.market.applicants
            sizes.update(map(len, [*cohorts, model.strategies[0].expected]))
            return "scenario"

    model, sizes = ms.YearsModel(markets.town(), 2, None, ms.Forecasting(error=3), Looks()), set()
    if is_changed_by_hand:
        model.authorities[0].capacity = 5
    model.run_model()
    assert sizes == {0}


class Fuse:
    """Raises at the call with the number that it was last set to."""

    calls_left = 0

    def burn(self):
        self.calls_left -= 1
        if self.calls_left == 0:
            raise KeyboardInterrupt


def test_a_year_whose_records_are_cut_short_is_left_out():
    class Breaks(ms.Forecasting):
        @property
        def forecast(self):
            if model and len(model.season_records) == 2:
                raise KeyboardInterrupt
            return super().forecast

    model = None
    model = ms.YearsModel(markets.town(), 3, applicants=Breaks())
    with pytest.raises(KeyboardInterrupt):
        model.run_model()
    pd.testing.assert_frame_equal(ms.Years(model).by_year, ms.years(markets.town(), 1).by_year)


def test_a_season_that_fails_to_close_gives_no_run():
    class Breaks(ms.Rule):
        def choose(self, pool, seats):
            fuse.burn()
            return pool.ranking()[:seats]

    fuse = Fuse()
    model = ms.YearsModel(markets.town().with_rules(Breaks()), 3, applicants="myopic")
    for _ in range(7):
        model.step()
    fuse.calls_left = 2  # the last stage is played, and the stable matching fails
    with pytest.raises(KeyboardInterrupt):
        model.step()
    with pytest.raises(ValueError, match="has finished a season"):
        ms.Run(model)


def test_a_replay_that_fails_cannot_be_stepped():
    class Breaks(ms.Forecasting):
        def meet(self, market, rng):
            fuse.burn()
            super().meet(market, rng)

    fuse = Fuse()
    model = ms.YearsModel(markets.town(), 2, applicants=Breaks())
    fuse.calls_left = 1
    with pytest.raises(KeyboardInterrupt):
        model.replay()
    with pytest.raises(ValueError, match="did not finish"):
        model.step()


def test_a_half_made_applicant_does_not_outlast_a_replay():
    class Breaks(ms.YearsModel):
        def register_agent(self, agent):
            super().register_agent(agent)
            fuse.burn()

    fuse = Fuse()
    model = Breaks(markets.town(), 2)
    fuse.calls_left = 3
    with pytest.raises(KeyboardInterrupt):
        len(model.agents)
    model.replay()
    assert len(model.agents) == len(model.market.applicants) + 4
