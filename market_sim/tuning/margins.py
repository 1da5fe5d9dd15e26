"""Where a class ends in each group. Bonuses that bring these margins level admit that class."""

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.rules.pool import Pool


def margins(pool: Pool, counts: Ints) -> Floats:
    """(G,) the score midway between each group's last admitted and first rejected.

    A group that is wholly in or out has only one edge, and its margin lies a little beyond that.
    A group with nobody in the pool has NaN.
    """
    ranking, found = pool.ranking(), np.full(len(counts), np.nan)
    beyond = (np.ptp(pool.scores) / len(pool) if len(pool) else 0) or 1.0
    for m in np.flatnonzero(pool.sizes):
        scores = pool.scores[ranking[pool.groups[ranking] == m]]
        edges = np.concatenate([[scores[0] + beyond], scores, [scores[-1] - beyond]])
        found[m] = edges[counts[m] : counts[m] + 2].mean()
    return found
