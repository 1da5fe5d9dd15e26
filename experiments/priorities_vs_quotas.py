"""When is a bonus better than a quota, and what does either lose against APM?"""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import market_sim as ms

from economies import (
    MAJORITY_VARIANCE as VARIANCE,
    opening_cohort,
    opening_example,
    opening_objective,
)
from harness import Experiment, canvas, colour, main, over_seeds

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
    rules = ms.APM(example.objective), example.best_priority(), example.best_quota()
    row = {
        name: capacity * example.value_per_seat(rule)
        for name, rule in zip(RULES, rules, strict=True)
    }
    return row | {
        "bonus": rules[1].bonus["minority"],
        "reserve": capacity * rules[2].slots[0].share,
        "advantage": row["priority"] - row["quota"],
        "sensitivity": density * weight * curvature,
    }


def at_sensitivity(sensitivity: float) -> dict:
    """κγβ as given, with γ set so that the best quota stays well inside its range."""
    weight = 0.54 * (1 + sensitivity) - 0.15
    return tuned(weight, 2 * sensitivity / weight)


def finite(weight, curvature, seed, states) -> pd.DataFrame:
    study = ms.Study.sampled(
        partial(opening_cohort, each=600),
        states,
        600,
        opening_objective(weight, curvature),
        seed=seed,
    )
    values = ms.design(study, reserve_for=["minority"], leave_out=False).by_cohort.pivot(
        index="cohort", columns="rule", values="value_per_seat"
    )
    return (
        (values[["apm", "priority", "reserves_first"]] / 2)
        .set_axis(RULES, axis=1)
        .assign(seed=seed, weight=weight)
    )


def opening(x: Experiment) -> None:
    table = x.rows("continuum", tuned, list(ROWS))
    cohorts = x.rows(
        "cohorts", finite, [(*row, seed, x.size(200, 40)) for row in ROWS for seed in x.seeds(5, 2)]
    )
    for ((weight, curvature), expected), (_, row) in zip(
        ROWS.items(), table.iterrows(), strict=True
    ):
        x.near(
            f"γ = {weight}, β = {curvature}: three values, bonus and quota",
            expected,
            row[[*RULES, "bonus", "reserve"]],
            1e-5,
        )
        values = cohorts[cohorts.weight == weight][RULES]
        x.near(
            "The values on finite cohorts, to four standard errors",
            expected[:3],
            values.mean(),
            4 * values.sem().to_numpy(),
        )
    x.above(
        "On finite cohorts APM is never beaten: least lead",
        -1e-12,
        (cohorts.APM - cohorts[RULES[1:]].max(axis=1)).min(),
    )
    lead = (cohorts.priority - cohorts.quota).groupby(cohorts.weight).mean()
    x.above("On finite cohorts the priority wins at κγβ = 0.5", 0, lead[0.5])
    x.below("Control: and loses at κγβ = 3", 0, lead[2])
    x.table(
        "opening", table, "The opening example in the continuum, by running and tuning the rules."
    )
    x.table("opening_finite", over_seeds(cohorts, "weight", *RULES))


def losses(x: Experiment) -> None:
    table = x.rows(
        "loss curves", at_sensitivity, [(k,) for k in x.size(np.linspace(0.2, 3, 15), [0.4, 2.5])]
    )
    crossing = brentq(lambda k: at_sensitivity(k)["advantage"], 0.5, 2, xtol=1e-6)
    x.near("Priority and quota are equally good at κγβ", 1, crossing, 1e-4)
    ax, k, grid = canvas(), table.sensitivity, np.linspace(0.2, 3, 100)
    for rule, formula in [
        ("priority", lambda k: k**2 / (1 + k) * VARIANCE / 4),
        ("quota", lambda k: 1 / (1 + k) * VARIANCE / 4),
    ]:
        x.below(
            f"The {rule}'s loss against its closed form: largest error",
            1e-8,
            (table.APM - table[rule] - formula(k)).abs().max(),
        )
        ax.plot(k, table.APM - table[rule], "o", color=colour(rule), label=f"{rule}, measured")
        ax.plot(grid, formula(grid), color=colour(rule), linewidth=1, label=f"{rule}, closed form")
    ms.plots.finish(
        ax,
        "Loss against APM in the opening example",
        "sensitivity to diversity, κγβ",
        "total value below APM",
    )
    x.table("losses", table)
    x.figure(
        "losses",
        ax,
        "A priority is better while diversity matters little at the margin, and a quota once it "
        f"matters much. They cross at κγβ = {crossing:.4f}.",
    )


def effects(x: Experiment) -> None:
    """Give each state the intake that the priority has in another: same spread, no selection."""
    example = opening_example(2, 3)
    priority, quota = example.best_priority(), example.best_quota()
    shuffled = 0.0
    for state in example.states:
        share = example.admitted(priority, state) / example.capacity
        fixed = ms.Quota(
            [
                ms.Slot(share=share, groups=["minority"]),
                ms.Slot(share=1 - share, groups=["majority"]),
            ]
        )
        shuffled += state.probability * example.value_per_seat(fixed)
    guarantee, selection = (
        (example.value_per_seat(rule) - shuffled) / 2 for rule in (quota, priority)
    )
    x.near("The quota's guarantee effect, κ(1 + κγβ)Var/2", VARIANCE, guarantee, 1e-8)
    x.near("The priority's positive-selection effect, κ Var", VARIANCE / 2, selection, 1e-8)


