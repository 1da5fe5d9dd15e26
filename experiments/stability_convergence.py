"""Do markets reach the stable matching, and does it become unique as they grow?"""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from economies import FIXED_RULES, eight_schools
from harness import GREY, INK, Experiment, band, bars, canvas, colour, main, over_seeds

SHOWN_SEASONS = 25
ECONOMY = eight_schools()


def seasons(size, seed, order, beliefs) -> pd.DataFrame:
    synthetic = ms.Synthetic(
        applicants=size, authorities=8, score_gaps={"A": -8}, score_correlation=0.8
    )
    scenario = synthetic.scenario(ms.Target({"A": 0.5}, weight=40), seed=seed)
    names = ms.admission_orders(scenario.market.authorities, 10, seed)[order]
    run = ms.run(scenario, names, "myopic" if beliefs == "myopic" else ms.Learning(beliefs))
    path = (
        run.by_season.set_index("season").reindex(range(1, SHOWN_SEASONS + 1)).ffill().reset_index()
    )
    return path.assign(
        seed=seed,
        beliefs=beliefs,
        settled=run.settled,
        last=run.seasons,
        last_pairs=run.blocking_pairs,
        last_away=run.distance / size,
    )


def learning(x: Experiment) -> None:
    looks = {
        "optimistic": (INK, "-"),
        "pessimistic": (INK, "--"),
        "random": (INK, ":"),
        "myopic": (GREY, "-"),
    }
    table = x.rows(
        "games",
        seasons,
        list(product([x.size(1000, 300)], x.seeds(10, 2), range(x.size(6, 1)), looks)),
    )
    ends = table[table.season == 1]
    learners, myopic = ends[ends.beliefs != "myopic"], ends[ends.beliefs == "myopic"]
    x.above("(a) Share of learning runs that settle", 0.6, learners.settled.mean())
    x.near(
        "(a) Blocking pairs in the runs that settle",
        0,
        learners[learners.settled].last_pairs.max(),
        0,
    )
    x.below(
        "(a) Share of applicants away from the stable matching at the end",
        0.02,
        learners.last_away.mean(),
    )
    x.above(
        "(a) Control: blocking pairs with myopic applicants, at least", 0, myopic.last_pairs.min()
    )
    counts = learners.groupby("beliefs", sort=False).agg(
        runs=("settled", "size"),
        unsettled=("settled", lambda each: (~each).sum()),
        median_seasons=("last", "median"),
        applicant_optimal=("last_away", lambda each: (each == 0).sum()),
    )
    x.table(
        "settling",
        counts.reset_index(),
        "Runs by starting beliefs. A run that settles is stable, but a finite market can have "
        "several stable matchings; the last column counts those at the applicant-optimal one.",
    )
    means = over_seeds(table, ["beliefs", "season"], "blocking_pairs", "distance")
    x.table("seasons", means)
    for measure, label in (
        ("blocking_pairs", "blocking pairs"),
        ("distance", "applicants away from their stable match"),
    ):
        ax = canvas()
        for beliefs, (shade, line) in looks.items():
            band(ax, means[means.beliefs == beliefs], "season", measure, beliefs, shade, line)
        ms.plots.finish(ax, "Learning from published cutoffs", "season", label)
        first, last = (
            table[(table.beliefs != "myopic") & (table.season == s)][measure].mean()
            for s in (1, SHOWN_SEASONS)
        )
        x.figure(
            measure,
            ax,
            f"Over orders and starting beliefs, {label} fall from {first:,.0f} to {last:.1f} in "
            f"{SHOWN_SEASONS} seasons. {(~learners.settled).sum()} of {len(learners)} runs did "
            "not settle in 300.",
        )


def fixed_point(x: Experiment) -> np.ndarray:
    ax = canvas()
    for independent, line in (False, "-"), (True, "--"):
        kind, economy = (
            "independent" if independent else "common",
            eight_schools(independent=independent),
        )
        top, bottom = (
            ms.stable_allocation(economy, end, tolerance=x.size(1e-10, 1e-7))
            for end in ("top", "bottom")
        )
        steps = np.arange(max(len(top.path), len(bottom.path)))
        above, below = (each.path.take(steps, axis=0, mode="clip") for each in (top, bottom))
        gaps = np.abs(above - below).max(axis=(1, 2))
        x.below(
            f"(b) Gap between T's limits from top and bottom, {kind} scores",
            x.size(1e-6, 1e-3),
            np.abs(top.cutoffs - bottom.cutoffs).max(),
        )
        x.above(f"(b) Control: the gap after one iteration, {kind} scores", 1, gaps[1])
        ax.semilogy(steps, gaps.clip(min=1e-12), line, color=INK, label=f"{kind} scores")
    ms.plots.finish(
        ax,
        "The map T from the top and from the bottom",
        "iteration",
        "largest gap between cutoffs (points)",
    )
    x.figure(
        "fixed_point",
        ax,
        f"The two iterations end {np.abs(top.cutoffs - bottom.cutoffs).max():.0e} points apart: "
        "one stable matching in the continuum.",
    )
    return top.cutoffs


