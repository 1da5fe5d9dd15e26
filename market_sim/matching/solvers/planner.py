"""The general planner: the highest total value that any feasible matching gives.

It needs neither a common score nor complete lists. Each application is a variable, and so is the
k-th seat of each group at each authority, which earns that group's k-th boost. The constraints
are those of a network flow, so the simplex method ends at whole numbers. A large market is
solved as that flow. *Cell* `c · G + m` is group m at authority c.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError
from market_sim.markets.market import Market
from market_sim.matching.matching import Matching
from market_sim.matching.solvers.apm_q import all_concave, boost_tables
from market_sim.matching.solvers.planner_flow import best_flow
from market_sim.scenario import Scenario, scaled_scores

#: Up to here it is a linear programme, whatever is installed: of equally good plans, another
#: solver may choose another.
SIMPLEX_APPLICATIONS = 300_000
_RANGE = 2.0**10  # of the gains as the solver sees them, which makes its tolerance relative
_GRAIN = 2.0**-23  # to which they are rounded; it is about that tolerance
_GAP = 1e-5  # per applicant placed: how far below the proved bound an answer may be


def solve_planner(scenario: Scenario, placed: int) -> Matching:
    """The best matching of those that place exactly `placed` applicants.

    Left to choose that number, a planner would place more or fewer according to where the scale
    of scores starts.
    """
    market = scenario.market
    count, groups = len(market.score), len(market.groups)
    limits.require_within(count, limits.PLANNER_APPLICATIONS, "applications for the planner")
    if not all_concave(scenario):
        raise InputError("the planner needs separable, concave objectives")
    if placed == 0:
        return Matching.of(market, np.empty(0, int))
    cell = market.authority.astype(np.int64) * groups + market.application_group
    seat_cell, boosts = _seats(scenario, cell)
    merit = scaled_scores(market, [objective.scale for objective in scenario.objectives])
    gains = _normalised(np.concatenate([merit - merit.min(), boosts]))
    best = best_flow if count > SIMPLEX_APPLICATIONS else _best_by_simplex
    return Matching.of(market, np.flatnonzero(best(market, cell, seat_cell, gains, placed)))


def _seats(scenario: Scenario, cell: Ints) -> tuple[Ints, Floats]:
    """The cell and the boost of every seat that a group could fill. `cell` is by application."""
    market, groups = scenario.market, len(scenario.market.groups)
    cells = len(market.authorities) * groups
    listed = np.bincount(cell, minlength=cells).reshape(-1, groups)
    room = listed.clip(max=market.capacity[:, None])
    tables = boost_tables(scenario, room.max(axis=1))
    boosts = [table[m, : room[c, m]] for c, table in enumerate(tables) for m in range(groups)]
    return np.arange(cells).repeat(room.ravel()), np.concatenate(boosts)


def _best_by_simplex(
    market: Market, cell: Ints, seat_cell: Ints, gains: Floats, placed: int
) -> Mask:
    """(E,) the applications that succeed. `gains` are those of applications, then of seats."""
    people, groups, authorities = len(market.group), len(market.groups), len(market.capacity)
    cells = authorities * groups
    # Each applicant has at most one seat, and each authority at most its capacity.
    bounded = [_incidence(market.applicant, people), _incidence(seat_cell // groups, authorities)]
    most = np.concatenate([np.ones(people), market.capacity.clip(max=people)])
    # Each group has as many seats at an authority as applicants, and `placed` seats are taken.
    fixed = [
        [_incidence(cell, cells), -_incidence(seat_cell, cells)],
        [None, _incidence(np.zeros_like(seat_cell), 1)],
    ]
    totals = np.append(np.zeros(cells), placed)
    chosen = _maximised(gains, sparse.block_diag(bounded), most, sparse.block_array(fixed), totals)
    return chosen[: len(cell)] > 0


def _normalised(gains: Floats) -> Floats:
    """The gains without their units or last bits, which would choose among equally good plans."""
    return np.round(gains / (np.abs(gains).max() or 1) * _RANGE / _GRAIN) * _GRAIN


def _maximised(
    gains: Floats, bounded: sparse.sparray, most: Floats, fixed: sparse.sparray, totals: Floats
) -> Floats:
    """The best x of noughts and ones with `bounded @ x <= most` and `fixed @ x == totals`.

    The solver's word is not taken for it. Any prices on the constraints give an upper bound on the
    value, and the answer must be feasible and reach the bound that the solver's own prices give.
    """
    found = linprog(-gains, bounded, most, fixed, totals, bounds=(0, 1), method="highs-ds")
    if not found.success:
        raise InputError(f"the planner found no matching that places {totals[-1]:,.0f} applicants")
    chosen = found.x.round()
    rents, prices = (-found.ineqlin.marginals).clip(min=0), -found.eqlin.marginals
    profits = gains - bounded.T @ rents - fixed.T @ prices
    bound = rents @ most + prices @ totals + profits.clip(min=0).sum()
    is_feasible = (bounded @ chosen <= most).all() and (fixed @ chosen == totals).all()
    if not (is_feasible and bound - gains @ chosen <= _GAP * totals[-1]):
        raise InputError("the planner's answer could not be confirmed as the optimum")
    return chosen


def _incidence(rows: Ints, height: int) -> sparse.coo_array:
    """A matrix with one 1 in each column, in the row that `rows` gives."""
    width = len(rows)
    return sparse.coo_array((np.ones(width), (rows, np.arange(width))), shape=(height, width))
