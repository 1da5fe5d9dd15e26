"""One look for every figure, at the width of a page or of a phone."""

import sys
import textwrap
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, ScalarFormatter
from matplotlib.transforms import Transform, blended_transform_factory
from rich.cells import cell_len

from market_sim.analysis.words import percent
from market_sim.arguments import checked
from market_sim.errors import WrongKindError
from market_sim.viz.colours import GREY, INK, group_fill

WIDTH, NARROW, HEIGHT = 7.2, 3.8, 3.6  # inches
MOST_NAMED = 60  # beyond this many authorities a figure shows their distribution, not their names
TITLE_SIZE, LABEL_SIZE, SMALL_SIZE = 11.5, 9.5, 9  # points
LETTER, LINE = 0.58, 1.25  # the usual width of a letter and the height of a line, in font sizes
_MOST_KEYS = 24

_width = ContextVar("width", default=WIDTH)
_is_for_a_file = ContextVar("is_for_a_file", default=False)
_settings_lock = threading.RLock()

#: What a legend shows: names, each with a line, a patch or any other handle of matplotlib's.
Keys = Sequence[tuple[str, Any]] | Mapping[str, Any]


class _Chart(Figure):
    """A figure of our own making, which grows to make room for a long title and its key."""

    def __init__(self, figsize: tuple[float, float], **settings: Any) -> None:
        super().__init__(figsize=figsize, layout="constrained", **settings)
        self.bare_height = figsize[1]


def new_axes(ax: Axes | None = None, height: float = HEIGHT) -> Axes:
    """The given axes, or else those of a new figure.

    Where figures show by themselves, as in a notebook, the new one is pyplot's. Elsewhere pyplot
    does not know of it, so it needs no screen and is freed like any other object.
    """
    if ax is not None:
        return ax
    size = _width.get(), height
    if _is_for_a_file.get() or not _figures_show_by_themselves():
        return _Chart(size).subplots()
    from matplotlib import pyplot

    return pyplot.figure(FigureClass=_Chart, figsize=size).subplots()


def _figures_show_by_themselves() -> bool:
    """They do in a notebook, and in matplotlib's interactive mode, from the main thread."""
    if threading.current_thread() is not threading.main_thread():
        return False
    ipython = sys.modules.get("IPython")
    has_a_shell = ipython is not None and ipython.get_ipython() is not None
    backend = matplotlib.get_backend(auto_select=False) or ""
    return matplotlib.is_interactive() or (has_a_shell and "inline" in backend)


@contextmanager
def at_width(inches: float) -> Iterator[None]:
    """New figures get this width."""
    token = _width.set(inches)
    try:
        yield
    finally:
        _width.reset(token)


def is_narrow() -> bool:
    """Whether figures are being drawn for a phone."""
    return _width.get() < WIDTH


