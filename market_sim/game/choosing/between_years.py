"""Between two years: which strategy each authority has, its menu, and the rules that are chosen."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from market_sim.arrays import apportion
from market_sim.cohorts.timeline import Timeline
from market_sim.errors import InputError, unknown
from market_sim.game.applying.strategies import as_dictionary, shares_by_name, shares_in
from market_sim.game.choosing.experience import OPTIMAL, OWN, AuthorityStrategy, Experience
from market_sim.game.choosing.strategies import Committing, Fixed, authority_strategy
from market_sim.matching.intake import Intake
from market_sim.matching.solvers.deferred_acceptance import solve
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule
from market_sim.rules.best_class import optimal_rule
from market_sim.scenario import Rules, Scenario, rules_by_name

#: One strategy for all, a mapping of strategies to shares, or one of authorities to strategies.
Choosers = str | AuthorityStrategy | Mapping[Any, Any]


class Dealer:
    """Gives each authority its strategy: the one named for it, or else one of a mix."""

    def __init__(self, timeline: Timeline, given: Choosers, rng: np.random.Generator) -> None:
        named: dict[str, Any] = dict(timeline.scenario.source.years.strategies)
        by_authority = as_dictionary(given)
        if by_authority is not None and not _has_shares(by_authority):
            named |= by_authority
            given = "fixed"  # for those that are not named
        _require_authorities(named, timeline)
        self.named = {name: authority_strategy(each) for name, each in named.items()}
        mix = [(authority_strategy(each), share) for each, share in shares_in(given, "authorities")]
        self.shares = shares_by_name(mix)
        self._mix, self._rng = mix, rng
        self._dealt = np.zeros(len(mix), np.int64)  # how many have got each strategy of the mix

    def deal(self, names: Sequence[str]) -> list[AuthorityStrategy]:
        """Strategies for authorities that open together. They bring the mix nearest its shares."""
        unnamed = [name for name in names if name not in self.named]
        strategies = self.named | dict(zip(unnamed, self._from_the_mix(len(unnamed)), strict=True))
        return [strategies[name] for name in names]

    def _from_the_mix(self, count: int) -> list[AuthorityStrategy]:
        if not count:
            return []
        shares = np.array([share for _, share in self._mix])
        lacking = (shares * (self._dealt.sum() + count) - self._dealt).clip(min=0)
        sizes = apportion(count, lacking)
        self._dealt += sizes
        kinds = self._rng.permutation(np.arange(len(sizes)).repeat(sizes))
        return [self._mix[kind][0] for kind in kinds.tolist()]


def _has_shares(given: Mapping[Any, Any]) -> bool:
    return any(isinstance(value, Real) for value in given.values())


def _require_authorities(names: Iterable[Any], timeline: Timeline) -> None:
    known = set(timeline.authorities)
    for name in names:
        if name not in known:
            raise InputError(unknown("authority", str(name), timeline.authorities))


class Menus:
    """An authority's menu is its rule in the scenario, the alternatives in order, and its APM."""

    def __init__(self, timeline: Timeline, alternatives: Mapping[str, Rules] | None) -> None:
        scenario, self._groups = timeline.scenario, timeline.groups
        self._optimal: dict[Objective, Rule] = {}
        self._alternatives = {}
        given = scenario.alternatives if alternatives is None else alternatives
        for name, rules in given.items():
            if name in (OWN, OPTIMAL):
                raise InputError(f"the name '{name}' is taken; give that alternative another")
            self._alternatives[name] = rules_by_name(scenario.market, rules)
            if isinstance(rules, Mapping):
                try:
                    _require_authorities(rules, timeline)
                except InputError as error:
                    raise error.at(f"alternative '{name}'") from None

    def optimal(self, objective: Objective) -> Rule:
        """The rule that picks the best class under an objective, which is its APM if it has one."""
        if objective not in self._optimal:
            self._optimal[objective] = optimal_rule(objective, self._groups)
        return self._optimal[objective]

    def of(self, scenario: Scenario, c: int) -> dict[str, Rule]:
        """The menu of the authority at index `c`, in the year of `scenario`."""
        market, own = scenario.market, scenario.rules[c]
        authority, optimal = market.authorities[c], self.optimal(scenario.objectives[c])
        menu = {OWN: own}
        for name, rules in self._alternatives.items():
            given = rules.get(authority, own) if isinstance(rules, Mapping) else rules
            menu[name] = given or optimal
            try:
                menu[name].check(market.groups, int(market.capacity[c]))
                menu[name]._check_columns(market, [c])
            except InputError as error:
                raise error.at(f"alternative '{name}' at authority '{authority}'") from None
        return menu | {OPTIMAL: optimal}


