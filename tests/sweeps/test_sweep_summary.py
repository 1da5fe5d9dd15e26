"""A sweep's summary, against pandas and scipy on tables whose effects are known."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import market_sim as ms
from market_sim.scenario import Source
from market_sim.viz.report import report

from charts import faults_in_report, plots_of


def made_up(outcomes, seeds=4, orders=(), **grid):
    """`outcomes(cell, noise)` gives a cell's figures, or None if it fails."""
    rng, rows = np.random.default_rng(0), []
    axes = grid | {"seed": range(seeds)} | ({"order": orders} if orders else {})
    for values in product(*axes.values()):
        cell = dict(zip(axes, values, strict=True))
        found = outcomes(cell, rng.normal())
        rows.append(cell | (found or {}) | {"error": "" if found else "failed"})
    return ms.Sweep(pd.DataFrame(rows), Source({}), 0)


def rows_of(sweep, outcome, setting):
    return sweep.by_setting.query("outcome == @outcome and setting == @setting").set_index("level")


def titles(sweep):
    return [" ".join(ax.get_title("left").split()) for ax in plots_of(sweep)]


def test_intervals_are_over_seeds_and_changes_are_paired():
    sweep = made_up(
        lambda cell, noise: {"mean_score": 10 * cell["seed"] + cell["a"] + 0.1 * noise},
        orders=[f"order {n}" for n in range(30)],
        a=[2, 0, 1],
        b=["x", "y"],
    )
    by_seed = sweep.table.pivot_table("mean_score", "seed", "a")
    found = rows_of(sweep, "mean_score", "a")
    assert list(found.index) == ["0", "1", "2"] and set(found["averaged_over"]) == {"b; order"}
    level = stats.ttest_1samp(by_seed[2], 0).confidence_interval(0.95)
    change = stats.ttest_rel(by_seed[2], by_seed[0]).confidence_interval(1 - 0.05 / 2)
    assert found.loc["2", ["low", "high"]].tolist() == pytest.approx(level)
    assert found.loc["2", ["change_low", "change_high"]].tolist() == pytest.approx(change)
    assert sweep.finding().startswith("With a = 2 instead of 0: mean score 15.0 → 17.0 (+")
    assert "No mean changes clearly with b" in sweep.finding()


def test_noise_is_seldom_called_a_change():
    rng = np.random.default_rng(1)
    sweeps = [
        made_up(lambda *_: {"mean_score": rng.normal()}, seeds=5, a=range(6)) for _ in range(100)
    ]
    assert sum("→" in each.finding() for each in sweeps) <= 10


def test_a_large_change_on_two_seeds_is_told_with_its_doubt():
    sweep = made_up(lambda cell, _: {"matched": cell["a"] * (20 + 5 * cell["seed"])}, 2, a=[0, 1])
    assert "number placed 0.0 → 22.5 (+22 ± 32, which could be chance)" in sweep.finding()
    assert titles(sweep)[0].endswith("but that could be chance")


def test_failed_cells_do_not_tilt_a_comparison():
    def outcomes(cell, _):
        return None if (cell["a"], cell["b"]) == (1, 1) else {"matched": 100 * cell["b"]}

    sweep = made_up(outcomes, a=[0, 1], b=[0, 1])
    assert rows_of(sweep, "matched", "a")["mean"].tolist() == [0, 0]
    assert "None of the outcomes moves with a" in sweep.finding()


def test_an_interaction_is_not_hidden_by_equal_means():
    sweep = made_up(
        lambda cell, _: {"matched": 7 * (cell["a"] == cell["b"]), "first_choice": 3},
        seeds=1,
        a=[False, True],
        b=[False, True],
    )
    (heat,) = plots_of(sweep)
    assert [text.get_text() for text in heat.texts] == ["7", "0", "0", "7"]
    assert "The effect of a on the number placed depends on b" in sweep.finding()
    assert "one seed, and so no interval" in sweep.finding()
    assert sweep.by_setting["low"].isna().all()
    assert "No setting moves the number at their first choice (3)" in report(sweep)


@pytest.mark.parametrize("names", [("x", "y", "z"), ("a long name for a level", "y", "z")])
def test_a_heat_map_has_each_number_in_its_place(names):
    sweep = made_up(
        lambda cell, _: {"matched": cell["a"] * (1 + names.index(cell["b"]))}, a=[1, 10], b=names
    )
    heat = plots_of(sweep)[-1]
    means = sweep.table.astype({"a": str}).groupby([heat.get_xlabel(), heat.get_ylabel()])
    across, down = (
        [t.get_text() for t in axis.get_ticklabels()] for axis in (heat.xaxis, heat.yaxis)
    )
    written = {(across[t.get_position()[0]], down[t.get_position()[1]]): t for t in heat.texts}
    assert {at: float(t.get_text()) for at, t in written.items()} == dict(means["matched"].mean())


