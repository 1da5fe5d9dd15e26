"""What the continuum's solvers assume, and the conditions that their answers must meet.

The solvers work with slopes. These checks work with values of u, so they share no step with them.
"""

from collections.abc import Sequence

import numpy as np

from market_sim.arrays import Floats
from market_sim.continuum.distributions import Distribution, scores_at
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.objectives.scales import Scale
from market_sim.objectives.separable import Schedule
from market_sim.rounding import ROUNDING

SWAP = 1e-4  # the share of the seats that `swap_gains` moves
_FINE = 20_000  # steps in a share, for the second test of concavity


def has_apm(objective: Objective, groups: Sequence[str]) -> bool:
    """Whether the objective is separable and concave, at steps of 1/1,000 and 1/20,000 of a share.

    A `Schedule` is read exactly, however narrow its steps.
    """
    if not isinstance(objective, SeparableObjective):
        return False
    if isinstance(objective, Schedule) and _has_a_rising_step(objective):
        return False
    return objective.is_concave(groups) and objective.is_concave(groups, _FINE, _FINE)


def _has_a_rising_step(schedule: Schedule) -> bool:
    for group, steps in schedule.steps.items():
        edges = np.unique([0, *(until for until, _ in steps), 1])
        boosts = schedule.slope(group, (edges[1:] + edges[:-1]) / 2)
        if (np.diff(boosts) > 0).any():
            return True
    return False


def require_rising(h: Scale, scores: Distribution, top: float = 1.0) -> None:
    """Refuse an h that is undefined, or falls, on the `top` fraction of the scores."""
    if not h.is_identity:
        h.check(scores_at(scores, 1 - min(top, 1) * np.linspace(0, 1, 1001)))


def swap_gains(
    objective: SeparableObjective,
    groups: Sequence[str],
    shares: Floats,
    next_in: Floats,
    last_in: Floats,
    spread: float,
) -> bool:
    """Whether giving a few of one group's seats to another raises the value beyond rounding.

    Under a concave objective a class is the best if and only if no swap gains.

    Args:
        objective: What the authority wants.
        groups: The groups' names.
        shares: (G,) each group's share of the seats.
        next_in: (G,) h(score) of those who would come in, or −∞ if there are too few.
        last_in: (G,) h(score) of those who would leave.
        spread: The spread of h(score), which is the unit of the tolerance.
    """
    around = np.clip(shares[:, None] + [-SWAP, 0, SWAP], 0, 1)
    fewer, now, more = np.array([objective.u(g, around[m]) for m, g in enumerate(groups)]).T
    gain = np.where(shares <= 1 - SWAP, next_in + (more - now) / SWAP, -np.inf)
    loss = np.where(shares >= SWAP, last_in + (now - fewer) / SWAP, np.inf)
    noise = 1e-8 * np.abs([fewer, more]).max() + ROUNDING * np.abs(last_in).max()
    between_groups = ~np.eye(len(groups), dtype=bool)
    return bool(((gain[:, None] - loss)[between_groups] > 1e-6 * spread + noise).any())


def forgone(objective: SeparableObjective, group: str, share: float, price: float) -> float:
    """How much more u(z) − price · z is at its best z than at `share`: a term of a duality gap.

    The trial shares cover the whole range, and crowd around `share`.
    """
    near = np.geomspace(1e-9, 1, 61)
    trials = np.concatenate([[share], np.linspace(0, 1, 257), share - near, share + near])
    trials = trials.clip(0, 1)
    utility = objective.u(group, trials)
    return float((utility - utility[0] - price * (trials - share)).max())
