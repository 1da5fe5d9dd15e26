import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import market_sim as ms
from market_sim.workflows.sweeps import playing

from markets import Plain
from processes import edit


def table_of(folder, out, **options):
    ms.sweep(folder / "sweep.toml", folder / out, report=False, **options)
    return [(folder / out / name).read_bytes() for name in ("sweep.csv", "by_setting.csv")]


def test_a_cell_is_the_run_that_it_names(starter):
    table = ms.sweep(starter / "sweep.toml").table
    assert len(table) == 2 * 3 * 5 * 6
    row = table[(table["objective.weight"] == 30) & (table["applicants"] == "myopic")].iloc[-2]
    edit(starter / "scenario.toml", "weight = 60", "weight = 30")
    run = ms.run(
        ms.load_scenario(starter / "scenario.toml", seed=4), row["order"].split(" > "), "myopic"
    )
    assert (row["total_value"], row["blocking_pairs"]) == (run.total_value, run.blocking_pairs)


def test_any_setting_can_vary(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[synthetic]\n[rule]\nkind = "quota"\nslots = [{ share = 0, groups = ["A"] }]'
    )
    (tmp_path / "sweep.toml").write_text(
        'scenario = "s.toml"\n[grid]\n"synthetic.applicants" = [100, 200]\n'
        'rule.slots.1.share = ["100%"]'
    )
    table = ms.sweep(tmp_path / "sweep.toml").table
    assert table["matched"].tolist() == [60, 120] and (table["share: A"] > 0.8).all()


def test_a_users_rule_can_be_swept(starter):
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"')
    rules = {"mine": Plain(ms.Merit()), "merit": ms.Merit(), "APM": None}
    table = ms.sweep(starter / "sweep.toml", rules=rules, workers=2).table
    value = table.set_index("rules")["total_value"]
    assert value["mine"] == value["merit"] < value["APM"]


@pytest.mark.slow
def test_workers_and_a_killed_run_give_the_same_bytes(starter):
    alone = table_of(starter, "alone")
    assert table_of(starter, "two", workers=2) == alone
    saved = starter / "killed/checkpoint.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "market_sim", "sweep", "sweep.toml", "--out", "killed"], cwd=starter
    ) as process:
        while process.poll() is None and not (
            saved.exists() and saved.read_bytes().count(b"\n") > 60
        ):
            time.sleep(0.005)
        process.kill()
    assert not (starter / "killed/sweep.csv").exists()
    saved.write_bytes(saved.read_bytes()[:-20])  # as if the last line were half written
    seen = []
    assert table_of(starter, "killed", progress=lambda done, total: seen.append(done)) == alone
    assert 59 <= seen[0] < 180 == seen[-1]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_bytes(starter):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert table_of(starter, "dask", scheduler=cluster.scheduler_address) == table_of(
            starter, "alone"
        )
        assert cluster.scheduler.n_tasks >= 72
        scenario = ms.load_scenario(starter / "scenario.toml")
        pd.testing.assert_frame_equal(
            ms.orders(scenario, scheduler=cluster.scheduler_address).table,
            ms.orders(scenario).table,
        )


@pytest.mark.parametrize(
    ("file", "old", "new", "what"),
    [
        ("sweep.toml", "30", "31", "the sweep"),
        ("scenario.toml", "40%", "41%", "the scenario"),
        ("authorities.csv", "20", "21", "a table"),
    ],
)
def test_a_change_is_noticed(cli, starter, file, old, new, what):
    edit(starter / "sweep.toml", '"all"', "1")
    cli("sweep", "sweep.toml", "--out", "out", "--no-report")
    before = Path("out/sweep.csv").read_bytes()
    edit(starter / file, old, new)
    ran = cli("sweep", "sweep.toml", "--out", "out", "--no-report")
    assert (
        ran.status == 2
        and f"{what} changed" in ran.err
        and Path("out/sweep.csv").read_bytes() == before
    )
    assert cli("sweep", "sweep.toml", "--out", "out", "--no-report", "--restart").status == 0
    assert Path("out/sweep.csv").read_bytes() != before


def test_a_failing_cell_loses_no_other_and_is_tried_again(cli, starter, monkeypatch):
    (starter / "sweep.toml").write_text(
        'scenario = "scenario.toml"\ngrid.objective.weight = [1, -1, 2]'
    )
    ran = cli("sweep", "sweep.toml", "--out", "out", "--no-report")
    table = pd.read_csv("out/sweep.csv", dtype=str, keep_default_na=False)
    assert (
        ran.status == 1
        and "minus sign" in ran.err
        and table["matched"].tolist() == ["60", "", "60"]
    )
    monkeypatch.setattr(playing, "run_cell", lambda cell: 1 / 0)
    assert ms.sweep("sweep.toml", "out", report=False).table["error"].tolist() == [
        "",
        "ZeroDivisionError: division by zero",
        "",
    ]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("grid.objective.wieght = [1]", "did you mean 'weight'"),
        ("grid.ties = 1", "list of values"),
        ("seeds = 1000000\ngrid.objective.weight = [1, 2]", "over the limit"),
    ],
)
def test_a_mistake_in_every_cell_stops_the_sweep_at_once(cli, starter, spec, message):
    (starter / "sweep.toml").write_text(f'scenario = "scenario.toml"\n{spec}')
    ran = cli("sweep", "sweep.toml", "--out", "out")
    assert ran.status == 2 and message in ran.err and not Path("out").exists()


@pytest.mark.parametrize(
    ("spec", "counts", "finding"),
    [
        ('applicants = "aiming"', (0, 0), "The sweep has 1 cell, and none failed."),
        ('applicants = "myopic"', (0, 1), "Of the sweep's 1 cell, 1 ended with blocking pairs."),
        (
            'applicants = "learning"\ngrid.seasons = [1, 300]\ngrid.objective.weight = [60, -1]',
            (1, 1),
            "Of the sweep's 4 cells, 1 did not settle and 1 ended with blocking pairs. "
            "2 cells failed with an error.",
        ),
    ],
)
def test_the_finding_counts_what_was_not_stable(starter, spec, counts, finding):
    (starter / "sweep.toml").write_text(f'scenario = "scenario.toml"\n{spec}')
    result = ms.sweep(starter / "sweep.toml")
    summary = result.summary()
    assert (summary["unsettled_cells"], summary["cells_with_blocking_pairs"]) == counts
    assert result.finding().splitlines()[-1] == finding


def test_a_second_sweep_warns_as_the_first_did(starter):
    edit(starter / "applicants.csv", "rural", "Rural")
    with (starter / "applicants.csv").open("a") as table:
        table.write("late,RURAL,50\n")
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"')
    for _ in range(2):
        with pytest.warns(ms.MarketWarning, match="read group"):
            ms.sweep(starter / "sweep.toml")
