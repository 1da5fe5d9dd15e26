"""APM-Q: the central mechanism that maximises the authorities' total value.

With one common score and complete lists, only the counts x[c, m] matter:

    maximise   Σ_m (Σ h(score) of the best Σ_c x[c, m] of group m) + Σ_c q_c Σ_m u_cm(x[c, m] / q_c)

over whole numbers that fill every seat, or place every applicant. This is a flow of concave
value from groups to authorities, so adding one applicant at a time along the best augmenting
path is exact. Within a group, higher scores then choose first among the group's quotas.
"""

from dataclasses import dataclass

import numpy as np

from market_sim.arrays import Floats, Ints, best_first, compiled, offsets
from market_sim.errors import InputError, counted
from market_sim.markets.market import Market
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.objectives.base import SeparableObjective
from market_sim.rules.best_class import has_an_apm
from market_sim.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Plan:
    """The optimum of APM-Q, and the prices that support it.

    An applicant's aggregate priority is `h(score) + group_prices[m]`. Those above `cutoff` are
    placed and those below are not. Authority c takes members of group m while their boost is
    above `group_prices[m] + seat_prices[c]`.

    Attributes:
        matching: Who is placed where.
        quotas: How many of each group each authority gets, of shape (authorities, groups).
        group_prices: A price for each group. The lowest is set to 0.
        seat_prices: A price for each authority.
        priorities: Each applicant's aggregate priority.
        cutoff: The aggregate priority that divides the placed from the others.
    """

    matching: Matching
    quotas: Ints
    group_prices: Floats
    seat_prices: Floats
    priorities: Floats
    cutoff: float


def failed_assumptions(scenario: Scenario) -> list[str]:
    """Why APM-Q does not apply to a scenario; empty if it does."""
    market, failed = scenario.market, []
    differs = market.score != market.score[market.start[market.applicant]]
    with_several_scores = len(np.unique(market.applicant[differs]))
    if with_several_scores:
        failed.append(f"scores differ by authority for {counted(with_several_scores, 'applicant')}")
    has_seats = market.capacity > 0
    listed = np.bincount(market.applicant[has_seats[market.authority]], minlength=len(market.group))
    with_short_lists = int((listed < max(has_seats.sum(), 1)).sum())
    if with_short_lists:
        failed.append(f"lists are short for {counted(with_short_lists, 'applicant')}")
    if len({objective.scale for objective in scenario.objectives}) > 1:
        failed.append("authorities value scores with different h")
    if not all_concave(scenario):
        failed.append("an objective is not separable and concave")
    return failed


def all_concave(scenario: Scenario) -> bool:
    """Whether every authority's objective is separable and concave."""
    return all(has_an_apm(each, scenario.market.groups) for each in set(scenario.objectives))


def boost_tables(scenario: Scenario, depths: Ints) -> list[Floats]:
    """For each authority, (G, depth): what each further member of a group adds to its value."""
    market, tables = scenario.market, []
    for objective, seats, depth in zip(
        scenario.objectives, market.capacity.tolist(), depths.tolist(), strict=True
    ):
        assert isinstance(objective, SeparableObjective)
        tables.append(objective.boosts(market.groups, seats, depth))
    return tables


def solve_apm_q(scenario: Scenario) -> Plan:
    """The plan of highest total value, in O(seats · G² · C) time."""
    if failed := failed_assumptions(scenario):
        raise InputError(
            "APM-Q needs one common score and every applicant acceptable everywhere, but "
            f"{' and '.join(failed)}; `compare` gives a general planner's optimum instead"
        )
    market = scenario.market
    first = market.start[:-1]
    merit = scenario.objectives[0].scale(market.score[first])
    ranking = best_first(merit, market.tiebreak[first + _first_in_table(market)])
    queues = [merit[ranking[market.group[ranking] == m]] for m in range(len(market.groups))]
    room = np.minimum(market.capacity, len(merit))
    tables = boost_tables(scenario, room)
    quotas = _best_flow(
        np.concatenate(queues),
        offsets([len(queue) for queue in queues]),
        np.ascontiguousarray(np.concatenate([table.T for table in tables])),
        offsets(room),
    )
    held = _choose_in_turn(ranking, market.start, market.authority, market.group, quotas.copy())
    group_prices, seat_prices, cutoff = _prices(quotas, queues, tables, market.capacity)
    priorities = merit + group_prices[market.group]
    return Plan(Matching(market, held), quotas, group_prices, seat_prices, priorities, cutoff)


def _first_in_table(market: Market) -> Ints:
    """Where on each list the first authority with seats stands; its tie-breaks serve for all."""
    at_first = np.flatnonzero(market.authority == (market.capacity > 0).argmax())
    return at_first - market.start[:-1]


