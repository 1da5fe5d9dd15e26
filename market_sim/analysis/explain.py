"""Why one applicant got what they got."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.result import MarketResult
from market_sim.errors import InputError
from market_sim.matching.thresholds import thresholds_among
from market_sim.rounding import beyond_rounding
from market_sim.rules.pool import Pool


class Verdict(NamedTuple):
    """`threshold` is the lowest score with which this applicant, with their tie-break, gets in."""

    authority: str
    rank: int
    score: float
    boost: float
    threshold: float
    margin: float
    result: str
    reason: str


class Explanation(MarketResult):
    """`table` has a row for each authority that the applicant preferred, then for their own."""

    command = "explain"
    #: How to read the table.
    note = (
        "The threshold is the lowest score with which they would get in from the same pool. "
        "The boost is already counted in it, so do not add the boost to their score."
    )

    def __init__(self, outcome: Outcome, applicant: int, verdicts: list[Verdict]) -> None:
        row = outcome.assignment.iloc[applicant]
        super().__init__(outcome.scenario, applicant=row["applicant"], **outcome.options)
        self.applicant, self.group, self.seat = row["applicant"], row["group"], row["seat"]
        self.authority: str | None = row["authority"] or None
        self.verdicts = verdicts

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.verdicts, columns=Verdict._fields)

    def summary(self) -> dict[str, Any]:
        facts = "applicant", "group", "authority", "seat", "note"
        return {name: getattr(self, name) for name in facts}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"explanation": self.table}

    def finding(self) -> str:
        who = f"Applicant {self.applicant} (group {self.group})"
        if self.authority is None:
            return f"{who} got no seat{'' if self.verdicts else ', having listed no authority'}."
        seat = f", in the slot '{self.seat}'" if self.seat else ""
        return f"{who} got a seat at {self.authority}, rank {self.verdicts[-1].rank}{seat}."


def explain(outcome: Outcome, applicant: str) -> Explanation:
    """Explain the result of `match` or `run` for one applicant."""
    if isinstance(outcome, PlannedOutcome):
        raise InputError("APM-Q does not use the authorities' rules; read its quotas and cutoffs")
    market = outcome.market
    index = market.applicant_index(str(applicant))
    last = min(outcome.matching.reach[index], market.start[index + 1] - 1)
    listed = [(each, _verdict(outcome, each)) for each in range(market.start[index], last + 1)]
    refused = market.refused
    for at in np.flatnonzero(refused.applicant == index):
        if refused.before[at] <= outcome.matching.reach[index]:
            facts = market.authorities[refused.authority[at]], refused.rank[at], refused.score[at]
            why = "not acceptable", "the authority does not accept this applicant"
            listed.append((refused.before[at] - 0.5, Verdict(*facts, np.nan, np.nan, np.nan, *why)))
    return Explanation(outcome, index, [each for _, each in sorted(listed, key=lambda x: x[0])])


def _verdict(outcome: Outcome, application: int) -> Verdict:
    market = outcome.market
    c, m = market.authority[application], market.application_group[application]
    bars = thresholds_among(outcome.scenario, c, outcome._rivals(application))
    score, boost = float(market.score[application]), _boost(outcome, application)
    wins_ties = market.tiebreak[application] <= bars.tiebreak[m]
    threshold = float(bars.score[m] if wins_ties else bars.sure[m])
    is_tied = bars.score[m] <= score < bars.sure[m]
    if outcome.matching.held[market.applicant[application]] == application:
        why = "admitted", _why_admitted(score, threshold, is_tied)
    elif absent := outcome.why_not_made(application):
        why = "did not apply", absent
    elif market.capacity[c] == 0:
        why = "no seats", "the authority has no seats"
    elif score >= threshold:
        why = "not chosen", "the rule would take them now, so this pair blocks the matching"
    elif is_tied:
        why = "lost a tie-break", "level with the last admitted, and behind in the tie-break"
    elif threshold == np.inf:
        why = "below the threshold", "no score would do: the group has no seat to compete for"
    else:
        why = "below the threshold", f"short by {threshold - score:.6g}"
    margin = score - threshold
    if is_tied:  # the threshold of one who loses a tie is a float or two above their score
        margin = float(beyond_rounding(margin, np.nansum(np.abs([score, boost]))))
    name, rank = market.authorities[c], int(market.rank[application])
    return Verdict(name, rank, score, boost, threshold, margin, *why)


def _why_admitted(score: float, threshold: float, is_tied: bool) -> str:
    if score < threshold:
        return "below the threshold: the rule would now choose someone else"
    if is_tied:
        return "level with a rival, and ahead in the tie-break"
    return "any score would do" if threshold == -np.inf else "met the threshold"


def _boost(outcome: Outcome, application: int) -> float:
    """What the rule adds at the place that the applicant holds, or would hold, in their group."""
    market = outcome.market
    c, m = market.authority[application], market.application_group[application]
    recipe, seats = outcome.scenario.recipes[c], int(market.capacity[c])
    if recipe is None or seats == 0:
        return np.nan
    if recipe.boosts is None:
        return 0.0 if recipe.bonus is None else float(recipe.bonus[m])
    others = np.setdiff1d(outcome.matching.classes[c], [application])
    place = min(Pool.from_market(market, np.append(others, application)).places()[-1], seats - 1)
    return float(recipe.boosts(place + 1)[m, place])
