"""Do markets reach the stable matching, and does it become unique as they grow?"""

import numpy as np

import market_sim as ms

from economies import eight_schools
from harness import (
    GREY,
    INK,
    Experiment,
    band,
    bars,
    canvas,
    colour,
    main,
    over_seeds,
    with_interval,
)
from parts.settling import paths, where_they_settle

ECONOMY = eight_schools()
SIZE = 2000  # of the markets in which rules are compared
TUNED = {
    "priority": "a tuned bonus",
    "reserves_first": "tuned reserves, filled first",
    "open_first": "tuned reserves, filled last",
}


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
    ms.plots.finish(ax, "What fades as markets grow", "applicants", "per cent of applicants")
    x.figure(
        "vanishing",
        ax,
        f"From 100 to {large.applicants:,.0f} applicants, those with two stable matches fall from "
        f"{small.extremes_differ:.2%} to {large.extremes_differ:.4%}, and those who gain by "
        f"holding out from {small.gain_by_holding_out:.2%} to {large.gain_by_holding_out:.5%}.",
    )


def pairs(seed, name, rules) -> dict:
    outcome = ms.match(ECONOMY.sample(SIZE, seed).with_rules(rules))
    return {
        "seed": seed,
        "rule": name,
        "rules": outcome.blocking_pairs,
        "objectives": outcome.objective_blocking_pairs,
    }


def other_rules(x: Experiment) -> None:
    """Each school's bonus and reserves are tuned on some cohorts, and judged on others."""
    seeds, judged = x.seeds(80, 7), x.size(20, 3)
    design = ms.design({seed: ECONOMY.sample(SIZE, seed) for seed in seeds[judged:]})
    rules = {"merit": ms.Merit(), **{family: design.rules[family] for family in TUNED}, "APM": None}
    table = x.rows("rules", pairs, [(s, *each) for s in seeds[:judged] for each in rules.items()])
    x.near("(d) Pairs that block under the rules, any rule", 0, table.rules.max(), 0)
    by_rule = table.groupby("rule").objectives
    x.near("(d) Pairs that block APM under the objectives, at most", 0, by_rule.max()["APM"], 0)
    for family, words in TUNED.items():
        x.above(f"(d) Control: such pairs under {words}, at least", 0, by_rule.min()[family])
    means = over_seeds(table, "rule", "objectives")
    shades, means["rule"] = list(map(colour, means.rule)), means.rule.replace(TUNED)
    x.table("objective_blocking", means)
    ax = bars(means, "rule", "objectives", shades)
    xlabel = f"pairs that block under the objectives, among {SIZE:,} applicants"
    ms.plots.finish(ax, "Even tuned rules leave pairs that would gain by a swap", xlabel, "")
    left = "; ".join(
        f"{with_interval(row, 'objectives', ',.0f') if row.objectives else 0} under {row.rule}"
        for _, row in means.iterrows()
    )
    x.figure(
        "objective_blocking",
        ax,
        f"Each school's bonus and reserves are tuned on {design.summary()['tuning_years']} other "
        f"cohorts. After deferred acceptance, pairs that would both gain by a swap number {left}.",
    )


def conduct(x: Experiment) -> None:
    paths(x)
    where_they_settle(x)
    growth(x, fixed_point(x))
    other_rules(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
