"""A sweep's folder never mixes the work of two sweeps, or of two versions of a rule."""

import errno
import functools
import shutil
from pathlib import Path

import pytest

import market_sim as ms
from market_sim.io.results import folder_lock
from market_sim.workers.fingerprint import fingerprint

from processes import PATIENCE, RULES, own_module, python


@pytest.fixture
def spec(starter, monkeypatch):
    monkeypatch.setattr(folder_lock, "_SECONDS_TO_WAIT", 0)
    (starter / "sweep.toml").write_text('scenario = "scenario.toml"\nseeds = 3')
    (starter / "other.toml").write_text('scenario = "scenario.toml"\nseeds = [7, 8]')
    return starter / "sweep.toml"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def midway(action):
    return lambda done, total: action() if done == 1 else None


@pytest.mark.parametrize(
    "command",
    ["sweep sweep.toml", "sweep other.toml --restart", "match scenario.toml --no-report"],
)
def test_a_folder_in_use_is_refused_untouched(cli, spec, command):
    def intrude():
        before, ran = contents("out"), cli(*command.split(), "--out", "./out/../out")
        assert ran.status == 2 and "is in use" in ran.err and contents("out") == before

    ms.sweep(spec, "out", progress=midway(intrude))
    ms.sweep(spec, "alone")
    assert contents("out") == contents("alone")
    assert cli(*command.split(), "--out", "out").status == 0


def test_a_lock_ends_with_its_process(spec):
    hold = """
import pathlib, time
from market_sim.io.results import folder_lock
with folder_lock.for_a_sweep(pathlib.Path("out")):
    print(flush=True)
    time.sleep(3600)
"""
    with python("-c", hold, cwd=spec.parent) as holder:
        holder.stdout.readline()
        with pytest.raises(ms.InputError, match="is in use"):
            ms.sweep(spec, spec.parent / "out")
        holder.kill()
        holder.wait(PATIENCE)
    assert len(ms.sweep(spec, spec.parent / "out").table) == 3


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_locks_a_sweep_warns_and_still_mixes_nothing(spec, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, "no locks here")

    monkeypatch.setattr("fcntl.flock", unsupported)
    out, other = spec.parent / "out", spec.with_name("other.toml")
    with (
        pytest.warns(ms.MarketWarning, match="cannot be locked"),
        pytest.raises(ms.InputError, match="removed or replaced"),
    ):
        ms.sweep(spec, out, progress=midway(lambda: ms.sweep(other, out, restart=True)))
    monkeypatch.undo()
    ms.sweep(other, spec.parent / "alone")
    assert contents(out) == contents(spec.parent / "alone")


def test_a_sweep_whose_folder_is_deleted_stops(spec):
    with pytest.raises(ms.InputError, match="removed or replaced"):
        ms.sweep(
            spec, spec.parent / "out", progress=midway(lambda: shutil.rmtree(spec.parent / "out"))
        )


def test_ctrl_c_says_what_was_saved(cli, spec, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("market_sim.workflows.sweeps.playing.run_cell", interrupt)
    ran = cli("sweep", spec, "--out", "out")
    assert ran.status == 130 and "Ctrl-C" in ran.err and "holds 0 of 3 cells" in ran.err


def test_only_the_cells_of_a_changed_rule_run_again(spec):
    def resumed_with(bonus):
        seen = []
        rules = {"bonus": ms.Priority({"rural": bonus}), "merit": ms.Merit()}
        out = spec.parent / "out"
        ms.sweep(spec, out, rules=rules, report=False, progress=lambda n, _: seen.append(n))
        return seen[0]

    assert (resumed_with(1), resumed_with(1)) == (0, 6)
    with pytest.warns(ms.MarketWarning, match="'bonus' have changed"):
        assert resumed_with(9) == 3
    assert resumed_with(9) == 6


@pytest.mark.parametrize(
    ("old", "new", "is_the_same"),
    [
        ("SIGN = 1", "# The best first.\n\nSIGN = 1\nUNUSED = 2", True),
        ("SIGN = 1", "SIGN = 1\nscores = 2", True),  # the rule names only `pool.scores`
        ("SIGN = 1", "SIGN = -1", False),
        ("return SIGN", "return -SIGN", False),
        ("[:seats]", "[: seats - 1]", False),
    ],
)
def test_a_fingerprint_follows_the_code_that_a_rule_uses(tmp_path, old, new, is_the_same):
    found = []
    for name, text in ("a", RULES), ("b", RULES.replace(old, new)):
        (tmp_path / name).mkdir()
        with own_module(tmp_path / name, text) as mine:
            found.append(fingerprint(mine.Mine({})))
    assert (found[0] == found[1]) is is_the_same


def test_a_fingerprint_sees_what_a_function_holds():
    def holding(attribute, enclosed):
        function = functools.wraps(shutil.copy)(lambda: enclosed)
        function.bonus = attribute
        return fingerprint(function)

    assert holding(1, 1) == holding(1, 1)
    assert len({holding(1, 1), holding(2, 1), holding(1, 2)}) == 3


def test_a_fingerprint_is_the_same_after_use_and_in_another_process(starter):
    text = f"""{RULES}
SIGN = len({{"a", "b", "c", "d"}} - {{"e"}})
mine = Mine({{}})
mine.names = {{"a", "b", "c", "d", "e"}}
mine.prior = __import__("scipy.stats").stats.norm(60, 10)
EVERY = [
    mine, ms.Merit(), ms.Priority({{"rural": 2}}), ms.APM(ms.Linear({{"rural": 1}})),
    ms.Quota([ms.Slot(share=0.2, groups=["rural"])]),
]
"""
    show = (
        "import my_rules; from market_sim.workers.fingerprint import fingerprint;"
        "print(fingerprint(my_rules.EVERY))"
    )
    with (
        own_module(starter, text) as mine,
        python("-c", show, cwd=starter, PYTHONHASHSEED="1") as other,
    ):
        for rule in mine.EVERY:
            ms.match(ms.load_scenario(starter / "scenario.toml").with_rules(rule)).summary()
        assert other.communicate(timeout=PATIENCE)[0].strip() == fingerprint(mine.EVERY)
