"""One authority, its objective, and the cohorts that it might face."""

import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from market_sim import limits
from market_sim.arguments import checked, require_kind
from market_sim.arrays import Floats, apportion
from market_sim.cohorts.synthetic import numbered
from market_sim.errors import InputError, UnknownKeyError, WrongKindError, counted, listing, warn
from market_sim.markets.ties import Stream, generator
from market_sim.objectives.base import Objective, require_finite
from market_sim.rules.base import Rule, admit, require_groups
from market_sim.rules.pool import Pool
from market_sim.scenario import Source

MOST_COHORTS = 10_000


@checked
class Study:
    """One authority, what it wants, and the cohorts of applicants that it might face.

    An authority fixes its rule before it sees who applies. A study stands for that uncertainty by
    a set of cohorts, such as the applicants of past years, each taken as equally likely. Give it
    to `design` to find the best rule, or to `estimate` to find the objective behind today's.

    Args:
        cohorts: A `Pool` for each cohort: a dictionary by label, or a list, which is numbered.
        capacity: The authority's seats, 1 or more.
        objective: What the authority wants.
        rule: Today's rule, if there is one. `design` compares with it, and `estimate` needs it.
        seed: The seed from which `estimate` draws its resamples.
        source: Where the study came from, for its report. `load_study` sets it.

    Attributes:
        cohorts: Each cohort's `Pool`, by label. All of them have the same `group_names`.
        groups: The names of the groups of all the cohorts, in the order in which they first come.
        capacity: The authority's seats.
        objective: What the authority wants.
        rule: Today's rule, or None.
        seed: The seed from which `estimate` draws its resamples.
        source: Where the study came from.

    Raises:
        InputError: If no cohort has applicants, there are over 10,000 cohorts, the objective or
            the rule names an unknown group, or the rule reads a column that a cohort lacks.

    Examples:
        Score alone does well in a year when group A scores well, and badly in one when it does not.

        >>> groups = ["A", "A", "B", "B"]
        >>> cohorts = {
        ...     "strong": ms.Pool.of([90, 60, 80, 70], groups),
        ...     "weak": ms.Pool.of([68, 60, 80, 70], groups),
        ... }
        >>> study = ms.Study(cohorts, capacity=2, objective=ms.Target({"A": 0.5}, weight=40))
        >>> study.values(ms.Merit()).tolist()
        [85.0, 65.0]
        >>> study.values(ms.APM(study.objective)).tolist()
        [85.0, 74.0]
    """

    _how_to_get = "Read a file with load_study(path), or use Study(cohorts, capacity, objective)"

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
        cohorts = _by_label(cohorts)
        if not any(len(pool) for pool in cohorts.values()):
            raise InputError("a study needs at least one cohort with applicants")
        if capacity < 1:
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
                _require_columns(rule, pool)

    @classmethod
    @checked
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
        """Make a study of synthetic cohorts, drawn at random.

        Args:
            draw: A function from a NumPy random generator to a `Pool`, such as a
                `SyntheticCohorts`.
            states: How many cohorts to draw. Each is one state of the world.
            capacity: The authority's seats.
            objective: What the authority wants.
            rule: Today's rule, if there is one.
            seed: The same seed draws the same cohorts.

        Returns:
            The study, with its cohorts numbered from 1.

        Raises:
            InputError: If `states` is not from 1 to 10,000, `draw` gives something other than a
                `Pool`, or `Study` refuses the rest.

        Examples:
            >>> def draw(rng):
            ...     return ms.Pool.of(rng.uniform(0, 100, size=4), ["A", "A", "B", "B"])
            >>> study = ms.Study.sampled(draw, states=3, capacity=2, objective=ms.Scores())
            >>> list(study.cohorts)
            ['1', '2', '3']
        """
        if isinstance(draw, type):
            raise WrongKindError(f"draw is a class; make one with {draw.__name__}(...)")
        if states < 1:
            raise InputError(f"a study needs at least one cohort with applicants, not {states}")
        limits.require_within(states, MOST_COHORTS, "cohorts")
        pools = [draw(rng) for rng in generator(seed, Stream.STATES).spawn(states)]
        if not all(isinstance(pool, Pool) for pool in pools):
            raise WrongKindError("draw must return a Pool; make one with Pool.of(scores, groups)")
        return cls(pools, capacity, objective, rule, seed=seed, source=Source(synthetic=True))

    def __repr__(self) -> str:
        sizes = [len(pool) for pool in self.cohorts.values()]
        each = counted(max(sizes), "applicant")
        if min(sizes) < max(sizes):
            each = f"{min(sizes):,} to {each}"
        cohorts = f"{counted(len(sizes), 'cohort')} of {each}"
        groups, seats = counted(len(self.groups), "group"), counted(self.capacity, "seat")
        rule = f"rule: {self.rule.name}" if self.rule else "no rule"
        objective = type(self.objective).__name__
        return f"Study({cohorts}, {groups}, {seats}; objective: {objective}; {rule})"

    @checked
    def admit(self, rule: Rule, cohort: Any) -> Pool:
        """Run a rule on one cohort.

        Args:
            rule: How to admit.
            cohort: The cohort's label, which is a key of `cohorts`.

        Returns:
            Those admitted, in the order that they have in the cohort.

        Raises:
            InputError: If there is no such cohort, or the rule reads a column that it lacks.

        Examples:
            >>> pool = ms.Pool.of([90, 80, 70], ["B", "B", "A"])
            >>> study = ms.Study({"2031": pool}, capacity=2, objective=ms.Scores())
            >>> study.admit(ms.Priority({"A": 15}), "2031").scores.tolist()
            [90.0, 70.0]
        """
        if not isinstance(cohort, Hashable) or cohort not in self.cohorts:
            labels = reprlib.repr(list(self.cohorts))
            raise UnknownKeyError(f"there is no cohort {cohort!r}; the labels are {labels}")
        pool = self.cohorts[cohort]
        _require_columns(rule, pool)
        return pool.take(admit(rule, pool, self.capacity))

    @checked
    def value_per_seat(self, admitted: Pool) -> float:
        """Value a class by the study's objective.

        Args:
            admitted: Those admitted, as `admit` gives them.

        Returns:
            The objective's value for them, divided by the capacity. An empty seat adds no score.

        Raises:
            InputError: If the pool has a group that the study has not.

        Examples:
            >>> pool = ms.Pool.of([90, 80, 70], ["B", "B", "A"])
            >>> study = ms.Study([pool], capacity=2, objective=ms.Linear({"A": 20}))
            >>> study.value_per_seat(ms.Pool.of([90, 70], ["B", "A"]))  # (90 + 70 + 20) / 2
            90.0
        """
        if admitted.group_names != self.groups:
            require_groups(admitted.group_names, self.groups)
            admitted = _regrouped(admitted, self.groups)
        value = self.objective.value(admitted.scores, admitted.sizes, self.groups, self.capacity)
        return value / self.capacity

    @checked
    def values(self, rule: Rule) -> Floats:
        """Run a rule on every cohort, and value each class.

        Args:
            rule: How to admit.

        Returns:
            The value per seat in each cohort, as an array in the order of `cohorts`.

        Raises:
            InputError: If the rule reads a column that a cohort lacks.
        """
        try:
            rule.check(self.groups, self.capacity)
        except InputError as misfit:  # one rule may be tried on several studies
            warn(f"the rule does not fit this study: {misfit}")
        return np.array([self.value_per_seat(admitted) for admitted in self._classes(rule)])

    def _classes(self, rule: Rule) -> list[Pool]:
        """Those whom the rule admits from each cohort."""
        return [self.admit(rule, cohort) for cohort in self.cohorts]

    @cached_property
    def _score_range(self) -> tuple[float, float]:
        """The lowest and the highest score in any cohort."""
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
    """A recipe for synthetic cohorts, in which each group's scores and numbers vary by cohort.

    Scores are normal within each group. Call it with a NumPy random generator to draw one cohort
    as a `Pool`, or give it to `Study.sampled`.

    Args:
        applicants: How many are in each cohort.
        groups: Each group's relative size, by name. By default A and B are equally large.
        score_gaps: The points by which a group's mean differs from `score_mean`; by default 0.
        score_mean: The mean score of a group with no gap.
        score_sd: The standard deviation of scores within a group.
        gap_sd: The standard deviation of each group's mean from one cohort to another.
        size_spread: The same for the logarithm of each group's relative size, from 0 to 10.

    Raises:
        InputError: If a size or a spread is negative, a number is not finite, there are no
            applicants, or `score_gaps` names an unknown group.

    Examples:
        >>> import numpy as np
        >>> draw = ms.SyntheticCohorts(applicants=100, groups={"rural": 1, "urban": 3})
        >>> pool = draw(np.random.default_rng(0))
        >>> pool.group_names, pool.sizes.tolist()
        (('rural', 'urban'), [25, 75])
    """

    applicants: int = 1000
    groups: Mapping[str, float] = field(default_factory=lambda: {"A": 0.5, "B": 0.5})
    score_gaps: Mapping[str, float] = field(default_factory=dict)
    score_mean: float = 70.0
    score_sd: float = 10.0
    gap_sd: float = 2.0
    size_spread: float = 0.0

    def __post_init__(self) -> None:
        for name in "groups", "score_gaps":  # either may be a pandas Series
            object.__setattr__(self, name, dict(getattr(self, name).items()))
        require_kind(self.applicants, int, "SyntheticCohorts: applicants")
        limits.require_within(self.applicants, limits.APPLICANTS, "applicants")
        require_groups(list(self.score_gaps), list(self.groups))
        spreads = self.score_sd, self.gap_sd, self.size_spread, *self.groups.values()
        require_finite("a setting", self.score_mean, *self.score_gaps.values(), *spreads)
        if self.applicants < 1 or min(spreads) < 0 or not any(self.groups.values()):
            raise InputError("cohorts need applicants, and sizes and spreads of 0 or more")
        if self.size_spread > 10:
            raise InputError(f"size_spread must be from 0 to 10, not {self.size_spread}")

    def __call__(self, rng: np.random.Generator) -> Pool:
        """Draw one cohort with the random generator `rng`."""
        if not hasattr(rng, "standard_normal"):  # NumPy's older generators serve too
            raise WrongKindError(f"rng must be like numpy.random.default_rng(0), not {rng!r}")
        size_luck, score_luck = rng.standard_normal((2, len(self.groups)))
        sizes = np.array(list(self.groups.values())) * np.exp(self.size_spread * size_luck)
        usual_gaps = np.array([self.score_gaps.get(group, 0) for group in self.groups])
        gaps = usual_gaps + self.gap_sd * score_luck
        groups = np.arange(len(gaps)).repeat(apportion(self.applicants, sizes))
        scores = rng.normal(self.score_mean + gaps[groups], self.score_sd)
        return Pool(scores, groups, rng.permutation(self.applicants), tuple(self.groups))


def _require_columns(rule: Rule, pool: Pool) -> None:
    kept = {*pool.columns, *pool.authority}
    if lacking := [name for name in rule.needs_columns if name not in kept]:
        raise InputError(
            f"the rule reads {listing(lacking)}, but a study's cohorts have only groups and "
            "scores; try it on a market"
        )


def _by_label(cohorts: Mapping[str, Pool] | Iterable[Pool]) -> Mapping[str, Pool]:
    """Cohorts that come without labels are numbered."""
    if isinstance(cohorts, Mapping):
        return cohorts
    pools = list(cohorts)
    if not all(isinstance(pool, Pool) for pool in pools):  # `checked` cannot see into an iterator
        raise WrongKindError("each cohort must be a Pool; make one with Pool.of(scores, groups)")
    return dict(zip(numbered("", len(pools)), pools, strict=True))


def _regrouped(pool: Pool, names: tuple[str, ...]) -> Pool:
    """The same pool, with its groups numbered by their places in `names`."""
    recode = np.array([names.index(name) for name in pool.group_names], dtype=int)
    return replace(pool, groups=recode[pool.groups], group_names=names)
