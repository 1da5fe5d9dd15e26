"""Deferred acceptance (Gale and Shapley) under each authority's rule.

If every rule is substitutable, the result is the stable matching that the proposing side likes
best. The plain solvers here run any rule; `solve` hands built-in rules to the compiled one.
"""

from typing import Literal

import numpy as np

from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.scenario import Scenario

Side = Literal["applicants", "authorities"]


def solve(scenario: Scenario, proposing: Side = "applicants") -> Matching:
    """Run deferred acceptance, with the compiled solver if every rule is built in."""
    if all(scenario.recipes):
        from market_sim.matching.solvers.compiled import solve_compiled  # numba is slow to import

        return solve_compiled(scenario, proposing == "applicants")
    return solve_plain(scenario, proposing)


def solve_plain(scenario: Scenario, proposing: Side = "applicants") -> Matching:
    """Run deferred acceptance by calling each rule's `choose`."""
    if proposing == "applicants":
        return _applicants_propose(scenario)
    return _authorities_propose(scenario)


def _applicants_propose(scenario: Scenario) -> Matching:
    """Each round the rejected apply to their next choice, and authorities keep the best so far."""
    market = scenario.market
    kept = [np.empty(0, np.int64) for _ in market.authorities]
    proposals = market.start[:-1][np.diff(market.start) > 0]  # everyone's first choice
    while len(proposals):
        turned_down = []
        for authority, new in enumerate(market.by_authority(proposals)):
            if len(new):
                pool = np.concatenate([kept[authority], new])
                kept[authority] = scenario.admit(authority, pool)
                turned_down.append(np.setdiff1d(pool, kept[authority], assume_unique=True))
        rejected = np.concatenate(turned_down)
        next_choices, list_ends = rejected + 1, market.start[market.applicant[rejected] + 1]
        proposals = next_choices[next_choices < list_ends]
    return Matching.of(market, np.concatenate(kept))


def _authorities_propose(scenario: Scenario) -> Matching:
    """Each round authorities choose among all who have not declined; applicants keep one offer."""
    market = scenario.market
    declined = np.zeros(len(market.score), bool)
    offers = [np.empty(0, np.int64) for _ in market.authorities]
    to_choose = np.arange(len(market.authorities))
    while len(to_choose):
        for authority in to_choose.tolist():
            listed = market.listed[authority]
            offers[authority] = scenario.admit(authority, listed[~declined[listed]])
        offered = np.sort(np.concatenate(offers))  # so each applicant's best offer comes first
        has_better = np.diff(market.applicant[offered], prepend=UNMATCHED) == 0
        declined[offered[has_better]] = True
        to_choose = np.unique(market.authority[offered[has_better]])
    return Matching.of(market, np.concatenate(offers))
