"""A sweep's finished cells, saved as they come.

The file is JSON Lines. The first line identifies the sweep, and each later one holds a cell's
number and its row. A line cut short by a crash is ignored, and that cell runs again.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from market_sim.errors import InputError

FORMAT = 1
NAME = "checkpoint.jsonl"


class Checkpoint:
    """`identity` maps each thing that the results depend on to a digest of it."""

    def __init__(self, folder: Path, identity: Mapping[str, str], *, restart: bool) -> None:
        self.path = folder / NAME
        self.rows: dict[int, dict[str, Any]] = {}
        try:
            saved = self.path.read_bytes() if self.path.exists() and not restart else b""
            if b"\n" in saved:
                self._resume(saved, identity)
            else:
                folder.mkdir(parents=True, exist_ok=True)
                self.path.write_bytes(b"")
                self._append({"format": FORMAT, "identity": identity})
        except OSError as error:
            raise InputError(f"cannot keep a checkpoint at {self.path}: {error.strerror}") from None

    def add(self, cell: int, row: dict[str, Any]) -> None:
        try:
            self._append({"cell": cell, "row": row})
        except OSError as error:
            raise InputError(f"cannot add to {self.path}: {error.strerror}") from None
        self.rows[cell] = row

    def _append(self, entry: Mapping[str, Any]) -> None:
        with self.path.open("ab") as file:
            file.write(json.dumps(entry).encode() + b"\n")

    def _resume(self, saved: bytes, identity: Mapping[str, str]) -> None:
        header, *entries = map(_entry, saved.splitlines())
        fix = "choose another folder with --out, or discard it with --restart"
        if header.get("format") != FORMAT or not isinstance(header.get("identity"), dict):
            raise InputError(f"{self.path} is not a checkpoint that this release can read; {fix}")
        if changed := [name for name in identity if header["identity"].get(name) != identity[name]]:
            raise InputError(f"{self.path} was made before {' and '.join(changed)} changed; {fix}")
        self.rows = {
            entry["cell"]: entry["row"] for entry in entries if {"cell", "row"} <= set(entry)
        }
        if not saved.endswith(b"\n"):
            with self.path.open("ab") as file:
                file.write(b"\n")


def _entry(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
