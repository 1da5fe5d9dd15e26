import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import market_sim as ms

from markets import TABLES, write


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_init_run_check_and_explain(cli):
    assert cli("init", "m").status == 0
    ran = cli(
        "run", "m/scenario.toml", "--order", "West,North,South", "--out", "out", "--no-report"
    )
    summary = ran.summary()
    assert ran.status == 0 and "settled" in ran.out and not Path("out/report.html").exists()
    assert (
        summary["format"],
        summary["matched"],
        summary["blocking_pairs"],
        summary["settled"],
    ) == (1, 60, 0, True)
    assert summary["options"]["order"] == ["West", "North", "South"] and summary["settings"][
        "rule"
    ] == {"kind": "apm"}
    table = pd.read_csv("out/assignment.csv")
    assert (
        list(table.columns) == ["applicant", "group", "authority", "rank", "seat"]
        and len(table) == 120
    )
    assert cli("check", "m/scenario.toml", "out/assignment.csv").status == 0
    assert "got" in cli("explain", "m/scenario.toml", "a3", "--applicants", "myopic").out
    cli("run", "m/scenario.toml", "--applicants", "myopic", "--out", "out", "--no-report")
    assert cli("check", "m/scenario.toml", "out/assignment.csv").status == 1
    table.assign(authority="North").to_csv("crowded.csv")
    crowded = cli("check", "m/scenario.toml", "crowded.csv")
    assert crowded.status == 1 and "120 applicants for 20 seats" in crowded.out
    before = contents("m")
    assert cli("init", "m").status == 2 and contents("m") == before


def test_the_same_scenario_gives_the_same_bytes(cli, starter):
    for out in "one", "two":
        cli("match", "scenario.toml", "--xlsx", "--graphs", "--out", out)
    assert contents("one") == contents("two") and len(contents("one")) == 9


def test_apm_q_writes_its_prices(cli, starter):
    cli("match", "scenario.toml", "--mechanism", "apm-q", "--out", "out", "--no-report")
    quotas = pd.read_csv("out/quotas.csv")
    assert quotas["quota"].sum() == 60 and quotas[["group_price", "seat_price"]].notna().all(
        axis=None
    )


def test_each_authority_can_have_its_own_rule_and_objective(tmp_path):
    toml = (
        TABLES
        + '[rule]\nkind = "merit"\n[authority."Süd".rule]\nkind = "apm"\n'
        + '[authority."Süd".objective]\nkind = "linear"\nbonus = { cadet = 500 }'
    )
    outcome = ms.match(ms.load_scenario(write(tmp_path, toml=toml)))
    assert outcome.by_authority["rule"].tolist() == ["Merit", "APM", "Merit"] and outcome.counts[
        1
    ].tolist() == [0, 4]


def test_a_declared_group_may_be_absent(tmp_path):
    aim = '[objective]\nkind = "schedule"\nsteps.none = [{ until = "20%", boost = 5 }]'
    toml = f'groups = ["none"]\n{TABLES}{aim}'
    assert ms.match(ms.load_scenario(write(tmp_path, toml=toml))).by_group[
        "applicants"
    ].tolist() == [0, 12, 12]


def test_text_that_looks_like_a_formula_stays_text(cli, tmp_path):
    people = ["=1+1", "'=1+1", "+a", "-5", "@b", "'plain", "[red]x[/red]"]
    write(
        tmp_path,
        {
            "applicants": pd.DataFrame({"applicant": people, "group": "=G", "score": -1}),
            "applications": pd.DataFrame({"applicant": people, "authority": "=X()", "rank": 1}),
            "authorities": "authority,capacity\n=X(),5",
        },
        TABLES,
    )
    cli("match", "scenario.toml", "--xlsx", "--no-report", "--out", "out")
    with Path("out/assignment.csv").open() as file:
        assert not [
            cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@"))
        ]
    cells = [row[0] for row in openpyxl.load_workbook("out/results.xlsx")["assignment"].rows][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in people]
    for file in "assignment.csv", "results.xlsx":
        assert cli("check", "scenario.toml", f"out/{file}").status == 0
    assert "[red]x[/red]" in cli("explain", "scenario.toml", "[red]x[/red]").out


def test_results_never_overwrite_an_input(cli, tmp_path):
    write(tmp_path, toml=TABLES.replace("applicants.csv", "assignment.csv"))
    Path("applicants.csv").rename("assignment.csv")
    before = contents(".")
    ran = cli("match", "scenario.toml", "--out", ".", "--no-report")
    assert ran.status == 2 and "one of the inputs" in ran.err and contents(".") == before


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ("write_bytes", OSError(28, "No space")),
        ("write_bytes", KeyboardInterrupt()),
        ("replace", PermissionError(13, "Open elsewhere")),
    ],
)
def test_a_failed_write_leaves_earlier_results_whole(cli, starter, monkeypatch, method, fault):
    cli("match", "scenario.toml", "--out", "out", "--no-report", "--xlsx")
    before, original, calls = contents("out"), getattr(Path, method), iter(range(99))

    def failing(*arguments):
        if next(calls) == 3:
            raise fault
        return original(*arguments)

    monkeypatch.setattr(Path, method, failing)
    assert cli(
        "run", "scenario.toml", "--applicants", "myopic", "--out", "out", "--no-report"
    ).status in (2, 130)
    assert contents("out") == before


def test_an_interrupt_waits_until_every_file_is_in(cli, starter, monkeypatch, request):
    # A process that a shell started in the background ignores Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    cli("match", "scenario.toml", "--out", "whole", "--no-report")
    original = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (os.kill(os.getpid(), signal.SIGINT), original(*paths))
    )
    assert cli("match", "scenario.toml", "--out", "out", "--no-report").status == 130
    assert contents("out") == contents("whole")


def test_an_outdated_workbook_goes_and_the_users_files_stay(cli, starter):
    cli("match", "scenario.toml", "--out", "out", "--no-report", "--xlsx")
    Path("out/report.html").write_text("mine")
    cli("match", "scenario.toml", "--out", "out", "--no-report")
    assert "results.xlsx" not in contents("out") and contents("out")["report.html"] == b"mine"


def test_help_loads_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "market_sim", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in ran.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"mesa", "numba", "matplotlib", "pandas"}


def test_the_dashboard_names_its_extra(cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    ran = cli("dashboard")
    assert ran.status == 2 and ".[dashboard]" in ran.err


@pytest.mark.parametrize("as_given", [str, Path, lambda path: [path]])
def test_one_protected_file_needs_no_list(starter, as_given):
    (starter / "cutoffs.csv").write_text("mine")
    outcome = ms.match(ms.load_scenario(starter / "scenario.toml"))
    with pytest.raises(ms.InputError, match="one of the inputs"):
        ms.save(outcome, starter, report=False, protect=as_given(starter / "cutoffs.csv"))
    assert (starter / "cutoffs.csv").read_text() == "mine"
