"""The part of `priorities_vs_quotas` that measures the paper's three opening figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import brentq

import market_sim as ms

from economies import MAJORITY_VARIANCE as VARIANCE, opening_example
from harness import GREY, Experiment, canvas, colour

# Every point of both sweeps meets the paper's conditions on its parameters.
WEIGHT, CURVATURE, DENSITY = 0.8, 2.5, 0.5
SWEEPS = {
    "curvature": f"risk aversion, β (at κ = {DENSITY})",
    "density": f"minority's mass, κ (at β = {CURVATURE})",
}


def boosts(x: Experiment) -> None:
    """The boost at the margin is the bonus that would admit the same class as the rule does."""
    example, each = opening_example(1, 2), 2000
    priority, quota = example.best_priority(), example.best_quota()
    rules = {"APM": ms.APM(example.objective), "priority": priority, "quota": quota}
    minority, rows = (np.arange(each) + 0.5) / each, []
    for majority in np.linspace(0.02, 1.98, x.size(99, 25)):  # wide, to reach every intake
        groups = ["minority"] * each + ["majority"] * each
        pool = ms.Pool.of([*minority, *[majority] * each], groups, example.groups)
        for name, rule in rules.items():
            if 0 < (count := pool.counts(rule.choose(pool, each))[0]) < each:
                bonus = ms.equivalent_bonus(rule, pool, each).bonus
                boost = bonus["minority"] - bonus["majority"]
                rows.append([name, majority, example.capacity * count / each, boost])
    table = pd.DataFrame(rows, columns=["rule", "majority", "admitted", "boost"])
    apm, fixed, reserved = (table[table.rule == name] for name in rules)
    slope, start = np.polyfit(apm.admitted, apm.boost, 1)
    x.near("APM's boost is γ(1 − βy): its start and slope", [1, -2], [start, slope], 2e-3)
    slope = np.polyfit(fixed.admitted, fixed.boost, 1)[0]
    x.near("By construction: the slope of the priority's boost", 0, slope, 2e-3)

    ax, reserve = canvas(), reserved.admitted.min()
    for name in rules:
        own = table[table.rule == name]
        ax.plot(own.admitted, own.boost, "o-", ms=3, color=colour(name), label=name)
    ax.annotate(
        "until its reserve is full, the quota\ngives whatever boost it takes",
        (reserve + 0.008, 1.25),
        fontsize=9,
        color=colour("quota"),
    )
    ms.plots.finish(
        ax,
        "APM's boost fades, a priority's stays, and a quota's drops",
        "mass of the minority admitted, y",
        "boost at the margin (points)",
    )
    x.table("boosts", table)
    x.figure(
        "boosts",
        ax,
        "The best rule of each kind at γ = 1 and β = 2, run as the majority's score varies. Each "
        f"dot is the bonus that would admit the same class. APM's falls from {start:.2f}, the "
        f"priority's stays at {fixed.boost.mean():.3f}, and the quota never admits less than "
        f"{reserve:.3f} and gives no boost beyond that.",
    )


def measured(varied: str, setting: float) -> dict:
    """Both effects are gains over a blind rule: the priority's intakes, unrelated to the state.

    That rule varies as much as the priority, but selects no better than the quota.
    """
    at = {"curvature": CURVATURE, "density": DENSITY, varied: setting}
    example = opening_example(WEIGHT, **at)
    priority, blind = example.best_priority(), 0.0
    for state in example.states:
        share = example.admitted(priority, state) / example.capacity
        slots = [ms.Slot(share=share, groups=["minority"])]
        slots += [ms.Slot(share=1 - share, groups=["majority"])]
        blind += state.probability * example.capacity * example.value_per_seat(ms.Quota(slots))
    apm, by_priority, by_quota = (
        example.capacity * example.value_per_seat(rule)
        for rule in (ms.APM(example.objective), priority, example.best_quota())
    )
    return {
        "varied": varied,
        **at,
        "sensitivity": at["density"] * WEIGHT * at["curvature"],
        "selection": by_priority - blind,
        "guarantee": by_quota - blind,
        "priority_loss": apm - by_priority,
        "quota_loss": apm - by_quota,
    }


def crossing(varied: str, low: float, high: float) -> dict:
    def lead(setting: float) -> float:
        row = measured(varied, setting)
        return (row["selection"] - row["guarantee"]) / row["density"]

    return measured(varied, brentq(lead, low, high, xtol=1e-5))


def closed_forms(density, curvature) -> dict:
    k, unit = density * WEIGHT * curvature, density * VARIANCE
    return {
        "selection": unit + 0 * k,
        "guarantee": unit * (1 + k) / 2,
        "priority_loss": unit * k**2 / (1 + k) / 2,
        "quota_loss": unit / (1 + k) / 2,
    }


def panels(table, crossings, lines: dict[str, tuple[str, str]], title: str, label: str) -> Axes:
    """One panel for each sweep. `lines` gives each column's name and the rule that colours it."""
    figure = Figure(figsize=(8.6, 3.7), layout="constrained")
    for ax, (varied, words) in zip(figure.subplots(1, 2, sharey=True), SWEEPS.items(), strict=True):
        rows = table[table.varied == varied]
        grid = np.linspace(rows[varied].min(), rows[varied].max(), 100)
        formulas = closed_forms(**{"curvature": CURVATURE, "density": DENSITY, varied: grid})
        for column, (name, rule) in lines.items():
            ax.plot(rows[varied], rows[column], "o", ms=5, color=colour(rule), label=name)
            ax.plot(grid, formulas[column], color=colour(rule), linewidth=1)
        ax.axvline(crossings[varied][varied], color=GREY, ls="--", lw=1, label="equally good")
        is_first = varied == "curvature"
        ms.plots.finish(ax, "", words, label if is_first else "", [] if is_first else None)
    figure.suptitle(title, x=0.01, ha="left", fontsize=11)
    return ax


