"""What the model writes down as it plays. Arrays are by group, or by authority and group."""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching


class StageRecord(NamedTuple):
    """What happened at one authority's stage.

    Attributes:
        season: The season's number, from 1.
        stage: The stage's number within the season, from 1.
        authority: The authority's index in the market.
        applied: How many of each group applied.
        admitted: How many of each group were admitted.
        cutoffs: For each group, the score with which one more applicant would have got in.
    """

    season: int
    stage: int
    authority: int
    applied: Ints
    admitted: Ints
    cutoffs: Floats

    @classmethod
    def of(cls, season: int, stage: int, applied: Ints, intake: Intake) -> "StageRecord":
        return cls(season, stage, intake.authority, applied, intake.counts, intake.thresholds.score)


class SeasonRecord(NamedTuple):
    """How one season ended.

    Attributes:
        season: The season's number, from 1.
        matched: How many applicants were placed.
        total_value: What the classes were worth to their authorities, in all.
        blocking_pairs: The pairs of an applicant and an authority that they prefer to their own,
            whose rule would take them.
        distance: How many applicants were placed otherwise than in the stable matching that
            applicants like best.
        believed: By authority and group, the lowest score that learning applicants expected to
            get in; or None, if no strategy that learns has expectations.
    """

    season: int
    matched: int
    total_value: float
    blocking_pairs: int
    distance: int
    believed: Floats | None

    @classmethod
    def of(
        cls,
        season: int,
        intakes: list[Intake],
        matching: Matching,
        stable: Matching,
        expected: Mask | None,
    ) -> "SeasonRecord":
        """`expected` (E,) marks the applications that learning applicants expected to succeed."""
        market = matching.market
        return cls(
            season=season,
            matched=len(matching.applications),
            total_value=sum(intake.value for intake in intakes),
            blocking_pairs=sum(intake.blocking_pairs(matching) for intake in intakes),
            distance=matching.distance(stable),
            believed=None if expected is None else market.lowest_scores(np.flatnonzero(expected)),
        )
