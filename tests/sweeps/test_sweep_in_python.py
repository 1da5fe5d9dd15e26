"""A sweep with no file, against the same sweep from files and against playing each cell by hand."""

import shutil
import tomllib
from functools import partial

import numpy as np
import pytest
import tomli_w

import market_sim as ms
from market_sim.workflows.sweeps.rebuilding import with_settings

TOWN = {"applicants": 60, "authorities": 3, "score_gaps": {"A": -8}}
TARGET = {"target": {"A": 0.5}, "weight": 20}
QUOTA = {"kind": "quota", "slots": [{"share": 0.3, "groups": ["A"]}]}


def town(rule=None, **settings):
    return ms.Synthetic(**TOWN | settings).scenario(ms.Target(**TARGET), rule, seed=1)


def town_file(folder, rule=None, **settings):
    content = {"seed": 1, "synthetic": TOWN | settings, "objective": TARGET | {"kind": "target"}}
    (folder / "town.toml").write_text(tomli_w.dumps(content | ({"rule": rule} if rule else {})))
    return folder / "town.toml"


def from_files(scenario, **sweep):
    path = scenario.with_name("swept.toml")
    path.write_text(tomli_w.dumps(sweep | {"scenario": scenario.name}))
    return ms.sweep(path).table


class Bonus(ms.Rule):
    def __init__(self, points):
        self.points = points

    def choose(self, pool, seats):
        return pool.ranking(pool.scores + self.points * (pool.groups == 0))[:seats]


class FirstChoice(ms.Strategy):
    def start(self, market, rng):
        self.is_first = market.rank == 1

    def apply(self, stage):
        return self.is_first[stage.applications]


class AdoptsAPM(ms.AuthorityStrategy):
    def choose(self, experience):
        return "APM"


@pytest.mark.parametrize(
    ("rule", "in_a_file", "settings", "sweep"),
    [
        (
            None,
            None,
            {},
            {"grid": {"objective.weight": [0, 300], "objective.target.A": [0.3, 0.6]}},
        ),
        (None, None, {"objective_spread": 1}, {"grid": {"objective": {"weight": [5, 300]}}}),
        (None, None, {"objective_spread": 1}, {"grid": {"objective.target.B": [0.1, 0.9]}}),
        (None, None, {}, {"grid": {"rule.slots.1.share": [0.1, 0.9], "rule": [QUOTA]}}),
        (None, None, {}, {"grid": {"synthetic.objective_spread": [0, 2]}}),
        (None, None, {}, {"grid": {"synthetic.authorities": [2, 4]}, "orders": 2}),
        (None, None, {}, {"grid": {"applicants": ["myopic"], "rule": [{"kind": "apm"}, QUOTA]}}),
        (None, None, {}, {"grid": {"years.score_shock": [0, 5], "years": [2]}}),
        (None, None, {}, {"grid": {"years.forecasting.error": [0, 9], "years.count": [3]}}),
        (
            ms.Quota([ms.Slot(share=0.3, groups=["A"])]),
            QUOTA,
            {},
            {"grid": {"rule.slots.1.share": [0.1, 0.9], "objective.weight": [1, 2]}},
        ),
    ],
)
def test_a_scenario_in_memory_gives_the_table_of_its_file(
    tmp_path, rule, in_a_file, settings, sweep
):
    expected = from_files(town_file(tmp_path, in_a_file, **settings), seeds=2, **sweep)
    assert (expected["error"] == "").all() and expected["value_per_seat"].nunique() >= 4
    assert ms.sweep(town(rule, **settings), seeds=2, **sweep).table.equals(expected)


def test_a_loaded_scenario_takes_any_key_of_its_file_while_that_repeats_it(starter):
    path = starter / "scenario.toml"
    grid = {"max_list_length": [1, 2], "rule.kind": ["merit", "apm"]}
    expected, loaded = from_files(path, grid=grid), ms.load_scenario(path)
    assert ms.sweep(loaded, grid=grid).table.equals(expected)
    assert ms.sweep(path, grid=grid).table.equals(expected)

    seats = starter / "authorities.csv"
    seats.write_text(seats.read_text().rstrip() + "0\n")
    assert ms.match(ms.load_scenario(path)).total_value != ms.match(loaded).total_value
    assert ms.sweep(loaded).table["total_value"].tolist() == [ms.match(loaded).total_value]
    with pytest.raises(ms.InputError, match="max_list_length can vary only in a scenario's file"):
        ms.sweep(loaded, grid=grid)


