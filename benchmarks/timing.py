"""Seconds and peak memory, each case in a process of its own."""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import market_sim as ms

GROUPS = {"T1": -12, "T2": -5, "T3": 0, "T4": 8}
OBJECTIVE = ms.Target(dict.fromkeys(GROUPS, 0.25), weight=60)


def recipe(applicants: int, authorities: int, length: int | None = None) -> ms.Synthetic:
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
        answer, start = None, time.perf_counter()
        answer = work()
        least = min(least, time.perf_counter() - start)
    return least, answer


def peak_megabytes(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def apart(case: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """Run a case in a fresh process, and add that process's peak memory to its figures."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_memory, case, *arguments).result()


def _with_memory(case: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    return case(*arguments) | {"megabytes": peak_megabytes()}
