"""The objective that a reserve policy reveals.

If the reserves r were chosen to maximise the mean value per seat V, then moving seats from one
reserve to another gains nothing: ∂V/∂r_i − ∂V/∂r_j = 0 for each pair. Under the target objective

    V = mean score − weight · Σ_m |share_m − target_m| ^ curvature

these moments are linear in the weight. So for each curvature the least-squares weight has a
closed form, and the search is over the curvature alone. Derivatives are central differences,
from running the policy with a few seats moved.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar, nnls

from market_sim.analysis.result import Result, figure
from market_sim.arrays import Floats
from market_sim.errors import InputError
from market_sim.objectives.separable import Target
from market_sim.rules.apm import APM
from market_sim.rules.quota import Quota, Slot
from market_sim.tuning.study import Study

CURVATURES = np.geomspace(1, 10, 181)
SPECIFICATIONS = ("symmetric", "common_reserve", "below_only", "separate")


@dataclass(frozen=True, eq=False)
class Fit:
    """One specification. `objective` is None, and `reason` says why, if it is not identified.

    `profile` gives the best weights at each curvature, and the `misfit` that they leave: the part
    of the moments' sum of squares that is unexplained.
    """

    objective: Target | None
    reason: str
    misfit: float
    profile: pd.DataFrame


class Estimate(Result):
    """`fits` by specification. The headline is the symmetric one."""

    command = "estimate"
    title = "The objective behind a policy"

    def __init__(self, study: Study, fits: dict[str, Fit], **options: Any) -> None:
        super().__init__(study.source, study.seed, **options)
        self.study, self.fits = study, fits
        self.objective = fits["symmetric"].objective

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each specification, with what APM would gain under its estimates."""
        rows = []
        for name, fit in self.fits.items():
            row = {
                "specification": name,
                "identified": fit.objective is not None,
                "note": fit.reason,
            }
            if aim := fit.objective:
                above = aim.weight if aim.weight_above is None else aim.weight_above
                row |= {"weight": aim.weight, "weight_above": above, "curvature": aim.curvature}
                row |= {"misfit": fit.misfit} | self.gain_under(aim)
            rows.append(row)
        estimates = ["weight", "weight_above", "curvature", "misfit"]
        worth = ["policy_value", "diversity_loss", "apm_gain"]
        return pd.DataFrame(
            rows, columns=["specification", "identified", *estimates, *worth, "note"]
        )

    def gain_under(self, objective: Target) -> dict[str, float]:
        """Per seat: the policy's value, its loss from missing the targets, and what APM adds."""
        assert self.study.rule is not None
        study = Study(self.study.cohorts, self.study.capacity, objective)
        classes = [study.admit(self.study.rule, cohort) for cohort in study.cohorts]
        value = np.mean([study.value_per_seat(each) for each in classes])
        score = np.mean([objective.scale(each.scores).sum() for each in classes]) / study.capacity
        return {
            "policy_value": float(value),
            "diversity_loss": float(score - value),
            "apm_gain": float(study.values(APM(objective)).mean() - value),
        }

    def summary(self) -> dict[str, Any]:
        rows = self.table.set_index("specification").to_dict(orient="index")
        return rows["symmetric"] | {"specifications": rows}

    def tables(self) -> dict[str, pd.DataFrame]:
        profiles = [fit.profile.assign(specification=name) for name, fit in self.fits.items()]
        profile = pd.concat(profiles, ignore_index=True)
        return {
            "estimates": self.table,
            "profile": profile[["specification", *profile.columns[:-1]]],
        }

    def finding(self) -> str:
        best = self.table.iloc[0]
        if self.objective is None:
            return f"These data do not identify the weight and the curvature: {best['note']}."
        shape = "and a" if self.options["curvature"] is None else "at the given"
        return (
            f"The reserves are best explained by a weight of {figure(best['weight'])} {shape} "
            f"curvature of {best['curvature']:.3g}. Under that objective APM would add "
            f"{figure(best['apm_gain'])} points per seat."
        )


def estimate(study: Study, curvature: float | None = None, step: int | None = None) -> Estimate:
    """Fit the weight, and the curvature unless it is given, to the study's reserve policy.

    The targets and h come from the study's `Target` objective; its weight and curvature are not
    used. `step` is the seats moved for a derivative, by default 1% of the capacity.
    """
    if not isinstance(study.objective, Target):
        raise InputError("estimate needs an objective of kind 'target', for its targets")
    if not isinstance(study.rule, Quota):
        raise InputError("estimate needs the policy in use, as a rule of kind 'quota'")
    if curvature is not None and not 1 <= curvature <= 100:
        raise InputError(f"the curvature must be from 1 to 100, not {curvature}")
    step = max(round(study.capacity / 100), 1) if step is None else step
    if step < 1:
        raise InputError(f"the step must be at least 1 seat, not {step}")
    slots = [replace(s, seats=s.size(study.capacity), share=None) for s in study.rule.slots]
    reserves = [i for i, s in enumerate(slots) if s.seats and not s.eligible(study.groups).all()]
    pairs = [{i: step, j: -step} for i, j in combinations(reserves, 2)]
    together = _Moments(study, study.objective, slots, [dict.fromkeys(reserves, step)])
    # A lone reserve can only trade seats with the open round.
    pairwise = _Moments(study, study.objective, slots, pairs) if pairs else together
    fits = {
        name: _fit(together if name == "common_reserve" else pairwise, name, curvature)
        for name in SPECIFICATIONS
    }
    return Estimate(study, fits, curvature=curvature, step=step)


