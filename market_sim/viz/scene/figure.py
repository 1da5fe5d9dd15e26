"""One moment of a scene as a matplotlib figure. Lengths are in pixels, from the top left."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from market_sim.viz import style
from market_sim.viz.colours import GREY, INK
from market_sim.viz.scene.frames import Frame, Look, Row
from market_sim.viz.scene.layout import HEADING, Band
from market_sim.viz.scene.moments import Moment, Scene

_DPI = 100
_POINTS = 72 / _DPI  # in a pixel
_MARGIN, _GAUGE = 14, 84  # beside a panel, and the width of its last column
_LINE, _AXIS = 17, 40  # the heights of a line of text, and of the axis
_LETTER = 0.56  # the mean width of a letter, as a part of its size
_BOLD = 1.15  # how much wider bold letters are
_QUIET, _LANE, _ACTIVE = "#595959", "#f5f5f5", "#fff4d6"
_MARKERS = {Look.RESERVED: "s", Look.TURNED_AWAY: "x"}


def draw(
    scene: Scene,
    moment: Moment | None = None,
    *,
    width: int = 940,
    headline: str = "",
    caption_lines: int = 3,
    footnotes: Sequence[str] | None = None,
) -> Figure:
    """The scene's games side by side. Render the figure inside `style.own_settings()`.

    Every moment of a scene gives a figure of the same size, so they can follow each other.

    Args:
        scene: What to draw.
        moment: One of `scene.moments`; by default the last, which is the game as it stands.
        width: In pixels, at 100 to the inch. A game needs about 400.
        headline: A title above it all.
        caption_lines: The room for a caption. A longer one is cut short.
        footnotes: The small print; by default the scene's notes and hints.
    """
    frames = (moment or scene.moments[-1]).frames
    footnotes = [*scene.notes, *scene.hints] if footnotes is None else footnotes
    small_print = _lines(" ".join(footnotes), width, 11)
    # From the top down: the headline, each game's titles and caption, the dots and the key.
    top = 46 if headline else 12
    field = top + 46 + _LINE * (1 + caption_lines) + 6
    key = field + scene.layout.height + _AXIS + 8
    with style.own_settings():
        figure = Figure(dpi=_DPI, facecolor="white")
        ax = figure.add_axes((0, 0, 1, 1))
        ax.set_axis_off()
        _write(ax, _MARGIN, 24, headline, 18, weight="bold")
        panel_width = width / len(frames)
        for at, (frame, titles) in enumerate(zip(frames, scene.titles, strict=True)):
            panel = _Panel(ax, scene, at * panel_width + _MARGIN, panel_width - 2 * _MARGIN, field)
            panel.write_above(top, titles, frame, caption_lines)
            panel.draw(frame)
        bottom = _draw_key(ax, scene, key, width) + _LINE + 4
        for at, line in enumerate(small_print):
            _write(ax, _MARGIN, bottom + 15 * at, line, 11, color=_QUIET)
        height = bottom + 15 * len(small_print)
        ax.set(xlim=(0, width), ylim=(height, 0))
        figure.set_size_inches(width / _DPI, height / _DPI)
    return figure


class _Panel:
    """One game's part of the figure. `top` is where its first row begins."""

    def __init__(self, ax: Axes, scene: Scene, left: float, width: float, top: float) -> None:
        self._ax, self._layout = ax, scene.layout
        self._left, self._width, self._top = left, width, top
        self._gauge = left + width - _GAUGE  # where the last column begins
        self._field = width - scene.layout.counts_width - _GAUGE  # the width of the axis of scores

    def write_above(self, top: float, titles: tuple[str, str], frame: Frame, lines: int) -> None:
        """Write the game's titles, and the frame's heading and caption of so many `lines`."""
        ax, left, width = self._ax, self._left, self._width
        _write(ax, left, top + 10, _cut(titles[0], width / _BOLD, 16), 16, weight="bold")
        _write(ax, left, top + 30, _cut(titles[1], width, 11), 11, color=_QUIET)
        _write(ax, left, top + 54, _cut(frame.heading, width / _BOLD, 13), 13, weight="bold")
        for at, line in enumerate(_lines(frame.caption, width + 2 * _MARGIN, 13, lines), start=1):
            _write(ax, left, top + 54 + _LINE * at, line, 13)

    def draw(self, frame: Frame) -> None:
        for row, band in zip(frame.rows, self._layout.bands, strict=True):
            self._draw_heading(row, self._top + band.top - HEADING / 2 + 1)
            self._draw_lanes(row, band)
        colours = np.array([lane.colour for lane in self._layout.lanes])[frame.lanes]
        x, y = self._x(frame.across), self._top + frame.down
        for look in Look:
            if (these := frame.looks == look).any():
                _dots(self._ax, x[these], y[these], colours[these], look, self._layout.radius)
        self._draw_axis()

    def _x(self, across: Any) -> Any:
        """From a position along the axis of scores, from 0 to 1, to pixels."""
        return self._left + across * self._field

    def _draw_heading(self, row: Row, y: float) -> None:
        ax, room = self._ax, self._gauge - self._left - 12 - len(row.note) * 11 * _LETTER
        _write(ax, self._left, y, _cut(row.name, room / _BOLD, 12), 12, weight="bold")
        _write(ax, self._gauge - 6, y, row.note, 11, color=_QUIET, ha="right")
        side, offset = ("right", _GAUGE - 3) if row.bars else ("left", 4)
        _write(ax, self._gauge + offset, y, row.gauge, 11, color=_QUIET, ha=side)

    def _draw_lanes(self, row: Row, band: Band) -> None:
        ax, height, gauge = self._ax, band.lane_height, self._gauge
        shade = _ACTIVE if row.is_active else _LANE
        for at, lane in enumerate(self._layout.lanes):
            top = self._top + band.top + at * height
            middle = top + height / 2
            ax.add_patch(Rectangle((self._left, top), self._field, height - 1, color=shade, lw=0))
            if row.counts:
                size = 15 if height > 30 and len(row.counts[at]) < 3 else 11
                _write(ax, gauge - 6, middle, row.counts[at], size, ha="right")
            if row.bars and (bar := row.bars[at]):
                self._draw_gauge(bar, row.readings[at], lane.colour, middle, min(height - 2, 18))
            elif row.readings:
                _write(ax, gauge + 4, middle, _cut(row.readings[at], _GAUGE + 6, 11), 11)
            if row.earlier_cutoffs and (earlier := row.earlier_cutoffs[at]) is not None:
                ax.plot([self._x(earlier)] * 2, [top, top + height - 1], ":", c=GREY, lw=1.2)
            if row.cutoffs and (cutoff := row.cutoffs[at]):
                self._draw_cutoff(*cutoff, top, height)

    def _draw_gauge(
        self, bar: tuple[float, float], reading: str, colour: str, middle: float, height: int
    ) -> None:
        ax, left, top = self._ax, self._gauge, middle - height / 2
        start, end = (left + _GAUGE * each for each in bar)
        ax.add_patch(Rectangle((left, top), _GAUGE, height, color=_LANE, lw=0))
        ax.add_patch(Rectangle((start, top), end - start, height, color=colour, alpha=0.45, lw=0))
        _write(ax, left + _GAUGE - 3, middle, reading, 11, ha="right")

    def _draw_cutoff(self, across: float, number: str, top: float, height: int) -> None:
        x = self._x(across)
        self._ax.plot([x, x], [top + 1, top + height - 2], c=INK, lw=1.4, zorder=4)
        side, offset = ("right", -4) if across > 0.15 else ("left", 4)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        _write(self._ax, x + offset, top + 7, number, 10, ha=side, path_effects=halo, zorder=5)

    def _draw_axis(self) -> None:
        ax, y = self._ax, self._top + self._layout.height
        ax.plot([self._x(0), self._x(1)], [y, y], c=GREY, lw=0.8)
        for across, number in self._layout.ticks:
            ax.plot([self._x(across)] * 2, [y, y + 4], c=GREY, lw=0.8)
            _write(ax, self._x(across), y + 13, number, 11, color=_QUIET, ha="center")
        _write(ax, self._x(0.5), y + 28, self._layout.axis_title, 11, color=_QUIET, ha="center")


