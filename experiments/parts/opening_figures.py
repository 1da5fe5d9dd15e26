"""The part of `priorities_vs_quotas` that measures the paper's three opening figures."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import market_sim as ms

from economies import MAJORITY_VARIANCE as VARIANCE, opening_example
from harness import Experiment
from parts.exhibits import priorities_vs_quotas as show

# Every point of both sweeps meets the paper's conditions on its parameters.
WEIGHT, CURVATURE, DENSITY = 0.8, 2.5, 0.5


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
            count = pool.counts(rule.choose(pool, each))[0]
            if 0 < count < each:  # with one group left out, no single bonus is the equivalent
                bonus = ms.equivalent_bonus(rule, pool, each).bonus
                boost = bonus["minority"] - bonus["majority"]
                rows.append([name, majority, example.capacity * count / each, boost])
    table = pd.DataFrame(rows, columns=["rule", "majority", "admitted", "boost"])
    apm, fixed = (table[table.rule == name] for name in ("APM", "priority"))
    slope, start = np.polyfit(apm.admitted, apm.boost, 1)
    x.near("APM's boost is γ(1 − βy): its start and slope", [1, -2], [start, slope], 2e-3)
    slope = np.polyfit(fixed.admitted, fixed.boost, 1)[0]
    x.near("By construction: the slope of the bonus's boost", 0, slope, 2e-3)
    x.table("boosts", table)
    show.boosts(x, table, start)


def measured(varied: str, setting: float) -> dict:
    """Measure the paper's two effects and two losses, with the parameter `varied` at `setting`.

    Both effects are gains over a blind rule, which has the bonus's intakes but without regard to
    the state. That rule varies as much as the bonus, but selects no better than the quota.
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
    """Measure the setting, from `low` to `high`, at which the bonus and the quota are level."""

    def lead(setting: float) -> float:
        row = measured(varied, setting)
        return (row["selection"] - row["guarantee"]) / row["density"]

    return measured(varied, brentq(lead, low, high, xtol=1e-5))


def closed_forms(density, curvature) -> dict:
    """The paper's formulas for what `measured` finds."""
    sensitivity = density * WEIGHT * curvature
    unit = density * VARIANCE
    return {
        "selection": unit * np.ones_like(sensitivity),
        "guarantee": unit * (1 + sensitivity) / 2,
        "priority_loss": unit * sensitivity**2 / (1 + sensitivity) / 2,
        "quota_loss": unit / (1 + sensitivity) / 2,
    }


def effects_and_losses(x: Experiment) -> None:
    settings = {
        "curvature": x.size(np.arange(2, 12) / 2, [1, 2.5, 5.5]),
        "density": x.size(np.arange(2, 9) / 10, [0.2, 0.8]),
    }
    tasks = [(varied, setting) for varied, each in settings.items() for setting in each]
    table = x.rows("sweeps", measured, tasks)
    crossings = {varied: crossing(varied, each[0], each[-1]) for varied, each in settings.items()}
    x.near(
        "Bonus and quota are equally good at κγβ, as β varies and as κ does",
        [1, 1],
        [row["sensitivity"] for row in crossings.values()],
        1e-4,
    )
    formulas = closed_forms(table.density, table.curvature)
    for column, words in {
        "selection": "The bonus's positive-selection effect against κ Var",
        "guarantee": "The quota's guarantee effect against κ(1 + κγβ)Var/2",
        "priority_loss": "The bonus's loss against its closed form",
        "quota_loss": "The quota's loss against its closed form",
    }.items():
        error = (table[column] / formulas[column] - 1).abs().max()
        x.below(f"{words}: largest relative error", 1e-5, error)
    table["least_loss"] = table[["priority_loss", "quota_loss"]].min(axis=1)
    by_aversion, by_mass = (table[table.varied == varied] for varied in settings)
    peak = by_aversion.loc[by_aversion.least_loss.idxmax()]
    x.near("As β varies, APM's lead over the better rule peaks at κγβ", 1, peak.sensitivity, 1e-9)
    rise = by_mass.least_loss.diff().min()
    x.above("Control: as κ grows that lead has no peak; its least rise", 0, rise)

    x.table("losses", table)
    show.effects_and_losses(x, table, crossings, closed_forms, WEIGHT)
