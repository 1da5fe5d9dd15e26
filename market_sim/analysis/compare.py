"""Rules and mechanisms side by side, on one market.

Rules can place different numbers of applicants. Total value counts an empty seat as a score of 0,
so its differences would then depend on where the scale of scores starts. A *gain* does not: it
counts each empty seat at the mean score of those whom the scenario's rules place. To place one
more applicant of that score is no gain, and is reported apart.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.lotteries import HEADINGS, Lotteries, require_count
from market_sim.analysis.measures import changes, ratio, shares
from market_sim.analysis.outcome import Outcome, match
from market_sim.analysis.result import MarketResult, figure, with_margin
from market_sim.analysis.runner import Progress
from market_sim.arrays import Floats
from market_sim.columns import is_tiebreak
from market_sim.errors import InputError, listing
from market_sim.market import Market
from market_sim.matching.apm_q import failed_assumptions
from market_sim.matching.mechanisms import CAVEATS
from market_sim.matching.planner import solve_planner
from market_sim.rounding import beyond_rounding
from market_sim.rules.priority import Merit
from market_sim.scenario import Alternative, Scenario, mechanism_of, scaled_scores
from market_sim.ties import is_lottery
from market_sim.variations import never_ties

MERIT, CURRENT, APM, APM_Q, PLANNER = "merit", "scenario", "APM", "APM-Q", "planner"


class Comparison(MarketResult):
    """`outcomes` by name. `efficient` names the benchmark, and `notes` say why, with any caveats.

    If lotteries were asked for, `chances` and `differences` are over those. Everything else is
    under the scenario's own tie-breaks.
    """

    command = "compare"
    title = "Rules compared"
    optional_files = ("chances.csv", "differences.csv")

    def __init__(self, scenario: Scenario, outcomes: dict[str, Outcome], notes: list[str]) -> None:
        super().__init__(scenario)
        self.outcomes, self._benchmark_notes = outcomes, notes
        self.notes = notes + self._caveats
        self.efficient = next((name for name in (APM_Q, PLANNER) if name in outcomes), None)
        self._lotteries: Lotteries | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each rule. Value per seat is `score_per_seat` plus `diversity_per_seat`.

        `more_placed` and `gain_per_seat` are against the scenario's own rules.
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
        """Gains and losses are counted from the scenario's own rules."""
        current = self.outcomes[CURRENT].matching
        return _stacked(
            {
                name: outcome.by_group.merge(changes(current, outcome.matching), on="group")
                for name, outcome in self.outcomes.items()
            }
        )

    @cached_property
    def by_authority(self) -> pd.DataFrame:
        tables = {name: each.by_authority for name, each in self.outcomes.items()}
        return _stacked({name: table.drop(columns="rule") for name, table in tables.items()})

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """Each applicant's authority under each rule."""
        people = self.outcomes[CURRENT].assignment[["applicant", "group"]]
        placed = {name: each.assignment["authority"] for name, each in self.outcomes.items()}
        return pd.concat([people, pd.DataFrame(placed)], axis=1)

    @property
    def chances(self) -> pd.DataFrame | None:
        """Each applicant's chance of each authority, and of none, with a column for each rule."""
        return self._lotteries.chances if self._lotteries else None

    @property
    def differences(self) -> pd.DataFrame | None:
        """Every measure's difference between every two rules, with its 95% interval."""
        return self._lotteries.differences if self._lotteries else None

    def _draw(
        self, entries: Mapping[str, Alternative], count: int, progress: Progress | None
    ) -> None:
        own = self.scenario

        def clear(market: Market) -> tuple[Mapping[str, Outcome], pd.DataFrame]:
            scenario = Scenario(market, own.objectives, own.rules)
            outcomes = _cleared(scenario, entries)
            return outcomes, Comparison(scenario, outcomes, []).table

        self._lotteries = Lotteries(self.market, self.seed, CURRENT)
        self.options["lotteries"] = count
        for done in range(1, count + 1):
            self._lotteries.draw(clear)
            if progress:
                progress(done, count)
        self.notes += self._lottery_notes

    @property
    def _lottery_notes(self) -> list[str]:
        replaced = "The lotteries take the place of the tables' own tie-breaks."
        left_out = "The planner draws no lots, and is left out of the lotteries."
        notes = [] if is_lottery(self.market.ties) else [replaced]
        if fixed := self._possible_lotteries():
            advice = 'If that is a lottery, take it out of the order and set ties = "column".'
            if self.market.ties == "column":
                advice = "If that is the tie-break, take it out of the order: it comes last anyway."
            notes.append(f"Slots rank by {listing(fixed)}, which is not drawn again. {advice}")
        return notes + [left_out] * (PLANNER in self.outcomes)

    def _possible_lotteries(self) -> list[str]:
        recipes = {each for o in self.outcomes.values() for each in o.scenario.recipes if each}
        ranked = {name for r in recipes for each in r.slots for name in each.slot._ranked_columns}
        if self.market.ties == "column":
            ranked = {name for name in ranked if not is_tiebreak(name)}
        return sorted(name for name in ranked if never_ties(self.market, name))

    @property
    def _caveats(self) -> list[str]:
        mechanisms = dict.fromkeys(each.options.get("mechanism") for each in self.outcomes.values())
        return [CAVEATS[name] for name in mechanisms if name in CAVEATS]

    def gain_per_seat(self, name: str, over: str) -> float:
        """What the classes under the rule `name` are worth more than those under `over`."""
        gain = self._worth(name).sum() - self._worth(over).sum()
        size = self._size(name).sum() + self._size(over).sum()
        return float(ratio(beyond_rounding(gain, size), float(self.market.seats)))

    def _gains_by_authority(self, name: str, over: str) -> Floats:
        """(C,) the same for each authority, per seat of its own."""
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
        return scaled_scores(self.market, [each.scale for each in self.scenario.objectives])

    @cached_property
    def _empty_seat(self) -> float:
        """The score that it counts as. If the scenario's rules place nobody, APM's are used."""
        counted_from = CURRENT if self.outcomes[CURRENT].matched else APM
        placed = self.outcomes[counted_from].matching.applications
        return float(self._merit[placed].mean()) if len(placed) else 0.0

    def summary(self) -> dict[str, Any]:
        table = self.table.set_index("rule")
        drawn = self._lotteries
        luck = {"lotteries": drawn.count, "moved_by_luck": drawn.moved_by_luck} if drawn else {}
        return {
            "rules": table.to_dict(orient="index"),
            "gain_per_seat": table["gain_per_seat"].to_dict(),
            "efficient": self.efficient,
            "notes": self.notes,
        } | luck

    def tables(self) -> dict[str, pd.DataFrame]:
        drawn = self._lotteries
        luck = {"chances": drawn.chances, "differences": drawn.differences} if drawn else {}
        return {
            "comparison": self.table,
            "by_group": self.by_group,
            "by_authority": self.by_authority,
            "assignments": self.assignments,
        } | luck

    def finding(self) -> str:
        same = self.outcomes[APM].matching.distance(self.outcomes[CURRENT].matching) == 0
        rival, words = (MERIT, "score alone") if same else (CURRENT, "the scenario's rules")
        found = f"APM {self._against(APM, rival, words)}."
        if self.efficient:
            central = "APM-Q" if self.efficient == APM_Q else "A central planner"
            found += f" {central} {self._against(self.efficient, APM, 'APM')}."
        return f"{found} {self._over_the_lotteries(rival, words)}".rstrip()

    def _over_the_lotteries(self, rival: str, words: str) -> str:
        if (drawn := self._lotteries) is None or not self.market.seats:
            return ""
        placed, worth = (
            with_margin(*drawn.difference(APM, rival, each))
            for each in ("matched", "gain_per_seat")
        )
        return (
            f"That is under one draw. Over {drawn.count:,} lotteries, APM's difference from "
            f"{words} is {placed} in applicants placed and {worth} in points per seat. Under the "
            "scenario's rules, a new draw alone changes the outcome for "
            f"{figure(drawn.moved_by_luck)} applicants on average."
        )

    def _against(self, name: str, over: str, words: str) -> str:
        """First how many are placed, and then what the classes are worth."""
        more = self.outcomes[name].matched - self.outcomes[over].matched
        placed = f"as many applicants as {words}"
        if more:
            people = "applicant" if abs(more) == 1 else "applicants"
            placed = f"{abs(more):,} {'more' if more > 0 else 'fewer'} {people} than {words}"
        worth = "the same"
        if abs(gain := self.gain_per_seat(name, over)) > 0:
            worth = f"{figure(abs(gain))} points per seat {'more' if gain > 0 else 'less'}"
        return f"places {placed}, in classes worth {worth}"