def _draw_key(ax: Axes, scene: Scene, y: float, width: int) -> float:
    """Draw what each colour and mark means. Returns the height at which its last line stands."""
    entries: list[tuple[str, Any, str]] = [
        (lane.name, Look.SEATED, lane.colour) for lane in scene.layout.lanes
    ]
    entries += [(words, look, _QUIET) for look, words in scene.key.items()]
    entries.append(("cutoff", "-", INK))
    if scene.has_earlier_cutoffs:
        entries.append((f"last {scene.unit}'s cutoff", ":", GREY))
    x = float(_MARGIN)
    for words, mark, colour in entries:
        words = _cut(words, 200, 11)
        room = 26 + len(words) * 11 * _LETTER
        if x + room > width:
            x, y = _MARGIN, y + _LINE
        if isinstance(mark, Look):
            _dots(ax, [x + 5], [y], [colour], mark, 4.5)
        else:
            ax.plot([x + 5, x + 5], [y - 6, y + 6], mark, c=colour, lw=1.4)
        _write(ax, x + 14, y, words, 11)
        x += room
    return y


def _dots(ax: Axes, x: Any, y: Any, colours: Any, look: Look, radius: float) -> None:
    """Draw dots that all have the same look."""
    paint: dict[str, Any] = {"c": colours, "linewidths": 0}
    if look == Look.APPLYING:
        paint = {"facecolors": "white", "edgecolors": colours, "linewidths": radius / 4}
    elif look == Look.TURNED_AWAY:
        paint["linewidths"], radius = radius / 4, 0.75 * radius
    alpha = 0.45 if look in (Look.WAITING, Look.TURNED_AWAY) else 1
    area = (2 * radius * _POINTS) ** 2
    ax.scatter(x, y, area, marker=_MARKERS.get(look, "o"), alpha=alpha, zorder=3, **paint)


def _write(ax: Axes, x: float, y: float, words: str, size: float, **more: Any) -> None:
    """Write text as typed, so that two dollar signs start no formula."""
    if words:
        options: dict[str, Any] = {"color": INK, "va": "center", "parse_math": False} | more
        ax.text(x, y, words, fontsize=size * _POINTS, **options)


def _cut(words: str, room: float, size: float) -> str:
    """The words on one line, cut short if they need more than `room` pixels at this `size`."""
    most, words = max(int(room / (size * _LETTER)), 2), " ".join(words.split())
    return words if len(words) <= most else f"{words[: most - 1]}…"


def _lines(words: str, width: float, size: float, most: int | None = None) -> list[str]:
    """The words wrapped to a `width`, on at `most` so many lines."""
    letters = max(int((width - 2 * _MARGIN) / (size * _LETTER)), 10)
    return textwrap.wrap(words, letters, max_lines=most, placeholder=" …")
