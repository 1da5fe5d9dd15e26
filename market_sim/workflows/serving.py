"""Serving the dashboard, to this machine alone."""

import importlib.util
import os
import re
import socket
import sys
from pathlib import Path

from market_sim.arguments import checked
from market_sim.errors import InputError, warn
from market_sim.io.settings.scenario_file import load_scenario
from market_sim.workflows.city import CITY

HOST = "127.0.0.1"
SCENARIO_VARIABLE = "MARKET_SIM_SCENARIO"
#: How Solara's page names the packages, with their versions, without which it shows nothing.
_NEEDED_SCRIPTS = re.compile(r"(?:@widgetti/solara-vuetify-app|requirejs)@[\d.]+")


@checked
def dashboard(
    scenario: str | os.PathLike[str] | None = None, *, port: int = 8765, open_browser: bool = True
) -> None:
    """Serve the page for a scenario file, by default the built-in city, until interrupted."""
    if not importlib.util.find_spec("solara"):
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
    # Inside some editors Solara would send the browser to the web, even for scripts that it has.
    os.environ.setdefault("SOLARA_ASSETS_PROXY", "true")
    from solara.__main__ import cli

    _warn_of_missing_scripts()
    options = ["--host", HOST, "--port", str(port), "--production", "--no-check-version"]
    options.append("--open" if open_browser else "--no-open")
    print(f"The dashboard is at http://{HOST}:{port}; press Ctrl-C to stop.", file=sys.stderr)
    cli.main(["run", "market_sim.workflows.served.app", *options], standalone_mode=False)


def _warn_of_missing_scripts() -> None:
    """Solara keeps its scripts in a folder, and fetches any that is missing when a page asks.

    Nothing is fetched here. If that fetch fails, `templates/index.html.j2` says so on the page.
    """
    import solara.server.settings

    template = Path(solara.server.settings.__file__).parent / "templates" / "solara.html.j2"
    packages = _NEEDED_SCRIPTS.findall(template.read_text(encoding="utf-8"))
    folder = solara.server.settings.assets.proxy_cache_dir
    if not all(any((folder / package).rglob("*.js")) for package in packages):
        warn(
            "Solara's scripts are not on this machine, so it will fetch them from "
            f"{solara.settings.assets.cdn} when the page opens. With no network the dashboard "
            f"cannot start without them: run pip install 'solara[assets]=={solara.__version__}'"
        )


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise InputError(f"port {port} is not available; choose another with --port") from None
