"""A fault in numba's cache costs a compilation, and nothing else."""

import errno
import importlib
import subprocess
import sys

import numba
import pytest

import market_sim as ms

from processes import own_module

KERNEL = """
from market_sim.arrays import compiled

@compiled
def triple(x):
    return 3 * x
"""


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """A module whose one function is in the cache. Reloading it is as good as a new process."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    with own_module(tmp_path, KERNEL, "my_kernel") as module:
        assert module.triple(2) == 6
        yield module


def comes_from_the_cache(kernel):
    triple = importlib.reload(kernel).triple
    assert triple(2) == 6
    return bool(triple.stats.cache_hits)


def flipped(content):
    """One wrong byte, which in an entry is in its machine code and leaves it a sound pickle."""
    at = content.find(b"ELF") + 100
    return content[:at] + bytes([content[at] ^ 0xFF]) + content[at + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda content: content[: len(content) // 2], flipped]
)
def test_a_damaged_file_is_replaced(kernel, tmp_path, suffix, damage):
    assert comes_from_the_cache(kernel)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert not comes_from_the_cache(kernel)
    assert comes_from_the_cache(kernel)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_written_is_done_without(kernel, tmp_path, suffix):
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()  # permissions would not stop root
    assert not comes_from_the_cache(kernel)


def test_a_full_disk_is_done_without(kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert kernel.triple(0.5) == 1.5


def test_an_eof_error_is_not_called_aborted(cli, monkeypatch):
    def cut_short(*_, **__):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(ms, "load_scenario", cut_short, raising=False)
    ran = cli("match", "scenario.toml")
    assert ran.status == 2 and "Ran out of input" in ran.err and "Aborted" not in ran.err


EVERY_KERNEL = """
import sys
import market_sim as ms

town = ms.Synthetic(applicants=60, authorities=3, score_correlation=1)
scenario = town.scenario(ms.Target({"A": 0.5}, 40))
print(ms.match(scenario).summary())
print("numba.np.linalg" in sys.modules)
for mechanism in "authorities-propose", "apm-q":
    print(ms.match(scenario, mechanism).summary())
print(ms.run(scenario).summary())
"""


def test_cached_kernels_run_in_a_new_process_without_the_compiler():
    command = [sys.executable, "-c", EVERY_KERNEL]
    first, second = (subprocess.check_output(command, text=True).splitlines() for _ in range(2))
    assert second.pop(1) == "False"
    assert first[:1] + first[2:] == second
