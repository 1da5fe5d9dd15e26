"""One runner for every batch of independent work: sweeps, orders and experiments.

A task's result may depend only on the task, so it is the same with any number of workers.
"""

import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from market_sim.errors import InputError

Progress = Callable[[int, int], None]  # called with the number done and the total
Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_QUEUED_ON_CLUSTER = 2000


@dataclass(frozen=True)
class Failure:
    """A task that raised. Its neighbours carry on."""

    error: Exception


def map_tasks(
    function: Callable[[Task], Answer],
    tasks: Sequence[Task],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Answer]:
    """``[function(task) for task in tasks]``, on local workers or on a Dask cluster."""
    answers = {}
    for index, answer in as_finished(function, tasks, workers, scheduler):
        if isinstance(answer, Failure):
            raise answer.error
        answers[index] = answer
        if progress:
            progress(len(answers), len(tasks))
    return [answers[index] for index in range(len(tasks))]


def as_finished(
    function: Callable[[Task], Answer], tasks: Sequence[Task], workers: int, scheduler: str | None
) -> Generator[tuple[int, Answer | Failure]]:
    """Each task's index and answer, as soon as it is ready. A worker's warnings are raised here."""
    if workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    attempt, numbered = partial(_attempt, function), enumerate(tasks)
    if scheduler is not None:
        finished = _on_cluster(attempt, numbered, scheduler)
    elif min(workers, len(tasks)) > 1:
        finished = _on_workers(attempt, numbered, min(workers, len(tasks)))
    else:
        finished = map(attempt, numbered)
    for index, answer, raised in finished:
        for warning in raised:
            warnings.warn(warning, stacklevel=2)
        yield index, answer


def _attempt(function: Callable[[Any], Any], numbered: tuple[int, Any]) -> tuple[int, Any, Any]:
    index, task = numbered
    with warnings.catch_warnings(record=True) as raised:
        try:
            answer = function(task)
        except Exception as error:
            answer = Failure(error)
    return index, answer, [warning.message for warning in raised]


def _on_workers(attempt: Callable[[Any], Any], tasks: Iterator[Any], workers: int) -> Iterator[Any]:
    import joblib

    parallel = joblib.Parallel(
        n_jobs=min(workers, 4 * joblib.cpu_count()),
        return_as="generator_unordered",
        batch_size=1,  # a batch would hold finished work back from the checkpoint
        max_nbytes=None,
    )
    yield from parallel(joblib.delayed(attempt)(task) for task in tasks)


def _on_cluster(attempt: Callable[[Any], Any], tasks: Iterator[Any], address: str) -> Iterator[Any]:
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
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at '{address}' has no workers") from None
        indices = {}
        waiting = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(tasks, count):
                future = client.submit(attempt, task, pure=False)
                indices[future.key] = task[0]
                waiting.add(future)

        submit(_QUEUED_ON_CLUSTER)
        for future in waiting:
            index, lost = indices.pop(future.key), future.exception()
            yield (index, Failure(lost), []) if lost else future.result()
            submit(1)