def test_the_finding_and_the_report_speak_of_the_objectives_group_and_of_new_markets(tmp_path):
    scenario = ms.Synthetic(**TOWN).scenario(ms.Target({"B": 0.9}, 1))
    swept = ms.sweep(scenario, tmp_path, grid={"objective.weight": [0, 500]}, seeds=3)
    assert "B share" in swept.finding() and "A share" not in swept.finding()
    assert "each seed draws a new market" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_seed_draws_the_lottery_of_a_market_that_is_not_synthetic():
    build = partial(
        ms.market_from_dicts,
        {name: ["X"] for name in "abcdefgh"},
        {"X": 4},
        scores=dict.fromkeys("abcdefgh", 1),
        groups=dict(zip("abcdefgh", "AAAABBBB", strict=True)),
    )
    by_hand = [ms.match(ms.Scenario(build(seed=seed))).counts[0, 0] / 4 for seed in range(6)]
    own = next(seed for seed in range(6) if by_hand[seed] != by_hand[0])  # the market's, not 0
    assert ms.sweep(ms.Scenario(build(seed=own)), seeds=6).table["share: A"].tolist() == by_hand


def test_ones_own_rule_and_strategies_are_swept_as_they_play_by_hand():
    mine = FirstChoice()
    grid = {
        "rule": [Bonus(0), Bonus(9)],
        "applicants": [mine, "myopic"],
        "authorities": {"never": "fixed", "at once": AdoptsAPM()},
        "years": [2],
    }
    table = ms.sweep(town(), grid=grid).table
    by_hand = [
        ms.years(town(rule), 2, None, applicants, authorities).summary()["value_per_seat"]
        for rule in grid["rule"]
        for applicants in (FirstChoice(), "myopic")
        for authorities in grid["authorities"].values()
    ]
    assert table["value_per_seat"].tolist() == by_hand and len(set(by_hand)) == 8
    assert table["rule"].nunique() == 2 and not table["rule"].str.contains("0x").any()
    assert table["applicants"][:4].tolist() == ["firstchoice"] * 2 + ["myopic"] * 2
    assert table["authorities"][:2].tolist() == ["never", "at once"]
    assert vars(mine) == {}


def test_a_setting_of_ones_own_rule_can_vary_over_an_array_and_on_workers():
    grid = {"rule.points": np.linspace(0, 20, 3)}
    table = ms.sweep(town(Bonus(1)), grid=grid).table
    built_in = [ms.match(town(ms.Priority({"A": points}))).total_value for points in (0, 10, 20)]
    assert table["total_value"].tolist() == built_in
    assert ms.sweep(town(Bonus(1)), grid=grid, workers=2).table.equals(table)


def test_a_setting_of_a_strategy_can_vary():
    grid = {"applicants": [ms.Forecasting()], "applicants.caution": [0, 20], "years": [3]}
    by_hand = [
        ms.years(town(), 3, applicants=ms.Forecasting(caution=caution)).summary()["distance"]
        for caution in (0, 20)
    ]
    assert ms.sweep(town(), grid=grid).table["distance"].tolist() == by_hand
    assert by_hand[0] != by_hand[1]


def test_years_and_authorities_take_what_the_function_years_takes():
    drawn, named = ms.DrawnYears(3, score_shock=4), {"School 1": "hindsight"}
    table = ms.sweep(town(ms.Merit()), grid={"years": [drawn], "authorities": [named]}).table
    by_hand = ms.years(town(ms.Merit()), drawn, authorities=named).summary()
    assert table["value_per_seat"].tolist() == [by_hand["value_per_seat"]]


