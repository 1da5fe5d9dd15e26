"""Cohorts prepared so that the value of any group counts is a look-up.

Priorities and quotas take the top of each group, so a class is known from its counts.
"""

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask
from market_sim.rules.pool import Pool
from market_sim.tuning.risk import Attitude
from market_sim.tuning.study import Study

_MOST_ENTRIES = 100_000_000


def contenders(pool: Pool, seats: int) -> Pool:
    """The best of each group, as far down as the seats go. No bonus, quota or APM takes others."""
    return pool.take(pool.top_of_each_group(seats)[0])


class Ledger:
    """A study's K cohorts of G groups, with running totals of each group's best scores.

    `depth` is the most seats that any cohort can fill.
    """

    def __init__(self, study: Study, attitude: Attitude) -> None:
        self.study, self.attitude = study, attitude
        self.depth = min(study.capacity, max(map(len, study.cohorts.values())))
        shape = len(study.cohorts), len(study.groups), self.depth + 1
        limits.require_within(int(np.prod(shape)), _MOST_ENTRIES, "cohorts × groups × seats")
        #: Each cohort's contenders, best first, with h applied to their scores.
        self.pools = [self._scaled_contenders(pool) for pool in study.cohorts.values()]
        self.available = np.array([pool.sizes for pool in self.pools])  # (K, G)
        self.filled = self.available.sum(axis=1).clip(max=self.depth)  # (K,)
        sizes = np.array([len(pool) for pool in study.cohorts.values()])
        self._matters = (sizes > study.capacity) | attitude.is_neutral
        #: (K, G, depth + 1) the sum of each group's best n scores, for each n.
        self._totals = np.zeros(shape)
        #: (K, depth + 1, G) how many of each group are among a cohort's best n, for each n.
        self._by_merit = np.zeros((shape[0], shape[2], shape[1]), np.int64)
        for cohort in range(len(self.pools)):
            self._add_up(cohort)

    def _add_up(self, cohort: int) -> None:
        """Fill in one cohort's running totals and counts."""
        pool, filled = self.pools[cohort], self.filled[cohort]
        totals, by_merit = self._totals[cohort], self._by_merit[cohort]
        for group in range(len(self.study.groups)):
            members = pool.groups == group
            totals[group, 1 : members.sum() + 1] = pool.scores[members].cumsum()
            by_merit[1 : filled + 1, group] = members[: self.depth].cumsum()
        by_merit[filled:] = by_merit[filled]

    def _scaled_contenders(self, pool: Pool) -> Pool:
        top = contenders(pool, self.depth)
        scores = self.study.objective.scale(top.scores)
        return Pool(scores, top.groups, top.tiebreaks, top.group_names)

    def by_merit(self, seats: Ints) -> Ints:
        """(..., K, G) the counts among the best `seats` (..., K) of each cohort."""
        return self._by_merit[np.arange(len(self.pools)), seats.clip(max=self.depth)]

    def utility(self, counts: Ints, cohort: int | None = None) -> Floats:
        """g(value per seat): (..., K) for counts (..., K, G), or (...) for one cohort's.

        Under risk aversion, a cohort with a seat for everyone counts as 0. It is the same under
        every rule, and its low value would drown the differences in the others.
        """
        study = self.study
        which = np.arange(len(self.pools)) if cohort is None else np.array(cohort)
        total = self._totals[which[..., None], np.arange(len(study.groups)), counts].sum(axis=-1)
        worth = study.objective.worth(total, counts, study.groups, study.capacity)
        return np.where(self._matters[which], self.attitude.utility(worth / study.capacity), 0)

    def improves(self, new: Floats | float, old: Floats | float) -> Mask:
        """Whether a mean utility is higher by more than rounding."""
        return np.asarray(new > old + self.attitude.tolerance(new))

    def first_best(self, means: Floats) -> Ints:
        """The first along axis 0 of the mean utilities that are highest but for rounding."""
        return self.improves(means.max(axis=0), means).argmin(axis=0)
