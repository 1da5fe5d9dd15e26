"""Saving a replay, and `--beside` on the command line."""

import json
import re
from pathlib import Path

import pytest

import market_sim as ms
from market_sim.analysis.recording import recorder
from market_sim.viz.scene import page

import markets


def titles():
    return re.findall(r"<h2>(.*?) <small>", Path("out/replay.html").read_text(encoding="utf-8"))


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.toml").write_text(
        """
        synthetic = { applicants = 60, authorities = ["N", "S"], score_gaps.A = -9 }
        objective = { kind = "target", weight = 50, target.A = 0.5 }
        alternatives.half = { kind = "quota", slots = [{ share = 0.5, groups = ["A"] }] }
        alternatives.boston = { kind = "merit", mechanism = "immediate-acceptance" }
        """
    )
    return "town.toml", "--out", "out", "--no-report"


@pytest.mark.parametrize(
    ("command", "changes", "wanted"),
    [
        ("run", ["rule=half"], ["APM", "Quota (“half”)"]),
        ("run", ["order=S,N"], ["APM, order N → S", "APM, order S → N"]),
        (
            "run",
            ["rule=merit", "applicants=myopic"],
            ["APM, learning applicants", "Score alone, myopic applicants"],
        ),
        (
            "years",
            ["rule=half", "authorities=hindsight"],
            ["APM, fixed authorities", "Quota at first (“half”), hindsight authorities"],
        ),
    ],
)
def test_beside(cli, town, command, changes, wanted):
    more = ["--years", 2] if command == "years" else []
    assert cli(command, *town, *more, *(f"--beside={each}" for each in changes)).status == 0
    assert titles() == wanted
    summary = Path("out/summary.json").read_text(encoding="utf-8")
    alone = cli(command, *town, *more)
    assert alone.summary()["finding"] == json.loads(summary)["finding"]
    assert "replay.html" in summary and not Path("out/replay.html").exists()


@pytest.mark.parametrize(
    ("changes", "wanted"),
    [
        (["quota"], "should be a setting and its value, as in rule=merit"),
        (["rules=APM"], "did you mean 'rule'"),
        (["rule=halve"], "did you mean 'half'"),
        (["rule=boston"], "central mechanism"),
        (["rule=APM", "rule=half"], "rule is given twice"),
        (["order=S"], "leaves out 'N'"),
        (["applicants=myopc"], "did you mean 'myopic'"),
        (["authorities=hindsight"], "only over years"),
    ],
)
def test_a_bad_beside_is_refused_before_any_game(cli, town, monkeypatch, changes, wanted):
    monkeypatch.setattr(ms.AdmissionsModel, "step", lambda _: pytest.fail("a stage was played"))
    ran = cli("run", *town, *(f"--beside={each}" for each in changes))
    assert ran.status == 2 and "--beside: " in ran.err and wanted in " ".join(ran.err.split())
    assert not Path("out").exists()


def test_only_games_on_the_same_applicants_stand_side_by_side(tmp_path):
    run = ms.run(markets.town(), applicants="myopic", replay=True)
    for other, wanted in [
        (ms.run(markets.town(seed=1), applicants="myopic", replay=True), "same applicants"),
        (ms.run(markets.town(), applicants="myopic"), "replay=True"),
        (ms.years(markets.town(), 1, replay=True), "years beside years"),
    ]:
        with pytest.raises(ms.InputError, match=wanted):
            ms.save(run, tmp_path / "out", beside=other)
    assert not (tmp_path / "out").exists()


@pytest.mark.drawing_may_fail
@pytest.mark.parametrize("part", [(page, "replay_page"), (recorder, "seat_by_seat")])
def test_a_failed_replay_does_not_cost_the_tables(cli, town, monkeypatch, part):
    monkeypatch.setattr(*part, lambda *_: 1 / 0)
    ran = cli("run", *town, "--beside", "rule=half")
    assert ran.status == 0 and "ZeroDivisionError" in ran.err and "replay" in ran.err
    assert Path("out/stages.csv").exists() and not Path("out/replay.html").exists()
