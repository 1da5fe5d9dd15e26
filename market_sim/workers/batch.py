"""A batch of tasks on workers of either kind: sending them, and reading what comes back."""

import pickle
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from typing import Any, Protocol

import cloudpickle

from market_sim.errors import InputError, WorkerError
from market_sim.workers import own_code
from market_sim.workers.job import Caller, Job, Reply, undeliverable
from market_sim.workers.raised import described

_KILLS_ITS_WORKER = (
    "the worker died each time that it ran this task, even alone; the task may need more memory "
    "than there is, or crash"
)

#: Each task's index and reply, or None for a task that was lost with its worker.
Replies = Generator[tuple[int, Reply | None]]


@dataclass(frozen=True)
class Failure:
    """A task that raised. Its neighbours carry on. `message` is the same wherever it ran."""

    error: BaseException
    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(error, described(error))


class Workers(Protocol):
    is_remote: bool  # whether they may lack the user's files, and have another copy of this package

    def run(self, job: Job, indices: Sequence[int], packed: Callable[[int], bytes]) -> Replies:
        """Run these tasks, and give their replies as they come."""


class OnTheWorker(Exception):
    """The traceback of a task, shown as the cause of its exception."""


def packed(work: object) -> bytes:
    """The bytes to send. What a script or a notebook defines is sent as it stands."""
    try:
        return cloudpickle.dumps(work)
    except Exception as error:
        raise InputError(
            f"the work cannot be sent to a worker ({described(error)}); take out what does "
            "not pickle, or use one worker"
        ) from None


class Batch:
    """Calls of one function on many tasks. `call` makes each call; see `as_finished`."""

    def __init__(self, function: Callable[[Any], Any], tasks: Sequence[Any], call: Caller) -> None:
        self._function, self._tasks, self._call = function, tasks, call
        self._sources = own_code.own_sources()
        own_code.warn_of_edits(self._sources)
        self._warned: dict[Any, Any] = {}  # Python's record of what it has shown

    def answers(self, workers: Workers) -> Generator[tuple[int, Any]]:
        """A task that was lost with a worker runs again alone, to tell a cause from a bystander."""
        sources = self._sources if workers.is_remote else {}
        package = own_code.package_digest() if workers.is_remote else None

        def replies(indices: Sequence[int]) -> AbstractContextManager[Replies]:
            return closing(workers.run(Job(self._call, sources, package), indices, self._packed))

        lost = []
        with replies(range(len(self._tasks))) as together:
            for index, reply in together:
                if reply is None:
                    lost.append(index)
                else:
                    yield index, self._read(reply)
        for index in lost:
            with replies([index]) as alone:
                yield from ((index, self._read(reply)) for _, reply in alone)

    def _packed(self, index: int) -> bytes:
        return packed((self._function, self._tasks[index]))

    def _read(self, reply: Reply | None) -> Any:
        if reply is None:
            return Failure.of(WorkerError(_KILLS_ITS_WORKER))
        if reply.refusal is not None:
            raise WorkerError(f"a worker cannot load the work: {reply.refusal}")
        for raised, file, line in reply.warned:
            warning = raised.again()
            warnings.warn_explicit(warning, type(warning), file, line, registry=self._warned)
        if reply.error is not None:
            error = reply.error.again()
            if reply.traceback and not isinstance(error, InputError):
                error.__cause__ = OnTheWorker(f"\n{reply.traceback}")
            return Failure(error, reply.error.description)
        try:
            return pickle.loads(reply.answer or b"")
        except Exception as error:
            return Failure.of(undeliverable(error))