@compiled
def _best_flow(merits: Floats, queue_start: Ints, boosts: Floats, first_boost: Ints) -> Ints:
    """The best (C, G) quotas, by successive longest paths on a graph of groups alone.

    A path brings in the next applicant of some group. Each edge m → n seats a member of m in
    place of a member of n, at the authority where that gains most. The last takes a free seat,
    for which node G stands.
    """
    groups, authorities = len(queue_start) - 1, len(first_boost) - 1
    quotas = np.zeros((authorities, groups), np.int64)
    free = np.diff(first_boost)
    head = queue_start[:-1].copy()  # each group's next applicant
    for _ in range(min(len(merits), free.sum())):
        gain, where = _best_edges(boosts, first_boost, quotas, free)
        parent = _longest_paths(merits, queue_start, head, gain)
        n = groups
        while parent[n] >= 0:  # walk back from the free seat, and make each move
            c = where[parent[n], n]
            quotas[c, parent[n]] += 1
            if n == groups:
                free[c] -= 1
            else:
                quotas[c, n] -= 1
            n = parent[n]
        head[n] += 1
    return quotas


@compiled
def _best_edges(boosts: Floats, first_boost: Ints, quotas: Ints, free: Ints) -> tuple[Floats, Ints]:
    """Two (G, G + 1) arrays: the most that each edge m → n gains, and at which authority."""
    authorities, groups = quotas.shape
    gain = np.full((groups, groups + 1), -np.inf)
    where = np.zeros((groups, groups + 1), np.int64)
    for c in range(authorities):
        for m in range(groups):
            if first_boost[c] + quotas[c, m] == first_boost[c + 1]:  # m has all of its seats
                continue
            adds = boosts[first_boost[c] + quotas[c, m], m]
            if free[c] > 0 and adds > gain[m, groups]:
                gain[m, groups], where[m, groups] = adds, c
            for n in range(groups):
                if n != m and quotas[c, n] > 0:
                    net = adds - boosts[first_boost[c] + quotas[c, n] - 1, n]
                    if net > gain[m, n]:
                        gain[m, n], where[m, n] = net, c
    return gain, where


@compiled
def _longest_paths(merits: Floats, queue_start: Ints, head: Ints, gain: Floats) -> Ints:
    """The node before each on its longest path, or −1 where that starts, by Bellman–Ford."""
    groups = len(head)
    length, parent = np.full(groups + 1, -np.inf), np.full(groups + 1, -1)
    for m in range(groups):
        if head[m] < queue_start[m + 1]:
            length[m] = merits[head[m]]
    for _ in range(groups):
        for m in range(groups):
            for n in range(groups + 1):
                if length[m] + gain[m, n] > length[n] and not _leads_to(parent, n, m):
                    length[n], parent[n] = length[m] + gain[m, n], m
    return parent


@compiled
def _leads_to(parent: Ints, ancestor: int, node: int) -> bool:
    """Whether the path to `node` passes through `ancestor`.

    This keeps paths simple: a cycle of no gain can look like one of a tiny gain after rounding.
    """
    while node >= 0 and node != ancestor:
        node = parent[node]
    return node == ancestor


@compiled
def _choose_in_turn(ranking: Ints, start: Ints, authority: Ints, group: Ints, left: Ints) -> Ints:
    """Each applicant in `ranking` takes their best choice with a seat `left` for their group."""
    held = np.full(len(group), UNMATCHED, np.int64)
    for applicant in ranking:
        for application in range(start[applicant], start[applicant + 1]):
            if left[authority[application], group[applicant]] > 0:
                left[authority[application], group[applicant]] -= 1
                held[applicant] = application
                break
    return held


def _prices(
    quotas: Ints, queues: list[Floats], tables: list[Floats], capacity: Ints
) -> tuple[Floats, Floats, float]:
    """Dual prices, by Bellman–Ford on the inequalities that `Plan` states.

    A missing neighbour (nobody placed, nobody left, no seat) gives an infinite bound.
    """

    def around(values: Floats, count: int) -> tuple[float, float]:
        """The last of the first `count` values, and the one after it."""
        last = values[count - 1] if count else np.inf
        following = values[count] if count < len(values) else -np.inf
        return last, following

    last_in, first_out = np.array(list(map(around, queues, quotas.sum(axis=0)))).T
    bounds = [list(map(around, table, row)) for table, row in zip(tables, quotas, strict=True)]
    last_boost, next_boost = np.moveaxis(np.array(bounds), 2, 0)
    has_room = quotas.sum(axis=1) < capacity
    group, seat, cutoff = np.zeros(len(queues)), np.zeros(len(tables)), 0.0
    for _ in range(2 * len(queues) + 4):
        seat = np.maximum(seat, (next_boost - group).max(axis=1))
        if has_room.any():  # a seat that is left free is the cheapest
            seat = np.maximum(seat, seat[has_room].max())
        group = np.minimum(group, (last_boost - seat[:, None]).min(axis=0))
        cutoff = min(cutoff, (last_in + group).min())
        group = np.minimum(group, cutoff - first_out)
    level = group.min()
    return group - level, seat + level, float(cutoff - level)
