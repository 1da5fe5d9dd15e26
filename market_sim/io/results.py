"""Writing results: as CSV, JSON or a workbook, and into a folder all at once or not at all."""

import io
import json
import math
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from market_sim.errors import InputError
from market_sim.io.cells import guarded, need_guards

FORMAT = 1
SUMMARY = "summary.json"
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=guarded)
    for name, cells in safe.items():
        if cells.dtype.kind == "O" and need_guards(
            [c for c in cells.tolist() if isinstance(c, str)]
        ):
            safe[name] = cells.map(lambda cell: guarded(cell) if isinstance(cell, str) else cell)
    return safe.to_csv(index=False, lineterminator="\n").encode()


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n").encode()


def plain(value: Any) -> Any:
    """Built-in types only, with None for a number that is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. Text is stored as text, so nothing becomes a formula or a link."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same result, the same bytes
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            if len(table) > _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
                raise InputError(
                    f"the table '{name}' is too large for a workbook; use the CSV files"
                )
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, cells) in enumerate(table.items()):
                sheet.write_string(0, column, title, bold)
                for row, cell in enumerate(cells.tolist(), start=1):
                    if pd.isna(cell) or cell == "":
                        continue
                    if isinstance(cell, str) or math.isinf(cell):
                        sheet.write_string(row, column, str(cell))
                    else:
                        sheet.write(row, column, cell)
            sheet.autofit()
    return content.getvalue()


def refuse_inputs(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    for name in names:
        if _is_among(folder / name, inputs):
            raise InputError(
                f"{folder / name} is one of the inputs; choose another folder with --out"
            )


def write_files(
    folder: Path,
    files: Mapping[str, bytes],
    inputs: Collection[Path],
    outdated: Collection[str] = (),
) -> None:
    """Write every file beside its place first, and only then move them all in.

    An `outdated` file is removed if the folder's last summary lists it, since it would go on
    showing the earlier result.
    """
    try:
        refuse_inputs(folder, files, inputs)
        for name in files:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name} is a folder; choose another place with --out")
        stale = [
            folder / name for name in outdated if name in _listed(folder) and name not in files
        ]
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as name:
            staging = Path(name)
            for name, content in files.items():
                (staging / name).write_bytes(content)
            with _uninterrupted():
                _move_in(
                    staging, folder, list(files), [s for s in stale if not _is_among(s, inputs)]
                )
    except OSError as error:
        raise InputError(
            f"cannot write the results to {error.filename2 or error.filename or folder}: "
            f"{error.strerror}; close the file if it is open, or choose another folder with --out"
        ) from None


def _move_in(staging: Path, folder: Path, names: list[str], stale: list[Path]) -> None:
    """If one file cannot be replaced, as when a spreadsheet has it open, put the others back."""
    earlier = staging / ".earlier"
    earlier.mkdir()
    moves = [(path, earlier / path.name) for path in stale if path.is_file()]
    for name in names:
        moves += [(folder / name, earlier / name)] if (folder / name).exists() else []
        moves.append((staging / name, folder / name))
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except BaseException:
            for was, now in reversed(moves[:done]):
                now.replace(was)
            raise


def _is_among(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(each.exists() and path.samefile(each) for each in inputs)


def _listed(folder: Path) -> list[str]:
    try:
        return list(json.loads((folder / SUMMARY).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return []


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a request to terminate until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not None]
    handlers = {n: signal.signal(n, lambda number, _: held.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for each in held:
            signal.raise_signal(each)
