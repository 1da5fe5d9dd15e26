"""Rules and mechanisms side by side, on one market."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.measures import changes, ratio, shares
from market_sim.analysis.outcome import Outcome, match
from market_sim.analysis.result import MarketResult, figure
from market_sim.errors import InputError
from market_sim.matching.apm_q import failed_assumptions
from market_sim.matching.planner import solve_planner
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
        """A row for each rule. Value per seat is `score_per_seat` plus `diversity_per_seat`."""
        seats = float(self.market.seats)
        merit = scaled_scores(self.market, [each.scale for each in self.scenario.objectives])
        rows = []
        for name, outcome in self.outcomes.items():
            row = outcome.summary()
            for same_for_all in "applicants", "seats", "aggregate_cutoff":
                row.pop(same_for_all, None)
            score = merit[outcome.matching.applications].sum()
            row["score_per_seat"] = float(ratio(score, seats))
            row["diversity_per_seat"] = float(ratio(outcome.total_value - score, seats))
            rows.append({"rule": name} | row | shares(outcome.matching))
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
        gain = self.outcomes[name].total_value - self.outcomes[over].total_value
        return float(ratio(gain, float(self.market.seats)))

    def summary(self) -> dict[str, Any]:
        rules = self.table.set_index("rule").to_dict(orient="index")
        return {"rules": rules, "efficient": self.efficient, "notes": self.notes}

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
        found = f"APM is worth {_against(self.gain_per_seat(APM, rival))} {words}."
        if self.efficient:
            central = "APM-Q" if self.efficient == APM_Q else "A central planner"
            found += f" {central} gets {_against(self.gain_per_seat(self.efficient, APM))} APM."
        return found


def compare(scenario: Scenario, alternatives: Mapping[str, Rules] | None = None) -> Comparison:
    """Merit, the scenario's rules, any `alternatives`, APM and the efficient benchmark.

    Each set of rules is cleared by deferred acceptance, applicants proposing. The benchmark is
    APM-Q where it applies. Elsewhere it is the planner's best among matchings that place at least
    as many applicants as the emptiest of the others, so it is never below any of them.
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
        fewest = int(np.min([outcome.matched for outcome in outcomes.values()]))
        outcomes[PLANNER] = Outcome(adaptive, solve_planner(scenario, fewest))
        notes.append("The efficient benchmark is a general planner's optimum instead.")
    except InputError as error:
        notes.append(f"There is no efficient benchmark: {error}.")
    return Comparison(scenario, outcomes, notes)


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["rule"]).reset_index(level="rule").reset_index(drop=True)


def _against(gain: float) -> str:
    if not abs(gain) > 1e-12:
        return "the same as"
    return f"{figure(abs(gain))} points per seat {'more' if gain > 0 else 'less'} than"
