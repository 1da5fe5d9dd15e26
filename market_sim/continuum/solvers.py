"""The stable and the efficient allocation of a continuum economy.

The map T gives each authority the cutoffs of its APM on the demand that the others' cutoffs leave
it. T is monotone and its fixed points are the stable matchings, so iterating from the highest
cutoffs finds the highest stable ones, and from the lowest the lowest.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from market_sim.arguments import checked
from market_sim.arrays import Floats
from market_sim.continuum.conditions import SWAP, forgone, require_rising, swap_gains
from market_sim.continuum.distributions import score_at, scores_at, spread_of, total_between
from market_sim.continuum.economy import Economy
from market_sim.continuum.transport import Plan, best_plan
from market_sim.errors import InputError, warn
from market_sim.objectives.scales import Scale
from market_sim.rounding import ROUNDING

_NO_SLOPE = "the slope of u at '{}' is not finite at every share"


@dataclass(frozen=True, eq=False, repr=False)
class Allocation:
    shares: Floats  # (C, G) of each authority's seats
    cutoffs: Floats  # (C, G), within the range of each group's scores
    value_per_seat: float  # over the whole market
    path: Floats  # (iterations + 1, C, G) the cutoffs on the way here
    authorities: tuple[str, ...]
    groups: tuple[str, ...]

    def __repr__(self) -> str:
        shares = pd.DataFrame(self.shares, list(self.authorities), list(self.groups))
        table = shares.to_string(float_format="{:.3f}".format, max_rows=10, max_cols=8)
        return f"<Allocation: worth {self.value_per_seat:.6g} a seat, with shares\n{table}>"


@checked
def stable_allocation(
    economy: Economy,
    start: Literal["top", "bottom"] = "top",
    *,
    tolerance: float = 1e-10,
    most_iterations: int = 5000,
) -> Allocation:
    """The stable matching when every authority uses its APM, found by iterating T.

    Args:
        economy: The market.
        start: Whether to start from the highest cutoffs or the lowest.
        tolerance: Stop when no cutoff moves by more than this fraction of the range of its group's
            scores, or by more than rounding. A heavy tail does not count towards the range.
        most_iterations: Stop here in any case, with a warning.

    Raises:
        InputError: If an authority's class fails the closing check, that its seats are filled and
            that no swap between groups would raise its value.
    """
    if start not in ("top", "bottom"):
        raise InputError(f"start must be 'top' or 'bottom', not {start!r}")
    if not tolerance >= 0:
        raise InputError(f"the tolerance must be 0 or more, not {tolerance}")
    _require_rising_scales(economy)
    ends = [score_at(f, 1 if start == "top" else 0) for f in economy.scores.values()]
    spreads = np.array([spread_of(f) for f in economy.scores.values()])
    path = [np.tile(ends, (len(economy.authorities), 1))]
    for _ in range(most_iterations):
        path.append(np.array([_respond(economy, name, path[-1]) for name in economy.authorities]))
        allowed = np.maximum(tolerance * spreads, ROUNDING * np.abs(path[-1]))
        if (np.abs(path[-1] - path[-2]) <= allowed).all():
            # Each class comes from the demand that it answered, so that its shares add up.
            found = _allocation(economy, path, answering=path[-2])
            _require_best_classes(economy, found, answering=path[-2])
            return found
    warn(f"the cutoffs were still moving after {most_iterations} iterations")
    return _allocation(economy, path, answering=path[-1])


def _respond(economy: Economy, name: str, cutoffs: Floats) -> list[float]:
    """One authority's part of T: h(cutoff) + u′(share) is level across groups, and seats fill."""
    objective, seats = economy.objectives[name], economy.capacity[name]
    demands = {group: economy.demand(name, group, cutoffs) for group in economy.groups}
    ends = {group: (score_at(f, 0), score_at(f, 1)) for group, f in economy.scores.items()}
    precision = {group: 1e-14 * spread_of(f) for group, f in economy.scores.items()}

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
        return brentq(
            lambda s: priority(group, s) - level, low, high, xtol=precision[group], maxiter=500
        )

    def excess(level: float) -> float:
        return sum(share(group, cutoff(group, level)) for group in demands) - 1

    level, highest = np.min(list(spans.values())), np.max(list(spans.values()))
    if not np.isfinite([level, highest]).all():
        raise InputError(_NO_SLOPE.format(name))
    if excess(level) > 0:
        unit = _worth_spread(economy, objective.scale)
        level = brentq(excess, level, highest, xtol=1e-14 * unit, maxiter=500)
    return [cutoff(group, level) for group in demands]


