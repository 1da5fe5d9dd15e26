"""Does the order in which authorities admit change who goes where?

Six authorities, each with its own APM, admit one after another. There is no clearing house to
collect everyone's lists and place them at once, so applicants must decide whether to wait.
"""

from itertools import product

import pandas as pd

import market_sim as ms

from harness import Experiment, main, over_seeds
from parts.exhibits import admission_orders as show

BEHAVIOURS = "aiming", "equilibrium", "learning", "myopic"
AUTHORITIES = 6
NO_SEAT = AUTHORITIES + 1  # the rank that having no seat counts as


def market(size: int, seed: int) -> ms.Scenario:
    synthetic = ms.Synthetic(
        applicants=size,
        authorities=AUTHORITIES,
        score_gaps={"A": -8},
        score_correlation=0.8,
        size_spread=0.2,
        objective_spread=0.4,
    )
    return synthetic.scenario(ms.Target({"A": 0.5}, weight=40), seed=seed)


def sweep(size, seed, applicants, sample) -> dict:
    """Play one market in `sample` orders, or in all of them if that is None."""
    result = ms.orders(market(size, seed), applicants, sample)
    table = result.table
    return (
        {"seed": seed, "applicants": applicants}
        | result.summary()
        | {
            "share_exact": (table.distance == 0).mean(),
            "share_away": table.distance.mean() / size,
            "most_away": table.distance.max() / size,
            "objective_blocking_pairs": table.objective_blocking_pairs.max(),
        }
    )


def who_pays(size, seed, share) -> pd.DataFrame:
    """Set ranks against the stable matching, if `share` are myopic and the rest learn."""
    scenario = market(size, seed)
    order = ms.admission_orders(scenario.market.authorities, 1, seed)[0]
    run = ms.run(scenario, order, {"myopic": share, "learning": 1 - share}, seasons=60)
    got, stable = (
        each.assignment["rank"].fillna(NO_SEAT).astype(int) for each in (run, run.stable)
    )
    behaviour = [run.strategy_names[kind] for kind in run.strategy_of]
    people = pd.DataFrame(
        {
            "behaviour": behaviour,
            "worse": got > stable,
            "better": got < stable,
            "ranks_lost": got - stable,
        }
    )
    return people.groupby("behaviour", as_index=False).mean().assign(seed=seed, share=share)


def every_order(x: Experiment, size: int) -> None:
    """All 720 orders in the full form, but a sample for learning applicants, who can take long."""
    samples = dict.fromkeys(BEHAVIOURS, x.size(None, 12)) | {"learning": x.size(60, 5)}
    seeds = x.seeds(10, 4)
    tasks = [(size, seed, kind, samples[kind]) for seed, kind in product(seeds, BEHAVIOURS)]
    table = x.rows("sweeps", sweep, tasks)
    aiming, equilibrium, learning, myopic = (table[table.applicants == kind] for kind in BEHAVIOURS)
    x.near(
        "Share of aiming applicants who are misplaced, in any order",
        0,
        aiming.most_away.max(),
        0,
    )
    x.near("Orders in which they do not settle", 0, aiming.unsettled_orders.sum(), 0)
    x.near(
        "Pairs that then block under the objectives", 0, aiming.objective_blocking_pairs.max(), 0
    )
    x.near(
        "By construction: equilibrium applicants, who are handed the answer, misplaced",
        0,
        equilibrium.most_away.max(),
        0,
    )
    unsettled = learning.unsettled_orders.sum() / learning.orders.sum()
    x.below("Share of orders in which learning applicants do not settle", 0.1, unsettled)
    x.near("Orders in which they settle with blocking pairs", 0, learning.blocked_orders.sum(), 0)
    x.below(
        "Share of learning applicants who are misplaced, on average",
        x.size(0.002, 0.004),
        learning.share_away.mean(),
    )
    x.above(
        "Control: least share of myopic applicants who are misplaced", 0.3, myopic.share_away.min()
    )
    x.above(
        "Control: different matchings per order with myopic applicants, at least",
        0.9,
        (myopic.distinct_matchings / myopic.orders).min(),
    )
    x.table("sweeps", table)
    counts = table.groupby("applicants", sort=False).agg(
        orders=("orders", "sum"),
        most_matchings=("distinct_matchings", "max"),
        blocked=("blocked_orders", "sum"),
        unsettled=("unsettled_orders", "sum"),
    )
    means = over_seeds(table, "applicants", "share_away", "share_exact", "first_mover_gain")
    means = counts.join(means.set_index("applicants"))
    x.table("behaviours", means.reset_index())
    first = market(size, seeds[0])
    drawn = {name: ms.orders(first, name, samples[name]) for name in ("aiming", "myopic")}
    show.positions(x, drawn, aiming, means)
    show.behaviours(x, len(seeds), size)


def mixes_of_applicants(x: Experiment, size: int) -> None:
    shares = x.size([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1], [0, 0.5])
    mixes = x.rows("mixes", who_pays, list(product([size], x.seeds(20, 8), shares)))
    mixes = over_seeds(mixes, ["behaviour", "share"], "worse", "better", "ranks_lost")
    half = mixes[mixes.share == 0.5].set_index("behaviour")
    lost, margin = half.ranks_lost, half.ranks_lost_ci
    x.above(
        "With half myopic, the myopic lose ranks, beyond the margin", margin.myopic, lost.myopic
    )
    x.below("Control: those who learn gain from them", 0, lost.learning)
    x.table("mixes", mixes)
    show.mixes(x, mixes)


def conduct(x: Experiment) -> None:
    size = x.size(600, 200)
    every_order(x, size)
    mixes_of_applicants(x, size)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
