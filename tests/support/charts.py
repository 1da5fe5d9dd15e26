"""What a reader would see wrong in a chart, found from its drawn form."""

import base64
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from market_sim.viz import style
from market_sim.viz.pages import blocks

# Names that markup, formulas and legends could each mistake for their own.
GROUPS = {"_first": 1, "$5 to $10": 1}
AUTHORITIES = ["<script>alert(1)</script>", "$x^{$ & [b]Ünï", "北京"]


def drawn_text(page):
    images = re.findall(r"src=\"data:image/svg\+xml;base64,([^\"]+)", page)
    return [" ".join(ElementTree.fromstring(base64.b64decode(each)).itertext()) for each in images]


def plots_of(result, width=style.WIDTH):
    """Those that the result's report draws."""
    with style.own_settings(), style.at_width(width):
        pictures = [block for block in blocks(result) if hasattr(block, "plots")]
    return [ax for picture in pictures for ax in picture.plots if not style.said(ax)]


def faults_in_report(result):
    """Of every chart, at both widths."""
    return [
        f"{ax.get_title('left')!r} at {width} in: {fault}"
        for width in (style.WIDTH, style.NARROW)
        for ax in plots_of(result, width)
        for fault in faults(ax)
    ]


def faults(ax):
    found = [] if has_something_to_show(ax) else ["it is empty or flat"]
    boxes, page = drawn_texts(ax.figure), ax.figure.bbox.padded(1)
    found += [
        f"{text!r} is cut off" for text, box in boxes if page.count_contains(box.get_points()) < 2
    ]
    found += [
        f"{one!r} overlaps {other!r}"
        for (one, here), (other, there) in combinations(boxes, 2)
        if here.padded(-1).overlaps(there.padded(-1))
    ]
    if ax.bbox.width < 0.35 * page.width:
        found.append("the plot is squeezed")
    return found


def drawn_texts(figure):
    """Each text that is really drawn, with its box."""
    seen, draw = {}, Text.draw

    def watch(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            seen[text] = text.get_text(), Text.get_window_extent(text, renderer)

    Text.draw = watch
    try:
        with style.own_settings():
            FigureCanvasAgg(figure).draw()
    finally:
        Text.draw = draw
    return list(seen.values())


def has_something_to_show(ax):
    """Bars, areas and images count if they have any size, and lines and dots if they differ."""
    heights = [
        y for line in ax.lines if line.get_transform() is ax.transData for y in line.get_ydata()
    ]
    places = {
        x
        for line in ax.lines
        if line.get_transform() is ax.transData and line.get_linestyle() == "None"
        for x in line.get_xdata()
    }
    filled = [each.get_extents() for each in ax.patches]
    return bool(
        len({y for y in heights if np.isfinite(y)}) > 1
        or len(places) > 1
        or any(box.width and box.height for box in filled)
        or any(np.ptp(image.get_array().astype(float)) > 0 for image in ax.images)
        or any(len(each.get_paths()) for each in ax.collections)
    )
