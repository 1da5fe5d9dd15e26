"""When is a fixed rule as good as APM, whoever applies?

A priority is first-best only if the authority is risk-neutral: no boost depends on how many are
admitted. A quota, with reserves first, is first-best only if it is extremely risk-averse: a boost
outweighs any score up to a target, and is nothing beyond it.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.rules.base import Rule, require_groups
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota


class Classification(NamedTuple):
    kind: Literal["risk-neutral", "extremely risk-averse", "neither"]
    rule: Rule | None  # the first-best priority or quota


@checked
def classify(
    objective: Objective, groups: Sequence[str], seats: int, score_range: tuple[float, float]
) -> Classification:
    """Classify an objective for an authority with `seats`, whose applicants' scores lie in a range.

    Only differences between groups' boosts affect a full class, so those are what is tested. An
    objective that is not separable is always "neither".
    """
    require_groups(objective.named_groups, groups)
    if not isinstance(objective, SeparableObjective) or not 0 < seats <= limits.APPLICANTS:
        return Classification("neither", None)
    boosts = objective.boosts(groups, seats, seats)
    spread = float(np.ptp(objective.scale(np.array(score_range, dtype=float))))
    noise = 1e-9 * max(np.abs(boosts).max(), spread)
    if len(groups) == 1:
        boosts = np.zeros_like(boosts)
    elif len(groups) == 2:  # a seat for one group is a seat less for the other
        net = boosts[0] - boosts[1, ::-1]
        boosts = np.array([net, -net[::-1]]).clip(min=0)
    if (np.ptp(boosts, axis=1) <= noise).all():
        bonus = dict(zip(groups, boosts[:, 0].tolist(), strict=True))
        return Classification("risk-neutral", Priority(bonus, objective.scale))
    extra = boosts - boosts.min()
    targets = (extra > noise).sum(axis=1)
    below_target = np.arange(seats) < targets[:, None]
    if targets.sum() <= seats and (extra[below_target] >= spread - noise).all():
        reserves = dict(zip(groups, targets.tolist(), strict=True))
        quota = Quota.reserving(reserves, seats, open_first=False)
        return Classification("extremely risk-averse", quota)
    return Classification("neither", None)
