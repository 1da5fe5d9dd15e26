"""The exhibits of `single_authority`."""

import numpy as np
import pandas as pd

from harness import Experiment
from parts.drawing import canvas, colour, finish, note


def hybrid(x: Experiment, table: pd.DataFrame, follows_each_rule: bool) -> None:
    ax = canvas()
    ax.plot(table.top, table.APM, color=colour("APM"), linewidth=7, alpha=0.3, label="APM")
    for rule, line in ("quota", "-"), ("priority", "--"), ("merit", ":"):
        ax.plot(table.top, table[rule], line, color=colour(rule), linewidth=1.8)
    for rule, top, words, offset in [
        ("quota", 0.67, "a quota of 0.1", (6, -2)),
        ("priority", 0.94, "a bonus of 0.1", (-5, 3)),
        ("merit", 0.55, "score alone", (6, -3)),
        ("APM", 0.47, "APM guarantees 0.1,", (0, 7)),
        ("APM", 0.68, "then gives a bonus,", (-7, 4)),
        ("APM", 0.87, "caps it,", (0, 5)),
        ("APM", 0.89, "and ends as\nscore alone", (5, -8)),
    ]:
        if rule != "APM" or follows_each_rule:
            note(ax, words, (top, np.interp(top, table.top, table[rule])), colour(rule), offset)
    title = "What one APM admits, beside a quota, a bonus and score alone"
    if follows_each_rule:
        title = "One APM acts as a quota, then as a bonus, then as score alone"
    across = "top score in the boosted group (the other group's is 0.9)"
    x.figure(
        "hybrid",
        finish(ax, title, across, "mass of the boosted group admitted (the seats hold 0.5)"),
        "The paper's hybrid APM boosts one group by 1 until a mass of 0.1 is admitted, then by 0.1 "
        f"until 0.25, and then not at all. It never admits a mass below {table.APM.min():.2f}, "
        f"where the bonus goes down to {table.priority.min():.2f}. When the group scores "
        f"best, APM admits {table.APM.max():.3f}, score alone {table.merit.max():.3f} and the "
        f"bonus {table.priority.max():.3f}.",
    )


def first_best(x: Experiment) -> None:
    x.show(
        "first_best",
        "The table gives the points per seat that the best rule of each kind loses against APM, so "
        "0 means that it does as well. A risk-neutral authority values each member of the group "
        "alike. An extremely risk-averse one must have 40% of its seats go to the group, and gains "
        "nothing from more. The finite market is one draw of cohorts, and the continuum has normal "
        "scores.",
        objective="Objective",
        state="State",
        market="Market",
        priority=("Bonus", ".3f"),
        reserves_first=("Quota, reserves first", ".3f"),
        open_first=("Quota, open seats first", ".3f"),
    )
