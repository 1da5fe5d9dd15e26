"""What the terminal shows of a result: its finding, its main tables, and where it was saved."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import market_sim as ms
from market_sim.cli.console import say, show_table

_PAGES = "report.html", "replay.html"


def deliver(
    result: "ms.Result", out: Path | None, *, with_tables: bool = True, **for_saving: Any
) -> None:
    """Save the result in `out`, or else in a folder named after its command, and show it."""
    out = out or Path("results") / result.command
    written = ms.save(result, out, **for_saving)
    show(result, out, [path.name for path in written], with_tables=with_tables)


def show(
    result: "ms.Result", out: Path, files: Collection[str], *, with_tables: bool = True
) -> None:
    """Print the finding and the main tables, and say which of the `files` in `out` to open."""
    say(result.finding().replace("\n", "\n\n"))
    if with_tables:
        show_main_tables(result)
    pages = " and ".join(str(out / name) for name in _PAGES if name in files)
    say(f"\nResults are in {out}" + (f"; open {pages}" if pages else ""))


def show_main_tables(result: "ms.Result") -> None:
    """Print the tables that the result puts first, each with its caption and its note."""
    for main in result._main_tables():
        if main.caption:
            say(f"\n{main.caption}")
        show_table(main.table, main.most_rows, main.digits)
        if main.note:
            say(f"\n{main.note}")
