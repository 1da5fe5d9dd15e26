"""What several charts draw alike: a sentence in place of data, and a line for each group."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from market_sim.analysis.play import History
from market_sim.analysis.words import joined
from market_sim.arguments import require_kind
from market_sim.arrays import Floats
from market_sim.viz import style
from market_sim.viz.colours import INK, group_colour, group_marker

_MOST_DOTS = 40


def in_place_of_data(ax: Axes | None, title: str, sentence: str) -> Axes:
    """A chart that has nothing to draw, and says why."""
    ax = style.new_axes(ax, 2.0)
    style.say(ax, sentence)
    return style.finish(ax, title, "", "", [])


def require_result(given: object, kind: type, place: str) -> None:
    """Refuse what is neither a result of this kind nor a game in progress.

    The error names only the result, which is what a user can ask for. So a plot that calls this
    has that annotation in quotes, with a name that `checked` cannot resolve and lets by.
    """
    if not isinstance(given, History):
        require_kind(given, kind, place)


def authority_named(name: str) -> str:
    """For a sentence. A name like "31" would be read as a number."""
    return name if sum(map(str.isalpha, name)) > 2 else f"authority {name}"


def is_constant(series: ArrayLike) -> bool:
    """Whether no column changes from row to row. Blanks are passed over."""
    values = np.asarray(series, float)
    return not len(values) or not (np.fmax.reduce(values) > np.fmin.reduce(values)).any()


def alike(series: Floats) -> list[list[int]]:
    """The columns, one for each group, with equal ones together: they would hide each other."""
    found: dict[bytes, list[int]] = {}
    for m, column in enumerate(series.T):
        found.setdefault(column.tobytes(), []).append(m)
    return list(found.values())


def group_line(
    ax: Axes, groups: Sequence[str], members: list[int], x: ArrayLike, y: ArrayLike
) -> tuple[str, Line2D]:
    """Draw the line of one group, or of several that are `alike`. Returns it with its name."""
    name, colour = groups[members[0]], group_colour(members[0])
    if len(members) == len(groups) > 1:
        name, colour = "every group", INK
    elif len(members) > 1:
        name = joined([groups[m] for m in members])
    every = 1 + np.size(x) // _MOST_DOTS
    (line,) = ax.plot(x, y, color=colour, marker=group_marker(members[0]), ms=4, markevery=every)
    return name, line
