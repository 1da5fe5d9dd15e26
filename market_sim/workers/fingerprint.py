"""A digest of an object's settings and of the user's code behind it, the same in any process.

It ignores comments, layout and where the files are. Libraries and this package count by name.
"""

import dis
import hashlib
import pickle
import random
from collections.abc import Iterator
from functools import cache, cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from market_sim.rules.apm import APM
from market_sim.workers.own_code import own_modules, with_their_packages

_PLAIN = type(None), bool, int, float, complex, str, bytes
_CACHED_FUNCTION = type(cache(len))
# These often start from the clock, as does the one inside every SciPy distribution.
_GENERATORS = random.Random, np.random.RandomState, np.random.Generator
_BOOKKEEPING = {
    "__annotate_func__",
    "__annotations__",
    "__dataclass_fields__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__slotnames__",
    "__weakref__",
    "_abc_impl",
}


def fingerprint(thing: object) -> str | None:
    """None if it cannot be read through, as when it is nested too deeply."""
    try:
        return _Reader({"__main__", *with_their_packages(own_modules())}).digest(thing)
    except Exception:
        return None


class _Reader:
    def __init__(self, own: set[str]) -> None:
        self._own = own
        self._open: list[int] = []  # what is being read, outermost first
        self._read: dict[int, tuple[object, str]] = {}  # keeping an object keeps its id its own

    def digest(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return hashlib.sha256(
                thing if type(thing) is bytes else ascii(thing).encode()
            ).hexdigest()
        if id(thing) in self._open:
            return f"{len(self._open) - self._open.index(id(thing))} levels up"
        if id(thing) not in self._read:
            self._open.append(id(thing))
            try:
                parts = [self.digest(part) for part in self._parts(thing)]
            finally:
                self._open.pop()
            parts = sorted(parts) if isinstance(thing, set | frozenset) else parts
            self._read[id(thing)] = thing, self.digest(f"{type(thing).__name__} {parts}")
        return self._read[id(thing)][1]

    def _parts(self, thing: Any) -> list[Any]:
        if type(thing) in (list, tuple, set, frozenset):
            return list(thing)
        if type(thing) in (dict, MappingProxyType):
            return list(thing.items())
        if isinstance(thing, type):
            return self._of_class(thing)
        if isinstance(thing, FunctionType):
            return self._of_function(thing)
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_exceptiontable]
        if isinstance(thing, ModuleType):
            is_own = thing.__name__ in self._own
            members = vars(thing).items() if is_own else ()
            return [thing.__name__, *(each for each in members if not each[0].startswith("__"))]
        if isinstance(thing, staticmethod | classmethod | _CACHED_FUNCTION):
            return [thing.__wrapped__]
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, cached_property):
            return [thing.func]
        return [] if isinstance(thing, _GENERATORS) else _as_pickled(thing)

    def _of_class(self, kind: type) -> list[Any]:
        if not self._is_own(kind.__module__, kind.__qualname__):
            return [kind.__qualname__]
        members = [each for each in vars(kind).items() if each[0] not in _BOOKKEEPING]
        return [kind.__qualname__, kind.__bases__, *members]

    def _of_function(self, function: FunctionType) -> list[Any]:
        code, known = function.__code__, function.__globals__
        # `wraps` copies a function's names, so only its globals say whose it is.
        home = known.get("__name__")
        if home not in self._own and not self._is_own(function.__module__, function.__qualname__):
            return [function.__qualname__, getattr(function, "__wrapped__", None)]
        closure = [_held(cell) for cell in function.__closure__ or ()]
        used = {name: known[name] for name in _globals_in(code) if name in known}
        defaults = function.__defaults__, function.__kwdefaults__
        return [code, defaults, vars(function), closure, used]

    def _is_own(self, module: str | None, name: str) -> bool:
        """Code that was made on the spot counts too, since its name does not say what it does."""
        return module in self._own or module is None or "<" in name


def _as_pickled(thing: Any) -> list[Any]:
    """What would rebuild it, less what it has worked out and remembered."""
    kind = type(thing)
    try:
        recipe = thing.__reduce_ex__(4)
    except (TypeError, ValueError, RuntimeError, pickle.PicklingError):  # such as a lock or a file
        return [kind, getattr(thing, "__name__", None)]
    if isinstance(recipe, str):
        return [kind, recipe]
    if wrapped := getattr(thing, "py_func", None):  # numba's recipe differs in every process
        return [kind, wrapped]
    parts = [list(part) if isinstance(part, Iterator) else part for part in recipe]
    if len(parts) > 2 and type(parts[2]) is dict:
        parts[2] = {name: v for name, v in parts[2].items() if not _is_memo(kind, name)} or None
    return parts


def _is_memo(kind: type, name: str) -> bool:
    is_apms_table = issubclass(kind, APM) and name == "_tables"
    return is_apms_table or isinstance(getattr(kind, str(name), None), cached_property)


def _globals_in(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_in(constant)


def _held(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None
