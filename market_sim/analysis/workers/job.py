"""What a worker does with a task. Only bytes and plain values travel, as those cannot fail."""

import pickle
import threading
import traceback
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from market_sim.analysis.workers import own_code
from market_sim.analysis.workers.packing import pack
from market_sim.analysis.workers.raised import Raised, Warned, described, recorded_warnings
from market_sim.errors import WorkerError, listing

#: Names this process, to a worker that may be one of its own threads.
_PROCESS = uuid.uuid4().hex
_IMPORTS = own_code.Imports()
_PREPARING = threading.Lock()


@dataclass(frozen=True)
class Job:
    """What all the tasks of a batch share."""

    function: bytes = field(repr=False)
    #: The digests of the user's modules, if the worker has to import them for itself.
    sources: dict[str, str] = field(repr=False)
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


class _Loaded(threading.local):
    """A thread unpickles a job's function once."""

    job: str = ""
    function: Callable[[Any], Any]


_LOADED = _Loaded()


def work(job: Job, task: bytes) -> Reply:
    if job.package not in (None, own_code.package_digest()):
        return Reply(refusal="its market_sim or its Python differs from this one; install the same")
    with recorded_warnings() as warned:
        reply = _attempt(job, task)
    reply.warned = warned
    if job.sender != _PROCESS:
        with _PREPARING:
            _IMPORTS.note()
        theirs = _IMPORTS.digests
        if stale := [name for name, ours in job.sources.items() if theirs.get(name, ours) != ours]:
            return Reply(refusal=f"its copy of {listing(stale)} differs from this one")
    return reply


def _attempt(job: Job, packed_task: bytes) -> Reply:
    try:
        function, task = _function_of(job), pickle.loads(packed_task)
    except Exception as error:
        return Reply(refusal=described(error))
    try:
        answer = function(task)
    except (Exception, SystemExit) as error:
        return Reply(error=Raised.of(error), traceback=traceback.format_exc())
    try:
        return Reply(answer=pack(answer))
    except Exception as error:
        return Reply(error=Raised.of(undeliverable(error)))


def undeliverable(error: Exception) -> WorkerError:
    return WorkerError(
        f"a task's answer cannot be sent back from its worker ({described(error)}); return "
        "something that pickles, or use one worker"
    )


def _function_of(job: Job) -> Callable[[Any], Any]:
    if _LOADED.job != job.name:
        if job.sender != _PROCESS:
            with _PREPARING:
                _IMPORTS.forget_if_edited()
        _LOADED.function = pickle.loads(job.function)
        _LOADED.job = job.name
    return _LOADED.function
