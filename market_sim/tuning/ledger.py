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


class Ledger:
    """For K cohorts and G groups. `depth` is the most seats that any cohort can fill."""

    def __init__(self, study: Study, attitude: Attitude) -> None:
        self.study, self.attitude = study, attitude
        self.depth = min(study.capacity, max(map(len, study.cohorts.values())))
        shape = len(study.cohorts), len(study.groups), self.depth + 1
        limits.require_within(int(np.prod(shape)), _MOST_ENTRIES, "cohorts × groups × seats")
        #: Each cohort's contenders, best first, with h applied to their scores.
        self.pools = [self._contenders(pool) for pool in study.cohorts.values()]
        self.available = np.array([pool.sizes for pool in self.pools])  # (K, G)
        self.filled = self.available.sum(axis=1).clip(max=self.depth)  # (K,)
        sizes = np.array([len(pool) for pool in study.cohorts.values()])
        self._matters = (sizes > study.capacity) | attitude.is_neutral
        self._totals = np.zeros(shape)
        self._by_merit = np.zeros((shape[0], shape[2], shape[1]), np.int64)
        for k, pool in enumerate(self.pools):
            for m in range(shape[1]):
                members = pool.groups == m
                self._totals[k, m, 1 : members.sum() + 1] = pool.scores[members].cumsum()
                self._by_merit[k, 1 : self.filled[k] + 1, m] = members[: self.depth].cumsum()
            self._by_merit[k, self.filled[k] :] = self._by_merit[k, self.filled[k]]

    def _contenders(self, pool: Pool) -> Pool:
        top = pool.take(pool.top_of_each_group(self.depth)[0])
        return Pool(
            self.study.objective.scale(top.scores), top.groups, top.tiebreaks, top.group_names
        )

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
