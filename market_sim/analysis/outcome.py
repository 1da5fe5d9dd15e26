"""A matching with its value, its cutoffs and its audit."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from market_sim.analysis.measures import group_table, in_own_numbers, overall, ratio
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.standing import Standing, against_targets, standings
from market_sim.analysis.words import LOWER_IS_BETTER, counted, figure
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, Names
from market_sim.errors import InputError, unknown
from market_sim.matching.checkers import definitions
from market_sim.matching.cutoffs.slot_cutoffs import cutoff_table
from market_sim.matching.cutoffs.thresholds import Thresholds, entry_thresholds
from market_sim.matching.matching import Matching
from market_sim.matching.mechanisms import CAVEATS, Mechanism
from market_sim.matching.solvers.adjustment import efficiency_adjusted
from market_sim.matching.solvers.apm_q import Plan, solve_apm_q
from market_sim.matching.solvers.deferred_acceptance import solve
from market_sim.matching.solvers.fixed_priorities import immediate_acceptance, top_trading_cycles
from market_sim.rules.base import Rule
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario


class Outcome(MarketResult):
    """Who went where. Blocking pairs come from the checkers, never from the solver."""

    command = "match"
    title = "The market, cleared centrally"
    optional_files = ("slot_cutoffs.csv",)

    def __init__(self, scenario: Scenario, matching: Matching, **options: Any) -> None:
        super().__init__(scenario, **options)
        self.matching = matching

    @property
    def matched(self) -> int:
        return len(self.matching.applications)

    @cached_property
    def values(self) -> Floats:
        """(C,) what each authority's class is worth to it."""
        return np.array([self.scenario.value(*each) for each in enumerate(self.matching.classes)])

    @property
    def total_value(self) -> float:
        return float(self.values.sum())

    @cached_property
    def counts(self) -> Ints:
        """(C, G) how many of each group each authority admitted."""
        return np.array([self.market.group_counts(each) for each in self.matching.classes])

    @cached_property
    def thresholds(self) -> Floats:
        """(C, G) the cutoffs."""
        return np.array([each.score for each in self._exact_thresholds])

    @cached_property
    def _exact_thresholds(self) -> list[Thresholds]:
        return [entry_thresholds(self.scenario, *each) for each in enumerate(self.matching.classes)]

    @cached_property
    def blocking(self) -> Ints:
        """The applications that block under the rules."""
        return definitions.blocking_pairs(self.scenario, self.matching)

    @cached_property
    def objective_blocking(self) -> Ints:
        """The applications that block under the objectives."""
        return definitions.objective_blocking_pairs(self.scenario, self.matching)

    @property
    def blocking_pairs(self) -> int:
        return len(self.blocking)

    @property
    def objective_blocking_pairs(self) -> int:
        return len(self.objective_blocking)

    def to_dict(self) -> dict[str, str | None]:
        """Applicant to authority, by name; None for the unmatched."""
        return self.matching.to_dict()

    def why_not_made(self, application: int) -> str:
        """Why the application at this index was never made; empty if it was, as in any match."""
        return ""

    def _rivals(self, application: int) -> Ints:
        """The others whom the application at this index has to compete with.

        They are the class and those who were turned away. A built-in rule takes an outsider just
        if it would from the class alone, but under another the rejected can be worth more together.
        """
        c, matching = self.market.authority[application], self.matching
        admitted = matching.classes[c]
        if application not in admitted and self.scenario.recipes[c]:
            return admitted
        turned_away = matching.preferred_among(self.market.listed[c])
        return np.setdiff1d(np.append(admitted, turned_away), [application])

    @cached_property
    def assignment(self) -> pd.DataFrame:
        """A row for each applicant. The unmatched have an empty authority and no rank."""
        market, matching = self.market, self.matching
        rank = np.zeros(len(market.applicants), np.int64)
        rank[matching.matched] = market.rank[matching.applications]
        return pd.DataFrame(
            {
                "applicant": market.applicants,
                "group": _named(market.groups, market.group),
                "authority": _named([*market.authorities, ""], matching.authority),
                "rank": pd.arrays.IntegerArray(rank, ~matching.matched),
                "seat": self._seat_names(),
            }
        )

    @cached_property
    def cutoffs(self) -> pd.DataFrame:
        """A row for each authority and group."""
        return self._cells().assign(
            admitted=self.counts.ravel(),
            lowest_admitted=np.where(self.counts, self._lowest_admitted, np.nan).ravel(),
            entry_threshold=self.thresholds.ravel(),
        )

    @cached_property
    def slot_cutoffs(self) -> pd.DataFrame:
        """A row for each slot of each authority that uses a quota."""
        slots = (each.slots for each in self._exact_thresholds)
        return cutoff_table(zip(self.market.authorities, slots, strict=True))

    @cached_property
    def by_authority(self) -> pd.DataFrame:
        market, filled = self.market, self.counts.sum(axis=1)
        return pd.DataFrame(
            {
                "authority": market.authorities,
                "rule": [rule.name for rule in self.scenario.rules],
                "capacity": market.capacity,
                "admitted": filled,
                "mean_score": ratio([market.score[c].sum() for c in self.matching.classes], filled),
                "value": self.values,
                "value_per_seat": ratio(self.values, market.capacity),
            }
        )

    @cached_property
    def by_group(self) -> pd.DataFrame:
        return group_table(self.matching)

    def summary(self) -> dict[str, Any]:
        return {
            "applicants": len(self.market.applicants),
            "seats": self.market.seats,
            **overall(self.matching),
            "total_value": self.total_value,
            "value_per_seat": float(ratio(self.total_value, float(self.market.seats))),
            "blocking_pairs": self.blocking_pairs,
            "objective_blocking_pairs": self.objective_blocking_pairs,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "assignment": self.assignment,
            "cutoffs": self.cutoffs,
            "by_authority": self.by_authority,
            "by_group": self.by_group,
        } | ({"slot_cutoffs": self.slot_cutoffs} if len(self.slot_cutoffs) else {})

    def _main_tables(self) -> list[MainTable]:
        note = LOWER_IS_BETTER if self.source.lower_is_better else ""
        return [MainTable(in_own_numbers(self.by_group, self.source), note=note)]

    def finding(self) -> str:
        caveat = CAVEATS.get(self.options.get("mechanism", ""), "")
        return f"{self._in_figures()} {caveat}".rstrip()

    def _in_figures(self) -> str:
        sentences = self._who_is_placed(), self._who_is_short(), self._who_blocks()
        worth = f" The total value is {figure(self.total_value)}." if self.matched else ""
        return " ".join(filter(None, sentences)) + worth

    def _who_is_placed(self) -> str:
        placed = (
            f"{self.matched:,} of {counted(len(self.market.applicants), 'applicant')} got a seat"
        )
        if not self.matched:
            return f"{placed}."
        first = overall(self.matching)["first_choice"]
        if self.matched == 1:
            return f"{placed}, {'' if first else 'but not '}at their first choice."
        some = "all" if first == self.matched else f"{first:,}" if first else "none"
        return f"{placed}, {some} of them at their first choice."

    def _who_is_short(self) -> str:
        market, first = self.market, self._standings[0]
        words = against_targets(self._standings)
        size = int(np.count_nonzero(market.group == market.groups.index(first.group)))
        is_short = words and first.is_short and first.counts_every_seat
        if is_short and size / market.seats < first.target:
            words += f" It has {counted(size, 'applicant')}, too few to reach that."
        return words

    def _who_blocks(self) -> str:
        ruled, wanted = self.blocking_pairs, self.objective_blocking_pairs
        if not ruled and not wanted:
            return "No applicant and authority would both rather have each other."
        pairs = counted(ruled, "blocking pair") if ruled else "no blocking pair"
        others = "as many" if wanted == ruled else f"{wanted:,}" if wanted else "none"
        return (
            f"There {'are' if ruled > 1 else 'is'} {pairs} under the rules, "
            f"{'and' if ruled and wanted else 'but'} {others} under the authorities' objectives."
        )

    @cached_property
    def _standings(self) -> list[Standing]:
        market = self.market
        seats = market.capacity.tolist()
        return standings(market.groups, self.scenario.objectives, seats, self.counts)

    @cached_property
    def _lowest_admitted(self) -> Floats:
        return self.market.lowest_scores(self.matching.applications)

    def _cells(self) -> pd.DataFrame:
        axes = {"authority": self.market.authorities, "group": self.market.groups}
        return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(
            index=False
        )

    def _seat_names(self) -> Names | pd.Series:
        market, rules = self.market, self.scenario.rules
        naming = [c for c, rule in enumerate(rules) if type(rule).seat_names is not Rule.seat_names]
        if not naming:
            return self._no_seat_names()
        names = np.full(len(market.applicants), "", dtype=object)
        for c in naming:
            if len(admitted := self.matching.classes[c]):
                pool, seats = Pool.from_market(market, admitted), int(market.capacity[c])
                names[market.applicant[admitted]] = rules[c].seat_names(pool, seats)
        return names

    def _no_seat_names(self) -> pd.Series:
        return _named([""], np.zeros(len(self.market.applicants), np.int64))


