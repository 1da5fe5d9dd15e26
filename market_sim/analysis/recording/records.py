"""What a recording holds. A *dot* is an applicant who is followed, and has no name or id.

Counts, cutoffs and boosts are of the whole market, even where the dots are a sample. Arrays have
an entry for each of G groups or D dots, or for the start and each of the S steps in which an
authority's seats fill. Scores are the market's, in which higher is better.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError


class Dots(NamedTuple):
    """Sorted by group and score, so that their order tells nothing of the rows of a table."""

    group: Ints  # (D,)
    score: Floats  # (D,) the mean over their list; NaN for one who lists nothing
    scores_differ: bool  # whether any of them has different scores at two authorities
    drawn_from: int  # how many applicants they were drawn from; D if all of those are followed


class Filling(NamedTuple):
    """How one authority's seats filled: one at a step, or several if there are many."""

    seats: int
    rule: str  # its kind; see `filling.kind_of`
    counts: Ints  # (S + 1, G) admitted so far
    boosts: Floats | None  # (S + 1, G) of each group's next member, under APM or a bonus
    has_targets: bool  # whether a negative boost means that a target has been reached
    in_points: bool  # False if boosts are added to h(score), and not to the score
    reserved: Ints  # (G,) the seats of the slots that are open to this group alone
    in_reserved: Ints  # (S + 1, G) how many of those are taken
    slots: tuple[str, ...]  # (S,) under a quota, the seats that each step fills, in words
    reads_columns: bool


class RecordedStage(NamedTuple):
    """One shown authority's stage, or all the stages between two such, pooled."""

    first: int  # counted from 1
    last: int
    authority: str | None  # None if pooled
    applied: Ints  # (G,)
    admitted: Ints  # (G,)
    held_back: int  # those who list it and have no seat, but did not apply; 0 if pooled
    cutoffs: Floats | None  # (G,); None if pooled
    dots: Ints  # (A,) those who applied; if pooled, those who were admitted
    scores: Floats  # (A,) at this authority
    step: Ints  # (A,) at which each took a seat, counted from 1; 0 for one who was turned away
    is_reserved: Mask  # (A,) whether that seat was reserved


class RecordedSeason(NamedTuple):
    """A season or a year, as far as it has been played."""

    number: int  # counted from 1
    label: str  # the number, or a real year's name
    applicants: Ints  # (G,)
    seats: int
    stage_count: int
    dots: Dots
    stages: tuple[RecordedStage, ...]
    #: For each shown authority that is open, in the order in which they admit. One whose stage
    #: is still to come has a filling of no steps.
    fillings: dict[str, Filling]
    earlier_cutoffs: dict[str, Floats]  # those of the season just before
    misplaced: int | None  # None until the season is over


@dataclass(frozen=True, eq=False)
class Recording:
    """A game so far. It holds no reference to the model, and no applicant's id."""

    unit: str  # "season" or "year"
    groups: tuple[str, ...]
    authorities: tuple[str, ...]  # the shown ones; any others are pooled
    authority_count: int
    seasons: tuple[RecordedSeason, ...]  # always the first and the latest; see `recorder.is_kept`
    settled: bool
    rules: str  # the kinds of rule that it began with, in words
    terms: str  # the numbers of that rule, if all authorities had the same
    order: tuple[str, ...]  # of every authority that is ever open
    applicants: str  # how they behave, in words
    choosers: str  # how authorities choose their rule over years, in words
    synthetic: bool
    lower_is_better: bool  # if so, the user's own numbers are the scores negated
    name: str = ""  # what the user calls this game's rule, if anything

    def season(self, number: int) -> RecordedSeason:
        """The latest recorded season up to this one. For a game that had ended, its last."""
        return next(each for each in reversed(self.seasons) if each.number <= number)

    def require_same_applicants(self, other: "Recording") -> None:
        """Raise `InputError` unless the two games can be shown side by side."""
        if self.unit != other.unit:
            raise InputError("a run can stand only beside another run, and years beside years")
        if self.unit == "year" and self.seasons[-1].number != other.seasons[-1].number:
            raise InputError("two games side by side must have the same number of years")
        same_names = (self.groups, self.authorities) == (other.groups, other.authorities)
        pairs = zip(self.seasons, other.seasons, strict=False)
        if not same_names or not all(_same_applicants(*pair) for pair in pairs):
            raise InputError(
                "two games side by side must have the same applicants and authorities; play both "
                "on one scenario, and change its rule with with_rules"
            )


def _same_applicants(one: RecordedSeason, other: RecordedSeason) -> bool:
    return (
        np.array_equal(one.applicants, other.applicants)
        and np.array_equal(one.dots.group, other.dots.group)
        and np.array_equal(one.dots.score, other.dots.score, equal_nan=True)
    )
