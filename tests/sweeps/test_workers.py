"""Local workers: the code that they run, what they send back, and what happens when they die."""

import os
import signal
import threading
import warnings

import pandas as pd
import pytest

import market_sim as ms
from market_sim.workers import local
from market_sim.workers.runner import Failure, as_finished

from processes import (
    ORDINARY,
    PATIENCE,
    RULES,
    edit,
    own_module,
    python,
    reverse,
    saved_cells,
    wait_until,
)

pytestmark = pytest.mark.slow


def on_two(function, tasks=(0, 1)):
    return ms.map_tasks(function, tasks, workers=2)


class TwoArguments(Exception):
    def __init__(self, who, why):
        super().__init__(f"{who} {why}")
        self.who = who


class Rewording(Exception):
    def __init__(self, who):
        super().__init__(f"{who} is missing")


class Holding(Exception):
    def __init__(self, message):
        super().__init__(message)
        self.lock = threading.Lock()


class Unshowable(Exception):
    def __str__(self):
        raise ValueError


class TwoArgumentWarning(TwoArguments, UserWarning):
    pass


class NeverArrives:
    def __reduce__(self):
        return int, ("not a number",)


@pytest.mark.parametrize(
    "make",
    [
        lambda: TwoArguments("Ann", "is late"),
        lambda: Rewording("Ann"),
        lambda: Holding("locked"),
        lambda: ValueError("unsound", NeverArrives),
        lambda: Unshowable(),
        lambda: ms.InputError("one", "two"),
    ],
)
def test_an_exception_arrives_as_it_was_raised(make):
    def fail_first(task):
        if task == 0:
            raise make()
        return task

    alone, shared = (dict(as_finished(fail_first, [0, 1], count, None)) for count in (1, 2))
    assert shared[1] == 1 and shared[0].message == alone[0].message
    assert type(shared[0].error) is type(alone[0].error)
    assert getattr(shared[0].error, "who", None) == getattr(alone[0].error, "who", None)


def warns(task):
    warnings.warn(TwoArgumentWarning("Ann", "is late"), stacklevel=1)


def test_a_warning_arrives_as_it_was_raised():
    with pytest.warns(TwoArgumentWarning, match="^Ann is late$") as caught:
        on_two(warns)
    assert caught[0].filename == __file__


def test_an_answer_that_cannot_travel_fails_its_task_alone():
    answers = dict(
        as_finished(lambda at: [threading.Lock(), NeverArrives(), 2][at], range(3), 2, None)
    )
    assert answers[2] == 2
    assert all("cannot be sent back" in answers[at].message for at in (0, 1))


def test_tasks_are_taken_in_order_whatever_their_labels():
    assert on_two(str, pd.Series([30, 10, 20]).sort_values()) == ["10", "20", "30"]
    assert on_two(str, {"a": 1, "b": 2}) == ["a", "b"]


def test_workers_are_kept_between_batches():
    assert len({pid for _ in range(4) for pid in on_two(lambda task: os.getpid())}) <= 2


def test_work_that_cannot_travel_is_refused():
    with pytest.raises(ms.InputError, match=r"cannot be sent to a worker.*lock"):
        on_two(str, [*range(20), threading.Lock()])


def test_a_users_module_is_one_whole_module_on_a_worker(tmp_path):
    with own_module(tmp_path, ORDINARY) as mine:
        assert on_two(mine.answer) == [mine.answer(0), mine.answer(1)]


def test_a_scripts_function_and_its_task_share_their_variables():
    script = {"__name__": "__main__"}
    exec("N = 0\nread = lambda: N\ndef run(task):\n global N\n N = 7\n return task()", script)
    assert on_two(script["run"], [script["read"]] * 2) == [7, 7]


def test_an_edit_that_was_not_reloaded_is_warned_of(tmp_path):
    with own_module(tmp_path) as mine:
        assert on_two(mine.answer) == [1, 1]
        edit(tmp_path / "my_rules.py", "SIGN = 1", "SIGN = 100")
        with pytest.warns(ms.MarketWarning, match="'my_rules' changed on disk"):
            assert on_two(mine.answer) == [100, 100]


def test_an_edit_before_the_first_batch_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    with own_module(tmp_path) as mine:
        os.utime(mine.__cached__, (0, 0))  # as if it had been imported long before the edit
        edit(tmp_path / "my_rules.py", "SIGN = 1", "SIGN = 100")
        with pytest.warns(ms.MarketWarning, match="'my_rules' changed on disk"):
            on_two(mine.answer)


def test_workers_import_an_edited_module_afresh(tmp_path):
    def imports_it(task):
        import only_on_workers

        return only_on_workers.SIGN

    locked = "import threading as t\nLOCK = t.Lock()\nSIGN = 1\ndef answer(_): return LOCK and SIGN"
    (tmp_path / "only_on_workers.py").write_text("SIGN = 1")
    with own_module(tmp_path, locked) as mine:
        assert on_two(mine.answer) == on_two(imports_it) == [1, 1]
        assert on_two(imports_it, range(20)) == [1] * 20
        edit(tmp_path / "only_on_workers.py", "1", "-1")
        assert on_two(imports_it, range(20)) == [-1] * 20
        reverse(mine)
        assert on_two(mine.answer) == [-1, -1]


