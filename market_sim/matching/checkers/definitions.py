"""Feasibility, fairness and stability, from their definitions.

Nothing here uses a solver or a cutoff, so a fault in those cannot hide itself. A pair of an
applicant and an authority is returned as the index of their application. A *hopeful* is an
application that its applicant would rather hold than what they have.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from market_sim.arrays import Floats, Ints, Mask, compiled
from market_sim.markets.market import Market
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.rounding import TOLERANCE
from market_sim.rules.base import admit
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Round, fill
from market_sim.scenario import Scenario

_NOBODY = -1


def infeasibilities(market: Market, authority: Ints) -> list[str]:
    """What is impossible about giving each applicant `authority` (or `UNMATCHED`)."""
    placed = authority != UNMATCHED
    filled = np.bincount(authority[placed], minlength=len(market.authorities))
    problems = [
        f"'{market.authorities[c]}' has {filled[c]} applicants for {market.capacity[c]} seats"
        for c in np.flatnonzero(filled > market.capacity)
    ]
    has_applied = np.zeros(len(authority), bool)  # to where they are placed
    has_applied[market.applicant[market.authority == authority[market.applicant]]] = True
    refused = market.refused
    refusals = set(refused.applicant[refused.authority == authority[refused.applicant]].tolist())
    for i in np.flatnonzero(placed & ~has_applied):
        why = "which does not accept them" if i in refusals else "which they did not list"
        problems.append(
            f"'{market.applicants[i]}' is placed at '{market.authorities[authority[i]]}', {why}"
        )
    return problems


def unfair_pairs(matching: Matching) -> Ints:
    """The pairs in which the authority admitted a lower score from the hopeful's own group."""
    market = matching.market
    lowest = market.lowest_scores(matching.applications)
    outscores = market.score > lowest[market.authority, market.application_group]
    return np.flatnonzero(matching.preferred & outscores)


def blocking_pairs(scenario: Scenario, matching: Matching) -> Ints:
    """The pairs in which the applicant prefers the authority, and its rule would take them."""
    in_doubt = []
    for authority, best in enumerate(best_hopefuls(matching)):
        best_speak_for_all = scenario.recipes[authority] and scenario._goes_by_score(authority)
        admitted = matching.classes[authority]
        if not best_speak_for_all or _takes_any(scenario, authority, admitted, best):
            in_doubt.append(authority)
    return _pairs(scenario, matching, in_doubt, rule_would_take)


def objective_blocking_pairs(scenario: Scenario, matching: Matching) -> Ints:
    """The pairs in which the authority has a free seat for the hopeful, or gains by a swap."""
    in_doubt = [
        authority
        for authority, best in enumerate(best_hopefuls(matching))
        if objective_would_take(scenario, authority, matching.classes[authority], best).any()
    ]
    return _pairs(scenario, matching, in_doubt, objective_would_take)


def _pairs(
    scenario: Scenario,
    matching: Matching,
    authorities: list[int],
    would_take: Callable[[Scenario, int, Ints, Ints], Mask],
) -> Ints:
    """Put every hopeful of these authorities to the test."""
    if not authorities:
        return np.empty(0, np.int64)
    hopefuls = scenario.market.by_authority(np.flatnonzero(matching.preferred))
    found = [
        hopefuls[c][would_take(scenario, c, matching.classes[c], hopefuls[c])] for c in authorities
    ]
    return np.sort(np.concatenate(found))


def best_hopefuls(matching: Matching) -> list[Ints]:
    """For each authority, the best application of each group from those who would rather be there.

    An objective that wants none of these wants no other hopeful either. Nor does a built-in rule
    that goes by score.
    """
    market = matching.market
    best = np.full((len(market.authorities), len(market.groups)), _NOBODY)
    lists = market.start, matching.reach, market.group, market.authority
    _find_best(*lists, market.score, market.tiebreak, best, np.full(best.shape, -np.inf))
    return [row[row != _NOBODY] for row in best]


@compiled
def _find_best(
    start: Ints,
    reach: Ints,
    group: Ints,
    authority: Ints,
    score: Floats,
    tiebreak: Ints,
    best: Ints,
    best_score: Floats,
) -> None:
    """Fill the (C, G) arrays `best` and `best_score` in one pass over the lists."""
    for applicant in range(len(group)):
        for hope in range(start[applicant], reach[applicant]):
            c, m = authority[hope], group[applicant]
            if score[hope] < best_score[c, m]:
                continue
            if score[hope] > best_score[c, m] or tiebreak[hope] < tiebreak[best[c, m]]:
                best[c, m], best_score[c, m] = hope, score[hope]


def _takes_any(scenario: Scenario, authority: int, admitted: Ints, hopeful: Ints) -> bool:
    """Would the rule choose any of the hopefuls from its class plus all of them?"""
    if not len(hopeful):
        return False
    market, rule = scenario.market, scenario.rules[authority]
    everyone = Pool.from_market(market, np.concatenate([admitted, hopeful]))
    return bool((admit(rule, everyone, int(market.capacity[authority])) >= len(admitted)).any())


