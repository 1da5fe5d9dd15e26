"""What does the paper's method find on synthetic cohorts fitted to Chicago's published figures?

The real records are confidential, so the paper's estimates can be approached and not reproduced.
A difference from the paper is a finding, not a failure. Figures after ± show only how the seeds'
cohorts differ, and all seeds have the same five years. Bootstrap intervals allow for other years.
"""

import numpy as np
import pandas as pd

import market_sim as ms
from market_sim.viz.charts.estimate import plot_gain_split

from harness import Experiment, main, over_seeds, with_interval
from parts import chicago_admissions, chicago_checks, chicago_cohorts as facts, chicago_robustness
from parts.chicago_cohorts import SEATS, estimate_of, objective, study_of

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
    chicago_checks.recover_known_weights(x, seeds)

    state_the_gain(x, table)
    give_intervals(x, seeds[0])
    chicago_admissions.draw_boosts(x, seeds)
    chicago_admissions.compare_admissions(x, seeds)
    chicago_robustness.vary_the_parameters(x, seeds[: x.size(5, 1)])
    chicago_robustness.vary_the_objective(x, seeds)
    chicago_robustness.use_one_reserve_size(x, seeds[: x.size(10, 1)])
    chicago_checks.measure_coverage(x)


def state_the_gain(x: Experiment, table: pd.DataFrame) -> None:
    long = table.melt("seed", list(PAPER), "figure", "synthetic")
    means = over_seeds(long, "figure", "synthetic").set_index("figure")
    means.insert(0, "paper", pd.Series(PAPER))
    means = means.assign(seeds=table[list(PAPER)].count(), fitted=means.index.isin(list(FITTED)))

    def ours(name: str) -> str:
        return with_interval(means.loc[name], "synthetic", ".2f")

    gain = ours("APM's gain")
    x.table(
        "beside_the_paper",
        means.reset_index(),
        f"The paper's figures beside ours, on synthetic cohorts. APM adds {gain} points per seat, "
        f"where the paper has 2.1. But fixed reserves resized tier by tier get "
        f"{ours('of which resizing')} of that, or {ours('of which resizing, on years left out')} "
        f"on years left out, and the fit leaves {means.synthetic['moments left unexplained']:.0%} "
        "of the moments unexplained. The 20 cutoffs and the rows marked fitted were fitted, and no "
        "other was. `seeds` counts the draws in which the figure was identified.",
    )


def give_intervals(x: Experiment, seed: int) -> None:
    result = ms.estimate(study_of(seed), resamples=x.size(1000, 20))
    x.table("intervals", result.intervals)
    ax = plot_gain_split(result)
    ax.set_xlabel(f"{ax.get_xlabel()} (synthetic cohorts)")
    x.figure("gain", ax, f"On the synthetic cohorts of one seed. {result.finding()}")
    symmetric, below = result.fits["symmetric"], result.fits["below_only"]
    x.figure(
        "fit",
        ms.plots.plot_estimate(result),
        f"On the same synthetic cohorts the paper's symmetric objective leaves "
        f"{symmetric.misfit:.0%} of the moments unexplained, and one with no loss above the target "
        f"{below.misfit:.1%}. Separate weights have as many unknowns as independent moments.",
    )


if __name__ == "__main__":
    raise SystemExit(main(conduct))
