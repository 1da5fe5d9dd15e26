"""Whether the estimates and intervals of the Chicago experiment can be believed."""

from itertools import combinations, product

import pandas as pd

import market_sim as ms
from market_sim.tuning.families import Tuner

from harness import Experiment
from parts import chicago_cohorts as facts
from parts.chicago_cohorts import RESERVE, SEATS, TIERS, estimate_of, objective, study_of
from parts.exhibits import chicago_robustness as show

STEP = 3  # seats: the default of `estimate`, 1% of the capacity
#: How cohorts may be drawn, to test the intervals.
WORLDS = {"other years": facts.another_year, "the same year": facts.same_year_again}


def sum_of_squares(seed: int, aim: ms.Target) -> float:
    """The paper's criterion as it is defined: run each pair's trade both ways, and value it."""
    study = study_of(seed, aim)

    def value(to: str, source: str) -> float:
        reserves = dict.fromkeys(TIERS, RESERVE) | {to: RESERVE + STEP, source: RESERVE - STEP}
        return study.values(ms.Quota.reserving(reserves, SEATS, open_first=True)).mean()

    return sum((value(i, j) - value(j, i)) ** 2 for i, j in combinations(TIERS, 2))


def least_squares(seed) -> dict:
    """Recompute one seed's misfit from its definition: at the estimate, near it and far from it."""
    fit = estimate_of(seed).fits["symmetric"]
    weight, curvature = fit.objective.weight, fit.objective.curvature
    unexplained = sum_of_squares(seed, objective(0))

    def misfit(more_weight: float = 1, more_curvature: float = 1) -> float:
        aim = objective(weight * more_weight, curvature * more_curvature)
        return sum_of_squares(seed, aim) / unexplained

    nearby = min(misfit(0.99), misfit(1.01), misfit(1, 0.99), misfit(1, 1.01))
    at_it = misfit()
    return {"error": abs(at_it - fit.misfit), "margin": nearby - at_it, "tripled": misfit(3)}


def check_the_least_squares(x: Experiment, seeds: list[int]) -> None:
    found = x.rows("least squares", least_squares, [(seed,) for seed in seeds])
    x.below(
        "The misfit, recomputed by running the policies under the estimate, differs by at most",
        1e-8,
        found.error.max(),
    )
    x.above(
        "A weight or a curvature 1% to either side of the estimate fits worse, by at least",
        0,
        found.margin.min(),
    )
    x.above(
        "Control: three times the estimated weight fits worse than no weight; its least misfit",
        1,
        found.tripled.min(),
    )


def recovered(seed, weight) -> dict:
    """Give the reserves their best sizes for a known weight, and estimate it from them."""
    study = study_of(seed, objective(weight, facts.CURVATURE))
    blind = ms.Study(study.cohorts, SEATS, objective(), Tuner(study).best("open_first"))
    result = ms.estimate(blind, facts.CURVATURE, resamples=0)
    found = result.intervals.set_index("figure").estimate
    return {
        "error": abs(found.weight / weight - 1),
        "misfit": found.misfit,
        "resized": found.resizing / found.apm_gain,
    }


def recover_known_weights(x: Experiment, seeds: list[int]) -> None:
    weights = x.size([facts.WEIGHT / 3, facts.WEIGHT, facts.WEIGHT * 3], [facts.WEIGHT])
    found = x.rows("known weights", recovered, list(product(seeds, weights)))
    x.below(
        "From reserves tuned for a known weight, at its curvature, the estimate is off by a part "
        "of at most",
        0.1,
        found.error.max(),
    )
    x.below("Control: those tuned reserves leave a misfit of at most", 0.02, found.misfit.max())
    x.below(
        "Control: and resizing them gets a part of APM's gain of at most", 0.05, found.resized.max()
    )


def drawn_study(world: str, cohorts: int, seed: int) -> ms.Study:
    policy = facts.policy(0.175)
    return ms.Study.sampled(WORLDS[world], cohorts, SEATS, objective(), policy, seed=seed)


def truth(world, cohorts, seed) -> dict:
    """The figures from so many cohorts that none need be left out."""
    study = drawn_study(world, cohorts, seed)
    fit = ms.estimate(study, resamples=0).fits["symmetric"]
    aim = fit.objective
    study = ms.Study(study.cohorts, SEATS, aim, study.rule)
    rules = study.rule, Tuner(study).best("open_first"), ms.APM(aim)
    today, resized, apm = (study.values(rule).mean() for rule in rules)
    parts = {"resizing": resized - today, "adapting": apm - resized}
    return {
        "world": world,
        "weight": aim.weight,
        "curvature": aim.curvature,
        "misfit": fit.misfit,
        "apm_gain": apm - today,
        **parts,
        **{f"{name}_left_out": gain for name, gain in parts.items()},
    }


def intervals(world, cohorts, seed, resamples) -> pd.DataFrame:
    """One drawn study's bootstrap intervals, beside the plain percentiles of its resamples."""
    result = ms.estimate(drawn_study(world, cohorts, seed), resamples=resamples)
    table, draws = result.intervals, result.resamples
    plain = draws[table.figure].astype(float).quantile([0.025, 0.975]).to_numpy()
    table = table.assign(percentile_low=plain[0], percentile_high=plain[1])
    return table.assign(world=world, cohorts=cohorts, seed=seed)


def measure_coverage(x: Experiment) -> None:
    """How often the intervals from a few cohorts hold the figures that very many cohorts give."""
    every_case = [("the same year", 1), *(("other years", cohorts) for cohorts in (1, 2, 5, 10))]
    cases = x.size(every_case, [("other years", 5)])
    seed_of_truth, *seeds = x.seeds(101, 7)
    worlds = dict.fromkeys(world for world, _ in cases)
    very_many, resamples = x.size((1000, 50), (60, 20))
    truths = x.rows("truths", truth, [(world, very_many, seed_of_truth) for world in worlds])
    tasks = [(*case, seed, resamples) for case in cases for seed in seeds]
    found = x.rows("coverage", intervals, tasks).dropna(subset="low")
    found = found.merge(truths.melt("world", var_name="figure", value_name="truth"))
    found["covers"] = found.truth.between(found.low, found.high)
    found["percentiles"] = found.truth.between(found.percentile_low, found.percentile_high)
    halved = ((found[end] + found.estimate) / 2 for end in ("low", "high"))
    found["halved"] = found.truth.between(*halved)

    five = found[found.cohorts == 5]
    x.above(
        "With five cohorts, the part of all the 95% intervals that hold the true figure",
        x.size(0.85, 0.7),
        five.covers.mean(),
    )
    x.below("Control: the part if they are half as wide", x.size(0.8, 0.9), five.halved.mean())

    by_case = found.groupby(["world", "cohorts"], sort=False)
    by_figure = found.pivot_table("covers", ["world", "cohorts"], "figure", sort=False)
    table = by_case.seed.nunique().to_frame("studies").join(by_figure[truths.columns[1:]].round(2))
    table["percentiles"] = by_case.percentiles.mean().round(2)
    x.table("coverage", table.reset_index())
    show.coverage(x, five, very_many, len(seeds), resamples)
