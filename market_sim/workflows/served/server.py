"""Running Solara's server, for this machine alone."""

import os
import re
from functools import partial
from pathlib import Path

from market_sim.cohorts.redrawing import reseeded
from market_sim.io.settings.scenario_file import load_scenario
from market_sim.scenario import Scenario
from market_sim.viz.dashboard.board import Board

HOST = "127.0.0.1"
#: How Solara's page names the packages, with their versions, without which it shows nothing.
_NEEDED_SCRIPTS = re.compile(r"(?:@widgetti/solara-vuetify-app|requirejs)@[\d.]+")

#: What is being served. Solara imports `app` by name, so nothing can be passed to that.
board: Board


def board_for(scenario: Scenario | Path) -> Board:
    """When a visitor changes the seed, a file is read again, and a scenario is drawn again."""
    if isinstance(scenario, Scenario):
        return Board(scenario, partial(reseeded, scenario))
    path = scenario.absolute()
    return Board(load_scenario(scenario), lambda seed: load_scenario(path, seed=seed))


def configure() -> None:
    """Solara reads its settings when it is first imported, so call this before the others."""
    os.environ |= {"SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false", "SOLARA_THEME_SHOW_BANNER": "false"}
    # Inside some editors Solara would send the browser to the web, even for scripts that it has.
    os.environ.setdefault("SOLARA_ASSETS_PROXY", "true")


def serve(served: Board, port: int, *, open_browser: bool) -> None:
    """Until the process is interrupted."""
    from solara.__main__ import cli

    global board
    board = served
    options = ["--host", HOST, "--port", str(port), "--production", "--no-check-version"]
    options.append("--open" if open_browser else "--no-open")
    cli.main(["run", f"{__package__}.app", *options], standalone_mode=False)


def missing_scripts() -> str:
    """A warning if Solara's folder lacks scripts, which it will fetch when a page asks for them.

    Nothing is fetched here. If that fetch fails, `templates/index.html.j2` says so on the page.
    """
    import solara.server.settings

    template = Path(solara.server.settings.__file__).parent / "templates" / "solara.html.j2"
    packages = _NEEDED_SCRIPTS.findall(template.read_text(encoding="utf-8"))
    folder = solara.server.settings.assets.proxy_cache_dir
    if all(any((folder / package).rglob("*.js")) for package in packages):
        return ""
    return (
        "Solara's scripts are not on this machine, so it will fetch them from "
        f"{solara.settings.assets.cdn} when the page opens. With no network the dashboard "
        f"cannot start without them: run pip install 'solara[assets]=={solara.__version__}'"
    )