class PlannedOutcome(Outcome):
    """APM-Q's matching, with the quotas and prices that support it in `plan`."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        super().__init__(scenario, plan.matching, mechanism="apm-q")
        self.plan = plan

    @cached_property
    def thresholds(self) -> Floats:
        """With quotas fixed, a newcomer has to beat the last of their own group."""
        return self._lowest_admitted

    @cached_property
    def slot_cutoffs(self) -> pd.DataFrame:
        """It has no rows, since APM-Q does not use the authorities' rules."""
        return cutoff_table([])

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"aggregate_cutoff": self.plan.cutoff}

    def tables(self) -> dict[str, pd.DataFrame]:
        plan, (authorities, groups) = self.plan, self.counts.shape
        quotas = self._cells().assign(
            quota=plan.quotas.ravel(),
            group_price=np.tile(plan.group_prices, authorities),
            seat_price=plan.seat_prices.repeat(groups),
        )
        priorities = self.assignment[["applicant", "group"]].assign(priority=plan.priorities)
        return super().tables() | {"quotas": quotas, "priorities": priorities}

    def _seat_names(self) -> Names | pd.Series:
        return self._no_seat_names()


def _named(names: Sequence[str], codes: Ints) -> pd.Series:
    """A column of `names[code]`. pandas converts each name once, and not once for each row."""
    column = pd.Series(np.array(names, dtype=object))
    return pd.Series(column.array.take(codes), dtype=column.dtype, copy=False)


