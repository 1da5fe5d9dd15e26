"""Deferred acceptance for built-in rules: their recipes laid out, and a kernel run on them."""

import numpy as np

from market_sim.arrays import Floats, Ints, best_first, read_only, sort_by_code
from market_sim.markets.market import Market
from market_sim.matching.kernels.applicants import Room, applicants_propose
from market_sim.matching.kernels.authorities import Queues, authorities_propose
from market_sim.matching.kernels.layout import Lists, lay_out, survey
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.rules.base import Recipe
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario, scaled_scores

_BANDS = 8


def solve_compiled(scenario: Scenario, do_applicants_propose: bool) -> Matching:
    """Deferred acceptance in a scenario whose every rule has a recipe."""
    market = scenario.market
    recipes = [recipe for recipe in scenario.recipes if recipe]
    merit = read_only(scaled_scores(market, [recipe.h for recipe in recipes]))
    lists = Lists(
        market.start, market.applicant, market.authority, market.group, merit, market.tiebreak
    )
    listed = np.zeros((len(recipes), len(market.groups)), np.int64)
    mean_merit = np.empty(len(market.applicants))
    survey(lists, listed, mean_merit)
    rules, lookups = lay_out(recipes, market.capacity, listed, market.score, market.columns)
    if not do_applicants_propose:
        queues = _queues(market, recipes, merit, listed)
        return Matching(market, authorities_propose(lists, rules, queues))
    held = np.full(len(market.applicants), UNMATCHED, np.int64)
    room = Room.empty(rules, listed)
    applicants_propose(lists, rules, lookups, _strong_first(mean_merit), room, held)
    return Matching(market, held)


def _queues(market: Market, recipes: list[Recipe], merit: Floats, listed: Ints) -> Queues:
    """The merit list of every cell, and then of every slot."""
    of_cells, of_slots = [], []
    for recipe, applications in zip(recipes, market.listed, strict=True):
        pool = Pool.from_market(market, applications)
        bonus = 0.0 if recipe.bonus is None else recipe.bonus[pool.groups]
        ranking = best_first(merit[applications] + bonus, pool.tiebreaks)
        by_group = sort_by_code(pool.groups[ranking], len(market.groups))
        of_cells.append(applications[ranking[by_group]])
        of_slots += [applications[each.merit_list(pool, ranking)] for each in recipe.slots]
    lengths = np.append(listed, np.array([len(queue) for queue in of_slots], np.int64))
    return Queues.of(np.concatenate(of_cells + of_slots), lengths)


def _strong_first(mean_merit: Floats) -> Ints:
    """The applicants, sorted into a few bands of mean merit.

    This is only for speed: the strong are seldom displaced, and within a band memory is read in
    order.
    """
    sample = np.sort(mean_merit[:: len(mean_merit) // 1000 + 1])
    bands = np.zeros(len(mean_merit), np.int8)
    for edge in sample[:: len(sample) // _BANDS + 1][1:]:
        bands += mean_merit < edge
    return sort_by_code(bands, _BANDS)
