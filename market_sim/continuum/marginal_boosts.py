"""What one more member of a group is worth, in points of h(score), under any objective.

Write the value per seat as ξ(S, y), for the score index S and the shares y. Group m's boost is

    u_m′(y_m)                        if ξ = S + Σ u_m(y_m),
    Σ u_t′(share with trait t)       over the traits t of group m, if groups overlap,
    ξ_m(S(y), y) / ξ_S(S(y), y)      in general, where subscripts are partial derivatives.

Only the last depends on the state of the world, through S(y). Every derivative is a mean slope
over a narrow window of shares. That turns a kink's jump into a steep ramp, on which a root can be
found, and it asks nothing of an objective but its values.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from market_sim.arrays import Floats
from market_sim.continuum.applicants import Applicants
from market_sim.errors import InputError
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.objectives.general import Overlapping

_ROUNDING = 4 * np.finfo(float).eps


def depends_on_state(objective: Objective) -> bool:
    """Whether the boosts depend on the applicants' scores, and not on the shares alone."""
    return not isinstance(objective, SeparableObjective | Overlapping)


def marginal_boosts(
    objective: Objective, state: Applicants, shares: Floats, window: float, offset: float = 0.0
) -> tuple[Floats, Floats]:
    """The boosts (..., G) at `shares`, and how far rounding may have moved each.

    A slope is taken `window` either side of the group's own share plus `offset`.
    """
    with np.errstate(all="ignore"):
        if isinstance(objective, SeparableObjective):
            boosts, noise = _slopes(objective, state.names, shares + offset, window)
        elif isinstance(objective, Overlapping) and isinstance(objective.over, SeparableObjective):
            carries = objective.carries(state.names)
            by_trait = _slopes(
                objective.over, list(objective.traits), shares @ carries + offset, window
            )
            boosts, noise = (each @ carries.T for each in by_trait)
        else:
            boosts, noise = _rates_of_substitution(objective, state, shares, window, offset)
    _require(np.isfinite(boosts).all(axis=-1), "has no finite slope", state, shares)
    return boosts, noise


def per_seat(
    objective: Objective, score_index: Floats, shares: Any, names: Sequence[str]
) -> Floats:
    """ξ(S, y): the worth of a class with one seat, which the groups divide."""
    return objective.worth(score_index, shares, names, 1)


def off_the_ends(parts: Floats, margin: float) -> Floats:
    """Squeeze numbers from 0 to 1 so that none is within `margin` of an end, keeping their order.

    Slopes may be infinite at the ends, as with a square root or a normal distribution's tail.
    """
    parts = parts.clip(0, 1)
    return parts + ((2 * margin - parts).clip(0) - (parts - 1 + 2 * margin).clip(0)) / 2


def _slopes(
    objective: SeparableObjective, names: Sequence[str], shares: Floats, window: float
) -> tuple[Floats, Floats]:
    """The slope of u for each of `names`, with its rounding error."""
    middle = off_the_ends(shares, 1.5 * window)
    ends = np.stack([middle - window, middle + window])
    levels = np.zeros_like(ends)
    for m, name in enumerate(names):
        levels[..., m] = objective.u(name, ends[..., m])
    return _mean_slope(levels[0], levels[1], window)


def _rates_of_substitution(
    objective: Objective, state: Applicants, shares: Floats, window: float, offset: float
) -> tuple[Floats, Floats]:
    """ξ_m / ξ_S for each group, with its rounding error."""

    def value(index: Floats, at: Floats) -> Floats:
        return per_seat(objective, index, at, state.names)

    index, middle = state.score_index(shares), off_the_ends(shares, 1.5 * window)
    step = max(window, 1e-4) * state.spread
    by_score, score_noise = _mean_slope(
        value(index - step, middle), value(index + step, middle), step
    )
    _require(np.isfinite(by_score), "is not finite", state, shares)
    _require(by_score > score_noise, "must rise with the score, but does not", state, shares)

    # Row m moves group m's own share, and leaves the others' where they are.
    own = off_the_ends(shares + offset, 1.5 * window)
    is_own = np.eye(len(state.names), dtype=bool)
    below, above = (
        value(index[..., None], np.where(is_own, end[..., None, :], middle[..., None, :]))
        for end in (own - window, own + window)
    )
    by_share, share_noise = _mean_slope(below, above, window)
    boosts = by_share / by_score[..., None]
    noise = (share_noise + np.abs(boosts) * score_noise[..., None]) / by_score[..., None]
    return boosts, noise + _ROUNDING * np.abs(index[..., None]) / window


def _mean_slope(below: Floats, above: Floats, reach: float) -> tuple[Floats, Floats]:
    """The slope between two values `reach` either side of a point, with its rounding error."""
    slope = (above - below) / (2 * reach)
    return slope, _ROUNDING * (np.abs(above) + np.abs(below) + np.abs(slope)) / (2 * reach)


def _require(holds: Any, fault: str, state: Applicants, shares: Floats) -> None:
    """Refuse the objective, naming the first shares at which `holds` is False."""
    if not holds.all():
        first = shares.reshape(-1, len(state.names))[np.argmin(holds)]
        place = ", ".join(f"'{m}' {share:.3g}" for m, share in zip(state.names, first, strict=True))
        raise InputError(f"the objective {fault} at the shares {place}, so no boost is defined")
