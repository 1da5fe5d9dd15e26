"""A scenario in memory under another seed, as its file would have given it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any, TypeVar

from market_sim.cohorts.synthetic import Origin
from market_sim.cohorts.timeline import timeline_of
from market_sim.errors import InputError
from market_sim.markets.market import Market
from market_sim.markets.ties import is_lottery
from market_sim.markets.variations import redrawn
from market_sim.objectives.base import Objective
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule
from market_sim.rules.best_class import BestClass
from market_sim.scenario import Scenario

Term = TypeVar("Term")


def reseeded(scenario: Scenario, seed: int) -> Scenario:
    """A synthetic market is drawn afresh. Any other keeps its applicants, with a new lottery."""
    if seed == scenario.seed:
        return scenario
    if origin := scenario.source.origin:
        return drawn_again(scenario, origin, seed)
    return in_every_year(scenario, partial(_with_a_new_lottery, seed=seed))


def under_its_own_seed(scenario: Scenario) -> Scenario:
    """A market that was built by hand may have had its lottery from any other seed."""
    return scenario if scenario.source.origin else _with_a_new_lottery(scenario, scenario.seed)


def _with_a_new_lottery(scenario: Scenario, seed: int) -> Scenario:
    market = scenario.market
    if is_lottery(market.ties):
        market, _ = redrawn(market, seed)
    return remade(scenario, market=market, seed=seed)


def drawn_again(scenario: Scenario, origin: Origin, seed: int) -> Scenario:
    """The market that `origin` draws from `seed`, under the scenario's objectives and rules."""
    market = origin.market(seed)
    varies_objectives = any(
        each.synthetic.objective_spread for each in (origin, scenario.source.origin)
    )
    if varies_objectives and origin.objective:
        own = dict(zip(scenario.market.authorities, scenario.objectives, strict=True))
        drawn = zip(
            market.authorities, origin.synthetic.objectives(origin.objective, seed), strict=True
        )
        objectives = [
            own[name] if name in origin.set_apart else objective for name, objective in drawn
        ]
    else:
        objectives = _carried_over(scenario, scenario.objectives, market, "objective")
    return remade(
        scenario,
        market=market,
        objective=objectives,
        rule=_carried_over(scenario, rules_set_apart(scenario), market, "rule"),
        seed=seed,
        source=origin.noted_in(scenario.source, seed),
    )


def in_every_year(scenario: Scenario, change: Callable[[Scenario], Scenario]) -> Scenario:
    """The changed scenario. If it has real years, each of them is changed when it is read."""
    changed = change(scenario)
    if scenario.source.years.read is None:
        return changed
    read = partial(_changed_years, scenario, change)
    plan = replace(changed.source.years, read=read, rule_changes=())
    return remade(changed, source=replace(changed.source, years=plan))


def _changed_years(
    scenario: Scenario, change: Callable[[Scenario], Scenario]
) -> dict[str, Scenario]:
    years = timeline_of(scenario)
    return dict(zip(map(str, years.labels), map(change, years.terms()), strict=True))


def remade(scenario: Scenario, **changes: Any) -> Scenario:
    """The scenario with some arguments of `Scenario` replaced. Its alternatives stay."""
    arguments: dict[str, Any] = {
        "market": scenario.market,
        "objective": scenario.objectives,
        "rule": scenario.rules,
        "seed": scenario.seed,
        "alternatives": scenario.alternatives | scenario._mechanisms,
        "source": scenario.source,
    }
    arguments |= changes
    # The file's settings would not repeat the new scenario.
    arguments["source"] = replace(arguments["source"], settings={})
    return Scenario(**arguments)


def rules_set_apart(scenario: Scenario) -> list[Rule | None]:
    """Each authority's rule, or None if that is the optimal one, which follows its objective."""

    def follows(rule: Rule, objective: Objective) -> bool:
        if type(rule) not in (APM, BestClass):
            return False
        own = vars(rule)["objective"]
        return own is objective or _settings_of(own) == _settings_of(objective)

    pairs = zip(scenario.rules, scenario.objectives, strict=True)
    return [None if follows(rule, objective) else rule for rule, objective in pairs]


def _settings_of(objective: Any) -> object:
    """Equal for two objectives that were typed alike."""
    if not is_dataclass(objective):
        return objective
    return type(objective), [_settings_of(getattr(objective, f.name)) for f in fields(objective)]


def _carried_over(
    scenario: Scenario, terms: Sequence[Term], market: Market, what: str
) -> list[Term]:
    """The scenario's objectives or rules, for `market`. A new authority gets the one of all."""
    by_name: Mapping[str, Term] = dict(zip(scenario.market.authorities, terms, strict=True))
    new = [name for name in market.authorities if name not in by_name]
    if new and any(term is not terms[0] for term in terms):
        raise InputError(
            f"the authorities differ in their {what}s, so it is not clear which to give "
            f"'{new[0]}'; start from a scenario with the most authorities"
        )
    return [by_name.get(name, terms[0]) for name in market.authorities]
