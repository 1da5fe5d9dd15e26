"""Pickling that takes the user's code along, as it is in this process now.

Plain pickle sends a class or a function as its name, and the worker imports that. The worker may
have no such file, or may have imported it before it was edited.
"""

import dis
import functools
import io
import marshal
import pickle
import threading
from collections.abc import Callable, Collection
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakSet

import cloudpickle

_REGISTRY = threading.RLock()  # cloudpickle has one list, for all threads, of modules to send whole
_DEFINED_HERE: WeakSet[type] = WeakSet()
_RECEIVED: WeakSet[type] = WeakSet()
CACHED_FUNCTION = type(functools.cache(len))


def pack(thing: object, modules: Collection[ModuleType] = ()) -> bytes:
    """Bytes for `pickle.loads`, which hold whatever `thing` uses of `modules`."""
    with _REGISTRY:
        already = cloudpickle.list_registry_pickle_by_value()
        added = {module.__name__: module for module in modules if module.__name__ not in already}
        try:
            for module in added.values():
                cloudpickle.register_pickle_by_value(module)
            content = io.BytesIO()
            _Packer(content, {module.__name__ for module in modules}).dump(thing)
            return content.getvalue()
        finally:
            for name in added.keys() & cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(added[name])


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, whole: Collection[str]) -> None:
        super().__init__(file)
        self._whole = whole

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is CACHED_FUNCTION and _is_sent_whole(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) is functools.cached_property:  # before Python 3.12 it holds a lock
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if type(thing) is CodeType:
            self._require_no_own_import(thing)
            return marshal.loads, (marshal.dumps(thing),)  # cloudpickle drops the file's name
        recipe = super().reducer_override(thing)
        if isinstance(thing, type) and isinstance(recipe, tuple) and len(recipe) == 6:
            if thing not in _RECEIVED:
                _DEFINED_HERE.add(thing)
            *making, fill = recipe
            return *making, functools.partial(_fill_unless_original, fill)
        return recipe

    def _require_no_own_import(self, code: CodeType) -> None:
        """It would get the worker's copy of a module, and use that beside the one that was sent."""
        for name in _imports(code) if self._whole else ():
            if name.startswith(".") or name in self._whole:
                raise pickle.PicklingError(f"{code.co_qualname} imports '{name}' as it runs")


@functools.lru_cache(1024)
def _imports(code: CodeType) -> list[str]:
    """The modules that a function imports. A relative name starts with a dot."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    found = [
        "." * bool(steps[at - 2].argval) + step.argval
        for at, step in enumerate(steps)
        if step.opname == "IMPORT_NAME"
    ]
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return found + [name for each in inner for name in _imports(each)]


def _is_sent_whole(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _fill_unless_original(fill: Callable[[type, Any], Any], kind: type, contents: Any) -> None:
    """A class that comes home keeps its methods. Their copies would not see its module's state."""
    if kind not in _DEFINED_HERE:
        _RECEIVED.add(kind)
        fill(kind, contents)
