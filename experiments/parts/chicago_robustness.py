"""The paper's three tests of robustness, on the synthetic cohorts of the Chicago experiment."""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, over_seeds
from parts import chicago_cohorts as facts
from parts.chicago_cohorts import SEATS, estimate_of, objective, study_of
from parts.exhibits import chicago_robustness as show

PARTS = ["resizing", "adapting", "resizing_left_out", "adapting_left_out"]
PUBLISHED_COLUMNS = ["weight", "weight_above", "curvature", "diversity_loss", "apm_gain"]
PUBLISHED = {
    "symmetric": [facts.WEIGHT, facts.WEIGHT, facts.CURVATURE, 5.6, 2.1],
    "below_only": [52_058, 0, 3.87, 2.71, 0.262],
    "separate": [1_362_270, 12_278, 5.28, 2.24, 0.195],
}
PUBLISHED_COMMON_WEIGHTS = {1: 34, 10: 1.436e8}  # by curvature


def by_year(seed, year) -> dict:
    """The estimate from one year's cohort alone."""
    study = study_of(seed)
    alone = ms.Study([study.cohorts[year]], SEATS, study.objective, study.rule)
    fit = ms.estimate(alone, resamples=0).fits["symmetric"]
    row = {"weight": fit.objective.weight, "curvature": fit.objective.curvature}
    return {"seed": seed, "year": year, **row, "misfit": fit.misfit}


def gain_at(seed, weight, curvature) -> dict:
    """APM's gain and its parts, under an objective with this weight and curvature."""
    split = estimate_of(seed).split_under(objective(weight, curvature))
    return {"seed": seed, "weight": weight, "curvature": curvature} | split


def vary_the_parameters(x: Experiment, seeds: list[int]) -> None:
    """As in the paper, over the range of the estimates from single years."""
    years = x.rows("years", by_year, list(product(seeds, facts.CUTOFFS)))
    years = over_seeds(years, "year", "weight", "curvature", "misfit")
    x.table("by_year", years)
    weights, curvatures = (
        np.linspace(each.min(), each.max(), x.size(9, 2))
        for each in (years.weight, years.curvature)
    )
    gains = x.rows("parameters", gain_at, list(product(seeds, weights, curvatures)))
    gains = over_seeds(gains, ["curvature", "weight"], "apm_gain", *PARTS)
    x.table("sensitivity", gains)
    aims = [estimate_of(seed).objective for seed in seeds]
    ours = np.mean([(aim.weight, aim.curvature) for aim in aims], axis=0)
    show.sensitivity(x, gains, tuple(ours))


def specifications(seed) -> pd.DataFrame:
    table = estimate_of(seed).table
    return table[table.specification.isin(PUBLISHED)].assign(seed=seed)


def vary_the_objective(x: Experiment, seeds: list[int]) -> None:
    """The paper's two other objectives: no loss above the target, and a weight for each side."""
    found = x.rows("objectives", specifications, [(seed,) for seed in seeds])
    found["gain_over_loss"] = found.apm_gain / found.diversity_loss
    paper = pd.DataFrame(PUBLISHED, PUBLISHED_COLUMNS).T
    paper["gain_over_loss"] = (paper.apm_gain / paper.diversity_loss).round(3)
    figures = [*PUBLISHED_COLUMNS[:3], "misfit", *PUBLISHED_COLUMNS[3:], *PARTS, "gain_over_loss"]
    others = found[found.specification != "symmetric"]
    long = others.melt(["seed", "specification"], figures, "figure", "synthetic")
    table = over_seeds(long, ["specification", "figure"], "synthetic")
    table = table.sort_values("specification", kind="stable", ignore_index=True)
    published = [paper.loc[row.specification].get(row.figure) for row in table.itertuples()]
    table.insert(2, "paper", published)
    x.table("other_objectives", table)
    show.other_objectives(x, found.groupby("specification")[figures].mean(), others.identified)


def one_reserve_size(seed, curvature) -> dict:
    result = ms.estimate(study_of(seed), curvature, resamples=0)
    aim = result.fits["common_reserve"].objective
    row = {"seed": seed, "curvature": curvature, "weight": aim.weight}
    row |= result.gain_under(aim) | result.split_under(aim)
    gains = "apm_gain", "resizing", "adapting"
    return row | {f"{name}_over_loss": row[name] / row["diversity_loss"] for name in gains}


def use_one_reserve_size(x: Experiment, seeds: list[int]) -> None:
    """If only the reserves' common size was chosen, one moment gives each curvature a weight."""
    curvatures = np.linspace(1, 10, x.size(19, 3)).tolist()
    found = x.rows("one size", one_reserve_size, list(product(seeds, curvatures)))
    table = over_seeds(
        found, "curvature", *found.columns.drop(["seed", "curvature", "policy_value"])
    )
    x.table("one_size", table)
    show.one_size(x, table, PUBLISHED_COMMON_WEIGHTS)
