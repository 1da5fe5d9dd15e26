"""The colours and the kinds of chart that the experiments' figures share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from market_sim.viz import style
from market_sim.viz.colours import GREY, INK, rule_style
from market_sim.viz.labels import label_lines, legible

#: How applicants apply, and then how authorities choose a rule. No rule or group has one of these.
BEHAVIOUR_COLOURS = {
    "aiming": "#0e9aa7",
    "learning": "#3366dd",
    "myopic": "#ee6622",
    "equilibrium": "#8844cc",
    "forecasting": "#c2258f",
    "last-year": "#a6761d",
    "hindsight": "#005f73",
    "committing": "#5aa02c",
    "trial": "#e08a00",
    "retuning": "#b565d8",
    "fixed": "#8d6e63",
}
PAPER, GREEDY = "#d62728", "#b5451b"  # the paper's own figures, and admitting greedily
#: For two cases that differ in neither rule, group nor behaviour, such as two kinds of market.
ONE_CASE, OTHER_CASE = "#1f8ac0", "#c98a1b"
_TITLE_LETTERS = 76  # on one line


def colour(rule: str) -> str:
    return rule_style(rule)[0]


def canvas(height: float = style.HEIGHT) -> Axes:
    return style.new_axes(height=height)


def two_panels(title: str, **layout: Any) -> Sequence[Axes]:
    figure = Figure(figsize=(style.WIDTH, style.HEIGHT + 0.2), layout="constrained")
    title = textwrap.fill(title, _TITLE_LETTERS)
    figure.suptitle(title, x=0.012, ha="left", fontsize=style.TITLE_SIZE)
    return figure.subplots(1, 2, **layout)


def finish(ax: Axes, title: str, across: str, up: str = "") -> Axes:
    """Add the title and the axes' names, and name each labelled line at its right end."""
    named = [(line.get_label(), line) for line in ax.lines if not line.get_label().startswith("_")]
    return style.finish(ax, title, across, up, label_lines(ax, named))


def finish_panel(ax: Axes, heading: str, across: str, up: str = "") -> Axes:
    """Do as `finish` does for one of two panels, with a small heading in place of a title."""
    finish(ax, "", across, up)
    ax.set_title(heading, loc="left", fontsize=style.LABEL_SIZE)
    return ax


def note(ax: Axes, words: str, point: Any, shade: Any, offset: tuple[float, float]) -> None:
    """Write words beside a point of the data, on the side to which `offset`, in points, leads."""
    across, up = (int(np.sign(each)) for each in offset)
    ax.annotate(
        words,
        tuple(point),
        offset,
        textcoords="offset points",
        ha=("right", "center", "left")[across + 1],
        va=("top", "center", "bottom")[up + 1],
        color=legible(shade),
        fontsize=style.SMALL_SIZE,
        annotation_clip=False,
    )


def band(
    ax: Axes, table: pd.DataFrame, x: str, y: str, label: str | None, shade: Any, line: str = "o-"
) -> None:
    """Draw a line of means from `over_seeds`, with its interval as a band."""
    ax.plot(table[x], table[y], line, color=shade, ms=4, label=label)
    low, high = table[y] - table[f"{y}_ci"], table[y] + table[f"{y}_ci"]
    ax.fill_between(table[x], low, high, color=shade, alpha=0.16, linewidth=0)


def bars(names: Sequence[str], table: pd.DataFrame, column: str, shades: Any, form: str) -> Axes:
    """Draw means from `over_seeds` as horizontal bars, each with its interval and its number."""
    ax = canvas(1.3 + 0.42 * len(names))
    lengths, margins = table[column], table[f"{column}_ci"]
    ax.barh(range(len(names)), lengths, 0.65, xerr=margins, color=shades, ecolor=INK)
    for row, (length, margin) in enumerate(zip(lengths, margins, strict=True)):
        note(ax, f"{length:{form}}", (length + margin, row), INK, (5, 0))
    style.name_rows(ax, names)
    ax.margins(x=0.12)
    return ax


def zero_line(ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=0.8)


def rule_line(ax: Axes, height: float, rule: str) -> None:
    """Draw the level of the rule against which the others are measured."""
    ax.axhline(height, color=colour(rule), linewidth=1.2, label=rule)


def in_percent(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda share, _: _number(100 * share) + "%"))


def in_full(axis: Axis) -> None:
    """Write 10,000 and 0.1 in place of powers of ten."""
    axis.set_major_formatter(FuncFormatter(lambda number, _: _number(number)))
    axis.set_minor_locator(NullLocator())


def _number(number: float) -> str:
    return f"{round(number, 9):z,.10g}".replace("-", "−")
