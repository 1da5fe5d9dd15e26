"""A figure as an image that a page can hold."""

import base64
import io
import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def as_address(drawn: Axes | Figure) -> str:
    """An SVG in a data address. Inside an image element it can run and fetch nothing.

    Under `style.own_settings` its text stays text, which the browser draws in any script.
    """
    svg, figure = io.StringIO(), drawn.get_figure(root=True)
    assert figure is not None
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(_NOT_IN_XML.sub("\ufffd", svg.getvalue()).encode()).decode()
    return f"data:image/svg+xml;base64,{encoded}"
