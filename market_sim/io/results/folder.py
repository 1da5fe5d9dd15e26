"""Writing files into a folder, all at once or not at all."""

import json
import secrets
import shutil
import signal
import stat
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from market_sim.errors import InputError

SUMMARY = "summary.json"


def refuse_inputs(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Raise an `InputError` if writing a file of one of these names would overwrite an input."""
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
        earlier = _listed_in_summary(folder)
        stale = [folder / name for name in dict.fromkeys(outdated) if name in earlier]
        stale = [path for path in stale if path.name not in files and not _is_among(path, inputs)]
        with _staging_folder(folder) as staging:
            for name, content in files.items():
                (staging / name).write_bytes(content)
            with _uninterrupted():
                _move_in(staging, folder, list(files), stale)
    except OSError as error:
        raise InputError(
            f"cannot write the results to {error.filename2 or error.filename or folder}: "
            f"{error.strerror}; close the file if it is open, or choose another folder with --out"
        ) from None


@contextmanager
def _staging_folder(folder: Path) -> Iterator[Path]:
    """An empty folder inside `folder`, which is removed when the block ends.

    It is made in the ordinary way, so that its files get the permissions of any other new file.
    One from `tempfile` is private to its owner, and on Windows files stay so when they move out.
    """
    staging = folder / f".writing-{secrets.token_hex(6)}"
    folder.mkdir(parents=True, exist_ok=True)
    staging.mkdir()
    try:
        yield staging
    finally:
        try:
            shutil.rmtree(staging)
        except PermissionError:  # Windows will not delete an earlier result that is read-only
            for path in staging.rglob("*"):
                path.chmod(stat.S_IRWXU)
            shutil.rmtree(staging)


def _move_in(staging: Path, folder: Path, names: list[str], stale: list[Path]) -> None:
    """If one file cannot be replaced, as when a spreadsheet has it open, put the others back."""
    earlier = staging / ".earlier"
    earlier.mkdir()
    moves = [(path, earlier / path.name) for path in stale if path.is_file()]
    for name in names:
        if (folder / name).exists():
            moves.append((folder / name, earlier / name))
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


def _listed_in_summary(folder: Path) -> list[str]:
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
