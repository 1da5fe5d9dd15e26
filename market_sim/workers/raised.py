"""Exceptions and warnings on their way back from a worker."""

import pickle
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle

from market_sim.errors import InputError

Warned = tuple["Raised", str, int]  # a warning, with its file and line


def described(error: BaseException) -> str:
    """The message, led by the kind of error unless that is bad input."""
    text = _text(error)
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


@dataclass(frozen=True)
class Raised:
    """An exception or a warning, in a form that always makes the journey."""

    description: str
    ways: tuple[bytes, ...]  # of making it again, the most faithful first

    @classmethod
    def of(cls, error: BaseException) -> "Raised":
        kind, is_warning = type(error), isinstance(error, Warning)
        attributes = {name: value for name, value in vars(error).items() if _packed(value)}
        ways = (
            error,
            _Call(_without_init, kind, error.args, attributes),
            _Call(_without_init, kind, (_text(error),), attributes),
        )
        stand_in = (UserWarning if is_warning else RuntimeError)(described(error))
        return cls(described(error), (*filter(None, map(_packed, ways)), pickle.dumps(stand_in)))

    def again(self) -> Any:
        """The same kind with the same message; failing that, a stand-in that gives both."""
        *faithful, stand_in = self.ways
        for way in faithful:
            with suppress(Exception):
                if described(error := pickle.loads(way)) == self.description:
                    return error
        return pickle.loads(stand_in)


class _Call:
    """Unpickles as the result of a call."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._recipe = function, arguments

    def __reduce__(self) -> Any:
        return self._recipe


def _without_init(kind: Any, arguments: tuple[Any, ...], attributes: dict[str, Any]) -> Any:
    """Pickle hands an exception's message to its `__init__`, which may want something else."""
    error = kind.__new__(kind)
    error.args = arguments
    vars(error).update(attributes)
    return error


def _packed(thing: object) -> bytes | None:
    with suppress(Exception):
        return cloudpickle.dumps(thing)
    return None


def _text(error: BaseException) -> str:
    with suppress(Exception):
        return str(error)
    return "(its message cannot be shown)"


# `warnings.catch_warnings` swaps the state of the whole process, so a worker's threads would take
# and lose each other's warnings. The filter and the hook below act only in a thread that records.


class _Recording(threading.local):
    found: dict[tuple[str, str, int], Warned] | None = None


_THREAD = _Recording()


class _WhileRecording(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _THREAD.found is not None


class _AnyRecordedWarning(Warning, metaclass=_WhileRecording):
    """To a filter, this is every category in a thread that records, and none in the others."""


class _Hook:
    def __init__(self, otherwise: Any) -> None:
        self._otherwise = otherwise

    def __call__(self, message: Any, category: Any, file: str, line: int, *rest: Any) -> None:
        if _THREAD.found is None:
            self._otherwise(message, category, file, line, *rest)
        elif (key := (described(message), file, line)) not in _THREAD.found:
            _THREAD.found[key] = Raised.of(message), file, line


@contextmanager
def recorded_warnings() -> Iterator[list[Warned]]:
    """A list that holds, once the block has ended, each distinct warning of this thread."""
    warnings.simplefilter("always", _AnyRecordedWarning, append=True)
    if not isinstance(warnings.showwarning, _Hook):
        warnings.showwarning = _Hook(warnings.showwarning)  # type: ignore[assignment]
    warned: list[Warned] = []
    outer, _THREAD.found = _THREAD.found, {}
    try:
        yield warned
    finally:
        warned += _THREAD.found.values()
        _THREAD.found = outer
