"""Names written beside what they name, in place of a legend.

They are placed when the figure is drawn, since only then is the size of the plot known.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from scipy.optimize import isotonic_regression

from market_sim.arrays import Floats
from market_sim.viz import style
from market_sim.viz.colours import lightness
from market_sim.viz.style import SMALL_SIZE

_GAP = 7  # points between a label and what it names
_LIGHTEST_TEXT = 0.42
_MOST_OF_THE_HEIGHT = 0.6  # of the figure, for a column of labels
_DIRECTIONS = (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)


class Label(NamedTuple):
    text: str
    x: float
    y: float
    colour: Any


def label_lines(ax: Axes, lines: Sequence[tuple[str, Line2D]]) -> list[tuple[str, Line2D]]:
    """Name each line at its right end. Returns the keys that a legend must still show.

    Those are none, or all of them if so many names would not fit. Pass them on to `finish`.
    """
    labels = []
    for name, line in lines:
        points = np.asarray(line.get_xydata(), float)
        drawn = points[np.isfinite(points).all(axis=1)]
        if len(drawn):
            x, y = drawn[-1]
            labels.append(Label(style.wrapped(name, 20), x, y, line.get_color()))
    height = sum(style.text_size(each.text, SMALL_SIZE)[1] for each in labels)
    if height > _MOST_OF_THE_HEIGHT * ax.figure.bbox.height * 72 / ax.figure.dpi:
        return list(lines)
    _write(ax, labels, _in_the_margin, has_leaders=False)
    return []


def label_points(ax: Axes, labels: Sequence[Label], gap: float = _GAP) -> None:
    """Name each point, on whichever side it has room, at least `gap` points away."""
    wrapped = [each._replace(text=style.wrapped(each.text, 26)) for each in labels]
    _write(ax, wrapped, partial(_around_the_points, ax, gap), has_leaders=True)


def legible(colour: Any) -> tuple[float, float, float]:
    """The colour, darkened if text in it would be too faint on white."""
    rgb = np.array(to_rgb(colour))
    red, green, blue = rgb * _LIGHTEST_TEXT / max(lightness(colour), _LIGHTEST_TEXT)
    return red, green, blue


#: From the plot's box, and the labels' points and sizes (n, 2), to the middles of their left edges.
#: All of them are in points.
Placing = Callable[[Bbox, Floats, Floats], Floats]


def _write(ax: Axes, labels: Sequence[Label], placing: Placing, has_leaders: bool) -> None:
    """Add the labels, with a thin line from each to its point if it `has_leaders`."""
    for index, (text, x, y, colour) in enumerate(labels):
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 5}
        ax.annotate(
            text,
            (x, y),
            (0, 0),
            textcoords=partial(_origin, ax, labels, placing, index),
            arrowprops=leader if has_leaders else None,
            annotation_clip=False,
            color=legible(colour),
            fontsize=SMALL_SIZE,
            ha="left",
            va="center",
            parse_math=False,
        )


def _origin(
    ax: Axes, labels: Sequence[Label], placing: Placing, index: int, _renderer: object
) -> Affine2D:
    """Where the label at `index` starts. matplotlib asks each time that it draws the figure."""
    to_points = Affine2D().scale(72 / ax.figure.dpi)
    points = (ax.transData + to_points).transform([(each.x, each.y) for each in labels])
    sizes = np.array([style.text_size(each.text, SMALL_SIZE) for each in labels])
    place = placing(ax.bbox.transformed(to_points), points, sizes)[index]
    return Affine2D().translate(*to_points.inverted().transform(place))


def _in_the_margin(box: Bbox, points: Floats, sizes: Floats) -> Floats:
    """Place labels right of the plot, each as near to its line's height as the others allow."""
    order = np.argsort(points[:, 1], kind="stable")
    wanted, heights = points[order, 1].clip(box.y0, box.y1), sizes[order, 1]
    packed = heights.cumsum() - heights / 2
    # To keep clear of each other, the labels' shifts from that packed column must not fall.
    shifts = isotonic_regression(wanted - packed).x
    shifts = shifts.clip(box.y0 - heights[0] / 2, box.y1 + heights[-1] / 2 - heights.sum())
    places = np.full_like(points, box.x1 + _GAP / 2)
    places[order, 1] = packed + shifts
    return places


def _around_the_points(ax: Axes, gap: float, box: Bbox, points: Floats, sizes: Floats) -> Floats:
    """Give each label the nearest place that is inside the plot and clear of all that is drawn."""
    to_points = ax.transData + Affine2D().scale(72 / ax.figure.dpi)
    joined = [each for each in ax.lines if each.get_transform() is ax.transData]
    paths = [each.get_path().transformed(to_points) for each in joined]
    taken = [Bbox([point - gap + 1, point + gap - 1]) for point in points]
    places = []
    for point, size in zip(points, sizes, strict=True):
        middles = [
            point + np.multiply(direction, size / 2 + gap + _GAP * further)
            for further, direction in product((0, 1.5, 3, 5, 8, 12), _DIRECTIONS)
        ]
        boxes = [Bbox([middle - size / 2, middle + size / 2]) for middle in middles]
        best = min(boxes, key=lambda each: _clashes(each, box, taken, paths))
        taken.append(best)
        places.append((best.x0, best.y0 + size[1] / 2))
    return np.array(places)


def _clashes(label: Bbox, plot: Bbox, taken: list[Bbox], paths: list[Path]) -> tuple[int, bool]:
    """How badly a label is placed, as a key to sort by. To cross a line is the lesser fault."""
    corners_outside = 2 - plot.count_contains(label.get_points())
    crosses = any(path.intersects_bbox(label, filled=False) for path in paths)
    return label.count_overlaps(taken) + corners_outside, crosses
