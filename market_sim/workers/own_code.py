"""The user's own modules, as against Python's, this package's and the installed libraries'."""

import hashlib
import os
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType

from market_sim.errors import listing, warn

# This package must recognise Mesa's classes, even if Mesa is installed from a working copy.
_NEVER_OWN = sys.stdlib_module_names | {"market_sim", "mesa", "__main__", "__mp_main__"}
#: Each module's spec, which a reload replaces, and its code when a batch first met that spec.
_FIRST_SEEN: dict[str, tuple[object, bytes | None]] = {}


def own_modules() -> dict[str, ModuleType]:
    """Those that are imported now. A package that has compiled parts counts as a library."""
    found, compiled = {}, set()
    for name, module in list(sys.modules.items()):
        file = None if _package(name) in _NEVER_OWN else _file_of(module)
        if not file or _is_installed(file):
            continue
        if not file.endswith(".py"):
            compiled.add(_package(name))
        elif module.__name__ == name:  # and not another name for it
            found[name] = module
    return {name: module for name, module in found.items() if _package(name) not in compiled}


@dataclass(frozen=True)
class Source:
    """A module's file. `code` is None if it cannot be read."""

    file: str
    code: bytes | None = field(repr=False)

    @classmethod
    def at(cls, file: str) -> "Source":
        try:
            return cls(file, Path(file).read_bytes().replace(b"\r\n", b"\n"))
        except OSError:
            return cls(file, None)


def own_sources() -> dict[str, Source]:
    """What the file of each of the user's modules holds now."""
    return {name: Source.at(str(module.__file__)) for name, module in own_modules().items()}


def warn_of_edits(sources: Mapping[str, Source]) -> None:
    """Workers run a module's file, and this process what the file held when it was imported."""
    edited = []
    for name, source in sources.items():
        module, code = sys.modules[name], source.code
        if name not in _FIRST_SEEN or _FIRST_SEEN[name][0] is not module.__spec__:
            _FIRST_SEEN[name] = module.__spec__, None if _is_newer_than_its_cache(module) else code
        if _FIRST_SEEN[name][1] != code:
            edited.append(name)
    if edited:
        warn(
            f"{listing(edited)} changed on disk after being imported here; workers run the new "
            "code, so reload it"
        )


def _is_newer_than_its_cache(module: ModuleType) -> bool:
    """Importing a file caches its bytecode, so a newer file has been edited since."""
    with suppress(OSError, TypeError, KeyError):
        file, cached = (Path(vars(module)[key]) for key in ("__file__", "__cached__"))
        could_cache = not sys.dont_write_bytecode and os.access(cached, os.W_OK)
        return could_cache and cached.stat().st_mtime < file.stat().st_mtime <= time.time()
    return False


def with_their_packages(names: Iterable[str]) -> set[str]:
    """A folder with no ``__init__.py`` is a module too, though it has no file."""
    return {name.rsplit(".", cut)[0] for name in names for cut in range(name.count(".") + 1)}


@cache
def package_digest() -> str:
    """Tells two copies of this package apart, even of one version, and two versions of Python."""
    found = hashlib.sha256()
    for file in sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix):
        found.update(Source.at(str(file)).code or b"")
    return f"{sys.version_info[:2]} {found.hexdigest()}"


def _package(name: str) -> str:
    return name.partition(".")[0]


def _file_of(module: object) -> str | None:
    """Found without waking a module that loads lazily."""
    if not issubclass(type(module), ModuleType):
        return None
    file = object.__getattribute__(module, "__dict__").get("__file__")
    return file if isinstance(file, str) else None


@cache
def _is_installed(file: str) -> bool:
    path = Path(file)
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(_holds_libraries(folder) for folder in path.parents if str(folder) in sys.path)


@cache
def _holds_libraries(folder: Path) -> bool:
    """Python's own folder does, and so does one that ``pip install --target`` has filled."""
    return (folder / "os.py").exists() or any(folder.glob("*.dist-info"))
