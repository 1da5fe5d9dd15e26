"""Deferred acceptance with applicants proposing, one proposal at a time.

There is a heap for each cell of the last round and, after those, for each slot. A proposal passes
down the slots and then enters the last round, in O(slots · log q + G). At every step at most one
applicant is looking for a seat there, and whoever that is at the end is turned away.

`lookups` is None if no slot reads columns, and numba then compiles the kernel without them.
"""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, compiled_in_place, offsets
from market_sim.machine_code import prefetch
from market_sim.matching.kernels.heaps import (
    APPLICANT,
    APPLICATION,
    KEY,
    SEAT,
    TIEBREAK,
    Entry,
    Later,
    beats,
    is_ahead,
    make_heap,
    pop_weakest,
    push,
    read,
    replace_weakest,
    write,
)
from market_sim.matching.kernels.layout import Lists, Lookups, Rules, look_up
from market_sim.rules.rounds import TO_LAST_ROUND, TO_NOBODY

_QUEUE = 8  # how many applicants wait their turn, while their lists are fetched from memory

# What a proposal leaves for the last round to do.
_SEAT_ONE = 0  # someone has no slot, and wants a seat in it
_GIVE_UP_ONE = 1  # everyone has a slot, and one of its seats went to that
_NOTHING = 2  # everyone has a slot, and the seat would have stayed empty


class Room(NamedTuple):
    """What `applicants_propose` works in. Kernels load faster if NumPy allocates for them."""

    seats: np.ndarray  # every heap, end to end
    roots: Ints  # (heaps + 1,) where each begins
    sizes: Ints  # (heaps,)
    slot_seats: Ints  # (slots,) with what earlier slots still pass on
    free: Ints  # (C,) the seats of the last round that nobody holds
    turned_away: Floats  # (C, G) the merit that a cell last refused
    passed_over: Floats  # (slots,) a first key that the slot has refused
    queue: Ints  # (_QUEUE, 2) a ring of applicants, each with their next application

    @classmethod
    def empty(cls, rules: Rules, listed: Ints) -> "Room":
        """With nobody seated. `listed` (C, G) counts the applications of each cell."""
        slots, free = rules.slots, rules.capacity.copy()
        owner = np.arange(len(free)).repeat(np.diff(rules.slot_start))
        kept_from_last_round = np.where(slots["passes_to"] == TO_NOBODY, slots["seats"], 0)
        np.subtract.at(free, owner, kept_from_last_round)
        cell_room = np.minimum(listed, free[:, None])
        slot_room = np.minimum(slots["seats"], listed.sum(axis=1)[owner])
        roots = offsets(np.concatenate([cell_room.ravel(), slot_room]))
        return cls(
            seats=np.empty(roots[-1], SEAT),
            roots=roots,
            sizes=np.zeros(len(roots) - 1, np.int64),
            slot_seats=slots["seats"].copy(),
            free=free,
            turned_away=np.full(rules.bonus.shape, -np.inf),
            passed_over=np.full(len(slots), -np.inf),
            queue=np.empty((_QUEUE, 2), np.int64),
        )


@compiled_in_place
def applicants_propose(
    lists: Lists, rules: Rules, lookups: Lookups | None, newcomers: Ints, room: Room, held: Ints
) -> None:
    """Write each applicant's application into `held`.

    Once a cell has turned someone away, a lower merit can get in only through a slot that reads
    columns. So most proposals cost few comparisons. Their order does not affect the result, so
    `newcomers` and the displaced take turns in a short queue.
    """
    start, queue, turned_away = lists.start, room.queue, room.turned_away
    arrived = queued = served = 0
    while served < queued or arrived < len(newcomers):
        if queued - served < _QUEUE and arrived < len(newcomers):
            newcomer = newcomers[arrived]
            _enqueue(lists, lookups, queue, queued, newcomer, start[newcomer])
            arrived, queued = arrived + 1, queued + 1
            continue
        applicant, application = queue[served % _QUEUE, 0], queue[served % _QUEUE, 1]
        served += 1

        # Pass over the choices at which the applicant has no chance.
        m, end = lists.group[applicant], start[applicant + 1]
        while application < end:
            c = lists.authority[application]
            merit = lists.merit[application] + rules.bonus[c, m]
            if merit >= turned_away[c, m]:
                break
            if _has_a_claim(rules, lookups, room, c, application, m):
                break
            application += 1
        if application == end:
            continue

        entry = (merit, lists.tiebreak[application], application, applicant)
        task, entry, m = _pass_down_the_slots(lists, rules, lookups, room, c, entry, m)
        if task == _NOTHING:
            continue
        if room.free[c] > 0:
            _use_a_free_seat(rules, room, c, task, entry, m)
            continue
        entry, m = _turn_one_away(rules, room, c, task, entry, m)
        turned_away[c, m] = entry[KEY]
        _enqueue(lists, lookups, queue, queued, entry[APPLICANT], entry[APPLICATION] + 1)
        queued += 1

    for heap in range(len(room.sizes)):
        for at in range(room.roots[heap], room.roots[heap] + room.sizes[heap]):
            held[room.seats[at].applicant] = room.seats[at].application


