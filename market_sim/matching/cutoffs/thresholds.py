"""Entry thresholds: what one more applicant of a group would have needed to get in.

This is not the lowest admitted score. Under APM or quotas a newcomer may displace someone of
another group; a group with nobody admitted still has a threshold; a free seat asks for nothing.

Scores tie, and in floating point ``s + b > t`` is not ``s > t − b``. So a threshold is found by
searching the floats with the rule's own arithmetic, and it includes a tie-break position.

A slot that reads columns has a cutoff of its own. A group's threshold is then the score that is
enough whatever an applicant's columns hold.
"""

import math
import struct
import sys
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from market_sim.arrays import Floats, Ints, Mask, best_first
from market_sim.matching.cutoffs.asking import Asking
from market_sim.matching.cutoffs.slot_cutoffs import SlotCutoff, slot_cutoffs
from market_sim.rules.base import Recipe, Rule, admit
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario

LUCKIEST, UNLUCKIEST = -(2**63), 2**63 - 1

Bar = tuple[float, float, int]  # one group's score, sure and tiebreak
_OPEN: Bar = (-np.inf, -np.inf, UNLUCKIEST)
_CLOSED: Bar = (np.inf, np.inf, LUCKIEST)


@dataclass(frozen=True, eq=False)
class Thresholds:
    """One authority's entry thresholds, as (G,) arrays.

    Below `score` nobody gets in, and from `sure` everybody does. In between, priorities tie, and
    an applicant needs a tie-break number of at most `tiebreak`. Usually `sure` is the next float
    above `score`. −inf means that anyone gets in, and +inf that nobody does.
    """

    score: Floats
    sure: Floats
    tiebreak: Ints
    slots: tuple[SlotCutoff, ...] = ()  # under a quota, with the last round's
    by_columns: tuple[SlotCutoff | Asking, ...] = ()  # the ways in that a group's threshold omits

    def cleared_by(self, pool: Pool) -> Mask:
        """For each applicant alone: would they have got in?"""
        clears = self.cleared_on_score(pool)
        for cutoff in self.by_columns:
            clears |= cutoff.cleared_by(pool)
        return clears

    def cleared_on_score(self, pool: Pool) -> Mask:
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
        return _of([_through_slots(slots, m) for m in groups], slots, by_columns)
    if seats == 0:
        return _of([_CLOSED for _ in groups])
    if not scenario._goes_by_score(authority):
        return _of([_CLOSED for _ in groups], (), (Asking(rule, pool, seats),))
    if recipe is None:
        return _of([_by_asking(rule, pool, seats, group) for group in groups])
    return _of([_OPEN for _ in groups] if len(pool) < seats else _by_priority(recipe, pool, seats))


def _of(
    bars: list[Bar],
    slots: tuple[SlotCutoff, ...] = (),
    by_columns: tuple[SlotCutoff | Asking, ...] = (),
) -> Thresholds:
    score, sure, tiebreak = map(np.array, zip(*bars, strict=True))
    return Thresholds(score, sure, tiebreak, slots, by_columns)


def thresholds_among(scenario: Scenario, authority: int, rivals: Ints) -> Thresholds:
    """The thresholds for one who applies together with all of `rivals`, admitted or not."""
    if scenario.recipes[authority]:  # those whom a built-in rule rejects make no difference
        rivals = scenario.admit(authority, rivals)
    return entry_thresholds(scenario, authority, rivals)


def lowest_score(thresholds: Thresholds, applicant: Pool) -> float:
    """With which one applicant, keeping their columns and tie-break, clears the thresholds."""

    def gets_in(score: float) -> bool:
        with np.errstate(all="ignore"):
            return bool(thresholds.cleared_by(replace(applicant, scores=np.array([score])))[0])

    return _lowest(gets_in, float(applicant.scores[0]))


def _through_slots(slots: tuple[SlotCutoff, ...], group: int) -> Bar:
    """The easiest of the rounds that are open to the whole group, and in which a score decides."""
    bars: list[Bar] = []
    for each in slots:
        if each.round.groups[group] and not each.round.slot.where:
            score = each.threshold
            if each.has_room:
                bars.append((score, score, UNLUCKIEST))
            elif math.isfinite(score):
                above = math.nextafter(score, math.inf) + 0.0
                is_last_step = each.round.slot._ranks_by_score  # or else columns settle a tie
                bars.append(
                    (score, above, each.tiebreak) if is_last_step else (above, above, UNLUCKIEST)
                )
    return _easiest(bars)


