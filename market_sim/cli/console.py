"""What the terminal shows. Users' text is never read as markup or as a control sequence."""

import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from market_sim.errors import MarketWarning

if TYPE_CHECKING:
    import pandas as pd

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SIGNS = "→−"  # of our own sentences; an older code page lacks them
MOST_ROWS = 12
_SECONDS_BETWEEN_LINES = 10


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    text = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
    if _SIGNS.encode(encoding, "ignore").decode(encoding) != _SIGNS:
        text = text.replace("→", "->").replace("−", "-")
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def complain(text: str) -> None:
    say(text, sys.stderr)


def show_warnings() -> None:
    """Ours appear once each, as plain lines."""
    seen, others = set(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if not issubclass(category, MarketWarning):
            others(message, category, *where)
        elif str(message) not in seen:
            seen.add(str(message))
            complain(f"warning: {message}")

    warnings.showwarning = show  # type: ignore[assignment]
    warnings.simplefilter("always", MarketWarning)


def show_table(table: "pd.DataFrame", most: int = MOST_ROWS, digits: int | None = None) -> None:
    """Aligned columns. Nothing is cut short or wrapped, so that names stay whole."""
    from rich.cells import cell_len

    from market_sim.io.results.text import shown

    headings, numeric, rows, left_out = shown(table, most, digits)
    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
    lines = [""]
    for row in headings, ["-" * width for width in widths], *rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [g + c if right else c + g for c, g, right in zip(row, gaps, numeric, strict=True)]
        lines.append("  ".join(cells).rstrip())
    say("\n".join([*lines, *([f"and {left_out:,} more rows"] if left_out else [])]))


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the number done and the total. It shows the time left."""
    if not sys.stderr.isatty():
        yield _progress_lines(what)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        what,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _progress_lines(what: str) -> Callable[[int, int], None]:
    """For a log: a line now and then, and one at the end."""
    seen: list[tuple[float, int]] = []
    due = time.monotonic() + _SECONDS_BETWEEN_LINES / 2

    def update(done: int, total: int) -> None:
        nonlocal due
        now = time.monotonic()
        if len(seen) < 2:  # the pace is taken from after the first result, which includes start-up
            seen.append((now, done))
        start, before = seen[-1]
        if done == total:
            complain(f"{what}: {done:,} of {total:,}, 0 s left")
        elif done > before and now >= due:
            left = (now - start) / (done - before) * (total - done)
            complain(f"{what}: {done:,} of {total:,}, about {left:,.0f} s left")
            due = now + _SECONDS_BETWEEN_LINES

    return update
