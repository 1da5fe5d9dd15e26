"""Lays the recipes of built-in rules out as flat arrays and runs the compiled solvers on them."""

import numpy as np

from market_sim.arrays import Floats, Ints, offsets, read_only, sort_by_code
from market_sim.matching import kernels
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.rules.base import Recipe
from market_sim.scenario import Scenario, scaled_scores

_BANDS = 8


def solve_compiled(scenario: Scenario, applicants_propose: bool) -> Matching:
    market = scenario.market
    recipes = [recipe for recipe in scenario.recipes if recipe]
    merit = read_only(scaled_scores(market, [recipe.h for recipe in recipes]))
    lists = kernels.Lists(
        market.start, market.applicant, market.authority, market.group, merit, market.tiebreak
    )
    listed = np.zeros((len(recipes), len(market.groups)), np.int64)
    mean_merit = np.empty(len(market.applicants))
    kernels.survey(lists, listed, mean_merit)
    rules = _flatten(recipes, market.capacity, listed)
    if applicants_propose:
        slot_room = np.minimum(rules.slot_seats, listed.sum(1).repeat(np.diff(rules.slot_start)))
        cell_room = np.minimum(listed, market.capacity[:, None])
        roots = offsets(np.concatenate([cell_room.ravel(), slot_room]))
        newcomers, room = _strong_first(mean_merit), kernels.Room.empty(rules, roots)
        held = np.full(len(market.applicants), UNMATCHED, np.int64)
        kernels.applicants_propose(lists, rules, roots, newcomers, room, held)
        return Matching(market, held)
    group = market.application_group
    queue = market.authority.astype(np.int64) * len(market.groups) + group
    queues = np.lexsort((market.tiebreak, -(merit + rules.bonus.ravel()[queue]), queue))
    held = kernels.authorities_propose(lists, rules, queues, offsets(listed.ravel()))
    return Matching(market, held)


def _strong_first(mean_merit: Floats) -> Ints:
    """The applicants, in a few bands of mean merit. This is only for speed: the strong are seldom
    displaced, and within a band memory is read in order."""
    sample = np.sort(mean_merit[:: len(mean_merit) // 1000 + 1])
    bands = np.zeros(len(mean_merit), np.int8)
    for edge in sample[:: len(sample) // _BANDS + 1][1:]:
        bands += mean_merit < edge
    return sort_by_code(bands, _BANDS)


def _flatten(recipes: list[Recipe], capacity: Ints, listed: Ints) -> kernels.Rules:
    """Authorities that share a recipe share one table of boosts, as deep as any of them needs."""
    groups = listed.shape[1]
    depths: dict[Recipe, int] = {}
    for recipe, depth in zip(recipes, np.minimum(capacity, listed.max(1)).tolist(), strict=True):
        depths[recipe] = max(depth, depths.get(recipe, 0))
    tables = [
        recipe.boosts(depth).T if recipe.boosts else np.zeros((depth, groups))
        for recipe, depth in depths.items()
    ]
    first_row = dict(zip(depths, offsets(list(depths.values())).tolist(), strict=False))
    slots = [slot for recipe in recipes for slot in recipe.slots]
    none = np.zeros(groups)
    return kernels.Rules(
        capacity=capacity,
        bonus=np.array([none if recipe.bonus is None else recipe.bonus for recipe in recipes]),
        boosts=np.ascontiguousarray(np.concatenate(tables)),
        first_boost=np.array([first_row[recipe] for recipe in recipes], np.int64),
        slot_start=offsets([len(recipe.slots) for recipe in recipes]),
        slot_seats=np.array([seats for seats, _ in slots], np.int64),
        slot_groups=np.array([eligible for _, eligible in slots], bool).reshape(-1, groups),
    )
