"""What does the paper's method find on synthetic cohorts fitted to Chicago's published figures?

The real records are confidential, so the paper's estimates can be approached and not reproduced.
A difference from the paper is a finding, not a failure.
"""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

import chicago_cohorts as facts
from chicago_cohorts import SEATS, TIERS
from harness import GREY, INK, Experiment, band, canvas, colour, main, over_seeds

PAPER = {
    "share of tier 1": facts.LOWEST_SHARE,
    "share of tier 4": facts.HIGHEST_SHARE,
    "mean score": facts.MEAN_SCORE,
    "weight": 209.5,
    "curvature": 2.11,
    "value under 17.5% reserves": 874.8,
    "value under 15% reserves": 873.9,
    "value under APM": 876.9,
    "loss from underrepresentation": 5.6,
    "APM's gain": 2.1,
    "gain as a share of the loss": 0.375,
    "APM's gain at the paper's estimates": 2.1,
    "common reserve: weight at curvature 1": 34,
    "common reserve: weight at curvature 10": 1.436e8,
    "common reserve: least gain": 1.98,
    "below only: weight": 52_058,
    "below only: curvature": 3.87,
    "below only: gain": 0.262,
    "separate: weight below": 1_362_270,
    "separate: weight above": 12_278,
    "separate: curvature": 5.28,
    "separate: gain": 0.195,
}
FITTED = list(PAPER)[:3]


def objective(weight: float, curvature: float) -> ms.Target:
    return ms.Target(dict.fromkeys(TIERS, 0.25), weight, curvature)


def study_of(seed: int, aim: ms.Target) -> ms.Study:
    return ms.Study(facts.cohorts(seed), SEATS, aim, facts.policy(0.175))


def pipeline(seed) -> pd.DataFrame:
    study = study_of(seed, objective(0, 2))
    classes = [study.admit(study.rule, year) for year in study.cohorts]
    shares = np.mean([np.bincount(each.groups) / SEATS for each in classes], axis=0)
    cutoffs = [[each.scores[each.groups == m].min() for m in range(4)] for each in classes]
    result = ms.estimate(study, resamples=0)
    main_fit, _, below, separate = (row for _, row in result.table.iterrows())
    aim, common = result.objective, result.fits["common_reserve"].profile.iloc[::20]
    policy, smaller, apm, exact = (
        study_of(seed, aim).values(rule)
        for rule in (study.rule, facts.policy(0.15), ms.APM(aim), ms.BestClass(aim))
    )
    figures = [
        shares[0],
        shares[3],
        np.mean([each.scores.mean() for each in classes]),
        aim.weight,
        aim.curvature,
        policy.mean(),
        smaller.mean(),
        apm.mean(),
        main_fit.diversity_loss,
        main_fit.apm_gain,
        main_fit.apm_gain / main_fit.diversity_loss,
        result.gain_under(objective(209.5, 2.11))["apm_gain"],
        common.weight.iloc[0],
        common.weight.iloc[-1],
        min(
            result.gain_under(objective(row.weight, row.curvature))["apm_gain"]
            for row in common.itertuples()
        ),
        below.weight,
        below.curvature,
        below.apm_gain,
        separate.weight,
        separate.weight_above,
        separate.curvature,
        separate.apm_gain,
    ]
    checks = {
        "cutoff error": np.abs(np.subtract(cutoffs, list(facts.CUTOFFS.values()))).max(),
        "least lead": (apm - np.maximum(policy, smaller)).min(),
        "gap to exact": np.abs(apm - exact).max(),
    }
    measured = dict(zip(PAPER, figures, strict=True)) | checks
    return pd.DataFrame(
        {"seed": seed, "figure": list(measured), "synthetic": list(measured.values())}
    )


def sensitivity(seed, weight, curvature) -> dict:
    study = study_of(seed, objective(weight, curvature))
    gain = (study.values(ms.APM(study.objective)) - study.values(study.rule)).mean()
    return {"seed": seed, "weight": weight, "curvature": curvature, "gain": gain}


