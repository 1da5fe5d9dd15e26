"""When is a bonus better than a quota?

This is the paper's opening example, with one authority, a minority and a majority. It has four
symbols.

- **κ** is the size of the minority, as a mass. Its scores are spread evenly from 0 to 1.
- **ω** is the score of everyone in the majority. It is not known when the rule is set.
- **γ** is the worth, in points, of the first minority admission, beyond its score.
- **β** is the aversion to risk: how fast that worth falls. Admitting a mass y of the minority is
  worth γ(y − βy²/2).
"""

import numpy as np
import pandas as pd

import market_sim as ms
from market_sim.analysis.words import rule_label

from economies import (
    MAJORITY_HIGH,
    MAJORITY_LOW,
    MAJORITY_VARIANCE as VARIANCE,
    opening_cohort,
    opening_example,
)
from harness import Experiment, main, over_seeds
from parts.exhibits import priorities_vs_quotas as show
from parts.four_students import four_students
from parts.opening_figures import boosts, effects_and_losses

RULES = ["APM", "priority", "quota"]
# (γ, β): the totals under those rules, the best bonus and the best quota, from the closed forms.
ROWS = {
    (0.5, 2): [0.49597222, 0.49583333, 0.49541667, 0.283333, 0.216667],
    (1, 2): [0.59072917, 0.59031250, 0.59031250, 0.425000, 0.287500],
    (2, 3): [0.71411458, 0.71223958, 0.71390625, 0.387500, 0.268750],
}


def tuned(weight, curvature, density=0.5, capacity=0.5) -> dict:
    """Tune and run the real rules on the continuum. Values are totals over a unit mass."""
    example = opening_example(weight, curvature, density, capacity)
    priority, quota = example.best_priority(), example.best_quota()
    rules = {"APM": ms.APM(example.objective), "priority": priority, "quota": quota}
    row = {name: capacity * example.value_per_seat(rule) for name, rule in rules.items()}
    return row | {
        "bonus": priority.bonus["minority"],
        "reserve": capacity * quota.slots[0].share,
        "advantage": row["priority"] - row["quota"],
        "sensitivity": density * weight * curvature,
    }


def in_the_continuum(x: Experiment) -> None:
    table = x.rows("continuum", tuned, list(ROWS))
    for number, ((weight, curvature), expected) in enumerate(ROWS.items()):
        row = table.iloc[number]
        case = f"γ = {weight}, β = {curvature}"
        x.near(f"{case}: APM's, the bonus's and the quota's value", expected[:3], row[RULES], 1e-8)
        x.near(f"{case}: the best bonus and reserve", expected[3:], row[["bonus", "reserve"]], 1e-6)
    x.table("opening", table)
    show.opening(x)


def finite(weight, curvature, seed, states, each) -> dict:
    """The loss against APM, on the same cohorts, of each rule as tuned in the continuum.

    The majority's scores are evenly spaced, and the minority's are drawn.
    """
    rng = np.random.default_rng([seed, int(10 * weight)])
    spaced = MAJORITY_LOW + (MAJORITY_HIGH - MAJORITY_LOW) * (np.arange(states) + 0.5) / states
    cohorts = [opening_cohort(rng, each, majority) for majority in spaced]
    example = opening_example(weight, curvature)
    study = ms.Study(cohorts, each, example.objective)
    apm = study.values(ms.APM(example.objective))
    priority, quota = (
        example.capacity * (apm - study.values(rule))
        for rule in (example.best_priority(), example.best_quota())
    )
    return {
        "seed": seed,
        "sensitivity": weight * curvature / 2,
        "priority_loss": priority.mean(),
        "quota_loss": quota.mean(),
        "advantage": (quota - priority).mean(),
        "least_loss": min(priority.min(), quota.min()),
    }


def on_finite_cohorts(x: Experiment) -> None:
    states, each, within = x.size((40, 25_000, 0.05), (10, 10_000, 0.2))
    tasks = [(*row, seed, states, each) for row in ROWS for seed in x.seeds(8, 3)]
    runs = x.rows("cohorts", finite, tasks)
    means = over_seeds(runs, "sensitivity", "priority_loss", "quota_loss", "advantage")
    limits = pd.DataFrame([row[:3] for row in ROWS.values()], columns=RULES)
    for rule in RULES[1:]:
        x.near(
            f"On finite cohorts, the {rule_label(rule)}'s loss over its limit, "
            "at κγβ = 0.5, 1 and 3",
            [1, 1, 1],
            means[f"{rule}_loss"] / (limits.APM - limits[rule]),
            within,
        )
    x.above("On no finite cohort is APM beaten: least lead", -1e-12, runs.least_loss.min())
    low, high = means.iloc[0], means.iloc[-1]
    x.above(
        "On finite cohorts the bonus wins at κγβ = 0.5, by more than its interval",
        low.advantage_ci,
        low.advantage,
    )
    x.below("Control: and so loses at κγβ = 3", -high.advantage_ci, high.advantage)
    x.table("opening_finite", means)
    show.opening_finite(x, 2 * each)


def weitzman_and_medicine(x: Experiment) -> None:
    """Weitzman's comparison of prices and quantities, and the paper's case of an uncertain κ."""
    weight, curvature, capacity = 0.8, 2.4, 0.8
    densities = np.array([0.35, 0.5, 0.65])
    tasks = [(weight, curvature, density, capacity) for density in densities]
    advantage = x.rows("densities", tuned, tasks).advantage
    cost, benefit = 1 / densities, -weight * curvature
    x.near(
        "Weitzman's advantage of prices, with C″ = 1/κ and B″ = −γβ",
        VARIANCE / (2 * cost) * (1 + benefit / cost),
        advantage,
        1e-8,
    )
    uncertain = advantage[[0, 2]].mean()
    mean_square = 0.15**2 + 0.5**2  # of κ: its variance, and the square of its mean
    x.near(
        "The paper's medical case: if κ is 0.35 or 0.65, the bonus's mean advantage is negative",
        (0.5 - mean_square * weight * curvature) * VARIANCE / 2,
        uncertain,
        1e-8,
    )
    x.above("Control: with κ sure to be 0.5 it is positive", 1e-8, advantage[1])


def conduct(x: Experiment) -> None:
    boosts(x)
    effects_and_losses(x)
    in_the_continuum(x)
    on_finite_cohorts(x)
    weitzman_and_medicine(x)
    four_students(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
