"""The part of `stability_convergence` that plays the game: who settles, where and how fast."""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, over_seeds
from parts.exhibits import settling as show

SHOWN_SEASONS = 25
BELIEFS = "optimistic", "pessimistic", "random"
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
    """Count the runs by their ending. The median of seasons is over those that stopped changing."""
    ended = {name: runs.ending == name for name in ("stable", "blocked", "cycling", "unfinished")}
    seasons_to_stop = runs.seasons.where(ended["stable"] | ended["blocked"])
    marked = runs.assign(
        runs=1, **ended, applicant_optimal=runs.is_optimal, stopped=seasons_to_stop
    )
    grouped = marked.groupby(by, sort=False)
    counts = grouped[["runs", *ended, "applicant_optimal"]].sum()
    return counts.assign(median_seasons=grouped.stopped.median()).reset_index()


def seasons(size, seed, order, applicants, most) -> pd.DataFrame:
    """The first seasons of one game, in the order of that number. One that ends early stays put."""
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
    x.above("Share of learning runs that settle", x.size(0.95, 0.85), is_stable[LEARNERS].mean())
    x.below(
        "Control: with a constant step fewer do, from the same beliefs",
        is_stable[LEARNERS[0]],
        is_stable[CONSTANT],
    )
    stopped = learners[learners.ending.isin(["stable", "blocked"])]
    x.near("Blocking pairs in the learning runs that settle", 0, stopped.last_pairs.max(), 0)
    myopic = runs[runs.applicants == "myopic"]
    x.above("Control: blocking pairs with myopic applicants, at least", 0, myopic.last_pairs.min())
    x.table("settling", endings(runs, ["applicants"]))
    means = over_seeds(table, ["applicants", "season"], "blocking_pairs", "distance")
    x.table("seasons", means)
    show.paths(x, means, LEARNERS, "blocking_pairs", "blocking pairs")
    show.paths(x, means, LEARNERS, "distance", "misplaced applicants")
    show.endings(x, size, most)


def one_market(size, seats, authorities, seed, most) -> pd.DataFrame:
    """How one market ends with each kind of applicant, in one random order."""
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
    x.near(
        "Share of aiming runs, over all the varied markets, that end applicant-optimal",
        1,
        optimal.aiming,
        0,
    )
    x.below("Control: that share with myopic applicants", 0.2, optimal.myopic)
    cells = endings(runs, ["applicants", "authorities", "seats_per_applicant"])
    x.table("map", cells)
    x.table("map_totals", endings(runs, ["applicants"]))
    show.where_stable(x, cells, len(seeds), size, most)
    show.how_fast(x, cells)
