"""Which blocking pairs would block however the lottery had fallen.

An assignment made elsewhere broke its ties with a draw that we do not know. So a pair counts
against it only if the applicant strictly prefers the authority, and no draw makes its rule refuse
them. A refusal is always shown by running the rule itself on such a draw.

The least favourable draw puts the applicant last. Under score alone, a bonus or APM, nothing else
about it matters. Under a quota the order of the class matters too: of two admitted with equal
scores, the winner takes the open seat, and that decides whether a reserved seat is left. Slots with
further terms are judged in `slot_draws`.

Like `definitions`, this uses no solver of the market and no cutoff.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.matching.checkers.slot_draws import (
    has_further_terms,
    taken_in_every_order,
    without_a_slot,
)
from market_sim.matching.checkers.worst_order import order_that_fills_the_slots
from market_sim.matching.matching import Matching
from market_sim.rules.base import admit
from market_sim.rules.pool import Pool
from market_sim.rules.quota import Quota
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
        blocks[hopeful] = _always_taken(scenario, authority, admitted, hopeful)
    return blocks[blocking]


def _always_taken(scenario: Scenario, authority: int, admitted: Ints, hopeful: Ints) -> Mask:
    """For each hopeful alone: would the authority's rule take them under every draw?"""
    if has_further_terms(scenario, authority):
        return taken_in_every_order(scenario, authority, admitted, hopeful)
    contest = partial(_Contest, scenario, authority, admitted)
    if not scenario._goes_by_score(authority):  # so one hopeful says nothing about another
        return np.array([_taken_by_any_rule([contest(each)])[0] for each in hopeful], bool)
    is_built_in = scenario.recipes[authority] is not None
    judge = _taken_by_built_in if is_built_in else _taken_by_any_rule
    groups, scores = scenario.market.application_group[hopeful], scenario.market.score[hopeful]
    taken = np.zeros(len(hopeful), bool)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        # Once put last in the draw, those of one group and score are all alike.
        _, first, alike = np.unique(scores[members], return_index=True, return_inverse=True)
        taken[members] = judge([contest(each) for each in hopeful[members[first]]])[alike]
    return taken


def not_accepted(scenario: Scenario, authority: int, admitted: Ints, is_lottery: bool) -> Ints:
    """Those of a class whom its rule would refuse even with no rival, whatever the draw."""
    if has_further_terms(scenario, authority):
        return without_a_slot(scenario, authority, admitted, is_lottery)
    rule, seats = scenario.rules[authority], int(scenario.market.capacity[authority])
    has_terms = rule.needs_columns or (isinstance(rule, Quota) and not rule._is_plain)
    if scenario.recipes[authority] or not has_terms:
        return admitted[:0]  # any other rule is judged by its blocking pairs alone
    pool = Pool.from_market(scenario.market, admitted)
    refused = np.delete(admitted, admit(rule, pool, seats))
    if not (is_lottery and len(refused)):
        return refused
    numbers = np.sort(pool.tiebreaks)
    for order in _orders_to_try(pool):
        drawn = replace(pool, tiebreaks=numbers[order.argsort()])
        if len(admit(rule, drawn, seats)) == len(pool):
            return admitted[:0]
    return refused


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

    def worst_order(self) -> Ints | None:
        """Under a quota, an order in which it has no seat for the hopeful, if there is one."""
        market, recipe = self.scenario.market, self.scenario.recipes[self.authority]
        if not (recipe and recipe.slots) or len(self.admitted) < market.capacity[self.authority]:
            return None
        group, score = market.application_group[self.hopeful], market.score[self.hopeful]
        return order_that_fills_the_slots(recipe.slots, self.rivals, int(group), float(score))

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
    """Which hopefuls of one group a built-in rule takes under every draw.

    The answer is exact. It is found by bisection, since a rule that takes someone takes anyone
    better.
    """

    def is_always_taken(contest: _Contest) -> bool:
        if contest.is_refused():
            return False
        order = contest.worst_order()
        return order is None or not contest.is_refused(order)

    return np.arange(len(worst_first)) >= bisect_left(worst_first, True, key=is_always_taken)


def _taken_by_any_rule(worst_first: list[_Contest]) -> Mask:
    """Which hopefuls of one group a rule of unknown form takes under every draw that is tried.

    Each is drawn last. Then the class is reordered too, for one hopeful after another, until there
    is one whom no order stops.
    """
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
