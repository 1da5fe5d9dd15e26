"""The inner loops of deferred acceptance for built-in rules, compiled by numba.

Every rule has the form of a `Recipe`: slots filled by merit, then an open round by merit plus a
boost. Cell ``c · G + m`` holds what belongs to authority c and group m.
"""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask, compiled
from market_sim.machine_code import prefetch


class Lists(NamedTuple):
    start: Ints  # (N + 1,)
    applicant: Ints  # (E,)
    authority: Ints  # (E,)
    group: Ints  # (N,)
    merit: Floats  # (E,) h(score)
    tiebreak: Ints  # (E,)


class Rules(NamedTuple):
    capacity: Ints  # (C,)
    bonus: Floats  # (C, G)
    boosts: Floats  # (rows, G); row first_boost[c] + k is for an applicant behind k of their group
    first_boost: Ints  # (C,)
    slot_start: Ints  # (C + 1,)
    slot_seats: Ints  # (slots,)
    slot_groups: Mask  # (slots, G)


# An admitted application. Its key travels with it, so a heap reads no other array.
_SEAT = np.dtype([("merit", "f8"), ("tiebreak", "i8"), ("application", "i4"), ("applicant", "i4")])
_QUEUE = 8  # how many applicants wait their turn, while their lists are fetched from memory


class Room(NamedTuple):
    """What `applicants_propose` works in. Kernels load faster if NumPy allocates for them."""

    seats: np.ndarray  # every heap, end to end
    sizes: Ints  # (heaps,)
    free: Ints  # (C,) seats
    turned_away: Floats  # (C, G) the merit that a cell last refused
    queue: Ints  # (_QUEUE, 2) a ring of applicants, each with their next application

    @classmethod
    def empty(cls, rules: Rules, roots: Ints) -> "Room":
        return cls(
            seats=np.empty(roots[-1], _SEAT),
            sizes=np.zeros(len(roots) - 1, np.int64),
            free=rules.capacity.copy(),
            turned_away=np.full(rules.bonus.shape, -np.inf),
            queue=np.empty((_QUEUE, 2), np.int64),
        )


@compiled
def survey(lists: Lists, listed: Ints, mean_merit: Floats) -> None:
    """Count the applications of each cell into `listed`, and fill each applicant's `mean_merit`."""
    for applicant in range(len(lists.group)):
        first, end, total = lists.start[applicant], lists.start[applicant + 1], 0.0
        for application in range(first, end):
            listed[lists.authority[application], lists.group[applicant]] += 1
            total += lists.merit[application]
        mean_merit[applicant] = total / max(end - first, 1)


@compiled
def _beats(priority: float, tiebreak: int, other: float, other_tiebreak: int) -> bool:
    return priority > other or (priority == other and tiebreak < other_tiebreak)


Entry = tuple[float, int, int, int]  # the fields of a _SEAT


@compiled
def _read(seats: np.ndarray, at: int) -> Entry:
    seat = seats[at]
    return seat.merit, seat.tiebreak, np.int64(seat.application), np.int64(seat.applicant)  # type: ignore[return-value]


@compiled
def _write(seats: np.ndarray, at: int, entry: Entry) -> None:
    seat = seats[at]
    seat.merit, seat.tiebreak, seat.application, seat.applicant = entry


