"""Is there a draw under which slots seat a whole class, and refuse every hopeful?

A round must take everyone who is left above its cutoff, and may take any of those level with it.
Whatever it picks, one lottery explains all the rounds: those seated earlier drew better. So the
question is who is seated in which round, and that is a small integer programme.
"""

from collections.abc import Sequence

import numpy as np

from market_sim.arrays import Ints
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import TO_LAST_ROUND, Round, last_round

_INELIGIBLE = -1
Terms = dict[int, float]  # a sum of unknowns, each with its factor


def order_that_seats(slots: Sequence[Round], everyone: Pool, size: int, seats: int) -> Ints | None:
    """An order of the class, luckiest first, in which it is seated and no hopeful is.

    `everyone` is the class of `size`, and then the hopefuls. There is None if no order does that,
    or if nobody ties and so the order cannot matter.
    """
    rounds = [*slots, last_round(slots, everyone, seats)]
    levels = np.array([_levels(each, everyone) for each in rounds])
    ranked = [each[each != _INELIGIBLE] for each in levels[:, :size]]
    if all(len(np.unique(each)) == len(each) for each in ranked):
        return None
    # Those who have the same level in every round are of one kind, and only their number matters.
    kinds, kind, members = np.unique(
        levels[:, :size], axis=1, return_inverse=True, return_counts=True
    )
    seats = min(seats, len(everyone) + 1)  # more would change nothing
    seated = _seated_by_round(rounds, kinds, members, levels, seats)
    if seated is None:
        return None
    round_of = np.tile(np.arange(len(rounds)), len(members)).repeat(seated.T.ravel())
    return kind.ravel().argsort()[round_of.argsort(kind="stable")]


def _seated_by_round(
    rounds: list[Round], kinds: Ints, members: Ints, levels: Ints, seats: int
) -> Ints | None:
    """How many of each kind each round seats, as a (rounds, kinds) array, if any way works.

    `kinds` has each kind's level in each round, and `members` its size. `levels` has everyone's.
    """
    programme = _Programme()
    most_seated = np.where(kinds != _INELIGIBLE, members, 0)
    seated = np.reshape(programme.unknowns(most_seated.ravel().tolist()), kinds.shape)
    for in_each_round, count in zip(seated.T, members, strict=True):  # everyone is seated once
        programme.require(dict.fromkeys(in_each_round, 1), count, count)

    unfilled = programme.unknowns([np.inf] * len(rounds))
    for at, each in enumerate(rounds):
        # Its own seats, and those that are passed to it, are each either filled or unfilled.
        passed = {unfilled[giver]: -1.0 for giver in _passing_to(at, rounds)}
        own = min(each.seats, seats)
        programme.require(dict.fromkeys([*seated[at], unfilled[at]], 1.0) | passed, own, own)
        # It leaves a seat unfilled only if it gets to the end of its merit list.
        reaches = _cutoff(programme, levels[at], int(members.sum()))
        programme.require({unfilled[at]: 1, reaches[-1]: -len(rounds) * seats}, -np.inf, 0)
        for k in np.flatnonzero(kinds[at] != _INELIGIBLE):
            level, count = kinds[at, k], members[k]
            # It seats a kind only if it gets that far, and goes on only if none of them is left.
            programme.require({seated[at, k]: 1, reaches[level]: -count}, -np.inf, 0)
            gone = dict.fromkeys(seated[: at + 1, k], 1.0)
            programme.require(gone | {reaches[level + 1]: -count}, 0, np.inf)
    found = programme.solve()
    return None if found is None else found[seated]


def _passing_to(at: int, rounds: list[Round]) -> list[int]:
    """The earlier rounds whose unfilled seats go to this one."""
    destination = TO_LAST_ROUND if at == len(rounds) - 1 else at
    return [earlier for earlier in range(at) if rounds[earlier].passes_to == destination]


def _levels(offered: Round, pool: Pool) -> Ints:
    """Each applicant's level in a round: 0 for the best who are eligible, and equal for a tie."""
    eligible = offered.is_open_to(pool)
    levels = np.full(len(pool), _INELIGIBLE)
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
        """Add unknowns with these upper bounds, and return their positions."""
        self._most += most
        return range(len(self._most) - len(most), len(self._most))

    def require(self, terms: Terms, least: float, most: float) -> None:
        self._entries += [(factor, len(self._limits), at) for at, factor in terms.items()]
        self._limits.append((least, most))

    def solve(self) -> Ints | None:
        """Any values of the unknowns that meet the constraints, if there are some."""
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
