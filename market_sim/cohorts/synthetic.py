"""Seeded generators of synthetic markets.

An applicant's score at an authority is ``mean + gap[group] + sd · z``, where z is standard normal
and its correlation between any two authorities is `score_correlation`. Their taste for an
authority mixes a part that everyone shares, a part that their group shares, and their own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, apportion
from market_sim.errors import InputError
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, Ties, generator
from market_sim.markets.variations import shortened
from market_sim.objectives.base import Objective, require_finite
from market_sim.objectives.reweighting import reweighted
from market_sim.rules.base import require_groups
from market_sim.scenario import Rules, Scenario, Source

_BLOCK = 2_000_000  # tastes drawn at a time, which bounds memory
_MOST_TASTES = 20_000_000_000


@checked
@dataclass(frozen=True, kw_only=True)
class Synthetic:
    """The recipe for a synthetic market. The scenario reference explains each setting."""

    applicants: int = 1000
    authorities: int | Sequence[str] = 5
    groups: Mapping[str, float] = field(default_factory=lambda: {"A": 0.5, "B": 0.5})
    score_gaps: Mapping[str, float] = field(default_factory=dict)
    score_mean: float = 70.0
    score_sd: float = 10.0
    score_decimals: int | None = None
    score_correlation: float = 1.0
    taste_correlation: float = 0.3
    group_taste: float = 0.0
    list_length: int | None = None
    seats_per_applicant: float = 0.6
    size_spread: float = 0.0
    objective_spread: float = 0.0

    def __post_init__(self) -> None:
        count = self.authorities if isinstance(self.authorities, int) else len(self.authorities)
        length = count if self.list_length is None else self.list_length
        if min(self.applicants, count, length) < 1:
            raise InputError("applicants, authorities and list_length must be at least 1")
        limits.require_within(self.applicants, limits.APPLICANTS, "applicants")
        limits.require_within(count, limits.AUTHORITIES, "authorities")
        limits.require_within(
            self.applicants * min(length, count), limits.APPLICATIONS, "applications"
        )
        limits.require_within(self.applicants * count, _MOST_TASTES, "applicant-authority pairs")
        require_finite("a size or gap", *self.groups.values(), *self.score_gaps.values())
        require_finite("score_mean", self.score_mean)
        require_groups(list(self.score_gaps), list(self.groups))
        if not self.groups or min(self.groups.values()) < 0 or max(self.groups.values()) == 0:
            raise InputError("groups needs sizes of 0 or more, and one above 0")
        for name, high in {
            "score_correlation": 1,
            "taste_correlation": 1,
            "group_taste": 1,
            "size_spread": 10,
            "objective_spread": 10,
            "seats_per_applicant": 10**6,
            "score_sd": 10**12,
            "score_decimals": 15,
        }.items():
            if not 0 <= (getattr(self, name) or 0) <= high:
                raise InputError(f"{name} must be from 0 to {high}, not {getattr(self, name)}")

    @property
    def authority_names(self) -> list[str]:
        if isinstance(self.authorities, int):
            return numbered("School ", self.authorities)
        return list(self.authorities)

    def market(self, seed: int = 0, ties: Ties = "lottery") -> Market:
        _, people, tastes, marks, _ = generator(seed, Stream.SYNTHETIC).spawn(5)
        shared = self._shared_tastes(tastes)
        group = _dealt(people, self._members)
        lists = self._lists(tastes, group, shared)
        scores = self._scores(marks, group, lists.shape[1], self._gaps)
        return self._market(group, lists, scores, self._capacities(seed), ties, seed)

    def _year(
        self, seed: int, ties: Ties, year_seed: int, shifts: Floats, growth: Floats
    ) -> Market:
        """New applicants to the market of `seed`, with each group's scores and numbers changed.

        The authorities keep their capacities, and are as popular with each group as before.
        """
        shared = self._shared_tastes(generator(seed, Stream.SYNTHETIC).spawn(5)[2])
        _, people, tastes, marks, _ = generator(year_seed, Stream.SYNTHETIC).spawn(5)
        members = np.rint(self._members * growth).astype(np.int64)
        replace(self, applicants=max(int(members.sum()), 1))  # which checks the limits
        group = _dealt(people, members)
        lists = self._lists(tastes, group, shared)
        scores = self._scores(marks, group, lists.shape[1], self._gaps + shifts)
        return self._market(group, lists, scores, self._capacities(seed), ties, year_seed)

    @property
    def _members(self) -> Ints:
        return apportion(self.applicants, np.array(list(self.groups.values())))

    @property
    def _gaps(self) -> Floats:
        return np.array([self.score_gaps.get(name, 0.0) for name in self.groups])

    def _capacities(self, seed: int) -> Ints:
        rng = generator(seed, Stream.SYNTHETIC).spawn(5)[0]
        weights = np.exp(self.size_spread * rng.standard_normal(len(self.authority_names)))
        return apportion(round(self.seats_per_applicant * self.applicants), weights)

    def _market(
        self, group: Ints, lists: Ints, scores: Floats, capacity: Ints, ties: Ties, seed: int
    ) -> Market:
        count, length = lists.shape
        return Market.from_arrays(
            applicants=numbered("a", count),
            groups=list(self.groups),
            authorities=self.authority_names,
            group=group,
            capacity=capacity,
            applicant=np.arange(count, dtype=np.int32).repeat(length),
            authority=lists.ravel(),
            rank=np.tile(np.arange(1, length + 1, dtype=np.int32), count),
            score=scores.ravel(),
            ties=ties,
            seed=seed,
        )

    def objectives(self, objective: Objective, seed: int = 0) -> list[Objective]:
        """One objective for each authority: each group's weight times a log-normal factor."""
        count = len(self.authority_names)
        if self.objective_spread == 0:
            return [objective] * count
        rng = generator(seed, Stream.SYNTHETIC).spawn(5)[-1]
        factors = np.exp(self.objective_spread * rng.standard_normal((count, len(self.groups))))
        return [reweighted(objective, dict(zip(self.groups, row, strict=True))) for row in factors]

    def scenario(
        self, objective: Objective | None = None, rule: Rules = None, *, seed: int = 0
    ) -> Scenario:
        objectives = self.objectives(objective, seed) if objective else None
        source = Origin(self, objective).noted_in(Source(), seed)
        return Scenario(self.market(seed), objectives, rule, seed=seed, source=source)

    def _shared_tastes(self, rng: np.random.Generator) -> Floats:
        """(G, C) how much each group dislikes each authority."""
        count = len(self.authority_names)
        of_groups = rng.standard_normal((len(self.groups), count))
        return _blend(of_groups, rng.standard_normal(count), self.group_taste)

    def _lists(self, rng: np.random.Generator, group: Ints, shared: Floats) -> Ints:
        count = shared.shape[1]
        length = min(self.list_length or count, count)
        lists = np.empty((len(group), length), np.int32)
        rows = max(_BLOCK // count, 1)
        for first in range(0, len(group), rows):
            block = group[first : first + rows]
            own = rng.standard_normal((len(block), count))
            dislike = _blend(shared[block], own, self.taste_correlation)
            top = np.argpartition(dislike, length - 1, axis=1)[:, :length]
            order = np.take_along_axis(dislike, top, axis=1).argsort(axis=1)
            lists[first : first + rows] = np.take_along_axis(top, order, axis=1)
        return lists

    def _scores(self, rng: np.random.Generator, group: Ints, length: int, gaps: Floats) -> Floats:
        ability = rng.standard_normal((len(group), 1))
        z = _blend(ability, rng.standard_normal((len(group), length)), self.score_correlation)
        scores = self.score_mean + gaps[group, None] + self.score_sd * z
        return scores if self.score_decimals is None else scores.round(self.score_decimals)


@dataclass(frozen=True)
class Origin:
    """All but the seed that went into a synthetic scenario, so that it can be drawn again."""

    synthetic: Synthetic
    objective: Objective | None = None  # as given, before `objective_spread` varies it
    ties: Ties = "lottery"
    max_list_length: int | None = None
    #: The authorities that were given objectives of their own, which are not varied.
    set_apart: frozenset[str] = frozenset()

    def market(self, seed: int) -> Market:
        return shortened(self.synthetic.market(seed, self.ties), self.max_list_length)

    def noted_in(self, source: Source, seed: int) -> Source:
        """`source`, with this origin and the means of drawing other years of the same market."""
        plan = replace(source.years, draw=partial(self._year, seed))
        return replace(source, synthetic=True, years=plan, origin=self)

    def _year(self, seed: int, year_seed: int, shifts: Floats, growth: Floats) -> Market:
        market = self.synthetic._year(seed, self.ties, year_seed, shifts, growth)
        return shortened(market, self.max_list_length)


def _dealt(rng: np.random.Generator, members: Ints) -> Ints:
    """Each applicant's group."""
    return rng.permutation(np.arange(len(members)).repeat(members))


def _blend(shared: Floats, own: Floats, correlation: float) -> Floats:
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]
