"""Rules in one currency: the points that they add as a group's seats fill."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from market_sim.analysis.outcome import match
from market_sim.arrays import Floats
from market_sim.markets.columns import Value
from market_sim.rules.base import Rule, recipe_of
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota, Slot
from market_sim.scenario import Scenario


class BoostCurves(NamedTuple):
    """What a rule adds to the score of each group's first, second, ... admitted member."""

    shares: Floats  # (depth,) of the seats, counting the applicant in question
    boosts: Floats  # (G, depth)
    reserved: Floats  # (G,) the share of seats in slots that are open to the group and not to all


def boost_curves(
    rule: Rule,
    groups: tuple[str, ...],
    seats: int,
    depth: int,
    authority: Mapping[str, Value] | None = None,
) -> BoostCurves | None:
    """A rule's boosts for the first `depth` members of each group, at an authority with `seats`.

    It is None for a rule that only has `choose` or reads columns, and where there are no seats.
    """
    recipe, depth = recipe_of(rule, groups, seats, authority), min(seats, depth)
    if recipe is None or not recipe.goes_by_score or depth == 0:
        return None
    boosts = recipe.boosts(depth) if recipe.boosts else np.zeros((len(groups), depth))
    if recipe.bonus is not None:
        boosts = boosts + recipe.bonus[:, None]
    reserved = np.zeros(len(groups))
    for _, size, eligible, _ in recipe.slots:
        reserved += size / seats * (eligible & ~eligible.all())
    return BoostCurves(np.arange(1, depth + 1) / seats, boosts, reserved)


def imitations(scenario: Scenario) -> dict[str, Rule]:
    """One bonus and one quota for all authorities that copy what their APMs do on average."""
    market, outcome = scenario.market, match(scenario.with_rules(None))
    total = np.zeros(len(market.groups))
    for recipe, counts in zip(outcome.scenario.recipes, outcome.counts, strict=True):
        if recipe and recipe.boosts and counts.any():
            boosts, last_place = recipe.boosts(int(counts.max())), (counts - 1).clip(min=0)
            boost_of_the_last = boosts[np.arange(len(counts)), last_place]
            total += counts.sum() * boost_of_the_last
    bonus = (total - total.min()) / max(outcome.matched, 1)
    shares = outcome.counts.sum(axis=0) / max(outcome.matched, 1)
    slots = [
        Slot(name=f"reserved for {group}", share=share, groups=[group])
        for group, share, favoured in zip(market.groups, shares.tolist(), bonus > 0, strict=True)
        if favoured
    ]
    by_group = dict(zip(market.groups, bonus.tolist(), strict=True))
    return {"priority": Priority(by_group, scenario.objectives[0].scale), "quota": Quota(slots)}
