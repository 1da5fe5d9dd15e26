"""The colours, patterns and markers of groups and of rules."""

import colorsys
import math
import zlib
from collections.abc import Iterable
from itertools import cycle
from typing import Any

from matplotlib.colors import to_hex, to_rgb

from market_sim.arguments import checked
from market_sim.errors import InputError

INK, GREY, FAINT = "#222222", "#777777", "#dddddd"

# Okabe and Ito's colour-blind-safe palette serves eight groups. Later ones get the colours that
# follow, and a pattern or a marker as well, since so many cannot be told apart by colour alone.
_GROUPS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#000000"),
    *("#7b2fbe", "#8c510a", "#a6d854", "#b2003c", "#9e9e9e", "#004d40", "#f7b6a0", "#1a237e"),
    *("#6b7a00", "#5eead4", "#e83ee8", "#c5b8f5"),
)
_PLAIN_GROUPS = 8
_HATCHES, _MARKERS = ("////", "....", "xxxx", "\\\\\\\\", "++"), "s^DvP"
# Paul Tol's muted palette, which is also colour-blind-safe, serves the rules.
_RULES = {
    "merit": (GREY, "s"),
    "priority": ("#999933", "^"),
    "bonus": ("#999933", "^"),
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
_SPARE_RULES = *_OTHER_RULES, ("#882255", "<"), ("#ee7733", "p"), ("#0077bb", "8"), ("#8c510a", "d")


@checked
def group_colour(index: int) -> str:
    """Give the colour in which the plots and the replay draw a group.

    The first eight are Okabe and Ito's palette, which colour-blind readers can tell apart.

    Args:
        index: The group's position in the `groups` of a market or a study, from 0.

    Returns:
        The colour, as text such as "#0072b2".

    Raises:
        InputError: If the index is negative.

    Examples:
        >>> groups = ("rural", "urban")
        >>> {name: ms.plots.group_colour(index) for index, name in enumerate(groups)}
        {'rural': '#0072b2', 'urban': '#e69f00'}
    """
    if index < 0:
        raise InputError(f"a group's index must be 0 or more, not {index}")
    if index < len(_GROUPS):
        return _GROUPS[index]
    hue = index * (math.sqrt(5) - 1) / 2 % 1  # steps of the golden ratio keep neighbours apart
    return to_hex(colorsys.hls_to_rgb(hue, (0.32, 0.48, 0.64)[index % 3], 0.65))


def lightness(colour: Any) -> float:
    """How light a colour looks, from 0 for black to 1 for white."""
    red, green, blue = to_rgb(colour)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def group_fill(index: int) -> dict[str, Any]:
    """How to fill a group's bars and areas, as matplotlib's keywords."""
    hatch = None if index < _PLAIN_GROUPS else _HATCHES[index % len(_HATCHES)]
    return {"facecolor": group_colour(index), "hatch": hatch, "edgecolor": "white", "linewidth": 0}


def group_marker(index: int) -> str:
    """The marker of a group's dots, which is a circle unless there are many groups."""
    return "o" if index < _PLAIN_GROUPS else _MARKERS[index % len(_MARKERS)]


def rule_styles(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """A style for each rule of one figure: its usual one, unless another rule has that colour.

    Our own rules choose first. Once the spare colours run out, the markers still differ.
    """
    names = list(names)
    spare_colours = [colour for colour, _ in _SPARE_RULES]
    reused = zip(cycle(spare_colours), cycle("osd"))
    styles: dict[str, tuple[str, str]] = {}
    for name in sorted(names, key=lambda name: name.lower() not in _RULES):
        taken = {colour for colour, _ in styles.values()}
        free = [each for each in (rule_style(name), *_SPARE_RULES) if each[0] not in taken]
        styles[name] = free[0] if free else next(reused)
    return {name: styles[name] for name in names}


@checked
def rule_style(name: str) -> tuple[str, str]:
    """Give the colour and the marker in which the plots draw a rule.

    They depend on the name alone, whatever its case. Two names of your own may get the same
    style; a plot that shows both then gives one of them another.

    Args:
        name: The rule's name in a result's tables, such as "APM", "merit", "bonus" or "quota".

    Returns:
        The colour, and one of matplotlib's markers.

    Examples:
        >>> ms.plots.rule_style("APM")
        ('#332288', 'o')
    """
    return _RULES.get(name.lower()) or _OTHER_RULES[zlib.crc32(name.encode()) % len(_OTHER_RULES)]
