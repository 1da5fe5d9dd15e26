"""Find the shares at which the groups' marginal priorities are level.

Given priorities P(y), we want every y with 0 ≤ y ≤ most and Σ y = 1 for which some level λ has

    P_m(y) ≥ λ  if any of group m are admitted,      P_m(y) ≤ λ  if any are rejected.

Let Π(z) be the feasible shares nearest to z. Those y are Π(z) at the roots of Robinson's normal map

    F(z) = P(Π(z)) − (z − Π(z)),

so the inequalities become G equations. Newton's method finds roots whether they are peaks, troughs
or saddles of the objective, which it never sees. It runs from a lattice of starts, all at once as
rows of one array, because SciPy's solvers take one start at a time. A sharp peak attracts it only
from close by, so it also runs from where seats end up if they keep moving to higher priorities.
"""

from collections.abc import Callable
from math import comb

import numpy as np

from market_sim.arrays import Floats
from market_sim.rules.best_class import compositions

# (shares, window) -> the priorities, in units of the spread of scores, and their rounding errors
Priorities = Callable[[Floats, float], tuple[Floats, Floats]]

# The widths of share over which slopes are taken, in turn; see `marginal_boosts`.
WINDOWS = 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6
_FRESH_STARTS_AT = 3e-2, 1e-4  # the windows at which the search begins again from the lattice
_LEVEL = 1e-8  # priorities this close are level
_NO_STEP = 1e-12  # a step this short has converged
_SAME_SHARES = 2e-5  # roots this close are one
_BEYOND = 0.05  # how far past a boundary a point is put, if it is meant to lie on it
_MOST_STEPS = 60


def level_shares(priorities: Priorities, most: Floats, starts: Floats) -> Floats:
    """The shares at which priorities are level, with a row for each root that is found.

    Roots are found under a wide window, where kinks are gentle, and followed as it narrows.
    """
    points: Floats = np.empty((0, len(most)))
    climbers = nearest_feasible(starts, most)
    for window in WINDOWS:
        strides = np.full(60 if window == WINDOWS[0] else 12, window / 2)
        climbers = _climb(priorities, most, climbers, window, strides)
        if window == WINDOWS[-1]:
            # A kink's root can fall off its ramp as the window narrows, so home in on it again.
            climbers = _climb(priorities, most, climbers, window, strides * 0.7 ** np.arange(12))
            beyond = np.select([climbers >= most, climbers <= 0], [_BEYOND, -_BEYOND], 0.0)
            points = np.concatenate([points, _distinct(climbers + beyond, most)])
        if window in _FRESH_STARTS_AT:
            points = np.concatenate([points, starts])
        if len(points):
            points = _distinct(_newton(priorities, most, points, window), most)
    return nearest_feasible(points, most)


def lattice(most: Floats, size: int) -> Floats:
    """About `size` evenly spread starts. One that is meant for a boundary lies just beyond it."""
    groups, divisions = len(most), 1
    while divisions < size and comb(divisions + groups, groups - 1) <= size:
        divisions += 1
    parts = compositions([divisions] * groups, divisions) / divisions
    least = (1 - (most.sum() - most)).clip(0)  # the seats that the other groups cannot fill
    points = np.where(parts > 0, least + parts * (1 - least.sum()), least - _BEYOND)
    return np.vstack([most / most.sum(), points])


def nearest_feasible(points: Floats, most: Floats) -> Floats:
    """Π, the feasible shares nearest to each row of the (N, G) `points`.

    They are the row less some amount, clipped to between 0 and `most`. The seats that this fills
    fall with the amount in straight pieces, so the amount that fills them lies between two bends.
    """
    bends = np.sort(np.concatenate([points - np.minimum(most, 2), points], axis=1), axis=1)
    filled = (points[:, None, :] - bends[:, :, None]).clip(0, most).sum(axis=2)
    rows, after = np.arange(len(points)), (filled >= 1).sum(axis=1).clip(1, bends.shape[1] - 1)
    over, under = filled[rows, after - 1], filled[rows, after]
    part = np.divide(over - 1, over - under, out=np.zeros_like(over), where=over > under)
    amount = bends[rows, after - 1] + part * (bends[rows, after] - bends[rows, after - 1])
    return (points - amount[:, None]).clip(0, np.minimum(most, 1))


