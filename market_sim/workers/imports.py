"""How a long-lived worker imports the user's modules: afresh after an edit, and with no files.

They are real modules, imported in the usual way. Sending their functions by value would give each
its own copy of the module's variables, and would skip whatever the module does as it is imported.
"""

import importlib
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from market_sim.workers.own_code import Source, own_sources, with_their_packages


class Imports:
    """The user's modules on this worker. It is also the finder of those that a client has sent."""

    def __init__(self) -> None:
        self._sent: Mapping[str, Source] = {}
        self._last_sent: dict[str, Source] = {}  # under each name, by any client
        self._imported: dict[str, bytes | None] = {}  # the code that each module was made from
        self._modules_seen = 0

    def prepare(self, sent: Mapping[str, Source]) -> None:
        """If one module is out of date then all are forgotten, since they may use each other."""
        importlib.invalidate_caches()
        here = own_sources()
        if sent:
            self._imported = _edited_since_the_start(here) | self._imported
        self.note()
        moved = clashing(sent, self._last_sent) & here.keys()
        self._last_sent |= sent
        self._sent = {name: source for name, source in sent.items() if source.code is not None}
        if self._sent and self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        wanted = here | self._sent
        if moved or any(self._imported.get(name) != wanted[name].code for name in here):
            _forget(here)
            self._imported, self._modules_seen = {}, 0

    def note(self) -> None:
        """Record what has just been imported from this worker's disk, before it can be edited."""
        if len(sys.modules) != self._modules_seen:
            self._modules_seen = len(sys.modules)
            self._imported = {name: s.code for name, s in own_sources().items()} | self._imported

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        source = self._sent.get(name)
        if source is None:
            if name in with_their_packages(self._sent) and not PathFinder.find_spec(name, path):
                return ModuleSpec(name, None, is_package=True)
            return None
        # If the worker has the same file, the module can find the data that lies beside it.
        on_disk = getattr(PathFinder.find_spec(name, path), "origin", None)
        file = on_disk if on_disk and Source.at(on_disk).code == source.code else source.file
        self._imported[name] = source.code
        return spec_from_file_location(name, Path(file), loader=_Sent(name, file, source))


def clashing(one: Mapping[str, Source], other: Mapping[str, Source]) -> set[str]:
    """The names that both have, with other code or from another folder."""
    return {name for name, source in one.items() if other.get(name, source) != source}


def _forget(names: Collection[str]) -> None:
    """Their folders go too, unless a library's modules share the folder's name."""
    for name in names:
        del sys.modules[name]
    folders = with_their_packages(names)
    shared = with_their_packages(sys.modules.keys() - folders) - set(names)
    for name in folders - shared:
        sys.modules.pop(name, None)
        parent, _, child = name.rpartition(".")
        if parent in shared and parent in sys.modules:
            vars(sys.modules[parent]).pop(child, None)


def _edited_since_the_start(here: Mapping[str, Source]) -> dict[str, bytes | None]:
    """A worker may have imported these before they were edited, so their code is unknown."""
    import psutil  # Dask needs it too

    started, edited = psutil.Process().create_time(), []
    for name, source in here.items():
        with suppress(OSError):
            if Path(source.file).stat().st_mtime > started:
                edited.append(name)
    return dict.fromkeys(edited)


class _Sent(SourceFileLoader):
    def __init__(self, name: str, file: str, source: Source) -> None:
        super().__init__(name, file)
        self._code = source.code or b""

    def get_code(self, name: str) -> CodeType:
        return self.source_to_code(self._code, self.path)
