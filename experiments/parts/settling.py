"""The part of `stability_convergence` that plays the game: who settles, where and how fast."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import market_sim as ms

from harness import BEHAVIOUR_COLOURS, Experiment, band, canvas, over_seeds

SHOWN_SEASONS = 25
BELIEFS = {"optimistic": "-", "pessimistic": "--", "random": ":"}  # and their lines
CONSTANT = "learning, constant step"
LEARNERS = [f"learning, {beliefs}" for beliefs in BELIEFS]
KINDS = "aiming", "equilibrium", "learning", "myopic"


def town(seed, **settings) -> ms.Scenario:
    synthetic = ms.Synthetic(score_gaps={"A": -8}, score_correlation=0.8, **settings)
    return synthetic.scenario(ms.Target({"A": 0.5}, weight=40), seed=seed)


def strategy(name: str) -> ms.Strategy | str:
    if name == CONSTANT:
        return ms.Learning(patience=np.inf)
    return ms.Learning(name.removeprefix("learning, ")) if name in LEARNERS else name


def how_it_ended(run: ms.Run) -> dict:
    return {
        "ending": run.ending.value,
        "seasons": run.seasons,
        "last_pairs": run.blocking_pairs,
        "is_optimal": run.settled and run.distance == 0,
    }


def endings(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Counts of runs. The median is over those that stopped changing."""
    kinds = {name: runs.ending == name for name in ("stable", "blocked", "cycling", "unfinished")}
    stopped = runs.seasons.where(kinds["stable"] | kinds["blocked"])
    grouped = runs.assign(runs=1, **kinds, applicant_optimal=runs.is_optimal, stopped=stopped)
    grouped = grouped.groupby(by, sort=False)
    counts = grouped[["runs", *kinds, "applicant_optimal"]].sum()
    return counts.assign(median_seasons=grouped.stopped.median()).reset_index()


def seasons(size, seed, order, applicants, most) -> pd.DataFrame:
    scenario = town(seed, applicants=size, authorities=8)
    names = ms.admission_orders(scenario.market.authorities, 10, seed)[order]
    run = ms.run(scenario, names, strategy(applicants), most)
    shown = run.by_season.set_index("season").reindex(range(1, SHOWN_SEASONS + 1))
    return shown.ffill().reset_index().assign(seed=seed, applicants=applicants, **how_it_ended(run))


def paths(x: Experiment) -> None:
    """Eight schools with seats for 60% of the applicants, season by season."""
    size, most = x.size(1000, 300), x.size(300, 100)
    kinds = ["aiming", *LEARNERS, CONSTANT, "myopic"]
    tasks = product([size], x.seeds(20, 8), range(x.size(3, 1)), kinds, [most])
    table = x.rows("games", seasons, list(tasks))
    runs = table[table.season == 1]
    is_stable = (runs.ending == "stable").groupby(runs.applicants).mean()
    learners = runs[runs.applicants.isin(LEARNERS)]
    x.above(
        "(a) Share of learning runs that settle", x.size(0.95, 0.85), is_stable[LEARNERS].mean()
    )
    x.below(
        "(a) Control: with a constant step fewer do, from the same beliefs",
        is_stable[LEARNERS[0]],
        is_stable[CONSTANT],
    )
    stopped = learners[learners.ending.isin(["stable", "blocked"])]
    x.near("(a) Blocking pairs in the learning runs that settle", 0, stopped.last_pairs.max(), 0)
    myopic = runs[runs.applicants == "myopic"]
    x.above(
        "(a) Control: blocking pairs with myopic applicants, at least", 0, myopic.last_pairs.min()
    )
    x.table(
        "settling",
        endings(runs, ["applicants"]),
        f"How runs of up to {most} seasons end, with {size:,} applicants, 8 schools and seats for "
        "60%. A blocked run has stopped changing with blocking pairs. A finite market can have "
        "several stable matchings, and `applicant_optimal` counts the runs that settle at the one "
        "that applicants like best.",
    )
    means = over_seeds(table, ["applicants", "season"], "blocking_pairs", "distance")
    x.table("seasons", means)
    draw_paths(x, means, "blocking_pairs", "blocking pairs")
    draw_paths(x, means, "distance", "applicants away from their stable match")