def conduct(x: Experiment) -> None:
    seeds = x.seeds(20, 2)
    table = x.rows("cohorts", pipeline, [(seed,) for seed in seeds])
    by_figure = table.groupby("figure").synthetic
    x.below("Fitted: largest error in the 20 cutoffs", 2, by_figure.max()["cutoff error"])
    for name, within in zip(FITTED, (0.003, 0.005, 0.3), strict=True):
        x.near(f"Fitted: {name}", PAPER[name], by_figure.mean()[name], within)
    x.below(
        "APM's largest gap to the exact search over group counts",
        1e-9,
        by_figure.max()["gap to exact"],
    )
    x.above(
        "Control: both reserve policies fall short of it in every cohort, by at least",
        0,
        by_figure.min()["least lead"],
    )
    paper = objective(209.5, 2.11)
    x.near(
        "The boost at shares 0.10, 0.179 and 0.407, at the paper's estimates",
        [53.82, 23.46, -56.61],
        paper.slope("T1", np.array([0.1, 0.179, 0.407])),
        0.01,
    )

    means = over_seeds(table, "figure", "synthetic").set_index("figure").loc[list(PAPER)]
    means.insert(0, "paper", list(PAPER.values()))
    means = means.assign(seeds=by_figure.count(), fitted=means.index.isin(FITTED))
    x.table(
        "beside_the_paper",
        means.reset_index(),
        "The paper's figures beside ours. The 20 cutoffs and the rows marked fitted were fitted, "
        "and no other was. `seeds` counts the draws in which the figure was identified.",
    )
    ours = means.synthetic

    ax, shares = canvas(), np.linspace(0.05, 0.5, 100)
    ax.axhline(0, color=GREY, linewidth=0.8)
    for seed, row in table.pivot(index="seed", columns="figure", values="synthetic").iterrows():
        label = "synthetic cohorts, one line a seed" if seed == seeds[0] else None
        ax.plot(
            shares,
            objective(row.weight, row.curvature).slope("T1", shares),
            color=colour("APM"),
            alpha=0.4,
            linewidth=0.8,
            label=label,
        )
    ax.plot(shares, paper.slope("T1", shares), "--", color=INK, label="the paper")
    ms.plots.finish(
        ax,
        "The APM that the reserves reveal",
        "a tier's share of the seats",
        "boost (points of 900)",
    )
    x.figure(
        "boosts",
        ax,
        f"Not fitted: the synthetic cohorts give a weight of {ours['weight']:.0f} and a curvature "
        f"of {ours['curvature']:.2f}, where the paper has 209.5 and 2.11.",
    )

    first = study_of(seeds[0], objective(ours["weight"], ours["curvature"]))
    x.figure(
        "fit",
        ms.plots.plot_estimate(ms.estimate(first, resamples=0)),
        "The fit of each specification on one seed. Under the symmetric one, over all seeds, APM "
        f"adds {ours[list(PAPER)[9]]:.2f} points per seat; the paper has 2.1.",
    )
    vary_parameters(x, seeds[:5])


def by_year(seed, year) -> dict:
    study = study_of(seed, objective(0, 2))
    alone = ms.Study([study.cohorts[year]], SEATS, study.objective, study.rule)
    return {"seed": seed, "year": year} | ms.estimate(alone, resamples=0).table.iloc[0][
        ["weight", "curvature"]
    ].to_dict()


def vary_parameters(x: Experiment, seeds) -> None:
    """As in the paper, over the range of the estimates from single years."""
    years = x.rows("years", by_year, list(product(seeds, facts.CUTOFFS)))
    years = over_seeds(years, "year", "weight", "curvature")
    x.table("by_year", years, "Estimates from each year alone.")
    weights = np.linspace(years.weight.min(), years.weight.max(), x.size(7, 2))
    curvatures = np.linspace(years.curvature.min(), years.curvature.max(), 3)
    gains = x.rows("parameters", sensitivity, list(product(seeds, weights, curvatures)))
    gains = over_seeds(gains, ["curvature", "weight"], "gain")
    x.table("sensitivity", gains)
    ax = canvas()
    for (curvature, rows), line in zip(
        gains.groupby("curvature"), ["o:", "o-", "o--"], strict=True
    ):
        band(ax, rows, "weight", "gain", f"curvature {curvature:.2f}", colour("APM"), line)
    ax.set_ylim(0, None)
    ms.plots.finish(
        ax, "APM's gain over the 17.5% reserves", "weight on diversity", "gain (points per seat)"
    )
    x.figure(
        "sensitivity",
        ax,
        "Not fitted: over the range of the single years' estimates, the gain runs from "
        f"{gains.gain.min():.1f} to {gains.gain.max():.1f} points per seat. The paper has 2.0 to "
        "3.5.",
    )


if __name__ == "__main__":
    raise SystemExit(main(conduct))
