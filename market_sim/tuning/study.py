"""One authority, its objective, and the cohorts that it might face."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats, apportion
from market_sim.cohorts.synthetic import numbered
from market_sim.errors import InputError, listing
from market_sim.markets.ties import Stream, generator
from market_sim.objectives.base import Objective, require_finite
from market_sim.rules.base import Rule, admit, require_groups
from market_sim.rules.pool import Pool
from market_sim.scenario import Source

MOST_COHORTS = 10_000


@checked
class Study:
    """`cohorts` are equally likely states of the world. `rule` is the policy in use, if any."""

    def __init__(
        self,
        cohorts: Mapping[str, Pool] | Sequence[Pool],
        capacity: int,
        objective: Objective,
        rule: Rule | None = None,
        *,
        seed: int = 0,
        source: Source | None = None,
    ) -> None:
        if not isinstance(cohorts, Mapping):
            cohorts = dict(zip(numbered("", len(cohorts)), cohorts, strict=True))
        if not any(len(pool) for pool in cohorts.values()):
            raise InputError("a study needs at least one cohort with applicants")
        if not isinstance(capacity, int | np.integer) or capacity < 1:
            raise InputError(f"the capacity must be a whole number, 1 or more, not {capacity!r}")
        limits.require_within(len(cohorts), MOST_COHORTS, "cohorts")
        self.groups = tuple(dict.fromkeys(g for pool in cohorts.values() for g in pool.group_names))
        self.cohorts = {name: _regrouped(pool, self.groups) for name, pool in cohorts.items()}
        self.capacity, self.objective, self.rule = int(capacity), objective, rule
        self.seed, self.source = seed, source or Source()
        require_groups(objective.named_groups, self.groups)
        for pool in self.cohorts.values():
            objective.scale.check(pool.scores)
        if rule:
            rule.check(self.groups, self.capacity)
            for pool in self.cohorts.values():
                kept = {*pool.columns, *pool.authority}
                if lacking := [name for name in rule.needs_columns if name not in kept]:
                    raise InputError(
                        f"the rule reads {listing(lacking)}, but a study's cohorts have only "
                        "groups and scores; try it on a market"
                    )

    @classmethod
    def sampled(
        cls,
        draw: Callable[[np.random.Generator], Pool],
        states: int,
        capacity: int,
        objective: Objective,
        rule: Rule | None = None,
        *,
        seed: int = 0,
    ) -> "Study":
        """A study of `states` cohorts from a generator of states, ``draw(rng)``."""
        limits.require_within(states, MOST_COHORTS, "cohorts")
        pools = [draw(rng) for rng in generator(seed, Stream.STATES).spawn(states)]
        return cls(pools, capacity, objective, rule, seed=seed, source=Source(synthetic=True))

    def __repr__(self) -> str:
        return (
            f"Study({len(self.cohorts)} cohorts, {len(self.groups)} groups, {self.capacity} seats)"
        )

    def admit(self, rule: Rule, cohort: str) -> Pool:
        pool = self.cohorts[cohort]
        return pool.take(admit(rule, pool, self.capacity))

    def value_per_seat(self, admitted: Pool) -> float:
        value = self.objective.value(admitted.scores, admitted.sizes, self.groups, self.capacity)
        return value / self.capacity

    def values(self, rule: Rule) -> Floats:
        """The value per seat that `rule` gives on each cohort."""
        return np.array([self.value_per_seat(self.admit(rule, name)) for name in self.cohorts])

    @cached_property
    def _score_range(self) -> tuple[float, float]:
        scores = np.concatenate([pool.scores for pool in self.cohorts.values()])
        return float(scores.min()), float(scores.max())

    def _for_empty_seats(self, admitted: Pool) -> float:
        """What to add to a value per seat, to count an empty seat at the study's lowest score.

        A constant added to every score then moves all values alike, however many are admitted.
        """
        return (1 - len(admitted) / self.capacity) * self.objective.scale.at(self._score_range[0])


@checked
@dataclass(frozen=True, kw_only=True)
class SyntheticCohorts:
    """A generator of states: normal scores, with each group's mean and size varying by cohort."""

    applicants: int = 1000
    groups: Mapping[str, float] = field(default_factory=lambda: {"A": 0.5, "B": 0.5})
    score_gaps: Mapping[str, float] = field(default_factory=dict)
    score_mean: float = 70.0
    score_sd: float = 10.0
    gap_sd: float = 2.0
    size_spread: float = 0.0

    def __post_init__(self) -> None:
        limits.require_within(self.applicants, limits.APPLICANTS, "applicants")
        require_groups(list(self.score_gaps), list(self.groups))
        spreads = self.score_sd, self.gap_sd, self.size_spread, *self.groups.values()
        require_finite("a setting", self.score_mean, *self.score_gaps.values(), *spreads)
        if self.applicants < 1 or min(spreads) < 0 or not any(self.groups.values()):
            raise InputError("cohorts need applicants, and sizes and spreads of 0 or more")
        if self.size_spread > 10:
            raise InputError(f"size_spread must be from 0 to 10, not {self.size_spread}")

    def __call__(self, rng: np.random.Generator) -> Pool:
        luck = rng.standard_normal((2, len(self.groups)))
        weights = np.array(list(self.groups.values())) * np.exp(self.size_spread * luck[0])
        gaps = np.array([self.score_gaps.get(g, 0) for g in self.groups]) + self.gap_sd * luck[1]
        groups = np.arange(len(gaps)).repeat(apportion(self.applicants, weights))
        scores = rng.normal(self.score_mean + gaps[groups], self.score_sd)
        return Pool(scores, groups, rng.permutation(self.applicants), tuple(self.groups))


def _regrouped(pool: Pool, names: tuple[str, ...]) -> Pool:
    recode = np.array([names.index(name) for name in pool.group_names], dtype=int)
    return replace(pool, groups=recode[pool.groups], group_names=names)
