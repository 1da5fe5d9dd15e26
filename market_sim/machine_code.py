"""Compiling with numba, through a cache whose faults cost only time.

numba trusts its cache. An empty or unwritable file stops the program, and a damaged one may be run
as machine code. Here every entry has a checksum, and one that cannot be used is compiled again.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba

_CHECKED = "with a checksum"  # in every key, so that plain numba never takes an entry for its own


def compile_on_first_call(function: Callable[..., Any]) -> Any:
    try:
        dispatcher: Any = numba.njit(cache=True, forceinline=True)(function)
        cache = dispatcher._cache
        cache._cache_file = _CheckedFiles(cache._cache_file)
        cache.load_overload = partial(_load_without_compiler, cache)
    except (RuntimeError, OSError, AttributeError):  # no folder is writable, or numba has changed
        return numba.njit(forceinline=True)(function)
    return dispatcher


def _load_without_compiler(cache: Any, signature: Any, context: Any) -> Any:
    """The cached machine code, or None to have it compiled.

    numba first imports all that it could compile, scipy's linear algebra included, which takes a
    third of a second. Finished code needs only numba's memory manager.
    """
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return cache._load_overload(signature, context)
    except Exception:  # numba has changed, so it loads in its own way
        return type(cache).load_overload(cache, signature, context)


class _CheckedFiles:
    """Stands between numba and one function's files: an index, and an entry for each signature."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: Any) -> Any:
        """The entry, or None to have it compiled. Damaged bytes can raise nearly anything."""
        with suppress(Exception):
            checksum, content = self._files.load((key, _CHECKED))
            if hashlib.sha256(content).digest() == checksum:
                saved_key, entry = pickle.loads(content)
                # Two processes that compile at once can give two signatures the same file.
                return entry if saved_key == key else None
        return None

    def save(self, key: Any, entry: Any) -> None:
        with suppress(Exception):
            content = self._files._dump((key, entry))
            checked = hashlib.sha256(content).digest(), content
            try:
                self._files.save((key, _CHECKED), checked)
            except Exception:  # saving reads the index first, so a damaged one has to go
                self._files.flush()
                self._files.save((key, _CHECKED), checked)

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
