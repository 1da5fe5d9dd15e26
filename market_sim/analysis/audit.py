"""Auditing an assignment that was made elsewhere."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.result import MarketResult, counted
from market_sim.arrays import Ints
from market_sim.errors import SHOWN_PROBLEMS, InputError, unknown
from market_sim.matching.checks import infeasibilities, unfair_pairs
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.scenario import Scenario


class Audit(MarketResult):
    """`outcome` is None if the assignment is infeasible, as stability then has no meaning."""

    command = "check"

    def __init__(self, scenario: Scenario, authority: Ints) -> None:
        super().__init__(scenario)
        market = self.market
        self.infeasibilities = infeasibilities(market, authority)
        held = np.flatnonzero(market.authority == authority[market.applicant])
        self.outcome = (
            None if self.infeasibilities else Outcome(scenario, Matching.of(market, held))
        )

    @property
    def passed(self) -> bool:
        """Feasible, and not blocked under the rules."""
        return self.outcome is not None and self.outcome.blocking_pairs == 0

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Every pair at fault: blocking under the rules or the objectives, or unfair in a group."""
        faults = dict.fromkeys(["blocks_rule", "blocks_objective", "unfair"], np.empty(0, np.int64))
        if outcome := self.outcome:
            found = outcome.blocking, outcome.objective_blocking, unfair_pairs(outcome.matching)
            faults = dict(zip(faults, found, strict=True))
        market, pairs = self.market, np.unique(np.concatenate(list(faults.values())))
        return pd.DataFrame(
            {
                "applicant": market.applicants[market.applicant[pairs]],
                "group": np.array(market.groups, dtype=object)[market.application_group[pairs]],
                "authority": np.array(market.authorities, dtype=object)[market.authority[pairs]],
                "score": market.score[pairs],
            }
            | {kind: np.isin(pairs, found) for kind, found in faults.items()}
        )

    def summary(self) -> dict[str, Any]:
        verdict = {"passed": self.passed, "feasible": self.outcome is not None}
        if self.outcome is None:
            return verdict | {"infeasibilities": len(self.infeasibilities)}
        return verdict | self.outcome.summary() | {"unfair_pairs": int(self.pairs["unfair"].sum())}

    def tables(self) -> dict[str, pd.DataFrame]:
        faults = pd.DataFrame({"problem": self.infeasibilities})
        return {"pairs": self.pairs, "infeasibilities": faults}

    def finding(self) -> str:
        if self.outcome is None:
            return f"The assignment is infeasible: {counted(len(self.infeasibilities), 'problem')}."
        verdict = "stable" if self.passed else "not stable"
        return f"The assignment is feasible and {verdict} under the rules. {self.outcome.finding()}"


def check(scenario: Scenario, assignment: Mapping[str, str | None] | pd.DataFrame) -> Audit:
    """Audit a mapping from applicants to authorities, or a data frame with those two columns.

    An applicant who is left out, or whose authority is None or empty, is unmatched.
    """
    if isinstance(assignment, pd.DataFrame):
        if not {"applicant", "authority"} <= set(assignment.columns):
            raise InputError("an assignment needs the columns 'applicant' and 'authority'")
        placed = assignment.set_index("applicant")["authority"]
    else:
        placed = pd.Series(dict(assignment), dtype=object)
    market = scenario.market
    who = pd.Index(market.applicants).get_indexer(placed.index.map(str))
    where = pd.Index(market.authorities).get_indexer(placed.map(str))
    named = (placed.notna() & (placed != "")).to_numpy()
    repeated = placed.index[placed.index.duplicated()]
    problems = [f"applicant '{name}' is assigned twice" for name in repeated[:SHOWN_PROBLEMS]]
    for name in placed.index[who < 0][:SHOWN_PROBLEMS]:
        problems.append(unknown("applicant", str(name), market.applicants.tolist()))
    for name in placed[named & (where < 0)].unique()[:SHOWN_PROBLEMS]:
        problems.append(unknown("authority", str(name), market.authorities))
    if problems:
        raise InputError(*problems)
    authority = np.full(len(market.applicants), UNMATCHED)
    authority[who[named]] = where[named]
    return Audit(scenario, authority)