@compiled
def _push(seats: np.ndarray, root: int, size: int, entry: Entry) -> None:
    """Add to the heap of `size` seats at `root`, which keeps its weakest holder on top."""
    hole = size
    while hole > 0:
        parent = _read(seats, root + (hole - 1) // 2)
        if _beats(entry[0], entry[1], parent[0], parent[1]):
            break
        _write(seats, root + hole, parent)
        hole = (hole - 1) // 2
    _write(seats, root + hole, entry)


@compiled
def _sink(seats: np.ndarray, root: int, size: int, hole: int, entry: Entry) -> None:
    """Put `entry` in the `hole` of a heap, or as far below it as it belongs."""
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            left, right = seats[root + child], seats[root + child + 1]
            child += _beats(left.merit, left.tiebreak, right.merit, right.tiebreak)
        weaker = _read(seats, root + child)
        if not _beats(entry[0], entry[1], weaker[0], weaker[1]):
            break
        _write(seats, root + hole, weaker)
        hole = child
    _write(seats, root + hole, entry)


@compiled
def _replace_weakest(seats: np.ndarray, root: int, size: int, entry: Entry) -> Entry:
    weakest = _read(seats, root)
    _sink(seats, root, size, 0, entry)
    return weakest


@compiled
def _make_heap(seats: np.ndarray, root: int, size: int) -> None:
    for at in range(size // 2 - 1, -1, -1):
        _sink(seats, root, size, at, _read(seats, root + at))


@compiled
def _enqueue(lists: Lists, queue: Ints, turn: int, applicant: int, application: int) -> None:
    queue[turn % _QUEUE, 0], queue[turn % _QUEUE, 1] = applicant, application
    prefetch(lists.start, applicant + 1)
    prefetch(lists.group, applicant)
    for ahead in application, application + 8:  # eight numbers fill a line of the cache
        prefetch(lists.authority, ahead)
        prefetch(lists.merit, ahead)
        prefetch(lists.tiebreak, ahead)


@compiled
def applicants_propose(
    lists: Lists, rules: Rules, roots: Ints, newcomers: Ints, room: Room, held: Ints
) -> None:
    """One proposal at a time, in O(slots + G + log q) each.

    There is a heap for each cell of the open round and, after those, for each slot; `roots` says
    where each begins. A proposal passes down the slots, changing places with any weaker holder.
    Whoever is left enters the open round, and if that overfills, its lowest priority leaves.

    A cell that has turned someone away will never take a lower merit, so most proposals cost one
    comparison. The order of the proposals does not affect the result, so `newcomers` and the
    displaced take turns in a short queue. Each applicant's application is written into `held`.
    """
    start, authority, group_of = lists.start, lists.authority, lists.group
    _, bonus, boosts, first_boost, slot_start, slot_seats, slot_groups = rules
    groups = bonus.shape[1]
    seats, sizes, free, turned_away, queue = room
    arrived = queued = served = 0
    while served < queued or arrived < len(newcomers):
        if queued - served < _QUEUE and arrived < len(newcomers):
            _enqueue(lists, queue, queued, newcomers[arrived], start[newcomers[arrived]])
            arrived, queued = arrived + 1, queued + 1
            continue
        applicant, application = queue[served % _QUEUE, 0], queue[served % _QUEUE, 1]
        served += 1

        # Pass over the choices at which the applicant has no chance.
        m, end = group_of[applicant], start[applicant + 1]
        while application < end:
            c = authority[application]
            merit = lists.merit[application] + bonus[c, m]
            if merit >= turned_away[c, m]:
                break
            application += 1
        if application == end:
            continue

        entry = (merit, lists.tiebreak[application], application, applicant)
        seated = False
        for slot in range(slot_start[c], slot_start[c + 1]):
            heap = bonus.size + slot
            if not slot_groups[slot, m] or slot_seats[slot] == 0:
                continue
            if sizes[heap] < slot_seats[slot]:
                _push(seats, roots[heap], sizes[heap], entry)
                sizes[heap] += 1
                seated = True
                break
            last = seats[roots[heap]]
            if _beats(entry[0], entry[1], last.merit, last.tiebreak):
                entry = _replace_weakest(seats, roots[heap], sizes[heap], entry)
                m = group_of[entry[3]]
        own = c * groups + m
        if free[c] > 0:
            free[c] -= 1
            if not seated:
                _write(seats, roots[own] + sizes[own], entry)
                sizes[own] += 1
            if free[c] == 0:  # until now nobody had to leave, so the cells needed no order
                for cell in range(c * groups, (c + 1) * groups):
                    _make_heap(seats, roots[cell], sizes[cell])
            continue

        # Who holds the lowest priority in the open round.
        rival, lowest, lowest_tiebreak = -1, np.inf, 0
        for other in range(groups):
            heap = c * groups + other
            if sizes[heap] > 0:
                last = seats[roots[heap]]
                priority = last.merit + boosts[first_boost[c] + sizes[heap] - 1, other]
                if rival < 0 or _beats(lowest, lowest_tiebreak, priority, last.tiebreak):
                    rival, lowest, lowest_tiebreak = heap, priority, last.tiebreak
        if not seated:
            if sizes[own] > 0:
                last = seats[roots[own]]
                if _beats(entry[0], entry[1], last.merit, last.tiebreak):
                    entry = _replace_weakest(seats, roots[own], sizes[own], entry)
            if rival >= 0 and rival != own:
                priority = entry[0] + boosts[first_boost[c] + sizes[own], m]
                if _beats(priority, entry[1], lowest, lowest_tiebreak):
                    _push(seats, roots[own], sizes[own], entry)
                    sizes[own] += 1
                    seated = True
        if seated:
            sizes[rival] -= 1
            bottom = _read(seats, roots[rival] + sizes[rival])
            entry = _replace_weakest(seats, roots[rival], sizes[rival], bottom)
            m = rival - c * groups
        turned_away[c, m] = entry[0]
        _enqueue(lists, queue, queued, entry[3], entry[2] + 1)
        queued += 1

    for heap in range(len(sizes)):
        for at in range(roots[heap], roots[heap] + sizes[heap]):
            held[seats[at].applicant] = seats[at].application


@compiled
def _choose_counts(lists: Lists, rules: Rules, c: int, queues: Ints, head: Ints, end: Ints) -> Ints:
    """How many authority c takes from the head of each group's queue."""
    groups = len(head)
    counts = np.zeros(groups, np.int64)
    free = rules.capacity[c]
    for slot in range(rules.slot_start[c], rules.slot_start[c + 1] + 1):
        open_round = slot == rules.slot_start[c + 1]
        for _ in range(free if open_round else rules.slot_seats[slot]):
            best, highest, highest_tiebreak = -1, -np.inf, 0
            for m in range(groups):
                if head[m] + counts[m] < end[m] and (open_round or rules.slot_groups[slot, m]):
                    application = queues[head[m] + counts[m]]
                    priority = lists.merit[application] + rules.bonus[c, m]
                    priority += rules.boosts[rules.first_boost[c] + counts[m], m]
                    tiebreak = lists.tiebreak[application]
                    if best < 0 or _beats(priority, tiebreak, highest, highest_tiebreak):
                        best, highest, highest_tiebreak = m, priority, tiebreak
            if best < 0:
                break
            counts[best] += 1
            free -= 1
    return counts


@compiled
def authorities_propose(lists: Lists, rules: Rules, queues: Ints, bounds: Ints) -> Ints:
    """Authorities offer to the heads of their queues until no offer is declined.

    `queues` holds each cell's applications, best first, between consecutive `bounds`. An
    applicant who holds a better offer has declined, and leaves the queue.
    """
    authorities, groups = rules.bonus.shape
    head, end = bounds[:-1].copy(), bounds[1:]
    held = np.full(len(lists.group), -1, np.int64)
    offered = np.zeros(len(head), np.int64)
    must_choose = np.ones(authorities, np.bool_)
    while must_choose.any():
        for c in range(authorities):
            if not must_choose[c]:
                continue
            must_choose[c] = False
            first, last = c * groups, (c + 1) * groups
            for cell in range(first, last):
                kept = head[cell] + offered[cell]
                for at in range(kept - 1, head[cell] - 1, -1):
                    if held[lists.applicant[queues[at]]] == queues[at]:
                        kept -= 1
                        queues[kept] = queues[at]
                head[cell] = kept
            counts = _choose_counts(lists, rules, c, queues, head[first:last], end[first:last])
            for cell in range(first, last):
                offered[cell] = counts[cell - first]
                for application in queues[head[cell] : head[cell] + offered[cell]]:
                    applicant = lists.applicant[application]
                    holding = held[applicant]
                    if holding >= 0 and holding != application:
                        must_choose[lists.authority[max(holding, application)]] = True
                    if holding < 0 or application < holding:
                        held[applicant] = application
    return held
