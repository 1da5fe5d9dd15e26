"""Dask: workers with none of the client's files, threads, and a cluster that falls apart."""

import os
import signal
import sys
import threading
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import pytest

import market_sim as ms
from market_sim.io.results.checkpoint import Checkpoint
from market_sim.workers import cluster as our_side, job, own_code

from processes import ORDINARY, PATIENCE, edit, own_module, python, reverse, saved_cells, wait_until

dask = pytest.importorskip("dask", reason="needs the cluster extra")
distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
pytestmark = pytest.mark.slow

ON_THIS_MACHINE = {
    "n_workers": 1,
    "protocol": "tcp://",
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    "worker_dashboard_address": "127.0.0.1:0",
}


@pytest.fixture(scope="module")
def address():
    """A long-lived worker in a process of its own, which is replaced if it dies."""
    with distributed.LocalCluster(threads_per_worker=2, **ON_THIS_MACHINE) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def threads():
    """A worker whose threads are in this process."""
    with distributed.LocalCluster(
        processes=False, threads_per_worker=4, **ON_THIS_MACHINE
    ) as cluster:
        yield cluster


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(our_side, "_SECONDS_BETWEEN_LOOKS", 0.02)
    monkeypatch.setattr(our_side, "_NO_WORKER_SECONDS", 0.1)


def test_workers_need_none_of_the_clients_files(address, tmp_path, monkeypatch):
    home, away = tmp_path / "home", tmp_path / "away"
    for year in "2031", "2032":
        ms.init(home / year)
    edit(home / "2031/authorities.csv", "20", "15")
    scenario = (home / "2032/scenario.toml").read_text(encoding="utf-8")
    (home / "scenario.toml").write_text(f'{scenario}\n[years]\nfolders = ["2031", "2032"]', "utf-8")
    (home / "sweep.toml").write_text(
        'scenario = "scenario.toml"\n[grid]\nyears = [true, false]\n'
        'tables.authorities = ["authorities.csv", "authoritie.csv"]'
    )
    connected = our_side.connected

    @contextmanager
    def with_the_files_gone(scheduler):
        home.rename(away)
        with connected(scheduler) as cluster:
            yield cluster
        away.rename(home)

    def table(**options):
        return ms.sweep(home / "sweep.toml", rules={"mine": mine.Mine({})}, **options).table

    monkeypatch.setattr(our_side, "connected", with_the_files_gone)
    with own_module(home) as mine:
        before = table(scheduler=address)
        assert before.to_csv() == table().to_csv()
        assert before["total_value"].count() == before["error"].str.contains("you mean").sum() == 2
        reverse(mine)
        assert table(scheduler=address).to_csv() == table().to_csv() != before.to_csv()


def test_a_users_module_is_one_whole_module_on_a_worker(address, tmp_path):
    with own_module(tmp_path, ORDINARY) as mine:
        found = ms.map_tasks(mine.answer, [0, 1], scheduler=address)
        assert found == [mine.answer(0), mine.answer(1)]


@pytest.mark.parametrize("has_init", [True, False])
def test_a_package_is_sent_with_its_parts(address, tmp_path, has_init):
    package = tmp_path / f"policies_{has_init}"
    package.mkdir()
    (package / "rules.py").write_text("from . import sizes\ndef answer(_): return sizes.BONUS")
    if has_init:
        (package / "__init__.py").touch()
    for bonus in 4, 55:
        (package / "sizes.py").write_text(f"BONUS = {bonus}")
        with own_module(tmp_path, f"from {package.name}.rules import answer") as mine:
            assert ms.map_tasks(mine.answer, [0], scheduler=address) == [bonus]
        for part in "", ".sizes", ".rules":
            del sys.modules[package.name + part]


def test_the_same_code_from_another_folder_finds_its_own_data(address, tmp_path):
    for folder in tmp_path / "one", tmp_path / "two":
        folder.mkdir()
        with own_module(folder, "def answer(_): return __file__") as mine:
            assert ms.map_tasks(mine.answer, [0], scheduler=address) == [mine.__file__]
        ms.map_tasks(abs, [0], scheduler=address)  # a batch that does not send the module


def test_a_clash_of_modules_waits_even_with_another_client_between():
    modules, entered = job._Modules(), threading.Event()
    modules._imports = Mock()
    first, between, clashing = (
        job.Job(abs, {name: own_code.Source(file, b"")}, None)
        for name, file in [("rules", "a.py"), ("other", "b.py"), ("rules", "c.py")]
    )

    def enter():
        with modules.of(clashing):
            entered.set()

    with modules.of(first):
        with modules.of(between):
            modules._imports.prepare.assert_called_with(first.sources | between.sources)
        threading.Thread(target=enter).start()
        assert not entered.wait(0.2)
    assert entered.wait(PATIENCE)