def test_a_function_that_imports_its_own_module_meets_one_copy_of_it(tmp_path):
    text = "class A: ...\ndef is_a(thing):\n from my_rules import A\n return isinstance(thing, A)"
    with own_module(tmp_path, text) as mine:
        assert on_two(mine.is_a, [mine.A(), 1]) == [True, False]


def test_a_folder_may_share_its_name_with_a_librarys(tmp_path, monkeypatch):
    def total(task):
        import acme.core
        from acme import settings

        return acme.core.BASE + settings.BONUS

    for file, text in [
        ("site-packages/acme/core.py", "BASE = 7"),
        ("acme/settings.py", "BONUS = 1"),
    ]:
        (tmp_path / file).parent.mkdir(parents=True)
        (tmp_path / file).write_text(text)
        monkeypatch.syspath_prepend((tmp_path / file).parents[1])
    assert on_two(total, range(20)) == [8] * 20
    edit(tmp_path / "acme/settings.py", "1", "20")
    assert on_two(total, range(20)) == [27] * 20


def test_reloading_an_installed_library_replaces_the_workers(tmp_path):
    (tmp_path / "site-packages").mkdir()
    with own_module(tmp_path / "site-packages", "SIGN = 1\ndef answer(_): return SIGN") as library:
        assert on_two(library.answer, range(20)) == [1] * 20
        reverse(library)
        assert on_two(library.answer, range(20)) == [-1] * 20


def test_an_edited_rule_is_the_one_that_is_swept(starter):
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"\nseeds = 2')

    def value(**options):
        rules = {"mine": mine.Mine({}), "APM": None}
        return (
            ms.sweep(starter / "sweep.toml", rules=rules, report=False, **options)
            .table["total_value"]
            .tolist()
        )

    with own_module(starter, RULES) as mine:
        before = value(workers=2, out=starter / "out")
        reverse(mine)
        with pytest.warns(ms.MarketWarning, match="'mine' have changed"):
            after = value(workers=2, out=starter / "out")
        assert after == value() and after[0] < before[0] and after[1] == before[1]


def test_a_killed_worker_costs_only_the_task_that_always_kills_it(tmp_path):
    def deadly(task):
        marker = tmp_path / "killed once"
        if task == 5 or (task == 1 and not marker.exists()):
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return task

    with pytest.warns(ms.MarketWarning, match="a worker was killed"):
        answers = dict(as_finished(deadly, range(8), 2, None))
    lost = answers.pop(5)
    assert isinstance(lost, Failure) and "died each time" in lost.message
    assert answers == {task: task for task in range(8) if task != 5}


@pytest.mark.filterwarnings("ignore:a worker was killed")
def test_workers_that_keep_dying_stop_the_batch(monkeypatch):
    monkeypatch.setattr(local, "_DEATHS_IN_A_ROW", 2)
    with pytest.raises(ms.WorkerError, match="died 2 times in a row"):
        on_two(os._exit, [1] * 100)


def _is_gone(process):
    psutil = pytest.importorskip("psutil")
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_sigterm_stops_the_workers_and_the_sweep_resumes(starter):
    psutil = pytest.importorskip("psutil", reason="comes with the cluster extra")
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"\nseeds = 200')
    command = "-m", "market_sim", "sweep", "sweep.toml", "--out", "out", "--workers", 2
    with python(*command, cwd=starter) as process:
        wait_until(lambda: saved_cells(starter / "out") > 2 or process.poll() is not None)
        children = psutil.Process(process.pid).children()
        process.terminate()
        _, errors = process.communicate(timeout=PATIENCE)
        wait_until(lambda: all(map(_is_gone, children)))
    assert process.returncode == 143 and len(children) >= 2
    lines = [line for line in errors.splitlines() if not line.startswith("cells: ")]
    assert len(lines) == 2 and "SIGTERM" in lines[0] and "of 200 cells. To resume" in lines[1]
    resumed, whole = (ms.sweep(starter / "sweep.toml", out) for out in (starter / "out", None))
    assert resumed.table.to_csv() == whole.table.to_csv()


def test_workers_do_not_outlive_a_parent_that_is_killed_outright(tmp_path):
    psutil = pytest.importorskip("psutil", reason="comes with the cluster extra")
    script = """
import os, pathlib, time, market_sim as ms
stay = lambda task: (pathlib.Path(str(os.getpid())).touch(), time.sleep(3600))
ms.map_tasks(stay, [0, 1], workers=2)
"""
    with python("-c", script, cwd=tmp_path) as process:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        workers = [psutil.Process(int(each.name)) for each in tmp_path.iterdir()]
        process.kill()
        wait_until(lambda: all(map(_is_gone, workers)))