@pytest.mark.parametrize(
    ("name", "levels", "is_of_the_objective"),
    [
        ("objective.weight", [0, 1], True),
        ("objective", ['{"kind": "scores"}', '{"kind": "linear"}'], True),
        ("authority.St. Mary.objective.weight", [0, 1], True),
        ("synthetic.objective_spread", [0, 1], True),
        ("authority.N", ['{"rule": {}}', '{"objective": {"weight": 1}}'], True),
        ("synthetic", ['{"objective_spread": 1}', '{"objective_spread": 2}'], True),
        ("authority.N", ['{"rule": {}}', '{"rule": {"kind": "merit"}}'], False),
        ("authority.objective.rule.kind", ["apm", "merit"], False),
    ],
)
def test_value_is_not_set_against_an_objective(name, levels, is_of_the_objective):
    def outcomes(cell, _):
        return {"value_per_seat": 100 * levels.index(cell[name]) + cell["b"]}

    sweep = made_up(outcomes, **{name: levels, "b": [1, 2]})
    assert rows_of(sweep, "value_per_seat", name).empty == is_of_the_objective
    assert ("not comparable" in sweep.finding()) == is_of_the_objective
    if is_of_the_objective:
        assert rows_of(sweep, "value_per_seat", "b")["mean"].tolist() == [101, 102]
        assert "value_per_seat" not in sweep.means
        assert "None of the outcomes moves" not in sweep.finding()
        assert not any(name in title for title in titles(sweep))


def test_shares_of_seats_are_not_compared_with_shares_of_the_placed():
    def outcomes(cell, _):
        years = {"years_played": 3} if cell["years"] else {}
        return {"matched": 5, "share: A": 0.2 if years else 0.4} | years

    sweep = made_up(outcomes, years=[False, 3])
    assert "→" not in sweep.finding() and plots_of(sweep) == []
    assert rows_of(sweep, "share: A (of seats)", "years")["seeds"].tolist() == [0, 4]


@pytest.mark.parametrize(
    "grid",
    [
        {},
        {name: [0, 1] for name in "abcdef"},
        {"a": [10**n for n in range(-3, 7)], "b": [f"<b>${n}$</b> " * 9 for n in range(5)]},
        {"a": np.linspace(0, 1, 40).tolist(), "b": [f"name {n}" for n in range(30)]},
    ],
    ids=["no grid", "six settings", "long names", "many levels"],
)
def test_the_page_stays_short_and_legible(grid):
    def outcomes(cell, noise):
        size = np.prod([1 + levels.index(cell[name]) for name, levels in grid.items()])
        return {"matched": size + noise / 100, "first_choice": 1}

    sweep = made_up(outcomes, seeds=3, **grid)
    assert faults_in_report(sweep) == [] and len(plots_of(sweep)) <= 3
    assert "<b>" not in report(sweep)


def test_a_sweep_in_which_every_cell_failed_has_a_page():
    sweep = made_up(lambda *_: None, a=[0, 1])
    assert sweep.finding() == "The sweep has 8 cells, and 8 failed."
    assert sweep.by_setting.empty and "The cells that failed" in report(sweep)


def test_a_resumed_sweep_gives_the_same_files(starter):
    spec, out = starter / "sweep.toml", starter / "out"
    spec.write_text(
        'scenario = "scenario.toml"\nseeds = 2\n[grid]\nobjective.weight = [0, 60, -1]\n'
        'rule = [{ kind = "apm" }, { kind = "priority", bonus = { rural = 5 } }]'
    )
    sweep = ms.sweep(spec, out, xlsx=True, parquet=True)
    fresh = {path.name: path.read_bytes() for path in out.iterdir()}
    saved = out / "checkpoint.jsonl"
    saved.write_bytes(b"".join(saved.read_bytes().splitlines(keepends=True)[:4]))
    ms.sweep(spec, out, xlsx=True, parquet=True)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == fresh
    assert {"report.html", "by_setting.csv"} <= set(json.loads(fresh["summary.json"])["files"])
    assert (
        titles(sweep)[0].startswith("The rural share") and b"bonus: rural 5" in fresh["report.html"]
    )
    ms.sweep(spec, out, report=False)
    assert not (out / "report.html").exists()


def test_a_group_that_a_cell_lacks_has_no_share_there():
    def shares(cell, noise):
        return {"share: a": 0.7, "share: b": 0.3} if cell["has_b"] else {"share: a": 1.0}

    assert rows_of(made_up(shares, has_b=[0, 1]), "share: b", "has_b")["mean"].tolist() == [0, 0.3]


def test_it_says_when_scores_are_negated(starter):
    scenario = starter / "scenario.toml"
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"')
    assert "sign reversed" not in ms.sweep(starter / "sweep.toml").finding()
    text = scenario.read_text("utf-8").replace("[tables]", "[tables]\nlower_is_better = true")
    scenario.write_text(text, "utf-8")
    assert "sign reversed" in ms.sweep(starter / "sweep.toml").finding()


@pytest.mark.drawing_may_fail
def test_a_summary_that_fails_does_not_cost_the_cells(starter, monkeypatch):
    monkeypatch.setattr(ms.Sweep, "_summary", property(lambda sweep: 1 / 0))
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"')
    with pytest.warns(ms.MarketWarning, match="ZeroDivisionError"):
        ms.sweep(starter / "sweep.toml", starter / "out")
    assert len(pd.read_csv(starter / "out/sweep.csv")) == 1
