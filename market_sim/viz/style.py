"""One look for every figure. Nothing here touches matplotlib's global settings."""

import textwrap
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, ScalarFormatter

INK, GREY, FAINT = "#222222", "#777777", "#dddddd"
WIDTH, HEIGHT = 7.2, 3.6  # inches
MOST_NAMED = 60  # beyond this many authorities a figure shows their distribution, not their names
_MOST_KEYS = 14

# Colour-blind-safe: Okabe and Ito's palette for groups, and Paul Tol's muted one for rules.
_OKABE_ITO = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#000000"
_RULES = {
    "merit": (GREY, "s"),
    "priority": ("#999933", "^"),
    "quota": ("#cc6677", "v"),
    "reserves_first": ("#cc6677", "v"),
    "open_first": ("#882255", "<"),
    "apm": ("#332288", "o"),
    "apm-q": ("#117733", "*"),
    "planner": ("#117733", "*"),
    "scenario": ("#44aa99", "D"),
    "current": ("#44aa99", "D"),
    "resized": ("#88ccee", "X"),
}
_OTHER_RULES = ("#aa4499", "P"), ("#88ccee", "X"), ("#ddcc77", ">"), (INK, "h")
_WORDS = {"apm": "APM", "reserves_first": "reserves first", "open_first": "open seats first"}


def group_colour(index: int) -> str:
    """The colour of the group at this index in a market or study."""
    return _OKABE_ITO[index % len(_OKABE_ITO)]


def rule_style(name: str) -> tuple[str, str]:
    """A rule's colour and marker, which depend on its name alone."""
    return _RULES.get(name.lower()) or _OTHER_RULES[zlib.crc32(name.encode()) % len(_OTHER_RULES)]


def rule_label(name: str) -> str:
    return _WORDS.get(name, name)


def new_axes(ax: Axes | None = None, height: float = HEIGHT) -> Axes:
    return Figure(figsize=(WIDTH, height), layout="constrained").subplots() if ax is None else ax


def height_for(names: Sequence[str]) -> float:
    """Enough for one labelled row each."""
    lines = max((wrapped(name).count("\n") + 1 for name in names), default=1)
    return max(1.1 + 0.17 * lines * len(names), 2.9)


def wrapped(name: str, width: int = 28) -> str:
    return textwrap.fill(name, width) if len(name) > width else name


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label rows 0, 1, ... from the top."""
    ax.set_yticks(range(len(names)), [wrapped(name) for name in names], parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def line_key(colour: str = INK, style: Literal["-", "--", ":"] = "-", marker: str = "") -> Line2D:
    return Line2D([], [], color=colour, linestyle=style, marker=marker, markersize=5)


def group_keys(groups: Sequence[str]) -> list[tuple[str, Artist]]:
    return [(name, Patch(color=group_colour(m))) for m, name in enumerate(groups)]


def finish(
    ax: Axes,
    title: str,
    xlabel: str,
    ylabel: str,
    keys: Sequence[tuple[str, Artist]] | Mapping[str, Artist] | None = None,
) -> Axes:
    """Label a plot in the common style. By default the legend holds the labelled artists."""
    if keys is None:
        handles, labels = ax.get_legend_handles_labels()
        keys = list(zip(labels, handles, strict=True))
    entries = list(keys.items() if isinstance(keys, Mapping) else keys)
    if (more := len(entries) - _MOST_KEYS) > 1:
        entries[_MOST_KEYS:] = [(f"and {more} more", Patch(visible=False))]
    if entries:
        names, artists = [wrapped(name, 22) for name, _ in entries], [key for _, key in entries]
        ax.legend(
            artists, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
        )
    ax.set_title(textwrap.fill(title, 62), loc="left", fontsize=11, color=INK)
    ax.set_xlabel(xlabel, fontsize=9.5)
    ax.set_ylabel(ylabel, fontsize=9.5)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=9, color=GREY)
    for axis in ax.xaxis, ax.yaxis:
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    # Names are shown as typed: two dollar signs must not start a formula.
    ticks = [
        text
        for a in (ax.xaxis, ax.yaxis)
        if a.get_scale() == "log"
        for text in a.get_ticklabels(which="both")
    ]
    for text in set(ax.findobj(Text)).difference(ticks):
        text.set_parse_math(False)
    return ax


def say(ax: Axes, words: str) -> None:
    """In place of data, where there is none to draw."""
    ax.text(0.5, 0.5, words, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


@contextmanager
def any_script() -> Iterator[None]:
    """A browser draws the letters that matplotlib's own font lacks, so its warning is noise."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*([Gg]lyph|does not support).*")
        yield
