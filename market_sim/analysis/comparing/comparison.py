"""Rules and mechanisms side by side, on one market.

Rules can place different numbers of applicants. Total value counts an empty seat as a score of 0,
so its differences would then depend on where the scale of scores starts. A *gain* does not: it
counts each empty seat at the mean score of those whom the scenario's rules place. To place one
more applicant of that score is no gain, and is reported apart.
"""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.comparing import main_tables, targets
from market_sim.analysis.comparing.frontier import Frontier
from market_sim.analysis.comparing.lotteries import Clearing, Lotteries
from market_sim.analysis.comparing.people import People
from market_sim.analysis.comparing.reach import Wish
from market_sim.analysis.comparing.rows import APM, APM_Q, CURRENT, MERIT, PLANNER
from market_sim.analysis.measures import changes, in_own_numbers, ratio, shares
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.words import SCORE_ALONE, TODAY, capitalised, rough, with_margin
from market_sim.arrays import Floats
from market_sim.errors import UnknownKeyError, listing, unknown
from market_sim.markets.columns import is_tiebreak
from market_sim.markets.ties import is_lottery
from market_sim.markets.variations import never_ties
from market_sim.matching.mechanisms import CAVEATS
from market_sim.rounding import beyond_rounding
from market_sim.scenario import Scenario, scaled_scores
from market_sim.workers.runner import Progress


