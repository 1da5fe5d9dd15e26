"""Workers that are processes on this machine. joblib keeps them from one batch to the next."""

import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from typing import Any

import joblib

from market_sim.errors import WorkerError, warn
from market_sim.workers.job import Job, Reply, work

_DEATHS_IN_A_ROW = 4
_SECONDS_BETWEEN_LOOKS = 0.5


class LocalWorkers:
    is_remote = False

    def __init__(self, count: int) -> None:
        self._count = min(count, 4 * joblib.cpu_count())

    def run(
        self, job: Job, indices: Sequence[int], packed: Callable[[int], bytes]
    ) -> Generator[tuple[int, Reply | None]]:
        """Each task's reply, or None if it was under way when a worker died."""
        waiting, deaths = dict.fromkeys(indices), 0
        while waiting:
            sent: list[int] = []
            replies = None
            try:
                replies = self._parallel()(_calls(job, list(waiting), packed, sent))
                for index, reply in replies:
                    del waiting[index]
                    deaths = 0
                    yield index, reply
            except BrokenProcessPool:
                deaths += 1
                if deaths == _DEATHS_IN_A_ROW:
                    raise WorkerError(
                        f"workers died {deaths} times in a row with no task finished; if memory is "
                        "short, use fewer workers"
                    ) from None
                warn("a worker was killed or crashed, so its work is being done again")
                for index in [index for index in sent if index in waiting]:
                    del waiting[index]
                    yield index, None
            finally:
                _cancel(replies)

    def _parallel(self) -> Any:
        return joblib.Parallel(
            n_jobs=self._count,
            return_as="generator_unordered",
            batch_size=1,  # a batch would hold finished work back from the checkpoint
            max_nbytes=None,
            initializer=_start_worker,
            # If these change, so do the workers.
            initargs=(os.getpid(), gc.get_threshold(), _SURROUNDINGS.version()),
        )


def _calls(
    job: Job, indices: list[int], packed: Callable[[int], bytes], sent: list[int]
) -> Iterator[Any]:
    for index in indices:
        sent.append(index)
        yield joblib.delayed(_numbered)(index, job, packed(index))


def _numbered(index: int, job: Job, task: bytes) -> tuple[int, Reply]:
    return index, work(job, task)


def _cancel(replies: Any) -> None:
    """Kill the workers if they are still busy, without joblib's advice on tasks left unused."""
    if replies is not None:
        with warnings.catch_warnings(action="ignore"):
            replies.close()


class _Surroundings:
    """What a worker takes from this process when it starts, and would not see change."""

    def __init__(self) -> None:
        self._version = 0
        self._place: object = None
        self._specs: dict[str, object] = {}

    def version(self) -> int:
        """A number that rises if a module was reloaded, or the folder or import path changed."""
        specs = {}
        for name, module in list(sys.modules.items()):
            with suppress(AttributeError):
                specs[name] = object.__getattribute__(module, "__dict__").get("__spec__")
        place = Path.cwd(), list(sys.path)
        reloaded = any(self._specs.get(name, spec) is not spec for name, spec in specs.items())
        if reloaded or place != self._place:
            self._version += 1
        self._place, self._specs = place, self._specs | specs
        return self._version


_SURROUNDINGS = _Surroundings()


def _start_worker(parent: int, thresholds: tuple[int, int, int], version: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    gc.set_threshold(*thresholds)  # collecting garbage more often than the parent is slower
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a process is not told that its parent has gone
        threading.Thread(target=watch, daemon=True).start()
