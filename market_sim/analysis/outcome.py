"""Clearing a market centrally, and the outcome: who went where, at what cutoffs, worth what."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from market_sim.analysis.measures import group_table, in_own_numbers, overall, ratio
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.standing import Standing, against_targets, standings
from market_sim.analysis.words import LOWER_IS_BETTER, count_or, figure
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, Names
from market_sim.errors import InputError, counted, unknown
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
    """Who went where, what that is worth to the authorities, and whether it is stable.

    `match` returns it. Start with `to_dict()` or `assignment` for the applicants, `by_group` for
    the groups, and `cutoffs` for the scores that it took. In the shapes of arrays, C is the number
    of authorities and G that of groups, each in the market's order. Where lower scores are better,
    every score here is negated.

    A *blocking pair* is an applicant and an authority that would both rather have each other than
    keep what they have. A matching with none is *stable*. The pairs are counted by code that
    shares no logic with the solvers.

    Attributes:
        scenario: The scenario that was cleared.
        market: Its market.
        matching: The matching as arrays. `matching.authority` has each applicant's authority by
            its index, or −1, and `matching.classes` the applications that each authority admitted.
        plan: Under "apm-q" only, the `quotas` (C, G), `group_prices` (G,), `seat_prices` (C,),
            applicants' `priorities` and aggregate `cutoff` that support the matching.

    Examples:
        >>> lists = {"ann": ["North", "South"], "bo": ["North"], "cy": ["North"]}
        >>> scores = {"ann": 70, "bo": 85, "cy": 60}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> outcome = ms.match(ms.Scenario(market))
        >>> outcome.to_dict()
        {'ann': 'South', 'bo': 'North', 'cy': None}
        >>> outcome.matched, outcome.total_value, outcome.blocking_pairs
        (2, 155.0, 0)
    """

    command = "match"
    title = "The market, cleared centrally"
    optional_files = ("slot_cutoffs.csv",)
    _how_to_get = "Get one from match(scenario) or run(scenario)"

    def __init__(self, scenario: Scenario, matching: Matching, **options: Any) -> None:
        super().__init__(scenario, **options)
        self.matching = matching

    @property
    def matched(self) -> int:
        """How many applicants are placed."""
        return len(self.matching.applications)

    @cached_property
    def values(self) -> Floats:
        """What each authority's class is worth to it under its objective, as a (C,) array."""
        return np.array([self.scenario.value(*each) for each in enumerate(self.matching.classes)])

    @property
    def total_value(self) -> float:
        """The sum of `values` over the authorities."""
        return float(self.values.sum())

    @cached_property
    def counts(self) -> Ints:
        """How many of each group each authority admitted, as a (C, G) array."""
        return np.array([self.market.group_counts(each) for each in self.matching.classes])

    @cached_property
    def thresholds(self) -> Floats:
        """The cutoffs, as a (C, G) array: the score that one more of a group would need to get in.

        A cutoff is −inf where anyone would get in, and inf where nobody would. It need not be the
        lowest admitted score, since a newcomer may displace a member of another group.
        """
        return np.array([each.score for each in self._exact_thresholds])

    @cached_property
    def _exact_thresholds(self) -> list[Thresholds]:
        return [entry_thresholds(self.scenario, *each) for each in enumerate(self.matching.classes)]

    @cached_property
    def blocking(self) -> Ints:
        """The indices of the applications that are counted in `blocking_pairs`."""
        return definitions.blocking_pairs(self.scenario, self.matching)

    @cached_property
    def objective_blocking(self) -> Ints:
        """The indices of the applications that are counted in `objective_blocking_pairs`."""
        return definitions.objective_blocking_pairs(self.scenario, self.matching)

    @property
    def blocking_pairs(self) -> int:
        """How often an applicant prefers an authority whose rule would take them."""
        return len(self.blocking)

    @property
    def objective_blocking_pairs(self) -> int:
        """How often an applicant prefers an authority that, by its objective, wants them.

        It wants them if it has a free seat, or would gain by swapping them for someone whom it
        admitted. A bonus or a quota can leave such pairs even where `blocking_pairs` is 0.
        """
        return len(self.objective_blocking)

    def to_dict(self) -> dict[str, str | None]:
        """Return each applicant's authority by name, with None for one who has no seat."""
        return self.matching.to_dict()

    @checked
    def why_not_made(self, application: int) -> str:
        """Say why an applicant did not apply to an authority on their list.

        In a central match every application is made, so only a `Run` has a reason to give.

        Args:
            application: An index into the market's arrays of applications.

        Returns:
            The reason, or "" if the application was made; for a `Run`, in its last season.

        Raises:
            InputError: If the market has no such application.
        """
        count = len(self.market.score)
        if not -count <= application < count:
            raise InputError(f"there is no application {application}; the market has {count:,}")
        return self._why_not_made(application)

    def _why_not_made(self, application: int) -> str:
        return ""

    def _rivals(self, application: int) -> Ints:
        """The others whom the application at this index has to compete with.

        They are the class and those who were turned away. For an outsider under a built-in rule,
        the class alone gives the same answer. Under another rule it may not, since the outsider
        and someone else who was turned away can be worth more together.
        """
        c, matching = self.market.authority[application], self.matching
        admitted = matching.classes[c]
        if application not in admitted and self.scenario.recipes[c]:
            return admitted
        turned_away = matching.preferred_among(self.market.listed[c])
        return np.setdiff1d(np.append(admitted, turned_away), [application])

    @cached_property
    def assignment(self) -> pd.DataFrame:
        """A row for each applicant.

        The columns are `applicant`, `group`, `authority`, its `rank` on their list, and `seat`, the
        name of the slot that took them. One who has no seat has "" for an authority, and no rank.
        """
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
        """A row for each authority and group.

        The columns are `authority`, `group`, the number `admitted`, the `lowest_admitted` score,
        and `entry_threshold`, which is the cutoff of `thresholds`.
        """
        return self._cells().assign(
            admitted=self.counts.ravel(),
            lowest_admitted=np.where(self.counts, self._lowest_admitted, np.nan).ravel(),
            entry_threshold=self.thresholds.ravel(),
        )

    @cached_property
    def slot_cutoffs(self) -> pd.DataFrame:
        """A row for each slot of each authority that uses a quota.

        The columns are `authority`, `slot`, its own `seats`, the unfilled ones `passed_to_it`, the
        number `admitted`, the `cutoff` in words, and as numbers its score (`entry_threshold`) and
        its `tiebreak`, where it has them.
        """
        slots = (each.slots for each in self._exact_thresholds)
        return cutoff_table(zip(self.market.authorities, slots, strict=True))

    @cached_property
    def by_authority(self) -> pd.DataFrame:
        """A row for each authority.

        The columns are `authority`, `rule`, `capacity`, the number `admitted`, their `mean_score`,
        the class's `value` and its `value_per_seat`.
        """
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
        """A row for each group.

        The columns are `group`, `applicants`, the number placed (`matched`), their `share` of all
        who are placed, the number who got their `first_choice`, and the `mean_rank` and
        `mean_score` of those placed.
        """
        return group_table(self.matching)

    def summary(self) -> dict[str, Any]:
        """Return the headline figures.

        They are `applicants`, `seats`, `matched`, `first_choice`, `mean_rank`, `mean_score`,
        `total_value`, `value_per_seat`, `blocking_pairs` and `objective_blocking_pairs`.
        """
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
        """Return `assignment`, `cutoffs`, `by_authority`, `by_group`, and any `slot_cutoffs`."""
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
        """Say how many are placed, how the groups stand, and whether any pair blocks."""
        caveat = CAVEATS.get(self.options.get("mechanism", ""), "")
        return f"{self._in_figures()} {caveat}".rstrip()

    def _in_figures(self) -> str:
        sentences = self._who_is_placed(), self._who_is_short(), self._who_blocks()
        worth = f" The total value is {figure(self.total_value)}." if self.matched else ""
        return " ".join(filter(None, sentences)) + worth

    def _who_is_placed(self) -> str:
        everyone = counted(len(self.market.applicants), "applicant")
        placed = f"{self.matched:,} of {everyone} got a seat"
        if not self.matched:
            return f"{placed}."
        first = overall(self.matching)["first_choice"]
        if self.matched == 1:
            return f"{placed}, {'' if first else 'but not '}at their first choice."
        some = "all" if first == self.matched else count_or(first, "none")
        return f"{placed}, {some} of them at their first choice."

    def _who_is_short(self) -> str:
        """How the leading group stands against its target, and whether it is too small for it."""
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
        others = "as many" if wanted == ruled else count_or(wanted, "none")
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
        """A row for each authority and group, in the order of a flattened (C, G) array."""
        axes = {"authority": self.market.authorities, "group": self.market.groups}
        return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(
            index=False
        )

    def _seat_names(self) -> Names | pd.Series:
        """(N,) the slot that took each applicant, or "" where the rule names no seats."""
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
    """Clear the market centrally, as a clearing house would, from everyone's full list.

    The lists are taken as sincere under every mechanism.

    Args:
        scenario: The market, with each authority's objective and rule.
        mechanism: How to clear it. "applicants-propose" is deferred acceptance, which gives the
            stable matching that applicants like best, and "authorities-propose" gives the one that
            authorities like best. "apm-q" is the central plan with the highest total value, and
            ignores the authorities' rules. "immediate-acceptance" and "top-trading-cycles" take
            only score alone and bonuses. "efficiency-adjusted" is Kesten's adjustment of deferred
            acceptance, for any substitutable rule.

    Returns:
        The `Outcome`.

    Raises:
        InputError: If the mechanism is unknown, or is not defined for the scenario.

    Examples:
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
