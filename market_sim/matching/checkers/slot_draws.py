"""Judging a class under slots with further terms, when its lottery is not known.

A few likely orders of the class are tried first, and then one is searched for that explains all
that is left. So a class is never faulted if some draw would have given it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.matching.checkers.definitions import taken_alone
from market_sim.matching.checkers.seating import order_that_seats
from market_sim.rules.base import admit
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Round
from market_sim.scenario import Scenario


def has_further_terms(scenario: Scenario, authority: int) -> bool:
    """Whether the authority has a slot that is more than a reserve for groups."""
    return not all(each.slot._is_plain for each in _slots(scenario, authority))


def without_a_slot(scenario: Scenario, authority: int, admitted: Ints, is_lottery: bool) -> Ints:
    """Those of a class for whom the slots have no seat; nobody, if some draw seats them all."""
    pool = Pool.from_market(scenario.market, admitted)
    seats = int(scenario.market.capacity[authority])
    left_out = np.delete(admitted, admit(scenario.rules[authority], pool, seats))
    if not (is_lottery and len(left_out)):
        return left_out
    order = order_that_seats(_slots(scenario, authority), pool, len(pool), seats)
    if order is None:
        return left_out
    drawn = replace(pool, tiebreaks=order.argsort())
    return np.delete(admitted, admit(scenario.rules[authority], drawn, seats))


def taken_in_every_order(scenario: Scenario, authority: int, admitted: Ints, hopeful: Ints) -> Mask:
    """For each hopeful alone, and drawn last: is there no order tried in which they are refused?"""
    market, slots, size = scenario.market, _slots(scenario, authority), len(admitted)
    seats = int(market.capacity[authority])

    def still_taken(among: Ints, order: Ints) -> Ints:
        everyone = Pool.from_market(market, np.concatenate([admitted[order], among]))
        drawn = replace(everyone, tiebreaks=np.arange(len(everyone)))
        return among[taken_alone(slots, drawn, size, seats)]

    always = hopeful
    for likely in _likely_orders(slots, Pool.from_market(market, admitted)):
        if len(always):
            always = still_taken(always, likely)
    if len(always):
        everyone = Pool.from_market(market, np.concatenate([admitted, always]))
        order = order_that_seats(slots, everyone, size, seats)
        if order is not None:
            always = still_taken(always, order)
    return np.isin(hopeful, always)


def _slots(scenario: Scenario, authority: int) -> tuple[Round, ...]:
    recipe = scenario.recipes[authority]
    return recipe.slots if recipe else ()


def _likely_orders(slots: tuple[Round, ...], rivals: Pool) -> Iterator[Ints]:
    """Our own order, and then some that save for each slot those who are eligible for it."""
    yield rivals.tiebreaks.argsort()
    eligible = [each.is_open_to(rivals) for each in slots]
    for saved in [np.sum(eligible, axis=0), *eligible]:
        yield np.lexsort((rivals.tiebreaks, *eligible, saved))
