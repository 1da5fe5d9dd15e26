"""The dashboard's games and tabs, without a browser, against the commands that play the same."""

import base64

import pytest

import market_sim as ms
from market_sim.analysis.words import TODAY
from market_sim.viz.dashboard import tabs
from market_sim.viz.dashboard.board import Choices, weight_in_words
from market_sim.viz.dashboard.live import LiveGame
from market_sim.workflows.served.server import board_for

import markets
from charts import faults

YEARS = {"plays_years": True, "applicants": "forecasting"}


def game_of(path, seed="0", **choices):
    board = board_for(path)
    return LiveGame(board, Choices(seed, **choices))


def shown(game):
    return {tab: tabs.contents(game, tab, game.authorities[0]) for tab in tabs.names(game)}


def test_steered_years_are_those_of_the_changed_file(starter):
    path = starter / "scenario.toml"
    steering = {"weight_factor": 0.5, "rule": "score alone", "authorities": "trial"}
    game = game_of(path, "4", order="reversed", **steering, **YEARS)
    game.step()
    for _ in range(4):
        game.finish()
    text = path.read_text(encoding="utf-8").replace("weight = 60", "weight = 30")
    path.write_text(text.replace('kind = "apm"', 'kind = "merit"'), encoding="utf-8")
    scenario = ms.load_scenario(path, seed=4)
    played = ms.years(scenario, 4, scenario.market.authorities[::-1], authorities="trial")
    assert game.years.rules.equals(played.rules) and played.rules["rule"].nunique() > 2
    assert (game.status()["Year"], game.status()["Weight"]) == ("4 of 30", "30")

    plot = tabs.plot_yearly_cutoffs(game.years, "South")
    rural = played.cutoffs.query("authority == 'South' and group == 'rural'")["entry_threshold"]
    assert plot.lines[0].get_ydata().tolist() == rural.tolist() and faults(plot) == []
    assert all(isinstance(each, tabs.Image) for (each,) in shown(game).values())


def test_real_years_in_which_authorities_open_and_close(tmp_path):
    path = markets.write_years(tmp_path, {"2031": ["Old", "X"], "2032": ["X", "Y"]})
    game = game_of(path, own_rules={"Y": "score alone"}, **YEARS)
    while game.can_go_on:
        assert all(shown(game).values())
        game.finish()
    game.finish()  # there is no next year
    played = ms.years(ms.load_scenario(path).with_rules({"Y": ms.Merit()}))
    assert game.years.by_year.equals(played.by_year)
    assert game.status()["Year"] == "2 of 2 (2032)" and all(shown(game).values())


def test_the_charts_name_the_rule_that_was_chosen_and_the_years_that_were_given(tmp_path):
    path = markets.write_years(tmp_path, {"2031": ["X", "北京"], "2032": ["X", "北京"]})
    game = game_of(path, rule="score alone", authorities="hindsight", **YEARS)
    game.finish()
    game.finish()
    rules, cutoffs = (
        base64.b64decode(shown(game)[tab][0].address.split(",")[1]).decode()
        for tab in ("Rules", "Cutoffs")
    )
    assert ">score alone<" in rules and ">北京<" in rules and ">2032<" in cutoffs


def test_a_new_game_says_that_there_is_nothing_to_draw_yet(starter):
    first, *others = shown(game_of(starter / "scenario.toml")).values()
    assert isinstance(first[0], tabs.Image) and all("yet" in words for (words,) in others)


@pytest.mark.parametrize("choices", [{"seed": "-1"}, {"seed": ""}, {"typed_order": "North"}])
def test_bad_choices_are_refused(starter, choices):
    with pytest.raises(ms.InputError, match=r"whole number|every authority"):
        game_of(starter / "scenario.toml", **choices)


def test_a_step_that_fails_stops_the_game(starter, monkeypatch):
    def refuse(*_):
        raise ms.InputError("no such rule")

    game = game_of(starter / "scenario.toml")
    monkeypatch.setattr(ms.Authority, "admit", refuse)
    game.finish()
    assert "no such rule" in game.problem and not game.can_go_on


def test_the_weight_is_the_objectives_own():
    assert weight_in_words([ms.Target({"A": 0.5}, 60)], 0.25) == "15"
    assert weight_in_words([ms.Target({"A": 0.5}, 2), ms.Linear({"A": 7})]) == "2 to 7"
    assert weight_in_words([ms.Scores()]) == ""


class OwnObjective(ms.Rule):
    objective = "to admit the lowest scores"

    def choose(self, pool, seats):
        return pool.ranking()[::-1][:seats]


@pytest.mark.parametrize(
    "objective",
    [ms.Custom({"A": lambda share: 30 * share**0.5}), ms.Target({"A": 0.7}, 80)],
    ids=["custom", "target"],
)
def test_a_scenario_in_memory_is_played_as_it_is(objective):
    town = ms.Synthetic(applicants=40, authorities=["X", "Y"], score_gaps={"A": -9})
    today, other = {"X": OwnObjective()}, {"Y": ms.Priority({"A": 40})}

    def played(board, seed, rule):
        game = LiveGame(board, Choices(str(seed), applicants="myopic", rule=rule))
        game.finish()
        assert shown(game)
        return game.model.matching.to_dict()

    def by_hand(seed, rules):
        return ms.run(town.scenario(objective, rules, seed=seed), applicants="myopic").to_dict()

    assert played(board_for(town.scenario(objective, today)), 3, TODAY) == by_hand(3, today)
    with_menu = ms.Scenario(town.market(), objective, today, alternatives={"only Y": other})
    assert (
        played(board_for(with_menu), 0, "only Y") == by_hand(0, today | other) != by_hand(0, today)
    )
