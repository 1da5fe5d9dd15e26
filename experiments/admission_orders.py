"""Does the order in which authorities admit change who goes where?"""

from itertools import product

import pandas as pd

import market_sim as ms

from harness import GREY, INK, Experiment, band, canvas, main, over_seeds

BEHAVIOURS = "equilibrium", "learning", "myopic"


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


def conduct(x: Experiment) -> None:
    size, samples = (
        x.size(600, 200),
        {"equilibrium": None, "learning": x.size(60, 5), "myopic": x.size(None, 30)},
    )
    table = x.rows(
        "sweeps", sweep, [(size, seed, b, samples[b]) for seed in x.seeds(6, 2) for b in BEHAVIOURS]
    )
    equilibrium, learning, myopic = (table[table.applicants == each] for each in BEHAVIOURS)
    x.near("Orders played with equilibrium applicants", 720, equilibrium.orders.min(), 0)
    x.near("Matchings that they give, at most", 1, equilibrium.distinct_matchings.max(), 0)
    x.near(
        "Pairs that block it under the objectives", 0, equilibrium.objective_blocking_pairs.max(), 0
    )
    x.below(
        "Learning applicants away from the stable matching, on average",
        0.02,
        learning.share_away.mean(),
    )
    x.above("Control: myopic applicants away from it", 0.1, myopic.share_away.min())
    x.above(
        "Control: matchings with myopic applicants, at least", 1, myopic.distinct_matchings.min()
    )
    x.table("sweeps", table)
    means = over_seeds(table, "applicants", "share_away", "share_exact", "first_mover_gain")
    x.table("behaviours", means, "Means over seeds.")
    first = market(size, x.seeds(1, 1)[0])
    ax = ms.plots.plot_positions(
        {b: ms.orders(first, b, x.size(None, 30)) for b in ("equilibrium", "myopic")}
    )
    gain = means.set_index("applicants").loc["myopic"]
    x.figure(
        "positions",
        ax,
        "One market is drawn. Over all seeds, equilibrium applicants gave at most "
        f"{equilibrium.distinct_matchings.max()} matching in 720 orders, and learning applicants "
        f"reached it exactly in {learning.share_exact.mean():.0%} of sampled orders. With myopic "
        f"applicants, moving first instead of last is worth {gain.first_mover_gain:.1f} ± "
        f"{gain.first_mover_gain_ci:.1f} points per seat.",
    )

    shares = x.size([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1], [0, 0.5])
    mixes = x.rows("mixes", who_pays, list(product([size], x.seeds(20, 4), shares)))
    mixes = over_seeds(mixes, ["behaviour", "share"], "worse", "better", "ranks_lost")
    half = mixes[mixes.share == 0.5].set_index("behaviour")
    x.above("With half myopic, the myopic lose ranks", 0, half.ranks_lost["myopic"])
    x.below("Control: those who learn gain from them", 0, half.ranks_lost["learning"])
    x.table("mixes", mixes)
    ax = canvas()
    ax.axhline(0, color=GREY, linewidth=0.8)
    for behaviour, shade, line in ("myopic", GREY, "o--"), ("learning", INK, "o-"):
        band(ax, mixes[mixes.behaviour == behaviour], "share", "ranks_lost", behaviour, shade, line)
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


if __name__ == "__main__":
    raise SystemExit(main(conduct))
