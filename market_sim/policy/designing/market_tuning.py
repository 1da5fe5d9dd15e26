"""Each authority's best fixed rules, from the pools that it faces in the game."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market_sim.analysis.years import year_by_year
from market_sim.game.applying.strategies import Equilibrium
from market_sim.game.years import YearsModel
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule
from market_sim.rules.pool import Pool
from market_sim.rules.quota import Quota
from market_sim.tuning.families import FAMILIES, Tuner
from market_sim.tuning.ledger import contenders
from market_sim.tuning.risk import RiskAversion


class Terms(NamedTuple):
    """An authority's rule, objective and capacity, in the latest year in which it has seats."""

    rule: Rule
    objective: Objective
    capacity: int


class Tuned(NamedTuple):
    """One authority's best rule and the search's guarantee, each by family."""

    rules: dict[str, Rule]
    guarantees: dict[str, str]


def pools_faced(
    model: YearsModel, terms: dict[str, Terms], years: range, done: Callable[[], None]
) -> dict[str, list[Pool]]:
    """Play `model` to its end, and keep each authority's pools of the `years`, counted from 0."""
    pools: dict[str, list[Pool]] = {name: [] for name in terms}
    for played in year_by_year(model):
        if played - 1 in years:
            for name, pool in _candidates(model).items():
                if name in terms:
                    pools[name].append(contenders(pool, terms[name].capacity))
        done()
    return pools


def _candidates(model: YearsModel) -> dict[str, Pool]:
    """Those who applied, and those who would have under another rule.

    Equilibrium applicants stay away only because they know that they would be turned down. So any
    of them who prefers the authority to their seat is a candidate, which makes the order matter
    as little here as it does to them.
    """
    market = model.market
    foresees = np.array([isinstance(strategy, Equilibrium) for strategy in model.strategies])
    is_candidate = model.matching.preferred & foresees[model.strategy_of][market.applicant]
    is_candidate[np.concatenate(list(model.pools.values()))] = True
    return {
        name: Pool.from_market(market, listed[is_candidate[listed]])
        for name, listed in zip(market.authorities, market.listed, strict=True)
    }


def tuned_on(
    pools: list[Pool], terms: Terms, risk_aversion: RiskAversion, reserve_for: Sequence[str] | None
) -> Tuned | None:
    """The best rule of each family on one authority's pools, or None if nobody applied."""
    tuner = Tuner.on_pools(pools, terms.capacity, terms.objective, risk_aversion, reserve_for)
    if tuner is None:
        return None
    return Tuned(
        {family: tuner.best(family) for family in FAMILIES},
        {family: tuner.guarantee(family) for family in FAMILIES},
    )


def in_shares(tuned: Tuned, capacity: int) -> Tuned:
    """The same rules, with quotas in a form that suits other capacities too."""

    def scalable(rule: Rule) -> Rule:
        if not isinstance(rule, Quota):
            return rule
        slots = [
            replace(slot, seats=None, share=slot.size(capacity) / capacity) for slot in rule.slots
        ]
        return Quota(slots)

    return tuned._replace(rules={family: scalable(rule) for family, rule in tuned.rules.items()})
