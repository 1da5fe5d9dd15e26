"""Seconds and peak memory, each case in a process of its own."""

import math
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import market_sim as ms

GROUPS = {"T1": -12, "T2": -5, "T3": 0, "T4": 8}  # with their gaps in mean score
OBJECTIVE = ms.Target(dict.fromkeys(GROUPS, 0.25), weight=60)


def recipe(applicants: int, authorities: int, length: int | None = None) -> ms.Synthetic:
    """The synthetic market of every case. A *size* is a tuple of these arguments.

    `length` is that of each applicant's list; by default it has every authority.
    """
    return ms.Synthetic(
        applicants=applicants,
        authorities=authorities,
        list_length=length,
        groups=dict.fromkeys(GROUPS, 1),
        score_gaps=GROUPS,
        score_correlation=1 if length is None else 0.8,
        seats_per_applicant=0.8,
        size_spread=0.3,
    )


def fastest(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least time over the repeats, and the answer."""
    least = math.inf
    for _ in range(repeats):
        answer = None  # so that the last one is freed before the clock starts
        start = time.perf_counter()
        answer = work()
        least = min(least, time.perf_counter() - start)
    return least, answer


def peak_megabytes(usage: resource.struct_rusage | None = None) -> float:
    """The peak memory of this process, or of the one whose `usage` is given."""
    usage = usage or resource.getrusage(resource.RUSAGE_SELF)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_maxrss * bytes_per_unit / 1e6


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # at the peak


def python(folder: str | os.PathLike[str], *arguments: str) -> Cost:
    """Run Python in `folder`, and measure the process from its start to its exit."""
    # Installed libraries come with bytecode, so a checkout is allowed to keep its own.
    settings = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command, start = [sys.executable, *arguments], time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, env=settings, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        complaints = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}\n{complaints}")
    return Cost(time.perf_counter() - start, peak_megabytes(usage))


def apart(case: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """Run a case in a fresh process, and add that process's peak memory to its figures."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_memory, case, *arguments).result()


def _with_memory(case: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    return case(*arguments) | {"megabytes": peak_megabytes()}
