"""The same lists, built and solved by us and by each peer. The peers rank by score alone.

Each case returns its seconds, and under "applicants" or "authorities" the matching that it found
with that side proposing.
"""

import sys
from functools import partial

import numpy as np

import market_sim as ms
from market_sim.matching.solvers.deferred_acceptance import solve

from timing import GROUPS, OBJECTIVE, fastest, recipe

QUOTA = ms.Quota([ms.Slot(share=0.3), *(ms.Slot(share=0.175, groups=[g]) for g in GROUPS)])
REPEATS = 3  # for us and for socialchoicekit alike


def arrays_of(market):
    """The arguments with which `Market.from_arrays` builds the same market again."""
    names = "applicants groups authorities group capacity applicant authority rank score"
    return {name: getattr(market, name) for name in names.split()}


def in_turns(market, rules, repeats):
    """The least time of `match` under each of the named rules, which take turns."""
    seconds = dict.fromkeys(rules, np.inf)
    for _ in range(repeats):
        for name, rule in rules.items():
            fresh = ms.Scenario(market, OBJECTIVE, rule)  # with no table of boosts from before
            seconds[name] = min(seconds[name], fastest(partial(ms.match, fresh))[0])
    return seconds


def ours(size):
    arrays = arrays_of(recipe(*size).market())
    build, scenario = fastest(
        lambda: ms.Scenario(ms.Market.from_arrays(**arrays), OBJECTIVE), REPEATS
    )
    market = scenario.market
    figures = {"build": build} | in_turns(market, {"quota": QUOTA, "apm": None}, REPEATS)
    for side in "applicants", "authorities":
        figures[side] = solve(ms.Scenario(market), side).authority
    return figures


def _merit_lists(market):
    """For each authority, those who listed it, from the highest score down."""
    return [market.applicant[each[np.argsort(-market.score[each])]] for each in market.listed]


def _dictionaries(market):
    """The applicants' lists and the authorities', with both numbered from 1 as algmatch wants."""
    lists = np.split(market.authority + 1, market.start[1:-1])
    return [
        {number: each.tolist() for number, each in enumerate(side, start=1)}
        for side in (lists, [each + 1 for each in _merit_lists(market)])
    ]


def socialchoicekit(size):
    from socialchoicekit.deterministic_matching import GaleShapley
    from socialchoicekit.profile_utils import StrictProfile

    market = recipe(*size).market()
    applicants, authorities, _ = size

    def build():
        choices = np.full((applicants, authorities), np.nan)
        marks = np.full((authorities, applicants), np.nan)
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
        build = partial(HospitalResidentsProblem, dictionary=problem, optimised_side=theirs)
        figures["build"], built = fastest(build)
        figures["solve"], found = fastest(built.get_stable_matching)
        # It names residents "r1", "r2", ... and hospitals "h1", "h2", ...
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
    """Each applicant's authority, or −1, from pairs of an applicant and an authority."""
    authority = np.full(size[0], -1)
    for applicant, place in pairs:
        authority[applicant] = place
    return authority
