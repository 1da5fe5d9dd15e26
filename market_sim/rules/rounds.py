"""Slots at one authority, filled one after another.

In its round a slot takes the best eligible applicants who are left. The seats that it cannot fill
stay empty, or go to a later slot, or to the last round, which is open to all and goes by score.

Such a rule is substitutable. One more applicant can only leave each round with more rivals or with
fewer seats, so nobody who was turned away is taken because of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.rules.pool import Pool
from market_sim.rules.slot import Slot

#: Where unfilled seats go, if not to a later slot.
TO_LAST_ROUND, TO_NOBODY = -1, -2
LAST_ROUND = Slot(name="last round", rest=True)


class Round(NamedTuple):
    """A slot as it stands at one authority."""

    slot: Slot
    seats: int  # its own, without those that earlier slots pass on
    groups: Mask  # (G,) those that it is open to
    passes_to: int = TO_LAST_ROUND  # or TO_NOBODY, or a later slot's position

    def is_open_to(self, pool: Pool) -> Mask:
        """For each applicant: do they meet all of its terms?"""
        eligible = self.groups[pool.groups]
        for column, wanted in self.slot._conditions:
            eligible &= pool.columns._among(column, wanted)
        if self.slot.min_score is not None:
            eligible &= pool.scores >= self.slot.min_score
        return eligible

    def priorities(self, pool: Pool) -> list[Floats]:
        """An array for each step of its ranking, in which the higher comes first."""
        return [key.of(pool) for key in self.slot._keys]

    def merit_list(self, pool: Pool, by_score: Ints) -> Ints:
        """The eligible, best first. `by_score` is the pool's own ranking."""
        eligible = by_score[self.is_open_to(pool)[by_score]]
        if self.slot._ranks_by_score:
            return eligible
        last_step_first = [-each[eligible] for each in reversed(self.priorities(pool))]
        return eligible[np.lexsort((pool.tiebreaks[eligible], *last_step_first))]


class Filled(NamedTuple):
    """How a round went."""

    round: Round
    seats: int  # with those that were passed on to it
    holders: Ints  # positions in the pool, best first


def fill(rounds: Sequence[Round], pool: Pool, capacity: int) -> list[Filled]:
    """Run each slot's round on the pool, and then the last round."""
    by_score = pool.ranking()
    is_waiting = np.ones(len(pool), bool)
    offered = [each.seats for each in rounds]  # which grows as earlier slots pass seats on
    free, filled = capacity, []
    for at, each in enumerate(rounds):
        seats = min(offered[at], free)
        queue = each.merit_list(pool, by_score)
        holders = queue[is_waiting[queue]][:seats]
        is_waiting[holders] = False
        free -= seats if each.passes_to == TO_NOBODY else len(holders)
        if each.passes_to >= 0:
            offered[each.passes_to] += seats - len(holders)
        filled.append(Filled(each, seats, holders))
    last = last_round(rounds, pool, capacity)
    return [*filled, Filled(last, free, by_score[is_waiting[by_score]][:free])]


def last_round(rounds: Sequence[Round], pool: Pool, capacity: int) -> Round:
    """The round that is open to all. Its own seats are those that no slot claims."""
    unclaimed = max(capacity - sum(each.seats for each in rounds), 0)
    return Round(LAST_ROUND, unclaimed, np.ones(len(pool.group_names), bool), TO_NOBODY)


def label(slot: Slot, position: int) -> str:
    """What tables call a slot: its name, or else its number counted from 1."""
    return slot.name or f"slot {position + 1}"