class _Moments:
    """The policy's classes a step either way along each move. A move at a corner gives nothing."""

    def __init__(
        self, study: Study, objective: Target, slots: list[Slot], moves: list[dict[int, int]]
    ) -> None:
        self.objective, seats = objective, study.capacity
        aimed = [study.groups.index(group) for group in objective.target]
        targets = np.array(list(objective.target.values()))
        scores, gaps, changes = [], [], []
        for move in moves:
            ends = [_moved(study, slots, move, sign) for sign in (1, -1)]
            if move and all(ends):
                classes = [[study.admit(end, c) for c in study.cohorts] for end in ends if end]
                totals = [[objective.scale(each.scores).sum() for each in end] for end in classes]
                counts = np.array([[each.sizes for each in end] for end in classes])
                scores.append(-np.diff(np.mean(totals, axis=1))[0] / seats)
                gaps.append(counts[..., aimed] / seats - targets)
                changes.append((counts[0] - counts[1]).ravel())
        self.score = np.array(scores)  # (moves,)
        self._gaps = np.array(gaps).reshape(len(scores), 2, len(study.cohorts), len(aimed))
        self.binds = bool(np.any(changes))
        #: How many of the moments are independent: the moves that change a class, less repeats.
        slots_moved = {i for move in moves for i in move}
        rank = np.linalg.matrix_rank(np.array(changes)) if changes else 0
        self.count = int(min(rank, max(len(slots_moved) - 1, 1)))

    def losses(self, specification: str, curvature: float) -> Floats:
        """(moves, weights) the change in each part of the loss, at a weight of 1."""
        below, above = (
            (np.maximum(side * self._gaps, 0) ** curvature).sum(axis=3).mean(axis=2) @ [1, -1]
            for side in (-1, 1)
        )
        parts = {"below_only": [below], "separate": [below, above]}
        return np.column_stack(parts.get(specification, [below + above]))

    def solve(self, specification: str, curvature: float) -> tuple[Floats, float]:
        """The best weights of 0 or more, and the misfit."""
        losses = self.losses(specification, curvature)
        if not self.score.any() or not losses.size:
            return np.zeros(losses.shape[1]), 1.0
        size = np.where(losses.any(axis=0), np.abs(losses).max(axis=0), 1)
        weights, residual = nnls(losses / size, self.score)
        return weights / size, float(residual**2 / (self.score @ self.score))


def _moved(study: Study, slots: list[Slot], move: Mapping[int, int], sign: int) -> Quota | None:
    """The policy with reserves changed at the open seats' expense; None if that is impossible."""
    seats = [slot.size(study.capacity) + sign * move.get(i, 0) for i, slot in enumerate(slots)]
    open_slots = [i for i, slot in enumerate(slots) if slot.eligible(study.groups).all()]
    if open_slots:
        seats[max(open_slots, key=seats.__getitem__)] -= sign * sum(move.values())
    if min(seats, default=0) < 0 or sum(seats) > study.capacity:
        return None
    return Quota([replace(slot, seats=count) for slot, count in zip(slots, seats, strict=True)])


def _fit(moments: _Moments, specification: str, fixed: float | None) -> Fit:
    def at(curvature: float) -> tuple[float, float, float, float]:
        weights, misfit = moments.solve(specification, curvature)
        above = 0.0 if specification == "below_only" else weights[-1]
        return curvature, float(weights[0]), float(above), misfit

    columns = ["curvature", "weight", "weight_above", "misfit"]
    profile = pd.DataFrame(map(at, CURVATURES), columns=columns)
    unknowns = (2 if specification == "separate" else 1) + (fixed is None)

    def unidentified(reason: str) -> Fit:
        return Fit(None, reason, np.nan, profile)

    if not len(moments.score):
        return unidentified("the policy has too few reserves that can both grow and shrink")
    if not moments.binds:
        return unidentified("the reserves never bind, so moving them changes nothing")
    if moments.count < unknowns:
        hint = "; give a curvature" if fixed is None and moments.count + 1 == unknowns else ""
        return unidentified(f"{unknowns} unknowns need as many moments, not {moments.count}{hint}")
    if fixed is None:
        misfit = profile["misfit"].to_numpy()
        padded = np.pad(misfit, 1, constant_values=np.inf)
        dips = np.flatnonzero((misfit <= padded[:-2]) & (misfit < padded[2:]))
        brackets = [CURVATURES[[max(i - 1, 0), min(i + 1, len(misfit) - 1)]] for i in dips.tolist()]
        lows = [minimize_scalar(lambda c: at(c)[3], bounds=b, method="bounded") for b in brackets]
        lows.sort(key=lambda low: low.fun)
        fixed = float(lows[0].x)
        if misfit.min() < 1 - 1e-9:
            if np.ptp(misfit) < 1e-9 or (len(lows) > 1 and lows[1].fun - lows[0].fun < 1e-8):
                return unidentified("several curvatures fit equally well")
            if not CURVATURES[0] + 1e-3 < fixed < CURVATURES[-1] - 1e-3:
                return unidentified(f"the best curvature is {fixed:.0f}, at the edge of the search")
    _, weight, weight_above, least = at(fixed)
    if max(weight, weight_above) == 0:
        return unidentified("no positive weight explains the reserves better than none")
    above = weight_above if specification in ("below_only", "separate") else None
    objective = replace(moments.objective, weight=weight, curvature=fixed, weight_above=above)
    return Fit(objective, "", least, profile)
