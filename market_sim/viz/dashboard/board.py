"""What a visitor may choose, and the model that those choices make."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from market_sim.analysis.boosts import imitations
from market_sim.analysis.words import SCORE_ALONE, TODAY, figure, menu_labels, rule_label
from market_sim.cohorts.redrawing import rules_set_apart
from market_sim.cohorts.timeline import Drawn, Given, Timeline, timeline_of
from market_sim.errors import InputError
from market_sim.game.model import AdmissionsModel
from market_sim.game.order import admission_orders, parse_order
from market_sim.game.years import YearsModel
from market_sim.objectives.base import Objective
from market_sim.objectives.general import Overlapping
from market_sim.objectives.separable import Linear, Power, Schedule, Target
from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit
from market_sim.scenario import Scenario, rules_by_name, scaled_objectives

ORDERS = "as listed", "reversed", "shuffled"
STRATEGIES = {
    "fixed": "Each keeps its rule.",
    "hindsight": "Each takes the rule that would have served it best in the past.",
    "retuning": "Each keeps its kind of rule, and fits the bonus or the reserves to its past.",
    "trial": "Each tries rules, and sees only the value of those whom it admitted.",
    "committing": "Each announces the best rule, foreseeing how applicants react.",
}


@dataclass(frozen=True)
class Choices:
    """The page's controls. `seed` and `typed_order` are as they were typed."""

    seed: str
    plays_years: bool = False
    applicants: str = "learning"
    authorities: str = "fixed"
    order: str = ORDERS[0]
    typed_order: str = ""
    weight_factor: float = 1.0
    rule: str = TODAY
    own_rules: Mapping[str, str] = field(default_factory=dict)  # by authority


@dataclass(frozen=True, eq=False)
class Board:
    """The scenario behind a page, and how to make it again under another seed."""

    base: Scenario
    reseeded: Callable[[int], Scenario]

    @cached_property
    def rules(self) -> dict[str, Rule | Mapping[str, Rule | None] | None]:
        """The menu, besides today's rule. None is the authority's APM."""
        market, alternatives = self.base.market, self.base.alternatives
        others = {name: rules_by_name(market, rules) for name, rules in alternatives.items()}
        labels = menu_labels(
            {
                name: list(rules.values()) if isinstance(rules, Mapping) else [rules]
                for name, rules in others.items()
            }
        )
        copies = {f"{rule_label(kind)} like APM": r for kind, r in imitations(self.base).items()}
        named = {labels[name]: rule for name, rule in others.items()}
        return {"APM": None, SCORE_ALONE: Merit()} | named | copies

    def scenario(self, typed_seed: str) -> Scenario:
        seed = _seed_from(typed_seed)
        return self.base if seed == self.base.seed else self.reseeded(seed)

    def model(self, scenario: Scenario, choices: Choices) -> AdmissionsModel:
        """A new game. Choices that cannot be played raise an InputError."""
        if not choices.plays_years:
            order = _order(choices, scenario.market.authorities, scenario.seed)
            return AdmissionsModel(self._steered(scenario, choices), order, choices.applicants)
        years = self._steered_years(timeline_of(scenario), choices)
        order = _order(choices, years.authorities, scenario.seed)
        return YearsModel(years, None, order, choices.applicants, choices.authorities)

    def _steered(self, scenario: Scenario, choices: Choices) -> Scenario:
        market = scenario.market
        rules = []
        # An APM is given as None, so that it is made again for the new weight.
        for authority, own in zip(market.authorities, rules_set_apart(scenario), strict=True):
            chosen = (self.rules | {TODAY: own})[choices.own_rules.get(authority, choices.rule)]
            rules.append(chosen.get(authority, own) if isinstance(chosen, Mapping) else chosen)
        factor = choices.weight_factor
        return Scenario(
            market,
            scenario.objectives if factor == 1 else scaled_objectives(scenario, factor),
            rules,
            seed=scenario.seed,
            alternatives=scenario.alternatives,
            source=scenario.source,
        )

    def _steered_years(self, years: Timeline, choices: Choices) -> Timeline:
        scenario = self._steered(years.scenario, choices)
        if years.drawn:
            return Drawn(scenario, years.drawn)
        each_year = [self._steered(year, choices) for year in years.terms()]
        return Given(scenario, dict(zip(map(str, years.labels), each_year, strict=True)))


def weight_in_words(objectives: Iterable[Objective], factor: float = 1.0) -> str:
    """'60', or its range if groups or authorities differ. It is empty if none has a weight."""
    weights = [factor * weight for each in set(objectives) for weight in _weights(each)]
    if not weights:
        return ""
    lowest, highest = figure(min(weights)), figure(max(weights))
    return lowest if lowest == highest else f"{lowest} to {highest}"


def _weights(objective: Objective) -> Iterator[float]:
    """The numbers that `reweighted` multiplies. Two kinds of objective have points instead."""
    match objective:
        case Target(weight=given) | Power(weight=given) | Linear(bonus=given):
            yield from given.values() if isinstance(given, Mapping) else [given]
        case Schedule():
            yield from (boost for table in objective.steps.values() for _, boost in table)
        case Overlapping():
            yield from _weights(objective.over)


def _seed_from(typed: str) -> int:
    if not typed.strip().isdecimal() or len(typed.strip()) > 100:
        raise InputError(f"the seed must be a whole number, 0 or more, not '{typed}'")
    return int(typed)


def _order(choices: Choices, authorities: tuple[str, ...], seed: int) -> Sequence[str] | None:
    if typed := parse_order(choices.typed_order, authorities):
        return typed
    shuffled = admission_orders(authorities, 1, seed)[0]
    return dict(zip(ORDERS, [None, authorities[::-1], shuffled], strict=True))[choices.order]
