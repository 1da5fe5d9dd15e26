"""Efficiency-adjusted deferred acceptance (Kesten, 2010), with everyone consenting.

An applicant whose seat nobody else would get cannot be helped by any exchange of seats. Yet their
applications to better authorities may have displaced others on the way. So those applications are
waived, deferred acceptance runs again, and so on until none is left to waive.

This form is Tang and Yu's (2014). Where a rule may leave a wanted seat empty, it is asked.
Nobody ends worse off, and no matching that the rules would accept is better for some applicants
and worse for none.
"""

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.errors import InputError
from market_sim.markets.variations import with_only
from market_sim.matching.checkers.definitions import blocking_pairs
from market_sim.matching.matching import Matching
from market_sim.matching.solvers.deferred_acceptance import solve
from market_sim.rules.best_class import BestClass, has_an_apm
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import TO_NOBODY, fill
from market_sim.scenario import Scenario

_REFUSAL = "efficiency-adjusted deferred acceptance is defined only for substitutable rules"


def efficiency_adjusted(scenario: Scenario) -> Matching:
    """Run deferred acceptance, waive applications, and repeat until nobody hopes for better."""
    _require_concave(scenario)
    whole, matching = scenario.market, solve(scenario)
    originals = np.arange(len(whole.score))  # where the applications that are left stood at first
    while matching.preferred.any():
        if not all(scenario.recipes) and len(blocking_pairs(scenario, matching)):
            raise InputError(f"{_REFUSAL}, and these leave blocking pairs")
        is_kept = _still_hoped_for(scenario, matching)
        is_kept[matching.applications] = True
        originals, placed = originals[is_kept], matching.matched
        scenario = Scenario(
            with_only(scenario.market, is_kept), scenario.objectives, scenario.rules
        )
        matching = solve(scenario)
        if (placed & ~matching.matched).any():
            raise InputError(f"{_REFUSAL}, and under these one waiver cost someone their seat")
    return Matching.of(whole, originals[matching.applications])


def _require_concave(scenario: Scenario) -> None:
    """The best class is substitutable under a separable, concave objective."""
    for name, rule in zip(scenario.market.authorities, scenario.rules, strict=True):
        if isinstance(rule, BestClass) and not has_an_apm(rule.objective, scenario.market.groups):
            raise InputError(
                f"{_REFUSAL}, and the objective of '{name}' is not separable and concave"
            )


def _still_hoped_for(scenario: Scenario, matching: Matching) -> Mask:
    """(E,) the applications that were turned down, less those of applicants who cannot be helped.

    One waiver can leave another seat unwanted, so they are gathered until there is no more.
    """
    market, hopes = scenario.market, np.flatnonzero(matching.preferred)
    at_first = len(hopes)
    while True:
        is_wanted = np.bincount(market.authority[hopes], minlength=len(market.authorities)) > 0
        is_settled = ~matching.matched | ~is_wanted[matching.authority]
        if len(hopes) == at_first and not is_settled[market.applicant[hopes]].any():
            # Every seat is wanted, but a rule may not give it to those who want it.
            is_settled[market.applicant[_unreplaced(scenario, matching, hopes)]] = True
        is_waived = is_settled[market.applicant[hopes]]
        if not is_waived.any():
            break
        hopes = hopes[~is_waived]
    if len(hopes) == at_first:
        raise InputError(f"{_REFUSAL}, and under these no application can be waived")
    is_hoped_for = np.zeros(len(market.score), bool)
    is_hoped_for[hopes] = True
    return is_hoped_for


def _unreplaced(scenario: Scenario, matching: Matching, hopes: Ints) -> Ints:
    """Those admitted whose seat, if they left it, the rule would give to none of the hopefuls."""
    found = [hopes[:0]]
    for c, hopeful in enumerate(scenario.market.by_authority(hopes)):
        if not len(hopeful):
            continue
        admitted = matching.classes[c]
        for alike in _alike(scenario, c, admitted):
            others = np.concatenate([admitted[admitted != alike[0]], hopeful])
            if not np.isin(scenario.admit(c, others), hopeful).any():
                found.append(alike)
    return np.concatenate(found)


def _alike(scenario: Scenario, c: int, admitted: Ints) -> list[Ints]:
    """Sets of those admitted in which one's leaving has the same effect as another's."""
    recipe = scenario.recipes[c]
    if recipe is None:
        return list(admitted[:, None])
    if not any(each.passes_to == TO_NOBODY for each in recipe.slots):
        return []  # it fills every seat that it can
    pool, seats = Pool.from_market(scenario.market, admitted), int(scenario.market.capacity[c])
    return [admitted[each.holders] for each in fill(recipe.slots, pool, seats) if len(each.holders)]
