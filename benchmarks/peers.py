"""The same lists, built and solved by us and by each peer. The peers rank by score alone."""

import sys
from functools import partial

import numpy as np

import market_sim as ms
from market_sim.matching.solvers.deferred_acceptance import solve

from timing import GROUPS, OBJECTIVE, fastest, recipe

QUOTA = ms.Quota([ms.Slot(share=0.3), *(ms.Slot(share=0.175, groups=[g]) for g in GROUPS)])
REPEATS = 3  # for us and for socialchoicekit alike
_NAMES = "applicants groups authorities group capacity applicant authority rank score"
ARRAYS = _NAMES.split()


def ours(size):
    made = recipe(*size).market()
    arrays = {name: getattr(made, name) for name in ARRAYS}
    build, scenario = fastest(
        lambda: ms.Scenario(ms.Market.from_arrays(**arrays), OBJECTIVE), REPEATS
    )
    market, figures = scenario.market, {"build": build, "quota": np.inf, "apm": np.inf}
    for name, rule in [("quota", QUOTA), ("apm", None)] * REPEATS:
        fresh = scenario.with_rules(rule)  # so that no table of boosts is left from the last time
        figures[name] = min(figures[name], fastest(partial(ms.match, fresh))[0])
    for side in "applicants", "authorities":
        figures[side] = solve(ms.Scenario(market), side).authority
    return figures


def _merit_lists(market):
    return [market.applicant[each[np.argsort(-market.score[each])]] for each in market.listed]


def _dictionaries(market):
    """Numbered from 1, as algmatch wants."""
    lists = np.split(market.authority + 1, market.start[1:-1])
    return [
        {number: each.tolist() for number, each in enumerate(side, start=1)}
        for side in (lists, [each + 1 for each in _merit_lists(market)])
    ]


def socialchoicekit(size):
    from socialchoicekit.deterministic_matching import GaleShapley
    from socialchoicekit.profile_utils import StrictProfile

    market = recipe(*size).market()

    def build():
        choices, marks = np.full(size[:2], np.nan), np.full(size[1::-1], np.nan)
        choices[market.applicant, market.authority] = market.rank
        for row, listed in zip(marks, _merit_lists(market), strict=True):
            row[listed] = np.arange(1, len(listed) + 1)
        return StrictProfile.of(choices), StrictProfile.of(marks)

    building, profiles = fastest(build, REPEATS)
    solver = GaleShapley(resident_oriented=True, zero_indexed=True)
    solving, pairs = fastest(lambda: solver.scf(*profiles, np.array(market.capacity)), REPEATS)
    return {"build": building, "solve": solving, "applicants": _placed(size, pairs)}


def algmatch(size):
    from algmatch import HospitalResidentsProblem

    market = recipe(*size).market()
    choices, marks = _dictionaries(market)
    hospitals = {
        c: {"capacity": int(market.capacity[c - 1]), "preferences": each}
        for c, each in marks.items()
    }
    problem = {"residents": choices, "hospitals": hospitals}
    figures = {}
    for side, theirs in ("authorities", "hospitals"), ("applicants", "residents"):
        figures["build"], built = fastest(
            lambda theirs=theirs: HospitalResidentsProblem(
                dictionary=problem, optimised_side=theirs
            )
        )
        figures["solve"], found = fastest(built.get_stable_matching)
        pairs = [(int(a[1:]) - 1, int(c[1:]) - 1) for a, c in found["resident_sided"].items() if c]
        figures[side] = _placed(size, pairs)
    return figures


def matching(size):
    from matching.games import HospitalResident

    sys.setrecursionlimit(100_000)  # it copies its linked players recursively
    market = recipe(*size).market()
    seats = dict(enumerate(market.capacity.tolist(), start=1))
    building, game = fastest(
        lambda: HospitalResident.create_from_dictionaries(*_dictionaries(market), seats)
    )
    solving, found = fastest(game.solve)
    pairs = [(a.name - 1, c.name - 1) for c, admitted in found.items() for a in admitted]
    return {"build": building, "solve": solving, "applicants": _placed(size, pairs)}


def _placed(size, pairs):
    authority = np.full(size[0], -1)
    for applicant, place in pairs:
        authority[applicant] = place
    return authority
