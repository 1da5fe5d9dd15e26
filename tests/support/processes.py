"""What the tests of workers share: real processes, and a user's module of rules."""

import importlib
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import market_sim as ms

PATIENCE = 180  # seconds; only a fault uses them up

RULES = """
import functools
import market_sim as ms

SIGN = 1

@functools.cache
def sign():
    return SIGN

class Mine(ms.Priority):
    def choose(self, pool, seats):
        return pool.ranking(sign() * pool.scores)[:seats]

def answer(task):
    return sign()
"""

# Each line of this would go wrong if the module's pieces were sent to a worker by value.
ORDINARY = """
import dataclasses, enum, pickle, sys, threading

LOCK, BONUS, HIDDEN = threading.Lock(), 0, 3

class Tier(enum.Enum):
    HIGH = "high", 15
    def __init__(self, label, points):
        self.points = points

@dataclasses.dataclass(slots=True)
class Found:
    values: list

def boost():
    return BONUS

def answer(task):
    with LOCK:
        sys.modules[__name__].BONUS = task + 1
        found = Found([boost(), Tier.HIGH.points, globals().get("HID" + "DEN")])
    return pickle.loads(pickle.dumps(found))
"""


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@contextmanager
def own_module(folder, text=RULES, name="my_rules"):
    """A module of the user's, imported from a folder that only this process looks in."""
    (folder / f"{name}.py").write_text(text)
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield importlib.import_module(name)
    finally:
        sys.path.remove(str(folder))
        sys.modules.pop(name, None)


def reverse(module):
    """Edit the module so that its rule takes the lowest scores, and reload it."""
    edit(Path(module.__file__), "SIGN = 1", "SIGN = -1")
    importlib.reload(module)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def saved_cells(folder):
    path = folder / "checkpoint.jsonl"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


@contextmanager
def python(*arguments, cwd, **environment):
    """A Python in a session of its own, none of which outlives the block."""
    package = str(Path(ms.__file__).parents[1])
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": package} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
