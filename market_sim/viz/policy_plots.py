"""Pictures for the choice of a rule."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from market_sim.analysis.policy.design import Design
from market_sim.viz import style
from market_sim.viz.style import INK, finish, group_colour, new_axes, rule_label, rule_style

if TYPE_CHECKING:
    from market_sim.analysis.policy.market_design import MarketDesign


def plot_design(design: "Design | MarketDesign", ax: Axes | None = None) -> Axes:
    """How far each rule falls short of APM, on the cohorts it was tuned on and those left out.

    For a market it shows the years left out, with 95% intervals.
    """
    if not isinstance(design, Design):
        return _market_design(design, new_axes(ax, 3.0))
    ax, table = new_axes(ax, 3.0), design.table.set_index("rule")
    short = (
        table.loc["apm", "value_per_seat"]
        - table.drop(["apm", "merit"])[["value_per_seat", "left_out"]]
    )
    colours, rows = [rule_style(name)[0] for name in short.index], np.arange(len(short))
    ax.barh(rows - 0.19, short["value_per_seat"], 0.36, color=colours)
    ax.barh(rows + 0.19, short["left_out"], 0.36, color=colours, alpha=0.4)
    style.name_rows(ax, [rule_label(name) for name in short.index])
    ax.locator_params(axis="x", nbins=6)
    keys = {
        label: Line2D([], [], color=INK, linewidth=7, alpha=alpha)
        for label, alpha in [("cohorts tuned on", 1), ("cohort left out", 0.4)]
    }
    return finish(
        ax, "What a fixed rule gives up", "value below APM (points per seat)", "rule", keys
    )


def _market_design(design: "MarketDesign", ax: Axes) -> Axes:
    table = design.table.set_index("rule").drop("apm")
    colours = [rule_style(name)[0] for name in table.index]
    margins = table["apm_lead_margin"].fillna(0)
    ax.barh(np.arange(len(table)), table["apm_lead"], 0.6, xerr=margins, color=colours, capsize=3)
    ax.axvline(0, color=INK, linewidth=0.8)
    style.name_rows(ax, [rule_label(name) for name in table.index])
    ax.locator_params(axis="x", nbins=6)
    xlabel = "value below APM (points per seat), with 95% intervals"
    return finish(ax, "What fixed rules give up, on years left out", xlabel, "rules of the market")


def plot_shares(design: Design, ax: Axes | None = None) -> Axes:
    """Each group's mean share under each rule, and its range over the cohorts."""
    ax, groups = new_axes(ax), design.study.groups
    for m, group in enumerate(groups):
        rows = design.shares[design.shares["group"] == group]
        y = np.arange(len(rows)) + 0.6 * ((m + 0.5) / len(groups) - 0.5)
        ax.hlines(y, rows["lowest"], rows["highest"], color=group_colour(m), linewidth=2)
        ax.plot(rows["mean"], y, "o", color=group_colour(m), ms=5)
    style.name_rows(ax, [rule_label(name) for name in design.rules])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    xlabel = "share of the seats: mean, and range over cohorts"
    return finish(ax, "How much the intake varies", xlabel, "rule", style.group_keys(groups))
