"""One authority's applicants in one state of the world, as functions of the shares admitted.

Group m has mass μ_m and scores F_m, and there are q seats. If its best members take the share
y_m of the seats, its cutoff is s_m = F_m⁻¹(1 − q y_m / μ_m), and the score index per seat is

    S(y) = Σ_m ∫ h(s_m(t)) dt,   from t = 0 to y_m.

Shares are arrays of shape (..., G), so that a search can try many classes at once.
"""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.special import expit

from market_sim.arrays import Floats
from market_sim.continuum.distributions import Distribution, scores_at
from market_sim.errors import InputError
from market_sim.objectives.scales import Scale

Groups = Mapping[str, tuple[float, Distribution]]

# Parts of a group, counted from its top. They crowd into the tails, where scores change fastest.
_PARTS = np.concatenate([[0], expit(np.linspace(-25, 25, 2001)), [1]])


class Applicants:
    """`most` is each group's mass over the capacity: the share that it has if all are admitted."""

    def __init__(self, groups: Groups, capacity: float, h: Scale) -> None:
        _require_masses_and_scores(groups)
        if not isinstance(capacity, Real) or not 0 < capacity < np.inf:
            raise InputError(f"the capacity must be a positive mass of seats, not {capacity!r}")
        self.names: tuple[str, ...] = tuple(groups)
        self.h: Scale = h
        self.scores: list[Distribution] = [scores for _, scores in groups.values()]
        self.most: Floats = np.array([mass for mass, _ in groups.values()], dtype=float) / capacity
        if self.most.sum() < 1 - 1e-12:
            raise InputError(
                f"a mass of {self.most.sum() * capacity:g} applicants cannot fill {capacity:g} "
                "seats; lower the capacity"
            )
        for m, name in enumerate(self.names):
            scores = self._score_below(m, _PARTS)
            if not np.isfinite(scores).all() or not (np.diff(scores[500:1500]) < 0).all():
                raise InputError(f"the scores of '{name}' must be finite and continuous, not tied")
            h.check(scores)
        quartiles = self.merits(np.outer([0.25, 0.75], self.most))
        # The unit in which priorities are compared. It moves with the scores' scale, not origin.
        self.spread: float = float((quartiles[0] - quartiles[1]).mean())
        if not self.spread > 0:
            raise InputError("h must rise with the score, but it is flat on these scores")

    def cutoffs(self, shares: Floats) -> Floats:
        parts = shares / self.most
        return np.stack([self._score_below(m, parts[..., m]) for m in range(len(self.names))], -1)

    def merits(self, shares: Floats) -> Floats:
        """h at each group's cutoff."""
        return self.h(self.cutoffs(shares))

    def score_index(self, shares: Floats) -> Floats:
        """S(y). Seats beyond a whole group count at that group's mean."""
        parts = shares / self.most
        totals = [
            total(parts[..., m].clip(0, 1)) * np.maximum(parts[..., m], 1)
            for m, total in enumerate(self._totals)
        ]
        return np.stack(totals, -1) @ self.most

    def _score_below(self, m: int, part: Floats) -> Floats:
        """The score that the top `part` of group m exceed."""
        return scores_at(self.scores[m], 1 - part)

    @cached_property
    def _totals(self) -> list[CubicHermiteSpline]:
        """For each group, ∫ h over its top part: Gauss's rule between `_PARTS`, then a spline."""
        nodes, weights = np.polynomial.legendre.leggauss(4)
        halves = np.diff(_PARTS) / 2
        inside = _PARTS[:-1, None] + halves[:, None] * (nodes + 1)
        splines = []
        for m in range(len(self.names)):
            pieces = self.h(self._score_below(m, inside)) @ weights * halves
            slopes = self.h(self._score_below(m, _PARTS))
            splines.append(CubicHermiteSpline(_PARTS, np.append(0, pieces.cumsum()), slopes))
        return splines


def _require_masses_and_scores(groups: Groups) -> None:
    if not isinstance(groups, Mapping) or not groups:
        raise InputError("give each group's mass and scores, as {'rural': (0.3, Normal(60, 10))}")
    for name, entry in groups.items():
        if not (isinstance(entry, tuple | list) and len(entry) == 2 and hasattr(entry[1], "ppf")):
            raise InputError(f"'{name}' needs a mass and a distribution, as (0.3, Normal(60, 10))")
        if not isinstance(entry[0], Real) or not 0 < entry[0] < np.inf:
            raise InputError(f"the mass of '{name}' must be a positive number, not {entry[0]!r}")
