"""The weight and the curvature that bring the moments of `estimate` nearest to zero.

The optimisers see only pure numbers: the moments are scaled to a length of 1, and the misfit is a
part of 1. So no tolerance here depends on the scores' units or origin. Neither optimiser is
trusted: its answer is measured afresh, and kept only if it beats a simpler one.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar, nnls

from market_sim.arrays import Floats
from market_sim.objectives.separable import Target
from market_sim.policy.estimating.moments import Moments

CURVATURES = np.geomspace(1, 10, 181)
_SAME_MISFIT = 1e-8
_NO_MISFIT = 1e-14
_LARGEST_WEIGHT = 1e100  # that an objective accepts
_NO_WEIGHT = "no positive weight explains the reserves better than none"


@dataclass(frozen=True, eq=False)
class Fit:
    """The fit of one specification, as `Estimate.fits` holds it.

    A moment is what moving a few seats between reserves would gain. It is 0 at the best reserves.

    Attributes:
        objective: The fitted `Target`, or None if the data do not identify it.
        reason: Why they do not, or "" if they do.
        misfit: The part of the moments' sum of squares that is left unexplained, from 0 to 1. It
            is NaN if there is no objective.
        profile: A table with a row for each `curvature` from 1 to 10: the best `weight` below the
            target, the best `weight_above` it, and the `misfit` that they leave.
        spare_moments: The number of independent moments less the number of unknowns. With none to
            spare, a small misfit is no evidence for the specification.
    """

    objective: Target | None
    reason: str
    misfit: float
    profile: pd.DataFrame = field(repr=False)
    spare_moments: int = 0

    @property
    def is_exact(self) -> bool:
        """Whether it has just enough unknowns to solve its moments, and does."""
        return not self.spare_moments and self.misfit < 1e-6


def fit(moments: Moments, specification: str, curvature: float | None) -> Fit:
    """Fit one specification, at the given `curvature` or at the best one."""
    rows = _profile(moments, specification, CURVATURES)
    profile = pd.DataFrame(rows, columns=["curvature", "weight", "weight_above", "misfit"])
    weights = 2 if specification == "separate" else 1
    unknowns = weights + 1 if curvature is None else weights
    spare = moments.count - unknowns

    def unidentified(reason: str) -> Fit:
        return Fit(None, reason, np.nan, profile, spare)

    if not len(moments.score):
        return unidentified("the policy has too few reserves that can both grow and shrink")
    if not moments.binds:
        return unidentified("the reserves never bind, so moving them changes nothing")
    if spare < 0:
        hint = "; give a curvature" if curvature is None and spare == -1 else ""
        return unidentified(f"{unknowns} unknowns need as many moments, not {moments.count}{hint}")
    if curvature is None:
        curvature, doubt = _best_curvature(moments, specification, profile["misfit"].to_numpy())
        if doubt:
            return unidentified(doubt)
    _, weight, above, misfit = _profile(moments, specification, np.array([curvature]))[0].tolist()
    if max(weight, above) == 0:
        return unidentified(_NO_WEIGHT)
    if not max(weight, above) < _LARGEST_WEIGHT:
        return unidentified("the weight is too large to work with; give a lower curvature")
    if _are_alike(moments.losses(specification, np.array([curvature]))[0]):
        return unidentified("the weights below and above the target cannot be told apart")
    weight_above = above if specification in ("below_only", "separate") else None
    aim = replace(moments.objective, weight=weight, curvature=curvature, weight_above=weight_above)
    return Fit(aim, "", misfit, profile, spare)


def _are_alike(losses: Floats) -> bool:
    """Whether two weights both move the moments, and along the same line. `losses` is (M, W)."""
    sizes = np.abs(losses).max(axis=0)
    return bool(sizes.all() and np.linalg.matrix_rank(losses / sizes, tol=1e-9) < len(sizes))


def _best_curvature(moments: Moments, specification: str, misfits: Floats) -> tuple[float, str]:
    """The curvature with the least misfit, and why not to trust it, or "" if it can be trusted.

    `misfits` are those on the grid of `CURVATURES`. Every dip among them is refined.
    """
    several = "several curvatures fit equally well"
    if misfits.min() > 1 - _SAME_MISFIT:
        return 1.0, _NO_WEIGHT
    if (misfits < misfits.min() + _SAME_MISFIT / 10).sum() > 2:
        return 1.0, several

    def misfit_at(curvature: float) -> float:
        return _profile(moments, specification, np.array([curvature]))[0, 3]

    padded = np.pad(misfits, 1, constant_values=np.inf)
    is_a_dip = (misfits <= padded[:-2]) & (misfits < padded[2:])
    lows = []  # the misfit and the curvature at the bottom of each dip
    for i in np.flatnonzero(is_a_dip).tolist():
        bracket = CURVATURES[[max(i - 1, 0), min(i + 1, len(misfits) - 1)]]
        refined = float(minimize_scalar(misfit_at, bounds=bracket, method="bounded").x)
        lows.append(min((misfit_at(refined), refined), (misfits[i], float(CURVATURES[i]))))
    (least, best), *others = sorted(lows)
    if others and others[0][0] - least < _SAME_MISFIT:
        return best, several
    if not CURVATURES[0] + 1e-3 < best < CURVATURES[-1] - 1e-3:
        return best, f"the best curvature is {best:.0f}, at the edge of the search"
    return best, ""


def _profile(moments: Moments, specification: str, curvatures: Floats) -> Floats:
    """(C, 4) each curvature, its best weights below and above the target, and their misfit."""
    losses = moments.losses(specification, curvatures)
    weights: Floats = np.zeros((len(curvatures), losses.shape[-1]))
    misfits: Floats = np.ones(len(curvatures))
    if moments.score.any():
        length = np.linalg.norm(moments.score)
        sizes = np.where(losses.any(axis=1), np.abs(losses).max(axis=1), 1)
        scaled, misfits = _least_squares(losses / sizes[:, None], moments.score / length)
        with np.errstate(over="ignore"):
            weights = scaled * length / sizes
    above = np.zeros(len(curvatures)) if specification == "below_only" else weights[:, -1]
    return np.column_stack([curvatures, weights[:, 0], above, misfits])


def _least_squares(losses: Floats, score: Floats) -> tuple[Floats, Floats]:
    """For each of `losses` (C, M, W), the weights of 0 or more that best give `score` (M,).

    The candidates are no weight, each weight alone in closed form, and all together.
    """
    count, _, unknowns = losses.shape
    alone = (score @ losses).clip(min=0) / (losses**2).sum(axis=1).clip(min=1)
    tried = [np.zeros_like(alone), *(alone * only for only in np.eye(unknowns))]
    if unknowns > 1:
        tried.append(np.array([nnls(each, score)[0] for each in losses]).clip(min=0))
    candidates = np.array(tried)
    misfits = ((np.einsum("cmw,tcw->tcm", losses, candidates) - score) ** 2).sum(axis=-1)
    # The first that is the best but for rounding, so that rounding alone earns no weight.
    best = (misfits <= misfits.min(axis=0) + 1e-14).argmax(axis=0), np.arange(count)
    return candidates[best], np.where(misfits[best] < _NO_MISFIT, 0, misfits[best].clip(max=1))
