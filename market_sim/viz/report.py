"""One page that opens offline: the finding, then figures and tables, then how to repeat it."""

import base64
import io
import re
from typing import Any

import jinja2
import matplotlib
import pandas as pd
import tomli_w
from matplotlib.axes import Axes

from market_sim import __version__
from market_sim.analysis.result import Result
from market_sim.io.results.formats import plain
from market_sim.io.settings.sections import inline
from market_sim.viz import style
from market_sim.viz.pages import Listing, Picture, blocks
from market_sim.viz.text import shown

MOST_ROWS = 100
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def report(result: Result) -> str:
    """The result's report, as HTML."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("market_sim.viz", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with style.any_script():
        content = list(blocks(result))
        pictures = [(b, [*map(_image, b.plots)]) for b in content if isinstance(b, Picture)]
    listings = [
        (b, shown(b.content, MOST_ROWS) if isinstance(b.content, pd.DataFrame) else None)
        for b in content
        if isinstance(b, Listing)
    ]
    options = [
        f"{key} = {inline(plain(each))}" for key, each in result.options.items() if each is not None
    ]
    return environment.get_template("report.html").render(
        title=result.title,
        result=result,
        pictures=pictures,
        listings=listings,
        version=__version__,
        options="\n".join([f"seed = {result.seed}", *options]),
        settings=tomli_w.dumps(result.source.settings),
    )


def _image(ax: Axes) -> dict[str, Any]:
    """An SVG whose text stays text. Inside an image element it can run and fetch nothing."""
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "market_sim"}):
        figure = ax.get_figure(root=True)
        assert figure is not None
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(_NOT_IN_XML.sub("\ufffd", svg.getvalue()).encode()).decode()
    return {"source": f"data:image/svg+xml;base64,{encoded}", "alt": ax.get_title("left")}
