"""Why one applicant got what they got."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.explaining.slot_verdicts import SlotVerdict, slot_verdicts
from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.result import MarketResult
from market_sim.arguments import checked
from market_sim.errors import InputError
from market_sim.matching.cutoffs.thresholds import (
    LUCKIEST,
    UNLUCKIEST,
    lowest_score,
    thresholds_among,
)
from market_sim.rounding import beyond_rounding
from market_sim.rules.pool import Pool
from market_sim.rules.slot import SCORE, Key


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
    """`table` has a row for each authority that the applicant preferred, then for their own.

    `slots` has a row for each slot of those that use a quota.
    """

    command = "explain"
    optional_files = ("slots.csv",)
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
        self._slot_verdicts = list(_slot_verdicts(outcome, applicant))

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.verdicts, columns=Verdict._fields)

    @property
    def slots(self) -> pd.DataFrame:
        """Which slots the applicant could compete for, and how each went."""
        return pd.DataFrame(self._slot_verdicts, columns=SlotVerdict._fields)

    def summary(self) -> dict[str, Any]:
        facts = "applicant", "group", "authority", "seat", "note"
        return {name: getattr(self, name) for name in facts}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"explanation": self.table} | ({"slots": self.slots} if len(self.slots) else {})

    def finding(self) -> str:
        who = f"Applicant {self.applicant} (group {self.group})"
        if self.authority is None:
            return f"{who} got no seat{'' if self.verdicts else ', having listed no authority'}."
        seat = f", in the slot '{self.seat}'" if self.seat else ""
        return f"{who} got a seat at {self.authority}, rank {self.verdicts[-1].rank}{seat}."


@checked
def explain(outcome: Outcome, applicant: str) -> Explanation:
    """Explain the result of `match` or `run` for one applicant."""
    if isinstance(outcome, PlannedOutcome):
        raise InputError("APM-Q does not use the authorities' rules; read its quotas and cutoffs")
    market = outcome.market
    index = market.applicant_index(str(applicant))
    listed: list[tuple[float, Verdict]] = [
        (each, _verdict(outcome, each)) for each in _down_to_their_own(outcome, index)
    ]
    refused = market.refused
    for at in np.flatnonzero(refused.applicant == index):
        if refused.before[at] <= outcome.matching.reach[index]:
            facts = market.authorities[refused.authority[at]], refused.rank[at], refused.score[at]
            why = "not acceptable", "the authority does not accept this applicant"
            listed.append((refused.before[at] - 0.5, Verdict(*facts, np.nan, np.nan, np.nan, *why)))
    return Explanation(outcome, index, [each for _, each in sorted(listed, key=lambda x: x[0])])


class _Standing(NamedTuple):
    """Where an application stands against its rivals."""

    threshold: float
    gets_in: bool
    is_tied: bool  # whether the tie-break decides that


#: Why a mechanism that need not be stable left out someone whom the rule would take.
_PASSED_OVER = {
    "immediate-acceptance": "its seats had gone to those who ranked it higher",
    "top-trading-cycles": "its seats were traded away by those whom the rule puts higher",
    "efficiency-adjusted": "they waived a claim that could not have won them the seat",
}
#: And why it placed someone whom the rule would not.
_LET_IN = {
    "immediate-acceptance": "a seat was still free in their round",
    "top-trading-cycles": "they traded for the seat",
    "efficiency-adjusted": "others waived their claim",
}


def _down_to_their_own(outcome: Outcome, applicant: int) -> range:
    start = outcome.market.start
    return range(start[applicant], min(outcome.matching.reach[applicant] + 1, start[applicant + 1]))


def _slot_verdicts(outcome: Outcome, applicant: int) -> Iterator[SlotVerdict]:
    for each in _down_to_their_own(outcome, applicant):
        recipe = outcome.scenario.recipes[outcome.market.authority[each]]
        if recipe and recipe.slots:
            is_admitted = each == outcome.matching.held[applicant]
            rivals = outcome._rivals(each)
            if is_admitted and outcome.options.get("mechanism") in _LET_IN:
                rivals = np.intersect1d(rivals, outcome.matching.applications)
            yield from slot_verdicts(outcome.scenario, each, rivals, is_admitted=is_admitted)


def _verdict(outcome: Outcome, application: int) -> Verdict:
    market, mechanism = outcome.market, outcome.options.get("mechanism", "")
    c = market.authority[application]
    score, boost = float(market.score[application]), _boost(outcome, application)
    threshold, gets_in, is_tied = standing = _standing(outcome, application)
    if outcome.matching.held[market.applicant[application]] == application:
        why = "admitted", _why_admitted(standing, mechanism)
    elif absent := outcome.why_not_made(application):
        why = "did not apply", absent
    elif market.capacity[c] == 0:
        why = "no seats", "the authority has no seats"
    elif gets_in:
        blocks = "the rule would take them now, so this pair blocks the matching"
        why = "not chosen", _PASSED_OVER.get(mechanism, blocks)
    elif is_tied:
        why = "lost a tie-break", "level with the last admitted, and behind in the tie-break"
    elif np.isnan(threshold):
        why = "turned away", "no slot had a seat for them"
    elif threshold == np.inf and not outcome.scenario._goes_by_score(c):
        why = "turned away", "no score would do, with what their columns hold"
    elif threshold == np.inf:
        why = "below the threshold", "no score would do: the group has no seat to compete for"
    else:
        why = "below the threshold", f"short by {threshold - score:.6g}"
    margin = score - threshold
    if is_tied:  # the threshold of one who loses a tie is a float or two above their score
        margin = float(beyond_rounding(margin, np.nansum(np.abs([score, boost]))))
    name, rank = market.authorities[c], int(market.rank[application])
    return Verdict(name, rank, score, boost, threshold, margin, *why)


def _standing(outcome: Outcome, application: int) -> _Standing:
    scenario, market = outcome.scenario, outcome.market
    c, m = market.authority[application], market.application_group[application]
    bars = thresholds_among(scenario, c, outcome._rivals(application))
    own = Pool.from_market(market, np.array([application]))
    gets_in, if_lucky, if_unlucky = (
        bool(bars.cleared_by(replace(own, tiebreaks=np.array([tiebreak])))[0])
        for tiebreak in (own.tiebreaks[0], LUCKIEST, UNLUCKIEST)
    )
    if not bars.by_columns:
        threshold = bars.score[m] if own.tiebreaks[0] <= bars.tiebreak[m] else bars.sure[m]
    elif any(Key(SCORE, -1) in each.round.slot._keys for each in bars.slots):
        threshold = np.nan  # a higher score can hurt
    else:
        threshold = lowest_score(bars, own)
    return _Standing(float(threshold), gets_in, if_lucky and not if_unlucky)


def _why_admitted(standing: _Standing, mechanism: str) -> str:
    if not standing.gets_in:
        why = _LET_IN.get(mechanism, "the rule would now choose someone else")
        return f"below the threshold: {why}" if np.isfinite(standing.threshold) else why
    if standing.is_tied:
        return "level with a rival, and ahead in the tie-break"
    if np.isnan(standing.threshold):
        return "a slot had a seat for them"
    return "any score would do" if standing.threshold == -np.inf else "met the threshold"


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
