"""The best class of a continuum, found without priorities, to set beside what an APM implements.

Nothing here is shared with `GeneralAPM`. Total scores are closed forms, so h must be the identity.
"""

import numpy as np
from scipy.special import ndtri

import market_sim as ms

TRAITS = {"first": ["A", "B"], "second": ["A", "C"]}
KINDS = (
    "kinked",
    "overlapping",
    "overlapping and kinked",
    "state-dependent",
    "not concave",
    "smooth",
)


def values(objective, groups, capacity, shares):
    """The value per seat of (N, G) `shares`, or −∞ where a group is too small for its share."""
    total, feasible = 0.0, (shares >= 0).all(axis=1)
    for (mass, scores), share in zip(groups.values(), shares.T, strict=True):
        feasible &= share * capacity <= mass * (1 + 1e-12)
        top = (share * capacity / mass).clip(0, 1)
        # `top` is the part of the group that is admitted, and `above` the integral of its scores.
        if isinstance(scores, ms.Uniform):
            above = top * scores.high - (scores.high - scores.low) * top**2 / 2
        else:
            density_at_cutoff = np.exp(-(ndtri(top) ** 2) / 2) / np.sqrt(2 * np.pi)
            above = top * scores.mean + scores.sd * density_at_cutoff
        total = total + above * mass / capacity
    found = np.full(len(shares), -np.inf)
    found[feasible] = objective.worth(total[feasible], shares[feasible], list(groups), 1)
    return found


def best_shares(objective, groups, capacity):
    """Try a grid of all classes, then ever finer grids around the best, down to steps of 1e-8."""
    free = len(groups) - 1  # the last group has the seats that the others leave
    reach = {1: 1000, 2: 50, 3: 20}[free]  # the first grid's steps to each side of its centre
    best, step = np.append(np.full(free, 0.5), 1 - free / 2), 0.5 / reach
    while step > 1e-8:
        moves = np.indices([2 * reach + 1] * free).reshape(free, -1).T - reach
        moves = moves[np.abs(moves).sum(axis=1).argsort(kind="stable")]  # a tie stays where it is
        tried = (best + step * np.column_stack([moves, -moves.sum(axis=1)])).round(14)
        winner = values(objective, groups, capacity, tried).argmax()
        if np.abs(moves[winner]).max() < reach:  # on the grid's edge, look again at this step
            step /= 2
        best, reach = tried[winner], 4
    return best


def finite_shares(rule, groups, capacity, seats):
    """The shares that `rule` admits from a finite pool with scores at evenly spaced quantiles."""
    sizes = [round(mass / capacity * seats) for mass, _ in groups.values()]
    scores = [
        each.ppf((np.arange(size) + 0.5) / size)
        for (_, each), size in zip(groups.values(), sizes, strict=True)
    ]
    pool = ms.Pool.of(np.concatenate(scores), np.repeat(list(groups), sizes), list(groups))
    return pool.counts(rule.choose(pool, seats)) / seats


def random_groups(rng, count):
    """Synthetic groups for one seat's mass. Some are too small to fill it alone."""
    groups = {}
    for name in "ABCD"[:count]:
        mean, width = rng.uniform(50, 70), rng.uniform(6, 14)
        uniform, normal = ms.Uniform(mean - 2 * width, mean + 2 * width), ms.Normal(mean, width)
        groups[name] = rng.integers(6, 16) / 10, uniform if rng.random() < 0.5 else normal
    return groups


def random_objective(rng, kind, names):
    """An objective of one of the `KINDS`. Overlapping ones need the groups A, B and C."""

    def each(low, high, keys=names):
        return {key: rng.uniform(low, high) for key in keys}

    if kind == "overlapping":
        return ms.Overlapping(TRAITS, ms.Target(each(0.4, 0.9, TRAITS), each(50, 200, TRAITS)))
    if kind == "overlapping and kinked":
        steps = {trait: [(rng.uniform(0.5, 0.9), rng.uniform(10, 40))] for trait in TRAITS}
        return ms.Overlapping(TRAITS, ms.Schedule(steps))
    if kind == "kinked":
        return ms.Target(each(0.1, 0.6), each(5, 25), curvature=1)
    if kind == "smooth":  # and separable and concave, as in the paper's main text
        return ms.Target(each(0.1, 0.6), each(20, 80))
    if kind == "not concave":
        return ms.Power(each(20, 50), exponent=3)
    target, weight = each(0.1, 0.6), rng.uniform(0.5, 2)
    return ms.General(
        lambda score, shares: (
            np.log(score) - weight * sum((shares[m] - target[m]) ** 2 for m in names)
        )
    )
