"""Saving a result: its tables, its summary, its pages and whatever else is asked for."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from market_sim import __version__
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.recording import Recording
from market_sim.analysis.result import Result
from market_sim.arguments import checked
from market_sim.errors import InputError, warn
from market_sim.io.results import folder_lock, formats
from market_sim.io.results.folder import SUMMARY, write_files
from market_sim.io.results.parquet import parquet_bytes
from market_sim.io.settings.sections import rule_sections

REPORT, REPLAY = "report.html", "replay.html"
WORKBOOK, ANIMATION = "results.xlsx", "animation.gif"
GRAPHS = "flow.graphml", "blocking.graphml"


@checked
def save(
    result: Result,
    out: str | PathLike[str],
    *,
    report: bool = True,
    xlsx: bool = False,
    parquet: bool = False,
    animation: bool = False,
    graphs: bool = False,
    replay: bool = True,
    beside: Result | None = None,
    protect: str | PathLike[str] | Iterable[str | PathLike[str]] = (),
) -> list[Path]:
    """Write a result into a folder: a CSV file for each table, summary.json, and a report.

    Either every file is replaced or none is, and no input of the result is overwritten. An
    optional file that the last save wrote there, and that this one does not, is removed. A report,
    replay or animation that cannot be drawn is left out, with a warning.

    Args:
        result: What `run`, `match`, `compare` or any other analysis returned.
        out: The folder, which is made if it does not exist.
        report: Whether to write report.html, which opens offline. The results of `inspect` and
            `explain` have none.
        xlsx: Whether to write the tables as the sheets of results.xlsx too.
        parquet: Whether to write a Parquet file beside each CSV file.
        animation: Whether to write animation.gif, for the result of `run`.
        graphs: Whether to write flow.graphml and blocking.graphml, for that of `run` or `match`.
        replay: Whether to write replay.html, for a game that was played with `replay=True`.
        beside: A second such game on the same applicants, for the replay to show next to the first.
        protect: A further file, or several, that must not be overwritten or removed.

    Returns:
        The paths of the files that were written.

    Raises:
        InputError: If a file cannot be written or is an input, a sweep is running in the folder,
            a table is too large for a workbook, or the result has no such animation, graphs or
            replay as was asked for.

    Examples:
        >>> market = ms.market_from_dicts({"a": ["North"]}, {"North": 1})
        >>> paths = ms.save(ms.match(ms.Scenario(market)), "results", report=False)
        >>> print(*sorted(path.name for path in paths))
        assignment.csv by_authority.csv by_group.csv cutoffs.csv summary.json
    """
    games = _games_to_replay(result, beside) if replay else ()
    tables = result.tables()
    files = {f"{name}.csv": formats.csv_bytes(table) for name, table in tables.items()}
    for name, rules in result.rules_to_paste().items():
        if text := rule_sections(rules, result.source.lower_is_better):
            files[f"rule_{name}.toml"] = text.encode()
    if xlsx:
        files[WORKBOOK] = formats.workbook_bytes(tables)
    if parquet:
        files |= {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}
    if report and result.title:
        files |= _if_it_can_be_drawn(REPORT, partial(_report, result))
    if games:
        files |= _if_it_can_be_drawn(REPLAY, partial(_replay, games))
    if animation:
        files |= _animation(result.pictured())
    if graphs:
        files |= _graphs(result.pictured())
    files[SUMMARY] = formats.json_bytes(_summary(result, [*files, SUMMARY]))
    protected = [protect] if isinstance(protect, str | PathLike) else protect
    inputs = [*result.source.files, *map(Path, protected)]
    folder = Path(out)
    with folder_lock.unless_in_use(folder):
        write_files(folder, files, inputs, outdated=_optional_files(result, tables))
    return [folder / name for name in files]


def _optional_files(result: Result, tables: Iterable[str]) -> list[str]:
    """The files that an earlier save of such a result may have written, and this one may not."""
    optional_tables = [name.removesuffix(".csv") for name in result.optional_files]
    parquet_files = [f"{name}.parquet" for name in (*tables, *optional_tables)]
    return [REPORT, REPLAY, WORKBOOK, ANIMATION, *GRAPHS, *result.optional_files, *parquet_files]


def _summary(result: Result, files: list[str]) -> dict[str, Any]:
    return {
        "format": formats.FORMAT,
        "version": __version__,
        "command": result.command,
        "finding": _finding(result),
        **result.summary(),
        "synthetic": result.source.synthetic,
        "seed": result.seed,
        "options": result.options,
        "settings": result.source.settings,
        "reading": [asdict(table) for table in result.source.reading],
        "files": files,
    }


def _finding(result: Result) -> str:
    """The finding, or else a warning: a fault in a sentence must not cost the user the tables."""
    try:
        return result.finding()
    except Exception as error:
        warn(f"the finding could not be put into words ({type(error).__name__}: {error})")
        return ""


def _if_it_can_be_drawn(name: str, draw: Callable[[], bytes]) -> dict[str, bytes]:
    """The file, or else a warning: a fault in a picture must not cost the user the tables."""
    try:
        return {name: draw()}
    except Exception as error:
        warn(f"{name} could not be drawn ({type(error).__name__}: {error}); the tables are saved")
        return {}


def _report(result: Result) -> bytes:
    from market_sim.viz.report import report  # matplotlib is slow to import

    return report(result).encode()


def _games_to_replay(result: Result, beside: Result | None) -> Sequence[Recording]:
    """The result's own recordings; or, with a game `beside` it, the first of each."""
    own, other = (getattr(each, "_recordings", None) for each in (result, beside))
    if beside is None:
        return own or ()
    if own is None or other is None:
        raise InputError("beside needs two results of run or years, both played with replay=True")
    if own and other:
        own[0].require_same_applicants(other[0])
    return own[:1] + other[:1]


def _replay(games: Sequence[Recording]) -> bytes:
    from market_sim.viz.scene.page import replay_page

    return replay_page(games)


def _animation(result: Result) -> dict[str, bytes]:
    from market_sim.analysis.play import Run
    from market_sim.viz.animation import animate

    if not isinstance(result, Run):
        raise InputError("only the result of run has an animation")
    return _if_it_can_be_drawn(ANIMATION, partial(animate, result))


def _graphs(result: Result) -> dict[str, bytes]:
    import networkx as nx

    from market_sim.viz.charts.graphs import blocking_graph, flow_graph

    if not isinstance(result, Outcome):
        raise InputError("only the results of run and match have graphs")
    files = {name: io.BytesIO() for name in GRAPHS}
    for file, graph in zip(files.values(), (flow_graph, blocking_graph), strict=True):
        nx.write_graphml(graph(result), file)
    return {name: file.getvalue() for name, file in files.items()}
