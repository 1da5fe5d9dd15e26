"""A market together with what each authority wants and how it admits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError, UnknownKeyError, counted, unknown, warn
from market_sim.markets.account import Account
from market_sim.markets.columns import Value
from market_sim.markets.market import Market
from market_sim.objectives.base import Objective
from market_sim.objectives.reweighting import reweighted
from market_sim.objectives.scales import Scale
from market_sim.objectives.separable import Scores
from market_sim.rules.base import Recipe, Rule, admit, recipe_of, require_groups
from market_sim.rules.best_class import BestClass, optimal_rule
from market_sim.rules.pool import Pool
from market_sim.year_plan import YearPlan

Objectives = Objective | Mapping[str, Objective] | Sequence[Objective | None] | None
Rules = Rule | Mapping[str, Rule | None] | Sequence[Rule | None] | None
#: Other rules; or the name of another mechanism, alone or with rules.
Alternative = Rules | str | tuple[str, Rules]

_SHOWN_NAMES = 4  # of objectives or rules, in a scenario's repr


@dataclass(frozen=True)
class Source:
    """Where a scenario came from, so that a result can be repeated and other years drawn."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    synthetic: bool = False
    years: YearPlan = field(default_factory=YearPlan)
    reading: Account = ()  # how its tables were read
    lower_is_better: bool = False  # if so, the scores are those of the user's tables, negated
    #: The authorities to which the file gives an objective or a rule of their own.
    own_objectives: frozenset[str] = frozenset()
    own_rules: frozenset[str] = frozenset()
    origin: Any = None  # for a synthetic market, the `Origin` that can draw it again


