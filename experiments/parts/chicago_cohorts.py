"""Five synthetic cohorts fitted to published facts about a selective high school in Chicago.

The facts are those in Çelebi and Flynn's paper; the applicants' records are confidential. In a
tier, the number who score within d of the top is proportional to a power of d. Three exponents
(lowest tier, middle two, highest) are fitted to two tiers' shares and the mean score, and each
tier's scale in each year to its cutoff. Nothing is fitted to an estimate or to APM's gain.

A *gap* here is the number of points by which a score falls short of the top.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq, least_squares

import market_sim as ms

TIERS = "T1", "T2", "T3", "T4"
TOP, SEATS, RESERVE = 900, 280, 49  # the paper implies about 290 seats; 280 makes 17.5% whole
CUTOFFS = {
    "2013": [801, 845, 871, 892],
    "2014": [838, 840, 883, 896],
    "2015": [784, 831, 877, 891],
    "2016": [769, 826, 853, 890],
    "2017": [771, 846, 875, 894],
}
LOWEST_SHARE, HIGHEST_SHARE, MEAN_SCORE = 0.179, 0.407, 880.4
WEIGHT, CURVATURE = 209.5, 2.11  # the paper's estimates
_OPEN = SEATS - len(TIERS) * RESERVE
_EXPONENT_OF_TIER = [0, 1, 1, 2]  # the two middle tiers share one


def policy(share: float) -> ms.Quota:
    """Open seats first, then this share of the seats for each tier."""
    return ms.Quota.reserving(dict.fromkeys(TIERS, round(share * SEATS)), SEATS, open_first=True)


def objective(weight: float = 0, curvature: float = 2) -> ms.Target:
    """A quarter of the seats for each tier. `estimate` reads only those targets."""
    return ms.Target(dict.fromkeys(TIERS, 0.25), weight, curvature)


def study_of(seed: int, aim: ms.Target | None = None) -> ms.Study:
    """The five cohorts of one seed, under the 17.5% reserves."""
    return ms.Study(cohorts(seed), SEATS, aim or objective(), policy(0.175), seed=seed)


@cache
def estimate_of(seed: int) -> ms.Estimate:
    return ms.estimate(study_of(seed), resamples=0)


def _admitted(gaps: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """How many each tier has within its cutoff's gap: its reserve, and its open seats."""

    def counts(open_gap: float) -> np.ndarray:
        return RESERVE / (1 - (open_gap / gaps) ** powers)

    return counts(brentq(lambda gap: counts(gap).sum() - SEATS, 0, gaps.min() * (1 - 1e-9)))


@cache
def _powers() -> np.ndarray:
    """Each tier's exponent, fitted to the published shares and mean score."""
    gaps = TOP - np.array(list(CUTOFFS.values()))

    def misses(free: np.ndarray) -> list[float]:
        powers = free[_EXPONENT_OF_TIER]
        shares = np.array([_admitted(year, powers) for year in gaps]) / SEATS
        score = TOP - (shares * gaps * powers / (1 + powers)).sum(axis=1).mean()
        lowest, *_, highest = shares.mean(axis=0)
        # A thousandth of the seats counts as much as a tenth of a point.
        return [
            1000 * (lowest - LOWEST_SHARE),
            1000 * (highest - HIGHEST_SHARE),
            10 * (score - MEAN_SCORE),
        ]

    return least_squares(misses, np.ones(3), bounds=(0.3, 4)).x[_EXPONENT_OF_TIER]


def _gaps_at(places: np.ndarray, cutoff_gaps: np.ndarray) -> np.ndarray:
    """The gaps of the applicants at these places from the top, with a row for each tier."""
    admitted = _admitted(cutoff_gaps, _powers())
    return cutoff_gaps[:, None] * (places / admitted[:, None]) ** (1 / _powers()[:, None])


def _pool(gaps: np.ndarray) -> ms.Pool:
    return ms.Pool.of((TOP - gaps).clip(min=0).ravel(), np.repeat(TIERS, SEATS))


def cohorts(seed: int) -> dict[str, ms.Pool]:
    """One seed's synthetic applicants for each of the five years."""
    rng = np.random.default_rng(seed)
    return {year: _cohort(rng, TOP - np.array(cutoffs)) for year, cutoffs in CUTOFFS.items()}


def _cohort(rng: np.random.Generator, cutoff_gaps: np.ndarray) -> ms.Pool:
    """The best of each tier, one drawn from each unit of the fitted counts."""
    places = np.arange(SEATS) + rng.random((len(TIERS), SEATS))
    gaps = _gaps_at(places, cutoff_gaps)
    # Stretch what lies beyond the open round, so that the last reserved seat is at the cutoff.
    open_gap = np.sort(gaps, axis=None)[_OPEN - 1]
    for tier, cutoff_gap in zip(gaps, cutoff_gaps, strict=True):
        rest = tier[tier > open_gap] - open_gap
        tier[tier > open_gap] = open_gap + rest * (cutoff_gap - open_gap) / rest[RESERVE - 1]
    return _pool(gaps)


def another_year(rng: np.random.Generator) -> ms.Pool:
    """A year like the five: its cutoffs are drawn, and then its applicants.

    Each tier's cutoff varies as much as in the five years, but independently of the others.
    """
    logs = np.log(TOP - np.array(list(CUTOFFS.values())))
    cutoff_gaps = np.exp(rng.normal(logs.mean(axis=0), logs.std(axis=0, ddof=1)))
    return _by_chance(rng, cutoff_gaps)


def same_year_again(rng: np.random.Generator) -> ms.Pool:
    """New applicants for 2013."""
    return _by_chance(rng, TOP - np.array(CUTOFFS["2013"]))


def _by_chance(rng: np.random.Generator, cutoff_gaps: np.ndarray) -> ms.Pool:
    """The best of each tier, drawn independently: nothing is spread evenly or held to a cutoff."""
    places = rng.exponential(size=(len(TIERS), SEATS)).cumsum(axis=1)
    gaps = _gaps_at(places, cutoff_gaps)
    return _pool(gaps)
