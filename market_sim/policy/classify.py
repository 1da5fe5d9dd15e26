"""When is a fixed rule as good as APM, whoever applies?

A bonus is, only if the authority is risk-neutral: no boost depends on how many are admitted. A
quota with reserves first is, only if it is extremely risk-averse: a boost outweighs any score up
to a target, and is nothing beyond it.
"""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats
from market_sim.errors import InputError
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.rules.base import Rule, require_groups
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota


class Classification(NamedTuple):
    """Whether a fixed rule is as good as APM on every cohort. `classify` returns one.

    Attributes:
        kind: "risk-neutral" if a bonus is, "extremely risk-averse" if a quota is, or "neither".
        rule: That `Priority` or `Quota`, or None.
    """

    kind: Literal["risk-neutral", "extremely risk-averse", "neither"]
    rule: Rule | None


@checked
def classify(
    objective: Objective, groups: Sequence[str], seats: int, score_range: Sequence[float]
) -> Classification:
    """Find out whether a bonus or a quota serves an objective as well as APM, whoever applies.

    A bonus does if the objective is risk-neutral, so that no boost depends on how many are
    admitted. A quota with reserves first does if the objective is extremely risk-averse, so that
    a boost outweighs any difference in scores up to a target, and is nothing beyond it.

    Only differences between groups' boosts affect a full class, so those are what is tested. An
    objective that is not separable by group is always "neither", and so is one with no seats.

    Args:
        objective: What the authority wants.
        groups: The names of all the groups that may apply.
        seats: The authority's capacity.
        score_range: The lowest and the highest score that an applicant may have.

    Returns:
        A named pair. Its `kind` is "risk-neutral", "extremely risk-averse" or "neither", and its
        `rule` is the `Priority` or the `Quota` that is as good as APM, or None.

    Raises:
        InputError: If there is no group, the objective names one that is not in `groups`, or the
            range is not made of numbers.

    Examples:
        >>> ms.classify(ms.Linear({"A": 5}), ["A", "B"], seats=10, score_range=(0, 100)).kind
        'risk-neutral'
        >>> floor = ms.Schedule({"A": [(0.3, 1000)]})  # 1,000 points, up to 30% of the seats
        >>> kind, quota = ms.classify(floor, ["A", "B"], seats=10, score_range=(0, 100))
        >>> kind, quota.slots[0].seats
        ('extremely risk-averse', 3)
    """
    groups, ends = _names(groups, objective), np.array(list(score_range), dtype=float)
    if not len(ends) or np.isnan(ends).any():
        raise InputError("score_range must be two numbers: the lowest and the highest score")
    if not isinstance(objective, SeparableObjective) or not 0 < seats <= limits.APPLICANTS:
        return Classification("neither", None)
    boosts = objective.boosts(groups, seats, seats)
    widest_gap = float(np.ptp(objective.scale(ends)))
    noise = 1e-9 * max(np.abs(boosts).max(), widest_gap if np.isfinite(widest_gap) else 0)
    boosts = _as_in_a_full_class(boosts)

    if (np.ptp(boosts, axis=1) <= noise).all():
        bonus = dict(zip(groups, boosts[:, 0].tolist(), strict=True))
        return Classification("risk-neutral", Priority(bonus, objective.scale))

    extra = boosts - boosts.min()
    targets = (extra > noise).sum(axis=1)
    below_target = np.arange(seats) < targets[:, None]
    if targets.sum() <= seats and (extra[below_target] >= widest_gap - noise).all():
        reserves = dict(zip(groups, targets.tolist(), strict=True))
        quota = Quota.reserving(reserves, seats, open_first=False)
        return Classification("extremely risk-averse", quota)
    return Classification("neither", None)


def _names(groups: Sequence[str], objective: Objective) -> list[str]:
    """The groups as a list, which must hold all that the objective names."""
    names = list(groups)
    is_one_word = isinstance(groups, str) and not set(objective.named_groups) <= set(names)
    if not names or is_one_word or not all(isinstance(name, Hashable) for name in names):
        raise InputError(f"groups must be a list of the names of all the groups, not {groups!r}")
    require_groups(objective.named_groups, names)
    return names


def _as_in_a_full_class(boosts: Floats) -> Floats:
    """(groups, seats) what is left of the boosts, given that every seat is filled.

    A lone group's boost changes nothing. With two, a seat for one is a seat less for the other.
    """
    if len(boosts) == 1:
        return np.zeros_like(boosts)
    if len(boosts) == 2:
        net = boosts[0] - boosts[1, ::-1]
        return np.array([net, -net[::-1]]).clip(min=0)
    return boosts
