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
    """Who gets the seats of an `Economy`.

    Attributes:
        shares: Each group's share of each authority's seats, as an array with a row for each
            authority and a column for each group. A row adds up to less than 1 if seats are empty.
        cutoffs: The lowest score that gets in, in the same shape. Each lies within the range of
            its group's scores.
        value_per_seat: The total value to all the authorities, over all their seats.
        path: The cutoffs at the start and after each iteration, along a further, first axis.
        authorities: The names of the rows.
        groups: The names of the columns.
    """

    shares: Floats
    cutoffs: Floats
    value_per_seat: float
    path: Floats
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
    """Find the stable matching of an economy in which every authority uses its APM.

    In each iteration, every authority sets the cutoffs that its APM gives on those who have no
    better offer under the others' last cutoffs. That is the paper's map T. From the top the cutoffs
    fall to the highest stable ones, and from the bottom they rise to the lowest. If the two agree,
    the stable matching is unique.

    Args:
        economy: The market.
        start: "top" to start from the highest cutoffs, or "bottom" from the lowest.
        tolerance: Stop when no cutoff moves by more than this fraction of the range of its group's
            scores, or by more than rounding. A heavy tail does not count towards the range.
        most_iterations: Stop here in any case, with a warning.

    Returns:
        An allocation. Its `shares` of the seats and its `cutoffs` are arrays with a row for each
        of its `authorities` and a column for each of its `groups`. `value_per_seat` is that of the
        whole market, and `path` holds the cutoffs at the start and after each iteration.

    Raises:
        InputError: If an argument is out of range, or an authority's class fails the closing check,
            that its seats are filled and that no swap between groups would raise its value.

    Examples:
        Rural scores are 20 points lower, and North values a rural applicant at 10 points more:

        >>> economy = ms.Economy(
        ...     scores={"rural": ms.Uniform(0, 80), "urban": ms.Uniform(20, 100)},
        ...     tastes=[ms.Taste("rural", 1, ["North"]), ms.Taste("urban", 1, ["North"])],
        ...     capacity={"North": 0.5},
        ...     objectives={"North": ms.Linear({"rural": 10})},
        ... )
        >>> stable = ms.stable_allocation(economy)
        >>> stable.cutoffs.round(3).tolist(), stable.shares.round(3).tolist()
        ([[65.0, 75.0]], [[0.375, 0.625]])
    """
    if start not in ("top", "bottom"):
        raise InputError(f"start must be 'top' or 'bottom', not {start!r}")
    if not tolerance >= 0:
        raise InputError(f"the tolerance must be 0 or more, not {tolerance}")
    _require_rising_scales(economy)
    quantile = 1 if start == "top" else 0
    ends = [score_at(scores, quantile) for scores in economy.scores.values()]
    spreads = np.array([spread_of(scores) for scores in economy.scores.values()])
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
    objective, seats = economy._objective(name), economy.capacity[name]
    demands = {group: economy.demand(name, group, cutoffs) for group in economy.groups}
    ends = {group: (score_at(f, 0), score_at(f, 1)) for group, f in economy.scores.items()}
    precision = {group: 1e-14 * spread_of(f) for group, f in economy.scores.items()}

    def share(group: str, score: float) -> float:
        return demands[group].above(economy.scores[group].cdf(score)) / seats

    def priority(group: str, score: float) -> float:
        boost = objective.slope(group, np.asarray(min(share(group, score), 1.0)))
        return objective.scale.at(score) + float(boost)

    # The priorities of each group's lowest and highest scores.
    spans = {group: [priority(group, end) for end in ends[group]] for group in demands}

    def cutoff(group: str, level: float) -> float:
        """The score at which the group's priority is `level`, or the nearer end of its range."""
        low, high = ends[group]
        least, most = spans[group]
        if not least < level < most:
            return low if level <= least else high
        return brentq(
            lambda s: priority(group, s) - level, low, high, xtol=precision[group], maxiter=500
        )

    def excess(level: float) -> float:
        """By what part of the seats those above `level` overfill them."""
        return sum(share(group, cutoff(group, level)) for group in demands) - 1

    level, highest = np.min(list(spans.values())), np.max(list(spans.values()))
    if not np.isfinite([level, highest]).all():
        raise InputError(_NO_SLOPE.format(name))
    if excess(level) > 0:  # otherwise there is a seat for everyone who would come
        unit = _worth_spread(economy, objective.scale)
        level = brentq(excess, level, highest, xtol=1e-14 * unit, maxiter=500)
    return [cutoff(group, level) for group in demands]


