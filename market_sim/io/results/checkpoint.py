"""A sweep's finished cells, saved as they come.

The file is JSON Lines. The first line identifies the sweep, and each later one holds a cell's
number and its row. A line cut short by a crash is ignored, and that cell runs again. Of two lines
for one cell, the later counts.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from market_sim.errors import InputError

FORMAT = 1
NAME = "checkpoint.jsonl"


class Checkpoint:
    """The checkpoint in a folder, resumed if there is one, unless `restart` discards it.

    `identity` maps each thing that the results depend on to a digest of it. A checkpoint with
    another identity is refused.

    The file stays open until `close`, and a restart makes a new one. So even where the folder's
    lock fails, or the folder is deleted, a sweep cannot write into another's checkpoint.
    """

    def __init__(self, folder: Path, identity: Mapping[str, str], *, restart: bool) -> None:
        self.path = folder / NAME
        #: What the file held when it was opened.
        self.rows: dict[int, dict[str, Any]] = {}
        #: For a cell with rules from Python, the fingerprint of those that gave its row.
        self.rules: dict[int, str] = {}
        try:
            saved = self.path.read_bytes() if self.path.exists() and not restart else b""
            if b"\n" in saved:
                self._resume(saved, identity)
                opening = b"" if saved.endswith(b"\n") else b"\n"
            else:
                self.path.unlink(missing_ok=True)
                opening = _line({"format": FORMAT, "identity": identity})
            self._file = self.path.open("ab")
            self._write(opening)
        except OSError as error:
            raise InputError(f"cannot keep a checkpoint at {self.path}: {error.strerror}") from None

    def add(self, cell: int, row: dict[str, Any], rules: str | None = None) -> None:
        """Save a finished cell's row, with the fingerprint of its rules if they are from Python."""
        self.require_still_ours()
        entry: dict[str, Any] = {"cell": cell, "row": row}
        if rules:
            entry["rules"] = rules
        try:
            self._write(_line(entry))
        except OSError as error:
            raise InputError(f"cannot add to {self.path}: {error.strerror}") from None

    def require_still_ours(self) -> None:
        """Raise an `InputError` unless the path still leads to the file that we opened."""
        with suppress(OSError):
            if os.path.samestat(self.path.stat(), os.fstat(self._file.fileno())):
                return
        raise InputError(
            f"{self.path} was removed or replaced while the sweep was running; if another sweep "
            "uses that folder, choose a different one with --out"
        )

    def close(self) -> None:
        with suppress(OSError):  # `add` has already reported a line that could not be written
            self._file.close()

    def _write(self, content: bytes) -> None:
        self._file.write(content)
        self._file.flush()

    def _resume(self, saved: bytes, identity: Mapping[str, str]) -> None:
        header, *entries = map(_entry, saved.splitlines())
        fix = "choose another folder with --out, or discard it with --restart (restart=True)"
        if header.get("format") != FORMAT or not isinstance(header.get("identity"), dict):
            raise InputError(f"{self.path} is not a checkpoint that this release can read; {fix}")
        if changed := [name for name in identity if header["identity"].get(name) != identity[name]]:
            raise InputError(f"{self.path} was made before {' and '.join(changed)} changed; {fix}")
        latest = {
            entry["cell"]: entry
            for entry in entries
            if isinstance(entry.get("cell"), int) and isinstance(entry.get("row"), dict)
        }
        self.rows = {cell: entry["row"] for cell, entry in latest.items()}
        self.rules = {cell: entry["rules"] for cell, entry in latest.items() if "rules" in entry}


def _line(entry: Mapping[str, Any]) -> bytes:
    return json.dumps(entry).encode() + b"\n"


def _entry(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
