"""What would APM add to Chicago's reserves?

Chicago's selective high schools sort applicants into four groups called *tiers*, from the least
advantaged neighbourhoods (tier 1) to the most, and reserve 17.5% of the seats for each. The paper
infers the objective that makes those reserves the best, and asks what APM would add under it.

The real records are confidential, so we use synthetic cohorts fitted to one school's published
figures. The paper's estimates can be approached and not reproduced, and a difference from them is
a finding, not a failure. Figures after ± show only how the seeds' cohorts differ, since all seeds
have the same five years. Bootstrap intervals allow for other years.
"""

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, main, over_seeds
from parts import chicago_admissions, chicago_checks, chicago_cohorts as facts, chicago_robustness
from parts.chicago_cohorts import SEATS, estimate_of, objective, study_of
from parts.exhibits import chicago as show

NOT_IN_THE_PAPER = np.nan
PAPER = {
    "share of tier 1": facts.LOWEST_SHARE,
    "share of tier 4": facts.HIGHEST_SHARE,
    "mean score": facts.MEAN_SCORE,
    "weight": facts.WEIGHT,
    "curvature": facts.CURVATURE,
    "moments left unexplained": NOT_IN_THE_PAPER,
    "value under 17.5% reserves": 874.8,
    "value under 15% reserves": 873.9,
    "value under APM": 876.9,
    "loss from underrepresentation": 5.6,
    "APM's gain": 2.1,
    "of which resizing": NOT_IN_THE_PAPER,
    "of which adapting": NOT_IN_THE_PAPER,
    "of which resizing, on years left out": NOT_IN_THE_PAPER,
    "of which adapting, on years left out": NOT_IN_THE_PAPER,
    "gain as a share of the loss": 0.375,
    "APM's gain at the paper's estimates": 2.1,
    "of which resizing, at the paper's estimates": NOT_IN_THE_PAPER,
}
FITTED = {"share of tier 1": 0.003, "share of tier 4": 0.005, "mean score": 0.3}  # and how closely


def headline(seed) -> dict:
    """The figures of `PAPER` on one seed's cohorts, and two more that the claims need."""
    result = estimate_of(seed)
    fit, aim = result.table.iloc[0], result.objective
    study = study_of(seed, aim)
    classes = [study.admit(study.rule, year) for year in study.cohorts]
    shares = np.mean([each.sizes / SEATS for each in classes], axis=0)
    rules = study.rule, facts.policy(0.15), ms.APM(aim), ms.BestClass(aim)
    policy, smaller, apm, exact = map(study.values, rules)
    at_the_papers = result.split_under(objective(facts.WEIGHT, facts.CURVATURE))
    return {
        "seed": seed,
        "share of tier 1": shares[0],
        "share of tier 4": shares[3],
        "mean score": np.mean([each.scores.mean() for each in classes]),
        "weight": fit.weight,
        "curvature": fit.curvature,
        "moments left unexplained": fit.misfit,
        "value under 17.5% reserves": policy.mean(),
        "value under 15% reserves": smaller.mean(),
        "value under APM": apm.mean(),
        "loss from underrepresentation": fit.diversity_loss,
        "APM's gain": fit.apm_gain,
        "of which resizing": fit.resizing,
        "of which adapting": fit.adapting,
        "of which resizing, on years left out": fit.resizing_left_out,
        "of which adapting, on years left out": fit.adapting_left_out,
        "gain as a share of the loss": fit.apm_gain / fit.diversity_loss,
        "APM's gain at the paper's estimates": at_the_papers["apm_gain"],
        "of which resizing, at the paper's estimates": at_the_papers["resizing"],
        "least lead": (apm - np.maximum(policy, smaller)).min(),
        "gap to exact": np.abs(apm - exact).max(),
    }


def conduct(x: Experiment) -> None:
    estimate_of.cache_clear()  # the parts of one run share their fits, but two runs do not
    seeds = x.seeds(20, 2)
    chicago_checks.check_the_least_squares(x, seeds)
    table = x.rows("cohorts", headline, [(seed,) for seed in seeds])
    check_the_headline(x, table)
    chicago_checks.recover_known_weights(x, seeds)

    state_the_gain(x, table)
    give_intervals(x, seeds[0])
    chicago_admissions.give_boosts(x, seeds)
    chicago_admissions.compare_admissions(x, seeds)
    chicago_robustness.vary_the_parameters(x, seeds[: x.size(5, 1)])
    chicago_robustness.vary_the_objective(x, seeds)
    chicago_robustness.use_one_reserve_size(x, seeds[: x.size(10, 1)])
    chicago_checks.measure_coverage(x)


def check_the_headline(x: Experiment, table: pd.DataFrame) -> None:
    for name, within in FITTED.items():
        x.near(f"By construction: the fitted {name}", PAPER[name], table[name].mean(), within)
    gap, lead = table["gap to exact"].max(), table["least lead"].min()
    x.below("APM's largest gap to the exact search over group counts", 1e-9, gap)
    x.above("Control: both reserve policies fall short of it in every year, by at least", 1, lead)
    x.above(
        "Resized fixed reserves get most of APM's gain on years left out; their least part of it",
        0.5,
        (table["of which resizing, on years left out"] / table["APM's gain"]).min(),
    )
    x.above(
        "The 17.5% reserves are not the best for any symmetric objective; the least misfit",
        0.25,
        table["moments left unexplained"].min(),
    )


def state_the_gain(x: Experiment, table: pd.DataFrame) -> None:
    long = table.melt("seed", list(PAPER), "figure", "synthetic")
    means = over_seeds(long, "figure", "synthetic").set_index("figure")
    means.insert(0, "paper", pd.Series(PAPER))
    means = means.assign(seeds=table[list(PAPER)].count(), fitted=means.index.isin(list(FITTED)))
    x.table("beside_the_paper", means.reset_index())
    show.beside_the_paper(x, means)


def give_intervals(x: Experiment, seed: int) -> None:
    result = ms.estimate(study_of(seed), resamples=x.size(1000, 20))
    x.table("intervals", result.intervals)
    show.one_estimate(x, result)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
