"""Seeded generators of synthetic markets.

An applicant's score at an authority is `mean + gap[group] + sd · z`, where z is standard normal
and its correlation between any two authorities is `score_correlation`. Their taste for an
authority mixes a part that everyone shares, a part that their group shares, and their own.
"""

from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from market_sim import limits
from market_sim.arguments import checked, require_kind
from market_sim.arrays import Floats, Ints, apportion
from market_sim.errors import InputError
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, Ties, generator
from market_sim.markets.variations import shortened
from market_sim.objectives.base import Objective, require_finite
from market_sim.objectives.given import settle
from market_sim.objectives.printing import as_typed
from market_sim.objectives.reweighting import reweighted
from market_sim.rules.base import require_groups
from market_sim.scenario import Rules, Scenario, Source

_BLOCK = 2_000_000  # tastes drawn at a time, which bounds memory
_MOST_TASTES = 20_000_000_000
_HIGHEST = {  # of the settings that run from 0
    "score_correlation": 1,
    "taste_correlation": 1,
    "group_taste": 1,
    "size_spread": 10,
    "objective_spread": 10,
    "seats_per_applicant": 10**6,
    "score_sd": 10**12,
    "score_decimals": 15,
}


class _Streams(NamedTuple):
    """A random stream for each part of a market, so that changing one part leaves the others."""

    capacities: np.random.Generator
    groups: np.random.Generator
    tastes: np.random.Generator
    scores: np.random.Generator
    objectives: np.random.Generator

    @classmethod
    def of(cls, seed: int) -> "_Streams":
        return cls(*generator(seed, Stream.SYNTHETIC).spawn(len(cls._fields)))


