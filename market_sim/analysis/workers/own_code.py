"""The user's own modules, as against Python's, this package's and the installed libraries'."""

import hashlib
import importlib
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import ModuleType

# This package must recognise Mesa's classes, even if Mesa is installed from a working copy.
_NEVER_OWN = sys.stdlib_module_names | {"market_sim", "mesa", "__main__", "__mp_main__"}


def own_modules() -> dict[str, ModuleType]:
    """Those that are imported now. A package that has compiled parts counts as a library."""
    files = {
        name: (module, file)
        for name, module in list(sys.modules.items())
        if _package(name) not in _NEVER_OWN
        and (file := _file_of(module))
        and not _is_installed(file)
    }
    compiled = {_package(name) for name, (_, file) in files.items() if not file.endswith(".py")}
    return {
        name: module
        for name, (module, _) in files.items()
        if _package(name) not in compiled and module.__name__ == name
    }


def source_digests() -> dict[str, str]:
    """What the file of each of the user's modules holds now."""
    return {name: _digest([Path(str(each.__file__))]) for name, each in own_modules().items()}


@cache
def package_digest() -> str:
    """Tells two copies of this package apart, even of one version, and two versions of Python."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix)
    return f"{sys.version_info[:2]} {_digest(files)}"


class Imports:
    """A long-lived worker's record of the user's modules that it has imported from its disk."""

    def __init__(self) -> None:
        self.digests: dict[str, str] = {}
        self._modules_seen = 0

    def note(self) -> None:
        if len(sys.modules) != self._modules_seen:
            self._modules_seen = len(sys.modules)
            self.digests = source_digests() | self.digests

    def forget_if_edited(self) -> None:
        """If one has been edited then all are imported afresh, since they may use each other."""
        importlib.invalidate_caches()
        now = source_digests() if self.digests else {}
        if any(now.get(name, digest) != digest for name, digest in self.digests.items()):
            for name in now:
                sys.modules.pop(name, None)
            self.digests, self._modules_seen = {}, 0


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


def _digest(files: Iterable[Path]) -> str:
    found = hashlib.sha256()
    for file in files:
        try:
            found.update(file.read_bytes().replace(b"\r\n", b"\n"))
        except OSError:
            found.update(b"unreadable")
    return found.hexdigest()