def test_an_object_that_its_attributes_would_not_make_again_is_refused():
    class Doubled(Bonus):
        def __init__(self, points):
            self.points = 2 * points

    with pytest.raises(ms.InputError, match="Doubled cannot be made again"):
        ms.sweep(town(Doubled(1)), grid={"rule.points": [1]})


def test_a_subclass_of_a_built_in_rule_is_made_again_by_its_own_arguments():
    class ForA(ms.Priority):
        def __init__(self, points):
            super().__init__({"A": points})
            object.__setattr__(self, "points", points)

    table = ms.sweep(town(ForA(1)), grid={"rule.points": [30]}).table
    assert table["total_value"].tolist() == [ms.match(town(ForA(30))).total_value]


def test_a_setting_that_a_spread_would_draw_over_is_refused():
    with pytest.raises(ms.InputError, match="it is one number"):
        ms.sweep(town(objective_spread=1), grid={"objective.weight.A": [0]})


def test_a_lowest_score_is_given_as_the_tables_have_it(starter):
    path = starter / "scenario.toml"
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    settings["tables"]["lower_is_better"] = True
    settings["rule"] = {
        "kind": "quota",
        "slots": [{"share": 0.9, "groups": ["urban"], "min_score": 60}],
    }
    path.write_text(tomli_w.dumps(settings), encoding="utf-8")
    grid = {"rule.slots.1.min_score": [50, 90]}
    expected = from_files(path, grid=grid)
    assert expected["share: urban"].nunique() == 2
    assert ms.sweep(ms.load_scenario(path).with_rules({}), grid=grid).table.equals(expected)


def test_a_percentage_is_the_number_that_a_file_makes_of_it():
    target = with_settings(ms.Target(**TARGET), {("objective", "target", "A"): "33.3%"}).target
    assert target["A"] == 0.333 != 33.3 / 100


def test_an_apm_of_an_equal_objective_follows_the_weight():
    grid = {"objective.weight": [0, 300]}
    table = ms.sweep(town(ms.APM(ms.Target(**TARGET))), grid=grid).table
    assert table.equals(ms.sweep(town(), grid=grid).table) and table["share: A"].nunique() == 2


def test_an_authority_with_a_section_of_its_own_keeps_it_however_the_grid_is_written(starter):
    path = starter / "scenario.toml"
    shared = path.read_text(encoding="utf-8")

    def values(scenario, grid):
        return ms.sweep(scenario, grid=grid).table["total_value"].tolist()

    path.write_text(shared + '[authority.North.rule]\nkind = "priority"\nbonus.rural = 30', "utf-8")
    own = ms.load_scenario(path)
    expected = from_files(path, grid={"rule.kind": ["merit"]})["total_value"].tolist()
    assert expected != [ms.match(own.with_rules(ms.Merit())).total_value]
    for merit in {"kind": "merit"}, ms.Merit(), "score alone":
        assert values(own, {"rule": [merit]}) == values(path, {"rule": [merit]}) == expected
    named = {"rule": [{"North": ms.Priority({"rural": 30})}], "rule.bonus.rural": [0]}
    assert values(own, named) == [ms.match(own.with_rules({"North": ms.Merit()})).total_value]

    aim = 'kind = "target"\nweight = 5\ntarget.rural = 0.7'
    path.write_text(f"{shared}[authority.North.objective]\n{aim}", "utf-8")
    grid = {"objective.weight": [500]}
    expected = from_files(path, grid=grid)["total_value"].tolist()
    assert values(ms.load_scenario(path).with_rules(None), grid) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seeds": 2}, "the seeds changed nothing"),
        ({"grid": {"seasons": [1, 2]}}, "no cell plays seasons"),
        ({"grid": {"mechanism": ["apm-q"], "years.size_shock": [0]}}, "no cell plays years"),
    ],
)
def test_a_setting_that_does_nothing_is_warned_of(arguments, message):
    with pytest.warns(ms.MarketWarning, match=message):
        ms.sweep(ms.Scenario(town().market), **arguments)


