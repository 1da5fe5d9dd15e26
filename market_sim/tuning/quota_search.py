"""The best reserves, with the open seats filled before or after them.

A quota sets a floor for each group: its reserve, plus what it won in the open round if that came
first. The seats left then go by merit.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, product

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.rules.best_class import compositions
from market_sim.tuning.ledger import Ledger

_EXHAUSTIVE = 1_000_000  # policies × cohorts that are all tried when there are over two groups
_BLOCK = 200_000
_STARTS = 4
_EVERY_NEIGHBOUR_UP_TO = 6  # groups


class QuotaSearch:
    """The search among quotas with one order of precedence.

    A policy is a reserve for each of G groups, and `eligible` (G,) marks those that may have one.
    Every policy is tried if there are few enough. Otherwise it climbs from several starts.
    """

    def __init__(self, ledger: Ledger, eligible: Mask, open_first: bool) -> None:
        self.ledger, self.eligible, self.open_first = ledger, eligible, open_first
        self.seats = ledger.depth
        self._unknowns = int(eligible.sum())  # how many reserves there are to size
        policies = math.comb(self.seats + self._unknowns, self._unknowns)
        self.is_exact = len(eligible) <= 2 or policies * len(ledger.pools) <= _EXHAUSTIVE

    @property
    def guarantee(self) -> str:
        """What the search ensures, in words."""
        if self.is_exact:
            return "exact"
        return "no move of seats between two reserves, or a reserve and the open seats, does better"

    def best(self, weights: Floats, ideal: Ints) -> Ints:
        """(F, G) the best reserves under each row of `weights` (F, K). `ideal` (K, G) is a hint."""
        if not self.is_exact:
            return np.array([self._from_several_starts(row, row @ ideal) for row in weights])
        best = np.zeros((len(weights), len(self.eligible)), np.int64)
        heights = weights @ self.utilities(best[:1])[0]
        for reserves in self._every_policy():
            means = self.utilities(reserves) @ weights.T
            better = self.ledger.improves(means.max(axis=0), heights)
            best[better] = reserves[self.ledger.first_best(means)][better]
            heights[better] = means.max(axis=0)[better]
        return best

    def utilities(self, reserves: Ints) -> Floats:
        """(P, K) the utility in each cohort of each of P policies, given as `reserves` (P, G)."""
        rows = max(_BLOCK // len(self.ledger.pools), 1)
        blocks = [reserves[first : first + rows] for first in range(0, len(reserves), rows)]
        return np.concatenate([self._utilities(block) for block in blocks])

    def _utilities(self, reserves: Ints) -> Floats:
        ledger = self.ledger
        floors = reserves[:, None, :]
        if self.open_first:
            open_seats = ledger.study.capacity - reserves.sum(axis=1)
            floors = floors + ledger.by_merit(open_seats[:, None])
        floors = np.minimum(floors, ledger.available)
        if len(self.eligible) == 2:
            by_merit = ledger.by_merit(ledger.filled)[:, 0]
            first = by_merit.clip(floors[..., 0], ledger.filled - floors[..., 1])
            return self._by_first_count[np.arange(len(by_merit)), first]
        # Find how far down the merit list the last seat goes.
        low = np.zeros(floors.shape[:2], np.int64)
        high = low + self.seats
        while (low < high).any():
            middle = (low + high) // 2
            full = np.maximum(floors, ledger.by_merit(middle)).sum(axis=-1) >= ledger.filled
            low, high = np.where(full, low, middle + 1), np.where(full, middle, high)
        return ledger.utility(np.maximum(floors, ledger.by_merit(high)))

    @cached_property
    def _by_first_count(self) -> Floats:
        """(K, seats + 1) with two groups, the utility of a class by its count of the first."""
        ledger = self.ledger
        lowest, highest = ledger.filled - ledger.available[:, 1], ledger.available[:, 0]
        first = np.arange(self.seats + 1)[:, None].clip(lowest, highest)
        return ledger.utility(np.stack([first, ledger.filled - first], axis=-1)).T

    def _every_policy(self) -> Iterator[Ints]:
        """Every policy, in blocks. The fewest reserved seats come first, and win among equals."""
        if not self._unknowns:
            return
        for total in range(1, self.seats + 1):
            yield compositions((self.eligible * total).tolist(), total)

    def _from_several_starts(self, weights: Floats, ideal: Floats) -> Ints:
        """Start from reserves that give about the `ideal` counts, for each size of open round."""
        sizes = np.arange(self.seats + 1)
        won = np.einsum("k,okg->og", weights, self.ledger.by_merit(sizes[:, None]))
        if self.open_first:
            wanted = np.maximum(ideal - won, 0)
        else:
            wanted = np.outer(sizes / self.seats, ideal)
        starts = self._feasible(np.vstack([wanted.round(), np.floor(wanted)]) * self.eligible)
        starts = np.unique(starts, axis=0)
        heights, peaks = self.utilities(starts) @ weights, []
        for _ in range(min(_STARTS, len(starts))):
            leading = self.ledger.first_best(heights)
            peaks.append(self._climb(weights, starts[leading]))
            heights[leading] = -np.inf
        return peaks[self.ledger.first_best(self.utilities(np.array(peaks)) @ weights)]

    def _climb(self, weights: Floats, reserves: Ints) -> Ints:
        """Move to the best neighbour for as long as that gains. The first move is to stay."""
        while True:
            near = self._feasible(reserves + self._moves)
            heights = self.utilities(near) @ weights
            if (best := self.ledger.first_best(heights)) == 0:
                return reserves
            reserves = near[best]

    @cached_property
    def _moves(self) -> Ints:
        """No move; any transfer between two slots; and a seat more or less for several groups."""
        slots = [*np.eye(len(self.eligible), dtype=int)[self.eligible], 0]
        amounts = np.arange(-self.seats, self.seats + 1)
        moves = [np.zeros((1, len(self.eligible)), int)]
        moves += [np.outer(amounts, to - source) for to, source in combinations(slots, 2)]
        if self._unknowns <= _EVERY_NEIGHBOUR_UP_TO:
            moves.append(np.array(list(product((-1, 0, 1), repeat=self._unknowns))) @ slots[:-1])
        return np.vstack(moves)

    def _feasible(self, reserves: np.ndarray) -> Ints:
        """The policies that have no negative reserve and fit in the seats."""
        fits = (reserves >= 0).all(axis=1) & (reserves.sum(axis=1) <= self.seats)
        return reserves[fits].astype(np.int64)
