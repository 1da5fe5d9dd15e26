"""How each authority on an applicant's list went for them, and why."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market_sim.analysis.explaining.slot_verdicts import SlotVerdict, slot_verdicts
from market_sim.analysis.outcome import Outcome
from market_sim.matching.cutoffs.thresholds import (
    LUCKIEST,
    UNLUCKIEST,
    lowest_score,
    thresholds_among,
)
from market_sim.rounding import beyond_rounding
from market_sim.rules.pool import Pool
from market_sim.rules.slot import SCORE, Key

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


class Verdict(NamedTuple):
    """How one authority went for an applicant.

    Attributes:
        authority: Its name.
        rank: Where the applicant put it on their list, from 1.
        score: Their score there.
        boost: The points that its rule adds for them, or NaN if the rule does not say.
        threshold: The lowest score with which they, with their own tie-break, would get in from
            the same pool. The boost is already counted in it.
        margin: Their score less the threshold.
        result: A word or two, such as "admitted", "below the threshold" or "did not apply".
        reason: Why, in a phrase.
    """

    authority: str
    rank: int
    score: float
    boost: float
    threshold: float
    margin: float
    result: str
    reason: str


class _Chance(NamedTuple):
    """Where an application stands against its rivals."""

    threshold: float
    gets_in: bool
    is_tied: bool  # whether the tie-break decides that


def verdicts_for(outcome: Outcome, applicant: int) -> list[Verdict]:
    """One for each authority that the applicant preferred to their own, and then for their own."""
    market, refused = outcome.market, outcome.market.refused
    by_place: list[tuple[float, Verdict]] = [
        (each, _verdict(outcome, each)) for each in _down_to_their_own(outcome, applicant)
    ]
    # An authority that does not accept them has no application, so it goes between two.
    for at in np.flatnonzero(refused.applicant == applicant):
        if refused.before[at] <= outcome.matching.reach[applicant]:
            facts = market.authorities[refused.authority[at]], refused.rank[at], refused.score[at]
            why = "not acceptable", "the authority does not accept this applicant"
            verdict = Verdict(*facts, np.nan, np.nan, np.nan, *why)
            by_place.append((refused.before[at] - 0.5, verdict))
    return [verdict for _, verdict in sorted(by_place, key=lambda pair: pair[0])]


def slot_verdicts_for(outcome: Outcome, applicant: int) -> list[SlotVerdict]:
    """One for each slot of those same authorities, where they use a quota."""
    found: list[SlotVerdict] = []
    for each in _down_to_their_own(outcome, applicant):
        recipe = outcome.scenario.recipes[outcome.market.authority[each]]
        if recipe and recipe.slots:
            is_admitted = each == outcome.matching.held[applicant]
            rivals = outcome._rivals(each)
            if is_admitted and outcome.options.get("mechanism") in _LET_IN:
                rivals = np.intersect1d(rivals, outcome.matching.applications)
            found += slot_verdicts(outcome.scenario, each, rivals, is_admitted=is_admitted)
    return found


def _down_to_their_own(outcome: Outcome, applicant: int) -> range:
    """Their applications, from the first choice to the one that won a seat, or else to the last."""
    start = outcome.market.start
    return range(start[applicant], min(outcome.matching.reach[applicant] + 1, start[applicant + 1]))


def _verdict(outcome: Outcome, application: int) -> Verdict:
    market, chance = outcome.market, _chance(outcome, application)
    score, boost = float(market.score[application]), _boost(outcome, application)
    if outcome.matching.held[market.applicant[application]] == application:
        why = "admitted", _why_admitted(chance, outcome.options.get("mechanism", ""))
    else:
        why = _why_not_admitted(outcome, application, chance)
    margin = score - chance.threshold
    if chance.is_tied:  # the threshold of one who loses a tie is a float or two above their score
        margin = float(beyond_rounding(margin, np.nansum(np.abs([score, boost]))))
    name, rank = market.authorities[market.authority[application]], int(market.rank[application])
    return Verdict(name, rank, score, boost, chance.threshold, margin, *why)


def _chance(outcome: Outcome, application: int) -> _Chance:
    scenario, market = outcome.scenario, outcome.market
    c, m = market.authority[application], market.application_group[application]
    bars = thresholds_among(scenario, c, outcome._rivals(application))
    own = Pool.from_market(market, np.array([application]))

    def gets_in_with(tiebreak: int) -> bool:
        return bool(bars.cleared_by(replace(own, tiebreaks=np.array([tiebreak])))[0])

    if not bars.by_columns:
        threshold = bars.score[m] if own.tiebreaks[0] <= bars.tiebreak[m] else bars.sure[m]
    elif any(Key(SCORE, -1) in each.round.slot._keys for each in bars.slots):
        threshold = np.nan  # a higher score can hurt
    else:
        threshold = lowest_score(bars, own)
    is_tied = gets_in_with(LUCKIEST) and not gets_in_with(UNLUCKIEST)
    return _Chance(float(threshold), gets_in_with(own.tiebreaks[0]), is_tied)


def _why_admitted(chance: _Chance, mechanism: str) -> str:
    if not chance.gets_in:
        why = _LET_IN.get(mechanism, "the rule would now choose someone else")
        return f"below the threshold: {why}" if np.isfinite(chance.threshold) else why
    if chance.is_tied:
        return "level with a rival, and ahead in the tie-break"
    if np.isnan(chance.threshold):
        return "a slot had a seat for them"
    return "any score would do" if chance.threshold == -np.inf else "met the threshold"


def _why_not_admitted(outcome: Outcome, application: int, chance: _Chance) -> tuple[str, str]:
    """The result and its reason."""
    market = outcome.market
    c = market.authority[application]
    if absent := outcome.why_not_made(int(application)):
        return "did not apply", absent
    if market.capacity[c] == 0:
        return "no seats", "the authority has no seats"
    if chance.gets_in:
        blocks = "the rule would take them now, so this pair blocks the matching"
        return "not chosen", _PASSED_OVER.get(outcome.options.get("mechanism", ""), blocks)
    if chance.is_tied:
        return "lost a tie-break", "level with the last admitted, and behind in the tie-break"
    if np.isnan(chance.threshold):
        return "turned away", "no slot had a seat for them"
    if chance.threshold == np.inf and not outcome.scenario._goes_by_score(c):
        return "turned away", "no score would do, with what their columns hold"
    if chance.threshold == np.inf:
        return "below the threshold", "no score would do: the group has no seat to compete for"
    return "below the threshold", f"short by {chance.threshold - market.score[application]:.6g}"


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
