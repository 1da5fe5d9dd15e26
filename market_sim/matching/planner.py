"""The general planner: the highest total value that any feasible matching gives.

It needs neither a common score nor complete lists. Each application is a variable, and so is the
k-th seat of each group at each authority, which earns that group's k-th boost. The constraints
are those of a network flow, so the simplex method ends at whole numbers.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from market_sim import limits
from market_sim.arrays import Ints
from market_sim.errors import InputError
from market_sim.matching.apm_q import all_concave, boost_tables
from market_sim.matching.matching import Matching
from market_sim.scenario import Scenario, scaled_scores


def solve_planner(scenario: Scenario, at_least: int = 0) -> Matching:
    """The best matching of those that place `at_least` applicants.

    Without that floor, a planner would leave seats empty wherever a score plus its boost is
    negative, which no rule may do.
    """
    market = scenario.market
    count, groups = len(market.score), len(market.groups)
    limits.require_within(count, limits.PLANNER_APPLICATIONS, "applications for the planner")
    if not all_concave(scenario):
        raise InputError("the planner needs separable, concave objectives")
    if count == 0:
        return Matching.of(market, np.empty(0, int))
    cells = len(market.authorities) * groups
    cell = market.authority.astype(np.int64) * groups + market.application_group
    room = np.bincount(cell, minlength=cells).reshape(-1, groups).clip(max=market.capacity[:, None])
    tables = boost_tables(scenario, room.max(axis=1))
    boosts = [table[m, : room[c, m]] for c, table in enumerate(tables) for m in range(groups)]
    seat_cell = np.arange(cells).repeat(room.ravel())
    merit = scaled_scores(market, [objective.scale for objective in scenario.objectives])
    gains = np.concatenate([merit, *boosts])

    people, authorities = len(market.applicants), len(market.authorities)
    bounded = [
        [_incidence(market.applicant, people), None],
        [None, _incidence(seat_cell // groups, authorities)],
        [None, -_incidence(np.zeros_like(seat_cell), 1)],
    ]
    solution = linprog(
        -gains / (np.abs(gains).max() or 1) * 1e3,  # so the solver's tolerance is relative
        A_ub=sparse.block_array(bounded),
        b_ub=np.concatenate([np.ones(people), market.capacity.clip(max=people), [-at_least]]),
        A_eq=sparse.hstack([_incidence(cell, cells), -_incidence(seat_cell, cells)]),
        b_eq=np.zeros(cells),
        bounds=(0, 1),
        method="highs-ds",
    )
    if not solution.success:
        raise InputError(f"the planner found no matching that places {at_least} applicants")
    return Matching.of(market, np.flatnonzero(solution.x[:count] > 0.5))


def _incidence(rows: Ints, height: int) -> sparse.coo_array:
    width = len(rows)
    return sparse.coo_array((np.ones(width), (rows, np.arange(width))), shape=(height, width))
