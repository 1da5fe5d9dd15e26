"""Workers on a Dask cluster, which may leave at any time, as may its scheduler."""

import asyncio
import logging
import queue
import sys
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from market_sim.errors import InputError, WorkerError, warn
from market_sim.workers.job import Job, Reply, work
from market_sim.workers.raised import described

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60
_NO_WORKER_SECONDS = 30
_SILENT_SCHEDULER_SECONDS = 60
_SECONDS_BETWEEN_LOOKS = 1.0
_QUEUED = 2000
_CLIENTS_LOGS = "distributed.client", "distributed.batched"


def fetched(tasks: Sequence[Any]) -> list[Any]:
    """A task that is one of Dask's futures stands for its result."""
    future = getattr(sys.modules.get("distributed"), "Future", ())
    return [task.result() if isinstance(task, future) else task for task in tasks]


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs the 'cluster' extra: in the project's folder, run "
            "pip install '.[cluster]'"
        ) from None
    try:
        distributed.comm.resolve_address(address)  # a client that fails on this cannot be closed
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error}") from None
    with _quietly(client):
        try:
            cluster = Cluster(client, address)
            cluster.wait_for_a_worker()
            yield cluster
        finally:
            with suppress(Exception):  # the scheduler may be gone, and that has been reported
                client.close(timeout=_CONNECT_SECONDS)


class Cluster:
    is_remote = True

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._name = client, f"the Dask scheduler at '{address}'"
        self._workers: set[str] = set()
        self._looked = self._had_workers = time.monotonic()

    def wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + _FIRST_WORKER_SECONDS
        while not (workers := self._workers_now()):
            if time.monotonic() > deadline:
                raise InputError(f"{self._name} has no workers")
            time.sleep(_SECONDS_BETWEEN_LOOKS / 10)
        self._workers, self._had_workers = workers, time.monotonic()

    def run(
        self, job: Job, indices: Sequence[int], packed: Callable[[int], bytes]
    ) -> Generator[tuple[int, Reply | None]]:
        """Each task's reply, or None if Dask gave it up because its workers kept dying."""
        unsent = iter(indices)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        under_way: dict[Future[Reply], int] = {}
        # As the result of a task, the job travels once, and outlives the workers that hold it.
        shared = self._submit(_same, job, key=f"job-{job.name}")
        try:
            while True:
                for index in islice(unsent, _QUEUED - len(under_way)):
                    task = self._submit(work, shared, packed(index), pure=False)
                    future = self._ask(self._client.gather, task)
                    under_way[future] = index
                    future.add_done_callback(finished.put)
                if not under_way:
                    return
                future = self._next(finished)
                yield under_way.pop(future), self._reply(future)
        finally:
            for future in under_way:
                future.cancel()  # and Dask drops a task that nobody waits for

    def _submit(self, *arguments: Any, **options: Any) -> Any:
        try:
            return self._client.submit(*arguments, **options)
        except Exception as error:
            raise self._failure(error) from None

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        while True:
            if finished.empty() and time.monotonic() > self._looked + _SECONDS_BETWEEN_LOOKS:
                self._look_at_workers()
            with suppress(queue.Empty):
                return finished.get(timeout=_SECONDS_BETWEEN_LOOKS)

    def _reply(self, future: Any) -> Reply | None:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return None
        except Exception as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> WorkerError:
        """Why Dask itself failed. A task's own error comes back in its reply."""
        self._workers_now()
        if isinstance(error, CancelledError):
            return WorkerError(f"{self._name} cancelled the work, or was restarted")
        return WorkerError(
            f"{self._name} could not run the work ({described(error)}); it and its workers need "
            "the same market_sim and Python as this process"
        )

    def _look_at_workers(self) -> None:
        workers, now = self._workers_now(), time.monotonic()
        if self._workers and not workers:
            warn(f"{self._name} has no worker left; waiting {_NO_WORKER_SECONDS} s for one")
            self._had_workers = now
        elif self._workers - workers:
            warn("a Dask worker died or left, so its work is being done again")
        if not workers and now > self._had_workers + _NO_WORKER_SECONDS:
            raise WorkerError(
                f"{self._name} has no worker left, and none came in {_NO_WORKER_SECONDS} s"
            )
        self._workers, self._looked = workers, now

    def _workers_now(self) -> set[str]:
        """Dask would wait for ever on a scheduler that is silent, so this has its own limit."""
        deadline = time.monotonic() + _SILENT_SCHEDULER_SECONDS
        with suppress(Exception):
            asking = self._ask(self._client.nthreads)
            while self._client.status == "running" and time.monotonic() < deadline:
                if wait([asking], _SECONDS_BETWEEN_LOOKS / 10).done:
                    return set(asking.result())
            asking.cancel()
        raise WorkerError(f"{self._name} died or stopped answering")

    def _ask(self, method: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Call one of the client's methods without waiting for the scheduler."""

        async def call() -> Any:
            return await method(*arguments, asynchronous=True)

        return asyncio.run_coroutine_threadsafe(call(), self._client.loop.asyncio_loop)


def _same(job: Job) -> Job:
    return job


@contextmanager
def _quietly(client: Any) -> Iterator[None]:
    """Dask logs tracebacks for a lost connection and abandoned work. We report those ourselves."""

    def is_kept(record: logging.LogRecord) -> bool:
        return False

    client.loop.asyncio_loop.set_exception_handler(lambda *_: None)  # the loop is this client's own
    warnings.filterwarnings("ignore", "Sending large graph", UserWarning, "distributed")
    logs = [logging.getLogger(name) for name in _CLIENTS_LOGS]
    for log in logs:
        log.addFilter(is_kept)
    try:
        yield
    finally:
        for log in logs:
            log.removeFilter(is_kept)