_SOLVERS: dict[str, Callable[[Scenario], Matching]] = {
    "applicants-propose": solve,
    "authorities-propose": partial(solve, proposing="authorities"),
    "immediate-acceptance": immediate_acceptance,
    "top-trading-cycles": top_trading_cycles,
    "efficiency-adjusted": efficiency_adjusted,
}


@checked
def match(scenario: Scenario, mechanism: Mechanism = "applicants-propose") -> Outcome:
    """Clear the market centrally. Lists are taken as sincere under every mechanism.

    Args:
        scenario: The market, with each authority's objective and rule.
        mechanism: Deferred acceptance, as "applicants-propose" or "authorities-propose"; "apm-q";
            "immediate-acceptance" or "top-trading-cycles", for score alone and bonuses; or
            "efficiency-adjusted", for any substitutable rule.

    Raises:
        InputError: If the mechanism is not defined for the scenario.

    >>> import market_sim as ms
    >>> lists = {"a": ["X", "Y"], "b": ["X", "Y"], "c": ["Y"]}
    >>> market = ms.market_from_dicts(lists, {"X": 1, "Y": 1}, scores={"a": 3, "b": 2, "c": 1})
    >>> ms.match(ms.Scenario(market)).to_dict()
    {'a': 'X', 'b': 'Y', 'c': None}
    >>> ms.match(ms.Scenario(market), "immediate-acceptance").to_dict()
    {'a': 'X', 'b': None, 'c': 'Y'}
    """
    if mechanism not in get_args(Mechanism):
        raise InputError(unknown("mechanism", str(mechanism), get_args(Mechanism)))
    if mechanism == "apm-q":
        return PlannedOutcome(scenario, solve_apm_q(scenario))
    return Outcome(scenario, _SOLVERS[mechanism](scenario), mechanism=mechanism)
