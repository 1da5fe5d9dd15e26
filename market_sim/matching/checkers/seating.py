"""Is there a draw under which slots seat a whole class, and refuse every hopeful?

A round must take everyone who is left above its cutoff, and may take any of those level with it.
Whatever it picks, one lottery explains all the rounds: those seated earlier drew better. So the
question is who is seated in which round, and that is a small integer programme.
"""

from collections.abc import Sequence

import numpy as np

from market_sim.arrays import Ints
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import TO_NOBODY, Round, last_round

_INELIGIBLE = -1
Terms = dict[int, float]  # a sum of unknowns, each with its factor


def order_that_seats(slots: Sequence[Round], everyone: Pool, size: int, seats: int) -> Ints | None:
    """The class, luckiest first. `everyone` is the class of `size`, and then the hopefuls.

    None if no order does that, or if nobody ties and so the order cannot matter.
    """
    rounds = [*slots, last_round(slots, everyone, seats)]
    levels = np.array([_levels(each, everyone) for each in rounds])
    ranked = [each[each != _INELIGIBLE] for each in levels[:, :size]]
    if all(len(np.unique(each)) == len(each) for each in ranked):
        return None
    kinds, kind, members = np.unique(
        levels[:, :size], axis=1, return_inverse=True, return_counts=True
    )
    programme, seated = _Programme(), np.arange(kinds.size).reshape(kinds.shape)
    programme.unknowns(((kinds != _INELIGIBLE) * members).ravel().tolist())
    for in_each_round, count in zip(seated.T, members, strict=True):
        programme.require(dict.fromkeys(in_each_round, 1), count, count)

    seats = min(seats, len(everyone) + 1)  # more would change nothing
    unfilled = programme.unknowns([np.inf] * len(rounds))
    for at, each in enumerate(rounds):
        givers = [k for k in range(at) if rounds[k].passes_to != TO_NOBODY]
        passed = {unfilled[k]: -1.0 for k in givers if rounds[k].passes_to % len(rounds) == at}
        own = min(each.seats, seats)
        programme.require(dict.fromkeys([*seated[at], unfilled[at]], 1.0) | passed, own, own)
        reaches = _cutoff(programme, levels[at], size)
        programme.require({unfilled[at]: 1, reaches[-1]: -len(rounds) * seats}, -np.inf, 0)
        for k in np.flatnonzero(kinds[at] != _INELIGIBLE):
            level, count = kinds[at, k], members[k]
            programme.require({seated[at, k]: 1, reaches[level]: -count}, -np.inf, 0)
            gone = dict.fromkeys(seated[: at + 1, k], 1.0)
            programme.require(gone | {reaches[level + 1]: -count}, 0, np.inf)
    if (found := programme.solve()) is None:
        return None
    round_of = np.tile(np.arange(len(rounds)), len(members)).repeat(found[seated.T.ravel()])
    return kind.ravel().argsort()[round_of.argsort(kind="stable")]


def _levels(offered: Round, pool: Pool) -> Ints:
    """0 for the best of the eligible, 1 for the next who are not level with them, and so on."""
    eligible, levels = offered.is_open_to(pool), np.full(len(pool), _INELIGIBLE)
    keys = np.column_stack([np.zeros(len(pool)), *offered.priorities(pool)])
    levels[eligible] = np.unique(0 - keys[eligible], axis=0, return_inverse=True)[1].ravel()
    return levels


def _cutoff(programme: "_Programme", levels: Ints, size: int) -> range:
    """For each level and then for the end: an unknown that is 1 if the round gets that far.

    It must not get beyond the best hopeful, who is then refused for losing the tie.
    """
    count, hopefuls = levels.max(initial=_INELIGIBLE) + 2, levels[size:]
    furthest = hopefuls[hopefuls != _INELIGIBLE].min(initial=count)
    reaches = programme.unknowns((np.arange(count) <= furthest).tolist())
    for level in reaches[1:]:
        programme.require({level: 1, level - 1: -1}, -np.inf, 0)
    return reaches


class _Programme:
    """Whole numbers from 0 up, and linear constraints on them."""

    def __init__(self) -> None:
        self._most: list[float] = []
        self._entries: list[tuple[float, int, int]] = []
        self._limits: list[tuple[float, float]] = []

    def unknowns(self, most: list[float]) -> range:
        self._most += most
        return range(len(self._most) - len(most), len(self._most))

    def require(self, terms: Terms, least: float, most: float) -> None:
        self._entries += [(factor, len(self._limits), at) for at, factor in terms.items()]
        self._limits.append((least, most))

    def solve(self) -> Ints | None:
        from scipy import optimize, sparse  # scipy is slow to import

        factors, rows, unknowns = zip(*self._entries, strict=True)
        shape = len(self._limits), len(self._most)
        matrix = sparse.csr_matrix((factors, (rows, unknowns)), shape, dtype=float)
        constraints = optimize.LinearConstraint(matrix, *np.transpose(self._limits))
        bounds = optimize.Bounds(0, np.array(self._most, float))
        found = optimize.milp(
            np.zeros(shape[1]), integrality=1, bounds=bounds, constraints=constraints
        )
        return None if found.x is None else found.x.round().astype(np.int64)