def rule_would_take(scenario: Scenario, authority: int, admitted: Ints, hopeful: Ints) -> Mask:
    """For each hopeful alone: would the rule choose them from its class plus them?"""
    market, rule = scenario.market, scenario.rules[authority]
    seats = int(market.capacity[authority])

    def is_taken(among: Ints, position: int) -> bool:
        pool = Pool.from_market(market, np.append(admitted, among[position]))
        return len(admitted) in admit(rule, pool, seats)

    recipe = scenario.recipes[authority]
    if recipe is None:
        return np.array([is_taken(hopeful, at) for at in range(len(hopeful))], dtype=bool)
    if not scenario._goes_by_score(authority):
        everyone = Pool.from_market(market, np.concatenate([admitted, hopeful]))
        return taken_alone(recipe.slots, everyone, len(admitted), seats)
    # The others allow two shortcuts. If one takes no hopeful when all apply, it takes none who
    # applies alone; and if it takes someone, it takes anyone better of the same group.
    taken = np.zeros(len(hopeful), bool)
    if not _takes_any(scenario, authority, admitted, hopeful):
        return taken
    pool = Pool.from_market(market, hopeful)
    ranking = pool.ranking()
    for group in np.flatnonzero(np.bincount(pool.groups)):
        worst_first = ranking[pool.groups[ranking] == group][::-1]
        if is_taken(hopeful, worst_first[-1]):
            first = bisect_left(worst_first.tolist(), True, key=partial(is_taken, hopeful))
            taken[worst_first[first:]] = True
    return taken


def taken_alone(slots: Sequence[Round], everyone: Pool, size: int, seats: int) -> Mask:
    """For each hopeful alone: would the slots choose them from the class plus them?

    `everyone` is the class of `size`, and then the hopefuls. Of those whom no earlier round takes,
    a round takes the head of its merit list. Where that ends is found by bisection, running the
    rule each time.
    """
    is_taken = np.arange(len(everyone)) < size
    by_score = everyone.ranking()

    def is_left_out(at: int, hopeful: int) -> bool:
        one_more = everyone.take(np.append(np.arange(size), hopeful))
        return size not in fill(slots, one_more, seats)[at].holders

    for at, filled in enumerate(fill(slots, everyone, seats)):
        # A round that took none of them when all applied, with none taken before, takes none.
        if is_taken[size:].any() or (filled.holders >= size).any():
            ranked = filled.round.merit_list(everyone, by_score)
            left = ranked[~is_taken[ranked]].tolist()
            if left and not is_left_out(at, left[0]):
                is_taken[left[: bisect_left(left, True, key=partial(is_left_out, at))]] = True
    return is_taken[size:]


def objective_would_take(scenario: Scenario, authority: int, admitted: Ints, hopeful: Ints) -> Mask:
    """For each hopeful alone: is a seat free, or would a swap raise the authority's value?"""
    market, objective = scenario.market, scenario.objectives[authority]
    seats = int(market.capacity[authority])
    has_a_free_seat = len(admitted) < seats
    if has_a_free_seat or seats == 0 or len(hopeful) == 0:
        return np.full(len(hopeful), has_a_free_seat)
    merit = objective.scale(market.score[admitted])
    counts = market.group_counts(admitted)
    now = objective.worth(np.asarray(merit.sum()), counts, market.groups, seats)
    enough = now + TOLERANCE * (np.abs(merit).sum() + abs(now - merit.sum()))  # to be a gain

    # Within a group the best one to let go is the lowest score.
    lowest = np.full(len(counts), np.inf)
    np.minimum.at(lowest, market.application_group[admitted], merit)
    leaving = np.flatnonzero(counts)  # the groups that someone could leave
    one_of = np.eye(len(counts), dtype=int)  # row m counts one member of group m
    merit_left, counts_left = merit.sum() - lowest[leaving], counts - one_of[leaving]

    def gains(offered: Floats, group: Ints) -> Mask:
        """For each newcomer, of merit `offered`: is some swap with them a gain?"""
        swapped = counts_left + one_of[group][..., None, :]
        after = objective.worth(merit_left + offered[:, None], swapped, market.groups, seats)
        return np.asarray((after > enough).any(axis=1))

    # If the best hopeful of a group is no gain, neither is any other.
    joining, offered = market.application_group[hopeful], objective.scale(market.score[hopeful])
    best = np.full(len(counts), -np.inf)
    np.maximum.at(best, joining, offered)
    present = np.flatnonzero(best > -np.inf)
    wanted = np.zeros(len(hopeful), bool)
    for group in present[gains(best[present], present)]:
        wanted[joining == group] = gains(offered[joining == group], group)
    return wanted
