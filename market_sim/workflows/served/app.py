"""The module that Solara serves."""

import os

import solara

from market_sim.io.settings.scenario_file import load_scenario
from market_sim.viz.dashboard.board import Board
from market_sim.viz.dashboard.page import Dashboard
from market_sim.workflows.serving import SCENARIO_VARIABLE

_PATH = os.environ[SCENARIO_VARIABLE]
_BOARD = Board(load_scenario(_PATH), lambda seed: load_scenario(_PATH, seed=seed))


@solara.component
def Page() -> None:
    Dashboard(_BOARD)