def _allocation(economy: Economy, path: list[Floats], answering: Floats) -> Allocation:
    """Who clears the last cutoffs, among the demand that the cutoffs `answering` leave."""
    cutoffs, value = path[-1], 0.0
    shares = np.zeros_like(cutoffs)
    for c, name in enumerate(economy.authorities):
        objective, seats = economy.objectives[name], economy.capacity[name]
        pieces = []
        for m, (group, scores) in enumerate(economy.scores.items()):
            demand, quantile = economy.demand(name, group, answering), scores.cdf(cutoffs[c, m])
            shares[c, m] = demand.above(quantile) / seats
            pieces += [(mass, scores, quantile, top) for mass, top in zip(*demand, strict=True)]
        # A full class is made exactly full, or its rounding would be multiplied by the mean score.
        filled = shares[c].sum() if abs(shares[c].sum() - 1) < 1e-6 else 1
        for mass, scores, quantile, top in pieces:
            value += mass * total_between(scores, objective.scale, quantile, top) / filled
        for group, share in zip(economy.groups, shares[c], strict=True):
            value += seats * float(objective.u(group, np.minimum(share, 1)))
    per_seat = value / sum(economy.capacity.values())
    return Allocation(
        shares, cutoffs, per_seat, np.array(path), economy.authorities, economy.groups
    )


def _require_best_classes(economy: Economy, found: Allocation, answering: Floats) -> None:
    for name, shares, cutoffs in zip(economy.authorities, found.shares, found.cutoffs, strict=True):
        objective, seats = economy.objectives[name], economy.capacity[name]
        applying = np.array([economy.demand(name, g, answering).above(0) for g in economy.groups])
        if not abs(shares.sum() - min(applying.sum() / seats, 1)) <= 1e-5:
            raise InputError(
                f"no cutoffs fill the seats of '{name}': its shares add up to {shares.sum():.6g}. "
                "Scores must have no ties, h must rise strictly, and neither the boosts nor the "
                "mean score may be so large that rounding hides the differences between scores"
            )
        margins, unit = objective.scale(cutoffs), _worth_spread(economy, objective.scale)
        next_in = np.where(applying / seats - shares >= SWAP, margins, -np.inf)
        if swap_gains(objective, economy.groups, shares, next_in, margins, unit):
            raise InputError(
                f"the APM of '{name}' does not pick its best class: its objective is not concave, "
                "or its slope is not the derivative of its u"
            )


