"""One page that opens offline: the finding, then the result's blocks, then how to repeat it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd
import tomli_w
from matplotlib.axes import Axes
from matplotlib.text import Text

from market_sim import __version__
from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import Shown, shown
from market_sim.io.results.formats import plain
from market_sim.io.settings.sections import inline
from market_sim.viz import markup, style
from market_sim.viz.pages import blocks
from market_sim.viz.pages.parts import Block, Listing, Picture, Slider
from market_sim.viz.pages.terms import Glossary, Term
from market_sim.viz.svg import as_address

MOST_ROWS = 100
_MOST_ROWS_UNFOLDED = 24


@dataclass
class _Image:
    """One plot, drawn for a page and for a phone."""

    wide: str
    narrow: str
    alt: str
    #: For each ring of a slider: its step, its colour, and its place in each drawing, in percent.
    rings: list[tuple[int, str, str, str, str, str]] = field(default_factory=list)


@dataclass
class _Section:
    """A block, as the template takes it."""

    heading: str
    text: str
    plots: list[_Image | str] = field(default_factory=list)  # or the words in place of one
    table: Shown | None = None
    code: str = ""
    file: str = ""
    is_folded: bool = False
    slider: Slider | None = None
    step_tables: list[Shown] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)


def report(result: Result) -> str:
    """The result's report, as HTML."""
    glossary, finding = Glossary(), result.finding()
    first_terms = glossary.new_in(f"{result.title} {finding}")
    with style.own_settings():
        sections = list(_sections(result, glossary))
    script = markup.source("slider.js") if any(each.slider for each in sections) else ""
    given = {key: value for key, value in result.options.items() if value is not None}
    options = [f"{key} = {inline(plain(value))}" for key, value in given.items()]
    return markup.filled(
        "report.html",
        result=result,
        finding=finding,
        first_terms=first_terms,
        sections=sections,
        script=script,
        allowed_script=f"'{markup.digest(script)}'" if script else "'none'",
        version=__version__,
        options="\n".join([f"seed = {result.seed}", *options]),
        settings=tomli_w.dumps(result.source.settings),
    )


def _sections(result: Result, glossary: Glossary) -> Iterator[_Section]:
    """The result's blocks, each with the terms that first appear in it."""
    with style.at_width(style.NARROW):
        for_a_phone = list(blocks(result))
    for block, narrow in zip(list(blocks(result)), for_a_phone, strict=True):
        section = _section(block, narrow)
        words = [block.heading, block.text]
        if not isinstance(block, Listing):
            words += [text.get_text() for ax in block.plots for text in ax.findobj(Text)]
        if section.table:
            words += [*section.table.headings, *(" ".join(row) for row in section.table.rows)]
        section.terms = glossary.new_in(" | ".join(words))
        yield section


def _section(block: Block, narrow: Block) -> _Section:
    """One block, from its versions for a page and for a phone."""
    section = _Section(block.heading, block.text)
    match block, narrow:
        case Picture(plots=wide), Picture(plots=small):
            section.plots = list(map(_image, wide, small))
        case Listing(content=pd.DataFrame() as table, file=file, for_reference=for_reference), _:
            section.table, section.file = shown(table, MOST_ROWS), file
            section.is_folded = for_reference or len(table) > _MOST_ROWS_UNFOLDED
        case Listing(content=code, for_reference=for_reference), _:
            section.code = code
            section.is_folded = for_reference or code.count("\n") > _MOST_ROWS_UNFOLDED
        case Slider() as slider, Slider(plots=small):
            section.plots, section.slider = list(map(_image, slider.plots, small)), slider
            section.step_tables = [shown(step.table, MOST_ROWS) for step in slider.steps]
            _add_rings(section.plots, slider, small)
    return section


def _image(wide: Axes, narrow: Axes) -> _Image | str:
    """A plot's two drawings, or the sentence that it shows in place of data."""
    return style.said(wide) or _Image(
        as_address(wide), as_address(narrow), " ".join(wide.get_title("left").split())
    )


def _add_rings(images: list[_Image | str], slider: Slider, narrow: Sequence[Axes]) -> None:
    """Place a slider's marks. The plots must have been drawn, since that settles their layout."""
    for at, step in enumerate(slider.steps):
        for plot, x, y, colour in step.marks:
            if isinstance(image := images[plot], _Image):
                places = *_place(slider.plots[plot], x, y), *_place(narrow[plot], x, y)
                image.rings.append((at, colour, *places))


def _place(ax: Axes, x: float, y: float) -> tuple[str, str]:
    """Where a point of a plot is, from the figure's left and from its top, in percent."""
    across, up = (ax.transData - ax.figure.transSubfigure).transform((x, y))
    return f"{100 * across:.2f}", f"{100 * (1 - up):.2f}"
