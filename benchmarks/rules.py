"""Rules against each other, and against the same rules in an earlier commit."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import market_sim as ms
from market_sim.matching.solvers.planner import solve_planner

from peers import QUOTA, arrays_of, in_turns
from timing import OBJECTIVE, fastest, recipe

ROOT = Path(__file__).resolve().parents[1]
#: The rules that the first release already had. None stands for APM.
FIRST_RULES = {
    "merit": ms.Merit(),
    "priority": ms.Priority({"T1": 10}),
    "quota": QUOTA,
    "APM": None,
}


def _with_columns(market):
    """The same market, with the random columns that `_five_slots` reads."""
    rng, count, people = np.random.default_rng(0), len(market.score), len(market.applicants)
    columns = {
        "sibling": rng.choice(["yes", "no"], count, p=[0.1, 0.9]),
        "zone": rng.choice(["inner", "near", "far"], count, p=[0.15, 0.25, 0.6]),
        "distance": rng.uniform(0, 30, count).round(2),
        "income": rng.choice(["low", "high"], people)[market.applicant],
        "band": rng.integers(1, 4, people)[market.applicant],
    }
    reserved = {"reserved": market.capacity // 10}
    return ms.Market.from_arrays(**arrays_of(market), columns=columns, authority_columns=reserved)


def _five_slots():
    """A quota whose slots, between them, use every key that a slot can have."""
    siblings, local = {"sibling": "yes"}, {"zone": ["inner", "near"]}
    return ms.Quota(
        [
            ms.Slot(share=0.1, round="up", where=siblings, order=["-distance"], unfilled="local"),
            ms.Slot(seats_column="reserved", groups=["T1"], min_score=55, unfilled="empty"),
            ms.Slot(
                name="local", share=0.25, where=local, order=["band", "score"], unfilled="open"
            ),
            ms.Slot(share=0.15, groups=["T1", "T2"], where={"income": "low"}),
            ms.Slot(name="open", rest=True, min_score=45, unfilled="empty"),
        ]
    )


def slots(size):
    market, rule = _with_columns(recipe(*size).market()), _five_slots()
    is_stable = not ms.match(ms.Scenario(market, OBJECTIVE, rule)).blocking_pairs
    return in_turns(market, {"slots": rule, "APM": None}, 10) | {"agree": is_stable}


def planner(folder):
    scenario = ms.load_scenario(Path(folder, "scenario.toml"))
    stable = ms.match(scenario)
    seconds, plan = fastest(partial(solve_planner, scenario, stable.matched), 3)
    is_no_worse = ms.Outcome(scenario, plan).total_value >= stable.total_value
    return {"planner": seconds, "agree": is_no_worse}


def against_commit(commit, size):
    """Each rule's seconds now and then. The two take turns, a process at a time."""
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "archive", commit, "market_sim"]
        archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        now, then = [], []
        for _ in range(4):
            now.append(_timed_with(ROOT, size))
            then.append(_timed_with(earlier, size))
    return {
        name: (min(turn[name] for turn in now), min(turn[name] for turn in then))
        for name in FIRST_RULES
    }


def _timed_with(code, size):
    """Run this file on the package in the folder `code`, and read the seconds that it prints."""
    settings = os.environ | {"PYTHONPATH": str(code)}
    command = [sys.executable, __file__, *map(str, size)]
    return json.loads(subprocess.run(command, env=settings, check=True, capture_output=True).stdout)


if __name__ == "__main__":
    market = recipe(*map(int, sys.argv[1:])).market()
    print(json.dumps(in_turns(market, FIRST_RULES, 15)))