def finite(limit, size, seed) -> dict:
    scenario = ECONOMY.sample(size, seed)
    best, worst = ms.match(scenario), ms.match(scenario, "authorities-propose")
    errors = [
        np.sqrt(np.mean((each.thresholds - limit) ** 2))
        for each in (best, ms.match(scenario.with_rules(ms.Merit())))
    ]
    return {
        "applicants": size,
        "seed": seed,
        "error": errors[0],
        "merit_error": errors[1],
        "extremes_differ": best.matching.distance(worst.matching) / size,
        "gain_by_holding_out": len(ms.holding_out(scenario)) / size,
    }


def growth(x: Experiment, limit: np.ndarray) -> None:
    draws = x.size({100: 600, 1000: 200, 10_000: 40, 100_000: 12}, {100: 80, 1000: 8, 10_000: 3})
    table = x.rows(
        "markets",
        finite,
        [(limit, size, seed) for size, count in draws.items() for seed in x.seeds(count, count)],
    )
    means = over_seeds(
        table, "applicants", "error", "merit_error", "extremes_differ", "gain_by_holding_out"
    )
    small, large = means.iloc[0], means.iloc[-1]
    slope = np.polyfit(np.log(means.applicants), np.log(means.error), 1)[0]
    x.near(
        "(c) Exponent at which cutoffs approach the continuum's", -0.5, slope, x.size(0.08, 0.15)
    )
    x.above(
        "(c) Control: merit's cutoffs stay away, by this many times APM's error",
        5,
        large.merit_error / large.error,
    )
    for measure, words in (
        ("extremes_differ", "whose two extreme stable matches differ"),
        ("gain_by_holding_out", "who gain by holding out"),
    ):
        x.above(f"(c) Control: share {words}, among 100", 0, small[measure])
        x.below(f"(c) That share among {large.applicants:,.0f}", small[measure] / 3, large[measure])
    x.table("growth", means, "Means over seeds.")
    ax = canvas()
    band(ax, means, "applicants", "error", "APM", colour("APM"))
    band(ax, means, "applicants", "merit_error", "merit (control)", colour("merit"))
    ax.loglog(
        means.applicants,
        small.error * (means.applicants / 100) ** -0.5,
        ":",
        color=INK,
        label="slope −½",
    )
    ms.plots.finish(
        ax,
        "Finite cutoffs against the continuum's",
        "applicants",
        "root mean square error (points)",
    )
    x.figure(
        "cutoffs", ax, f"The error falls as the number of applicants to the power {slope:.2f}."
    )
    ax, percent = canvas(), means * 100
    band(
        ax,
        percent.assign(applicants=means.applicants),
        "applicants",
        "extremes_differ",
        "extreme stable matches differ",
        INK,
    )
    band(
        ax,
        percent.assign(applicants=means.applicants),
        "applicants",
        "gain_by_holding_out",
        "gain by holding out",
        GREY,
        "o--",
    )
    ax.set(xscale="log", ylim=(0, None))
    ms.plots.finish(ax, "What only small markets have", "applicants", "per cent of applicants")
    x.figure(
        "vanishing",
        ax,
        f"From 100 to {large.applicants:,.0f} applicants, those with two stable matches fall from "
        f"{small.extremes_differ:.2%} to {large.extremes_differ:.4%}, and those who gain by "
        f"holding out from {small.gain_by_holding_out:.2%} to {large.gain_by_holding_out:.4%}.",
    )


def pairs(seed, rule) -> dict:
    outcome = ms.match(ECONOMY.sample(2000, seed).with_rules(FIXED_RULES.get(rule)))
    return {
        "seed": seed,
        "rule": rule,
        "rules": outcome.blocking_pairs,
        "objectives": outcome.objective_blocking_pairs,
    }


def other_rules(x: Experiment) -> None:
    table = x.rows("rules", pairs, list(product(x.seeds(20, 3), [*FIXED_RULES, "APM"])))
    x.near("(d) Pairs that block under the rules, any rule", 0, table.rules.max(), 0)
    for rule in "priority", "quota":
        x.above(
            f"(d) Pairs that block a {rule} under the objectives, at least",
            0,
            table[table.rule == rule].objectives.min(),
        )
    x.near("(d) Control: such pairs under APM", 0, table[table.rule == "APM"].objectives.max(), 0)
    means = over_seeds(table, "rule", "objectives")
    x.table("objective_blocking", means)
    ax = bars(means, "rule", "objectives", [colour(rule) for rule in means.rule])
    ms.plots.finish(
        ax, "Stable under the rule, blocked under the objective", "pairs among 2,000 applicants", ""
    )
    left = ", ".join(f"{row.objectives:.0f} under {row.rule}" for row in means.itertuples())
    x.figure(
        "objective_blocking",
        ax,
        f"After deferred acceptance, pairs that would both gain by a swap number {left}.",
    )


def conduct(x: Experiment) -> None:
    learning(x)
    growth(x, fixed_point(x))
    other_rules(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