@checked
def efficient_allocation(economy: Economy) -> Allocation:
    """APM-Q: the shares with the highest total value. Its cutoffs are market-wide, by group.

    The answer is checked by its duality gap, and a warning says if it may fall short. Among equally
    good allocations it is the one whose authorities are most alike.

    Args:
        economy: A market with one common score, one h, complete lists, and enough applicants to
            fill every seat.
    """
    objectives = [economy.objectives[name] for name in economy.authorities]
    seats = np.array(list(economy.capacity.values()), dtype=float)
    masses = np.array([sum(t.mass for t in economy.tastes if t.group == g) for g in economy.groups])
    if (
        economy.independent_scores
        or any(len(taste.ranking) < len(seats) for taste in economy.tastes)
        or len({objective.scale for objective in objectives}) > 1
    ):
        raise InputError("APM-Q needs one common score, one h and complete lists")
    if masses.sum() < seats.sum() * (1 - ROUNDING) or not masses.all():
        raise InputError("in the continuum, APM-Q needs every group present and every seat filled")
    h, scores = objectives[0].scale, list(economy.scores.values())
    for f in scores:
        spaced = scores_at(f, np.linspace(0, 1, 1001))
        h.check(spaced[np.isfinite(h(spaced))])
    unit = _worth_spread(economy, h)

    def score(m: int, admitted: float) -> float:
        worth = h.at(score_at(scores[m], 1 - admitted / masses[m]))
        return worth if np.isfinite(worth) else -1e100  # h may be undefined in a rejected tail

    def boost(c: int, m: int, share: float) -> float:
        slope = float(objectives[c].slope(economy.groups[m], np.asarray(share)))
        if not np.isfinite(slope):
            raise InputError(_NO_SLOPE.format(economy.authorities[c]))
        return slope - 1e-9 * unit * share  # a touch of concavity, to break ties evenly

    plan = best_plan(masses, seats, score, boost)
    quantiles = np.maximum(1 - seats @ plan.shares / masses, 0)
    for f, quantile in zip(scores, quantiles, strict=True):
        require_rising(h, f, top=1 - quantile)
    utility = np.array(
        [
            [objective.u(group, share) for group, share in zip(economy.groups, row, strict=True)]
            for objective, row in zip(objectives, plan.shares, strict=True)
        ]
    )
    gap = _duality_gap(economy, masses, plan)
    noise = 1e-8 * np.abs(utility).max() + ROUNDING * np.abs(plan.seat_prices).max()
    if not gap <= 1e-5 * unit + noise:
        warn(
            f"this allocation may be {gap:.3g} points per seat below the efficient one; "
            "check that each objective is concave, and that its slope is the derivative of its u"
        )
    totals = [total_between(f, h, p, 1) for f, p in zip(scores, quantiles, strict=True)]
    value = (masses @ totals + seats @ utility.sum(axis=1)) / seats.sum()
    cutoffs = [score_at(f, p) for f, p in zip(scores, quantiles, strict=True)]
    marginal = np.tile(cutoffs, (len(seats), 1))
    return Allocation(
        plan.shares, marginal, float(value), marginal[None], economy.authorities, economy.groups
    )


def _duality_gap(economy: Economy, masses: Floats, plan: Plan) -> float:
    """How much more per seat any allocation could be worth. Any prices give such a bound.

    It is what each authority, and each group's cutoff, would gain by trading freely at the prices.
    """
    seats, gap = np.array(list(economy.capacity.values())), 0.0
    h = economy.objectives[economy.authorities[0]].scale
    for m, (group, scores) in enumerate(economy.scores.items()):
        for c, name in enumerate(economy.authorities):
            price = plan.seat_prices[c] - plan.group_prices[m]
            gap += seats[c] * forgone(economy.objectives[name], group, plan.shares[c, m], price)
        admitted, most = seats @ plan.shares[:, m], min(masses[m], seats.sum())
        around = np.clip(admitted + np.array([-1e-9, 1e-9]) * most, 0, most)
        last_in, next_in = h(scores_at(scores, 1 - around / masses[m]))
        gap += max(plan.group_prices[m] - last_in, 0) * admitted
        gap += max(next_in - plan.group_prices[m], 0) * (most - admitted)
    return float(gap / seats.sum())


def _require_rising_scales(economy: Economy) -> None:
    for name, objective in economy.objectives.items():
        for scores in economy.scores.values():
            try:
                require_rising(objective.scale, scores)
            except InputError as error:
                raise error.at(f"the h of '{name}'") from None


def _worth_spread(economy: Economy, h: Scale) -> float:
    """The unit of every tolerance on value: how much h(score) varies in the top half of a group."""
    halves = [h(scores_at(f, np.array([0.5, 0.99]))) for f in economy.scores.values()]
    return max((float(high - low) for low, high in halves if -np.inf < low < high), default=1.0)