@checked
@dataclass(frozen=True, kw_only=True, repr=False)
class Synthetic:
    """A recipe for synthetic markets, from which `market` and `scenario` draw one.

    Scores are normal, with a mean for each group. An applicant lists the authorities in order of
    taste, which mixes a part that everyone shares, a part that their group shares, and their own.
    The same recipe and seed always give the same market.

    Args:
        applicants: How many applicants there are. They are named "a1", "a2" and so on.
        authorities: The authorities' names, or how many there are. Given a number, they are named
            "School 1", "School 2" and so on.
        groups: The relative size of each group, by name. By default "A" and "B" are of equal size.
        score_gaps: The points added to a group's mean score, by group.
        score_mean: The mean score, before any gap.
        score_sd: The standard deviation of scores within a group.
        score_decimals: The decimals to round scores to, which makes ties. By default they are not
            rounded.
        score_correlation: The correlation, within a group, between an applicant's scores at two
            authorities, from 0 to 1. At 1 each applicant has one score everywhere.
        taste_correlation: The correlation between the tastes of two applicants of one group, from 0
            to 1. At 1 they have the same list.
        group_taste: The part of that shared taste which is the group's own, from 0 to 1. At 0 the
            groups have the same tastes.
        list_length: How many authorities each applicant lists. By default they list all.
        seats_per_applicant: All the seats, divided by the number of applicants.
        size_spread: The standard deviation of the log of capacity. At 0 the seats are split evenly.
        objective_spread: The standard deviation of the log of a factor on each authority's weight
            for each group. At 0 the authorities share one objective.

    Raises:
        InputError: If a setting is out of range, or `score_gaps` names an unknown group.

    Examples:
        >>> recipe = ms.Synthetic(
        ...     applicants=200, groups={"rural": 1, "urban": 3}, score_gaps={"rural": -8}
        ... )
        >>> recipe.scenario(ms.Target({"rural": 0.25}, weight=50), seed=1)
        Scenario(200 applicants, 2 groups, 5 authorities, 120 seats; objective: Target; rule: APM)
    """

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
        for name in "applicants", "authorities", "list_length", "score_decimals":
            if isinstance(given := getattr(self, name), float) and given != np.inf:
                require_kind(given, int, f"Synthetic: {name}")
        settle(self, "groups", "score_gaps")
        if isinstance(self.authorities, Iterator):
            settle(self, "authorities")
        self._check_sizes()
        require_finite("a size or gap", *self.groups.values(), *self.score_gaps.values())
        require_finite("score_mean", self.score_mean)
        require_groups(list(self.score_gaps), list(self.groups))
        if not self.groups or min(self.groups.values()) < 0 or max(self.groups.values()) == 0:
            raise InputError("groups needs sizes of 0 or more, and one above 0")
        for name, highest in _HIGHEST.items():
            given = getattr(self, name)
            if given is None and name in ("score_decimals", "objective_spread"):
                continue
            if not 0 <= given <= highest:
                raise InputError(f"{name} must be from 0 to {highest}, not {given}")

    def __repr__(self) -> str:
        return as_typed(self)

    def _check_sizes(self) -> None:
        count = len(self.authorities) if isinstance(self.authorities, Sized) else self.authorities
        length = count if self.list_length is None else self.list_length
        if min(self.applicants, count, length) < 1:
            raise InputError("applicants, authorities and list_length must be at least 1")
        limits.require_within(self.applicants, limits.APPLICANTS, "applicants")
        limits.require_within(count, limits.AUTHORITIES, "authorities")
        applications = self.applicants * min(length, count)
        limits.require_within(applications, limits.APPLICATIONS, "applications")
        limits.require_within(self.applicants * count, _MOST_TASTES, "applicant-authority pairs")

    @property
    def authority_names(self) -> list[str]:
        """The authorities' names, whether they were given or only counted."""
        if isinstance(self.authorities, Sized):
            return list(self.authorities)
        return numbered("School ", self.authorities)

    @checked
    def market(self, seed: int = 0, ties: Ties = "lottery") -> Market:
        """Draw a market.

        Args:
            seed: The seed of the draw, and of the lottery that breaks ties.
            ties: How to break ties: "lottery", "lottery-per-authority", "lottery-by-id" or
                "file-order".

        Returns:
            The market, which has no objectives or rules.
        """
        streams = _Streams.of(seed)
        shared = self._shared_tastes(streams.tastes)
        group = _dealt(streams.groups, self._members)
        lists = self._lists(streams.tastes, group, shared)
        scores = self._scores(streams.scores, group, lists.shape[1], self._gaps)
        return self._market(group, lists, scores, self._capacities(seed), ties, seed)

    @checked
    def objectives(self, objective: Objective, seed: int = 0) -> list[Objective]:
        """Vary one objective over the authorities, as `objective_spread` says.

        Args:
            objective: The objective to vary. Each group's term in it is multiplied by a log-normal
                factor, drawn for each authority.
            seed: The seed of the factors.

        Returns:
            An objective for each authority. With no spread, each is `objective` itself.

        Raises:
            InputError: If there is a spread, and the objective is `Custom`, `General` or your own.
        """
        count = len(self.authority_names)
        if not self.objective_spread:
            return [objective] * count
        draws = _Streams.of(seed).objectives.standard_normal((count, len(self.groups)))
        factors = np.exp(self.objective_spread * draws)
        return [reweighted(objective, dict(zip(self.groups, row, strict=True))) for row in factors]

    @checked
    def scenario(
        self, objective: Objective | None = None, rule: Rules = None, *, seed: int = 0
    ) -> Scenario:
        """Draw a market, and give its authorities objectives and rules.

        Args:
            objective: What the authorities want, varied by `objective_spread`. By default only
                scores matter.
            rule: One rule for all, a dictionary by authority, or a list. By default each authority
                uses the optimal rule for its objective.
            seed: The seed of the market and of the scenario.

        Returns:
            The scenario. Its results are marked as synthetic, and `years` draws each year's
            applicants from this recipe.
        """
        objectives = self.objectives(objective, seed) if objective else None
        source = Origin(self, objective).noted_in(Source(), seed)
        return Scenario(self.market(seed), objectives, rule, seed=seed, source=source)

    def _year(
        self, seed: int, ties: Ties, year_seed: int, shifts: Floats, growth: Floats
    ) -> Market:
        """New applicants to the market of `seed`, with each group's scores and numbers changed.

        The authorities keep their capacities, and are as popular with each group as before.
        """
        members = np.rint(self._members * growth).astype(np.int64)
        replace(self, applicants=max(int(members.sum()), 1))  # which checks the limits
        shared = self._shared_tastes(_Streams.of(seed).tastes)
        streams = _Streams.of(year_seed)
        group = _dealt(streams.groups, members)
        lists = self._lists(streams.tastes, group, shared)
        scores = self._scores(streams.scores, group, lists.shape[1], self._gaps + shifts)
        return self._market(group, lists, scores, self._capacities(seed), ties, year_seed)

    @property
    def _members(self) -> Ints:
        """How many applicants each group has."""
        return apportion(self.applicants, np.array(list(self.groups.values())))

    @property
    def _gaps(self) -> Floats:
        return np.array([self.score_gaps.get(name, 0.0) for name in self.groups])

    def _capacities(self, seed: int) -> Ints:
        draws = _Streams.of(seed).capacities.standard_normal(len(self.authority_names))
        seats = round(self.seats_per_applicant * self.applicants)
        return apportion(seats, np.exp(self.size_spread * draws))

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

    def _shared_tastes(self, rng: np.random.Generator) -> Floats:
        """How much each group dislikes each authority, as a (G, C) array."""
        count = len(self.authority_names)
        of_groups = rng.standard_normal((len(self.groups), count))
        return _blend(of_groups, rng.standard_normal(count), self.group_taste)

    def _lists(self, rng: np.random.Generator, group: Ints, shared: Floats) -> Ints:
        """Each applicant's authorities, best first, as an (N, length) array."""
        count = shared.shape[1]
        length = int(min(self.list_length or count, count))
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
        """Each applicant's score at each authority on their list, as an (N, length) array."""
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
    """Each applicant's group, in random order, given how many members each has."""
    return rng.permutation(np.arange(len(members)).repeat(members))


def _blend(shared: Floats, own: Floats, correlation: float) -> Floats:
    """Standard normal draws, of which any two with the same `shared` part have this correlation."""
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def numbered(prefix: str, count: int) -> list[str]:
    """Names such as "a1" and "a2"."""
    return [f"{prefix}{number}" for number in range(1, count + 1)]
