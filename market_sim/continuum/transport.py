"""Share groups out among authorities for the highest total of concave gains.

This is a flow with convex costs, solved by scaling (Minoux, 1986): move a lot of applicants round
any cycle that gains, and halve the lot when none does. Flows are whole numbers of a tiny unit, so
every step is exactly feasible. Gains are only compared, so their scale and origin do not matter,
and neither do kinks or corners.

The nodes are the groups, then the authorities, then the outside, where the rejected are.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from market_sim.arrays import Floats, Ints

_UNITS = 2**50  # how many of the tiny units all the seats together hold


class Plan(NamedTuple):
    """The best shares, with the prices that show them to be the best."""

    shares: Floats  # (C, G) of each authority's seats
    group_prices: Floats  # (G,) what the last one admitted from each group scores
    seat_prices: Floats  # (C,) a group's price plus its boost, at each authority


def best_plan(
    masses: Floats,
    seats: Floats,
    score: Callable[[int, float], float],
    boost: Callable[[int, int, float], float],
) -> Plan:
    """Fill every seat so that the total of the gains is highest.

    Args:
        masses: (G,) each group's applicants, who together can fill the seats.
        seats: (C,) each authority's.
        score: ``score(m, mass)`` is the gain from one more of group m, once that mass is admitted.
        boost: ``boost(c, m, share)`` is the gain from sending them to c, where m has that share.
            Neither gain may rise with its last argument.
    """
    unit = seats.sum() / _UNITS
    room = np.maximum(seats // unit, 1).astype(np.int64)
    supply = np.ceil(np.minimum(masses / unit, 2 * _UNITS)).astype(np.int64)
    supply[supply.argmax()] += max(room.sum() - supply.sum(), 0)  # short only by rounding
    groups, outside = len(masses), len(masses) + len(seats)

    # Arc (i, j) carries flow[i, j] of at most limit[i, j].
    flow, limit = np.zeros((2, outside + 1, outside + 1), np.int64)
    flow[:groups, groups:outside] = _any_plan(supply, room)
    flow[outside, :groups] = flow[:groups].sum(axis=1)
    limit[:groups, groups:outside], limit[outside, :groups] = room, supply
    arcs = np.argwhere(limit).tolist()

    @cache
    def gain(i: int, j: int, start: int, lot: int) -> float:
        """The gain per applicant of raising an arc's flow from `start` by `lot`."""
        if i == outside:
            return score(j, (start + lot / 2) * unit)
        return boost(j - groups, i, (start + lot / 2) / room[j - groups])

    def moves(lot: int) -> Floats:
        """The gain of moving a lot from each node to each other, or −∞ if it cannot be moved."""
        gains = np.where(np.eye(outside + 1), 0, -np.inf)
        for i, j in arcs:
            now = int(flow[i, j])
            if now >= lot:
                gains[j, i] = -gain(i, j, now - lot, lot)
            if now + lot <= limit[i, j]:  # There and back must not gain, even by rounding.
                gains[i, j] = min(gain(i, j, now, lot), -gains[j, i])
        return gains

    lot = _UNITS // 2
    while lot:
        for _ in range(20 * len(arcs)):
            gains = moves(lot)
            # A permutation of the nodes is a set of cycles, so the best one is an assignment.
            sources, targets = linear_sum_assignment(gains, maximize=True)
            if not math.fsum(gains[sources, targets]) > 0:
                break
            # A move along an arc raises its flow, and a move against an arc lowers it.
            flow[sources, targets] += lot * (limit[sources, targets] > 0)
            flow[targets, sources] -= lot * (limit[targets, sources] > 0)
        gain.cache_clear()
        lot //= 2
    prices = _prices(moves(1))
    return Plan(flow[:groups, groups:outside].T / room[:, None], prices[:groups], prices[groups:-1])


def _any_plan(supply: Ints, room: Ints) -> Ints:
    """(G, C) flows that fill the seats: the overlaps of groups and authorities laid end to end."""
    groups, authorities = supply.cumsum(), room.cumsum()
    starts = np.maximum.outer(groups - supply, authorities - room)
    return np.maximum(np.minimum.outer(groups, authorities) - starts, 0)


def _prices(gains: Floats) -> Floats:
    """Prices at which no move gains, with the outside's at 0. They are longest paths."""
    prices = np.zeros(len(gains))
    for _ in gains:
        prices = (prices[:, None] + gains).max(axis=0)
    return prices - prices[-1]
