"""A Sphinx extension that reads docstrings as Markdown, and links public names to their pages.

Docstrings have Google's sections, names in single backticks, and formulas in indented blocks.
Sphinx expects reStructuredText, in which the last two mean something else.
"""

import re
from itertools import groupby
from typing import Any

from api_pages import PUBLIC
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

CODE = re.compile(r"`+([^`]+)`+")
ENTRY_NAME = re.compile(r"\s*\*{0,2}\w+: |")  # as in "*others: More rules.", or nothing
MARKUP = re.compile(r"[*|\\]|_(?!\w)")
SECTION = re.compile(r"[A-Z]\w+:$")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-docstring", translate, priority=400)  # before Google's sections
    app.connect("doctree-read", link_public_names)
    app.connect("doctree-read", shorten_array_types)
    return {"parallel_read_safe": True}


def translate(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    paragraphs = [list(group) for has_text, group in groupby(lines, key=bool) if has_text]
    lines.clear()
    is_in_section = False
    for paragraph in paragraphs:
        is_indented = paragraph[0].startswith(" ")
        if not is_indented:
            is_in_section = bool(SECTION.match(paragraph[0]))
        if is_indented and not is_in_section:
            lines += [".. code-block:: text", "", *paragraph, ""]
        else:
            lines += [*translated(paragraph), ""]


def translated(paragraph: list[str]) -> list[str]:
    """A paragraph's prose in reStructuredText. From the first `>>>` on, it is left as it is."""
    prompts = [at for at, line in enumerate(paragraph) if line.lstrip().startswith(">>>")]
    start = prompts[0] if prompts else len(paragraph)
    prose, example = paragraph[:start], paragraph[start:]
    if example and prose and not SECTION.match(prose[-1]):
        example.insert(0, "")
    return [*map(escaped, prose), *example]


def escaped(line: str) -> str:
    name = ENTRY_NAME.match(line)[0]
    pieces = CODE.split(line.removeprefix(name))  # text, code, text, code, ..., text
    result = name + MARKUP.sub(r"\\\g<0>", pieces[0])
    for code, text in zip(pieces[1::2], pieces[2::2], strict=True):
        separator = "\\ " if text[:1].isalnum() or text.startswith(("(", "[")) else ""
        result += f"``{code}``{separator}" + MARKUP.sub(r"\\\g<0>", text)
    return result


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """A plain word such as `years` may be a key or a command, so only api.md links those."""
    is_overview = app.env.docname == "docs/reference/api"
    for literal in list(page.findall(nodes.literal)):
        written = literal.astext()
        name = written.removeprefix("ms.")
        is_plain_word = written.isalpha() and written.islower()
        is_in_prose = isinstance(literal.parent, nodes.paragraph)
        if name in PUBLIC and is_in_prose and (is_overview or not is_plain_word):
            target = f"market_sim.{name}"
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=target)
            literal.parent.replace(literal, link)
            link += literal


def shorten_array_types(app: Sphinx, page: nodes.document) -> None:
    """Drop what follows `ndarray` in brackets. The docstring gives the shape in words."""
    for link in list(page.findall(addnodes.pending_xref)):
        if not link["reftarget"].endswith("ndarray"):
            continue
        depth = 0
        for following in link.parent[link.parent.index(link) + 1 :]:
            text = following.astext()
            if depth == 0 and text != "[":
                break
            depth += text.count("[") - text.count("]")
            link.parent.remove(following)
