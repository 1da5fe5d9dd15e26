"""A result as HTML, for a notebook.

It has no script, no style sheet and no colour of its own, so it takes the notebook's theme, and it
still reads in a notebook that is not trusted.
"""

import html
import re
from collections.abc import Iterable, Iterator

from market_sim.analysis.showing.text import MainTable, shown
from market_sim.errors import counted

_MOST_ROWS = 30  # whatever the terminal would show
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # the classes that MathJax 2 and 3 pass over
_PARAGRAPH = "max-width: 52em; margin: 0.6em 0; text-align: left"
_ASIDE = f"{_PARAGRAPH}; font-size: 0.9em; opacity: 0.8"
_TABLE = "border-collapse: collapse; margin: 0.3em 0; font-variant-numeric: tabular-nums"
_CELL = "padding: 0.3em 0.7em"


def as_html(finding: str, tables: Iterable[MainTable], the_rest: str) -> str:
    """The finding, a paragraph to a line; the tables; and where `the_rest` is.

    `the_rest` is our own sentence, in which code stands between backticks.
    """
    parts = [_paragraph(line) for line in finding.splitlines() if line]
    for table in tables:
        parts += _with_its_words(table)
    pointer = re.sub("`(.+?)`", r"<code>\1</code>", _as_text(the_rest))
    parts.append(f'<p style="{_ASIDE}">{pointer}</p>')
    return "\n".join([f'<div class="market-sim {_NOT_MATHEMATICS}">', *parts, "</div>"])


def _with_its_words(main: MainTable) -> Iterator[str]:
    text = shown(main.table, min(main.most_rows, _MOST_ROWS), main.digits)
    if main.caption:
        yield _paragraph(main.caption)
    yield f'<div style="overflow-x: auto"><table class="dataframe" style="{_TABLE}">'
    yield f"<thead>{_row('th', text.headings, text.numeric)}</thead>"
    yield "<tbody>"
    yield from (_row("td", cells, text.numeric) for cells in text.rows)
    yield "</tbody></table></div>"
    if text.left_out:
        yield _paragraph(f"and {counted(text.left_out, 'more row')}", _ASIDE)
    if main.note:
        yield _paragraph(main.note, _ASIDE)


def _row(tag: str, cells: list[str], numeric: list[bool]) -> str:
    parts = []
    for cell, is_number in zip(cells, numeric, strict=True):
        side = "right" if is_number else "left"
        parts.append(f'<{tag} style="{_CELL}; text-align: {side}">{_as_text(cell)}</{tag}>')
    return f"<tr>{''.join(parts)}</tr>"


def _paragraph(words: str, style: str = _PARAGRAPH) -> str:
    return f'<p style="{style}">{_as_text(words)}</p>'


def _as_text(words: str) -> str:
    """Escaped, and with each sign that could open a formula in an element of its own.

    A formula cannot span elements, so "$5 to $10" stays text even where our classes are ignored.
    """
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(words))
