"""The stable and the efficient allocation of a continuum economy.

The map T gives each authority the cutoffs of its APM on the demand that the others' cutoffs leave
it. T is monotone and its fixed points are the stable matchings, so iterating from the highest
cutoffs finds the highest stable ones, and from the lowest the lowest.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq, minimize

from market_sim.arrays import Floats
from market_sim.continuum.distributions import score_at, total_between
from market_sim.continuum.economy import Economy
from market_sim.errors import InputError, warn


@dataclass(frozen=True, eq=False)
class Allocation:
    shares: Floats  # (C, G) of each authority's seats
    cutoffs: Floats  # (C, G), within the range of each group's scores
    value_per_seat: float  # over the whole market
    path: Floats  # (iterations + 1, C, G) the cutoffs on the way here


def stable_allocation(
    economy: Economy,
    start: Literal["top", "bottom"] = "top",
    *,
    tolerance: float = 1e-10,
    most_iterations: int = 5000,
) -> Allocation:
    """Iterate T until no cutoff moves by more than `tolerance` of the range of scores."""
    if start not in ("top", "bottom"):
        raise InputError(f"start must be 'top' or 'bottom', not {start!r}")
    low, high = np.array([[score_at(f, p) for f in economy.scores.values()] for p in (0, 1)])
    path = [np.tile(high if start == "top" else low, (len(economy.authorities), 1))]
    for _ in range(most_iterations):
        path.append(np.array([_respond(economy, name, path[-1]) for name in economy.authorities]))
        if (np.abs(path[-1] - path[-2]) <= tolerance * (high - low)).all():
            break
    else:
        warn(f"the cutoffs were still moving after {most_iterations} iterations")
    cutoffs, value = path[-1], 0.0
    shares = np.zeros_like(cutoffs)
    for c, name in enumerate(economy.authorities):
        objective, seats = economy.objectives[name], economy.capacity[name]
        for m, (group, scores) in enumerate(economy.scores.items()):
            demand, quantile = economy.demand(name, group, cutoffs), scores.cdf(cutoffs[c, m])
            shares[c, m] = demand.above(quantile) / seats
            value += seats * float(objective.u(group, shares[c, m]))
            for mass, top in zip(*demand, strict=True):
                value += mass * total_between(scores, objective.scale, quantile, top)
    return Allocation(shares, cutoffs, value / sum(economy.capacity.values()), np.array(path))


def _respond(economy: Economy, name: str, cutoffs: Floats) -> list[float]:
    """One authority's part of T: h(cutoff) + u′(share) is level across groups, and seats fill."""
    objective, seats = economy.objectives[name], economy.capacity[name]
    demands = {group: economy.demand(name, group, cutoffs) for group in economy.groups}
    ends = {group: (score_at(f, 0), score_at(f, 1)) for group, f in economy.scores.items()}

    def share(group: str, score: float) -> float:
        return demands[group].above(economy.scores[group].cdf(score)) / seats

    def priority(group: str, score: float) -> float:
        boost = objective.slope(group, np.asarray(min(share(group, score), 1.0)))
        return objective.scale.at(score) + float(boost)

    spans = {group: [priority(group, end) for end in ends[group]] for group in demands}

    def cutoff(group: str, level: float) -> float:
        low, high = ends[group]
        if not spans[group][0] < level < spans[group][1]:
            return low if level <= spans[group][0] else high
        return brentq(lambda s: priority(group, s) - level, low, high, xtol=1e-14 * (high - low))

    def excess(level: float) -> float:
        return sum(share(group, cutoff(group, level)) for group in demands) - 1

    lowest, highest = np.min(list(spans.values())), np.max(list(spans.values()))
    if not np.isfinite([lowest, highest]).all():
        raise InputError(f"the h of '{name}' is undefined on some of the economy's scores")
    level = (
        lowest if excess(lowest) <= 0 else brentq(excess, lowest, highest, xtol=1e-14, maxiter=500)
    )
    return [cutoff(group, level) for group in demands]


def efficient_allocation(economy: Economy) -> Allocation:
    """APM-Q: the shares with the highest total value. Its cutoffs are market-wide, by group."""
    objectives = [economy.objectives[name] for name in economy.authorities]
    seats = np.array(list(economy.capacity.values()))
    masses = np.array([sum(t.mass for t in economy.tastes if t.group == g) for g in economy.groups])
    if (
        economy.independent_scores
        or any(len(taste.ranking) < len(seats) for taste in economy.tastes)
        or len({objective.scale for objective in objectives}) > 1
    ):
        raise InputError("APM-Q needs one common score, one h and complete lists")
    if masses.sum() < seats.sum() or not masses.all():
        raise InputError("in the continuum, APM-Q needs every group present and every seat filled")
    h, scores = objectives[0].scale, list(economy.scores.values())
    shape, weights = (len(seats), len(masses)), seats / seats.sum()

    def cutoffs(shares: Floats) -> tuple[Floats, list[float]]:
        quantiles = 1 - seats @ shares / masses
        return quantiles, [score_at(f, p) for f, p in zip(scores, quantiles, strict=True)]

    def loss(flat: Floats) -> tuple[float, Floats]:
        shares = flat.reshape(shape).clip(0, 1)
        quantiles, marginal = cutoffs(shares)
        value, slope = 0.0, np.zeros(shape)
        for m, group in enumerate(economy.groups):
            value += masses[m] * total_between(scores[m], h, quantiles[m], 1) / seats.sum()
            for c, objective in enumerate(objectives):
                value += weights[c] * objective.u(group, shares[c, m])
                slope[c, m] = weights[c] * (
                    h.at(marginal[m]) + objective.slope(group, shares[c, m])
                )
        return -value, -slope.ravel()

    found = minimize(
        loss,
        np.tile(masses / masses.sum(), len(seats)),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, 1)] * (len(seats) * len(masses)),
        constraints=[
            {"type": "eq", "fun": lambda flat: flat.reshape(shape).sum(axis=1) - 1},
            {"type": "ineq", "fun": lambda flat: masses - seats @ flat.reshape(shape)},
        ],
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    if found.status not in (0, 8):  # 8: no step improves, which at this tolerance is the optimum
        warn(f"the search for the efficient allocation stopped early: {found.message}")
    shares = found.x.reshape(shape)
    marginal = np.tile(cutoffs(shares)[1], (len(seats), 1))
    return Allocation(shares, marginal, -float(found.fun), marginal[None])
