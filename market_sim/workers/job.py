"""What a worker does with a task. Only bytes and plain values travel, as those cannot fail."""

import pickle
import threading
import traceback
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from market_sim.errors import WorkerError
from market_sim.workers.imports import Imports, clashing
from market_sim.workers.own_code import Source, package_digest
from market_sim.workers.raised import Raised, Warned, described, recorded_warnings

#: Calls a function on a task, within whatever all the tasks of a batch need.
Caller = Callable[[Callable[[Any], Any], Any], Any]

#: Names this process, to a worker that may be one of its own threads.
_PROCESS = uuid.uuid4().hex


@dataclass(frozen=True)
class Job:
    """What all the tasks of a batch share."""

    call: Caller = field(repr=False)
    #: The user's modules, for a worker that may not have their files.
    sources: Mapping[str, Source] = field(repr=False)
    #: The digest of this package, if the worker may have another copy.
    package: str | None
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    sender: str = _PROCESS


@dataclass
class Reply:
    """One of the first three is filled in."""

    answer: bytes | None = None
    error: Raised | None = None
    refusal: str | None = None  # why this worker cannot do the job at all
    traceback: str = ""
    warned: list[Warned] = field(default_factory=list)


class _Modules:
    """A worker's threads share the user's modules, which must not change under a running task."""

    def __init__(self) -> None:
        self._turn, self._imports = threading.Condition(), Imports()
        self._job = ""
        self._running: list[Job] = []  # once for each task

    @contextmanager
    def of(self, job: Job) -> Iterator[None]:
        with self._turn:
            self._turn.wait_for(lambda: not clashing(job.sources, self._in_use()))
            self._running.append(job)
        try:
            with self._turn:
                if job.name != self._job:
                    self._imports.prepare(self._in_use())
                    self._job = job.name
            yield
        finally:
            with self._turn:
                self._running.remove(job)
                self._turn.notify_all()
                self._imports.note()

    def _in_use(self) -> dict[str, Source]:
        return {name: source for job in self._running for name, source in job.sources.items()}


_MODULES = _Modules()
_UNPACKING = threading.Lock()  # two threads that import at once can deadlock


def work(job: Job, packed: bytes) -> Reply:
    """`packed` is a function with its task, in one pickle so that they share what they shared."""
    if job.package is not None and job.package != package_digest():
        return Reply(refusal="its market_sim or its Python differs from this one; install the same")
    modules = nullcontext() if job.sender == _PROCESS else _MODULES.of(job)
    with modules, recorded_warnings() as warned:
        reply = _attempt(job, packed)
    reply.warned = warned
    return reply


def _attempt(job: Job, packed: bytes) -> Reply:
    try:
        with _UNPACKING:
            function, task = pickle.loads(packed)
    except Exception as error:
        return Reply(refusal=described(error))
    try:
        answer = job.call(function, task)
    except (Exception, SystemExit) as error:
        return Reply(error=Raised.of(error), traceback=traceback.format_exc())
    try:
        return Reply(answer=cloudpickle.dumps(answer))
    except Exception as error:
        return Reply(error=Raised.of(undeliverable(error)))


def undeliverable(error: Exception) -> WorkerError:
    return WorkerError(
        f"a task's answer cannot be sent back from its worker ({described(error)}); return "
        "something that pickles, or use one worker"
    )
