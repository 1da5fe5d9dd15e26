"""A market together with what each authority wants and how it admits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError, listing, warn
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


@dataclass(frozen=True)
class Source:
    """Where a scenario came from, so that a result can be repeated and other years drawn."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    synthetic: bool = False
    years: YearPlan = field(default_factory=YearPlan)
    reading: Account = ()  # how its tables were read
    lower_is_better: bool = False  # if so, the scores are those of the user's tables, negated
    origin: Any = None  # for a synthetic market, the `Origin` that can draw it again


@checked
class Scenario:
    """A market, with an objective and a rule for each authority.

    `objective` and `rule` are each one for all, a mapping from authority names, or a sequence in
    the market's order. The default objective is `Scores`, and the default rule is the optimal one
    for the authority's objective: its APM. `seed` drives the game; the market has already broken
    its ties. `alternatives` names other rules for comparisons to try, or mechanisms; see `compare`.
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
        for name, other in (alternatives or {}).items():
            (self._mechanisms if mechanism_of(other) else self.alternatives)[name] = other
        self.source = source or Source()
        scores_only = Scores()
        self.objectives: tuple[Objective, ...] = tuple(
            each or scores_only for each in _spread(market, objective, Objective)
        )
        for each in dict.fromkeys(self.objectives):
            require_groups(each.named_groups, market.groups)
        given = list(zip(_spread(market, rule, Rule), self.objectives, strict=True))
        wanted = dict.fromkeys(aim for chosen, aim in given if chosen is None)
        optimal = {aim: optimal_rule(aim, market.groups) for aim in wanted}
        self.rules: tuple[Rule, ...] = tuple(chosen or optimal[aim] for chosen, aim in given)
        self._check()

    def __repr__(self) -> str:
        return f"Scenario({self.market}, rules: {listing(self.rule_names)})"

    @property
    def rule_names(self) -> list[str]:
        return list(dict.fromkeys(rule.name for rule in self.rules))

    def with_rules(self, rule: Rules) -> "Scenario":
        """The same market under other rules. A mapping replaces only those that it names."""
        # The file's settings would not repeat the new scenario.
        source, plan = replace(self.source, settings={}), self.source.years
        if plan.read:
            changes = (*plan.rule_changes, rules_by_name(self.market, rule))
            source = replace(source, years=replace(plan, rule_changes=changes))
        if isinstance(rule, Mapping):
            rule = dict(zip(self.market.authorities, self.rules, strict=True)) | dict(rule)
        return Scenario(self.market, self.objectives, rule, seed=self.seed, source=source)

    def admit(self, authority: int, applications: Ints) -> Ints:
        """Those of `applications` that the authority's rule admits."""
        pool = Pool.from_market(self.market, applications)
        seats = int(self.market.capacity[authority])
        return applications[admit(self.rules[authority], pool, seats)]

    def value(self, authority: int, applications: Ints) -> float:
        """What a class is worth to the authority."""
        market = self.market
        return self.objectives[authority].value(
            market.score[applications],
            market.group_counts(applications),
            market.groups,
            int(market.capacity[authority]),
        )

    @cached_property
    def recipes(self) -> tuple[Recipe | None, ...]:
        """Each rule's description for the fast paths, shared by authorities with equal terms."""
        market, made, recipes = self.market, {}, []
        for c, (rule, seats) in enumerate(zip(self.rules, market.capacity.tolist(), strict=True)):
            own = self._own_columns(c) if market.authority_columns else {}
            if (key := (id(rule), seats, *own.values())) not in made:
                made[key] = recipe_of(rule, market.groups, seats, own)
            recipes.append(made[key])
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
        """For each authority, everyone who listed it, in the order of `Market.listed`."""
        return [Pool.from_market(self.market, listed) for listed in self.market.listed]

    def _check(self) -> None:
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
        self._check_columns()
        scales = [each.scale for each in self.objectives]
        ruled = [r.h if r else scale for r, scale in zip(self.recipes, scales, strict=True)]
        for each in [scales] if ruled == scales else [scales, ruled]:
            scaled_scores(market, each, check=True)
        if len(self.rules) > 1 and any(isinstance(rule, BestClass) for rule in self.rules):
            warn(
                "an objective that is not separable and concave voids the guarantee of stability: "
                "a stable matching may not exist, so read the count of blocking pairs"
            )

    def _check_columns(self) -> None:
        users: dict[int, list[int]] = {}
        for c, rule in enumerate(self.rules):
            users.setdefault(id(rule), []).append(c)
        for authorities in users.values():
            try:
                self.rules[authorities[0]]._check_columns(self.market, authorities)
            except InputError as error:
                name = self.market.authorities[authorities[0]]
                needs_naming = len(authorities) == 1 and f"'{name}'" not in str(error)
                whose = f" of authority '{name}'" * needs_naming
                raise error.at(f"the rule{whose}") from None


def mechanism_of(alternative: Alternative) -> str | None:
    first = alternative[0] if isinstance(alternative, tuple) and alternative else alternative
    return first if isinstance(first, str) else None


def scaled_scores(market: Market, scales: Sequence[Scale], *, check: bool = False) -> Floats:
    """(E,) each application's score under the h of its authority."""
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
    if isinstance(rules, list | tuple):
        return dict(zip(market.authorities, _spread(market, rules, Rule), strict=True))
    for each in rules.values() if isinstance(rules, Mapping) else [rules]:
        if each is not None and not isinstance(each, Rule):
            raise InputError(f"expected an instance of Rule, not {each!r}")
    return rules  # type: ignore[return-value]


def _spread(market: Market, given: Any, kind: type) -> list[Any]:
    """One entry for each authority."""
    if isinstance(given, Mapping):
        for name in given.keys() - set(market.authorities):
            market.authority_index(name)
        spread = [given.get(name) for name in market.authorities]
    elif isinstance(given, list | tuple):
        spread = list(given)
    else:
        spread = [given] * len(market.authorities)
    if len(spread) != len(market.authorities):
        raise InputError(f"give one {kind.__name__} for each of the authorities, or one for all")
    for each in spread:
        if each is not None and not isinstance(each, kind):
            raise InputError(f"expected an instance of {kind.__name__}, not {each!r}")
    return spread
