"""Which blocking pairs would block however the lottery had fallen.

An assignment made elsewhere broke its ties with a draw that we do not know. So a pair counts
against it only if the applicant strictly prefers the authority, and no draw makes its rule refuse
them. A refusal is always shown by running the rule itself on such a draw.

The least favourable draw puts the applicant last. Under merit, a bonus or APM, nothing else about
it matters. Under a quota the order of the class matters too: of two admitted with equal scores, the
winner takes the open seat, and that decides whether a reserved seat is left.

Like `checks`, this uses no solver of the market and no threshold.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Floats, Ints, Mask
from market_sim.matching.matching import Matching
from market_sim.rules.base import Pool, admit
from market_sim.scenario import Scenario

#: Under a rule of unknown form, every order is tried for a class of up to this many.
SMALL_CLASS = 5


def strictly_preferred(matching: Matching, applications: Ints) -> Mask:
    """For each application: did its applicant rank it above their place, and not just equal?"""
    market = matching.market
    who = market.applicant[applications]
    return ~matching.matched[who] | (market.rank[applications] < market.rank[matching.held[who]])


def blocks_under_any_draw(scenario: Scenario, matching: Matching, blocking: Ints) -> Mask:
    """For each pair that blocks under the market's own draw: would it under every other?"""
    market = scenario.market
    blocks = np.zeros(len(market.score), bool)
    suitors = market.by_authority(blocking[strictly_preferred(matching, blocking)])
    for authority, (admitted, hopeful) in enumerate(zip(matching.classes, suitors, strict=True)):
        for group in np.unique(market.application_group[hopeful]):
            members = hopeful[market.application_group[hopeful] == group]
            # Once put last in the draw, those of one group and score are all alike.
            _, first, alike = np.unique(
                market.score[members], return_index=True, return_inverse=True
            )
            contests = [_Contest(scenario, authority, admitted, each) for each in members[first]]
            is_built_in = scenario.recipes[authority] is not None
            taken = _taken_by_built_in(contests) if is_built_in else _taken_by_any_rule(contests)
            blocks[members] = taken[alike]
    return blocks[blocking]


@dataclass(frozen=True, eq=False)
class _Contest:
    """One hopeful against an authority's class. An *order* lists the class, luckiest first."""

    scenario: Scenario
    authority: int
    admitted: Ints
    hopeful: int

    @property
    def rivals(self) -> Pool:
        return Pool.from_market(self.scenario.market, self.admitted)

    def is_refused(self, order: Ints | None = None) -> bool:
        """Is the hopeful refused if drawn last? By default the class keeps the order it has."""
        market, size = self.scenario.market, len(self.admitted)
        pool = Pool.from_market(market, np.append(self.admitted, self.hopeful))
        order = pool.tiebreaks[:size].argsort() if order is None else order
        tiebreaks = np.empty_like(pool.tiebreaks)
        tiebreaks[np.append(order, size)] = np.sort(pool.tiebreaks)  # the same numbers, dealt anew
        rule, seats = self.scenario.rules[self.authority], int(market.capacity[self.authority])
        return size not in admit(rule, replace(pool, tiebreaks=tiebreaks), seats)


def _taken_by_built_in(worst_first: list[_Contest]) -> Mask:
    """Exact, and by bisection, since a built-in rule that takes someone takes anyone better."""

    def is_always_taken(contest: _Contest) -> bool:
        if contest.is_refused():
            return False
        order = _order_that_fills_the_slots(contest)
        return order is None or not contest.is_refused(order)

    return np.arange(len(worst_first)) >= bisect_left(worst_first, True, key=is_always_taken)


def _taken_by_any_rule(worst_first: list[_Contest]) -> Mask:
    """Put each hopeful last; then reorder the class too, up to the first whom that cannot stop."""
    taken = np.array([not contest.is_refused() for contest in worst_first])
    for at in np.flatnonzero(taken):
        contest = worst_first[at]
        if not any(map(contest.is_refused, _orders_to_try(contest.rivals))):
            break
        taken[at] = False
    return taken


def _orders_to_try(rivals: Pool) -> Iterator[Ints]:
    """Every order of a small class. Of a larger one, each group first and each group last."""
    if len(rivals) <= SMALL_CLASS:
        yield from (np.array(order, int) for order in permutations(range(len(rivals))))
        return
    for group in np.unique(rivals.groups):
        yield np.lexsort((rivals.tiebreaks, rivals.groups != group))
        yield np.lexsort((rivals.tiebreaks, rivals.groups == group))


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


def _order_that_fills_the_slots(contest: _Contest) -> Ints | None:
    """An order of the class under which a quota has no seat for the hopeful, if there is one.

    That needs two things. Every slot open to the hopeful fills with scores as high as theirs. And
    everyone who scores less gets a seat in a slot, since they would lose in the last, open round.
    """
    market, recipe = contest.scenario.market, contest.scenario.recipes[contest.authority]
    if not (recipe and recipe.slots) or len(contest.admitted) < market.capacity[contest.authority]:
        return None
    rivals, score = contest.rivals, float(market.score[contest.hopeful])
    outscored = rivals.counts(np.flatnonzero(rivals.scores < score)) > 0
    needed = np.where(outscored, rivals.sizes, 0)  # slots take a group from its best downward
    group = int(market.application_group[contest.hopeful])
    rounds = _possible_rounds(rivals, recipe.slots, group, score, needed)
    seated = _divide_seats(rounds, rivals.sizes, needed) if rounds else None
    if seated is None:
        return None
    slot_held = (seated[:, rivals.groups] <= rivals.places()).sum(axis=0)
    return slot_held.argsort()


def _possible_rounds(
    rivals: Pool, slots: Sequence[tuple[int, Mask]], group: int, score: float, needed: Ints
) -> list[_Round]:
    """Narrow down each slot's cutoff, from the fewest and the most that earlier slots can take.

    There are no rounds if this already shows that a hopeful of `group` and `score` gets a seat.
    """
    places, groups = rivals.places(), range(len(needed))
    rising = [np.sort(rivals.scores[rivals.groups == m]) for m in groups]
    fewest, most, rounds = np.zeros_like(needed), np.zeros_like(needed), []

    def cutoff_after(gone: Ints, seats: int, eligible: Mask) -> float:
        left = rivals.scores[eligible[rivals.groups] & (places >= gone[rivals.groups])]
        return float(np.sort(left)[-seats]) if len(left) >= seats else -np.inf

    for seats, eligible in slots:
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
        is_full, slack = np.isfinite(each.cutoffs) @ cutoff, sizes[:, None] * takes_any
        constraints += [
            (cutoff.sum(axis=0), 1, 1),  # one cutoff is chosen
            (takes_any, 0, each.eligible),
            (takes - slack, -np.inf, 0),
            (takes.sum(axis=0), 0, each.seats),
            (takes.sum(axis=0) - each.seats * is_full, 0, np.inf),
            ((seated - each.above @ cutoff)[each.eligible], 0, np.inf),  # nobody better waits
            (seated - each.at_least @ cutoff + slack, -np.inf, sizes),  # nobody worse is taken
        ]
    constraints.append((seated, needed, sizes))
    found = milp(np.zeros(count), integrality=1, constraints=constraints)
    return None if found.x is None else (np.array(history) @ found.x).round().astype(np.int64)