class Comparison(MarketResult):
    """One market under several rules, side by side. `compare` returns it.

    Start with `table` for the figures, and `assignments` for who goes where. Rules are named as in
    `outcomes`. Only `chances` and `differences` are over lotteries; everything else is under the
    scenario's own tie-breaks. Where lower scores are better, the tables have them negated.

    Attributes:
        outcomes: The `Outcome` of each rule by name: "merit" for score alone, "scenario" for
            today's rule, the alternatives, "APM", and the benchmark.
        efficient: The benchmark's name, "APM-Q" or "planner"; or None if there is none.
        notes: Sentences on why APM-Q does not apply, and on what the comparison assumes.
        scenario: The scenario, with today's rules.
        market: Its market.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     {"ann": ["North"], "bo": ["North"]},
        ...     {"North": 1},
        ...     scores={"ann": 80, "bo": 85},
        ...     groups={"ann": "rural", "bo": "urban"},
        ... )
        >>> found = ms.compare(ms.Scenario(market, ms.Linear({"rural": 8}), ms.Merit()))
        >>> found.outcomes["APM"].to_dict()
        {'ann': 'North', 'bo': None}
        >>> found.gain_per_seat("APM", over="scenario")
        3.0
    """

    command = "compare"
    title = "Rules compared"
    _how_to_get = "Get one from compare(scenario)"
    optional_files = ("chances.csv", "differences.csv", "frontier.csv")

    def __init__(self, scenario: Scenario, outcomes: dict[str, Outcome], notes: list[str]) -> None:
        super().__init__(scenario)
        self.outcomes, self._benchmark_notes = outcomes, notes
        self.notes = notes + self._caveats
        self.efficient = next((name for name in (APM_Q, PLANNER) if name in outcomes), None)
        self._lotteries: Lotteries | None = None
        self._frontier: Frontier | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each `rule`.

        The columns are the figures of `Outcome.summary` that differ by rule; `score_per_seat` and
        `diversity_per_seat`, which add up to the value per seat; a `share: GROUP` of those placed
        for each group; and `more_placed` and `gain_per_seat`, which are against today's rule.
        """
        seats = float(self.market.seats)
        rows = []
        for name, outcome in self.outcomes.items():
            row = outcome.summary()
            for same_for_all in "applicants", "seats", "aggregate_cutoff":
                row.pop(same_for_all, None)
            score = self._merit[outcome.matching.applications].sum()
            row["score_per_seat"] = float(ratio(score, seats))
            row["diversity_per_seat"] = float(ratio(outcome.total_value - score, seats))
            against = {
                "more_placed": outcome.matched - self.outcomes[CURRENT].matched,
                "gain_per_seat": self.gain_per_seat(name, CURRENT),
            }
            rows.append({"rule": name} | row | shares(outcome.matching) | against)
        return pd.DataFrame(rows)

    @cached_property
    def by_group(self) -> pd.DataFrame:
        """The rows of `Outcome.by_group` for each `rule`, and what changes from today's rule.

        The further columns count those who `gain_a_place`, `lose_a_place`, and `move_up` or
        `move_down` their list.
        """
        current = self.outcomes[CURRENT].matching
        return _stacked(
            {
                name: outcome.by_group.merge(changes(current, outcome.matching), on="group")
                for name, outcome in self.outcomes.items()
            }
        )

    @cached_property
    def by_authority(self) -> pd.DataFrame:
        """The rows of `Outcome.by_authority` for each `rule`."""
        tables = {name: each.by_authority for name, each in self.outcomes.items()}
        return _stacked({name: table.drop(columns="rule") for name, table in tables.items()})

    @cached_property
    def shares(self) -> pd.DataFrame:
        """A row for each `rule`, `authority` and `group`.

        The other columns are the number `admitted`, their `share` of the seats, and the `target`.
        """
        wanted = targets.targets(self.scenario).ravel()
        return _stacked(
            {
                name: outcome._cells().assign(
                    admitted=outcome.counts.ravel(),
                    share=self._people.seat_shares(outcome).ravel(),
                    target=wanted,
                )
                for name, outcome in self.outcomes.items()
            }
        )

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """A row for each `applicant`: their `group`, and their authority or "" under each rule."""
        people = self.outcomes[CURRENT].assignment[["applicant", "group"]]
        placed = {name: each.assignment["authority"] for name, each in self.outcomes.items()}
        return pd.concat([people, pd.DataFrame(placed)], axis=1)

    @property
    def chances(self) -> pd.DataFrame | None:
        """Each applicant's chances over the lotteries, or None if none were asked for.

        An applicant has a row for each authority that would accept them, and one for no seat. The
        columns are `applicant`, `group`, `authority`, `rank`, and the chance under each rule.
        """
        return self._lotteries.chances if self._lotteries else None

    @property
    def differences(self) -> pd.DataFrame | None:
        """How every two rules differ over the lotteries, or None if none were asked for.

        There is a row for each `rule`, the rule that it is set `against`, and each `measure`. The
        `mean` difference has a 95% interval from `low` to `high`, and a `verdict` in words. 95% of
        single draws lie from `one_draw_low` to `one_draw_high`.
        """
        return self._lotteries.differences if self._lotteries else None

    @property
    def frontier(self) -> pd.DataFrame | None:
        """What each `weight` on the mix of groups gives, or None if that was not asked for.

        APM's columns are `matched`, `first_choice`, `mean_rank`, `mean_score`, each `share: GROUP`,
        `gain_a_place` and `lose_a_place`. `bonus` and `quota` describe the best of each kind that
        was found at that weight, and their figures follow, led by `bonus_` and `quota_`.
        """
        return self._frontier.table if self._frontier else None

    @cached_property
    def _people(self) -> People:
        return People(self.outcomes)

    @property
    def _values(self) -> pd.DataFrame:
        """The figures of value, for each row that a reader sees. Pairs are under its first rule."""
        columns = ["rule", "gain_per_seat", "blocking_pairs", "objective_blocking_pairs"]
        return self._as_rows(self.table[columns])

    @property
    def _groups(self) -> pd.DataFrame:
        """`by_group` for each row that a reader sees, with scores in the user's own numbers."""
        return in_own_numbers(self._as_rows(self.by_group), self.source)

    def _as_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Only the first rule of each row that a reader sees, in order and under its label."""
        labels = {row.name: row.label for row in self._people.rows}
        return table.set_index("rule").loc[list(labels)].rename(labels).reset_index()

    @cached_property
    def _out_of_reach(self) -> list[str]:
        return targets.out_of_reach(self.scenario)

    def _draw(self, clear: Clearing, count: int, progress: Progress | None) -> None:
        """Repeat the comparison under `count` lotteries."""
        self._lotteries = Lotteries(self.market, self.seed, CURRENT)
        self.options["lotteries"] = count
        for done in range(1, count + 1):
            self._lotteries.draw(clear)
            if progress:
                progress(done, count)
        self.notes += self._lottery_notes

    def _trace(self, wanted: Mapping[int, float], progress: Progress | None) -> None:
        """Trace the frontier, to the `wanted` shares or else to the leading group's target."""
        first = self._people.focus[0]
        target = float(targets.market_targets(self.scenario)[first])
        wishes = [Wish(group, share) for group, share in wanted.items()]
        if not wishes and not np.isnan(target):
            wishes = [Wish(first, target, is_of_seats=True)]
        each_rules = (each.scenario.rules for each in self.outcomes.values())
        for_all = [rules[0] for rules in each_rules if all(rule is rules[0] for rule in rules)]
        self._frontier = Frontier(self.outcomes[CURRENT], self._empty_seat)
        self._frontier.trace(wishes, for_all, progress)

    @property
    def _lottery_notes(self) -> list[str]:
        notes = []
        if not is_lottery(self.market.ties):
            notes.append("The lotteries take the place of the tables' own tie-breaks.")
        if fixed := self._possible_lotteries():
            advice = 'If that is a lottery, take it out of the order and set ties = "column".'
            if self.market.ties == "column":
                advice = "If that is the tie-break, take it out of the order: it comes last anyway."
            notes.append(f"Slots rank by {listing(fixed)}, which is not drawn again. {advice}")
        if PLANNER in self.outcomes:
            notes.append("The planner draws no lots, and is left out of the lotteries.")
        return notes

    def _possible_lotteries(self) -> list[str]:
        """The columns that slots rank by and that never tie, as lottery numbers would not."""
        recipes = {recipe for each in self.outcomes.values() for recipe in each.scenario.recipes}
        slots = [each.slot for recipe in recipes if recipe for each in recipe.slots]
        ranked = {name for slot in slots for name in slot._ranked_columns}
        if self.market.ties == "column":
            ranked = {name for name in ranked if not is_tiebreak(name)}
        return sorted(name for name in ranked if never_ties(self.market, name))

    @property
    def _caveats(self) -> list[str]:
        mechanisms = dict.fromkeys(each.options.get("mechanism") for each in self.outcomes.values())
        return [CAVEATS[name] for name in mechanisms if name in CAVEATS]

    def gain_per_seat(self, name: str, over: str) -> float:
        """Return how much more the classes under one rule are worth than those under another.

        An empty seat counts at the mean score of those whom today's rule places. So the gain does
        not depend on where the scale of scores starts, even if the rules place different numbers.

        Args:
            name: The name of a rule in `outcomes`.
            over: The name of the rule to set it against.

        Returns:
            The gain, in points per seat of the whole market. It is negative for a loss.

        Raises:
            InputError: If either name is not in `outcomes`.
        """
        for rule in name, over:
            if not isinstance(rule, Hashable) or rule not in self.outcomes:
                raise UnknownKeyError(unknown("rule", str(rule), map(str, self.outcomes)))
        gain = self._worth(name).sum() - self._worth(over).sum()
        size = self._size(name).sum() + self._size(over).sum()
        return float(ratio(beyond_rounding(gain, size), float(self.market.seats)))

    def _gains_by_authority(self, name: str, over: str) -> Floats:
        """(C,) the gain of each authority, per seat of its own."""
        gains, size = self._worth(name) - self._worth(over), self._size(name) + self._size(over)
        return ratio(beyond_rounding(gains, size), self.market.capacity)

    def _worth(self, name: str) -> Floats:
        """(C,) each class's value, with scores counted from that of an empty seat."""
        outcome = self.outcomes[name]
        return outcome.values - self._empty_seat * outcome.counts.sum(axis=1)

    def _size(self, name: str) -> Floats:
        """(C,) how large the numbers behind `_worth` are."""
        outcome = self.outcomes[name]
        scores = [np.abs(self._merit[each]).sum() for each in outcome.matching.classes]
        return np.abs(outcome.values) + scores

    @cached_property
    def _merit(self) -> Floats:
        """(E,) each application's score, on the scale of its authority's objective."""
        return scaled_scores(self.market, [each.scale for each in self.scenario.objectives])

    @cached_property
    def _empty_seat(self) -> float:
        """The score that an empty seat counts as. If today's rule places nobody, APM's is used."""
        counted_from = CURRENT if self.outcomes[CURRENT].matched else APM
        placed = self.outcomes[counted_from].matching.applications
        return float(self._merit[placed].mean()) if len(placed) else 0.0

    def summary(self) -> dict[str, Any]:
        """Return the rows of `table` as `rules`, and each rule's `gain_per_seat` over today's.

        It also has `efficient`, `notes`, the rules with the `same_outcome`, and any
        `targets_out_of_reach`. Lotteries add their number and how many applicants are
        `moved_by_luck`, and a `frontier` adds the weight found for each wanted share.
        """
        table = self.table.set_index("rule")
        summary = {
            "rules": table.to_dict(orient="index"),
            "gain_per_seat": table["gain_per_seat"].to_dict(),
            "efficient": self.efficient,
            "notes": self.notes,
            "same_outcome": [row.names for row in self._people.rows if len(row.names) > 1],
            "targets_out_of_reach": self._out_of_reach,
        }
        if self._lotteries:
            summary["lotteries"] = self._lotteries.count
            summary["moved_by_luck"] = self._lotteries.moved_by_luck
        if self._frontier:
            summary["frontier"] = self._frontier.summary()
        return summary

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `table` as "comparison", and every other table that is not None by its name."""
        tables = {
            "comparison": self.table,
            "by_group": self.by_group,
            "by_authority": self.by_authority,
            "assignments": self.assignments,
            "shares": self.shares,
            "chances": self.chances,
            "differences": self.differences,
            "frontier": self.frontier,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def _main_tables(self) -> list[MainTable]:
        """People first, then shares against targets, then value; and what else was asked for."""
        people = self._people
        tables = [MainTable(people.table)]
        if people.shown_groups and self.market.seats:
            tables.append(main_tables.shares_by_authority(people))
        if self._frontier and not self._frontier.is_flat:
            tables.append(main_tables.some_weights(self._frontier, people))
        tables.append(MainTable(self._values, self._in_value()))
        if self._lotteries:
            tables.append(main_tables.over_lotteries(self._lotteries.differences, self.outcomes))
        return tables

    def finding(self) -> str:
        """Say what changes for whom, and what that costs in scores. Each line is a paragraph."""
        out_of_reach = [f"{capitalised(each)}." for each in self._out_of_reach[:1]]
        weights = self._frontier.finding() if self._frontier else ""
        paragraphs = [*self._people.paragraphs(), *out_of_reach, weights, self._over_lotteries()]
        return "\n".join(filter(None, paragraphs))

    @property
    def _rival(self) -> tuple[str, str]:
        """What APM is set against, by its name and in words."""
        return (MERIT, SCORE_ALONE) if self._people.apm_is_in_use else (CURRENT, TODAY)

    def _in_value(self) -> str:
        """What APM and the benchmark are worth to the authorities, in a sentence or two."""
        if len(self._people.rows) == 1:
            return (
                "Every rule gives the same classes, so each is worth the same to the authorities."
            )
        rival, words = self._rival
        gain = self.gain_per_seat(APM, rival)
        worth = f"{rough(abs(gain))} points per seat {'more' if gain > 0 else 'less'} than"
        measure = "By the authorities' objectives"
        if self._people.cap:
            measure += ", caps included"
        found = f"{measure}, APM is worth {worth if gain else 'the same as'} {words}."
        if not self.efficient:
            return found
        central = "The central plan APM-Q" if self.efficient == APM_Q else "A central planner"
        gain = self.gain_per_seat(self.efficient, APM)
        if not gain > 0:
            return f"{found} {central} would add nothing."
        return f"{found} {central} would add {rough(gain)} points per seat to APM."

    def _over_lotteries(self) -> str:
        if (drawn := self._lotteries) is None or not self.market.seats:
            return ""
        rival, words = self._rival
        placed, worth = (
            with_margin(*drawn.difference(APM, rival, each))
            for each in ("matched", "gain_per_seat")
        )
        moved = "nobody"
        if drawn.moved_by_luck:
            moved = f"{rough(drawn.moved_by_luck)} applicants on average"
        return (
            f"That is under one draw of the tie-breaks. Over {drawn.count:,} lotteries, APM's "
            f"difference from {words} is {placed} in applicants placed and {worth} in points per "
            f"seat. Under {TODAY}, a new draw alone changes the outcome for {moved}."
        )


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables one above another, with each one's name in a first column, `rule`."""
    return pd.concat(tables, names=["rule"]).reset_index(level="rule").reset_index(drop=True)
