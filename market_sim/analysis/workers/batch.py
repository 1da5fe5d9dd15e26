"""A batch of tasks on workers of either kind: sending them, and reading what comes back."""

import pickle
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

from market_sim.analysis.workers import own_code
from market_sim.analysis.workers.job import Job, Reply, undeliverable
from market_sim.analysis.workers.packing import pack
from market_sim.analysis.workers.raised import described
from market_sim.errors import InputError, WorkerError

_KILLS_ITS_WORKER = (
    "the worker died each time that it ran this task, even alone; the task may need more memory "
    "than there is, or crash"
)


@dataclass(frozen=True)
class Failure:
    """A task that raised. Its neighbours carry on. `message` is the same wherever it ran."""

    error: BaseException
    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(error, described(error))


class Workers(Protocol):
    @property
    def package(self) -> str | None:
        """The digest that their copy of this package must have, if it may be another copy."""

    def run(
        self, job: Job, indices: Sequence[int], packed: Callable[[int], bytes]
    ) -> Generator[tuple[int, Reply | None]]:
        """Each task's reply as it comes, or None for a task that was lost with its worker."""


class OnTheWorker(Exception):
    """The traceback of a task, shown as the cause of its exception."""


class _NotPacked(Exception):
    pass


class _Refused(Exception):
    pass


class Batch:
    def __init__(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], workers: Workers
    ) -> None:
        self._function, self._tasks, self._workers = function, tasks, workers
        self._unanswered = dict.fromkeys(range(len(tasks)))
        self._warned: dict[Any, Any] = {}  # Python's record of what it has shown

    def answers(self) -> Generator[tuple[int, Any]]:
        """The user's code goes with the tasks. If it cannot, the workers must import it."""
        try:
            yield from self._answers(list(own_code.own_modules().values()), {})
            return
        except (_NotPacked, _Refused) as problem:
            first = str(problem)
        try:
            yield from self._answers([], own_code.source_digests())
        except _NotPacked as problem:
            raise InputError(
                f"the work cannot be sent to a worker ({problem}); take out what does not pickle, "
                "or use one worker"
            ) from None
        except _Refused as problem:
            why = "" if str(problem) == first else f". Your code could not be sent to it ({first})"
            raise WorkerError(f"a worker cannot load the work: {problem}{why}") from None

    def _answers(
        self, modules: list[ModuleType], sources: dict[str, str]
    ) -> Generator[tuple[int, Any]]:
        def packed(thing: object) -> bytes:
            try:
                return pack(thing, modules)
            except Exception as error:
                raise _NotPacked(described(error)) from None

        function = packed(self._function)
        # A task that was lost with a worker runs again alone, to tell a cause from a bystander.
        rounds = [list(self._unanswered)]
        for indices in rounds:
            job = Job(function, sources, self._workers.package)
            running = self._workers.run(job, indices, lambda at: packed(self._tasks[at]))
            with closing(running):
                for index, reply in running:
                    if reply is None and indices is rounds[0]:
                        rounds.append([index])
                        continue
                    answer = self._read(reply)
                    del self._unanswered[index]
                    yield index, answer

    def _read(self, reply: Reply | None) -> Any:
        if reply is None:
            return Failure.of(WorkerError(_KILLS_ITS_WORKER))
        if reply.refusal is not None:
            raise _Refused(reply.refusal)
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
