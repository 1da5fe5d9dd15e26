import gc
import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings

import market_sim as ms
from market_sim.cli import main
from market_sim.workflows import saving

from markets import facts, write
from places import REAL_DATA

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=80,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Searching the libraries' objects for garbage would take a tenth of the tests' time."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real admissions data is not in ../shared/data")
    return REAL_DATA


@pytest.fixture(params=["wpi-2017-2018", "wpi-2018-2019"])
def wpi(request, real_data):
    return real_data / request.param


@pytest.fixture(autouse=True)
def failed_drawings_fail(request, monkeypatch):
    """A user gets a warning for a page that cannot be drawn, which a test could overlook."""
    if "drawing_may_fail" not in request.keywords:
        monkeypatch.setattr(saving, "warn", pytest.fail)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    def summary(self, folder="out"):
        return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return Ran(stopped.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def starter(tmp_path):
    ms.init(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return facts(write(tmp_path_factory.mktemp("clean")))


@pytest.fixture
def page():
    """A page that fails its test on a script error, or a request that would leave the machine."""
    from playwright.sync_api import expect, sync_playwright

    faults = []

    def guard(route):
        if urlsplit(route.request.url).hostname in ("127.0.0.1", None):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"),
            args=[
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
            ],
        )
        opened = browser.new_page(viewport={"width": 1600, "height": 1500})
        opened.route("**/*", guard)
        opened.on("pageerror", lambda error: faults.append(str(error)))
        opened.on(
            "console", lambda line: faults.append(line.text) if line.type == "error" else None
        )
        yield opened
        browser.close()
    assert faults == []
