"""Serving the dashboard, to this machine alone."""

import asyncio
import importlib.util
import socket
import sys
from os import PathLike
from pathlib import Path

from market_sim.arguments import checked
from market_sim.errors import InputError, warn
from market_sim.scenario import Scenario
from market_sim.workflows.city import CITY
from market_sim.workflows.served import server
from market_sim.workflows.served.background import RunningDashboard, stop_ours_on


@checked
def dashboard(
    scenario: Scenario | str | PathLike[str] | None = None,
    *,
    port: int = 8765,
    open_browser: bool = True,
) -> RunningDashboard | None:
    """Serve a page on which to watch a market stage by stage, and to steer it.

    It needs the `dashboard` extra, and listens on 127.0.0.1 alone. In a script it serves until
    you press Ctrl-C. In a notebook it serves in the background, and returns at once; starting
    another on the same port replaces it.

    Args:
        scenario: A scenario, or the path of its file. By default it is the synthetic `city`.
        port: The port to listen on.
        open_browser: Whether to open the page in your browser.

    Returns:
        In a notebook, the running dashboard, with its `url` and a method `stop`. Elsewhere, None.

    Raises:
        InputError: If the extra is not installed, the scenario is wrong, or the port is in use.

    Examples:
        >>> page = ms.dashboard(ms.city().with_rules(ms.Merit()))  # doctest: +SKIP
        >>> page.stop()  # doctest: +SKIP
    """
    if not importlib.util.find_spec("solara"):
        raise InputError(
            "the dashboard needs the 'dashboard' extra: in the project's folder, run "
            "pip install '.[dashboard]'"
        )
    board = server.board_for(scenario if isinstance(scenario, Scenario) else Path(scenario or CITY))
    stop_ours_on(port)
    _require_free(port)
    if _has_an_event_loop():
        return RunningDashboard(board, port, open_browser=open_browser)
    server.configure()
    if problem := server.missing_scripts():
        warn(problem)
    print(
        f"The dashboard is at http://{server.HOST}:{port}; press Ctrl-C to stop.", file=sys.stderr
    )
    server.serve(board, port, open_browser=open_browser)
    return None


def _has_an_event_loop() -> bool:
    """A notebook's kernel runs one, and the server cannot start its own inside that."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _require_free(port: int) -> None:
    try:
        socket.create_server((server.HOST, port)).close()
    except (OSError, OverflowError):
        raise InputError(
            f"port {port} is not available; choose another with --port (port=)"
        ) from None
