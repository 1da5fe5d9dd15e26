"""Synthetic cohorts for the tests of `design` and `estimate`."""

import market_sim as ms

TIERS = {"T1": -12.0, "T2": -6.0, "T3": -2.0, "T4": 6.0}


def tiered(applicants, seats, aim, cohorts=5, seed=0):
    draw = ms.SyntheticCohorts(
        applicants=applicants, groups=dict.fromkeys(TIERS, 1), score_gaps=TIERS, gap_sd=1
    )
    return ms.Study.sampled(draw, cohorts, seats, aim, seed=seed)
