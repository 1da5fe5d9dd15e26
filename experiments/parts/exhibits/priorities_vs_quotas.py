"""The exhibits of `priorities_vs_quotas`."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from market_sim.analysis.words import rule_label

from harness import Experiment
from parts.drawing import GREY, canvas, colour, finish, finish_panel, note, two_panels

SWEEPS = {"curvature": "aversion to risk, β", "density": "size of the minority, κ"}
SENSITIVITY = "Sensitivity, κγβ"


def boosts(x: Experiment, table: pd.DataFrame, start: float) -> None:
    ax, by_rule = canvas(), dict(list(table.groupby("rule")))
    for rule, rows in by_rule.items():
        ax.plot(rows.admitted, rows.boost, "o-", ms=3, color=colour(rule))
    apm, bonus, quota = by_rule["APM"], by_rule["priority"], by_rule["quota"]
    reserve = quota.admitted.min()
    note(ax, "APM", (apm.admitted.min(), apm.boost.max()), colour("APM"), (8, 3))
    note(ax, "bonus", (bonus.admitted.max(), bonus.boost.mean()), colour("priority"), (-1, 5))
    words = "quota: whatever boost it takes\nuntil its reserve is full"
    note(ax, words, (reserve, quota.boost.max()), colour("quota"), (7, -1))
    title = (
        f"APM's boost goes from {start:.2f} to {apm.boost.min():.2f} as the minority is admitted, "
        f"while the best bonus is {bonus.boost.mean():.3f} throughout"
    )
    x.figure(
        "boosts",
        finish(ax, title, "mass of the minority admitted", "boost for the last seat (points)"),
        "We run the best rule of each kind at γ = 1 and β = 2, as the majority's score ω varies. "
        "Each dot is the bonus that would admit the same class as the rule did. The quota never "
        f"admits a mass below {reserve:.3f}, and gives no boost beyond that.",
    )


def effects_and_losses(
    x: Experiment,
    table: pd.DataFrame,
    crossings: dict[str, dict],
    closed_forms: Callable,
    weight: float,
) -> None:
    """`crossings` has, for each sweep, the setting at which the two rules are equally good."""

    def panels(lines: dict[str, tuple[str, str]], title: str, up: str) -> Axes:
        """One for each sweep. `lines` gives each column's name and the rule that colours it."""
        for ax, (varied, across) in zip(
            two_panels(title, sharey=True), SWEEPS.items(), strict=True
        ):
            rows, crossing = table[table.varied == varied], crossings[varied]
            grid = np.linspace(rows[varied].min(), rows[varied].max(), 100)
            formulas = closed_forms(**{name: crossing[name] for name in SWEEPS} | {varied: grid})
            for column, (name, rule) in lines.items():
                ax.plot(rows[varied], rows[column], "o", ms=4, color=colour(rule))
                ax.plot(grid, formulas[column], color=colour(rule), linewidth=1, label=name)
            ax.axvline(crossing[varied], color=GREY, linestyle="--", linewidth=1)
            is_first = varied == "curvature"
            held = f"κ = {crossing['density']}" if is_first else f"β = {crossing['curvature']}"
            finish_panel(ax, f"With γ = {weight} and {held}", across, up if is_first else "")
        return ax

    by_aversion, by_mass = (table[table.varied == varied] for varied in SWEEPS)
    away = table[~np.isclose(table.sensitivity, 1)]
    crosses_at_one = ((away.priority_loss < away.quota_loss) == (away.sensitivity < 1)).all()
    title = "What a bonus gains by selecting, and a quota by its guarantee"
    if crosses_at_one:
        title = (
            "A quota's guarantee overtakes a bonus's better selection as the aversion to risk, or "
            "the minority, grows"
        )
    effects = {"selection": ("bonus", "priority"), "guarantee": ("quota", "quota")}
    x.figure(
        "effects",
        panels(effects, title, "gain in total value over a blind rule"),
        "A bonus admits more of the minority just when it scores well against the majority, which "
        "the paper calls positive selection. A quota guarantees the number. Each is measured "
        "against a blind rule, whose numbers vary as the bonus's do but without regard to the "
        "state. Dots are measured and lines are closed forms. The dashed lines mark where the two "
        f"are equal: at β = {crossings['curvature']['curvature']:.2f} on the left, and at "
        f"κ = {crossings['density']['density']:.2f} on the right.",
    )
    title = "What the best bonus and the best quota lose against APM"
    if crosses_at_one:
        title = (
            "A bonus loses less than a quota where the aversion to risk and the minority are "
            "small, and more where they are large"
        )
    losses = {f"{rule}_loss": (rule_label(rule), rule) for rule in ("priority", "quota")}
    peak = by_aversion.loc[by_aversion.least_loss.idxmax()]
    x.figure(
        "losses",
        panels(losses, title, "total value lost against APM"),
        "The lower curve is APM's lead over the better fixed rule. As β varies, that lead peaks at "
        f"{peak.least_loss:.5f}, where κγβ = {peak.sensitivity:g}. As κ grows it goes from "
        f"{by_mass.least_loss.iloc[0]:.5f} to {by_mass.least_loss.iloc[-1]:.5f}.",
    )


def opening(x: Experiment) -> None:
    x.show(
        "opening",
        "The table gives total values in the continuum, found by tuning and running the rules.",
        sensitivity=SENSITIVITY,
        APM=("Value under APM", ".5f"),
        priority=("Under the best bonus", ".5f"),
        quota=("Under the best quota", ".5f"),
        advantage=("The bonus's lead over the quota", ".5f"),
        bonus=("Best bonus (points)", ".3f"),
        reserve=("Best reserve (mass)", ".3f"),
    )


def opening_finite(x: Experiment, size: int) -> None:
    x.show(
        "opening_finite",
        f"Here the same rules admit from cohorts of {size:,} applicants. Losses are in total "
        "value, against APM on the same cohorts.",
        sensitivity=SENSITIVITY,
        priority_loss=("The bonus's loss", ".5f"),
        quota_loss=("The quota's loss", ".5f"),
        advantage=("The bonus's lead over the quota", ".5f"),
    )


def four_students(
    x: Experiment, table: pd.DataFrame, closed_forms: dict, crossing: float, apm_lead: float
) -> None:
    ax, grid = canvas(), np.linspace(0, 0.95, 200)
    for rule, formula in closed_forms.items():
        ax.plot(table.weight, table[rule], "o", ms=4, color=colour(rule))
        ax.plot(grid, formula(grid), color=colour(rule), linewidth=1, label=rule_label(rule))
    ax.axvline(crossing, color=GREY, linestyle="--", linewidth=1)
    title = "What each rule is worth with four applicants and two seats"
    if ((table.quota > table.priority) == (table.weight > crossing)).all():
        title = (
            "With four applicants, the quota overtakes the bonus once a first minority admission "
            f"is worth {crossing:.2f} points"
        )
    across = "worth of admitting at least one of the minority, β (points)"
    x.figure(
        "four_students",
        finish(ax, title, across, "expected total value"),
        "The paper's smallest example has four applicants and two seats. In it alone, β stands for "
        "the worth of admitting at least one of the minority. Dots are tuned rules, run on a grid "
        "of scores, and lines are closed forms. APM's lead over the better fixed rule is as little "
        f"as {apm_lead:.2g}.",
    )
