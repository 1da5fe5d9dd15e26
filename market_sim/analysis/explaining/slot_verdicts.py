"""How each of an authority's slots went for one applicant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Ints
from market_sim.markets.columns import TIEBREAK, as_shown
from market_sim.matching.cutoffs.slot_cutoffs import SlotCutoff
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import LAST_ROUND, Round, fill
from market_sim.scenario import Scenario


class SlotVerdict(NamedTuple):
    """How one slot went for an applicant: a row of `Explanation.slots`."""

    authority: str
    slot: str
    seats: int  # with those that were passed on to it
    eligible: bool
    result: str
    reason: str


def slot_verdicts(
    scenario: Scenario, application: int, rivals: Ints, *, is_admitted: bool
) -> Iterator[SlotVerdict]:
    """Fill the authority's slots from the rivals and the applicant, and say how each went."""
    market = scenario.market
    c = int(market.authority[application])
    recipe, capacity = scenario.recipes[c], int(market.capacity[c])
    if not (recipe and recipe.slots):
        return
    pool = Pool.from_market(market, np.append(rivals, application))
    last = len(rivals)  # the applicant's own position in the pool
    own, has_a_seat = pool.take(np.array([last])), False
    for position, filled in enumerate(fill(recipe.slots, pool, capacity)):
        if filled.round.slot is LAST_ROUND and not filled.seats:
            continue
        cutoff = SlotCutoff.of(filled, position, pool, market.ties == "column")
        unmet = _unmet_terms(filled.round, own, scenario.source.lower_is_better)
        if unmet:
            why = "not eligible", "; ".join(unmet)
        elif has_a_seat:
            why = "not needed", "an earlier slot had a seat for them"
        elif last in filled.holders:
            place = 1 + filled.holders.tolist().index(last)
            why = "admitted" if is_admitted else "would admit", f"number {place} of {filled.seats}"
            has_a_seat = True
        else:
            why = _why_it_was_full(cutoff, own)
        yield SlotVerdict(market.authorities[c], cutoff.name, filled.seats, not unmet, *why)


def _unmet_terms(offered: Round, own: Pool, lower_is_better: bool) -> list[str]:
    slot, unmet = offered.slot, []
    if not offered.groups[own.groups[0]]:
        unmet.append(f"it is for group {' or '.join(slot.groups or ())}")
    for column, wanted in slot._conditions:
        if not own.columns._among(column, wanted)[0]:
            needed = " or ".join(as_shown(each) or "blank" for each in wanted)
            has = as_shown(own.columns[column][0]) or "blank"
            unmet.append(f"it needs {column} {needed}, and theirs is {has}")
    if slot.min_score is not None and own.scores[0] < slot.min_score:
        needed = as_shown(slot.min_score)
        if lower_is_better:
            worst, theirs = as_shown(0 - slot.min_score), as_shown(0 - own.scores[0])
            needed = f"{worst} or lower, and theirs is {theirs}"
        unmet.append(f"it needs a score of {needed}")
    return unmet


def _why_it_was_full(cutoff: SlotCutoff, own: Pool) -> tuple[str, str]:
    if not cutoff.seats:
        return "no seats", "the slot has no seats here"
    theirs = cutoff.round.slot._in_words(own)
    if not cutoff.cleared_by(own, wins_ties=True)[0]:
        return "outranked", f"the last admitted had {cutoff.in_words()}; they have {theirs}"
    level = f"level with the last admitted at {theirs}, and " if theirs else ""
    numbers = ""
    if cutoff.has_given_ties:
        numbers = (
            f": {as_shown(own.columns[TIEBREAK][0])} against {as_shown(cutoff.given_tiebreak)}"
        )
    return "lost a tie-break", f"{level}behind in the tie-break{numbers}"