def test_changes_reach_every_real_year(starter):
    for year in "2031", "2032":
        (starter / year).mkdir()
        for table in starter.glob("*.csv"):
            shutil.copy(table, starter / year)
    path = starter / "scenario.toml"
    text = path.read_text(encoding="utf-8").partition("[years]")[0]
    path.write_text(f'{text}\n[years]\nfolders = ["2031", "2032"]\n', encoding="utf-8")
    grid = {"objective.weight": [0, 500]}
    in_memory = ms.load_scenario(path).with_rules(None)
    table = ms.sweep(in_memory, grid=grid).table
    assert table.equals(from_files(path, grid=grid)) and table["years_played"].tolist() == [2, 2]


def test_it_resumes_and_notices_what_has_changed(tmp_path):
    def done_at_the_start(scenario, **rules):
        seen = []
        grid = {"rule": rules, "applicants": [FirstChoice()]}
        ms.sweep(scenario, tmp_path, grid=grid, report=False, progress=lambda n, _: seen.append(n))
        return seen[0]

    assert done_at_the_start(town(), one=Bonus(1), other=None) == 0
    played = town()
    ms.run(played)
    assert done_at_the_start(played, one=Bonus(1), other=None) == 2
    with pytest.warns(ms.MarketWarning, match="'one' have changed"):
        assert done_at_the_start(town(), one=Bonus(2), other=None) == 1
    with pytest.raises(ms.InputError, match="before the scenario changed"):
        done_at_the_start(town(score_sd=11), one=Bonus(2), other=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"grid": {"objective.wieght": [1]}}, "in Target, unknown setting 'wieght'; did you mean"),
        ({"grid": {"aplicants": ["myopic"]}}, "did you mean 'applicants'"),
        ({"grid": {"applicants": "myopic"}}, "grid.applicants should be a list"),
        ({"grid": {"applicants": [FirstChoice]}}, r"Make one with FirstChoice\("),
        ({"grid": {"authorities": [Bonus(1)]}}, "each value of grid.authorities must be"),
        ({"grid": {"rule": [3]}}, "each value of grid.rule must be a Rule"),
        ({"grid": {"rule": ["merrit"]}}, "did you mean 'merit'"),
        ({"grid": {"rule": [None]}, "rules": {"a": None}}, "rules would override"),
        ({"grid": {"orders": [2]}}, "give the orders beside the grid"),
        ({"grid": {"applicants": [ms.Learning()], "applicants.x": [1]}}, "unknown setting 'x'"),
        ({"grid": {"years": [ms.DrawnYears()], "years.size_shock": [1]}}, "would override"),
        (
            {"grid": {"applicants": [ms.Forecasting()], "years.forecasting.error": [1]}},
            "applicants.caution",
        ),
        ({"grid": {"rule": []}}, "grid.rule should be a list"),
        ({"grid": {"rule": [{"Nowhere": ms.Merit()}]}}, "unknown authority 'Nowhere'"),
        ({"grid": {"objective.weight": ["a"]}}, "weight must be a number"),
        ({"grid": {"seed": [1, 2]}}, "give the seeds beside the grid"),
        ({"grid": {"years.forecasting.cation": [1]}}, "did you mean 'caution'"),
        ({"grid": {"synthetic.score_sd": [None]}}, "score_sd must be a number"),
        ({"grid": {"applicants": ["learning"], "applicants.patience": [1]}}, "list an object"),
        ({"seeds": 0}, "seeds"),
    ],
)
def test_a_mistake_in_every_cell_stops_the_sweep(arguments, message):
    with pytest.raises(ms.InputError, match=message):
        ms.sweep(town(), **arguments)


def test_a_mistake_in_one_cell_fails_that_cell():
    with pytest.warns(ms.MarketWarning, match="1 cell failed, the first with: grid.objective"):
        errors = ms.sweep(town(), grid={"objective.target.A": [7, "50%"]}).table["error"]
    assert "grid.objective.target.A" in errors[0] and errors[1] == ""


def test_the_two_kinds_of_file_are_told_apart(starter):
    with pytest.raises(ms.InputError, match="is a sweep, with a grid"):
        ms.sweep(starter / "sweep.toml", seeds=2)
    with pytest.raises(ms.InputError, match="is a scenario; a sweep needs"):
        ms.sweep(starter / "scenario.toml")
