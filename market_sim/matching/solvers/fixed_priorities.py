"""Immediate acceptance and top trading cycles, which need each authority to have one ranking.

Both are as in Abdulkadiroğlu and Sönmez, "School Choice: A Mechanism Design Approach" (2003).
"""

import numpy as np

from market_sim.arrays import Floats, Ints, compiled, offsets, places_within, sort_by_code
from market_sim.errors import InputError, listing
from market_sim.markets.variations import places_on_lists
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.objectives.separable import Scores
from market_sim.rules.apm import APM
from market_sim.scenario import Scenario, scaled_scores


def immediate_acceptance(scenario: Scenario) -> Matching:
    """In round k those still unplaced apply to their k-th choice, and admissions are final."""
    market = scenario.market
    ranked = _ranked(scenario, "immediate acceptance")
    places, _ = places_on_lists(market)
    round_of = places[ranked]
    sizes = np.bincount(round_of)
    rounds = np.split(ranked[sort_by_code(round_of, len(sizes))], sizes.cumsum()[:-1])
    held, free = np.full(len(market.applicants), UNMATCHED), market.capacity.copy()
    for choices in rounds:
        made = choices[held[market.applicant[choices]] == UNMATCHED]
        where = market.authority[made]
        admitted = made[places_within(where, len(free)) < free[where]]
        held[market.applicant[admitted]] = admitted
        free -= np.bincount(market.authority[admitted], minlength=len(free))
    return Matching(market, held)


def top_trading_cycles(scenario: Scenario) -> Matching:
    """Each applicant in a cycle gets the authority that they point to, and leaves.

    An applicant points to their best authority with a free seat, and that points to the best
    remaining applicant who listed it.
    """
    market = scenario.market
    queues = market.applicant[_ranked(scenario, "top trading cycles")]
    heads = offsets(np.bincount(market.authority, minlength=len(market.authorities)))
    held = _trade(market.start, market.authority, queues, heads, market.capacity.copy())
    return Matching(market, held)


def _ranked(scenario: Scenario, mechanism: str) -> Ints:
    """The applications, authority by authority and best first."""
    market = scenario.market
    return np.lexsort((market.tiebreak, -_priorities(scenario, mechanism), market.authority))


def _priorities(scenario: Scenario, mechanism: str) -> Floats:
    """Each application's priority. A rule without one fixed ranking is refused."""
    market = scenario.market
    unfit, scales = {}, []
    bonus = np.zeros((len(market.authorities), len(market.groups)))
    for c, (rule, recipe) in enumerate(zip(scenario.rules, scenario.recipes, strict=True)):
        is_merit = isinstance(rule, APM) and type(rule.objective) is Scores  # the default rule
        if recipe is None or recipe.slots or (recipe.boosts and not is_merit):
            unfit[market.authorities[c]] = rule.name
            continue
        scales.append(recipe.h)
        bonus[c] = 0 if recipe.bonus is None else recipe.bonus
    if unfit:
        raise InputError(
            f"{mechanism} is defined only for merit and priority, which rank applicants in one "
            f"fixed order, and not for {' or '.join(dict.fromkeys(unfit.values()))} at "
            f"{listing(unfit, 3)}; give it a rule of one of those two kinds"
        )
    return scaled_scores(market, scales) + bonus[market.authority, market.application_group]


@compiled
def _trade(start: Ints, authority: Ints, queues: Ints, head: Ints, free: Ints) -> Ints:
    """Follow the pointers along one path, and cut off each cycle as it closes. O(E) in all."""
    people = len(start) - 1
    held, choice = np.full(people, UNMATCHED, np.int64), start[:-1].copy()
    has_left, is_on_path = np.zeros(people, np.bool_), np.zeros(people, np.bool_)
    path, length = np.empty(people, np.int64), 0
    for first in range(people):
        while length or not has_left[first]:
            if not length:
                path[0], is_on_path[first], length = first, True, 1
            last = path[length - 1]
            while choice[last] < start[last + 1] and free[authority[choice[last]]] == 0:
                choice[last] += 1
            if choice[last] == start[last + 1]:  # nothing on their list has a seat
                has_left[last], length = True, length - 1
                continue
            c = authority[choice[last]]
            while has_left[queues[head[c]]]:
                head[c] += 1
            favourite = queues[head[c]]
            if not is_on_path[favourite]:
                path[length], is_on_path[favourite], length = favourite, True, length + 1
                continue
            while not has_left[favourite]:  # the path has closed, so its cycle trades and leaves
                length -= 1
                trader = path[length]
                held[trader], has_left[trader] = choice[trader], True
                free[authority[choice[trader]]] -= 1
    return held
