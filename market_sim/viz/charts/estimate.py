"""Pictures of an estimate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, PercentFormatter

from market_sim.analysis.policy.estimate import Estimate
from market_sim.viz.colours import GREY, INK, group_colour, rule_style
from market_sim.viz.style import finish, name_rows, new_axes

_BARS = {
    "apm_gain": ("APM's whole gain", "current"),
    "resizing": ("from resizing", "resized"),
    "adapting": ("from adapting", "apm"),
    "resizing_left_out": ("resizing, cohorts left out", "resized"),
    "adapting_left_out": ("adapting, cohorts left out", "apm"),
}


def plot_estimate(estimate: Estimate, ax: Axes | None = None) -> Axes:
    """How well each curvature explains the reserves. If the line is flat, the data cannot tell."""
    ax = new_axes(ax)
    lines = {"symmetric": "-", "below_only": "--", "separate": ":"}
    for index, (name, line) in enumerate(lines.items()):
        fit, colour = estimate.fits[name], group_colour(index)
        label = name.replace("_", " ")
        ax.plot(fit.profile["curvature"], fit.profile["misfit"], line, color=colour, label=label)
        if fit.objective and fit.objective.curvature <= fit.profile["curvature"].max():
            ax.plot(fit.objective.curvature, fit.misfit, "o", color=colour, clip_on=False)
    ax.set(xscale="log", ylim=(-0.03, 1.03))
    ax.set_xticks([1, 2, 3, 5, 10], ["1", "2", "3", "5", "10"])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    headline = estimate.fits["symmetric"]
    title = f"The symmetric fit leaves {headline.misfit:.0%} of the moments unexplained"
    if headline.objective is None:
        title = "The reserves do not identify a symmetric objective"
    elif headline.is_exact:
        title = "The symmetric fit is exact, with no moment to spare"
    return finish(ax, title, "curvature", "moments left unexplained, at the best weight")


def plot_gain_split(estimate: Estimate, ax: Axes | None = None) -> Axes:
    """APM's gain under an identified headline, and its parts, with their 95% intervals."""
    ax = new_axes(ax, 3.0)
    figures = estimate.intervals.set_index("figure").loc[list(_BARS)].dropna(subset="estimate")
    labels, rules = zip(*(_BARS[name] for name in figures.index), strict=True)
    gains, rows = figures["estimate"], np.arange(len(figures))
    ax.barh(rows, gains, 0.6, color=[rule_style(rule)[0] for rule in rules])
    ax.hlines(rows, figures["low"], figures["high"], color=INK, linewidth=1.2)
    ax.axvline(0, color=GREY, linewidth=0.8)
    name_rows(ax, labels)
    title = "APM adds nothing to these reserves"
    if gains["apm_gain"] > 0:
        title = (
            f"Resized fixed reserves get {gains['resizing'] / gains['apm_gain']:.0%} of APM's gain"
        )
    lines = ", with 95% intervals" if figures["low"].notna().any() else ""
    return finish(ax, title, f"points per seat{lines}", "")
