"""What a page is made of, and the sentences that several pages share."""

from collections.abc import Iterator
from functools import singledispatch
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from market_sim.analysis.result import Result
from market_sim.errors import InputError


class Picture(NamedTuple):
    heading: str
    text: str
    plots: list[Axes]


class Listing(NamedTuple):
    heading: str
    content: pd.DataFrame | str
    file: str = ""  # where the whole table is
    text: str = ""


Block = Picture | Listing

BLOCKING = (
    "An applicant and an authority form a blocking pair if each would rather have the other than "
    "what they got. A matching with no such pair is stable."
)
BOOSTS = (
    "A bonus adds the same points however many of a group are in, and a quota holds seats whatever "
    "the scores. The adaptive priority mechanism (APM) adds many points while a group is scarce, "
    "and fewer as its seats fill."
)
EMPTY_SEATS = (
    "An empty seat counts as the mean score of those whom the scenario's rules place, so that "
    "nothing here depends on where the scale of scores starts."
)
GAINS = (
    "'More placed' and 'gain per seat' are against the scenario's own rules. Where rules place "
    "different numbers, compare their gains and not their total values."
)
VALUE = "An authority values a class by its scores plus a term for diversity, both in score points."


@singledispatch
def blocks(result: Result) -> Iterator[Block]:
    """The page of a result. Each kind of result registers its own."""
    raise InputError(f"there is no report for the result of {result.command}")