def effects_and_losses(x: Experiment) -> None:
    settings = {
        "curvature": x.size(np.arange(2, 12) / 2, [1, 2.5, 5.5]),
        "density": x.size(np.arange(2, 9) / 10, [0.2, 0.8]),
    }
    tasks = [(varied, setting) for varied, each in settings.items() for setting in each]
    table = x.rows("sweeps", measured, tasks)
    crossings = {varied: crossing(varied, each[0], each[-1]) for varied, each in settings.items()}
    x.near(
        "Priority and quota are equally good at κγβ, as β varies and as κ does",
        [1, 1],
        [row["sensitivity"] for row in crossings.values()],
        1e-4,
    )
    formulas = closed_forms(table.density, table.curvature)
    for column, words in {
        "selection": "The priority's positive-selection effect against κ Var",
        "guarantee": "The quota's guarantee effect against κ(1 + κγβ)Var/2",
        "priority_loss": "The priority's loss against its closed form",
        "quota_loss": "The quota's loss against its closed form",
    }.items():
        error = (table[column] / formulas[column] - 1).abs().max()
        x.below(f"{words}: largest relative error", 1e-5, error)
    table["least_loss"] = table[["priority_loss", "quota_loss"]].min(axis=1)
    by_aversion, by_mass = (table[table.varied == varied] for varied in SWEEPS)
    peak = by_aversion.loc[by_aversion.least_loss.idxmax()]
    x.near("As β varies, APM's lead over the better rule peaks at κγβ", 1, peak.sensitivity, 1e-9)
    rise = by_mass.least_loss.diff().min()
    x.above("Control: as κ grows that lead has no peak; its least rise", 0, rise)

    x.table("losses", table)
    effects = {"selection": ("positive selection (priority)", "priority")}
    effects["guarantee"] = "guarantee (quota)", "quota"
    title = "The guarantee outgrows positive selection as risk aversion or the minority grows"
    x.figure(
        "effects",
        panels(table, crossings, effects, title, "gain in total value"),
        "What each tuned rule gains over one that admits the priority's numbers without regard to "
        f"the state, at γ = {WEIGHT}. Dots are measured and lines are closed forms. The effects "
        f"are equal at β = {crossings['curvature']['curvature']:.3f} on the left, and at "
        f"κ = {crossings['density']['density']:.3f} on the right.",
    )
    losses = {f"{rule}_loss": (f"best {rule}", rule) for rule in ("priority", "quota")}
    title = "The priority loses less than the quota below κγβ = 1, and more above it"
    x.figure(
        "losses",
        panels(table, crossings, losses, title, "total value below APM"),
        "The lower curve is APM's lead over the better fixed rule. As β varies it peaks where the "
        f"two are equally good, at {peak.least_loss:.5f}. As κ grows it rises from "
        f"{by_mass.least_loss.iloc[0]:.5f} to {by_mass.least_loss.iloc[-1]:.5f}.",
    )
