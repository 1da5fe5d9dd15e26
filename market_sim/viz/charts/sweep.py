"""Pictures of a sweep: an outcome against its settings."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from market_sim.analysis.sweeps.effects import Effect, Interplay
from market_sim.analysis.sweeps.measures import Measure
from market_sim.analysis.sweeps.settings import Setting
from market_sim.analysis.sweeps.words import dependence, movement
from market_sim.analysis.words import capitalised
from market_sim.arrays import Floats
from market_sim.viz import style
from market_sim.viz.colours import FAINT, INK, group_colour, lightness
from market_sim.viz.style import SMALL_SIZE, finish, new_axes, text_size

MOST_LEVELS = 24  # that get a labelled row each
_OF_EVERYONE = "#332288"  # the colour of an outcome that is not a group's
_INCHES_A_LINE = 0.17


def plot_rows(effects: Sequence[Effect]) -> Axes:
    """A row for each level of each setting, so that the settings' effects share one scale."""
    measure, headings = effects[0].measure, []
    labels: list[str] = []
    for effect in effects:
        headings.append(len(labels))
        labels += [effect.setting.name, *effect.setting.labels]
    lines = np.array([style.wrapped(label).count("\n") + 1.5 for label in labels])
    middles = lines.cumsum() - lines / 2
    ax = new_axes(height=1.0 + _INCHES_A_LINE * lines.sum())
    ax.set_yticks(middles, [style.wrapped(label) for label in labels])
    ax.set_ylim(lines.sum(), 0)
    ax.tick_params(axis="y", length=0)
    numbers = measure.written(np.concatenate([effect.mean for effect in effects]))
    for heading, effect in zip(headings, effects, strict=True):
        ax.get_yticklabels()[heading].set_fontweight("bold")
        if heading:
            ax.axhline(middles[heading] - lines[heading] / 2, color=FAINT, linewidth=0.8)
        count = len(effect.mean)
        _draw_rows(ax, effect, middles[heading + 1 :][:count], numbers[:count])
        del numbers[:count]
    ax.margins(x=0.14)
    _mark_scale(ax.xaxis, measure)
    return finish(ax, _title(effects), _axis_label(measure), "")


def _draw_rows(ax: Axes, effect: Effect, rows: Floats, numbers: list[str]) -> None:
    """Draw one setting's means at the heights `rows`, each with its interval and its number."""
    colour, (low, high) = _colour(effect.measure), _interval(effect)
    if effect.seeds > 1:
        ax.hlines(rows, low, high, color=colour, linewidth=3, alpha=0.35)
    ax.plot(effect.mean, rows, "o", color=colour, markersize=5)
    above: dict[str, Any] = {"xytext": (0, 4.5), "textcoords": "offset points", "ha": "center"}
    for row, mean, words in zip(rows, effect.mean, numbers, strict=True):
        if words:
            ax.annotate(words, (mean, row), fontsize=SMALL_SIZE - 1, color=INK, **above)
        else:
            across = ax.get_yaxis_transform()
            ax.text(0.02, row, "no result", transform=across, va="center", fontsize=SMALL_SIZE - 1)


def plot_curve(effect: Effect) -> Axes:
    """An outcome against a setting that is a number, or that has too many levels to name."""
    ax, setting, colour = new_axes(height=2.7), effect.setting, _colour(effect.measure)
    low, high = _interval(effect)
    if setting.numbers is None:
        places, label = np.arange(len(low)) + 1.0, f"{setting.name}, by its place in the sweep"
        ax.vlines(places, low, high, color=colour, alpha=0.35)
        ax.plot(places, effect.mean, "o", color=colour, markersize=3)
        style.whole_ticks(ax)
    else:
        label, dot = setting.name, "o" if len(low) <= style.MOST_NAMED else ""
        ax.fill_between(setting.numbers, low, high, color=colour, alpha=0.18, linewidth=0)
        ax.plot(setting.numbers, effect.mean, color=colour, marker=dot, markersize=4)
        _mark_numbers(ax, setting)
    _mark_scale(ax.yaxis, effect.measure)
    return finish(ax, _title([effect]), label, _axis_label(effect.measure))


def _mark_numbers(ax: Axes, setting: Setting) -> None:
    """Choose the ticks of a setting. Levels such as 1, 10, 100 and 1,000 go on a log scale."""
    numbers = setting.numbers
    assert numbers is not None
    if numbers[0] > 0 and np.median(numbers) < 0.15 * numbers[-1]:
        ax.set_xscale("log")
        named = _thinned(len(numbers), 5)
        ax.set_xticks(numbers[named], [setting.labels[at] for at in named])
        ax.minorticks_off()
    elif all(level.endswith("%") for level in setting.levels):
        style.percent_ticks(ax.xaxis)
    elif not (numbers % 1).any():
        style.whole_ticks(ax)