@checked
class Scenario:
    """A market, with an objective and a rule for each authority.

    This is what `match`, `run`, `compare`, `years` and the other analyses take.

    Args:
        market: The applicants, their applications and the seats.
        objective: What the authorities want: one objective for all, a dictionary by authority, or a
            list in the market's order. An authority without one gets `Scores()`.
        rule: How they admit, in any of the same three forms. An authority without one gets the
            optimal rule for its objective: `APM`, or `BestClass` where APM does not apply.
        seed: The seed of all that is random in a game or over years. It does not break ties, which
            the market has already done.
        alternatives: Other rules by name, for `compare` to try and for authorities to choose from
            over years. Each is given as `rule` is. For `compare`, it may also be the name of a
            mechanism, or a pair of that name and rules.
        source: Where the scenario came from. `load_scenario` and `Synthetic` fill this in.

    Attributes:
        market: The market.
        objectives: Each authority's objective, in the market's order.
        rules: Each authority's rule, in the market's order.
        seed: The seed.
        alternatives: The alternatives that are rules alone, by name.
        source: Where it came from: its files, its settings and its plan for years.

    Raises:
        InputError: If a name is not an authority or a group of the market, or a rule does not fit
            its authority, as when reserves exceed the capacity.

    Examples:
        >>> market = ms.Synthetic(applicants=100, authorities=["North", "South"]).market()
        >>> objective = ms.Target({"A": 0.6}, weight=20)
        >>> scenario = ms.Scenario(market, objective, rule={"South": ms.Merit()})
        >>> scenario.rules
        (APM(Target({'A': 0.6}, weight=20)), Merit())
    """

    _how_to_get = "Read a file with load_scenario(path), or make one with Scenario(market)"

    def __init__(
        self,
        market: Market,
        objective: Objectives = None,
        rule: Rules = None,
        *,
        seed: int = 0,
        alternatives: Mapping[str, Alternative] | None = None,
        source: Source | None = None,
    ) -> None:
        self.market = market
        self.seed = seed
        self.alternatives: dict[str, Any] = {}  # of rules alone, which an authority could choose
        self._mechanisms: dict[str, Alternative] = {}
        for name, other in () if alternatives is None else dict(alternatives).items():
            if mechanism_of(other):
                self._mechanisms[name] = other
            else:
                self.alternatives[name] = other
        self.source = source or Source()
        self.objectives = _objectives_of_all(market, objective)
        self.rules = _rules_of_all(market, rule, self.objectives)
        self._check_seats()
        self._check_columns()
        self._check_scales()
        if len(self.rules) > 1 and any(isinstance(rule, BestClass) for rule in self.rules):
            warn(
                "an objective that is not separable and concave voids the guarantee of stability: "
                "a stable matching may not exist, so read the count of blocking pairs"
            )

    def __repr__(self) -> str:
        market = self.market
        sizes = [
            counted(len(market.applicants), "applicant"),
            counted(len(market.groups), "group"),
            counted(len(market.authorities), "authority", "authorities"),
            counted(market.seats, "seat"),
        ]
        objectives = _in_brief("objective", [type(each).__name__ for each in self.objectives])
        return f"Scenario({', '.join(sizes)}; {objectives}; {_in_brief('rule', self.rule_names)})"

    @property
    def rule_names(self) -> list[str]:
        """The names of the rules in use, each once, such as `["APM", "Quota"]`."""
        return list(dict.fromkeys(rule.name for rule in self.rules))

    @checked
    def with_rules(self, rule: Rules) -> "Scenario":
        """Make a scenario with the same market, objectives and seed, under other rules.

        Args:
            rule: One rule for all, a list in the market's order, or a dictionary that replaces the
                rules of only those authorities that it names. None stands for the optimal rule.

        Returns:
            A new scenario, which has no alternatives. This one is not changed.

        Raises:
            InputError: If an authority is unknown, or a rule does not fit its authority.

        Examples:
            >>> scenario = ms.Synthetic(applicants=100, authorities=["North", "South"]).scenario()
            >>> scenario.with_rules({"South": ms.Priority({"A": 5})}).rule_names
            ['APM', 'Priority']
        """
        rule = _as_builtin(rule)
        source = replace(self.source, settings={})  # they would not repeat the new scenario
        plan = source.years
        if plan.read:
            changes = (*plan.rule_changes, rules_by_name(self.market, rule))
            source = replace(source, years=replace(plan, rule_changes=changes))
        if isinstance(rule, Mapping):
            rule = dict(zip(self.market.authorities, self.rules, strict=True)) | dict(rule)
        else:
            source = replace(source, own_rules=frozenset())
        return Scenario(self.market, self.objectives, rule, seed=self.seed, source=source)

    def admit(self, authority: int, applications: Ints) -> Ints:
        """Run one authority's rule on some of its applications.

        Args:
            authority: The authority's index, as `market.authority_index(name)` gives it.
            applications: The indices of applications to it, such as `market.listed[authority]`.

        Returns:
            Those of `applications` that the rule admits, in the same order.
        """
        seats = self._seats(authority)
        pool = Pool.from_market(self.market, applications)
        return np.asarray(applications)[admit(self.rules[authority], pool, seats)]

    def value(self, authority: int, applications: Ints) -> float:
        """Value a class under one authority's objective.

        Args:
            authority: The authority's index, as `market.authority_index(name)` gives it.
            applications: The indices of the applications that make up the class.

        Returns:
            The value of the whole class. Divide it by the capacity for the value per seat.
        """
        market, seats = self.market, self._seats(authority)
        scores, counts = market.score[applications], market.group_counts(applications)
        return self.objectives[authority].value(scores, counts, market.groups, seats)

    def _seats(self, authority: int) -> int:
        """An authority's capacity. This is on hot paths, where `checked` would cost too much."""
        try:
            return int(self.market.capacity[authority])
        except (IndexError, TypeError):
            raise UnknownKeyError(
                f"the authority must be an index from 0 to {len(self.rules) - 1}, not "
                f"{authority!r}; market.authority_index(name) gives it"
            ) from None

    @cached_property
    def recipes(self) -> tuple[Recipe | None, ...]:
        """Each authority's rule in the form that the compiled solver reads.

        It is None for a rule that only has `choose`. Authorities with equal terms share one.
        """
        market, recipes = self.market, []
        made: dict[tuple[Any, ...], Recipe | None] = {}
        for c, (rule, seats) in enumerate(zip(self.rules, market.capacity.tolist(), strict=True)):
            own = self._own_columns(c) if market.authority_columns else {}
            terms = id(rule), seats, *own.values()
            if terms not in made:
                made[terms] = recipe_of(rule, market.groups, seats, own)
            recipes.append(made[terms])
        return tuple(recipes)

    def _own_columns(self, authority: int) -> dict[str, Value]:
        """The authority's values in those of its columns that its rule reads."""
        columns, needed = self.market.authority_columns, self.rules[authority].needs_columns
        if not needed:
            return {}
        return {name: value for name, value in columns.row(authority).items() if name in needed}

    def _goes_by_score(self, authority: int) -> bool:
        """Whether the authority's rule knows applicants only by group, score and tie-break."""
        if recipe := self.recipes[authority]:
            return recipe.goes_by_score
        return self.market.columns.keys().isdisjoint(self.rules[authority].needs_columns)

    @cached_property
    def listed_pools(self) -> list[Pool]:
        """For each authority, the `Pool` of all who listed it, in the order of `Market.listed`."""
        return [Pool.from_market(self.market, listed) for listed in self.market.listed]

    def _check_seats(self) -> None:
        """Have each rule check the market's groups and its authority's capacity."""
        problems: list[str] = []
        market, passed = self.market, set()
        for name, rule, seats in zip(
            market.authorities, self.rules, market.capacity.tolist(), strict=True
        ):
            try:
                if (id(rule), seats) not in passed:
                    rule.check(market.groups, seats)
                    passed.add((id(rule), seats))
            except InputError as error:
                problems += error.at(f"the rule of authority '{name}'").problems
        if problems:
            raise InputError(*problems)

    def _check_columns(self) -> None:
        """Have each rule check the market's columns, once for all the authorities that use it."""
        users: dict[int, list[int]] = {}
        for c, rule in enumerate(self.rules):
            users.setdefault(id(rule), []).append(c)
        for authorities in users.values():
            try:
                self.rules[authorities[0]]._check_columns(self.market, authorities)
            except InputError as error:
                name = self.market.authorities[authorities[0]]
                needs_naming = len(authorities) == 1 and f"'{name}'" not in str(error)
                place = f"the rule of authority '{name}'" if needs_naming else "the rule"
                raise error.at(place) from None

    def _check_scales(self) -> None:
        """The h of every objective, and of every rule, must be defined and rise on the scores."""
        of_objectives = [objective.scale for objective in self.objectives]
        of_rules = [
            recipe.h if recipe else scale
            for recipe, scale in zip(self.recipes, of_objectives, strict=True)
        ]
        scaled_scores(self.market, of_objectives, check=True)
        if of_rules != of_objectives:
            scaled_scores(self.market, of_rules, check=True)