@contextmanager
def own_settings() -> Iterator[None]:
    """Draw under matplotlib's defaults, whatever the user has set, and then put theirs back.

    The settings are global, so threads take turns. A browser draws the letters that matplotlib's
    own font lacks, so its warning about them is noise. A notebook does not show these figures.
    """
    for_pages = {"svg.fonttype": "none", "svg.hashsalt": "market_sim"}
    with (
        _settings_lock,
        matplotlib.style.context(["default", for_pages]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", message=".*([Gg]lyph|does not support).*")
        token = _is_for_a_file.set(True)
        try:
            yield
        finally:
            _is_for_a_file.reset(token)


def height_for(names: Sequence[str]) -> float:
    """The height in inches of a figure with one labelled row for each name."""
    lines = max((wrapped(name).count("\n") + 1 for name in names), default=1)
    return max(1.1 + 0.17 * lines * len(names), min(1.3 + 0.4 * len(names), 2.9))


def wrapped(name: str, letters: int = 28) -> str:
    """The name on lines of so many `letters`, or of fewer in a narrow figure."""
    letters = round(0.6 * letters) if is_narrow() else letters
    return textwrap.fill(name, letters) if len(name) > letters else name


def text_size(text: str, size: float) -> tuple[float, float]:
    """About how wide and how high a text is drawn at a font `size`, in points."""
    lines = text.split("\n")
    return max(map(cell_len, lines)) * LETTER * size, len(lines) * LINE * size


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label rows 0, 1, ... from the top."""
    ax.set_yticks(range(len(names)), [wrapped(name) for name in names], parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def whole_ticks(ax: Axes) -> None:
    """Put the ticks of the horizontal axis at whole numbers."""
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5]))


def percent_ticks(axis: Axis) -> None:
    """Write an axis's shares as 20% and 22.5%, with no zeros to spare."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: percent(share + 0, 3)))


def line_key(colour: str = INK, style: Literal["-", "--", ":"] = "-", marker: str = "") -> Line2D:
    """A sample of a line, for a legend."""
    return Line2D([], [], color=colour, linestyle=style, marker=marker, markersize=5)


def group_keys(groups: Sequence[str]) -> list[tuple[str, Artist]]:
    """Each group's name with a sample of its fill, for a legend."""
    return [(name, Patch(**group_fill(m))) for m, name in enumerate(groups)]


@checked
def finish(
    ax: Axes, title: str | None, xlabel: str | None, ylabel: str | None, keys: Keys | None = None
) -> Axes:
    """Give a plot of your own the look of the others: a title, labels, a legend and a light frame.

    Call it last. Long text is wrapped to fit, the legend goes in rows under the title, and names
    are shown as typed, so dollar signs start no formula.

    Args:
        ax: The matplotlib `Axes` that you have drawn on.
        title: The title. A sentence that states the finding reads best.
        xlabel: The label of the horizontal axis, or None.
        ylabel: The label of the vertical axis, or None.
        keys: What the legend shows: a dictionary from names to matplotlib's artists, or a list of
            such pairs. By default it shows whatever was drawn with a `label`, and [] gives none.

    Returns:
        The same `Axes`.

    Raises:
        InputError: If a key is not a name with an artist.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> ax = Figure().subplots()
        >>> lines = ax.plot([1, 2, 3], [7, 9, 13], label="APM")
        >>> ax = ms.plots.finish(ax, "Rural seats rise", "year", "seats")
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['APM']
    """
    _head(ax, title or "", _as_pairs(ax, keys))
    ax.set_xlabel(_fitted(xlabel or "", 0.75 * _room(ax), LABEL_SIZE), fontsize=LABEL_SIZE)
    ax.set_ylabel(_fitted(ylabel or "", 0.8 * _tallness(ax), LABEL_SIZE), fontsize=LABEL_SIZE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=SMALL_SIZE, color=GREY)
    for axis in ax.xaxis, ax.yaxis:
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    _show_names_as_typed(ax)
    return ax


def _as_pairs(ax: Axes, keys: Keys | None) -> list[tuple[str, Artist]]:
    """The legend's names, each with its artist."""
    if keys is None:
        handles, labels = ax.get_legend_handles_labels()
        return list(zip(labels, handles, strict=True))
    pairs = list(keys.items() if hasattr(keys, "items") else keys)
    for pair in pairs:
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], str)):
            raise WrongKindError(f"finish: each key must be a name and an artist, not {pair!r}")
    return pairs


def _head(ax: Axes, title: str, keys: list[tuple[str, Artist]]) -> None:
    """The title, and the legend in rows under it. In a figure of ours they span its width."""
    chart = ax.figure if _fills_a_chart(ax) else None
    left, across = (0.012, chart.transFigure) if chart else (0.0, ax.transAxes)
    above = blended_transform_factory(across, ax.transAxes)
    legend_height = _legend(ax, keys, left, above) if keys else 0.0
    title = _fitted(title, _room(ax), TITLE_SIZE)
    heading = ax.set_title(title, loc="left", fontsize=TITLE_SIZE, pad=9 + legend_height)
    if isinstance(chart, _Chart):
        heading.set(x=left, transform=above + ax.titleOffsetTrans)  # type: ignore[attr-defined]
        more_lines = title.count("\n") * LINE * TITLE_SIZE
        chart.set_figheight(chart.bare_height + (legend_height + more_lines) / 72)


