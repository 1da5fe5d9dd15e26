"""A continuum of applicants with a finite mix of types.

Write F_m for group m's score distribution and S for the (C, G) cutoffs. A type that ranks the
authorities B above c, and whose scores at c pass the quantile p, ends at c with probability

    max(0, min_B F_m(S_b) − p)      if its scores are common to all authorities,
    Π_B F_m(S_b) · (1 − p)          if they are independent.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats, apportion
from market_sim.cohorts.synthetic import numbered
from market_sim.continuum.conditions import has_apm
from market_sim.continuum.distributions import Distribution, is_distribution, is_mass
from market_sim.errors import InputError, UnknownKeyError, unknown
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, generator
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.rules.base import require_groups
from market_sim.scenario import Scenario, Source


class Taste(NamedTuple):
    """One type of applicant in an `Economy`: those of a group who rank the authorities alike.

    Make one as `Taste(group, mass, ranking)`.

    Attributes:
        group: The name of their group.
        mass: How many they are, in the unit of the economy's capacities.
        ranking: The names of the authorities that they accept, best first.

    Examples:
        Three in four rural applicants prefer North, and the rest would go only to South:

        >>> tastes = [
        ...     ms.Taste("rural", 0.75, ["North", "South"]),
        ...     ms.Taste("rural", 0.25, ["South"]),
        ... ]
        >>> sum(taste.mass for taste in tastes if "South" in taste.ranking)
        1.0
    """

    group: str
    mass: float
    ranking: Sequence[str]


class Demand(NamedTuple):
    """One group's demand for one authority, type by type.

    Attributes:
        mass: For each type, how densely those who would come are spread over the quantiles of the
            group's scores.
        top: For each type, the quantile above which they go to an authority that they prefer.
    """

    mass: Floats
    top: Floats

    def above(self, quantile: float) -> float:
        """The mass of those who would come, and whose scores are above this quantile."""
        return float(self.mass @ np.maximum(self.top - quantile, 0))


@checked
@dataclass(frozen=True, eq=False, kw_only=True)
class Economy:
    """A market with a continuum of applicants, which is the limit of large markets.

    Applicants are counted as masses, in any unit, and no luck of the draw remains. Solve it with
    `stable_allocation` or `efficient_allocation`, or `sample` a finite market from it.

    Args:
        scores: Each group's distribution of scores, by the group's name: a `Uniform`, a `Normal`,
            or a frozen continuous distribution of SciPy.
        tastes: The types of applicant, each a `Taste`. A group may have several.
        capacity: Each authority's mass of seats, by its name.
        objectives: Each authority's objective, by its name. They must be separable and concave.
        independent_scores: Whether an applicant's score is drawn afresh at each authority. By
            default they have one score everywhere.

    Raises:
        InputError: If a name is unknown, a mass is not positive, a group's scores are all alike,
            or an objective is not separable and concave.

    Examples:
        Everyone prefers North, which takes the top fifth. South takes the next two fifths:

        >>> economy = ms.Economy(
        ...     scores={"all": ms.Uniform(0, 100)},
        ...     tastes=[ms.Taste("all", 1, ["North", "South"])],
        ...     capacity={"North": 0.2, "South": 0.4},
        ...     objectives={"North": ms.Scores(), "South": ms.Scores()},
        ... )
        >>> ms.stable_allocation(economy).cutoffs.round(3).tolist()
        [[80.0], [40.0]]
        >>> economy.sample(1000).market.capacity.tolist()
        [200, 400]
    """

    _how_to_get = "Make one with Economy(scores=..., tastes=..., capacity=..., objectives=...)"

    scores: Mapping[str, Distribution]
    tastes: Sequence[Taste]
    capacity: Mapping[str, float]
    objectives: Mapping[str, Objective]
    independent_scores: bool = False

    def __post_init__(self) -> None:
        for name in "scores", "capacity", "objectives":  # each may have come as a pandas Series
            if not isinstance(given := getattr(self, name), Mapping):
                object.__setattr__(self, name, dict(given))
        object.__setattr__(self, "tastes", [_with_listed_ranking(each) for each in self.tastes])
        self._check_tastes()
        self._check_scores()
        self._check_objectives()

    def _check_tastes(self) -> None:
        require_groups([taste.group for taste in self.tastes], self.groups)
        for taste in self.tastes:
            is_one_name = isinstance(taste.ranking, str) and taste.ranking in self.authorities
            if is_one_name and len(taste.ranking) > 1:
                raise InputError(f"a ranking is a list of names, so write [{taste.ranking!r}]")
            for name in taste.ranking:
                if name not in self.authorities:
                    raise InputError(unknown("authority", str(name), map(str, self.authorities)))
            if len(set(taste.ranking)) < len(taste.ranking):
                raise InputError("a ranking names an authority twice")
        masses = [*self.capacity.values(), *(taste.mass for taste in self.tastes)]
        if not self.tastes or not self.capacity or not all(map(is_mass, masses)):
            raise InputError("an economy needs tastes and authorities, each with a positive mass")

    def _check_scores(self) -> None:
        for group, scores in self.scores.items():
            if not is_distribution(scores):
                raise InputError(f"'{group}' needs a distribution of scores, as Normal(60, 10)")
            if scores.ppf(0.25) == scores.ppf(0.75):
                raise InputError("an economy needs scores that vary within each group")

    def _check_objectives(self) -> None:
        if set(self.objectives) != set(self.capacity):
            raise InputError("capacity and objectives must name the same authorities")
        for objective in self.objectives.values():
            require_groups(objective.named_groups, self.groups)
            if not has_apm(objective, self.groups):
                raise InputError("the continuum needs separable, concave objectives")

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The groups' names, in the order of `scores` and of the columns of an allocation."""
        return tuple(self.scores)

    @cached_property
    def authorities(self) -> tuple[str, ...]:
        """The authorities' names, in the order of `capacity` and of the rows of an allocation."""
        return tuple(self.capacity)

    def _objective(self, authority: str) -> SeparableObjective:
        """The authority's objective, which the constructor has found to be separable."""
        return cast(SeparableObjective, self.objectives[authority])

    def demand(self, authority: str, group: str, cutoffs: Floats) -> Demand:
        """Find who would take a seat at an authority, having no better offer.

        Args:
            authority: The authority's name.
            group: The name of the group to count.
            cutoffs: An array with a row for each authority and a column for each group. The
                authority's own row is not used.

        Returns:
            The demand. Its `above(quantile)` is the mass of those who would come, and whose scores
            are above that quantile of the group's. So `above(0)` is all of them.

        Raises:
            InputError: If a name is unknown, or `cutoffs` has another shape.
        """
        if authority not in self.authorities:
            raise InputError(unknown("authority", str(authority), map(str, self.authorities)))
        if group not in self.groups:
            raise UnknownKeyError(unknown("group", str(group), map(str, self.groups)))
        cutoffs = np.asarray(cutoffs)
        if cutoffs.shape != (len(self.authorities), len(self.groups)):
            raise InputError("cutoffs needs a row for each authority and a column for each group")
        below = self.scores[group].cdf(cutoffs[:, self.groups.index(group)])
        rejected = dict(zip(self.authorities, below.tolist(), strict=True))
        mass, top = [], []
        for taste in self.tastes:
            if taste.group != group or authority not in taste.ranking:
                continue
            ahead = [rejected[name] for name in taste.ranking[: taste.ranking.index(authority)]]
            if self.independent_scores:
                mass.append(taste.mass * np.prod(ahead))
                top.append(1)
            else:
                mass.append(taste.mass)
                top.append(min(ahead, default=1))
        return Demand(np.array(mass, dtype=float), np.array(top, dtype=float))

    @checked
    def sample(self, applicants: int, seed: int = 0, *, stratified: bool = False) -> Scenario:
        """Draw a finite synthetic market from this economy.

        Types come in their exact proportions, and so do seats, but for rounding.

        Args:
            applicants: How many applicants it has.
            seed: The seed of the scores, and of the scenario.
            stratified: Whether each type gets one score from each of its equal slices of the
                distribution, which leaves less to luck. By default scores are drawn independently.

        Returns:
            A scenario in which every authority uses the APM of its objective.

        Raises:
            InputError: If `applicants` or `seed` is negative, or there are too many applicants.
        """
        if applicants < 0:
            raise InputError(f"applicants must be 0 or more, not {applicants}")
        limits.require_within(applicants, limits.APPLICANTS, "applicants")
        rng = generator(seed, Stream.SYNTHETIC)
        masses = np.array([taste.mass for taste in self.tastes])
        sizes = apportion(applicants, masses)
        lengths = np.array([len(taste.ranking) for taste in self.tastes]).repeat(sizes)
        score, authority, rank = [], [], []
        for taste, size in zip(self.tastes, sizes, strict=True):
            listed = [self.authorities.index(name) for name in taste.ranking]
            score.append(self._draw_scores(taste, size, stratified, rng).ravel())
            authority.append(np.tile(listed, size))
            rank.append(np.tile(np.arange(1, len(listed) + 1), size))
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

    def _draw_scores(
        self, taste: Taste, size: int, stratified: bool, rng: np.random.Generator
    ) -> Floats:
        """Scores with a row for each of `size` applicants, and a column for each that they list."""
        length = len(taste.ranking)
        quantiles = rng.random((size, length if self.independent_scores else 1))
        if stratified:
            quantiles = rng.permuted((np.arange(size)[:, None] + quantiles) / size, axis=0)
        return np.broadcast_to(self.scores[taste.group].ppf(quantiles), (size, length))


def _with_listed_ranking(taste: Taste) -> Taste:
    """The same taste, with a ranking that came as an array or an iterator turned into a list."""
    ranking = getattr(taste, "ranking", None)
    if not isinstance(ranking, Iterable) or isinstance(ranking, Set):
        example = "Taste('rural', 1, ['North'])"
        raise InputError(f"a taste needs a list of names, as {example}, not {taste!r}")
    return taste if isinstance(ranking, Sequence) else taste._replace(ranking=list(ranking))