def _by_priority(recipe: Recipe, pool: Pool, seats: int) -> list[Bar]:
    """A newcomer gets in by beating the last of their own group, or the lowest priority of all."""
    groups = len(pool.group_names)
    bonus = np.zeros(groups) if recipe.bonus is None else recipe.bonus
    merit = recipe.h(pool.scores) + bonus[pool.groups]
    ranking = best_first(merit, pool.tiebreaks)
    h = float if recipe.h.is_identity else recipe.h.at
    routes: list[list[Bar]] = [[] for _ in range(groups)]

    def to_beat(group: int, holder: int, boost: float = 0.0, holders_boost: float = 0.0) -> Bar:
        own_bonus, target = float(bonus[group]), float(merit[holder] + holders_boost)
        guess = target - boost - own_bonus if recipe.h.is_identity else pool.scores[holder]
        score = _lowest(lambda s: h(s) + own_bonus + boost >= target, guess)
        sure = _lowest(lambda s: h(s) + own_bonus + boost > target, score)
        return score, sure, int(pool.tiebreaks[holder])

    counts = pool.sizes.tolist()
    boosts = recipe.boosts(seats) if recipe.boosts else np.zeros((groups, seats))
    lasts = {m: ranking[pool.groups[ranking] == m][-1] for m in range(groups) if counts[m]}
    rival = min(
        lasts,
        default=None,
        key=lambda m: (merit[lasts[m]] + boosts[m, counts[m] - 1], -int(pool.tiebreaks[lasts[m]])),
    )
    for group in range(groups):
        if group in lasts:
            routes[group].append(to_beat(group, lasts[group]))
        if rival is not None and rival != group:
            own, theirs = boosts[group, counts[group]], boosts[rival, counts[rival] - 1]
            routes[group].append(to_beat(group, lasts[rival], float(own), float(theirs)))
    return [_easiest(bars) for bars in routes]


def _easiest(bars: list[Bar]) -> Bar:
    score, sure, _ = min(bars, default=_CLOSED)
    tying = [bar for bar in bars if bar[0] < sure]
    if not tying:
        return score, sure, UNLUCKIEST
    return score, min(bar[1] for bar in tying), max(bar[2] for bar in tying)


def _by_asking(rule: Rule, pool: Pool, seats: int, group: int) -> Bar:
    """For any rule under which a better score or tie-break never hurts an applicant."""
    # Odd numbers for the pool leave an even one free between any two of them.
    numbers = np.sort(pool.tiebreaks)
    spaced = 2 * np.searchsorted(numbers, pool.tiebreaks) + 1
    pool = replace(pool, tiebreaks=spaced)

    def gets_in(score: float, behind: int) -> bool:
        with np.errstate(all="ignore"):
            return len(pool) in admit(rule, pool.plus(score, group, 2 * behind), seats)

    levels = np.unique(pool.scores).tolist() or [0.0]
    guess = levels[bisect_left(levels, True, hi=len(levels) - 1, key=lambda s: gets_in(s, 0))]
    score = _lowest(lambda s: gets_in(s, 0), guess)
    if score == np.inf:
        return _CLOSED
    tie = score if np.isfinite(score) else guess
    sure = _lowest(lambda s: gets_in(s, len(pool)), tie)
    if score <= guess < sure:  # several floats may tie once rounded, and real scores are this one
        tie = guess
    beaten = bisect_left(range(1, len(pool) + 1), True, key=lambda k: not gets_in(tie, k))
    return score, sure, int(numbers[beaten]) if beaten < len(pool) else UNLUCKIEST


def _ordinal(number: float) -> int:
    """The position of a float among all floats."""
    bits: int = struct.unpack("q", struct.pack("d", abs(number)))[0]
    return bits if number >= 0 else -bits


def _float_at(ordinal: int) -> float:
    number: float = struct.unpack("d", struct.pack("q", abs(ordinal)))[0]
    return number if ordinal >= 0 else -number


_EDGE = _ordinal(sys.float_info.max**0.5)


def _lowest(holds: Callable[[float], bool], guess: float) -> float:
    """The lowest float for which a rising test holds: gallop away from `guess`, then bisect."""
    if abs(guess) < 1e100:  # most often the answer is the guess or the next float
        if holds(guess := float(guess)):
            if not holds(math.nextafter(guess, -math.inf)):
                return guess + 0.0  # adding 0.0 turns -0.0 into 0.0
        elif holds(above := math.nextafter(guess, math.inf)):
            return above + 0.0
    near = max(-_EDGE, min(_ordinal(guess), _EDGE))
    start = holds(_float_at(near))
    step = -1 if start else 1
    while holds(_float_at(far := max(-_EDGE, min(near + step, _EDGE)))) == start:
        if abs(far) == _EDGE:
            return -np.inf if start else np.inf
        near, step = far, step * 8
    fails, passes = sorted((near, far))
    while passes - fails > 1:
        middle = (fails + passes) // 2
        fails, passes = (fails, middle) if holds(_float_at(middle)) else (middle, passes)
    return _float_at(passes)
