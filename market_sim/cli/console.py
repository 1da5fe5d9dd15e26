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

MOST_ROWS = 12

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_BREAKS = re.compile(r"[\t\n\u2028\u2029]")  # harmless in a sentence, but they would split a row
_SIGNS = "→−"  # of our own sentences; an older code page lacks them
_UNLIMITED_WIDTH = 10**9
_SECONDS_BETWEEN_LINES = 10


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a text at once, by default on standard output."""
    stream = stream or sys.stdout
    print(_printable(text, stream), file=stream, flush=True)


def _printable(text: str, stream: TextIO) -> str:
    """The text with escapes for control characters, and for those that the stream cannot encode."""
    encoding = stream.encoding or "utf-8"
    text = _CONTROL.sub(_escape, text)
    if _SIGNS.encode(encoding, "ignore").decode(encoding) != _SIGNS:
        text = text.replace("→", "->").replace("−", "-")
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _escape(character: re.Match[str]) -> str:
    return character[0].encode("unicode_escape").decode()


def complain(text: str) -> None:
    """Print a warning, an error or progress, on standard error."""
    say(text, sys.stderr)


def show_warnings() -> None:
    """From now on, print each of our own warnings once, as a plain line."""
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
    """Print the first `most` rows. Nothing is cut short or wrapped, so that names stay whole."""
    from market_sim.analysis.showing.text import shown

    words = shown(table, most, digits)
    say("\n" + _laid_out(words.headings, words.numeric, words.rows))
    if words.left_out:
        say(f"and {words.left_out:,} more rows")


def _laid_out(headings: list[str], numeric: list[bool], rows: list[list[str]]) -> str:
    """A table as plain text, the same in a terminal of any width and in a pipe."""
    from rich.console import Console
    from rich.rule import Rule
    from rich.table import Table
    from rich.text import Text

    def cell(text: str) -> Text:  # rich would look for markup and emoji codes in a plain string
        return Text(_printable(_BREAKS.sub(_escape, text), sys.stdout))

    table = Table(box=None, pad_edge=False)
    for heading, is_numeric in zip(headings, numeric, strict=True):
        table.add_column(cell(heading), justify="right" if is_numeric else "left", no_wrap=True)
    table.add_row(*[Rule(characters="-") for _ in headings])
    for row in rows:
        table.add_row(*map(cell, row))
    # Given a width alone, rich still assumes 80 columns where TERM is "dumb".
    console = Console(width=_UNLIMITED_WIDTH, height=1, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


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
    """Progress for a log, where a bar cannot be redrawn: a line now and then, and a last one."""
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