def chosen_rules(
    scenario: Scenario,
    order: Sequence[int],
    strategies: Sequence[AuthorityStrategy],
    experiences: Sequence[Experience],
    menus: Menus,
) -> list[Rule]:
    """Each authority's rule for the year of `scenario`. Its experience is brought up to date.

    Those who commit choose last, one after another in `order`, each knowing what is announced.
    """
    for c, experience in enumerate(experiences):
        _bring_up_to_date(experience, strategies[c], scenario, c, menus)
    rules = [experience.rule for experience in experiences]
    for c in sorted(order, key=lambda c: isinstance(strategies[c], Committing)):
        strategy, experience = strategies[c], experiences[c]
        if experience._must_use_own_rule or not experience.past:
            experience._must_use_own_rule = False
            continue
        if isinstance(strategy, Committing):
            experience._foresee = partial(_value_of_announcing, scenario, rules, c)
        answer = strategy.choose(experience)
        experience._foresee = None
        experience.rule_name, experience.rule = _named_rule(answer, strategy, experience)
        rules[c] = experience.rule
    return rules


def _bring_up_to_date(
    experience: Experience, strategy: AuthorityStrategy, scenario: Scenario, c: int, menus: Menus
) -> None:
    """Give the authority at index `c` its terms and its menu for the year of `scenario`."""
    experience.capacity = int(scenario.market.capacity[c])
    experience.objective = scenario.objectives[c]
    if experience._must_use_own_rule:
        experience.rule_name = OWN
    needs_no_menu = isinstance(strategy, Fixed) and experience.rule_name == OWN
    experience.menu = {OWN: scenario.rules[c]} if needs_no_menu else menus.of(scenario, c)
    experience.rule = experience.menu.get(experience.rule_name, experience.rule)


def _value_of_announcing(scenario: Scenario, rules: list[Rule], c: int, rule: Rule) -> float:
    """What authority `c` gets in the stable matching, if it uses `rule` and the others `rules`."""
    announced = Scenario(scenario.market, scenario.objectives, [*rules[:c], rule, *rules[c + 1 :]])
    return Intake(announced, c, solve(announced).classes[c]).filled_value


def _named_rule(
    answer: object, strategy: AuthorityStrategy, experience: Experience
) -> tuple[str, Rule]:
    """The rule that a strategy's answer stands for, with its name for the tables."""
    offered = experience.menu | {experience.rule_name: experience.rule}
    match answer:
        case str() if answer in offered:
            return answer, offered[answer]
        case str():
            raise InputError(f"strategy {strategy.name}: {unknown('rule', answer, list(offered))}")
        case Rule():
            for name, rule in offered.items():
                if rule is answer:
                    return name, rule
            return _apart_from(experience.menu, answer.name, answer), answer
        case (str() as name, Rule() as rule):
            return _apart_from(experience.menu, name, rule), rule
    raise InputError(
        f"strategy {strategy.name} must return a name from the menu or a Rule, not {answer!r}"
    )


def _apart_from(menu: Mapping[str, Rule], name: str, rule: Rule) -> str:
    """A name on the menu always means the menu's rule, so another of that name is marked."""
    is_taken = name in menu and menu[name] is not rule
    return f"own {name}" if is_taken else name
