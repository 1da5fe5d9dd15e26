"""One runner for every batch of independent work: sweeps, orders and experiments.

A task's result may depend only on the task. So it is the same with any number of workers, and a
task whose worker is lost can be run again.
"""

import operator
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from market_sim.arguments import checked
from market_sim.errors import InputError, Terminated
from market_sim.workers.batch import Batch, Failure as Failure
from market_sim.workers.job import Caller

Progress = Callable[[int, int], None]  # called with the number done and the total
Task = TypeVar("Task")
Answer = TypeVar("Answer")


@checked
def map_tasks(
    function: Callable[[Task], Answer],
    tasks: Iterable[Task],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Answer]:
    """Call a function on each of many tasks, on local workers or on a Dask cluster.

    The result is that of `[function(task) for task in tasks]`, however many workers there are.

    Args:
        function: Its answer may depend only on the task, which runs again if its worker is lost.
            Workers import your modules from their files, which are sent to a cluster.
        tasks: What to call it on.
        workers: How many local processes to use; 1 uses this one.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        progress: Called with the number done and the total.

    Returns:
        The answers, in the order of the tasks.

    Raises:
        InputError: If the work cannot be sent to a worker, or no scheduler answers.
        WorkerError: If the workers or the scheduler are lost. A task's own exception is raised as
            it is, and so are its warnings.

    Examples:
        >>> def placed(seed):
        ...     town = ms.Synthetic(applicants=20, authorities=4, list_length=1)
        ...     return ms.match(town.scenario(seed=seed)).summary()["matched"]
        >>> ms.map_tasks(placed, range(3)) == [placed(0), placed(1), placed(2)]
        True
    """
    answers, tasks = {}, list(tasks)
    with closing(as_finished(function, tasks, workers, scheduler)) as finished:
        for index, answer in finished:
            if isinstance(answer, Failure):
                raise answer.error
            answers[index] = answer
            if progress:
                progress(len(answers), len(tasks))
    return [answers[index] for index in range(len(tasks))]


def as_finished(
    function: Callable[[Task], Answer],
    tasks: Sequence[Task],
    workers: int,
    scheduler: str | None,
    call: Caller = operator.call,
) -> Generator[tuple[int, Answer | Failure]]:
    """Each task's index and answer, as soon as it is ready. Closing this stops the workers.

    An answer is ``call(function, task)``. `call` goes to a cluster once, so it may hold much data.
    """
    require_workers(workers)
    tasks = list(tasks)  # a Series would be indexed by its labels
    answers = _answers(function, tasks, min(workers, len(tasks)), scheduler, call)
    with _sigterm_raising() as terminated, closing(answers):
        for index, answer in answers:
            if isinstance(answer, Failure) and not isinstance(answer.error, Exception):
                raise answer.error  # the task called sys.exit
            yield index, answer
            if terminated:  # Python drops an exception that lands in a finaliser or a callback
                raise Terminated


def require_workers(workers: int) -> None:
    if workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")


def _answers(
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    workers: int,
    scheduler: str | None,
    call: Caller,
) -> Generator[tuple[int, Any]]:
    if scheduler is not None and len(tasks):
        from market_sim.workers.cluster import connected, fetched

        batch = Batch(function, fetched(tasks), call)
        with connected(scheduler) as cluster:
            yield from batch.answers(cluster)
    elif workers > 1:
        from market_sim.workers.local import LocalWorkers  # joblib is slow to import

        yield from Batch(function, tasks, call).answers(LocalWorkers(workers))
    else:
        for index, task in enumerate(tasks):
            try:
                answer = call(function, task)
            except Exception as error:
                answer = Failure.of(error)
            yield index, answer


@contextmanager
def _sigterm_raising() -> Iterator[list[int]]:
    """Make SIGTERM unwind the program, as Ctrl-C does, unless the program handles it itself.

    The list is empty until one has come. A second one ends the program at once.
    """
    received: list[int] = []

    def unwind(number: int, frame: object) -> None:
        received.append(number)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        raise Terminated

    is_ours_to_handle = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    )
    if is_ours_to_handle:
        signal.signal(signal.SIGTERM, unwind)
    try:
        yield received
    finally:
        if is_ours_to_handle and signal.getsignal(signal.SIGTERM) is unwind:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
