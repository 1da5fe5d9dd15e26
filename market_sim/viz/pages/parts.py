"""What a page is made of. Its blocks are shown in the order in which they come.

A block with no heading continues the section before it. A page need not explain the words in
`terms.py`, since the report does so where each first appears.
"""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from market_sim.analysis.result import Result
from market_sim.errors import InputError


class Picture(NamedTuple):
    """Text, and the plots under it. A plot with nothing to draw is shown as what it says."""

    heading: str
    text: str
    plots: Sequence[Axes] = ()


class Listing(NamedTuple):
    """A table, or text to paste. A long one is folded, and so is any that is only for reference."""

    heading: str
    content: pd.DataFrame | str
    file: str = ""  # where the whole table is
    text: str = ""
    for_reference: bool = False


class Mark(NamedTuple):
    """A ring around a point of one of a slider's plots."""

    plot: int
    x: float
    y: float
    colour: str


class Step(NamedTuple):
    """What a slider shows at one of its positions."""

    label: str
    table: pd.DataFrame
    note: str
    marks: list[Mark]
    shares: list[float]  # of the slider's groups


class Slider(NamedTuple):
    """Plots with a slider. Each step has its table and its marks, and can be found by a share."""

    heading: str
    text: str
    plots: Sequence[Axes]
    steps: list[Step]
    start: int
    groups: dict[str, bool]  # with whether the objective holds each back


Block = Picture | Listing | Slider

EMPTY_SEATS = (
    "An empty seat counts as the mean score of those whom today's rule places, so that nothing "
    "here depends on where the scale of scores starts."
)


@singledispatch
def blocks(result: Result) -> Iterator[Block]:
    """The page of a result. Each kind of result registers its own."""
    raise InputError(f"there is no report for the result of {result.command}")
