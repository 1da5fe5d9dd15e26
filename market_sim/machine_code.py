"""Compiling with numba, through a cache whose faults cost only time.

numba trusts its cache. An empty or unwritable file stops the program, and a damaged one may be run
as machine code. Here every entry has a checksum, and one that cannot be used is compiled again.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.options import DefaultOptions
from numba.extending import intrinsic, overload

_CHECKED = "with a checksum"  # in every key, so that plain numba never takes an entry for its own


def compile_on_first_call(function: Callable[..., Any], *, allocates: bool = True) -> Any:
    """A stand-in for `function` that compiles it, or loads its machine code, when first called."""
    options: dict[str, Any] = {"forceinline": True}
    if not allocates and hasattr(DefaultOptions, "_nrt"):
        options["_nrt"] = False  # numba then counts no references to arrays
    try:
        dispatcher: Any = numba.njit(cache=True, **options)(function)
        cache = dispatcher._cache
        cache._cache_file = _CheckedFiles(cache._cache_file, _neighbours(function))
        cache.load_overload = partial(_load_without_compiler, cache)
    except (RuntimeError, OSError, AttributeError):  # no folder is writable, or numba has changed
        return numba.njit(**options)(function)
    return dispatcher


def _neighbours(function: Callable[..., Any]) -> list[tuple[str, int]]:
    """When the modules beside a function's own were last changed.

    numba watches only the function's own file, though kernels from the others are compiled in.
    """
    is_in_a_package = "." in function.__module__
    return _last_changed(Path(function.__code__.co_filename).parent) if is_in_a_package else []


@lru_cache
def _last_changed(folder: Path) -> list[tuple[str, int]]:
    return sorted((path.name, path.stat().st_mtime_ns) for path in folder.glob("*.py"))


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

    def __init__(self, files: Any, stamp: Any) -> None:
        self._files, self._stamp = files, stamp

    def load(self, key: Any) -> Any:
        """The entry, or None to have it compiled. Damaged bytes can raise nearly anything."""
        with suppress(Exception):
            checksum, content = self._files.load((key, _CHECKED))
            if hashlib.sha256(content).digest() == checksum:
                saved_key, entry = pickle.loads(content)
                # Two processes that compile at once can give two signatures the same file.
                return entry if saved_key == (key, self._stamp) else None
        return None

    def save(self, key: Any, entry: Any) -> None:
        with suppress(Exception):
            content = self._files._dump(((key, self._stamp), entry))
            checked = hashlib.sha256(content).digest(), content
            try:
                self._files.save((key, _CHECKED), checked)
            except Exception:  # saving reads the index first, so a damaged one has to go
                self._files.flush()
                self._files.save((key, _CHECKED), checked)

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()


def prefetch(array: Any, at: int) -> None:
    """Have the processor start fetching `array[at]`, for a kernel that will soon read it.

    It is only a hint: it changes no result, and `at` may lie beyond the array.
    """


@overload(prefetch)
def _prefetch_in_a_kernel(array: Any, at: int) -> Any:
    def hint(array: Any, at: int) -> None:
        _prefetch_instruction(array, at)  # type: ignore[call-arg]

    return hint


@intrinsic
def _prefetch_instruction(_: Any, array_type: Any, index_type: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array, at = arguments
        first = context.make_array(array_type)(context, builder, array).data
        address = builder.bitcast(builder.gep(first, [at]), cgutils.voidptr_t)
        to_read, keep_close, is_data = map(cgutils.int32_t, (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(instruction, [address, to_read, keep_close, is_data])
        return context.get_dummy_value()

    return numba.void(array_type, numba.intp), emit