def mechanism_of(alternative: Alternative) -> str | None:
    """The mechanism that an alternative names, alone or as the first of a pair."""
    first = alternative[0] if isinstance(alternative, tuple) and alternative else alternative
    return first if isinstance(first, str) else None


def scaled_scores(market: Market, scales: Sequence[Scale], *, check: bool = False) -> Floats:
    """Each application's score under the h of its authority, which `scales` gives."""
    distinct = [scale for scale in dict.fromkeys(scales) if not scale.is_identity]
    scaled = market.score.copy() if distinct else market.score
    for scale in distinct:
        uses = np.array([each == scale for each in scales])[market.authority]
        if check:
            scale.check(market.score[uses])
        scaled[uses] = scale(market.score[uses])
    return scaled


def scaled_objectives(scenario: Scenario, factor: float) -> list[Objective]:
    """Each authority's objective, with every group's term multiplied by `factor`.

    Authorities that shared an objective still do.
    """
    factors = dict.fromkeys(scenario.market.groups, factor)
    scaled = {each: reweighted(each, factors) for each in dict.fromkeys(scenario.objectives)}
    return [scaled[each] for each in scenario.objectives]


def rules_by_name(market: Market, rules: Rules) -> Rule | Mapping[str, Rule | None] | None:
    """The same rules in a form that does not depend on the order of the market's authorities."""
    rules = _as_builtin(rules)
    if isinstance(rules, list | tuple):
        return dict(zip(market.authorities, _one_each(market, rules, Rule), strict=True))
    _require_instances(rules.values() if isinstance(rules, Mapping) else [rules], Rule)
    return rules  # type: ignore[return-value]


def _objectives_of_all(market: Market, given: Objectives) -> tuple[Objective, ...]:
    """An objective for each authority. By default only scores matter."""
    scores_only = Scores()
    objectives = tuple(each or scores_only for each in _one_each(market, given, Objective))
    for each in dict.fromkeys(objectives):
        require_groups(each.named_groups, market.groups)
    return objectives


def _rules_of_all(
    market: Market, given: Rules, objectives: Sequence[Objective]
) -> tuple[Rule, ...]:
    """A rule for each authority. By default those with one objective share its optimal rule."""
    rules = _one_each(market, given, Rule)
    optimal: dict[Objective, Rule] = {}
    for c, objective in enumerate(objectives):
        if rules[c] is None:
            if objective not in optimal:
                optimal[objective] = optimal_rule(objective, market.groups)
            rules[c] = optimal[objective]
    return tuple(rules)


def _one_each(market: Market, given: Any, kind: type) -> list[Any]:
    """An instance of `kind` or None for each authority, from one for all, a mapping or a list."""
    given = _as_builtin(given)
    if isinstance(given, Mapping):
        known = set(market.authorities)
        for name in given:
            if name not in known:
                raise InputError(unknown("authority", name, market.authorities))
        entries = [given.get(name) for name in market.authorities]
    elif isinstance(given, list | tuple):
        entries = list(given)
    else:
        entries = [given] * len(market.authorities)
    if len(entries) != len(market.authorities):
        raise InputError(f"give one {kind.__name__} for each of the authorities, or one for all")
    _require_instances(entries, kind)
    return entries


def _as_builtin(given: Any) -> Any:
    """A pandas Series as a dictionary, and an array or an iterator as a list."""
    if isinstance(given, pd.Series):
        return dict(given.items())
    return list(given) if isinstance(given, np.ndarray | Iterator) else given


def _require_instances(entries: Iterable[Any], kind: type) -> None:
    for each in entries:
        if each is not None and not isinstance(each, kind):
            raise InputError(f"expected an instance of {kind.__name__}, not {each!r}")


def _in_brief(noun: str, names: Iterable[str]) -> str:
    """The distinct names, as in "rule: APM" or "rules: APM, Quota"."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > _SHOWN_NAMES:
        distinct[_SHOWN_NAMES:] = ["..."]
    return f"{noun if len(distinct) == 1 else noun + 's'}: {', '.join(map(str, distinct))}"