@compiled_in_place
def _enqueue(
    lists: Lists, lookups: Lookups | None, queue: Ints, turn: int, applicant: int, application: int
) -> None:
    """Put an applicant in the queue, and start fetching their list from memory."""
    queue[turn % _QUEUE, 0], queue[turn % _QUEUE, 1] = applicant, application
    prefetch(lists.start, applicant + 1)
    prefetch(lists.group, applicant)
    for ahead in application, application + 8:  # eight numbers fill a line of the cache
        prefetch(lists.authority, ahead)
        prefetch(lists.merit, ahead)
        prefetch(lists.tiebreak, ahead)
        if lookups is not None:
            prefetch(lookups.codes, ahead * lookups.codes.shape[1])


@compiled_in_place
def _pass_down_the_slots(
    lists: Lists, rules: Rules, lookups: Lookups | None, room: Room, c: int, entry: Entry, m: int
) -> tuple[int, Entry, int]:
    """The last round's task, with the entry and the group of whoever is left without a slot.

    An applicant changes places with the weakest holder of a full slot, if they are ahead. If they
    take a seat that was unfilled, the slot that it was passed to has one fewer. Should that slot
    then be overfull, its weakest holder goes on down in their place.
    """
    at, is_one_short = rules.slot_start[c], False
    while at < rules.slot_start[c + 1]:
        slot, heap = rules.slots[at], rules.bonus.size + at
        is_full = room.sizes[heap] == room.slot_seats[at]
        if is_one_short:
            room.slot_seats[at] -= 1
        elif not _may_take(rules, lookups, room, at, entry, m):
            at += 1
            continue
        if lookups is None:
            entry = _enter(room, heap, is_full, is_one_short, entry, None)
        else:
            entry = _enter_by_keys(rules, lookups, room, at, is_full, is_one_short, entry)

        is_one_short = not is_full
        if is_full:  # `entry` is now whoever the slot has no room for
            m, at = lists.group[entry[APPLICANT]], at + 1
        elif slot.passes_to == TO_LAST_ROUND:
            return _GIVE_UP_ONE, entry, m
        elif slot.passes_to == TO_NOBODY:
            return _NOTHING, entry, m
        else:
            at = slot.passes_to
    return _SEAT_ONE, entry, m


@compiled_in_place
def _enter(
    room: Room, heap: int, is_full: bool, is_one_short: bool, entry: Entry, later: Later
) -> Entry:
    """Offer an entry to a slot, or take a seat from it. If it was full, return who must go on."""
    root, size = room.roots[heap], room.sizes[heap]
    if is_one_short:
        if is_full:
            room.sizes[heap] -= 1
            return pop_weakest(room.seats, root, size, later)
    elif not is_full:
        push(room.seats, root, size, entry, later)
        room.sizes[heap] += 1
    elif is_ahead(entry, read(room.seats, root), later):
        return replace_weakest(room.seats, root, size, entry, later)
    return entry


