"""Does the order in which authorities admit change who goes where?"""

from itertools import product

import pandas as pd

import market_sim as ms

from harness import (
    BEHAVIOUR_COLOURS,
    GREY,
    Experiment,
    band,
    canvas,
    main,
    over_seeds,
    with_interval,
)

BEHAVIOURS = "aiming", "equilibrium", "learning", "myopic"


def market(size: int, seed: int) -> ms.Scenario:
    synthetic = ms.Synthetic(
        applicants=size,
        authorities=6,
        score_gaps={"A": -8},
        score_correlation=0.8,
        size_spread=0.2,
        objective_spread=0.4,
    )
    return synthetic.scenario(ms.Target({"A": 0.5}, weight=40), seed=seed)


def sweep(size, seed, applicants, sample) -> dict:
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
    """Each applicant's rank against their stable match, when the others learn."""
    scenario = market(size, seed)
    order = ms.admission_orders(scenario.market.authorities, 1, seed)[0]
    run = ms.run(scenario, order, {"myopic": share, "learning": 1 - share}, seasons=60)
    got, stable = (each.assignment["rank"].fillna(7).astype(int) for each in (run, run.stable))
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
    table = x.rows("sweeps", sweep, [(size, s, b, samples[b]) for s in seeds for b in BEHAVIOURS])
    aiming, equilibrium, learning, myopic = (table[table.applicants == b] for b in BEHAVIOURS)
    x.near(
        "Aiming applicants away from the stable matching, in any order",
        0,
        aiming.most_away.max(),
        0,
    )
    x.near("Orders in which they do not settle", 0, aiming.unsettled_orders.sum(), 0)
    x.near(
        "Pairs that then block under the objectives", 0, aiming.objective_blocking_pairs.max(), 0
    )
    x.near(
        "By construction: equilibrium applicants, who are handed the answer, away from it",
        0,
        equilibrium.most_away.max(),
        0,
    )
    unsettled = learning.unsettled_orders.sum() / learning.orders.sum()
    x.below("Share of orders in which learning applicants do not settle", 0.1, unsettled)
    x.near("Orders in which they settle with blocking pairs", 0, learning.blocked_orders.sum(), 0)
    x.below(
        "Learning applicants away from the stable matching, on average",
        x.size(0.002, 0.004),
        learning.share_away.mean(),
    )
    x.above(
        "Control: myopic applicants away from it, in every market", 0.3, myopic.share_away.min()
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
    x.table(
        "behaviours",
        means.reset_index(),
        f"{len(seeds)} markets of {size} applicants. The orders played in all of them; the most "
        "matchings in one market; and the orders that stopped with blocking pairs, or did not "
        "settle. Then means over markets: the share of applicants away from the stable matching, "
        "the share of orders that give it exactly, and the worth of moving first, per seat.",
    )
    first, learned = market(size, seeds[0]), means.loc["learning"]
    drawn = {name: ms.orders(first, name, samples[name]) for name in ("aiming", "myopic")}
    x.figure(
        "positions",
        ms.plots.plot_positions(drawn),
        f"One market is drawn. In each of {len(seeds)} markets, aiming applicants gave "
        f"{aiming.distinct_matchings.max()} matching in {aiming.orders.min()} orders, from "
        "published cutoffs alone; they apply to one school a season, so the order cannot matter to "
        f"them. Learning applicants gave that matching in {learned.share_exact:.0%} of "
        f"{learned.orders:.0f} sampled orders, and did not settle in {learned.unsettled:.0f}. With "
        "myopic applicants, moving first instead of last is worth "
        f"{with_interval(means.loc['myopic'], 'first_mover_gain', '.1f')} points per seat.",
    )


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
    ax = canvas()
    ax.axhline(0, color=GREY, linewidth=0.8)
    for behaviour in "myopic", "learning":
        lost = mixes[mixes.behaviour == behaviour]
        band(ax, lost, "share", "ranks_lost", behaviour, BEHAVIOUR_COLOURS[behaviour])
    ms.plots.finish(
        ax,
        "Who pays for taking the first offer",
        "share of applicants who are myopic",
        "ranks lost against the stable match",
    )
    x.figure(
        "mixes",
        ax,
        f"With half of the applicants myopic, {half.worse['myopic']:.0%} of them end below their "
        f"stable match, against {half.worse['learning']:.0%} of those who learn; "
        f"{half.better['learning']:.0%} of the learners end above it. No seat counts as rank 7.",
    )


def conduct(x: Experiment) -> None:
    size = x.size(600, 200)
    every_order(x, size)
    mixes_of_applicants(x, size)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