def compare(
    scenario: Scenario,
    alternatives: Mapping[str, Alternative] | None = None,
    *,
    lotteries: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Merit, the scenario's rules, any `alternatives`, APM and the efficient benchmark.

    The benchmark is APM-Q where it applies. Elsewhere it is the planner's best among matchings
    that place as many applicants as the best of the others, so its gain is never below theirs.

    Args:
        scenario: The market, with its objectives and today's rules.
        alternatives: By name, in place of the scenario's own. Rules are cleared by deferred
            acceptance, applicants proposing. The name of a mechanism clears the scenario's rules
            in that way, and a pair of a mechanism and rules changes both.
        lotteries: Also repeat the comparison under this many new draws of the tie-breaks.
        progress: Called with the number of lotteries done and the total.

    >>> import market_sim as ms
    >>> town = ms.Synthetic(applicants=40, score_sd=0).scenario(rule=ms.Merit())
    >>> found = ms.compare(town, {"trading": "top-trading-cycles"}, lotteries=5)
    >>> float(found.chances["trading"].sum().round(6))
    40.0
    """
    others = scenario.alternatives | scenario._mechanisms if alternatives is None else alternatives
    taken = {MERIT, CURRENT, APM, APM_Q, PLANNER, "applicant", "group"}
    if lotteries is not None:
        require_count(lotteries)
        taken.update(HEADINGS)
    for name in others.keys() & taken:
        raise InputError(f"the name '{name}' is taken; call that alternative something else")
    failed = failed_assumptions(scenario)
    entries: dict[str, Alternative] = {MERIT: Merit(), CURRENT: scenario.rules, **others, APM: None}
    entries |= {} if failed else {APM_Q: ("apm-q", None)}

    outcomes = _cleared(scenario, entries)
    notes = _add_planner(scenario, outcomes, failed) if failed else []
    comparison = Comparison(scenario, outcomes, notes)
    if lotteries is not None:
        comparison._draw(entries, int(lotteries), progress)
    return comparison


def _cleared(scenario: Scenario, entries: Mapping[str, Alternative]) -> dict[str, Outcome]:
    outcomes = {}
    for name, entry in entries.items():
        try:
            outcomes[name] = match(scenario) if name == CURRENT else _match(scenario, entry)
        except InputError as error:
            is_ours = name in (MERIT, CURRENT, APM, APM_Q)
            raise (error if is_ours else error.at(f"alternative '{name}'")) from None
    return outcomes


def _match(scenario: Scenario, entry: Any) -> Outcome:
    mechanism: Any = mechanism_of(entry)
    if mechanism is None:
        return match(scenario.with_rules(entry))
    if isinstance(entry, str):
        return match(scenario, mechanism)
    if len(entry) != 2:
        raise InputError("give a mechanism and its rules as a pair")
    return match(scenario.with_rules(entry[1]), mechanism)


def _add_planner(scenario: Scenario, outcomes: dict[str, Outcome], failed: list[str]) -> list[str]:
    """Put the planner among `outcomes`, if it can be had. Returns the notes that say so."""
    note = f"APM-Q does not apply: {'; '.join(failed)}."
    try:
        best = _best(Comparison(scenario, outcomes, []))
        outcomes[PLANNER] = _planned(outcomes[APM].scenario, best)
    except InputError as error:
        return [note, f"There is no efficient benchmark: {error}."]
    return [note, "The efficient benchmark is a general planner's optimum instead."]


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["rule"]).reset_index(level="rule").reset_index(drop=True)


def _best(comparison: Comparison) -> Outcome:
    """The outcome with the highest gain; APM's, unless another is above it."""
    names = sorted(comparison.outcomes, key=lambda name: name != APM)
    return comparison.outcomes[max(names, key=lambda name: comparison.gain_per_seat(name, APM))]


def _planned(adaptive: Scenario, rival: Outcome) -> Outcome:
    """The planner's best with as many placed as under `rival`, which it may miss by rounding."""
    planned = Outcome(adaptive, solve_planner(adaptive, rival.matched))
    shortfall = beyond_rounding(rival.total_value - planned.total_value, rival.total_value)
    return Outcome(adaptive, rival.matching) if shortfall > 0 else planned