def draw_paths(x: Experiment, means: pd.DataFrame, measure: str, label: str) -> None:
    ax, lines = canvas(), dict(zip(LEARNERS, BELIEFS.values(), strict=True))
    for name in ["aiming", *LEARNERS, "myopic"]:
        shade = BEHAVIOUR_COLOURS[name.split(",")[0]]
        band(
            ax,
            means[means.applicants == name],
            "season",
            measure,
            name,
            shade,
            lines.get(name, "-"),
        )
    ms.plots.finish(ax, "Published cutoffs lead applicants towards stability", "season", label)
    level = means.pivot(index="season", columns="applicants", values=measure)
    first, last = level.iloc[0], level.iloc[-1]
    x.figure(
        measure,
        ax,
        f"From season 1 to season {SHOWN_SEASONS}, the mean number of {label} goes from "
        f"{first[LEARNERS].mean():,.0f} to {last[LEARNERS].mean():.1f} with learning applicants, "
        f"over their starting beliefs, and from {first.aiming:,.0f} to {last.aiming:.1f} with "
        f"aiming ones. With myopic ones it is {last.myopic:,.0f}.",
    )


def one_market(size, seats, authorities, seed, most) -> pd.DataFrame:
    scenario = town(seed, applicants=size, authorities=authorities, seats_per_applicant=seats)
    (order,) = ms.admission_orders(scenario.market.authorities, 1, seed)
    rows = [{"applicants": k} | how_it_ended(ms.run(scenario, order, k, most)) for k in KINDS]
    return pd.DataFrame(rows).assign(seats_per_applicant=seats, authorities=authorities)


def where_they_settle(x: Experiment) -> None:
    """The map, by tightness of seats and number of authorities."""
    size, seeds, most = x.size(400, 150), x.seeds(30, 3), x.size(300, 100)
    tightness = x.size([0.3, 0.6, 0.8, 0.9, 1.0, 1.2], [0.3, 1.0])
    tasks = product([size], tightness, x.size([2, 5, 10, 20], [2, 12]), seeds, [most])
    runs = x.rows("map", one_market, list(tasks))
    optimal = runs.groupby("applicants").is_optimal.mean()
    x.near("(a) Share of the map's aiming runs that end applicant-optimal", 1, optimal.aiming, 0)
    x.below("(a) Control: that share with myopic applicants", 0.2, optimal.myopic)
    cells = endings(runs, ["applicants", "authorities", "seats_per_applicant"])
    x.table("map", cells)
    x.table("map_totals", endings(runs, ["applicants"]), "How the runs of the map end.")

    learning = cells[cells.applicants == "learning"]
    worst = learning.loc[learning.stable.idxmin()]
    where = "Learning applicants ended stable in every run too."
    if worst.stable < worst.runs:
        where = (
            f"Learning applicants did so in {learning.stable.sum():,}, and least often with "
            f"{worst.authorities} schools and seats for {worst.seats_per_applicant:.0%} of "
            f"them: {worst.stable} of {worst.runs}."
        )
    aiming = cells[cells.applicants == "aiming"]
    x.figure(
        "map",
        heat_maps(
            cells.assign(shown=100 * cells.stable / cells.runs),
            KINDS,
            "Per cent of runs that end at a stable matching",
            "RdYlBu",
        ),
        f"Each cell is {len(seeds)} markets of {size} applicants, each in one random order, for up "
        f"to {most} seasons. Aiming applicants ended stable in {aiming.stable.sum():,} of "
        f"{aiming.runs.sum():,} runs. {where} Equilibrium applicants are handed the answer.",
    )
    x.figure(
        "map_seasons",
        heat_maps(
            cells.assign(shown=cells.median_seasons),
            ["aiming", "learning"],
            "Median seasons to settle, among the runs that do",
            "YlOrRd",
        ),
        f"The highest median is {aiming.median_seasons.max():g} seasons with aiming applicants, "
        f"and {learning.median_seasons.max():g} with learning ones.",
    )


def heat_maps(cells: pd.DataFrame, kinds, title: str, colours: str):
    """A panel for each kind of applicant, with the column `shown` on one scale."""
    rows = len(kinds) // 2
    figure = Figure(figsize=(7.2, 0.6 + 2.2 * rows), layout="constrained")
    highest = cells.shown[cells.applicants.isin(kinds)].max()
    for ax, kind in zip(figure.subplots(rows, 2).ravel(), kinds, strict=True):
        grid = cells[cells.applicants == kind].pivot(
            index="authorities", columns="seats_per_applicant", values="shown"
        )
        image = ax.imshow(grid, colours, vmin=0, vmax=highest, origin="lower", aspect="auto")
        for (row, column), value in np.ndenumerate(grid.to_numpy()):
            ink = "white" if np.mean(image.to_rgba(value)[:3]) < 0.5 else "black"
            words = "none" if np.isnan(value) else f"{value:.0f}"
            ax.text(column, row, words, ha="center", va="center", color=ink, fontsize=9)
        ax.set_xticks(range(grid.shape[1]), [f"{each:g}" for each in grid.columns])
        ax.set_yticks(range(len(grid)), grid.index)
        ms.plots.finish(ax, f"{kind.capitalize()} applicants", "seats per applicant", "schools")
    figure.suptitle(title, x=0.01, ha="left")
    return ax
