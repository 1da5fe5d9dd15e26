"""What moving a few seats between reserves would change: the moments of `estimate`.

A moment is a central difference. It has a part from the scores and a part from the loss of
diversity. The classes behind them do not depend on the weight or the curvature, so the policy is
run once for each move, and every objective is then judged on the same classes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.objectives.separable import Target
from market_sim.rules.quota import Quota, Slot
from market_sim.tuning.study import Study

Move = Mapping[int, int]  # the seats added to each slot, by its position

#: A sum is taken for zero if it is no more than this part of the terms that cancelled in it.
_SCORE_ROUNDING, _LOSS_ROUNDING = 4 * np.finfo(float).eps, 1e-10


@dataclass(frozen=True, eq=False)
class SeatMoves:
    """The policy's classes a step either way along each of M moves, in each of K cohorts."""

    study: Study
    objective: Target
    counts: Ints  # (M, 2, K, G)
    score: Floats  # (M, K) the change in the score per seat
    score_moved: Floats  # (M, K) the sizes of the scores that came and went, per seat
    most_moments: int  # how many of the moves can be independent

    @classmethod
    def between_reserves(cls, study: Study, step: int) -> "SeatMoves":
        """Each pair of reserves trades seats. A lone reserve can only trade with the open round."""
        pairs = [{i: step, j: -step} for i, j in combinations(_reserves(study), 2)]
        return cls._along(study, pairs) if pairs else cls.together(study, step)

    @classmethod
    def together(cls, study: Study, step: int) -> "SeatMoves":
        """All the reserves grow at once, at the expense of the open round."""
        return cls._along(study, [dict.fromkeys(_reserves(study), step)])

    @classmethod
    def _along(cls, study: Study, moves: list[dict[int, int]]) -> "SeatMoves":
        assert isinstance(study.objective, Target)
        counts, scores = [], []
        for move in moves:
            more, less = _moved(study, move, 1), _moved(study, move, -1)
            if not (move and more and less):
                continue  # a move at a corner gives no moment
            ends = study._classes(more), study._classes(less)
            counts.append([[each.sizes for each in end] for end in ends])
            for classes in zip(*ends, strict=True):
                after, before = (study.objective.scale(each.scores) for each in classes)
                scores.append(_score_change(after, before))
        shape = len(counts), 2, len(study.cohorts), len(study.groups)
        score, moved = np.reshape(scores, (shape[0], shape[2], 2)).transpose(2, 0, 1)
        slots_moved = {i for move in moves for i in move}
        return cls(
            study,
            study.objective,
            np.array(counts, dtype=np.int64).reshape(shape),
            score / study.capacity,
            moved / study.capacity,
            max(len(slots_moved) - 1, 1),
        )


class Moments:
    """The moves' mean effects, when cohort k counts `times[k]` times; by default, once each."""

    def __init__(self, moves: SeatMoves, times: Ints | None = None) -> None:
        study, self.objective = moves.study, moves.objective
        times = np.ones(len(study.cohorts), np.int64) if times is None else times
        shares, count = times / times.sum(), len(moves.counts)
        score = moves.score @ shares
        #: (M,) the change in the score per seat.
        self.score = np.where(abs(score) > _SCORE_ROUNDING * moves.score_moved @ shares, score, 0)

        changes = (moves.counts[:, 0] - moves.counts[:, 1])[:, times > 0]
        self.binds = bool(changes.any())
        rank = np.linalg.matrix_rank(changes.reshape(count, -1)) if self.binds else 0
        #: How many of the moments are independent: the moves that change a class, less repeats.
        self.count = int(min(rank, moves.most_moments))

        # Few distinct gaps to a target occur, so tally how much more often a move leaves each.
        aimed = [study.groups.index(group) for group in self.objective.target]
        gaps = moves.counts[..., aimed] / study.capacity - list(self.objective.target.values())
        self._gaps, which = np.unique(gaps, return_inverse=True)
        tally = np.zeros((len(self._gaps), count))
        where = which.reshape(gaps.shape), np.arange(count)[:, None, None, None]
        np.add.at(tally, where, np.outer([1, -1], times)[..., None])
        self._tally = tally / times.sum()

    def losses(self, specification: str, curvatures: Floats) -> Floats:
        """(C, M, weights) the change in each part of the loss, at a weight of 1."""
        below, above = self._gaps < 0, self._gaps > 0
        sides = {"below_only": [below], "separate": [below, above]}
        parts = []
        for side in sides.get(specification, [below | above]):
            powers = np.abs(self._gaps[side]) ** curvatures[:, None]
            change, terms = powers @ self._tally[side], powers @ np.abs(self._tally[side])
            parts.append(np.where(np.abs(change) > _LOSS_ROUNDING * terms, change, 0))
        return np.stack(parts, axis=-1)


def _score_change(after: Floats, before: Floats) -> tuple[float, float]:
    """Σ after − Σ before, and the sum of the sizes of the scores that are not in both."""
    levels, which = np.unique(np.concatenate([after, before]), return_inverse=True)
    net = levels * np.bincount(which, np.repeat([1, -1], [len(after), len(before)]), len(levels))
    return math.fsum(net[net != 0]), float(np.abs(net).sum())


def _slots(study: Study) -> list[Slot]:
    """The policy's slots, each with its size as a number of seats."""
    assert isinstance(study.rule, Quota)
    sized = zip(study.rule.slots, study.rule._sizes(study.capacity, {}), strict=True)
    return [Slot(name=slot.name, groups=slot.groups, seats=seats) for slot, seats in sized]


def _reserves(study: Study) -> list[int]:
    """The positions of the slots that have seats and are not open to all."""
    slots = enumerate(_slots(study))
    return [i for i, slot in slots if slot.seats and not slot.eligible(study.groups).all()]


def _moved(study: Study, move: Move, sign: int) -> Quota | None:
    """The policy with reserves changed at the open seats' expense; None if that is impossible."""
    slots = _slots(study)
    seats = [slot.size(study.capacity) + sign * move.get(i, 0) for i, slot in enumerate(slots)]
    open_slots = [i for i, slot in enumerate(slots) if slot.eligible(study.groups).all()]
    if open_slots:
        seats[max(open_slots, key=seats.__getitem__)] -= sign * sum(move.values())
    if min(seats, default=0) < 0 or sum(seats) > study.capacity:
        return None
    return Quota([replace(slot, seats=count) for slot, count in zip(slots, seats, strict=True)])
