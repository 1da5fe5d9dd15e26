"""A result into a folder."""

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
    protect: Iterable[str | PathLike[str]] = (),
) -> list[Path]:
    """Write a result's tables, summary and report, and return the paths.

    `xlsx` adds a workbook, `parquet` a Parquet file beside each CSV file, `animation` a GIF of a
    game, and `graphs` a matching's GraphML files.
    A game that was played with `replay=True` also gets replay.html, unless `replay` is False here.
    `beside` is a second such game on the same applicants, which the replay shows next to it.
    Either every file is replaced or none is. No input is overwritten, nor any file in `protect`.
    A report, replay or animation that cannot be drawn is left out, with a warning.
    A folder in which a sweep is running is refused.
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
    inputs = [*result.source.files, *map(Path, protect)]
    extras = [REPORT, REPLAY, WORKBOOK, ANIMATION, *GRAPHS, *result.optional_files]
    optional = [name.removesuffix(".csv") for name in result.optional_files]
    extras += [f"{name}.parquet" for name in (*tables, *optional)]
    with folder_lock.unless_in_use(Path(out)):
        write_files(Path(out), files, inputs, outdated=extras)
    return [Path(out) / name for name in files]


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
    """No sentence is worth the tables either."""
    try:
        return result.finding()
    except Exception as error:
        warn(f"the finding could not be put into words ({type(error).__name__}: {error})")
        return ""


def _if_it_can_be_drawn(name: str, draw: Callable[[], bytes]) -> dict[str, bytes]:
    """The file, or else a warning. No picture is worth the tables, which may have taken hours."""
    try:
        return {name: draw()}
    except Exception as error:
        warn(f"{name} could not be drawn ({type(error).__name__}: {error}); the tables are saved")
        return {}


def _report(result: Result) -> bytes:
    from market_sim.viz.report import report  # matplotlib is slow to import

    return report(result).encode()


def _games_to_replay(result: Result, beside: Result | None) -> Sequence[Recording]:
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
