"""A Sphinx extension that reads docstrings as Markdown, and links public names to their pages.

Docstrings have Google's sections, names in single backticks, and formulas in indented blocks.
Sphinx expects reStructuredText, in which the last two mean something else. Types are added from
the annotations, in short: the docstring says in words what a list or an array holds.
"""

import inspect
import re
from itertools import groupby
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from api_pages import PUBLIC
from docutils import nodes
from numpy.typing import ArrayLike
from sphinx import addnodes
from sphinx.application import Sphinx

SECTION = re.compile(r"[A-Z]\w+:$")
ENTRY = re.compile(r"    \*{0,2}(?P<name>\w+)(?=: )")  # as in "    seats: How many."
CODE = re.compile(r"`+([^`]+)`+")
MARKUP = re.compile(r"[|\\]|_(?!\w)")  # only to reStructuredText


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-docstring", translate, priority=400)  # before Google's sections
    app.connect("doctree-read", link_public_names)
    return {"parallel_read_safe": True}


def translate(app: Sphinx, what: str, name: str, thing: Any, _: Any, lines: list[str]) -> None:
    """Rewrite the lines of `thing`'s docstring in place, a paragraph at a time."""
    function = thing.__init__ if inspect.isclass(thing) else thing
    annotations = getattr(function, "__annotations__", {})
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
            lines += [*with_types(translated(paragraph), annotations), ""]


def translated(paragraph: list[str]) -> list[str]:
    """A paragraph's prose in reStructuredText. From the first `>>>` on, it is left as it is."""
    prompts = [at for at, line in enumerate(paragraph) if line.lstrip().startswith(">>>")]
    start = prompts[0] if prompts else len(paragraph)
    prose, example = paragraph[:start], paragraph[start:]
    if example and prose and not SECTION.match(prose[-1]):
        example.insert(0, "")
    return [*map(escaped, prose), *example]


def escaped(line: str) -> str:
    pieces = CODE.split(line)  # text, code, text, code, ..., text
    texts = [MARKUP.sub(r"\\\g<0>", text) for text in pieces[::2]]
    result = texts[0]
    for code, text in zip(pieces[1::2], texts[1:], strict=True):
        separator = "\\ " if re.match(r"[\w(\[]", text) else ""  # which prints as nothing
        result += f"``{code}``{separator}{text}"
    return result


def with_types(paragraph: list[str], annotations: dict[str, Any]) -> list[str]:
    heading, *body = paragraph
    if heading == "Args:":
        return [heading, *(with_type(line, annotations) for line in body)]
    if heading == "Returns:" and "return" in annotations:
        text = " ".join(line.strip() for line in body)
        return [heading, f"    {short_type(annotations['return'])}: {text}"]
    return paragraph


def with_type(line: str, annotations: dict[str, Any]) -> str:
    entry = ENTRY.match(line)
    if not entry or entry["name"] not in annotations:
        return line
    return f"{entry[0]} ({short_type(annotations[entry['name']])}){line[entry.end() :]}"


def short_type(annotation: Any) -> str:
    """The outer kinds alone: `Mapping[str, float] | None` becomes `Mapping | None`."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        array_kinds = get_args(ArrayLike)
        takes_arrays = set(array_kinds) <= set(inner)
        names = ["array" if takes_arrays and k in array_kinds else short_type(k) for k in inner]
        return " | ".join(dict.fromkeys(names))
    if origin is Literal:
        return " | ".join(map(repr, inner))
    if annotation in (None, NoneType):
        return "None"
    return getattr(annotation, "__name__", str(annotation))


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """A plain word such as `years` may be a key or a command, so only api.md links those."""
    is_overview = app.env.docname == "docs/reference/api"
    for literal in list(page.findall(nodes.literal)):
        written = literal.astext()
        name = written.removeprefix("ms.")
        is_plain_word = written.isalpha() and written.islower()
        is_in_prose = type(literal.parent) in (nodes.paragraph, nodes.inline)
        is_linked = isinstance(literal.parent.parent, addnodes.pending_xref)
        if name in PUBLIC and is_in_prose and not is_linked and (is_overview or not is_plain_word):
            target = f"market_sim.{name}"
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=target)
            literal.parent.replace(literal, link)
            link += literal