def weitzman_and_medicine(x: Experiment) -> None:
    densities = np.array([0.35, 0.5, 0.65])
    advantage = x.rows(
        "densities", tuned, [(0.8, 2.4, density, 0.8) for density in densities]
    ).advantage
    cost, benefit = 1 / densities, -0.8 * 2.4
    x.near(
        "Weitzman's advantage of prices, with C″ = 1/κ and B″ = −γβ",
        VARIANCE / (2 * cost) * (1 + benefit / cost),
        advantage,
        1e-8,
    )
    uncertain = advantage[[0, 2]].mean()
    x.near(
        "The medical case: the priority's mean advantage if κ is 0.35 or 0.65",
        (0.5 - (0.15**2 + 0.5**2) * 1.92) * VARIANCE / 2,
        uncertain,
        1e-8,
    )
    x.below("That uncertainty favours the quota", 0, uncertain)
    x.above("Control: with κ sure to be 0.5 the priority wins", 0, advantage[1])


def four_students(weight, steps) -> dict:
    """Two majority students score 1, and two minority students' scores run over a grid."""
    groups, grid = ["minority"] * 2 + ["majority"] * 2, (np.arange(steps) + 0.5) / steps
    pools = [ms.Pool.of([a, b, 1, 1], groups) for a, b in product(grid, grid)]
    value = ms.design(
        ms.Study(pools, 2, ms.Schedule({"minority": [(0.5, weight)]})), leave_out=False
    ).value_per_seat
    return {
        "weight": weight,
        "APM": 2 * value["apm"],
        "priority": 2 * value["priority"],
        "quota": 2 * value["reserves_first"],
    }


def small_example(x: Experiment) -> None:
    def formulas(b):
        return {
            "APM": 2 + b**2 - b**3 / 3,
            "priority": 1 + b + 1 / (1 + b),
            "quota": np.maximum(2, 5 / 3 + b),
        }

    table = x.rows(
        "four students",
        four_students,
        [(b, x.size(40, 12)) for b in x.size(np.arange(1, 10) / 10, [0.25, 0.75])],
    )
    ax, grid = canvas(), np.linspace(0, 1, 100)
    for rule in RULES:
        x.below(
            f"Four students, {rule}: largest error against the closed form",
            x.size(1e-3, 1e-2),
            (table[rule] - formulas(table.weight)[rule]).abs().max(),
        )
        ax.plot(table.weight, table[rule], "o", color=colour(rule), label=rule)
        ax.plot(grid, formulas(grid)[rule], color=colour(rule), linewidth=1)
    x.above(
        "Four students: the priority wins at the lowest β",
        0,
        (table.priority - table.quota).iloc[0],
    )
    x.below("Control: and loses at the highest", 0, (table.priority - table.quota).iloc[-1])
    ms.plots.finish(
        ax,
        "Four students, two seats: measured (dots) and closed form",
        "worth of admitting any minority student, β",
        "expected total value",
    )
    x.table("four_students", table)
    first = table.weight[table.quota > table.priority + 1e-3].min()
    x.figure(
        "four_students",
        ax,
        f"The quota is ahead of the priority from β = {first:g} on this grid, and APM is ahead of "
        "both.",
    )


def first_best(x: Experiment) -> None:
    objectives = {
        "risk-neutral": ms.Linear({"A": 5}),
        "extremely risk-averse": ms.Schedule({"A": [(0.4, 1000)]}),
        "neither": ms.Target({"A": 0.4}, weight=30),
    }
    draw, rows = ms.SyntheticCohorts(applicants=200, score_gaps={"A": -4}, gap_sd=4), []
    for (kind, objective), states in product(objectives.items(), (40, 1)):
        result = ms.design(
            ms.Study.sampled(draw, states, 50, objective, seed=x.seed), leave_out=False
        )
        gaps = {
            name: result.value_per_seat["apm"] - result.value_per_seat[name]
            for name in result.guarantees
        }
        best = [name for name, gap in gaps.items() if abs(gap) < 1e-9]
        expected = (
            {
                "risk-neutral": ["priority"],
                "extremely risk-averse": ["reserves_first"],
                "neither": [],
            }[kind]
            if states > 1
            else list(gaps)
        )
        x.claim(
            f"First-best fixed rules: {kind}, {'uncertain' if states > 1 else 'known'} cohort",
            expected,
            best,
            best == expected,
        )
        if states > 1:
            x.claim(
                "The classifier agrees",
                kind,
                result.classification.kind,
                result.classification.kind == kind,
            )
        rows.append(
            {"objective": kind, "cohorts": states}
            | {name: round(gap, 9) + 0 for name, gap in gaps.items()}
        )
    x.table(
        "first_best",
        pd.DataFrame(rows),
        "Points per seat below APM, for the best rule of each family on one draw of cohorts.",
    )


def conduct(x: Experiment) -> None:
    for part in opening, losses, effects, weitzman_and_medicine, small_example, first_best:
        part(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
