"""The order of a class's tie-breaks under which plain reserves have no seat for a hopeful."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Floats, Ints, Mask
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Round


@dataclass(frozen=True, eq=False)
class _Round:
    """A slot of a quota, with the K cutoffs that some draw might give it.

    A cutoff is the lowest score that the slot takes, or −∞ if it has seats left over.
    """

    seats: int
    eligible: Mask  # (G,)
    cutoffs: Floats  # (K,) rising
    above: Ints  # (G, K) how many of each group in the class score more than each cutoff
    at_least: Ints  # (G, K) and how many score as much or more


def order_that_fills_the_slots(
    slots: Sequence[Round], rivals: Pool, group: int, score: float
) -> Ints | None:
    """An order of a full class under which a quota has no seat for the hopeful, if there is one.

    That needs two things. Every slot open to the hopeful fills with scores as high as theirs. And
    everyone who scores less gets a seat in a slot, since they would lose in the last, open round.
    """
    outscored = rivals.counts(np.flatnonzero(rivals.scores < score)) > 0
    needed = np.where(outscored, rivals.sizes, 0)  # slots take a group from its best downward
    rounds = _possible_rounds(rivals, slots, group, score, needed)
    seated = _divide_seats(rounds, rivals.sizes, needed) if rounds else None
    if seated is None:
        return None
    slot_held = (seated[:, rivals.groups] <= rivals.places()).sum(axis=0)
    return slot_held.argsort()


def _possible_rounds(
    rivals: Pool, slots: Sequence[Round], group: int, score: float, needed: Ints
) -> list[_Round]:
    """Narrow down each slot's cutoff, from the fewest and the most that earlier slots can take.

    There are no rounds if this already shows that a hopeful of `group` and `score` gets a seat.
    """
    places = rivals.places()
    rising = [np.sort(rivals.scores[rivals.groups == m]) for m in range(len(needed))]
    fewest, most = np.zeros_like(needed), np.zeros_like(needed)  # of each group, seated so far
    rounds = []

    def cutoff_after(gone: Ints, seats: int, eligible: Mask) -> float:
        left = rivals.scores[eligible[rivals.groups] & (places >= gone[rivals.groups])]
        return float(np.sort(left)[-seats]) if len(left) >= seats else -np.inf

    for _, seats, eligible, _ in slots:
        if seats == 0:
            continue
        highest, lowest = cutoff_after(fewest, seats, eligible), cutoff_after(most, seats, eligible)
        if eligible[group]:
            lowest = max(lowest, score)
        cutoffs = np.unique(np.append(rivals.scores[eligible[rivals.groups]], -np.inf))
        cutoffs = cutoffs[(lowest <= cutoffs) & (cutoffs <= highest)]
        if not len(cutoffs):
            return []
        above = np.array([len(each) - each.searchsorted(cutoffs, "right") for each in rising])
        at_least = np.array([len(each) - each.searchsorted(cutoffs, "left") for each in rising])
        rounds.append(_Round(seats, eligible, cutoffs, above, at_least))
        fewest = np.maximum(fewest, eligible * above[:, -1])
        most = np.maximum(most, eligible * np.minimum(at_least[:, 0], most + seats))
    return rounds if (most >= needed).all() else []


def _divide_seats(rounds: list[_Round], sizes: Ints, needed: Ints) -> Ints | None:
    """(slots, G): how many of each group have a seat after each slot, ending with `needed` or more.

    Slots whose groups overlap rule out a greedy answer, so this is a small integer programme. Its
    unknowns, for each slot: how many of each group it takes, whether it takes any, and its cutoff.
    """
    from scipy.optimize import milp  # scipy is slow to import

    groups = len(sizes)
    count = sum(2 * groups + len(each.cutoffs) for each in rounds)
    unknowns = np.eye(count)  # a row stands for an unknown, so sums of rows are linear expressions
    seated, history = np.zeros((groups, count)), []
    constraints: list[tuple[Floats, ArrayLike, ArrayLike]] = []  # expressions, least and most
    for each in rounds:
        ends = np.cumsum([groups, groups, len(each.cutoffs)])
        takes, takes_any, cutoff, unknowns = np.split(unknowns, ends)
        seated = seated + takes
        history.append(seated)
        is_full = np.isfinite(each.cutoffs) @ cutoff
        slack = sizes[:, None] * takes_any  # as many as the group has, if it takes any
        constraints += [
            (cutoff.sum(axis=0), 1, 1),  # one cutoff is chosen
            (takes_any, 0, each.eligible),  # it takes only eligible groups
            (takes - slack, -np.inf, 0),
            (takes.sum(axis=0), 0, each.seats),  # it has only so many seats
            (takes.sum(axis=0) - each.seats * is_full, 0, np.inf),  # a cutoff means it is full
            ((seated - each.above @ cutoff)[each.eligible], 0, np.inf),  # nobody better waits
            (seated - each.at_least @ cutoff + slack, -np.inf, sizes),  # nobody worse is taken
        ]
    constraints.append((seated, needed, sizes))
    found = milp(np.zeros(count), integrality=1, constraints=constraints)
    return None if found.x is None else (np.array(history) @ found.x).round().astype(np.int64)
