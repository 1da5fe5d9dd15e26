"""What the model writes down as it plays. Arrays are by group, or by authority and group."""

from typing import NamedTuple

from market_sim.arrays import Floats, Ints


class StageRecord(NamedTuple):
    season: int
    stage: int
    authority: int
    applied: Ints
    admitted: Ints
    cutoffs: Floats


class SeasonRecord(NamedTuple):
    season: int
    matched: int
    total_value: float
    blocking_pairs: int
    distance: int  # applicants placed otherwise than in the applicant-optimal stable matching
    believed: Floats | None  # the lowest score that learning applicants expected to get in
