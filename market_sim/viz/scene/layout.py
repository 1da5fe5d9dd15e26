"""Where things stand in the scene.

The scene is a stack of rows: those who wait, then each shown authority, then any others pooled. A
row has a lane for each group. Across, a position runs from 0 to 1 with the score, and the better
score is on the right. Down, it is in pixels from the top of the first row.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from market_sim.analysis.recording.records import Dots, RecordedSeason, Recording
from market_sim.arrays import Floats, Ints
from market_sim.viz.colours import GREY, group_colour

MOST_LANES = 16
HEADING, _GAP = 20, 4  # pixels above a row's lanes, and below them
_ALL_LANES, _THINNEST, _THICKEST = 280, 13, 44  # pixels
_RADII = (30, 5.5), (120, 4.5), (400, 3.0), (math.inf, 2.2)  # for up to so many dots
_DIGIT = 7  # its width, in pixels
_MARGIN = 0.03  # of the width, beyond the lowest and the highest score
_GOLDEN = (math.sqrt(5) - 1) / 2


class Lane(NamedTuple):
    name: str
    colour: str
    group: int | None  # None if it pools several


class Band(NamedTuple):
    """Where a row's lanes are."""

    top: int
    lane_height: int


class Layout:
    """One layout for all the games and seasons of a scene, so that they can be compared."""

    WAITING = 0  # the first row

    def __init__(self, games: Sequence[Recording], seasons: Sequence[RecordedSeason]) -> None:
        first = games[0]
        self.lower_is_better = any(game.lower_is_better for game in games)
        self.lanes, self._lane_of = _lanes(first.groups, first.seasons[0].applicants)
        # Rows keep the order in which the first game admits.
        in_order = [name for name in first.order if name in first.authorities]
        self.row_of = {name: row for row, name in enumerate(in_order, start=1)}
        self.pooled_row = len(in_order) + 1 if first.authority_count > len(in_order) else None
        most_dots = max(len(season.dots.group) for season in seasons)
        self.radius = next(radius for most, radius in _RADII if most_dots <= most)
        self.bands, self.height = _bands(self.pooled_row or len(in_order), len(self.lanes))
        largest = max(int(season.applicants.sum()) for season in seasons)
        self.counts_width = 12 + _DIGIT * max(len(f"{largest:,}"), 4)  # the column beside the lanes
        self._low, self._high = _range_of_scores(seasons)
        self._boosts = _range_of_boosts(seasons)

    def across(self, scores: Floats) -> Floats:
        """Where scores stand, from 0 to 1. Those off the axis are at its ends; NaN is left."""
        part = (scores - self._low) / (self._high - self._low)
        return np.nan_to_num(_MARGIN + (1 - 2 * _MARGIN) * part).clip(0.005, 0.995)

    def down(self, dots: Dots, row: int) -> Floats:
        """(D,) where each dot would stand in this row. Neighbours in score are spread apart."""
        top, height = self.bands[row]
        spread = (0.5 + _GOLDEN * np.arange(len(dots.group))) % 1 - 0.5
        room = max(height - 2 * self.radius - 2, 0)
        return top + (self.lanes_of(dots) + 0.5) * height + spread * room

    def lanes_of(self, dots: Dots) -> Ints:
        return self._lane_of[dots.group]

    def by_lane(self, counts: Ints) -> list[int]:
        """Counts by group, added up by lane."""
        return np.bincount(self._lane_of, counts, len(self.lanes)).astype(int).tolist()

    def boost_bar(self, boost: float) -> tuple[float, float]:
        """Where a boost's bar starts and ends, from 0 to 1. A negative one runs to the left."""
        low, high = self._boosts
        span = high - low or 1
        return -low / span, (boost - low) / span

    @property
    def axis_title(self) -> str:
        return "score (lower is better)" if self.lower_is_better else "score"

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Where each tick of the axis stands, and its text."""
        marks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(self._low, self._high))
        marks = marks[(marks >= self._low) & (marks <= self._high)]
        if len(self.score_text(self._high)) > 7:  # long numbers would run into each other
            marks = marks[:: max(len(marks) - 1, 1)]
        return list(zip(self.across(marks).tolist(), map(self.score_text, marks), strict=True))

    def score_text(self, score: float) -> str:
        """The user's own number, with the digits that tell scores on this axis apart."""
        return self._rounded(-score if self.lower_is_better else score, self._high - self._low)

    def boost_text(self, boost: float) -> str:
        low, high = self._boosts
        text = self._rounded(boost, high - low or 1)
        return text if boost < 0 or text == "0" else f"+{text}"

    @staticmethod
    def _rounded(number: float, span: float) -> str:
        """The number with about as many digits as tell a hundredth of the `span`."""
        decimals = max(2 - math.floor(math.log10(span)), 0)
        if decimals > 8 or abs(number) >= 1e12:
            digits = min(3 + math.floor(math.log10(max(abs(number) / span, 1))), 15)
            return f"{number + 0:.{digits}g}".replace("-", "−")
        number = float(number)  # NumPy rounds some halves the other way
        text = f"{round(number, decimals) + 0:,.{decimals}f}"
        return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def _lanes(groups: Sequence[str], sizes: Ints) -> tuple[list[Lane], Ints]:
    """A lane for each group, and (G,) each group's lane. Of too many, the smallest share one."""
    own = list(range(len(groups)))
    if len(groups) > MOST_LANES:
        own = sorted(np.argsort(-sizes, kind="stable")[: MOST_LANES - 1].tolist())
    lanes = [Lane(groups[m], group_colour(m), m) for m in own]
    lane_of = np.full(len(groups), len(own))
    lane_of[own] = range(len(own))
    if len(own) < len(groups):
        lanes.append(Lane(f"{len(groups) - len(own):,} other groups", GREY, None))
    return lanes, lane_of


def _bands(authority_rows: int, lanes: int) -> tuple[list[Band], int]:
    """The rows from the top, and the height of them all. Those who wait get more room."""
    usual = min(max(_ALL_LANES // (authority_rows * lanes), _THINNEST), _THICKEST)
    waiting = min(max(usual, 84 // lanes), _THICKEST)
    bands, bottom = [], 0
    for height in [waiting, *[usual] * authority_rows]:
        bands.append(Band(bottom + HEADING, height))
        bottom += HEADING + lanes * height + _GAP
    return bands, bottom


def _range_of_boosts(seasons: Sequence[RecordedSeason]) -> tuple[float, float]:
    """The lowest and the highest boost, with 0 between them."""
    fillings = [each for season in seasons for each in season.fillings.values()]
    given = [each.boosts.ravel() for each in fillings if each.boosts is not None]
    boosts = np.concatenate([[0], *given])
    return float(boosts.min()), float(boosts.max())


def _range_of_scores(seasons: Sequence[RecordedSeason]) -> tuple[float, float]:
    """The ends of the axis of scores, which are apart even if all the scores are equal."""
    waiting = [season.dots.score for season in seasons]
    scores = np.concatenate(waiting + [each.scores for s in seasons for each in s.stages])
    scores = scores[~np.isnan(scores)]
    low, high = (float(scores.min()), float(scores.max())) if len(scores) else (0.0, 0.0)
    if low < high:
        return low, high
    room = abs(low) / 10 or 1
    return low - room, high + room
