"""Pictures for the choice of a rule."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from market_sim.analysis.policy.design import Design
from market_sim.analysis.policy.recommendation import WORDS
from market_sim.analysis.result import with_margin
from market_sim.analysis.words import rule_label
from market_sim.tuning.families import FAMILIES
from market_sim.viz import style
from market_sim.viz.colours import INK, group_colour, rule_style
from market_sim.viz.style import finish, new_axes

if TYPE_CHECKING:
    from market_sim.analysis.policy.market_design import MarketDesign


def plot_design(design: "Design | MarketDesign", ax: Axes | None = None) -> Axes:
    """How each rule compares with the recommended one on cohorts left out, with 95% intervals.

    For a market it shows how far each set of rules falls short of APM, on the years left out.
    """
    if isinstance(design, Design):
        return plot_ranking(design, ax)
    return _market_design(design, new_axes(ax, 3.0))


def plot_ranking(design: "Design | MarketDesign", ax: Axes | None = None) -> Axes:
    """Each rule against the leader. An interval that crosses 0 cannot be told apart from it."""
    ax, ranking = new_axes(ax, 3.3), design._ranking
    # A market has sets of rules that are no family. They are often far behind, and would hide it.
    shown = list(ranking.behind if isinstance(design, Design) else FAMILIES)
    for row, name in enumerate(shown):
        gap, (colour, marker) = ranking.behind[name], rule_style(name)
        margin = gap.margin if gap.margin > 0 else None
        ax.errorbar(-gap.points, row, xerr=margin, fmt=marker, color=colour, ms=7, capsize=4, lw=2)
        note = ranking.verdict(name)
        if not gap.is_nil:
            note = f"{with_margin(-gap.points, gap.margin)}\n{note}"
        ax.text(1.02, row, note, transform=ax.get_yaxis_transform(), va="center", fontsize=8.5)
    ax.axvline(0, color=INK, linewidth=0.8, zorder=0)
    style.name_rows(ax, [rule_label(name) for name in shown])
    ax.locator_params(axis="x", nbins=5)
    xlabel = f"value less that of {rule_label(ranking.leader)} (points per seat)"
    if not np.isnan(ranking.behind[ranking.leader].margin):
        xlabel += ", with 95% intervals"
    return finish(ax, _headline(design), xlabel, "rule")


def _headline(design: "Design | MarketDesign") -> str:
    ranking, is_study = design._ranking, isinstance(design, Design)
    if isinstance(design, Design) and not design.recommended:
        return "On the cohorts tuned on, which is no test of a rule"
    where = f"On {'cohorts' if is_study else 'years'} left out,"
    kind = "fixed rule" if is_study else "family"
    if ranking.leader == "current":
        return f"{where} no tuned rule beats today's"
    if ranking.rivals or ranking.equals:
        return f"{where} no {kind} is clearly best"
    return f"{where} the best {kind} is {WORDS[ranking.leader]}"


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
