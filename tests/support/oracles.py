"""Definitions written out in full, to test against. They use no solver and no checker."""

from itertools import combinations, product

import numpy as np

import market_sim as ms
from market_sim.rules.base import admit


def value(objective, pool, positions, seats):
    total = sum(objective.scale.at(pool.scores[at]) for at in positions)
    groups = [pool.group_names[pool.groups[at]] for at in positions]
    return total + seats * sum(
        float(objective.u(g, np.array(groups.count(g) / seats))) for g in pool.group_names
    )


def best_value(objective, pool, seats):
    subsets = combinations(range(len(pool)), min(seats, len(pool)))
    return max(value(objective, pool, subset, seats) for subset in subsets)


def matchings(market):
    """Every feasible `held` array."""
    options = [[-1, *range(a, b)] for a, b in zip(market.start, market.start[1:], strict=False)]
    for held in map(np.array, product(*options)):
        filled = np.bincount(market.authority[held[held >= 0]], minlength=len(market.capacity))
        if (filled <= market.capacity).all():
            yield held


def class_of(market, held, authority):
    return [e for e in held if e >= 0 and market.authority[e] == authority]


def hopefuls(market, held):
    return [e for e, i in enumerate(market.applicant) if held[i] < 0 or e < held[i]]


def blocking(scenario, held):
    market = scenario.market
    for e in hopefuls(market, held):
        c = market.authority[e]
        if e in scenario.admit(c, np.array([*class_of(market, held, c), e])):
            yield e


def objective_blocking(scenario, held):
    market = scenario.market
    everyone = ms.Pool.from_market(market, np.arange(len(market.score)))
    for e in hopefuls(market, held):
        c = market.authority[e]
        seats, admitted, aim = market.capacity[c], class_of(market, held, c), scenario.objectives[c]
        swaps = ([e if a == out else a for a in admitted] for out in admitted)
        if len(admitted) < seats or any(
            value(aim, everyone, swap, seats) > value(aim, everyone, admitted, seats) + 1e-9
            for swap in swaps
        ):
            yield e


def total_value(scenario, held):
    market = scenario.market
    everyone = ms.Pool.from_market(market, np.arange(len(market.score)))
    return sum(
        value(scenario.objectives[c], everyone, class_of(market, held, c), seats)
        for c, seats in enumerate(market.capacity)
        if seats
    )


def try_scores_around(verdict, scenario, e, pool):
    """From the same pool, an explanation's threshold gets in and the float below it does not."""
    market, c = scenario.market, scenario.market.authority[e]
    others = ms.Pool.from_market(market, pool[pool != e])

    def gets_in(score):
        joined = others.plus(score, market.application_group[e], market.tiebreak[e])
        with np.errstate(all="ignore"):
            return len(others) in admit(scenario.rules[c], joined, int(market.capacity[c]))

    if verdict.result != "did not apply":
        assert (verdict.score >= verdict.threshold) == (verdict.result == "admitted")
    if verdict.threshold == np.inf:
        assert not gets_in(1e9)
    elif verdict.threshold == -np.inf:
        assert gets_in(1e-9)  # some h are undefined below 0
    else:
        assert gets_in(verdict.threshold)
        below = np.nextafter(verdict.threshold, -np.inf)
        assert below <= 0 or not gets_in(below)
