"""On one known cohort, bonuses and quotas can do the same job."""

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import InputError
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota
from market_sim.tuning.margins import margins


@checked
def equivalent_bonus(rule: Rule, pool: Pool, seats: int) -> Priority:
    """The bonuses that admit as many of each group from `pool` as `rule` does; the lowest is 0.

    Each group's margin, midway between its last admitted and first rejected, is brought level.
    Where tied scores must meet exactly, and rounding lets no such bonuses do it, the margins are
    brought to 0 instead.
    """
    counts = _counts(rule, pool, seats)
    found = margins(pool, counts)
    highest = found[pool.sizes > 0].max(initial=-np.inf)
    for bonus in np.zeros(len(counts)), np.nan_to_num(highest - found), np.nan_to_num(0 - found):
        priority = Priority(dict(zip(pool.group_names, bonus.tolist(), strict=True)))
        if np.array_equal(_counts(priority, pool, seats), counts):
            return priority
    raise InputError(
        "no bonus gives these counts: the rule splits tied scores in more than one group, or "
        "leaves seats empty"
    )


@checked
def equivalent_quota(rule: Rule, pool: Pool, seats: int, *, open_first: bool = False) -> Quota:
    """The fewest reserves that admit as many of each group from `pool` as `rule` does."""
    counts, ranking = _counts(rule, pool, seats), pool.ranking()
    if counts.sum() < min(seats, len(pool)):
        raise InputError("no quota gives these counts, because the rule leaves seats empty")
    passed_over = np.flatnonzero(pool.places()[ranking] >= counts[pool.groups[ranking]])
    by_merit = pool.counts(ranking[: passed_over.min(initial=len(pool))])
    reserves = counts - by_merit if open_first else np.where(counts > by_merit, counts, 0)
    by_name = dict(zip(pool.group_names, reserves.tolist(), strict=True))
    return Quota.reserving(by_name, seats, open_first=open_first)


def _counts(rule: Rule, pool: Pool, seats: int) -> Ints:
    rule.check(pool.group_names, seats)
    return pool.counts(admit(rule, pool, seats))
