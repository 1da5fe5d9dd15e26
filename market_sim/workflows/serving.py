"""Serving the dashboard, to this machine alone."""

import importlib.util
import os
import socket
import sys
from pathlib import Path

from market_sim.errors import InputError
from market_sim.io.settings.scenario_file import load_scenario
from market_sim.workflows.city import CITY

HOST = "127.0.0.1"
SCENARIO_VARIABLE = "MARKET_SIM_SCENARIO"


def dashboard(
    scenario: str | os.PathLike[str] | None = None, *, port: int = 8765, open_browser: bool = True
) -> None:
    """Serve the page for a scenario file, by default the built-in city, until interrupted."""
    if not all(map(importlib.util.find_spec, ("solara", "altair"))):
        raise InputError(
            "the dashboard needs the 'dashboard' extra: in the project's folder, run "
            "pip install '.[dashboard]'"
        )
    path = Path(scenario or CITY)
    load_scenario(path)
    _require_free(port)
    os.environ |= {
        SCENARIO_VARIABLE: str(path.absolute()),
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
        "SOLARA_THEME_SHOW_BANNER": "false",
    }
    from solara.__main__ import cli

    options = ["--host", HOST, "--port", str(port), "--production", "--no-check-version"]
    options.append("--open" if open_browser else "--no-open")
    print(f"The dashboard is at http://{HOST}:{port}; press Ctrl-C to stop.", file=sys.stderr)
    cli.main(["run", "market_sim.workflows.app", *options], standalone_mode=False)


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise InputError(f"port {port} is not available; choose another with --port") from None
