"""The scene as one page that opens offline.

The page gets the scene's frames as they differ from one to the next. Its script adds those changes
up and draws them, and knows nothing of markets.
"""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from market_sim.analysis.recording import Recording
from market_sim.viz import markup
from market_sim.viz.pages.terms import Glossary
from market_sim.viz.scene import notes
from market_sim.viz.scene.frames import Frame, Row
from market_sim.viz.scene.layout import HEADING
from market_sim.viz.scene.moments import MOST_SEASONS, Scene

_MOST_BYTES = 4_000_000
_WIDTH = 1000  # positions across are sent as whole thousandths


def replay_page(games: Sequence[Recording]) -> bytes:
    """The page of one game or two, with as many of their seasons as fit in 4 MB."""
    most = MOST_SEASONS
    while True:
        scene = Scene(games, most)
        page, shown = _page(scene).encode(errors="replace"), len(scene.numbers)
        if len(page) <= _MOST_BYTES or shown <= 2:
            return page
        most = max(int(0.95 * shown * _MOST_BYTES / len(page)), 2)


def _page(scene: Scene) -> str:
    script, styles = markup.source("replay.js"), markup.source("replay.css")
    return markup.filled(
        "replay.html",
        scene=scene,
        title=notes.headline(scene.titles),
        introduction=notes.introduction(scene.unit),
        rules=notes.rules_explained(scene.seasons),
        terms=Glossary().new_in(_words(scene)),
        data=_as_script_text(_data(scene)),
        script=script,
        styles=styles,
        script_hash=markup.digest(script),
        styles_hash=markup.digest(styles),
    )


def _words(scene: Scene) -> str:
    """What the page says, as far as it may hold a term that needs explaining."""
    frames = [frame for moment in scene.moments for frame in moment.frames]
    titles = [words for pair in scene.titles for words in pair]
    said = [row.gauge for frame in frames for row in frame.rows] + [f.caption for f in frames]
    return " ".join([*titles, scene.unit, "stage", "misplaced", *dict.fromkeys(said)])


def _data(scene: Scene) -> dict[str, Any]:
    """All that the page's script needs, under the names that it uses."""
    layout = scene.layout
    games = zip(*(moment.frames for moment in scene.moments), strict=True)
    return {
        "width": _WIDTH,
        "height": layout.height,
        "heading": HEADING,
        "radius": layout.radius,
        "countsWidth": layout.counts_width,
        "colours": [lane.colour for lane in layout.lanes],
        "bands": [band._asdict() for band in layout.bands],
        "hasNewApplicants": scene.unit == "year",
        "ticks": layout.ticks,
        "seasons": [moment.season for moment in scene.moments],
        "ends": [moment.ends for moment in scene.moments],
        "milliseconds": [max(f.milliseconds for f in each.frames) for each in scene.moments],
        "games": [_game(scene, frames) for frames in games],
    }


def _game(scene: Scene, frames: Sequence[Frame]) -> dict[str, Any]:
    """One game's changes, and its longest words, for which the page keeps room."""
    changes = []
    for at, frame in enumerate(frames):
        # A season starts afresh, so the page never has to add up more than one.
        goes_on = at > 0 and scene.moments[at].season == scene.moments[at - 1].season
        changes.append(_changes(frames[at - 1] if goes_on else None, frame))
    return {
        "changes": changes,
        "longestHeading": max((frame.heading for frame in frames), key=len),
        "longestCaption": max((frame.caption for frame in frames), key=len),
    }


def _changes(before: Frame | None, frame: Frame) -> dict[str, Any]:
    """How a frame differs from the one `before`, or all of it if there is none.

    `dots` lists four numbers for each dot that changes: its index, across, down and look.
    """
    dots = _dots(frame)
    changed = np.arange(len(dots))
    if before is not None:
        changed = np.flatnonzero((dots != _dots(before)).any(axis=1))
    found = {
        "lanes": None if before else frame.lanes.tolist(),
        "heading": None if before and before.heading == frame.heading else frame.heading,
        "caption": None if before and before.caption == frame.caption else frame.caption,
        "dots": np.column_stack([changed, dots[changed]]).ravel().tolist() or None,
        "rows": dict(_changed_rows(before.rows if before else None, frame.rows)) or None,
    }
    return {key: value for key, value in found.items() if value is not None}


def _dots(frame: Frame) -> np.ndarray:
    return np.column_stack([frame.across * _WIDTH, frame.down, frame.looks]).round().astype(int)


def _changed_rows(
    before: Sequence[Row] | None, rows: Sequence[Row]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """The index of each row that has changed, with its new fields."""
    for at, row in enumerate(rows):
        was = before[at]._asdict() if before else {}
        fields = {key: _short(new) for key, new in row._asdict().items() if was.get(key) != new}
        if fields:
            yield at, fields


def _short(value: Any) -> Any:
    """The value with its floats, which are positions, to three decimals."""
    if isinstance(value, tuple):
        return [_short(each) for each in value]
    return round(value, 3) if isinstance(value, float) else value


def _as_script_text(data: dict[str, Any]) -> str:
    """JSON without a `<`, which is the only way to end a script element or to hide its end."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    return text.replace("<", "\\u003c")
