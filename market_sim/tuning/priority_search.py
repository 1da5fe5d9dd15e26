"""The best bonuses.

As the bonus of some groups rises, a cohort's class changes only where one of their members
overtakes an outsider for the last seat. Value is a step function, so visiting every step, and
every tie between steps, is an exact search along that line. With two groups there is one line.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.tuning.ledger import Ledger, improves

EVERY_SET_UP_TO = 5  # groups


def guarantee(groups: int) -> str:
    if groups <= 2:
        return "exact"
    if groups <= EVERY_SET_UP_TO:
        return "no equal change to the bonuses of any set of groups does better"
    return "no change to one group's bonus does better"


def best_bonuses(ledger: Ledger, weights: Floats, starts: list[Floats]) -> Floats:
    """(G,) the bonuses with the highest mean utility under the cohorts' `weights`."""
    climbs = [_climb(ledger, weights, start) for start in starts]
    best, height = climbs[0]
    for bonus, reached in climbs[1:]:
        if improves(reached, height):
            best, height = bonus, reached
    return best


def _climb(ledger: Ledger, weights: Floats, bonus: Floats) -> tuple[Floats, float]:
    bonus = _tidy(bonus)
    height, moved = _height(ledger, weights, bonus), True
    while moved:
        moved = False
        for inside in _directions(len(bonus)):
            for shift in _best_shifts(ledger, weights, bonus, inside):
                trial = _tidy(bonus + shift * inside)
                if improves(reached := _height(ledger, weights, trial), height):
                    bonus, height, moved = trial, reached, True
                    break
    return bonus, height


def _tidy(bonus: Floats) -> Floats:
    return np.array([float(f"{each:.13g}") for each in bonus - bonus.min()])


def _height(ledger: Ledger, weights: Floats, bonus: Floats) -> float:
    """The mean utility, by the rule's own arithmetic."""
    counts = [
        pool.counts(pool.ranking(pool.scores + bonus[pool.groups])[: ledger.depth])
        for pool in ledger.pools
    ]
    return float(ledger.utility(np.array(counts)) @ weights)


def _directions(groups: int) -> Iterator[Mask]:
    if groups > EVERY_SET_UP_TO:
        yield from np.eye(groups, dtype=bool)
        return
    for size in range(1, groups):
        for chosen in combinations(range(1, groups), size):
            yield np.isin(np.arange(groups), chosen)


class _Line(NamedTuple):
    """One cohort along a line: at step j an insider meets an outsider for the last seat."""

    insider: Ints  # positions in the cohort's pool
    outsider: Ints
    steps: Floats  # the shift at which they are level; rising
    utility: Floats  # (steps + 1,) after 0, 1, 2, ... steps


def _line(ledger: Ledger, cohort: int, bonus: Floats, inside: Mask) -> _Line:
    pool, seats = ledger.pools[cohort], ledger.filled[cohort]
    priority = pool.scores + bonus[pool.groups]
    ranking = pool.ranking(priority)
    ins, outs = (ranking[inside[pool.groups[ranking]] == side][:seats] for side in (True, False))
    sure_in, sure_out = seats - len(outs), seats - len(ins)
    insider, outsider = ins[sure_in:], outs[sure_out:][::-1]
    one = np.eye(len(bonus), dtype=np.int64)
    swaps = one[pool.groups[insider]] - one[pool.groups[outsider]]
    counts = np.vstack([pool.counts(ins[:sure_in]) + pool.counts(outs), swaps]).cumsum(axis=0)
    steps = priority[outsider] - priority[insider]
    return _Line(insider, outsider, steps, ledger.utility(counts, cohort))


def _best_shifts(ledger: Ledger, weights: Floats, bonus: Floats, inside: Mask) -> list[float]:
    """The best shift of the `inside` groups' bonuses, and the best one that avoids ties."""
    lines = {k: _line(ledger, k, bonus, inside) for k in np.flatnonzero(weights).tolist()}
    steps = np.concatenate([line.steps for line in lines.values()])
    if not len(steps):
        return []
    order = np.argsort(steps)
    steps = steps[order]
    gains = np.concatenate([weights[k] * np.diff(line.utility) for k, line in lines.items()])[order]
    # Summing outwards from the present bonus keeps far, extreme utilities from swamping near ones.
    here = np.searchsorted(steps, 0)
    heights = np.concatenate([-gains[:here][::-1].cumsum()[::-1], [0], gains[here:].cumsum()])
    size = max(np.abs(ledger.pools[k].scores).max(initial=0) for k in lines) + bonus.max()
    reach = np.ptp(steps) or size or 1.0
    edges = np.concatenate([[steps[0] - reach], steps, [steps[-1] + reach]])
    is_gap = np.diff(edges) > 1e-11 * size
    best = int(np.where(is_gap, heights, -np.inf).argmax())
    origin = bonus[inside][0] - bonus[~inside][0]
    between = _roundest(origin + edges[best], origin + edges[best + 1]) - origin

    # Where steps coincide, a bonus exactly there lets tie-breaks take some of them and not others.
    tied = np.unique([float(f"{step:.11g}") for step in steps[~is_gap[1:] & is_gap[:-1]]])
    if not len(tied):
        return [between]
    shifted = np.array([_tidy(bonus + shift * inside) for shift in tied])
    at_ties = sum(weights[k] * _utility_at(ledger, k, line, shifted) for k, line in lines.items())
    return [between, float(tied[np.argmax(at_ties)])]


def _utility_at(ledger: Ledger, cohort: int, line: _Line, bonuses: Floats) -> Floats:
    """The utility under each row of `bonuses`, by bisection on the number of steps taken."""
    pool, rows = ledger.pools[cohort], np.arange(len(bonuses))
    low, high = np.zeros(len(rows), int), np.full(len(rows), len(line.steps))
    while (undecided := low < high).any():
        step = np.where(undecided, (low + high) // 2, 0)
        a, b = line.insider[step], line.outsider[step]
        ours, theirs = (pool.scores[x] + bonuses[rows, pool.groups[x]] for x in (a, b))
        wins = (ours > theirs) | ((ours == theirs) & (pool.tiebreaks[a] < pool.tiebreaks[b]))
        low, high = (
            np.where(undecided & wins, step + 1, low),
            np.where(undecided & ~wins, step, high),
        )
    return line.utility[low]


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits in the middle half of an interval."""
    middle, room = (low + high) / 2, (high - low) / 4
    rounded = (round(float(middle), digits) for digits in range(-12, 17))
    return next((each for each in rounded if abs(each - middle) <= room), middle)
