"""Is APM dominant: does any other rule do better on the pool that actually applies?"""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from economies import FIXED_RULES, crossed_tastes, three_schools
from harness import INK, Experiment, band, bars, canvas, colour, main, over_seeds

ECONOMY = three_schools()
TUNED = {
    "priority": "tuned priority",
    "reserves_first": "tuned quota, reserves first",
    "open_first": "tuned quota, open first",
}


def play(size, seed, focal, order, rivals, applicants, own=None) -> ms.Run:
    rules = {name: FIXED_RULES.get(rivals) for name in order} | {focal: own}
    return ms.run(ECONOMY.sample(size, seed).with_rules(rules), order, applicants, seasons=25)


def regrets(seeds, draws, focal, *setting) -> pd.DataFrame:
    """Tune the alternatives on other draws of this very setting, then try them on new ones."""
    c = ECONOMY.authorities.index(focal)
    past = [play(300, seeds[0] + 5000 + draw, focal, *setting) for draw in range(draws)]
    pools = [ms.Pool.from_market(run.market, run.pools[c]) for run in past]
    study = ms.Study(pools, int(past[0].market.capacity[c]), ECONOMY.objectives[focal])
    rules = ms.design(study, leave_out=False).rules
    tuned = {name: {focal: rules[name]} for name in TUNED}
    best = {"brute force": {focal: ms.BruteForce(ECONOMY.objectives[focal])}}
    found = []
    for seed in seeds:
        found.append(
            ms.regret(play(300, seed, focal, *setting), tuned).assign(seed=seed, played="APM")
        )
        for played, own in ("APM", None), ("priority", FIXED_RULES["priority"]):
            small = play(20, seed, focal, *setting, own)
            found.append(ms.regret(small, best).assign(seed=seed, played=played))
    return (
        pd.concat(found)
        .query("authority == @focal")
        .assign(rivals=setting[1], applicants=setting[2])
    )


def commitment(seed, size, share) -> dict:
    """North announces fixed shares, South keeps its APM, and applicants react."""
    quota = ms.Quota([ms.Slot(share=share, groups=["B"]), ms.Slot(share=1 - share, groups=["A"])])
    scenario = crossed_tastes().sample(size, seed, stratified=True)
    return {"seed": seed, "share": share, "gain": ms.commitment_gain(scenario, "North", quota)}


def conduct(x: Experiment) -> None:
    orders = ms.admission_orders(ECONOMY.authorities)
    settings = list(
        product(
            ECONOMY.authorities,
            orders,
            ["APM", *FIXED_RULES],
            ["equilibrium", "myopic", "learning"],
        )
    )
    seeds = x.seeds(12, 3)
    table = x.rows(
        "settings", regrets, [(seeds, x.size(10, 4), *s) for s in settings[:: x.size(1, 25)]]
    )
    apm = table.query("played == 'APM'")
    for name, rows in apm.groupby("alternative", sort=False):
        x.above(
            f"No pool on which {TUNED.get(name, name)} beats APM: least regret",
            -1e-9,
            rows.regret.min(),
        )
    for name in TUNED:
        x.above(
            f"The {TUNED[name]} loses on average",
            1e-6,
            apm.query("alternative == @name").regret.mean(),
        )
    x.below(
        "APM equals brute force: most regret",
        1e-9,
        apm.query("alternative == 'brute force'").regret.max(),
    )
    x.below(
        "Control: where a priority is played, brute force beats it",
        -1e-6,
        table.query("played == 'priority'").regret.min(),
    )

    keys = ["alternative", "authority", "stage", "rivals", "applicants"]
    x.table(
        "regret",
        apm.groupby(keys).regret.agg(["size", "min", "mean", "max"]).round(9).reset_index(),
    )
    means = over_seeds(apm, "alternative", "regret")
    ax = bars(
        means.replace(TUNED), "alternative", "regret", [colour(name) for name in means.alternative]
    )
    ms.plots.finish(
        ax, "Regret from not using APM", "value lost on the same pool (points per seat)", ""
    )
    lost = means.set_index("alternative").regret[list(TUNED)]
    x.figure(
        "regret",
        ax,
        f"In {len(apm):,} comparisons, an alternative beat APM {(apm.regret < -1e-9).sum()} "
        f"times. Tuned rules lost {lost.min():.3f} to {lost.max():.3f} points per seat on average.",
    )

    shares = x.size(np.linspace(0.4, 0.52, 13).round(4).tolist(), [0.4, 0.5])
    tasks = product(seeds, [x.size(80_000, 20_000)], sorted([*shares, 0.4504]))
    gains = over_seeds(x.rows("commitments", commitment, list(tasks)), "share", "gain")
    gain = gains.set_index("share").gain
    x.near(
        "Outside the theorem: committing 45.04% gains once applicants react",
        0.00088,
        gain[0.4504],
        1e-4,
    )
    x.near("Control: committing to APM's own shares gains nothing", 0, gain[0.5], 1e-4)
    x.table("commitment", gains)
    ax = canvas()
    ax.axhline(0, color=INK, linewidth=0.8)
    band(ax, gains, "share", "gain", "announced quota", colour("quota"))
    ms.plots.finish(
        ax,
        "Outside the theorem: commitment, once applicants react",
        "share of seats promised to the group that prefers this school",
        "gain over APM (points per seat)",
    )
    x.figure(
        "commitment",
        ax,
        "Dominance holds everyone else fixed. If applicants react to an announced rule, a quota "
        f"of {gain.idxmax():.1%} gains {gain.max():.5f} points per seat over APM.",
    )


if __name__ == "__main__":
    raise SystemExit(main(conduct))