def _allocation(economy: Economy, path: list[Floats], answering: Floats) -> Allocation:
    """Who clears the last cutoffs, among the demand that the cutoffs `answering` leave."""
    cutoffs, value = path[-1], 0.0
    shares = np.zeros_like(cutoffs)
    for c, name in enumerate(economy.authorities):
        objective, seats = economy._objective(name), economy.capacity[name]
        pieces = []  # for each type of applicant, the stretch of its scores that is admitted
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
    """Refuse an answer in which an authority leaves seats empty needlessly, or gains by a swap."""
    for name, shares, cutoffs in zip(economy.authorities, found.shares, found.cutoffs, strict=True):
        objective, seats = economy._objective(name), economy.capacity[name]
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
    """Find the allocation of an economy that has the highest total value to the authorities.

    This is the paper's APM-Q. A planner gives each group one cutoff for the whole market, and
    divides those admitted among the authorities. It can do better than `stable_allocation`, in
    which no authority counts what its admissions cost the others.

    Among equally good allocations it is the one whose authorities are most alike. The answer is
    checked by its duality gap, and a warning says if it may fall short.

    Args:
        economy: A market with one common score, one `h`, complete lists, applicants in every group,
            and enough of them to fill every seat.

    Returns:
        An allocation. Its `shares` of the seats and its `cutoffs` are arrays with a row for each
        of its `authorities` and a column for each of its `groups`; the rows of `cutoffs` are all
        alike. `value_per_seat` is that of the whole market, and `path` holds those cutoffs alone.

    Raises:
        InputError: If the economy is not of that kind, or an objective's slope is not finite.

    Examples:
        Only South values rural applicants, so the planner sends it all who are admitted:

        >>> economy = ms.Economy(
        ...     scores={"rural": ms.Uniform(0, 100), "urban": ms.Uniform(0, 100)},
        ...     tastes=[ms.Taste(group, 1, ["North", "South"]) for group in ("rural", "urban")],
        ...     capacity={"North": 0.5, "South": 0.5},
        ...     objectives={"North": ms.Scores(), "South": ms.Linear({"rural": 10})},
        ... )
        >>> planned = ms.efficient_allocation(economy)
        >>> planned.shares.round(3).tolist(), round(planned.value_per_seat, 3)
        ([[0.0, 1.0], [1.0, 0.0]], 80.0)
    """
    seats = np.array(list(economy.capacity.values()), dtype=float)
    masses = np.array([_mass_of(economy, group) for group in economy.groups])
    _require_plannable(economy, masses, seats)
    h, distributions = _common_scale(economy), list(economy.scores.values())
    unit = _worth_spread(economy, h)
    plan = _plan(economy, masses, seats, unit)

    rejected = np.maximum(1 - seats @ plan.shares / masses, 0)  # the part of each group
    by_group = list(zip(distributions, rejected, strict=True))
    for scores, part in by_group:
        require_rising(h, scores, top=1 - part)
    utility = _utilities(economy, plan.shares)
    gap = _duality_gap(economy, masses, plan)
    noise = 1e-8 * np.abs(utility).max() + ROUNDING * np.abs(plan.seat_prices).max()
    if not gap <= 1e-5 * unit + noise:
        warn(
            f"this allocation may be {gap:.3g} points per seat below the efficient one; "
            "check that each objective is concave, and that its slope is the derivative of its u"
        )

    totals = [total_between(scores, h, part, 1) for scores, part in by_group]
    value = float((masses @ totals + seats @ utility.sum(axis=1)) / seats.sum())
    cutoffs = np.tile([score_at(scores, part) for scores, part in by_group], (len(seats), 1))
    return Allocation(
        plan.shares, cutoffs, value, cutoffs[None], economy.authorities, economy.groups
    )


def _mass_of(economy: Economy, group: str) -> float:
    return sum(taste.mass for taste in economy.tastes if taste.group == group)


def _common_scale(economy: Economy) -> Scale:
    return economy.objectives[economy.authorities[0]].scale


def _require_plannable(economy: Economy, masses: Floats, seats: Floats) -> None:
    """Refuse an economy that APM-Q is not defined for."""
    has_short_lists = any(len(taste.ranking) < len(seats) for taste in economy.tastes)
    scales = {objective.scale for objective in economy.objectives.values()}
    if economy.independent_scores or has_short_lists or len(scales) > 1:
        raise InputError("APM-Q needs one common score, one h and complete lists")
    if masses.sum() < seats.sum() * (1 - ROUNDING) or not masses.all():
        raise InputError("in the continuum, APM-Q needs every group present and every seat filled")
    h = _common_scale(economy)
    for scores in economy.scores.values():
        spaced = scores_at(scores, np.linspace(0, 1, 1001))
        h.check(spaced[np.isfinite(h(spaced))])


def _plan(economy: Economy, masses: Floats, seats: Floats, unit: float) -> Plan:
    """Pose the planner's problem as a flow from groups to authorities, and solve it."""
    h, distributions = _common_scale(economy), list(economy.scores.values())
    objectives = [economy._objective(name) for name in economy.authorities]

    def score(m: int, admitted: float) -> float:
        worth = h.at(score_at(distributions[m], 1 - admitted / masses[m]))
        return worth if np.isfinite(worth) else -1e100  # h may be undefined in a rejected tail

    def boost(c: int, m: int, share: float) -> float:
        slope = float(objectives[c].slope(economy.groups[m], np.asarray(share)))
        if not np.isfinite(slope):
            raise InputError(_NO_SLOPE.format(economy.authorities[c]))
        return slope - 1e-9 * unit * share  # a touch of concavity, to break ties evenly

    return best_plan(masses, seats, score, boost)


def _utilities(economy: Economy, shares: Floats) -> Floats:
    """(C, G) each authority's u of each group's share."""
    utilities = np.empty_like(shares, order="C")
    for c, name in enumerate(economy.authorities):
        for m, group in enumerate(economy.groups):
            utilities[c, m] = economy._objective(name).u(group, shares[c, m])
    return utilities


def _duality_gap(economy: Economy, masses: Floats, plan: Plan) -> float:
    """How much more per seat any allocation could be worth. Any prices give such a bound.

    It is what each authority, and each group's cutoff, would gain by trading freely at the prices.
    """
    seats, gap = np.array(list(economy.capacity.values())), 0.0
    h = _common_scale(economy)
    for m, (group, scores) in enumerate(economy.scores.items()):
        for c, name in enumerate(economy.authorities):
            price = plan.seat_prices[c] - plan.group_prices[m]
            gap += seats[c] * forgone(economy._objective(name), group, plan.shares[c, m], price)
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
    halves = [h(scores_at(scores, np.array([0.5, 0.99]))) for scores in economy.scores.values()]
    return max((float(high - low) for low, high in halves if -np.inf < low < high), default=1.0)