def _legend(ax: Axes, keys: list[tuple[str, Artist]], left: float, above: Transform) -> float:
    """Draw it just over the plot, and return its height in points."""
    more = len(keys) - _MOST_KEYS
    if more > 1:
        keys = [*keys[:_MOST_KEYS], (f"and {more} more", Patch(visible=False))]
    beside_a_name = 3.2 * SMALL_SIZE  # its symbol, and the gaps
    names = [_fitted(name, _room(ax) - beside_a_name, SMALL_SIZE) for name, _ in keys]

    columns = _in_columns(names, _room(ax), beside_a_name)
    legend = ax.legend(
        [key for _, key in keys],
        names,
        ncols=len(columns),
        loc="lower left",
        bbox_to_anchor=(left, 1),
        bbox_transform=above,
        frameon=False,
        fontsize=SMALL_SIZE,
        borderpad=0,
        borderaxespad=0.5,
        labelspacing=0.3,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1.2,
    )
    legend.set_in_layout(False)  # the gap under the title holds it
    return 2 + max(text_size("\n".join(each), SMALL_SIZE)[1] + 1.5 * len(each) for each in columns)


def _in_columns(names: list[str], room: float, padding: float) -> list[list[str]]:
    """The names in as many columns as fit in `room` points, each `padding` wider than its text."""
    for count in range(len(names), 0, -1):
        columns = [list(each) for each in np.array_split(np.array(names, object), count)]
        widths = [text_size("\n".join(column), SMALL_SIZE)[0] + padding for column in columns]
        if sum(widths) <= room:
            break
    return columns


def _fills_a_chart(ax: Axes) -> bool:
    """Whether these are the main axes of a figure of our own making."""
    return isinstance(ax.figure, _Chart) and ax.figure.axes[0] is ax


def _room(ax: Axes) -> float:
    """The width that a title may take, in points."""
    box = ax.figure.bbox if _fills_a_chart(ax) else ax.bbox
    return max(0.97 * box.width * 72 / ax.figure.dpi, 120)


def _tallness(ax: Axes) -> float:
    """About the height of the plot with its ticks and labels, in points."""
    if isinstance(ax.figure, _Chart):
        return 72 * ax.figure.bare_height
    return max(ax.bbox.height * 72 / ax.figure.dpi / 0.8, 120)


def _fitted(text: str, points: float, size: float) -> str:
    """The text wrapped to a width of so many `points`, at a font `size`."""
    letters = int(points / (LETTER * size))
    return "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))


def _show_names_as_typed(ax: Axes) -> None:
    """Two dollar signs must not start a formula. The ticks of a log scale are formulas."""
    ticks = [
        text
        for axis in (ax.xaxis, ax.yaxis)
        if axis.get_scale() == "log"
        for text in axis.get_ticklabels(which="both")
    ]
    for text in set(ax.findobj(Text)).difference(ticks):
        text.set_parse_math(False)


def say(ax: Axes, words: str) -> None:
    """Write a sentence in place of data. A report then shows the sentence without the figure."""
    fitted = _fitted(words, 0.8 * _room(ax), LABEL_SIZE)
    where = {"ha": "center", "va": "center", "transform": ax.transAxes}
    ax.text(
        0.5, 0.5, fitted, where, color=GREY, fontsize=LABEL_SIZE, label=f"_{words}", gid="in place"
    )
    ax.set(xticks=[], yticks=[])


def said(ax: Axes) -> str:
    """What `say` has put in place of the data, if anything."""
    labels = (str(text.get_label()) for text in ax.texts if text.get_gid() == "in place")
    return next(labels, "").removeprefix("_")  # which kept it out of the legend