def test_a_module_that_a_worker_imported_by_itself_is_refreshed(address, tmp_path):
    def imports_it():
        sys.path.append(str(tmp_path))
        __import__("early")

    with (
        own_module(tmp_path, name="early") as mine,
        distributed.Client(address, set_as_default=False) as client,
    ):
        client.run(imports_it)
        reverse(mine)
        assert ms.map_tasks(mine.answer, [client.scatter(0)], scheduler=address) == [-1]
        assert ms.map_tasks(abs, [client.scatter(-3)], scheduler=address) == [3]


def test_a_workers_own_copy_is_used_only_if_it_is_the_same(address, tmp_path):
    text, theirs = "def answer(_): return 1, __file__", tmp_path / "theirs" / "two_copies.py"
    theirs.parent.mkdir()
    theirs.write_text(text.replace("1", "22"))
    ms.map_tasks(lambda path: sys.path.append(path), [str(theirs.parent)], scheduler=address)
    with own_module(tmp_path, text, "two_copies") as mine:
        assert ms.map_tasks(mine.answer, [0], scheduler=address) == [(1, mine.__file__)]
    with own_module(tmp_path, theirs.read_text(), "two_copies") as mine:
        assert ms.map_tasks(mine.answer, [0], scheduler=address) == [(22, str(theirs))]


def test_a_worker_that_cannot_load_the_work_is_named(address, tmp_path, monkeypatch):
    (tmp_path / "site-packages").mkdir()
    with (
        own_module(tmp_path / "site-packages", name="a_library") as library,
        pytest.raises(ms.WorkerError, match=r"cannot load the work.*a_library"),
    ):
        ms.map_tasks(library.answer, [0], scheduler=address)
    monkeypatch.setattr(own_code, "package_digest", lambda: "another")
    with pytest.raises(ms.WorkerError, match="its market_sim or its Python differs"):
        ms.map_tasks(abs, [0], scheduler=address)


def test_a_killed_worker_loses_no_task(address, tmp_path, monkeypatch):
    def deadly_once(task):
        if task == 3 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return task

    monkeypatch.setattr(our_side, "_SECONDS_BETWEEN_LOOKS", 0.02)
    monkeypatch.setattr(our_side, "_NO_WORKER_SECONDS", PATIENCE)
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": PATIENCE}),
        pytest.warns(ms.MarketWarning, match="no worker left|died or left"),
    ):
        assert ms.map_tasks(deadly_once, range(6), scheduler=address) == list(range(6))


def test_threads_drop_no_warning(threads, monkeypatch):
    monkeypatch.setattr(threading, "all_four", threading.Barrier(4), raising=False)

    def warns_in_company(task):
        threading.all_four.wait(PATIENCE)
        warnings.warn(f"from task {task}", ms.MarketWarning, stacklevel=1)
        threading.all_four.wait(PATIENCE)

    shown = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_: shown.append(
            (str(message), threading.current_thread())
        )
        ms.map_tasks(warns_in_company, range(4), scheduler=threads.scheduler_address)
    ours = {each for each in shown if each[0].startswith("from task")}
    assert ours == {(f"from task {task}", threading.current_thread()) for task in range(4)}


def test_with_no_worker_left_the_sweep_stops_and_resumes(cli, starter, threads, quick, monkeypatch):
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"\nseeds = 6')
    add = Checkpoint.add

    def add_and_lose_the_worker(checkpoint, *entry):
        add(checkpoint, *entry)
        threads.scale(0)
        wait_until(lambda: not threads.scheduler.workers)

    with monkeypatch.context() as patched:
        patched.setattr(our_side, "_QUEUED", 1)
        patched.setattr(Checkpoint, "add", add_and_lose_the_worker)
        ran = cli("sweep", "sweep.toml", "--out", "out", "--scheduler", threads.scheduler_address)
    assert ran.status == 3 and "has no worker left, and none came" in ran.err
    assert "holds 1 of 6 cells" in ran.err
    assert [cli("sweep", "sweep.toml", "--out", out).status for out in ("out", "whole")] == [0, 0]
    assert Path("out/sweep.csv").read_bytes() == Path("whole/sweep.csv").read_bytes()


def test_a_scheduler_that_dies_is_reported_in_a_sentence(starter):
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"\nseeds = 500')
    serve = f"""
import distributed, time
cluster = distributed.LocalCluster(processes=False, threads_per_worker=1, **{ON_THIS_MACHINE})
print(cluster.scheduler_address, flush=True)
time.sleep(3600)
"""
    with python("-c", serve, cwd=starter) as cluster:
        address = cluster.stdout.readline().strip()
        command = "-m", "market_sim", "sweep", "sweep.toml", "--out", "out", "--scheduler", address
        with python(*command, cwd=starter) as process:
            wait_until(lambda: saved_cells(starter / "out") > 0 or process.poll() is not None)
            cluster.kill()
            _, errors = process.communicate(timeout=PATIENCE)
    lines = [line for line in errors.splitlines() if not line.startswith("cells: ")]
    assert process.returncode == 3 and len(lines) == 2, errors
    assert "died or stopped answering" in lines[0]
    assert f"holds {saved_cells(starter / 'out'):,} of 500 cells" in lines[1]
