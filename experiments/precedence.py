"""Should reserved seats be filled before or after the open ones?

The same number of reserved seats can admit different classes. We fill them in each order, first in
the paper's opening example and then in a lottery for visas.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

import market_sim as ms

from economies import opening_cohort, opening_example
from harness import Experiment, main, over_seeds
from parts.exhibits import precedence as show

GENERAL, ELIGIBLE = 137_017, 55_900  # applicants for H-1B visas; the eligible may use the reserve
OPEN, RESERVED = 65_000, 20_000  # visas


class FreshLottery(ms.Rule):
    """Reserve first, by a lottery of its own: the tie-breaks. Scores decide the open round."""

    def choose(self, pool, seats):
        eligible = np.flatnonzero(pool.groups == pool.group_names.index("eligible"))
        winners = eligible[np.argsort(pool.tiebreaks[eligible])[:RESERVED]]
        ranking = pool.ranking()
        others = ranking[~np.isin(ranking, winners)]
        return np.concatenate([winners, others[: seats - len(winners)]])


class Lottery(NamedTuple):
    """A way to give out the visas, and what it should come to."""

    rule: ms.Rule
    winners: int  # who are eligible for the reserve
    bonus: float  # that would give the same winners, on lottery numbers from 0 to 100


VISAS = {
    "open first": Lottery(
        ms.Quota.reserving({"eligible": RESERVED}, OPEN + RESERVED, open_first=True),
        38_834,
        35.8,
    ),
    "reserve first, fresh lottery": Lottery(FreshLottery(), 33_495, 22.3),
    "reserve first, one lottery": Lottery(
        ms.Quota.reserving({"eligible": RESERVED}, OPEN + RESERVED, open_first=False),
        24_630,
        0,
    ),
}


def visas(seed, order) -> dict:
    """Draw one lottery under this order of the reserved and the open visas."""
    rng, rule, size = np.random.default_rng(seed), VISAS[order].rule, GENERAL + ELIGIBLE
    groups = np.repeat([0, 1], [GENERAL, ELIGIBLE])
    pool = ms.Pool(100 * rng.random(size), groups, rng.permutation(size), ("general", "eligible"))
    bonus = ms.equivalent_bonus(rule, pool, OPEN + RESERVED).bonus
    winners = pool.counts(rule.choose(pool, OPEN + RESERVED))[1]
    return {
        "seed": seed,
        "order": order,
        "winners": winners,
        "bonus": bonus["eligible"] - bonus["general"],
    }


def finite(seed, majority) -> dict:
    """The bonus that equals 8,000 reserved seats, among 20,000 applicants of each group."""
    pool = opening_cohort(np.random.default_rng([seed, int(100 * majority)]), 20_000, majority)
    row = {"seed": seed, "majority": majority}
    for name, open_first in ("open_first", True), ("reserves_first", False):
        quota = ms.Quota.reserving({"minority": 8000}, 20_000, open_first=open_first)
        row[name] = ms.equivalent_bonus(quota, pool, 20_000).bonus["minority"]
    return row


def as_a_bonus(x: Experiment) -> None:
    """With uniform scores, a reserve that is filled second is a bonus by another name."""
    example, bonus = opening_example(1, 2), ms.Priority({"minority": 0.4})
    slots = [ms.Slot(share=0.6), ms.Slot(share=0.4, groups=["minority"])]  # Q = 0.2, with κ = 0.5

    def intakes(rule, states=example.states):
        return np.array([example.admitted(rule, state) for state in states])

    x.near(
        "A reserve of mass Q filled second admits as a bonus of Q/κ does, in each state",
        intakes(bonus),
        intakes(ms.Quota(slots)),
        1e-9,
    )
    gaps = np.abs(intakes(ms.Quota(slots[::-1])) - intakes(bonus))
    x.above("Control: filled first, it differs by at least", 0.01, gaps.min())
    bell = {"minority": (0.5, ms.Normal(0.5, 0.29))}
    states = [state._replace(groups={**state.groups, **bell}) for state in example.states]
    needed = [
        state.marginal("majority", 0) - state.marginal("minority", admitted)
        for state, admitted in zip(states, intakes(ms.Quota(slots), states), strict=True)
    ]
    x.above("Control: with normal scores, the bonus that equals it varies by", 0.01, np.ptp(needed))


def best_of_each_order(x: Experiment) -> None:
    rows = []
    for weight, curvature in (0.5, 2), (1, 2), (2, 3):
        case = opening_example(weight, curvature)
        rules = case.best_priority(), case.best_quota(open_first=True), case.best_quota()
        rows.append([weight * curvature / 2, *map(case.value_per_seat, rules)])
    best = pd.DataFrame(rows, columns=["sensitivity", "priority", "open_first", "reserves_first"])
    x.near(
        "The best quota filled second is worth as much as the best bonus, at κγβ = 0.5, 1 and 3",
        best.priority,
        best.open_first,
        1e-9,
    )
    lead = best.open_first - best.reserves_first
    x.above("At κγβ = 0.5 the best quota filled second beats the best filled first", 1e-6, lead[0])
    x.near("At κγβ = 1 they are level", 0, lead[1], 1e-9)
    x.below("Control: at κγβ = 3 it loses", -1e-6, lead[2])
    x.table("best_orders", best)
    show.best_orders(x)


def on_finite_cohorts(x: Experiment) -> None:
    tasks = product(x.seeds(10, 2), x.size([0.75, 0.8, 0.85, 0.9, 0.95], [0.75, 0.95]))
    means = over_seeds(
        x.rows("cohorts", finite, list(tasks)), "majority", "open_first", "reserves_first"
    )
    x.near(
        "On finite cohorts its equivalent bonus is 0.4 in every state",
        [0.4] * len(means),
        means.open_first,
        0.015,
    )
    x.above(
        "Control: filled first, that bonus varies with the state by",
        0.15,
        np.ptp(means.reserves_first),
    )
    x.table("equivalent_bonus", means)
    show.equivalent_bonus(x, means)


def h1b(x: Experiment) -> None:
    table = x.rows("visa lotteries", visas, list(product(x.seeds(20, 3), VISAS)))
    means = over_seeds(table, "order", "winners", "bonus")
    # Four standard errors: one lottery varies by about 100 winners, or 0.2 points.
    error = 4 / np.sqrt(table.seed.nunique())
    for row in means.itertuples():
        x.near(
            f"H-1B, {row.order}: eligible winners",
            VISAS[row.order].winners,
            row.winners,
            100 * error,
        )
        x.near(
            f"H-1B, {row.order}: equivalent bonus",
            VISAS[row.order].bonus,
            row.bonus,
            0.05 + 0.2 * error,
        )
    one_lottery = means.set_index("order").winners["reserve first, one lottery"]
    x.above(
        "Control: with one lottery, the paper's 33,495 is missed by", 5000, 33_495 - one_lottery
    )
    lottery = ms.Uniform(0, 100)
    state = ms.State(1, {"eligible": (ELIGIBLE, lottery), "general": (GENERAL, lottery)})
    share = RESERVED / (OPEN + RESERVED)
    open_first = ms.Quota([ms.Slot(share=1 - share), ms.Slot(share=share, groups=["eligible"])])
    x.near(
        "H-1B, open first, in the continuum: the paper's table is right, not its text's 38,843",
        38_834,
        ms.TwoGroups([state], OPEN + RESERVED, ms.Scores()).admitted(open_first, state),
        1,
    )
    x.table("h1b", means)
    show.h1b(x, means)


def conduct(x: Experiment) -> None:
    for part in as_a_bonus, best_of_each_order, on_finite_cohorts, h1b:
        part(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