@compiled_in_place
def _enter_by_keys(
    rules: Rules,
    lookups: Lookups,
    room: Room,
    at: int,
    is_full: bool,
    is_one_short: bool,
    entry: Entry,
) -> Entry:
    """`_enter`, with the slot's first key in place of the score while the entry is in it."""
    slot, heap = rules.slots[at], rules.bonus.size + at
    later = lookups, slot.first_key + 1, slot.end_of_keys
    key = look_up(lookups, slot.first_key, entry[APPLICATION])
    keyed = key, entry[TIEBREAK], entry[APPLICATION], entry[APPLICANT]
    left = _enter(room, heap, is_full, is_one_short, keyed, later)
    if is_full:
        room.passed_over[at] = left[KEY]
    return lookups.score[left[APPLICATION]], left[TIEBREAK], left[APPLICATION], left[APPLICANT]


@compiled_in_place
def _may_take(
    rules: Rules, lookups: Lookups | None, room: Room, at: int, entry: Entry, m: int
) -> bool:
    """Whether the entry is eligible for a slot, and not behind one that the slot has refused.

    Every test is made, since the processor could not foresee which would fail.
    """
    slot = rules.slots[at]
    may = rules.slot_groups[at, m] & (entry[KEY] >= slot.min_score) & (room.slot_seats[at] > 0)
    if lookups is not None:
        for condition in range(slot.first_condition, slot.first_key):
            may &= look_up(lookups, condition, entry[APPLICATION]) > 0
        may &= look_up(lookups, slot.first_key, entry[APPLICATION]) >= room.passed_over[at]
    return may


@compiled_in_place
def _has_a_claim(
    rules: Rules, lookups: Lookups | None, room: Room, c: int, application: int, m: int
) -> bool:
    """Whether a slot that reads columns might take the application."""
    if lookups is not None:
        entry = lookups.score[application], 0, application, 0
        for at in range(rules.slot_start[c], rules.slot_start[c + 1]):
            if rules.slots[at].reads_columns and _may_take(rules, lookups, room, at, entry, m):
                return True
    return False


@compiled_in_place
def _use_a_free_seat(rules: Rules, room: Room, c: int, task: int, entry: Entry, m: int) -> None:
    """Carry out the task of a last round that still has room."""
    groups = rules.bonus.shape[1]
    room.free[c] -= 1
    if task == _SEAT_ONE:
        own = c * groups + m
        write(room.seats, room.roots[own] + room.sizes[own], entry)
        room.sizes[own] += 1
    if room.free[c] == 0:  # until now nobody had to leave, so the cells needed no order
        for cell in range(c * groups, (c + 1) * groups):
            make_heap(room.seats, room.roots[cell], room.sizes[cell])


@compiled_in_place
def _turn_one_away(
    rules: Rules, room: Room, c: int, task: int, entry: Entry, m: int
) -> tuple[Entry, int]:
    """The entry and the group of whoever has to leave a last round that is full."""
    seats, roots, sizes = room.seats, room.roots, room.sizes
    groups, boosts, first_boost = rules.bonus.shape[1], rules.boosts, rules.first_boost[c]

    # Who holds the lowest priority.
    rival, lowest, lowest_tiebreak = -1, np.inf, 0
    for other in range(groups):
        heap = c * groups + other
        if sizes[heap] > 0:
            last = seats[roots[heap]]
            priority = last.key + boosts[first_boost + sizes[heap] - 1, other]
            if rival < 0 or beats(lowest, lowest_tiebreak, priority, last.tiebreak):
                rival, lowest, lowest_tiebreak = heap, priority, last.tiebreak

    if task == _SEAT_ONE:  # the weakest of their group, with them, contests the rival's seat
        own = c * groups + m
        if sizes[own] > 0 and is_ahead(entry, read(seats, roots[own]), None):
            entry = replace_weakest(seats, roots[own], sizes[own], entry, None)
        if rival < 0 or rival == own:
            return entry, m
        priority = entry[KEY] + boosts[first_boost + sizes[own], m]
        if not beats(priority, entry[TIEBREAK], lowest, lowest_tiebreak):
            return entry, m
        push(seats, roots[own], sizes[own], entry, None)
        sizes[own] += 1
    entry = pop_weakest(seats, roots[rival], sizes[rival], None)
    sizes[rival] -= 1
    return entry, rival - c * groups