def plot_heat(pair: Interplay) -> Axes:
    """A heat map of the mean at each combination of two settings."""
    down, across, means, words = _turned(pair)
    (rows, names), room = _row_names(down), _room_beside(down)
    numbers_fit = _numbers_fit(words, down, across)
    columns, headings, are_on_end = _headings(across, room if numbers_fit else room - 60)

    lines = max(name.count("\n") for name in names) + 1.7
    height = 1.1 + max(_INCHES_A_LINE * lines * len(rows), 0.9)
    if are_on_end:
        height += _widest(headings) / 72
    ax = new_axes(height=height)
    shades = LinearSegmentedColormap.from_list("", ["#f3f3f3", _colour(pair.measure)])
    places = np.arange(len(means.T) + 1) - 0.5, np.arange(len(means) + 1) - 0.5
    gaps = {"edgecolors": "white", "linewidth": 1.5} if numbers_fit else {"edgecolors": "face"}
    image = ax.pcolormesh(*places, means, cmap=shades, rasterized=means.size > 2000, **gaps)
    ax.invert_yaxis()
    ax.set_yticks(rows, names)
    ax.set_xticks(columns, headings, rotation=90 if are_on_end else 0)
    if numbers_fit:
        _write_in(ax, words, image.to_rgba(means))
    else:
        key = ax.figure.colorbar(image, ax=ax, pad=0.02, aspect=14)
        key.ax.tick_params(labelsize=SMALL_SIZE)
        _mark_scale(key.ax.yaxis, pair.measure)
    finish(ax, _heat_title(pair), across.name, down.name)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax


def _turned(pair: Interplay) -> tuple[Setting, Setting, Floats, np.ndarray]:
    """The setting of the rows and that of the columns, with the means and their text to match.

    The map is turned so that its numbers fit, or else so that the longer names get the rows.
    """
    words = np.reshape(pair.measure.written(pair.mean.ravel()), pair.mean.shape)
    one, other = pair.settings

    def fitness(down: Setting, across: Setting) -> tuple[bool, int]:
        return _numbers_fit(words, down, across), _width_of_names(down)

    if fitness(other, one) > fitness(one, other):
        return other, one, pair.mean.T, words.T
    return one, other, pair.mean, words


def _row_names(setting: Setting) -> tuple[list[int], list[str]]:
    """Which levels get a name beside their row, and those names."""
    rows = _thinned(len(setting.levels), MOST_LEVELS)
    return rows, [style.wrapped(setting.labels[row], 24) for row in rows]


def _room_beside(down: Setting) -> float:
    """The points across that the rows' names leave for the map."""
    page = 72 * (style.NARROW if style.is_narrow() else style.WIDTH)
    return page - _widest(_row_names(down)[1]) - 45


def _numbers_fit(words: np.ndarray, down: Setting, across: Setting) -> bool:
    needed = (_widest(words.flat) + 3) * len(across.levels)
    return len(down.levels) <= MOST_LEVELS and needed <= _room_beside(down)


def _headings(setting: Setting, room: float) -> tuple[list[int], list[str], bool]:
    """Which columns to name, their names, and whether those must stand on end to fit."""
    names = [style.wrapped(label, 24) for label in setting.labels]
    needed = _widest(names) + 4
    are_on_end = setting.numbers is None and needed * len(names) > room
    if are_on_end:
        needed = max(text_size(name, SMALL_SIZE)[1] for name in names) + 2
    named = _thinned(len(names), int(room / needed))
    return named, [names[at] for at in named], are_on_end


def _write_in(ax: Axes, words: np.ndarray, colours: Floats) -> None:
    """Write each mean in its cell, in white where the cell is dark."""
    for (row, column), number in np.ndenumerate(words):
        is_dark = number and lightness(colours[row, column]) < 0.5
        look = {"color": "white" if is_dark else INK, "fontsize": SMALL_SIZE}
        ax.text(column, row, number or "–", look, ha="center", va="center")


def _heat_title(pair: Interplay) -> str:
    one, other = (setting.name for setting in pair.settings)
    if pair.interaction:
        return dependence(pair)
    lowest, highest = pair.measure.written([np.nanmin(pair.mean), np.nanmax(pair.mean)])
    return capitalised(
        f"{pair.measure.name} runs from {lowest} to {highest} over {one} and {other}"
    )


def _title(effects: Sequence[Effect]) -> str:
    return movement(max(effects, key=lambda effect: effect.size))


def _interval(effect: Effect) -> tuple[Floats, Floats]:
    """The ends of each mean's 95% interval, cut off where the outcome cannot go."""
    limits = effect.measure.limits
    return (effect.mean - effect.margin).clip(*limits), (effect.mean + effect.margin).clip(*limits)


def _mark_scale(axis: Axis, measure: Measure) -> None:
    axis.set_major_locator(MaxNLocator(4 if style.is_narrow() else 6, steps=[1, 2, 5, 10]))
    if measure.is_share:
        style.percent_ticks(axis)


def _axis_label(measure: Measure) -> str:
    return measure.name.removeprefix("the ")


def _colour(measure: Measure) -> str:
    return group_colour(measure.group_index) if measure.is_share else _OF_EVERYONE


def _widest(texts: Iterable[str]) -> float:
    """The width of the widest text, in points."""
    return text_size("\n".join(texts), SMALL_SIZE)[0]


def _width_of_names(setting: Setting) -> int:
    """The letters that a setting's names take side by side. Numbers need not all be named."""
    named = len(setting.labels) if setting.numbers is None else min(len(setting.labels), 2)
    return named * max(map(len, setting.labels))


def _thinned(count: int, most: int) -> list[int]:
    """At most so many of the places 0 to `count` − 1, evenly apart."""
    return list(range(0, count, math.ceil(count / max(most, 1))))