def _climb(
    priorities: Priorities, most: Floats, shares: Floats, window: float, strides: Floats
) -> Floats:
    """Move a few seats at a time from the lowest priority admitted to the highest rejected."""
    shares, rows = shares.copy(), np.arange(len(shares))
    for stride in strides:
        priority = priorities(shares, window)[0]
        taker = np.where(shares < most, priority, -np.inf).argmax(axis=1)
        giver = np.where(shares > 0, priority, np.inf).argmin(axis=1)
        room = np.minimum(shares[rows, giver], most[taker] - shares[rows, taker])
        gains = priority[rows, taker] > priority[rows, giver]
        moved = np.where(gains, room.clip(0, stride), 0.0)
        shares[rows, giver] -= moved
        shares[rows, taker] += moved
    return shares


def _newton(priorities: Priorities, most: Floats, points: Floats, window: float) -> Floats:
    """The roots that damped Newton steps reach from `points`. A start that stalls is dropped."""

    def normal_map(z: Floats) -> tuple[Floats, Floats]:
        shares = nearest_feasible(z, most)
        priority, noise = priorities(shares, window)
        gaps = priority - (z - shares)
        return gaps - gaps.mean(axis=1, keepdims=True), noise.max(axis=1)  # less the level

    roots, moves = [], np.full(len(points), np.inf)
    for _ in range(_MOST_STEPS):
        gaps, noise = normal_map(points)
        done = np.abs(gaps).max(axis=1) <= _LEVEL + 2 * noise
        roots.append(points[done])
        points, gaps, moves = points[~done], gaps[~done], moves[~done]
        if not len(points):
            break
        # Adding a constant to z changes nothing. The 1 rules that direction out of the step.
        inverses = np.linalg.pinv(_jacobians(priorities, most, points, window, moves) + 1)
        steps = -(inverses @ gaps[:, :, None])[:, :, 0]
        done = np.abs(steps).max(axis=1) <= _NO_STEP
        roots.append(points[done])
        points, steps, gaps = points[~done], steps[~done], gaps[~done]
        lengths = _step_lengths(lambda z: normal_map(z)[0], points, steps, gaps)
        steps = (lengths[:, None] * steps)[lengths > 0]
        points, moves = points[lengths > 0] + steps, np.abs(steps).max(axis=1)
        if not len(points):
            break
    return np.concatenate(roots)


def _jacobians(
    priorities: Priorities, most: Floats, points: Floats, window: float, moves: Floats
) -> Floats:
    """(N, G, G): the normal map's derivatives, over no more than each point's last move."""
    shares, identity = nearest_feasible(points, most), np.eye(len(most))
    nudges = np.minimum(window / 30 * np.minimum(most, 1), moves[:, None]).clip(_NO_STEP)[..., None]
    here = priorities(shares, window)[0][:, None, :]

    def slopes_over(nudge: Floats) -> Floats:
        return (priorities(shares[:, None, :] + nudge * identity, window)[0] - here) / nudge

    up, down = slopes_over(nudges), slopes_over(-nudges)
    # A strong kink puts its root at the very foot of its ramp, so take the steeper side.
    slopes = np.where(np.abs(up) > np.abs(down), up, down).swapaxes(1, 2)
    # Π′ passes on the moves of the groups that are at no bound, less the mean of those moves.
    free = ((shares > 0) & (shares < most))[:, :, None].astype(float)
    passed = free * (identity - free.swapaxes(1, 2) / free.sum(axis=1, keepdims=True).clip(1))
    jacobians = slopes @ passed - (identity - passed)
    return jacobians - jacobians.mean(axis=1, keepdims=True)


def _step_lengths(
    gaps_at: Callable[[Floats], Floats], points: Floats, steps: Floats, gaps: Floats
) -> Floats:
    """The part of each step that narrows the gaps, or 0. Short ones are tried only if needed."""
    sizes, chosen = np.linalg.norm(gaps, axis=1), np.zeros(len(points))
    for lengths in np.split(0.5 ** np.arange(36.0), [1, 6, 16]):
        rows = np.flatnonzero(chosen == 0)
        if not len(rows):
            break
        tried = points[rows, None, :] + lengths[:, None] * steps[rows, None, :]
        reached = np.linalg.norm(gaps_at(tried.reshape(-1, points.shape[1])), axis=1)
        reached = reached.reshape(len(rows), -1)
        narrows = reached.min(axis=1) < sizes[rows]
        chosen[rows] = np.where(narrows, lengths[reached.argmin(axis=1)], 0.0)
    return chosen


def _distinct(points: Floats, most: Floats) -> Floats:
    """The first of each set of points that give the same shares."""
    shares = nearest_feasible(points, most)
    kept: list[int] = []
    for row, each in enumerate(shares):
        if (np.abs(shares[kept] - each).max(axis=1) > _SAME_SHARES).all():
            kept.append(row)
    return points[kept]
