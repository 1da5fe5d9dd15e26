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
    name: str
    strategy: str
    rule_name: str  # on its menu
    rule: Rule
    objective: Objective
    capacity: int
    applied: int
    admitted: Ints  # (G,)
    thresholds: Floats  # (G,)
    value: float
    regret: float  # the value of the best class from its pool, less `value`
    #: The value, with scores counted from the lowest of anyone who listed the authority. It stays
    #: the same if a constant is added to every score, even when seats are empty.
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
    scenario, c = intake.scenario, intake.authority
    seats = int(scenario.market.capacity[c])
    try:
        best = admit(optimal, Pool.from_market(scenario.market, pool), seats)
    except InputError:
        return np.nan  # the exact search under a general objective is over its limit
    ideal = Intake(scenario, c, pool[best])
    scores = scenario.objectives[c].scale(scenario.market.score[ideal.admitted])
    size = abs(ideal.value) + np.abs(scores).sum()
    return float(beyond_rounding(ideal.filled_value - intake.filled_value, size))


class YearRecord(NamedTuple):
    label: str | int
    authorities: list[AuthorityRecord]
    applicants: Ints  # (G,)
    worse_off: Ints  # (G,) than in that year's stable matching
    better_off: Ints  # (G,)
    forecast: Floats | None  # (C, G) of the thresholds, if any applicants make one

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
