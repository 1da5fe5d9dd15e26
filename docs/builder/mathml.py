"""A Sphinx extension that writes formulas as MathML, which browsers draw with no script or font."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (write_inline, None), (write_block, None))
    return {"parallel_read_safe": True}


def write_inline(writer: HTML5Translator, formula: nodes.math) -> None:
    writer.body.append(as_mathml(formula, "inline"))
    raise nodes.SkipNode


def write_block(writer: HTML5Translator, formula: nodes.math_block) -> None:
    writer.body += [writer.starttag(formula, "div", CLASS="math"), as_mathml(formula, "block")]
    writer.body.append("</div>")
    raise nodes.SkipNode


def as_mathml(formula: nodes.Element, display: str) -> str:
    """The converter passes on what it does not know, such as a stray `&`, so look for that."""
    latex = formula.astext().replace("{aligned}", "{align*}")  # the same, by a name that it knows
    mathml = convert(latex, display=display)
    for command in re.findall(r"\\[A-Za-z]+|&(?=<)", mathml):
        logging.getLogger(__name__).warning("unknown in a formula: %s", command, location=formula)
    return mathml
