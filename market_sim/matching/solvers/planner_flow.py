"""The planner's problem as a minimum-cost flow, for markets too large for the simplex method.

One unit flows for each applicant placed: from the source to them, along an application to the cell
of its authority and their group, through one of that cell's seats to the authority, and to the
sink. OR-Tools solves it exactly in whole numbers.
"""

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError
from market_sim.markets.market import Market

_LEVELS = 2**30  # gains are rounded to one part in this many of the largest


def best_flow(market: Market, cell: Ints, seat_cell: Ints, gains: Floats, placed: int) -> Mask:
    """(E,) the applications that succeed. `gains` are those of applications, then of seats."""
    try:
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
    except ImportError:
        raise InputError(
            f"for {len(cell):,} applications the planner needs OR-Tools, which comes with the "
            "extra 'planner': pip install '.[planner]'"
        ) from None
    people, groups, authorities = len(market.group), len(market.groups), len(market.capacity)
    first_cell, first_authority = people, people + authorities * groups
    source, sink = first_authority + authorities, first_authority + authorities + 1
    costs = -np.rint(gains / (np.abs(gains).max() or 1) * _LEVELS)
    flow = SimpleMinCostFlow()

    def arcs(tails: Ints | int, heads: Ints | int, room: Ints | int, cost: Floats | int) -> Ints:
        kinds = np.int32, np.int32, np.int64, np.int64
        columns = zip(np.broadcast_arrays(tails, heads, room, cost), kinds, strict=True)
        return flow.add_arcs_with_capacity_and_unit_cost(*(a.astype(kind) for a, kind in columns))

    applications = arcs(market.applicant, first_cell + cell, 1, costs[: len(cell)])
    arcs(first_cell + seat_cell, first_authority + seat_cell // groups, 1, costs[len(cell) :])
    arcs(source, np.arange(people), 1, 0)
    arcs(first_authority + np.arange(authorities), sink, market.capacity.clip(max=people), 0)
    flow.set_node_supply(source, placed)
    flow.set_node_supply(sink, -placed)
    status = flow.solve()
    if status != flow.OPTIMAL:
        raise InputError(
            f"the planner found no matching that places {placed:,} applicants ({status.name})"
        )
    return flow.flows(applications) > 0
