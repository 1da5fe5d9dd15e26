"""The part of `priorities_vs_quotas` with four students and two seats."""

from itertools import product

import numpy as np

import market_sim as ms
from market_sim.analysis.words import rule_label

from harness import Experiment
from parts.exhibits import priorities_vs_quotas as show

#: The expected value of the best rule of each kind, if a first minority student is worth β.
CLOSED_FORMS = {
    "APM": lambda beta: 2 + beta**2 - beta**3 / 3,
    "priority": lambda beta: 1 + beta + 1 / (1 + beta),
    "quota": lambda beta: np.maximum(2, 5 / 3 + beta),
}


def tuned(weight, steps) -> dict:
    """Two majority students score 1, and two minority students' scores run over a grid."""
    groups, grid = ["minority"] * 2 + ["majority"] * 2, (np.arange(steps) + 0.5) / steps
    pools = [ms.Pool.of([a, b, 1, 1], groups) for a, b in product(grid, grid)]
    study = ms.Study(pools, 2, ms.Schedule({"minority": [(0.5, weight)]}))
    value = ms.design(study, leave_out=False).value_per_seat
    return {
        "weight": weight,
        "APM": 2 * value["apm"],
        "priority": 2 * value["priority"],
        "quota": 2 * value["reserves_first"],
    }


def four_students(x: Experiment) -> None:
    weights = x.size([0.1, 0.2, 0.3, 0.4, 0.45, 0.55, 0.6, 0.7, 0.8, 0.9], [0.4, 0.6])
    table = x.rows("four students", tuned, [(weight, x.size(40, 12)) for weight in weights])
    within = x.size(3e-4, 3e-3)  # what the grid of scores costs
    for rule, formula in CLOSED_FORMS.items():
        error = (table[rule] - formula(table.weight)).abs().max()
        words = f"Four applicants, {rule_label(rule)}: largest error against the closed form"
        x.below(words, within, error)
    apm_lead = (table.APM - table[["priority", "quota"]].max(axis=1)).min()
    x.above("Four applicants: APM's least lead over the better fixed rule", 0, apm_lead)
    lead = table.priority - table.quota
    low = table.weight < 0.5
    x.above("Four applicants: the bonus's least lead at β below ½", within, lead[low].min())
    x.above("Control: the quota's least lead at β above ½", within, -lead[~low].max())
    falling = table.weight >= 0.4  # the bonus's lead rises until β = ⅓
    crossing = np.interp(0, -lead[falling], table.weight[falling])
    x.near("Four applicants: they are equally good at β", 0.5, crossing, x.size(0.005, 0.02))
    x.table("four_students", table)
    show.four_students(x, table, CLOSED_FORMS, crossing, apm_lead)
