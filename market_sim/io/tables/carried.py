"""Copies of input files, carried to a worker that cannot see the originals."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Copies = Mapping[Path, bytes]  # by the absolute path of the original

_COPIES: ContextVar[Copies | None] = ContextVar("copies", default=None)


def copies() -> Copies | None:
    """What this thread reads in place of the disk; None if it reads the disk."""
    return _COPIES.get()


def call_with(files: Copies, function: Callable[[Task], Answer], task: Task) -> Answer:
    """Call `function(task)` so that it reads its tables from `files` and never from the disk."""
    before = _COPIES.set(files)
    try:
        return function(task)
    finally:
        _COPIES.reset(before)
