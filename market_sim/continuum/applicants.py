"""One authority's applicants in one state of the world, as functions of the shares admitted.

Group m has mass μ_m and scores F_m, and there are q seats. If its best members take the share
y_m of the seats, its cutoff is s_m = F_m⁻¹(1 − q y_m / μ_m), and the score index per seat is

    S(y) = Σ_m ∫ h(s_m(t)) dt,   from t = 0 to y_m.

Shares are arrays of shape (..., G), so that a search can try many classes at once.
"""

from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.special import expit

from market_sim.arrays import Floats
from market_sim.continuum.distributions import (
    Distribution,
    Groups,
    is_mass,
    require_masses_and_scores,
    scores_at,
)
from market_sim.errors import InputError
from market_sim.objectives.scales import Scale

# Parts of a group, counted from its top. They crowd into the tails, where scores change fastest.
_PARTS = np.concatenate([[0], expit(np.linspace(-25, 25, 2001)), [1]])
_MIDDLE = slice(500, 1500)  # those that are not so far into a tail that rounding could tie them


class Applicants:
    """The cutoffs and the score index that follow from each group's share of the seats.

    Attributes:
        names: The groups' names.
        h: The scale on which scores are valued.
        scores: Each group's distribution of scores.
        most: (G,) each group's mass over the capacity: the share that it has if all are admitted.
        spread: The unit in which priorities are compared: the groups' mean interquartile range of
            h(score). It moves with the scale of the scores, and not with their origin.
    """

    def __init__(self, groups: Groups, capacity: float, h: Scale) -> None:
        require_masses_and_scores(groups)
        if not is_mass(capacity):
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
            if not np.isfinite(scores).all() or not (np.diff(scores[_MIDDLE]) < 0).all():
                raise InputError(f"the scores of '{name}' must be finite and continuous, not tied")
            h.check(scores)
        quartiles = self.merits(np.outer([0.25, 0.75], self.most))
        self.spread: float = float((quartiles[0] - quartiles[1]).mean())
        if not self.spread > 0:
            raise InputError("h must rise with the score, but it is flat on these scores")

    def cutoffs(self, shares: Floats) -> Floats:
        """The score of each group's last member who is admitted."""
        parts = shares / self.most
        return np.stack([self._score_below(m, parts[..., m]) for m in range(len(self.names))], -1)

    def merits(self, shares: Floats) -> Floats:
        """The value of h at each group's cutoff."""
        return self.h(self.cutoffs(shares))

    def score_index(self, shares: Floats) -> Floats:
        """The mean of h(score), S(y). Seats beyond a whole group count at that group's mean."""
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
