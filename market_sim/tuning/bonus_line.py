"""What happens as the bonuses of some groups, the insiders, rise or fall together.

A cohort's class changes only where an insider overtakes an outsider for the last seat. So mean
utility is a step function of the shift, and its best is in a gap between two steps, or at a tie:
where several steps coincide, a bonus exactly there lets tie-breaks take some and not others.
"""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.rounding import ROUNDING
from market_sim.tuning.ledger import Ledger


class _Steps(NamedTuple):
    """At each step an insider meets an outsider. Pairs are (steps, 2), with the insider first."""

    shift: Floats  # at which the two are level
    gain: Floats  # in mean utility, when the insider takes the seat
    scores: Floats
    groups: Ints
    wins_tie: Mask  # whether the tie-break favours the insider

    def take(self, which: Ints | slice) -> "_Steps":
        return _Steps._make(each[which] for each in self)


class BonusLine:
    """The bonuses bonus + shift · `inside`, on the cohorts that have `weights`.

    Gap j lies between `_edges` j and j + 1: after j steps, and before the next.
    """

    def __init__(self, ledger: Ledger, weights: Floats, bonus: Floats, inside: Mask) -> None:
        self._ledger, self._weights, self._bonus, self._inside = ledger, weights, bonus, inside
        cohorts = np.flatnonzero(weights).tolist()
        found = [self._steps_of(k, weights[k]) for k in cohorts]
        steps = _Steps._make(map(np.concatenate, zip(*found, strict=True)))
        self._steps = steps.take(np.argsort(steps.shift, kind="stable"))
        scores = np.concatenate([ledger.pools[k].scores for k in cohorts])
        size = np.abs(scores).max(initial=0) + np.abs(bonus).max()
        self._noise = ROUNDING * size
        # The first and last gaps have no end, so each is given a width in the data's own units.
        shifts = self._steps.shift
        widths = (np.ptp(each) for each in (shifts, scores) if len(each))
        reach = next((width for width in widths if width > self._noise), size or 1.0)
        self._edges = np.concatenate([shifts[:1] - reach, shifts, shifts[-1:] + reach])

    def proposals(self) -> list[Floats]:
        """The middle of the best gap, and then any bonuses at ties that do better."""
        if not len(self._edges):
            return []
        gaps = np.flatnonzero(np.diff(self._edges) > self._noise)
        best, rises, tolerance = self._best_of(gaps)
        middle = self._shifted(self._edges[best : best + 2].mean())
        found, bar = [_tidy(middle), middle - middle.min()], rises[best] + tolerance

        # The steps between two gaps coincide. At best, a tie there takes just those that gain.
        hopes = rises[gaps[:-1]] + np.add.reduceat(self._steps.gain.clip(min=0), gaps[:-1])
        for at in np.flatnonzero(hopes > bar):
            tied = self._steps.take(slice(gaps[at], gaps[at + 1]))
            bonuses = self._levelling(tied)
            reached = rises[gaps[at]] + _insider_wins(tied, bonuses) @ tied.gain
            for bonus, rise in zip(bonuses, reached, strict=True):
                if rise > bar:
                    found, bar = [*found, bonus], rise + tolerance
        return found

    def room(self) -> float:
        """How far the shift can go, either way, with no class changing; 0 at a tie."""
        nearest = np.abs(self._steps.shift).min(initial=np.inf)
        return float(nearest) if nearest > self._noise else 0.0

    def _steps_of(self, cohort: int, weight: float) -> _Steps:
        """The steps of one cohort, in the order in which insiders take seats from outsiders."""
        ledger, inside = self._ledger, self._inside
        pool, seats = ledger.pools[cohort], ledger.filled[cohort]
        priority = pool.scores + self._bonus[pool.groups]
        ranking = pool.ranking(priority)
        is_insider = inside[pool.groups[ranking]]
        ins, outs = ranking[is_insider][:seats], ranking[~is_insider][:seats]
        # Where one side cannot fill the seats, the best of the other are in under any bonus.
        sure_insiders, sure_outsiders = seats - len(outs), seats - len(ins)
        insider, outsider = ins[sure_insiders:], outs[sure_outsiders:][::-1]
        one = np.eye(len(inside), dtype=np.int64)
        swaps = one[pool.groups[insider]] - one[pool.groups[outsider]]
        at_first = pool.counts(ins[:sure_insiders]) + pool.counts(outs)
        counts = np.vstack([at_first, swaps]).cumsum(axis=0)
        pairs = np.column_stack([insider, outsider])
        return _Steps(
            shift=priority[outsider] - priority[insider],
            gain=weight * np.diff(ledger.utility(counts, cohort)),
            scores=pool.scores[pairs],
            groups=pool.groups[pairs],
            wins_tie=pool.tiebreaks[insider] < pool.tiebreaks[outsider],
        )

    def _best_of(self, gaps: Ints) -> tuple[int, Floats, float]:
        """The first of the best `gaps`; each gap's mean utility less the best; and its rounding.

        Gains are summed outwards from the best gap so far, until that stays the best. Under risk
        aversion, a sum that came through the far, extreme utilities would lose the near ones.
        """
        gains, tried = self._steps.gain, set()
        peak = gaps[np.abs(self._edges[gaps]).argmin()]
        while peak not in tried:
            tried.add(peak)
            rises = np.concatenate([-gains[:peak][::-1].cumsum()[::-1], [0], gains[peak:].cumsum()])
            peak = gaps[rises[gaps].argmax()]
        middle = self._shifted(self._edges[peak : peak + 2].mean())
        utility = height(self._ledger, self._weights, middle)
        tolerance = float(self._ledger.attitude.tolerance(utility))
        is_among_the_best = rises[gaps] >= rises[peak] - tolerance
        return int(gaps[is_among_the_best.argmax()]), rises, tolerance

    def _shifted(self, shift: float) -> Floats:
        return self._bonus + shift * self._inside

    def _levelling(self, tied: _Steps) -> Floats:
        """(N, G) bonuses that bring these pairs level, with the plainest first.

        They are all one bonus on paper. In floating point s + (t − s) need not be t, so it
        matters how many digits the bonus has, and whether it is given to one side or taken from
        the other. Taking each of a pair's own scores from them always works, for that pair.
        """
        shifts = [roundest(tied.shift.mean(), self._noise), *np.unique(tied.shift)]
        exact = np.array([self._shifted(shift) for shift in shifts])
        given, taken = exact - exact.min(axis=1)[:, None], exact - exact.max(axis=1)[:, None]
        zeroed = exact[1] - (tied.scores[0, 1] + exact[1, tied.groups[0, 1]])
        zeroed[tied.groups[0]] = -tied.scores[0]
        bonuses = np.vstack([_tidy(given[0]), given, taken, zeroed])
        # Whole scores tie as they do on paper, so a bonus may not part them by rounding.
        are_level = np.equal(*_priorities(tied, bonuses)).all(axis=1)
        as_on_paper = are_level & (tied.scores % 1 == 0).all()
        return bonuses[as_on_paper] if as_on_paper.any() else bonuses


