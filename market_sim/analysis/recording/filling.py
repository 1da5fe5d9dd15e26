"""The order in which an authority's class took its seats, and the boosts along the way.

A rule chooses a whole class at once, but the built-in ones can be told seat by seat. APM and a
bonus give each seat to the highest score plus boost, and a quota fills slot after slot. Of any
other rule only the class is known, and it is seated best score first.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market_sim.analysis.recording.records import Filling
from market_sim.analysis.recording.sample import SEED
from market_sim.analysis.words import BONUS, QUOTA, SCORE_ALONE, joined
from market_sim.arrays import Floats, Ints, Mask
from market_sim.objectives.separable import Scores, Target
from market_sim.rules.apm import APM
from market_sim.rules.base import Recipe
from market_sim.rules.best_class import BestClass
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Filled, Round, fill
from market_sim.scenario import Scenario

MOST_STEPS = 20
ADAPTIVE, BEST_CLASS = "APM", "best class"  # kinds of rule, beside the bonus and the quota


class Seated(NamedTuple):
    """A class as it took its seats."""

    filling: Filling
    applications: Ints  # in the order of their seats
    step: Ints  # for each of them, counted from 1
    is_reserved: Mask


def kind_of(scenario: Scenario, c: int) -> str:
    """APM, bonus, quota, score alone or best class; or else "rule" and the name of one's own."""
    rule, recipe = scenario.rules[c], scenario.recipes[c]
    if recipe is None:
        return BEST_CLASS if type(rule) is BestClass else f"rule {rule.name}"
    if recipe.slots:
        return QUOTA
    if isinstance(rule, APM) and not isinstance(rule.objective, Scores):
        return ADAPTIVE
    return BONUS if recipe.bonus is not None and recipe.bonus.any() else SCORE_ALONE


def seat_by_seat(scenario: Scenario, c: int, admitted: Ints, dot_of: Ints) -> Seated:
    """Seat the class `admitted` of authority `c`, step by step. It is empty before its stage.

    `dot_of` (N,) has each applicant's index among the dots, or −1.
    """
    market, recipe = scenario.market, scenario.recipes[c]
    pool, seats = Pool.from_market(market, admitted), int(market.capacity[c])
    table = _boost_table(scenario, c, depth=min(int(pool.sizes.max()) + 1, seats))
    rounds = fill(recipe.slots, pool, seats) if recipe and recipe.slots else []
    pool = _with_ties_dealt_again(pool, dot_of[market.applicant[admitted]])
    order = _order_of_seating(pool, recipe, rounds, table)

    # A step ends wherever a slot does, so that it fills seats of one kind.
    slot_ends = np.cumsum([len(each.holders) for each in rounds], dtype=int)
    even = np.linspace(0, len(order), min(len(order), MOST_STEPS) + 1).round().astype(int)
    ends = np.union1d(even, slot_ends)
    step = ends.searchsorted(np.arange(len(order)), "right")
    groups = pool.groups[order]

    def so_far(among: Mask) -> Ints:
        taken = np.zeros((len(ends), len(market.groups)), np.int64)
        np.add.at(taken, (step[among], groups[among]), 1)
        return taken.cumsum(axis=0)

    is_reserved, is_for_one_group = np.zeros((2, len(order)), bool)
    reserved, slots = np.zeros(len(market.groups), np.int64), []
    for each, end in zip(rounds, slot_ends, strict=True):
        holders = slice(end - len(each.holders), end)
        is_reserved[holders] = _is_reserved(each.round)
        if _is_reserved(each.round) and each.round.groups.sum() == 1:
            is_for_one_group[holders] = True
            reserved += each.seats * each.round.groups
        slots += [_in_words(each.round, market.groups)] * len(np.unique(step[holders]))

    counts = so_far(np.ones(len(order), bool))
    filling = Filling(
        seats=seats,
        rule=kind_of(scenario, c),
        counts=counts,
        boosts=None if table is None else _of_the_next(table, counts),
        has_targets=isinstance(getattr(scenario.rules[c], "objective", None), Target),
        in_points=recipe is None or recipe.h.is_identity,
        reserved=reserved,
        in_reserved=so_far(is_for_one_group),
        slots=tuple(slots),
        reads_columns=not scenario._goes_by_score(c),
    )
    return Seated(filling, admitted[order], step, is_reserved)


def _order_of_seating(
    pool: Pool, recipe: Recipe | None, rounds: list[Filled], boosts: Floats | None
) -> Ints:
    """Slot after slot under a quota; otherwise by score, with the boost if there is one."""
    if rounds:
        return np.concatenate([_best_first(each, pool) for each in rounds])
    if recipe and boosts is not None:
        return pool.ranking(recipe.h(pool.scores) + boosts[pool.groups, pool.places()])
    return pool.ranking()


def _with_ties_dealt_again(pool: Pool, dots: Ints) -> Pool:
    """Real tie-breaks can follow the rows of a table, so they must not decide who sits down first.

    Who is admitted, and to which slot, has been settled with the real ones.
    """
    followed = np.argsort(dots)[np.count_nonzero(dots < 0) :]
    tiebreaks = pool.tiebreaks.copy()
    tiebreaks[np.random.default_rng(SEED).permutation(followed)] = np.sort(tiebreaks[followed])
    return replace(pool, tiebreaks=tiebreaks)


def _best_first(filled: Filled, pool: Pool) -> Ints:
    holders = pool.take(filled.holders)
    return filled.holders[filled.round.merit_list(holders, holders.ranking())]


def _boost_table(scenario: Scenario, c: int, depth: int) -> Floats | None:
    """(G, depth) the boost of each group's first, second, ... member; None if there is none."""
    rule, recipe, market = scenario.rules[c], scenario.recipes[c], scenario.market
    if recipe is None or depth == 0 or kind_of(scenario, c) not in (ADAPTIVE, BONUS):
        return None
    if isinstance(rule, APM):  # from its objective, which leaves the rule's own cache as it was
        return rule.objective.boosts(market.groups, int(market.capacity[c]), depth)
    assert recipe.bonus is not None
    return recipe.bonus[:, None].repeat(depth, axis=1)


def _of_the_next(table: Floats, counts: Ints) -> Floats:
    """(S + 1, G) the boost of each group's next member. With every seat, it keeps its last."""
    groups, depth = table.shape
    return table[np.arange(groups), counts.clip(max=depth - 1)]


def _is_reserved(terms: Round) -> bool:
    return bool(terms.slot.where) or not terms.groups.all()


def _in_words(terms: Round, groups: tuple[str, ...]) -> str:
    """'the seats reserved for rural, best score first'."""
    slot = terms.slot
    who = [] if terms.groups.all() else [joined(np.array(groups)[terms.groups].tolist(), "or")]
    seats = f"the seats reserved for {who[0]}" if who else "the open seats"
    if slot.where:
        columns = f"by {joined(list(slot.where))}"
        seats = f"{seats} and {columns}" if who else f"the seats reserved {columns}"
    if slot._ranks_by_score:
        return f"{seats}, best score first"
    ranked_by = " then ".join(each.removeprefix("-") for each in slot.order)
    return f"{seats}, in order of {ranked_by}" if ranked_by else f"{seats}, by lottery"
