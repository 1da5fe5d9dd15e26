"""What is written down after a year. It is small, so that memory does not grow with the years."""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.matching.cutoffs.slot_cutoffs import SlotCutoff
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching
from market_sim.objectives.base import Objective
from market_sim.rounding import beyond_rounding
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool


class AuthorityRecord(NamedTuple):
    """One authority's year.

    Attributes:
        name: The authority's name.
        strategy: The name of its strategy.
        rule_name: The name of its rule on its menu.
        rule: That rule.
        objective: Its objective.
        capacity: Its seats.
        applied: How many applied to it.
        admitted: How many of each group it admitted.
        thresholds: Each group's cutoff.
        value: What its class was worth.
        regret: How much more the best class from the same pool was worth; NaN if that is too hard
            to find.
        surplus: The value, with scores counted from the lowest of anyone who listed the authority.
            It stays the same if a constant is added to every score, even when seats are empty.
        slots: The cutoff of each slot, if its rule is a quota.
    """

    name: str
    strategy: str
    rule_name: str
    rule: Rule
    objective: Objective
    capacity: int
    applied: int
    admitted: Ints
    thresholds: Floats
    value: float
    regret: float
    surplus: float
    slots: tuple[SlotCutoff, ...] = ()

    @classmethod
    def of(
        cls, intake: Intake, pool: Ints, strategy: str, rule_name: str, optimal: Rule
    ) -> "AuthorityRecord":
        scenario, c = intake.scenario, intake.authority
        return cls(
            name=scenario.market.authorities[c],
            strategy=strategy,
            rule_name=rule_name,
            rule=scenario.rules[c],
            objective=scenario.objectives[c],
            capacity=int(scenario.market.capacity[c]),
            applied=len(pool),
            admitted=intake.counts,
            thresholds=intake.thresholds.score,
            value=intake.value,
            regret=_regret(intake, pool, optimal),
            surplus=intake.value - intake.lowest_score * len(intake.admitted),
            slots=intake.thresholds.slots,
        )


def _regret(intake: Intake, pool: Ints, optimal: Rule) -> float:
    """How much more the class that `optimal` takes from the applications in `pool` is worth."""
    scenario, c = intake.scenario, intake.authority
    seats = int(scenario.market.capacity[c])
    try:
        best = admit(optimal, Pool.from_market(scenario.market, pool), seats)
    except InputError:
        return np.nan  # the exact search under a general objective is over its limit
    ideal = Intake(scenario, c, pool[best])
    scores = scenario.objectives[c].scale(scenario.market.score[ideal.admitted])
    size = abs(ideal.value) + np.abs(scores).sum()  # of the terms, which sets their rounding
    return float(beyond_rounding(ideal.filled_value - intake.filled_value, size))


class YearRecord(NamedTuple):
    """One year of the whole market.

    Attributes:
        label: The year's label, or its number from 1 if it was drawn.
        authorities: A record for each authority that was open, in the market's order.
        applicants: How many of each group there were.
        worse_off: How many of each group did worse than in that year's stable matching.
        better_off: How many did better.
        forecast: The cutoffs that were forecast, by authority and group; None if nobody forecast.
    """

    label: str | int
    authorities: list[AuthorityRecord]
    applicants: Ints
    worse_off: Ints
    better_off: Ints
    forecast: Floats | None

    @classmethod
    def of(
        cls,
        label: str | int,
        matching: Matching,
        stable: Matching,
        authorities: list[AuthorityRecord],
        forecast: Floats | None,
    ) -> "YearRecord":
        everyone = np.bincount(matching.market.group, minlength=len(matching.market.groups))
        worse_off, better_off = matching._worse_and_better_off(stable)
        return cls(label, authorities, everyone, worse_off, better_off, forecast)
