"""The years of a market, each a scenario with applicants of its own.

Real years are given. A drawn year is made when it is asked for, from the seed and its number
alone, so it is the same however many years follow and whichever rules are played.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, read_only
from market_sim.cohorts.resampling import resampled
from market_sim.errors import InputError, listing
from market_sim.markets.account import Account
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, generator
from market_sim.scenario import Rules, Scenario
from market_sim.year_plan import DrawnYears

#: One scenario, which says where its years come from, or a scenario for each year by label.
Scenarios = Scenario | Mapping[Any, Scenario]


class Timeline(ABC):
    """A market's years in order. All have the same `groups`; `authorities` are those of any."""

    scenario: Scenario  # it gives the seed, the alternatives and the plan
    labels: Sequence[str | int]
    groups: tuple[str, ...]
    authorities: tuple[str, ...]
    drawn: DrawnYears | None = None
    _is_internal = True

    def year(self, index: int, seed: int) -> Scenario:
        """The year at `index`, counting from 0."""
        try:
            return self._year(index, seed)
        except InputError as error:
            raise error.at(f"year {self.labels[index]}") from None

    @abstractmethod
    def _year(self, index: int, seed: int) -> Scenario: ...

    @abstractmethod
    def terms(self) -> list[Scenario]:
        """Scenarios that hold the authorities' terms as they were, oldest first, without a draw."""

    @abstractmethod
    def with_rules(self, rules: Rules) -> "Timeline":
        """The same applicants under other rules; see `Scenario.with_rules`."""


class Drawn(Timeline):
    """Years whose applicants are drawn, from a synthetic recipe or from the scenario's market."""

    drawn: DrawnYears

    def __init__(self, scenario: Scenario, drawn: DrawnYears) -> None:
        self.scenario, self.drawn = scenario, drawn
        self.labels = range(1, drawn.count + 1)
        self.groups, self.authorities = scenario.market.groups, scenario.market.authorities

    def _year(self, index: int, seed: int) -> Scenario:
        base, drawn = self.scenario, self.drawn
        of_scores, of_sizes = self._shocks(index, seed)
        draw = base.source.years.draw or partial(resampled, base.market)
        year_seed = int(generator(seed, Stream.YEARS, index).integers(2**63))
        shifts, growth = drawn.score_shock * of_scores, np.exp(drawn.size_shock * of_sizes)
        return _with_market(base, draw(year_seed, shifts, growth))

    def _shocks(self, index: int, seed: int) -> Floats:
        """One year's shocks to each group's scores, and then to its numbers, as a (2, G) array.

        Each is standard normal, and follows an AR(1) process over the years.
        """
        news = generator(seed, Stream.SHOCKS).standard_normal((index + 1, 2, len(self.groups)))
        kept = self.drawn.persistence
        weights = np.float_power(kept, np.arange(index, -1, -1))
        weights[1:] *= np.sqrt(1 - kept**2)
        return np.einsum("y,ykg->kg", weights, news)

    def terms(self) -> list[Scenario]:
        return [self.scenario]

    def with_rules(self, rules: Rules) -> "Drawn":
        return Drawn(self.scenario.with_rules(rules), self.drawn)


class Given(Timeline):
    """Real years, each with a scenario of its own."""

    labels: list[str]

    def __init__(self, scenario: Scenario, years: Mapping[str, Scenario]) -> None:
        self.scenario = scenario
        self.labels, self._years = list(years), list(years.values())
        self.groups = _union(year.market.groups for year in self._years)
        self.authorities = _union(year.market.authorities for year in self._years)

    def _year(self, index: int, seed: int) -> Scenario:
        given = self._years[index]
        # A new market object, so that the arrays worked out from it go when the year ends.
        return _with_market(given, regrouped(given.market, self.groups))

    def terms(self) -> list[Scenario]:
        return self._years

    def with_rules(self, rules: Rules) -> "Given":
        def changed(year: Scenario) -> Scenario:
            if not isinstance(rules, Mapping):
                return year.with_rules(rules)
            named = [name for name in year.market.authorities if name in rules]
            return year.with_rules({name: rules[name] for name in named})

        return Given(self.scenario, dict(zip(self.labels, map(changed, self._years), strict=True)))


def timeline_of(scenario: Scenarios | Timeline, years: int | DrawnYears | None = None) -> Timeline:
    """The years of a scenario.

    `years` is how many to play, or how to draw them. By default the scenario says.
    """
    if isinstance(scenario, Timeline):
        return scenario
    if isinstance(scenario, Mapping):
        return _first_years(_given_in_python(scenario), years)
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, or one for each year by label, not {scenario!r}")
    plan = scenario.source.years
    if isinstance(years, DrawnYears):
        return Drawn(scenario, years)
    if plan.read is None:
        return Drawn(scenario, plan.drawn if years is None else replace(plan.drawn, count=years))
    return _first_years(_given_in_files(scenario, plan.read()), years)


def _given_in_files(scenario: Scenario, years: Mapping[str, Scenario]) -> Given:
    """The years that a scenario's file names, under any rules that were set since it was read."""
    whole = copy(scenario)
    whole.source = replace(scenario.source, reading=_readings(years))
    given = Given(whole, years)
    for rules in scenario.source.years.rule_changes:
        given = given.with_rules(rules)
    return given


def _given_in_python(years: Mapping[Any, Scenario]) -> Given:
    """The first year's scenario stands for the whole, with the sources of all the years."""
    limits.require_within(len(years), limits.YEARS, "years")
    labelled = {str(label): each for label, each in years.items()}
    if not years or not all(isinstance(each, Scenario) for each in years.values()):
        raise InputError("give at least one year, and a Scenario for each")
    if len(labelled) < len(years):
        raise InputError(f"two years have the same label: {listing(map(str, years))}")
    first = copy(next(iter(years.values())))
    sources = [each.source for each in years.values()]
    files = tuple(file for source in sources for file in source.files)
    is_synthetic = any(source.synthetic for source in sources)
    first.source = replace(
        first.source, settings={}, files=files, synthetic=is_synthetic, reading=_readings(years)
    )
    return Given(first, labelled)


def _readings(years: Mapping[Any, Scenario]) -> Account:
    """The account of every table that any of the years read."""
    return _union(year.source.reading for year in years.values())


def _union(lists: Iterable[Iterable[Any]]) -> tuple[Any, ...]:
    """All the items, each once, in the order in which they first appear."""
    return tuple(dict.fromkeys(chain.from_iterable(lists)))


def _first_years(given: Given, count: int | DrawnYears | None) -> Given:
    if count is None:
        return given
    if isinstance(count, DrawnYears):
        raise InputError("years are drawn from one scenario, not from a scenario for each year")
    count = DrawnYears(count).count  # which checks it
    if count > len(given.labels):
        raise InputError(
            f"{count:,} years were asked for, but only {listing(map(str, given.labels))} are given"
        )
    given.labels = given.labels[:count]
    given._years = given._years[:count]
    return given


def regrouped(market: Market, groups: Sequence[str]) -> Market:
    """The market with these groups, which include its own, in this order."""
    recode = np.array([groups.index(name) for name in market.groups])
    return replace(market, groups=tuple(groups), group=read_only(recode[market.group], np.int32))


def _with_market(terms: Scenario, market: Market) -> Scenario:
    """The objectives and rules of `terms`, on another market with the same authorities."""
    return Scenario(market, terms.objectives, terms.rules, seed=terms.seed, source=terms.source)
