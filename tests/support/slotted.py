"""Random slots on markets with columns, and the definition of such slots written out in full."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd

import market_sim as ms

import markets

ZONES = "inner", "near", "far"
ORDERS = [["score"], ["score"], [], ["band"], ["-distance"], ["band", "score"], ["-score"]]
ORDERS += [["sibling", "-band", "-distance", "score"], ["score", "band"]]
TIES = "lottery", "lottery-per-authority", "lottery-by-id", "file-order", "column"


def arrays(rng, applicants=25, authorities=4, seats=8):
    """The arguments of `Market.from_arrays`. Every zone occurs, through the categories."""
    people, places = rng.integers(1, applicants + 1), rng.integers(1, authorities + 1)
    who, where = np.nonzero(rng.random((people, places)) < 0.85)
    capacity, count = rng.integers(seats + 1, size=places), len(who)
    return {
        "applicants": [f"a{i}" for i in range(people)],
        "groups": markets.GROUPS,
        "authorities": [f"c{c}" for c in range(places)],
        "group": rng.integers(3, size=people),
        "capacity": capacity,
        "applicant": who,
        "authority": where,
        "rank": rng.integers(1, 4, count),
        "score": rng.integers(1, rng.choice([4, 40]), count) * 1.0,
        "acceptable": rng.random(count) < 0.95,
        "ties": TIES[rng.integers(5)],
        "seed": int(rng.integers(100)),
        "columns": {
            "zone": pd.Categorical(rng.choice(ZONES, count), ZONES),
            "sibling": pd.Categorical(rng.choice(["yes", "no"], count), ["yes", "no"]),
            "band": pd.Categorical(rng.integers(1, 4, people)[who], [1, 2, 3]),
            "distance": rng.integers(5, size=count) / 2,
            "tiebreak": rng.permutation(count) / 4,
        },
        "authority_columns": {"own": rng.integers(capacity // 4 + 1)},
    }


def quota(rng):
    """Up to five slots, using every key."""
    count = rng.integers(1, 6)
    shares, slots = rng.dirichlet(np.ones(count + 1))[1:] * 0.75, []
    by_column, rest = rng.integers(-count, count, 2)
    for at, share in enumerate(shares):
        size = {"share": round(share, 2) * 0.9, "round": rng.choice(["down", "up", "nearest"])}
        size = (
            {"rest": True} if at == rest else {"seats_column": "own"} if at == by_column else size
        )
        conditions = {"zone": rng.choice(ZONES, 2).tolist(), "sibling": "yes", "band": [2, 3]}
        fates = [None, "empty", *(f"s{later}" for later in range(at + 1, count))]
        slots.append(
            ms.Slot(
                name=f"s{at}",
                groups=[group for group in markets.GROUPS if rng.random() < 0.4] or None,
                where={name: each for name, each in conditions.items() if rng.random() < 0.2},
                min_score=rng.choice([None, None, 2, 15]),
                order=ORDERS[rng.integers(len(ORDERS))],
                unfilled=fates[rng.integers(len(fates))],
                **size,
            )
        )
    return ms.Quota(slots)


def scenario(rng, *sizes, **changes):
    """Most authorities have such slots, and the others a rule that reads no column."""
    market = ms.Market.from_arrays(**arrays(rng, *sizes) | changes)
    rules = [quota(rng) if rng.random() < 0.8 else markets.rule(rng) for _ in market.authorities]
    return ms.Scenario(market, markets.objective(rng, h="identity"), rules)


class Plain(markets.Plain):
    """The same as a user's own rule that reads columns."""

    @property
    def needs_columns(self):
        return self.inner.needs_columns


def plainly(scenario):
    return scenario.with_rules([Plain(each) for each in scenario.rules])


def seats_given(slots, market, c, applications):
    """The name of the slot that admits each application, or "" for the last round."""
    capacity, sizes = int(market.capacity[c]), {}
    for slot in slots:
        exact = Fraction(slot.share or 0).limit_denominator(10**6) * capacity
        claim = {"down": math.floor(exact), "up": math.ceil(exact)}.get(
            slot.round, math.floor(exact + Fraction(1, 2))
        )
        if slot.seats_column:
            claim = int(market.authority_columns[slot.seats_column][c])
        sizes[slot.name] = min(claim, capacity - sum(sizes.values()))
    sizes["empty"] = sizes[None] = 0
    sizes[next((slot.name for slot in slots if slot.rest), None)] = capacity - sum(sizes.values())

    def cell(e, name):
        found = market.score[e] if name == "score" else market.columns[name][e]
        return {"yes": 1, "no": 0}.get(found, found)

    def is_eligible(slot, e):
        return (
            market.groups[market.application_group[e]] in (slot.groups or market.groups)
            and all(market.columns[n][e] in np.atleast_1d(v) for n, v in (slot.where or {}).items())
            and (slot.min_score is None or market.score[e] >= slot.min_score)
        )

    def place(slot, e):
        keys = [cell(e, each[1:]) if each[0] == "-" else -cell(e, each) for each in slot.order]
        return *keys, market.tiebreak[e]

    given = {}
    for slot, name in [*((slot, slot.name) for slot in slots), (ms.Slot(seats=0), None)]:
        left = [e for e in applications if e not in given and is_eligible(slot, e)]
        taken = sorted(left, key=lambda e: place(slot, e))[: sizes[name]]
        given |= dict.fromkeys(taken, slot.name)
        sizes[slot.unfilled] += sizes[name] - len(taken)
    return given
