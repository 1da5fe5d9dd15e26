"""The best setting of a rule, when its value may have several peaks, plateaus and jumps.

The search is a branch and bound. As the setting rises, the first group's share never falls in any
state. So between two settings each state's share lies between its two ends, and the most that those
shares are worth bounds the value. An interval is halved while that bound beats the best value so
far: first until the shares hardly move across it, and then only beside a peak.
"""

from collections.abc import Callable
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats
from market_sim.errors import warn

# How far a share may move across an interval that is halved no more: anywhere, and beside a peak.
_COARSE, _FINE = 1 / 256, 1e-11
_STILL = 1e-14  # a share that moves less than this has not moved
_MOST_ROUNDS = 200
_EPS = float(np.finfo(float).eps)


class Trial(NamedTuple):
    """One setting of the rule, with what it is worth and whom it admits."""

    setting: float
    value: float
    shares: Floats  # (S,) the first group's, in each state


class Landscape(NamedTuple):
    """What the first group's share is worth in each state, on a fine grid."""

    probabilities: Floats  # (S,)
    shares: Floats  # (S, N), rising along a row
    values: Floats  # (S, N)

    def ceiling(self, low: Floats, high: Floats) -> float:
        """The most that shares from `low` to `high` could be worth.

        A peak may lie between two points of the grid, so each is allowed twice the rise to it.
        """
        most = []
        for shares, values, start, end in zip(self.shares, self.values, low, high, strict=True):
            first, last = shares.searchsorted([start, end])
            near = values[max(first - 2, 0) : max(first, last) + 2]
            most.append(near.max() + 2 * np.abs(near[1:] - near[:-1]).max())
        return float(self.probabilities @ most)


def best_setting(
    run: Callable[[float], Trial], low: float, high: float, landscape: Landscape
) -> float:
    """The setting of highest value. On a plateau it is 0 if that lies there, or else the middle."""
    trials = [run(setting) for setting in sorted({low, 0.0, high})]
    noise = 4 * _EPS * float(np.median(np.abs(landscape.values)))
    ceilings: dict[tuple[float, float], float] = {}

    def worth_halving(left: Trial, right: Trial, beside_a_peak: bool) -> bool:
        move = np.abs(right.shares - left.shares).max()
        if move <= (_FINE if beside_a_peak else _COARSE):
            return False
        if right.setting - left.setting <= 4 * _EPS * (high - low):
            return False  # The shares jump here.
        key = left.setting, right.setting
        if key not in ceilings:
            ceilings[key] = landscape.ceiling(left.shares, right.shares)
        return ceilings[key] > best + noise

    for _ in range(_MOST_ROUNDS):
        best = max(trial.value for trial in trials)
        beside_peaks = _beside_peaks(trials, 8 * noise)
        middles = [
            (left.setting + right.setting) / 2
            for k, (left, right) in enumerate(pairwise(trials))
            if worth_halving(left, right, k in beside_peaks)
        ]
        if not middles:
            break
        trials = sorted([*trials, *map(run, middles)], key=lambda trial: trial.setting)
    else:
        warn(f"the search stopped after {len(trials):,} settings; a better one may exist")

    return _on_the_best_plateau(trials, run, noise)


def _on_the_best_plateau(trials: list[Trial], run: Callable[[float], Trial], noise: float) -> float:
    """Of the settings that are best but for rounding: 0, or the middle of their first stretch."""
    best = max(trial.value for trial in trials)
    stretches = groupby(trials, key=lambda trial: trial.value >= best - noise)
    plateaus = [[trial.setting for trial in each] for is_best, each in stretches if is_best]
    if any(0 in plateau for plateau in plateaus):
        return 0.0
    middle = (plateaus[0][0] + plateaus[0][-1]) / 2
    return middle if run(middle).value >= best - 2 * noise else plateaus[0][0]


def _beside_peaks(trials: list[Trial], noise: float) -> set[int]:
    """The intervals on either side of each peak that stands out from rounding.

    Interval k follows trial k. Neighbours with the same shares count as one point.
    """
    moves = np.abs(np.diff([trial.shares for trial in trials], axis=0)).max(axis=1)
    moving = np.flatnonzero(moves > _STILL).tolist()
    rises = [trials[k + 1].value - trials[k].value for k in moving]
    found: set[int] = set()
    for at, (up, onward) in enumerate(pairwise([0.0, *rises, 0.0])):
        at_an_end = at in (0, len(moving))
        if up >= 0 >= onward and (at_an_end or max(up, -onward) > noise):
            found.update(moving[max(at - 1, 0) : at + 1])
    return found
