"""A continuum of applicants with a finite mix of types.

Write F_m for group m's score distribution and S for the (C, G) cutoffs. A type that ranks the
authorities B above c, and whose scores at c pass the quantile p, ends at c with probability

    max(0, min_B F_m(S_b) − p)      if its scores are common to all authorities,
    Π_B F_m(S_b) · (1 − p)          if they are independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats, apportion
from market_sim.cohorts.synthetic import numbered
from market_sim.continuum.conditions import has_apm
from market_sim.continuum.distributions import Distribution
from market_sim.errors import InputError, unknown
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, generator
from market_sim.objectives.base import SeparableObjective
from market_sim.rules.base import require_groups
from market_sim.scenario import Scenario, Source


class Taste(NamedTuple):
    """A `mass` of one group's applicants, who accept the authorities in `ranking`, best first."""

    group: str
    mass: float
    ranking: Sequence[str]


class Demand(NamedTuple):
    """One group's demand for one authority: `mass[t]` spread evenly over quantiles to `top[t]`."""

    mass: Floats
    top: Floats

    def above(self, quantile: float) -> float:
        return float(self.mass @ np.maximum(self.top - quantile, 0))


@checked
@dataclass(frozen=True, eq=False, kw_only=True)
class Economy:
    """`scores` is by group; `capacity`, a mass of seats, and `objectives` are by authority."""

    scores: Mapping[str, Distribution]
    tastes: Sequence[Taste]
    capacity: Mapping[str, float]
    objectives: Mapping[str, SeparableObjective]
    independent_scores: bool = False

    def __post_init__(self) -> None:
        require_groups([taste.group for taste in self.tastes], self.groups)
        for name in (name for taste in self.tastes for name in taste.ranking):
            if name not in self.capacity:
                raise InputError(unknown("authority", name, self.authorities))
        if any(len(set(taste.ranking)) < len(taste.ranking) for taste in self.tastes):
            raise InputError("a ranking names an authority twice")
        masses = [*self.capacity.values(), *(taste.mass for taste in self.tastes)]
        if not self.tastes or not self.capacity or not all(0 < mass < np.inf for mass in masses):
            raise InputError("an economy needs tastes and authorities, each with a positive mass")
        if any(scores.ppf(0.25) == scores.ppf(0.75) for scores in self.scores.values()):
            raise InputError("an economy needs scores that vary within each group")
        if set(self.objectives) != set(self.capacity):
            raise InputError("capacity and objectives must name the same authorities")
        for objective in self.objectives.values():
            require_groups(objective.named_groups, self.groups)
            if not has_apm(objective, self.groups):
                raise InputError("the continuum needs separable, concave objectives")

    @cached_property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.scores)

    @cached_property
    def authorities(self) -> tuple[str, ...]:
        return tuple(self.capacity)

    def demand(self, authority: str, group: str, cutoffs: Floats) -> Demand:
        """Who would take a seat at `authority`, given the (C, G) cutoffs of the others."""
        below = self.scores[group].cdf(cutoffs[:, self.groups.index(group)])
        rejected = dict(zip(self.authorities, below.tolist(), strict=True))
        mass, top = [], []
        for taste in self.tastes:
            if taste.group == group and authority in taste.ranking:
                ahead = [rejected[name] for name in taste.ranking[: taste.ranking.index(authority)]]
                mass.append(taste.mass * (np.prod(ahead) if self.independent_scores else 1))
                top.append(1 if self.independent_scores else min(ahead, default=1))
        return Demand(np.array(mass, dtype=float), np.array(top, dtype=float))

    def sample(self, applicants: int, seed: int = 0, *, stratified: bool = False) -> Scenario:
        """A finite synthetic market from this economy, with APM everywhere.

        Types come in their exact proportions and scores are drawn independently. If `stratified`,
        each type gets one score from each of its equal slices of the distribution instead.
        """
        limits.require_within(applicants, limits.APPLICANTS, "applicants")
        rng = generator(seed, Stream.SYNTHETIC)
        masses = np.array([taste.mass for taste in self.tastes])
        sizes = apportion(applicants, masses)
        lengths = np.array([len(taste.ranking) for taste in self.tastes]).repeat(sizes)
        score, authority, rank = [], [], []
        for taste, size in zip(self.tastes, sizes, strict=True):
            length = len(taste.ranking)
            draws = rng.random((size, length if self.independent_scores else 1))
            if stratified:
                draws = rng.permuted((np.arange(size)[:, None] + draws) / size, axis=0)
            score.append(
                np.broadcast_to(self.scores[taste.group].ppf(draws), (size, length)).ravel()
            )
            authority.append(
                np.tile([self.authorities.index(name) for name in taste.ranking], size)
            )
            rank.append(np.tile(np.arange(1, length + 1), size))
        market = Market.from_arrays(
            applicants=numbered("a", applicants),
            groups=self.groups,
            authorities=self.authorities,
            group=np.repeat([self.groups.index(taste.group) for taste in self.tastes], sizes),
            capacity=np.round(np.array(list(self.capacity.values())) * applicants / masses.sum()),
            applicant=np.arange(applicants).repeat(lengths),
            authority=np.concatenate(authority),
            rank=np.concatenate(rank),
            score=np.concatenate(score),
            seed=seed,
        )
        return Scenario(market, self.objectives, seed=seed, source=Source(synthetic=True))
