"""Do markets reach the stable matching, and is there only one?

The same applicants play season after season, and see only what the authorities publish. We then
let the market grow, to see whether it comes to have one stable matching, as the paper's does.
"""

import numpy as np

import market_sim as ms

from economies import eight_schools
from harness import Experiment, main, over_seeds
from parts.exhibits import stability_convergence as show
from parts.settling import paths, where_they_settle

ECONOMY = eight_schools()
SIZE = 2000  # of the markets in which rules are compared
TUNED = {
    "priority": "a tuned bonus",
    "reserves_first": "tuned reserves, filled first",
    "open_first": "tuned reserves, filled last",
}


def fixed_point(x: Experiment) -> np.ndarray:
    """Apply the map T from both ends, and return the stable cutoffs of `ECONOMY`."""
    gaps_by_kind, cutoffs_by_kind = {}, {}
    for kind in "common", "independent":
        economy = eight_schools(independent=kind == "independent")
        top, bottom = (
            ms.stable_allocation(economy, end, tolerance=x.size(1e-10, 1e-7))
            for end in ("top", "bottom")
        )
        # The shorter path is taken to stay at its end.
        steps = np.arange(max(len(top.path), len(bottom.path)))
        above, below = (each.path.take(steps, axis=0, mode="clip") for each in (top, bottom))
        gaps = np.abs(above - below).max(axis=(1, 2))
        x.below(
            f"Gap between the map T's limits from top and bottom, {kind} scores",
            x.size(1e-6, 1e-3),
            np.abs(top.cutoffs - bottom.cutoffs).max(),
        )
        x.above(f"Control: the gap after one iteration, {kind} scores", 1, gaps[1])
        gaps_by_kind[kind], cutoffs_by_kind[kind] = gaps, top.cutoffs
    show.fixed_point(x, gaps_by_kind)
    return cutoffs_by_kind["independent"]


def finite(limit, size, seed) -> dict:
    """Measure one finite market against `limit`, the cutoffs of the continuum."""
    scenario = ECONOMY.sample(size, seed)
    best, worst = ms.match(scenario), ms.match(scenario, "authorities-propose")

    def error(outcome: ms.Outcome) -> float:
        return np.sqrt(np.mean((outcome.thresholds - limit) ** 2))

    return {
        "applicants": size,
        "seed": seed,
        "error": error(best),
        "merit_error": error(ms.match(scenario.with_rules(ms.Merit()))),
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
    x.near("Exponent at which cutoffs approach the continuum's", -0.5, slope, x.size(0.08, 0.15))
    x.above(
        "Control: the cutoffs under score alone stay away, by this many times APM's error",
        5,
        large.merit_error / large.error,
    )
    for measure, words in (
        ("extremes_differ", "whose two extreme stable matches differ"),
        ("gain_by_holding_out", "who gain by holding out"),
    ):
        x.above(f"Control: share {words}, among 100", 0, small[measure])
        x.below(f"That share among {large.applicants:,.0f}", small[measure] / 3, large[measure])
    x.table("growth", means)
    show.cutoffs(x, means, slope)
    show.vanishing(x, means)


def pairs(seed, name, rules) -> dict:
    """Count one market's blocking pairs, under the rules and under the objectives."""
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
    tasks = [(seed, name, rule) for seed in seeds[:judged] for name, rule in rules.items()]
    table = x.rows("rules", pairs, tasks)
    x.near("Pairs that block under the rules, any rule", 0, table.rules.max(), 0)
    by_rule = table.groupby("rule").objectives
    x.near("Pairs that block APM under the objectives, at most", 0, by_rule.max()["APM"], 0)
    for family, words in TUNED.items():
        x.above(f"Control: such pairs under {words}, at least", 0, by_rule.min()[family])
    means = over_seeds(table, "rule", "objectives")
    x.table("objective_blocking", means.replace({"rule": TUNED}))
    show.objective_blocking(x, means, SIZE, design.summary()["tuning_years"])


def conduct(x: Experiment) -> None:
    paths(x)
    where_they_settle(x)
    growth(x, fixed_point(x))
    other_rules(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
