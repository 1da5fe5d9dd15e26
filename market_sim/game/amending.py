"""A scenario after its authorities have changed their terms, or applicants have left."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from market_sim import limits
from market_sim.arrays import Ints, Mask, read_only
from market_sim.errors import InputError
from market_sim.markets.market import Market
from market_sim.markets.variations import with_only
from market_sim.scenario import Scenario


def amended(scenario: Scenario, changes: Mapping[int, Mapping[str, Any]]) -> Scenario:
    """The scenario with other terms for some of its authorities.

    `changes` gives each of those, by index, a new "rule", "objective" or "capacity". An authority
    that uses the APM of its objective goes on doing so when the objective changes.
    """
    market = scenario.market
    objectives, capacity = list(scenario.objectives), market.capacity.copy()
    rules: list[Any] = list(scenario.rules)
    for c, change in changes.items():
        follows_its_objective = getattr(rules[c], "objective", None) is objectives[c]
        if "objective" in change and follows_its_objective:
            rules[c] = None  # which the scenario reads as the new objective's APM
        objectives[c] = change.get("objective", objectives[c])
        rules[c] = change.get("rule", rules[c])
        capacity[c] = _seats(change.get("capacity", capacity[c]))
    if not np.array_equal(capacity, market.capacity):
        market = replace(market, capacity=read_only(capacity))
    source = replace(scenario.source, settings={})  # they would not repeat the new scenario
    return Scenario(market, objectives, rules, seed=scenario.seed, source=source)


def _seats(capacity: object) -> int:
    if not isinstance(capacity, int | np.integer) or not 0 <= capacity <= limits.CAPACITY:
        raise InputError(f"a capacity must be a whole number, 0 or more, not {capacity!r}")
    return int(capacity)


def without(scenario: Scenario, withdrawn: Mask) -> tuple[Scenario, Ints]:
    """The scenario less the applications of the `withdrawn`, and the old indices of the rest."""
    is_kept = ~withdrawn[scenario.market.applicant]
    smaller = with_only(scenario.market, is_kept)
    return Scenario(smaller, scenario.objectives, scenario.rules), np.flatnonzero(is_kept)


def vacant(scenario: Scenario) -> Scenario:
    """The scenario's authorities, with no applicants at all."""
    market, none = scenario.market, np.empty(0, np.int64)
    empty = Market.from_arrays(
        applicants=[],
        groups=market.groups,
        authorities=market.authorities,
        group=none,
        capacity=market.capacity,
        applicant=none,
        authority=none,
        rank=none,
        score=none,
    )
    columns = market.columns.take(none)
    empty = replace(empty, columns=columns, authority_columns=market.authority_columns)
    return Scenario(empty, scenario.objectives, scenario.rules)
