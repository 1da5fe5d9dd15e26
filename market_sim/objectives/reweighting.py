"""The same objective, caring more or less about each group."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from market_sim.errors import InputError
from market_sim.objectives.base import Objective
from market_sim.objectives.general import Overlapping
from market_sim.objectives.separable import Linear, Power, Schedule, Scores, Target


def reweighted(objective: Objective, factors: Mapping[str, float]) -> Objective:
    """A built-in objective with each group's diversity term multiplied by its factor.

    A trait belongs to no single group, so the terms of `Overlapping` all get the mean factor.
    """

    def scaled(weight: float | Mapping[str, float]) -> dict[str, float]:
        groups = objective.named_groups
        by_group = weight if isinstance(weight, Mapping) else dict.fromkeys(groups, weight)
        return {group: factors.get(group, 1) * by_group[group] for group in groups}

    match objective:
        case Scores():
            return objective
        case Linear():
            return replace(objective, bonus=scaled(objective.bonus))
        case Power():
            return replace(objective, weight=scaled(objective.weight))
        case Target():
            above = None if objective.weight_above is None else scaled(objective.weight_above)
            return replace(objective, weight=scaled(objective.weight), weight_above=above)
        case Schedule():
            steps = {
                group: [(until, boost * factors.get(group, 1)) for until, boost in table]
                for group, table in objective.steps.items()
            }
            return replace(objective, steps=steps)
        case Overlapping():
            mean = float(np.mean(list(factors.values())))
            over = reweighted(objective.over, dict.fromkeys(objective.traits, mean))
            return replace(objective, over=over)  # type: ignore[arg-type]
    raise InputError(f"the weights of a {type(objective).__name__} objective cannot be varied")
