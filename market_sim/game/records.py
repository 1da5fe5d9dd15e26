"""What the model writes down as it plays. Arrays are by group, or by authority and group."""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching


class StageRecord(NamedTuple):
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
    season: int
    matched: int
    total_value: float
    blocking_pairs: int
    distance: int  # applicants placed otherwise than in the applicant-optimal stable matching
    believed: Floats | None  # the lowest score that learning applicants expected to get in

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
