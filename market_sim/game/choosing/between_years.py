"""Between two years: which strategy each authority has, its menu, and the rules that are chosen."""

from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from market_sim.arrays import apportion
from market_sim.cohorts.timeline import Timeline
from market_sim.errors import InputError, unknown
from market_sim.game.applying.strategies import shares_by_name, shares_in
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
        if isinstance(given, Mapping) and not any(isinstance(x, Real) for x in given.values()):
            named, given = named | dict(given), "fixed"
        for name in named.keys() - set(timeline.authorities):
            raise InputError(unknown("authority", str(name), timeline.authorities))
        self.named = {name: authority_strategy(each) for name, each in named.items()}
        mix = [(authority_strategy(each), share) for each, share in shares_in(given, "authorities")]
        self.shares = shares_by_name(mix)
        self._mix, self._rng = mix, rng
        self._dealt = np.zeros(len(mix), np.int64)

    def deal(self, names: Sequence[str]) -> list[AuthorityStrategy]:
        """Strategies for authorities that open together. They bring the mix nearest its shares."""
        count = sum(name not in self.named for name in names)
        shares = np.array([share for _, share in self._mix])
        lacking = (shares * (self._dealt.sum() + count) - self._dealt).clip(min=0)
        sizes = apportion(count, lacking) if count else np.zeros_like(self._dealt)
        self._dealt += sizes
        kinds = iter(self._rng.permutation(np.arange(len(sizes)).repeat(sizes)).tolist())
        return [self.named.get(name) or self._mix[next(kinds)][0] for name in names]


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
            for authority in rules if isinstance(rules, Mapping) else ():
                if authority not in timeline.authorities:
                    problem = unknown("authority", str(authority), timeline.authorities)
                    raise InputError(f"alternative '{name}': {problem}")

    def optimal(self, objective: Objective) -> Rule:
        if objective not in self._optimal:
            self._optimal[objective] = optimal_rule(objective, self._groups)
        return self._optimal[objective]

    def of(self, scenario: Scenario, c: int) -> dict[str, Rule]:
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
        experience.capacity = int(scenario.market.capacity[c])
        experience.objective = scenario.objectives[c]
        if experience._must_use_own_rule:
            experience.rule_name = OWN
        needs_no_menu = isinstance(strategies[c], Fixed) and experience.rule_name == OWN
        experience.menu = {OWN: scenario.rules[c]} if needs_no_menu else menus.of(scenario, c)
        experience.rule = experience.menu.get(experience.rule_name, experience.rule)
    rules = [experience.rule for experience in experiences]
    for c in sorted(order, key=lambda c: isinstance(strategies[c], Committing)):
        strategy, experience = strategies[c], experiences[c]
        if experience._must_use_own_rule or not experience.past:
            experience._must_use_own_rule = False
            continue
        if isinstance(strategy, Committing):
            experience._foresee = partial(_value_of_announcing, scenario, rules, c)
        answer, experience._foresee = strategy.choose(experience), None
        experience.rule_name, experience.rule = _named_rule(answer, strategy, experience)
        rules[c] = experience.rule
    return rules


def _value_of_announcing(scenario: Scenario, rules: list[Rule], c: int, rule: Rule) -> float:
    announced = Scenario(scenario.market, scenario.objectives, [*rules[:c], rule, *rules[c + 1 :]])
    return Intake(announced, c, solve(announced).classes[c]).filled_value


def _named_rule(
    answer: object, strategy: AuthorityStrategy, experience: Experience
) -> tuple[str, Rule]:
    menu = experience.menu
    offered = menu | {experience.rule_name: experience.rule}
    match answer:
        case str() if answer in offered:
            return answer, offered[answer]
        case str():
            raise InputError(f"strategy {strategy.name}: {unknown('rule', answer, list(offered))}")
        case Rule():
            for name, rule in offered.items():
                if rule is answer:
                    return name, rule
            name = answer.name
        case (str() as name, Rule() as answer):
            pass
        case _:
            raise InputError(
                f"strategy {strategy.name} must return a name from the menu or a Rule, "
                f"not {answer!r}"
            )
    # A name on the menu always means the menu's rule.
    return (f"own {name}" if name in menu and menu[name] is not answer else name), answer
