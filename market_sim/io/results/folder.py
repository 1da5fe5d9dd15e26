"""Writing files into a folder, all at once or not at all."""

import json
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from market_sim.errors import InputError

SUMMARY = "summary.json"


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
            folder / name
            for name in dict.fromkeys(outdated)
            if name in _listed(folder) and name not in files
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
