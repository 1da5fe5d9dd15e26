"""Deferred acceptance with authorities proposing, down their merit lists.

An authority has a queue for each group, from which its last round chooses, and one for each slot.
Queue `c · G + m` is a cell's, and the slots' come after all of those.
"""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Ints, compiled, compiled_in_place, offsets
from market_sim.matching.kernels.heaps import beats
from market_sim.matching.kernels.layout import Lists, Rules
from market_sim.rules.rounds import TO_NOBODY

_NONE = -1


class Queues(NamedTuple):
    """The merit lists, and how far down each its authority has gone."""

    applications: Ints  # every queue, end to end and best first
    head: Ints  # (queues,) where each now begins
    reached: Ints  # (queues,) where its authority stopped when it last chose
    end: Ints  # (queues,)

    @classmethod
    def of(cls, applications: Ints, lengths: Ints) -> "Queues":
        bounds = offsets(lengths)
        return cls(applications, bounds[:-1].copy(), bounds[:-1].copy(), bounds[1:])


@compiled
def authorities_propose(lists: Lists, rules: Rules, queues: Queues) -> Ints:
    """Authorities choose among all who have not declined, until no offer is declined.

    The rules are substitutable, so an offer is never withdrawn.
    """
    authorities, groups = rules.bonus.shape
    held = np.full(len(lists.group), _NONE, np.int64)
    chosen_in = np.zeros(len(lists.merit), np.int64)  # the last turn in which each was chosen
    offers = np.empty(len(lists.group), np.int64)
    must_choose, turn = np.ones(authorities, np.bool_), 0
    while must_choose.any():
        for c in range(authorities):
            if not must_choose[c]:
                continue
            must_choose[c], turn = False, turn + 1
            for cell in range(c * groups, (c + 1) * groups):
                _drop_the_declined(lists, queues, cell, held)
            for slot in range(rules.slot_start[c], rules.slot_start[c + 1]):
                _drop_the_declined(lists, queues, rules.bonus.size + slot, held)
            made, free = _fill_the_slots(rules, queues, c, chosen_in, turn, offers)
            made = _fill_the_last_round(
                lists, rules, queues, c, chosen_in, turn, offers, made, free
            )
            for application in offers[:made]:
                applicant = lists.applicant[application]
                holding = held[applicant]
                if holding != _NONE and holding != application:
                    declined = max(holding, application)  # the one that is lower on their list
                    must_choose[lists.authority[declined]] = True
                if holding == _NONE or application < holding:
                    held[applicant] = application
    return held


@compiled
def _drop_the_declined(lists: Lists, queues: Queues, queue: int, held: Ints) -> None:
    """Of those whom the authority has reached, anyone who holds a better offer leaves."""
    kept = queues.reached[queue]
    for at in range(kept - 1, queues.head[queue] - 1, -1):
        application = queues.applications[at]
        holding = held[lists.applicant[application]]
        if holding == _NONE or holding >= application:
            kept -= 1
            queues.applications[kept] = application
    queues.head[queue] = queues.reached[queue] = kept


@compiled_in_place
def _next_in(queues: Queues, queue: int, chosen_in: Ints, turn: int) -> int:
    """The best application in a queue that has not been chosen in this turn."""
    while queues.reached[queue] < queues.end[queue]:
        application = queues.applications[queues.reached[queue]]
        if chosen_in[application] != turn:
            return application
        queues.reached[queue] += 1
    return _NONE


@compiled
def _fill_the_slots(
    rules: Rules, queues: Queues, c: int, chosen_in: Ints, turn: int, offers: Ints
) -> tuple[int, int]:
    """How many `offers` the slots make, and the seats that they leave for the last round."""
    first, end = rules.slot_start[c], rules.slot_start[c + 1]
    passed_on, made, free = np.zeros(end - first, np.int64), 0, rules.capacity[c]
    for at in range(first, end):
        slot, queue = rules.slots[at], rules.bonus.size + at
        unfilled = slot.own_seats + passed_on[at - first]
        while unfilled > 0:
            best = _next_in(queues, queue, chosen_in, turn)
            if best == _NONE:
                break
            queues.reached[queue] += 1
            offers[made], chosen_in[best] = best, turn
            made, free, unfilled = made + 1, free - 1, unfilled - 1
        if slot.passes_to >= 0:
            passed_on[slot.passes_to - first] += unfilled
        elif slot.passes_to == TO_NOBODY:
            free -= unfilled
    return made, free


@compiled
def _fill_the_last_round(
    lists: Lists,
    rules: Rules,
    queues: Queues,
    c: int,
    chosen_in: Ints,
    turn: int,
    offers: Ints,
    made: int,
    free: int,
) -> int:
    """Each seat goes to the highest priority among the groups' next. Returns the offers in all."""
    groups = rules.bonus.shape[1]
    counts = np.zeros(groups, np.int64)
    for _ in range(free):
        best, best_group, highest, highest_tiebreak = _NONE, 0, -np.inf, 0
        for m in range(groups):
            application = _next_in(queues, c * groups + m, chosen_in, turn)
            if application != _NONE:
                priority = lists.merit[application] + rules.bonus[c, m]
                priority += rules.boosts[rules.first_boost[c] + counts[m], m]
                tiebreak = lists.tiebreak[application]
                if best == _NONE or beats(priority, tiebreak, highest, highest_tiebreak):
                    best, best_group, highest, highest_tiebreak = application, m, priority, tiebreak
        if best == _NONE:
            break
        queues.reached[c * groups + best_group] += 1
        counts[best_group] += 1
        offers[made], made = best, made + 1
    return made
