"""The experiments, in their quick forms."""

import importlib
import json

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

from harness import Experiment, main
from run_all import NAMES, tally, write_page


@pytest.mark.parametrize("name", NAMES)
def test_the_quick_form_holds(name, tmp_path):
    status = main(importlib.import_module(name).conduct, ["--quick", "--out", str(tmp_path / name)])
    summary = json.loads((tmp_path / name / "summary.json").read_text(encoding="utf-8"))
    assert [claim for claim in summary["claims"] if not claim["holds"]] == [] and status == 0
    assert any("Control" in claim["claim"] for claim in summary["claims"])
    write_page(tmp_path)
    page = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert all((tmp_path / name / file).exists() and file in page for file in summary["figures"])


class ClaimFailed(Exception):
    pass


@pytest.mark.parametrize("name", [name for name in NAMES if name != "precedence"])  # it has no APM
def test_it_fails_when_apm_gives_no_boosts(name, monkeypatch):
    def stop_at_a_failure(self, claim, expected, measured, holds):
        if not holds:
            raise ClaimFailed(claim)

    monkeypatch.setattr(
        ms.APM, "boosts", lambda self, groups, seats, depth: np.zeros((len(groups), depth))
    )
    monkeypatch.setattr(Experiment, "claim", stop_at_a_failure)
    with pytest.raises(ClaimFailed):
        importlib.import_module(name).conduct(Experiment(name, quick=True, seed=0, workers=1))


def test_checks_by_construction_are_counted_apart():
    claims = [("one", True), ("two", False), ("By construction: three", True)]
    table = pd.DataFrame(claims, columns=["claim", "holds"], dtype=object)
    assert tally(table) == "1 of 2 claims hold; so do 1 of 1 checks by construction"


def test_a_failed_claim_is_written_down_and_exits_1(tmp_path):
    def conduct(x):
        x.near("one is two", 1, 2, 0.5)

    assert main(conduct, ["--out", str(tmp_path)]) == 1
    assert json.loads((tmp_path / "summary.json").read_text())["claims"][0]["holds"] is False