def height(ledger: Ledger, weights: Floats, bonus: Floats) -> float:
    """The mean utility of a bonus, by the rule's own arithmetic."""
    counts = [
        pool.counts(pool.ranking(pool.scores + bonus[pool.groups])[: ledger.depth])
        for pool in ledger.pools
    ]
    return float(ledger.utility(np.array(counts)) @ weights)


def _insider_wins(steps: _Steps, bonuses: Floats) -> Mask:
    """(N, steps) under each row of `bonuses`, by the rule's own arithmetic."""
    ours, theirs = _priorities(steps, bonuses)
    return (ours > theirs) | ((ours == theirs) & steps.wins_tie)


def _priorities(steps: _Steps, bonuses: Floats) -> Floats:
    """(2, N, steps) each score with its bonus added: the insiders', and then the outsiders'."""
    return np.moveaxis(steps.scores + bonuses[:, steps.groups], -1, 0)


def _tidy(bonus: Floats) -> Floats:
    """The same differences from a lowest bonus of 0, without the stray digits of subtraction."""
    return np.array([float(f"{each:.13g}") for each in bonus - bonus.min()])


def roundest(number: float, room: float) -> float:
    """The number with the fewest digits that is within `room` of this one."""
    if abs(number) <= room:
        return 0.0
    rounded = (float(f"{number:.{digits}g}") for digits in range(1, 18))
    return next(each for each in rounded if abs(each - number) <= room)
