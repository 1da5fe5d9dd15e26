import json
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import market_sim as ms
from market_sim.cli import main

from markets import facts, write

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=80,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real admissions data is not in ../shared/data")
    return REAL_DATA


@pytest.fixture(params=["wpi-2017-2018", "wpi-2018-2019"])
def wpi(request, real_data):
    return real_data / request.param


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
