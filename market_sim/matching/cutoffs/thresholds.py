"""Cutoffs: what one more applicant of a group would have needed to get in.

This is not the lowest admitted score. Under APM or quotas a newcomer may displace someone of
another group; a group with nobody admitted still has a cutoff; a free seat asks for nothing. The
code calls it a *threshold*, and result files `entry_threshold`, to keep the two apart.

Scores tie, and in floating point `s + b > t` is not `s > t − b`. So a threshold is found by
searching the floats with the rule's own arithmetic, and it includes a tie-break position.

A slot that reads columns has a cutoff of its own. A group's threshold is then the score that is
enough whatever an applicant's columns hold.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from market_sim.arrays import Floats, Ints, Mask, best_first
from market_sim.matching.cutoffs.asking import Asking
from market_sim.matching.cutoffs.float_search import lowest_float
from market_sim.matching.cutoffs.slot_cutoffs import SlotCutoff, slot_cutoffs
from market_sim.rules.base import Recipe, Rule, admit
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario

LUCKIEST, UNLUCKIEST = -(2**63), 2**63 - 1

#: One way in for one group: a `score`, a `sure` and a `tiebreak`, as in `Thresholds`.
Bar = tuple[float, float, int]
_OPEN: Bar = (-np.inf, -np.inf, UNLUCKIEST)
_CLOSED: Bar = (np.inf, np.inf, LUCKIEST)


@dataclass(frozen=True, eq=False)
class Thresholds:
    """One authority's cutoffs, with an entry in each array for each group.

    Attributes:
        score: Below this nobody gets in. −inf means that anyone does, and +inf that nobody does.
        sure: From this everybody gets in. Usually it is the next float above `score`.
        tiebreak: Between those two scores priorities tie, and an applicant needs a tie-break of at
            most this.
        slots: Under a quota, the cutoff of each slot and then of the last round.
        by_columns: The ways in that depend on columns, which the arrays leave out.
    """

    score: Floats
    sure: Floats
    tiebreak: Ints
    slots: tuple[SlotCutoff, ...] = ()
    by_columns: tuple[SlotCutoff | Asking, ...] = ()

    def cleared_by(self, pool: Pool) -> Mask:
        """For each applicant alone: would they have got in?"""
        clears = self.cleared_on_score(pool)
        for cutoff in self.by_columns:
            clears |= cutoff.cleared_by(pool)
        return clears

    def cleared_on_score(self, pool: Pool) -> Mask:
        """For each applicant alone: would their score have been enough, whatever their columns?"""
        clears = pool.scores >= self.score.take(pool.groups)
        tied = np.flatnonzero(clears & (pool.scores < self.sure.take(pool.groups)))
        clears[tied] = pool.tiebreaks[tied] <= self.tiebreak[pool.groups[tied]]
        return clears


def entry_thresholds(scenario: Scenario, authority: int, admitted: Ints) -> Thresholds:
    """The thresholds of an authority whose rule has admitted these applications."""
    market, rule, recipe = scenario.market, scenario.rules[authority], scenario.recipes[authority]
    pool, seats = Pool.from_market(market, admitted), int(market.capacity[authority])
    if market.authority_columns:  # which an empty pool could not know
        pool = replace(pool, authority=market.authority_columns.row(authority))
    groups = range(len(market.groups))
    if recipe and recipe.slots:
        slots = slot_cutoffs(recipe.slots, pool, seats, market.ties == "column")
        by_columns = tuple(each for each in slots if not each.round.slot._goes_by_score)
        return _gathered([_through_slots(slots, m) for m in groups], slots, by_columns)
    if seats == 0:
        return _gathered([_CLOSED for _ in groups])
    if not scenario._goes_by_score(authority):
        return _gathered([_CLOSED for _ in groups], by_columns=(Asking(rule, pool, seats),))
    if recipe is None:
        return _gathered([_by_asking(rule, pool, seats, group) for group in groups])
    if len(pool) < seats:
        return _gathered([_OPEN for _ in groups])
    return _gathered(_by_priority(recipe, pool, seats))


def _gathered(
    bars: list[Bar],
    slots: tuple[SlotCutoff, ...] = (),
    by_columns: tuple[SlotCutoff | Asking, ...] = (),
) -> Thresholds:
    """The thresholds made of one bar for each group."""
    score, sure, tiebreak = map(np.array, zip(*bars, strict=True))
    return Thresholds(score, sure, tiebreak, slots, by_columns)


def thresholds_among(scenario: Scenario, authority: int, rivals: Ints) -> Thresholds:
    """The thresholds for one who applies together with all of `rivals`, admitted or not."""
    if scenario.recipes[authority]:  # those whom a built-in rule rejects make no difference
        rivals = scenario.admit(authority, rivals)
    return entry_thresholds(scenario, authority, rivals)


def lowest_score(thresholds: Thresholds, applicant: Pool) -> float:
    """The lowest score with which one applicant, keeping their columns and tie-break, gets in."""

    def gets_in(score: float) -> bool:
        with np.errstate(all="ignore"):
            return bool(thresholds.cleared_by(replace(applicant, scores=np.array([score])))[0])

    return lowest_float(gets_in, float(applicant.scores[0]))


def _through_slots(slots: tuple[SlotCutoff, ...], group: int) -> Bar:
    """The easiest of the rounds that are open to the whole group, and in which a score decides."""
    bars: list[Bar] = []
    for each in slots:
        if not each.round.groups[group] or each.round.slot.where:
            continue
        score = each.threshold
        above = math.nextafter(score, math.inf) + 0.0
        if each.has_room:
            bars.append((score, score, UNLUCKIEST))
        elif each.round.slot._ranks_by_score and math.isfinite(score):
            bars.append((score, above, each.tiebreak))
        elif math.isfinite(score):  # columns settle a tie, so only a higher score is enough
            bars.append((above, above, UNLUCKIEST))
    return _easiest(bars)


def _by_priority(recipe: Recipe, pool: Pool, seats: int) -> list[Bar]:
    """Each group's bar at a full authority without slots.

    A newcomer gets in by beating the last of their own group, or the lowest priority of all.
    """
    groups, counts = len(pool.group_names), pool.sizes.tolist()
    h = float if recipe.h.is_identity else recipe.h.at
    bonus = np.zeros(groups) if recipe.bonus is None else recipe.bonus
    boosts = recipe.boosts(seats) if recipe.boosts else np.zeros((groups, seats))
    merit = recipe.h(pool.scores) + bonus[pool.groups]
    ranking = best_first(merit, pool.tiebreaks)
    last_of = {m: ranking[pool.groups[ranking] == m][-1] for m in range(groups) if counts[m]}

    def hold_of_last(group: int) -> tuple[float, int]:
        """Sorts the groups by how firmly their last member holds a seat."""
        last = last_of[group]
        return merit[last] + boosts[group, counts[group] - 1], -int(pool.tiebreaks[last])

    def to_beat(group: int, holder: int, boost: float = 0.0, holders_boost: float = 0.0) -> Bar:
        own_bonus, target = float(bonus[group]), float(merit[holder] + holders_boost)
        guess = target - boost - own_bonus if recipe.h.is_identity else pool.scores[holder]
        score = lowest_float(lambda s: h(s) + own_bonus + boost >= target, guess)
        sure = lowest_float(lambda s: h(s) + own_bonus + boost > target, score)
        return score, sure, int(pool.tiebreaks[holder])

    weakest = min(last_of, key=hold_of_last)
    bars = []
    for group in range(groups):
        ways_in = [to_beat(group, last_of[group])] if group in last_of else []
        if group != weakest:
            own, theirs = boosts[group, counts[group]], boosts[weakest, counts[weakest] - 1]
            ways_in.append(to_beat(group, last_of[weakest], float(own), float(theirs)))
        bars.append(_easiest(ways_in))
    return bars


def _easiest(bars: list[Bar]) -> Bar:
    """One bar that lets in whoever clears any of these."""
    lowest, its_sure, _ = min(bars, default=_CLOSED)
    tying = [(sure, tiebreak) for score, sure, tiebreak in bars if score < its_sure]
    if not tying:
        return lowest, its_sure, UNLUCKIEST
    sures, tiebreaks = zip(*tying, strict=True)
    return lowest, min(sures), max(tiebreaks)


def _by_asking(rule: Rule, pool: Pool, seats: int, group: int) -> Bar:
    """One group's bar, found by running the rule on its class and an imagined newcomer.

    It serves any rule under which a better score or tie-break never hurts an applicant.
    """
    # Odd numbers for the pool leave an even one free between any two of them.
    numbers = np.sort(pool.tiebreaks)
    spaced = 2 * np.searchsorted(numbers, pool.tiebreaks) + 1
    pool = replace(pool, tiebreaks=spaced)

    def gets_in(score: float, behind: int) -> bool:
        """Whether a newcomer does who loses a tie to the luckiest `behind` of the class."""
        with np.errstate(all="ignore"):
            return len(pool) in admit(rule, pool.plus(score, group, 2 * behind), seats)

    # The score that is enough for the luckiest newcomer. It is often one of the class's own.
    levels = np.unique(pool.scores).tolist() or [0.0]
    guess = levels[bisect_left(levels, True, hi=len(levels) - 1, key=lambda s: gets_in(s, 0))]
    score = lowest_float(lambda s: gets_in(s, 0), guess)
    if score == np.inf:
        return _CLOSED

    # The score that is enough for the unluckiest, and the tie-break that is needed below it.
    tie = score if np.isfinite(score) else guess
    sure = lowest_float(lambda s: gets_in(s, len(pool)), tie)
    if score <= guess < sure:  # several floats may tie once rounded, and real scores are this one
        tie = guess
    beaten = bisect_left(range(1, len(pool) + 1), True, key=lambda k: not gets_in(tie, k))
    return score, sure, int(numbers[beaten]) if beaten < len(pool) else UNLUCKIEST
