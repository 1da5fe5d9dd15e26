"""The module that Solara serves."""

import solara

from market_sim.viz.dashboard.page import Dashboard
from market_sim.workflows.served import server


@solara.component
def Page() -> None:
    Dashboard(server.board)
