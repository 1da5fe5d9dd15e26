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

from market_sim.analysis.measures import changes, ratio, shares
from market_sim.analysis.outcome import Outcome, match
from market_sim.analysis.result import MarketResult, figure
from market_sim.arrays import Floats
from market_sim.errors import InputError
from market_sim.matching.apm_q import failed_assumptions
from market_sim.matching.planner import solve_planner
from market_sim.rounding import beyond_rounding
from market_sim.rules.priority import Merit
from market_sim.scenario import Rules, Scenario, scaled_scores

MERIT, CURRENT, APM, APM_Q, PLANNER = "merit", "scenario", "APM", "APM-Q", "planner"


class Comparison(MarketResult):
    """`outcomes` by name. `efficient` names the benchmark, and `notes` say why it is that one."""

    command = "compare"
    title = "Rules compared"

    def __init__(self, scenario: Scenario, outcomes: dict[str, Outcome], notes: list[str]) -> None:
        super().__init__(scenario)
        self.outcomes, self.notes = outcomes, notes
        self.efficient = next((name for name in (APM_Q, PLANNER) if name in outcomes), None)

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
        return {
            "rules": table.to_dict(orient="index"),
            "gain_per_seat": table["gain_per_seat"].to_dict(),
            "efficient": self.efficient,
            "notes": self.notes,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "comparison": self.table,
            "by_group": self.by_group,
            "by_authority": self.by_authority,
            "assignments": self.assignments,
        }

    def finding(self) -> str:
        same = self.outcomes[APM].matching.distance(self.outcomes[CURRENT].matching) == 0
        rival, words = (MERIT, "score alone") if same else (CURRENT, "the scenario's rules")
        found = f"APM {self._against(APM, rival, words)}."
        if self.efficient:
            central = "APM-Q" if self.efficient == APM_Q else "A central planner"
            found += f" {central} {self._against(self.efficient, APM, 'APM')}."
        return found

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


def compare(scenario: Scenario, alternatives: Mapping[str, Rules] | None = None) -> Comparison:
    """Merit, the scenario's rules, any `alternatives`, APM and the efficient benchmark.

    Each set of rules is cleared by deferred acceptance, applicants proposing. The benchmark is
    APM-Q where it applies. Elsewhere it is the planner's best among matchings that place as many
    applicants as the best of the others, so its gain is never below any of theirs.
    """
    others = scenario.alternatives if alternatives is None else alternatives
    for name in others.keys() & {MERIT, CURRENT, APM, APM_Q, PLANNER, "applicant", "group"}:
        raise InputError(f"the name '{name}' is taken; call that alternative something else")
    adaptive = scenario.with_rules(None)
    variants = {MERIT: scenario.with_rules(Merit()), CURRENT: scenario}
    for name, rules in others.items():
        try:
            variants[name] = scenario.with_rules(rules)
        except InputError as error:
            raise error.at(f"alternative '{name}'") from None
    outcomes = {name: match(each) for name, each in (variants | {APM: adaptive}).items()}
    if not (failed := failed_assumptions(scenario)):
        return Comparison(scenario, outcomes | {APM_Q: match(adaptive, "apm-q")}, [])
    notes = [f"APM-Q does not apply: {'; '.join(failed)}."]
    try:
        outcomes[PLANNER] = _planned(adaptive, _best(Comparison(scenario, outcomes, notes)))
        notes.append("The efficient benchmark is a general planner's optimum instead.")
    except InputError as error:
        notes.append(f"There is no efficient benchmark: {error}.")
    return Comparison(scenario, outcomes, notes)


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
