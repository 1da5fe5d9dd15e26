"""Files written in each released format still open whole."""

import shutil

import pandas as pd

import market_sim as ms
from market_sim.workflows.sweeps import playing

from places import STORED

FORMAT_1 = STORED / "format-1"


def test_a_scenario_and_its_assignment():
    scenario = ms.load_scenario(FORMAT_1 / "scenario.toml")
    stored = ms.load_assignment(FORMAT_1 / "assignment.csv", scenario)
    assert stored == ms.match(scenario).to_dict() == {"007": "X", "=b": "Y", "c": None}


def test_a_checkpoint(tmp_path, monkeypatch):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    afresh = ms.sweep(tmp_path / "sweep.toml").table
    monkeypatch.setattr(playing, "run_cell", None)  # every row has to come from the checkpoint
    pd.testing.assert_frame_equal(ms.sweep(tmp_path / "sweep.toml", tmp_path).table, afresh)


def test_a_checkpoint_whose_game_did_not_settle(tmp_path):
    """Its row does not say whether it was cycling, so that cell alone runs again."""
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    saved, seen = tmp_path / "checkpoint.jsonl", []
    saved.write_text(saved.read_text().replace('"settled": true', '"settled": false', 1))
    resumed = ms.sweep(tmp_path / "sweep.toml", tmp_path, progress=lambda n, _: seen.append(n))
    assert seen == [3, 4]
    assert resumed.table.to_csv() == ms.sweep(tmp_path / "sweep.toml").table.to_csv()
