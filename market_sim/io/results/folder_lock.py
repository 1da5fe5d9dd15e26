"""One sweep at a time in a folder, and no other results there while it runs.

The lock is the operating system's, so it ends with its process however that ends. Its empty file
stays: if it were deleted, two later sweeps could each lock a different file of that name.
"""

import errno
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from market_sim.errors import InputError, warn

NAME = ".sweep.lock"

_SECONDS_TO_WAIT = 0.5  # another command may be saving there just now
_UNSUPPORTED = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL
_SAVING_IN: ContextVar[Path | None] = ContextVar("saving_in", default=None)


@contextmanager
def for_a_sweep(folder: Path) -> Iterator[None]:
    """Make the folder and keep others out of it until the block ends."""
    with ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(_acquired(folder))
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise InputError(
                    f"cannot keep a checkpoint in {folder}: {error.strerror}; choose another "
                    "folder with --out"
                ) from None
            warn(f"{folder} cannot be locked ({error.strerror}); run only one sweep there at once")
        yield


@contextmanager
def as_its_holder(folder: Path) -> Iterator[None]:
    """Let the sweep that has locked a folder save its own results there."""
    before = _SAVING_IN.set(folder)
    try:
        yield
    finally:
        _SAVING_IN.reset(before)


@contextmanager
def unless_in_use(folder: Path) -> Iterator[None]:
    """For saving results. A folder that no sweep has used gets no lock file."""
    with ExitStack() as held:
        with suppress(OSError):  # writing will say what is wrong with the folder, if it matters
            if _SAVING_IN.get() != folder and (folder / NAME).exists():
                held.enter_context(_acquired(folder))
        yield


def _acquired(folder: Path) -> AbstractContextManager[object]:
    import filelock  # most commands never need it

    # filelock's substitute for a real lock is a marker file, which a killed process leaves behind.
    lock = filelock.FileLock(folder / NAME, fallback_to_soft=False)
    try:
        return lock.acquire(timeout=_SECONDS_TO_WAIT)
    except filelock.Timeout:
        raise InputError(
            f"{folder} is in use: a sweep is running there and has locked it; wait for it or stop "
            "it, or choose another folder with --out"
        ) from None
