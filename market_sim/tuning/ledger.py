"""Cohorts prepared so that the value of any group counts is a look-up.

Priorities and quotas take the top of each group, so a class is known from its counts.
"""

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, Ints
from market_sim.rules.base import Pool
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
        """g(value per seat): (..., K) for counts (..., K, G), or (...) for one cohort's."""
        study = self.study
        which = np.arange(len(self.pools))[:, None] if cohort is None else cohort
        total = self._totals[which, np.arange(len(study.groups)), counts].sum(axis=-1)
        worth = study.objective.worth(total, counts, study.groups, study.capacity)
        return self.attitude.utility(worth / study.capacity)


def improves(new: Floats | float, old: Floats | float) -> np.ndarray:
    """Whether a mean utility is higher by more than rounding."""
    return np.asarray(new > old + 1e-13 * np.maximum(np.abs(new), np.abs(old)))
