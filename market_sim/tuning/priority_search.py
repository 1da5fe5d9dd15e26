"""The best bonuses, by exact searches along lines. With two groups there is one line.

A search ends in the very middle of the best stretch of a line, and not at a round number. So it
finds the same rule whatever the unit of the scores, and the rule is rounded afterwards.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from market_sim.arrays import Floats, Mask
from market_sim.tuning.bonus_line import BonusLine, height, roundest
from market_sim.tuning.ledger import Ledger

EVERY_SET_UP_TO = 5  # groups


def guarantee(groups: int) -> str:
    """What the search ensures with so many groups, in words."""
    if groups <= 2:
        return "exact"
    if groups <= EVERY_SET_UP_TO:
        return "no equal change to the bonuses of any set of groups does better"
    return "no change to one group's bonus does better"


def best_bonuses(ledger: Ledger, weights: Floats, starts: list[Floats]) -> Floats:
    """(G,) the bonuses with the highest mean utility under the cohorts' `weights`."""
    peaks = [_climb(ledger, weights, start - start.min()) for start in starts]
    return peaks[ledger.first_best(np.array([height(ledger, weights, each) for each in peaks]))]


def shortened(ledger: Ledger, weights: Floats, bonus: Floats, leeway: float) -> Floats:
    """The best bonuses with fewer digits, admitting the same classes and as well guaranteed.

    Each moves by at most the part `leeway` of the way to where a class would change.
    """
    for part in leeway, leeway / 10, leeway / 1000:
        short = bonus.copy()
        for inside in np.eye(len(bonus), dtype=bool)[bonus != 0]:
            room = BonusLine(ledger, weights, short, inside).room()
            short[inside] = roundest(short[inside][0], part * room)
        # With more groups, the lines through a nearby point are other lines.
        if len(bonus) <= 2 or _sweep(ledger, weights, short) is short:
            return short
    return bonus


def _climb(ledger: Ledger, weights: Floats, bonus: Floats) -> Floats:
    """Sweep until nothing improves. With two groups, one sweep finds the best."""
    if len(bonus) <= 2:
        return _sweep(ledger, weights, bonus)
    while (better := _sweep(ledger, weights, bonus)) is not bonus:
        bonus = better
    return bonus


def _sweep(ledger: Ledger, weights: Floats, bonus: Floats) -> Floats:
    """Search each line in turn. A move is kept only if running the rule bears it out.

    If nothing improves, it returns the very array that it was given.
    """
    reached = height(ledger, weights, bonus)
    for inside in _directions(len(bonus)):
        for trial in BonusLine(ledger, weights, bonus, inside).proposals():
            trial_height = height(ledger, weights, trial)
            if ledger.improves(trial_height, reached):
                bonus, reached = trial, trial_height
    return bonus


def _directions(groups: int) -> Iterator[Mask]:
    """Each set of groups whose bonuses are moved together; with many groups, each one alone.

    Only differences matter, so no set needs the first group.
    """
    if groups > EVERY_SET_UP_TO:
        yield from np.eye(groups, dtype=bool)
        return
    for size in range(1, groups):
        for chosen in combinations(range(1, groups), size):
            yield np.isin(np.arange(groups), chosen)
