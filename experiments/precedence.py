"""Does it matter whether reserved seats are filled before or after the open ones?"""

from itertools import product

import numpy as np

import market_sim as ms

from economies import opening_cohort, opening_example
from harness import Experiment, bars, canvas, colour, main, over_seeds

GENERAL, ELIGIBLE, OPEN, RESERVED = 137_017, 55_900, 65_000, 20_000


class FreshLottery(ms.Rule):
    """Reserve first, by a lottery of its own: the tie-breaks. Scores decide the open round."""

    def choose(self, pool, seats):
        eligible = np.flatnonzero(pool.groups == pool.group_names.index("eligible"))
        winners = eligible[np.argsort(pool.tiebreaks[eligible])[:RESERVED]]
        ranking = pool.ranking()
        return np.concatenate(
            [winners, ranking[~np.isin(ranking, winners)][: seats - len(winners)]]
        )


# Each rule, with its eligible winners and the equivalent bonus out of 100.
VISAS = {
    "open first": (
        ms.Quota.reserving({"eligible": RESERVED}, OPEN + RESERVED, open_first=True),
        38_834,
        35.8,
    ),
    "reserve first, fresh lottery": (FreshLottery(), 33_495, 22.3),
    "reserve first, one lottery": (
        ms.Quota.reserving({"eligible": RESERVED}, OPEN + RESERVED, open_first=False),
        24_630,
        0,
    ),
}


def visas(seed, order) -> dict:
    rng, rule, size = np.random.default_rng(seed), VISAS[order][0], GENERAL + ELIGIBLE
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


def conduct(x: Experiment) -> None:
    example, reserve = opening_example(1, 2), 0.2
    slots = [ms.Slot(share=0.6), ms.Slot(share=0.4, groups=["minority"])]
    priority, second, first = (
        np.array([example.admitted(rule, state) for state in example.states])
        for rule in (
            ms.Priority({"minority": reserve / 0.5}),
            ms.Quota(slots),
            ms.Quota(slots[::-1]),
        )
    )
    x.near(
        "A quota Q filled second admits as a bonus of Q/κ does, in each state",
        priority,
        second,
        1e-9,
    )
    x.above("Control: filled first, it differs by at least", 0.01, np.abs(first - priority).min())
    best = [
        example.value_per_seat(r)
        for r in (example.best_priority(), example.best_quota(open_first=True))
    ]
    x.near("So the best of each has the same value per seat", *best, 1e-9)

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
    ax = canvas()
    for name, label in ("open_first", "open seats first"), ("reserves_first", "reserves first"):
        ax.errorbar(
            means.majority,
            means[name],
            means[f"{name}_ci"],
            fmt="o-",
            ms=4,
            color=colour(name),
            label=label,
        )
    ms.plots.finish(
        ax,
        "The bonus that equals one quota",
        "the majority's score, ω",
        "equivalent bonus (points)",
    )
    x.figure(
        "equivalent_bonus",
        ax,
        f"Filled second, the reserve acts as a fixed bonus of {means.open_first.mean():.3f}. "
        f"Filled first, it acts as one that moves from {means.reserves_first.min():.3f} to "
        f"{means.reserves_first.max():.3f} with the state.",
    )

    table = x.rows("visa lotteries", visas, list(product(x.seeds(20, 2), VISAS)))
    means = over_seeds(table, "order", "winners", "bonus")
    error = 4 / np.sqrt(
        table.seed.nunique()
    )  # one lottery varies by about 100 winners, or 0.25 points
    for row in means.itertuples():
        x.near(
            f"H-1B, {row.order}: eligible winners", VISAS[row.order][1], row.winners, 100 * error
        )
        x.near(
            f"H-1B, {row.order}: equivalent bonus",
            VISAS[row.order][2],
            row.bonus,
            0.05 + 0.25 * error,
        )
    x.table("h1b", means, "Simulated H-1B lotteries; the bonus is on a lottery number out of 100.")
    ax = bars(
        means, "order", "winners", [colour(name) for name in ("open_first", "quota", "quota")]
    )
    ms.plots.finish(
        ax,
        "H-1B visas: the same 20,000 reserved, in three orders",
        "visas won by applicants eligible for the reserve",
        "",
    )
    x.figure(
        "h1b",
        ax,
        f"Precedence alone moves the eligible winners from {means.winners.min():,.0f} to "
        f"{means.winners.max():,.0f}. The paper's figure for reserves first needs a fresh lottery "
        "in each round.",
    )


if __name__ == "__main__":
    raise SystemExit(main(conduct))
