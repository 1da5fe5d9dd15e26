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
    """Find the bonus that admits as many of each group from one pool as a rule does.

    Each group has a margin, midway between its last admitted and its first rejected, and the
    bonuses bring these margins level. On another pool the two rules may well differ.

    Args:
        rule: The rule to imitate, such as a `Quota` or an `APM`.
        pool: The applicants.
        seats: The authority's capacity.

    Returns:
        A `Priority` whose lowest bonus is 0. But where tied scores must meet exactly, and
        rounding lets no such bonuses do it, each bonus brings its group's margin to 0 instead.

    Raises:
        InputError: If no bonus will do, because the rule leaves seats empty or splits tied scores
            in more than one group. Also if the rule does not suit the pool or the seats.

    Examples:
        >>> pool = ms.Pool.of([90, 80, 70, 60], ["B", "B", "A", "A"])
        >>> quota = ms.Quota.reserving({"A": 1}, seats=2, open_first=False)
        >>> ms.equivalent_bonus(quota, pool, seats=2).bonus
        {'A': 20.0, 'B': 0.0}
    """
    counts = _counts(rule, pool, seats)
    found = margins(pool, counts)
    highest = found[pool.sizes > 0].max(initial=-np.inf)
    to_the_highest, to_zero = np.nan_to_num(highest - found), np.nan_to_num(0 - found)
    for bonus in np.zeros(len(counts)), to_the_highest, to_zero:
        priority = Priority(dict(zip(pool.group_names, bonus.tolist(), strict=True)))
        if np.array_equal(_counts(priority, pool, seats), counts):
            return priority
    raise InputError(
        "no bonus gives these counts: the rule splits tied scores in more than one group, or "
        "leaves seats empty"
    )


@checked
def equivalent_quota(rule: Rule, pool: Pool, seats: int, *, open_first: bool = False) -> Quota:
    """Find the fewest reserved seats that admit as many of each group from one pool as a rule does.

    On another pool the two rules may well differ.

    Args:
        rule: The rule to imitate, such as a `Priority` or an `APM`.
        pool: The applicants.
        seats: The authority's capacity.
        open_first: Whether the open seats are filled before the reserved ones. Those who win an
            open seat then use up no reserve, so fewer seats need to be reserved.

    Returns:
        A `Quota` with a slot for each group that needs a reserve, and one for the open seats.

    Raises:
        InputError: If the rule leaves seats empty, or does not suit the pool or the seats.

    Examples:
        A bonus of 15 admits two of group A. One of them would get in by score alone.

        >>> pool = ms.Pool.of([90, 85, 80, 70], ["A", "B", "B", "A"])
        >>> bonus = ms.Priority({"A": 15})
        >>> reserved, open_to_all = ms.equivalent_quota(bonus, pool, 3).slots
        >>> reserved.seats
        2
        >>> open_to_all, reserved = ms.equivalent_quota(bonus, pool, 3, open_first=True).slots
        >>> reserved.seats
        1
    """
    counts, ranking = _counts(rule, pool, seats), pool.ranking()
    if counts.sum() < min(seats, len(pool)):
        raise InputError("no quota gives these counts, because the rule leaves seats empty")
    # Those who rank above the first to be passed over can all take open seats.
    passed_over = np.flatnonzero(pool.places()[ranking] >= counts[pool.groups[ranking]])
    by_merit = pool.counts(ranking[: passed_over.min(initial=len(pool))])
    reserves = counts - by_merit if open_first else np.where(counts > by_merit, counts, 0)
    by_name = dict(zip(pool.group_names, reserves.tolist(), strict=True))
    return Quota.reserving(by_name, seats, open_first=open_first)


def _counts(rule: Rule, pool: Pool, seats: int) -> Ints:
    """How many of each group the rule admits."""
    if seats < 0:
        raise InputError(f"seats must be 0 or more, not {seats}")
    rule.check(pool.group_names, seats)
    return pool.counts(admit(rule, pool, seats))
