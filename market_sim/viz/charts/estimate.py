"""Pictures of an estimate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, PercentFormatter, StrMethodFormatter

from market_sim.analysis.standing import rough_percent
from market_sim.arguments import checked
from market_sim.policy.estimating.estimate import Estimate
from market_sim.viz.charts.marks import in_place_of_data
from market_sim.viz.colours import GREY, INK, rule_style
from market_sim.viz.labels import label_lines
from market_sim.viz.style import SMALL_SIZE, finish, name_rows, new_axes

_LINES = {
    "symmetric": ("#1f77b4", "-"),
    "below_only": ("#b8860b", "--"),
    "separate": ("#c0392b", ":"),
}
_TOO_SMALL_TO_SEE = 1e-4  # as a change in the misfit
_BARS = {
    "apm_gain": ("APM's whole gain", "current"),
    "resizing": ("from resizing", "resized"),
    "adapting": ("from adapting", "apm"),
    "resizing_left_out": ("resizing, cohorts left out", "resized"),
    "adapting_left_out": ("adapting, cohorts left out", "apm"),
}


@checked
def plot_estimate(estimate: Estimate, ax: Axes | None = None) -> Axes:
    """Plot how well each curvature of the objective explains today's reserves.

    Three specifications have a line each, and a dot at the estimate. The height is the misfit at
    the best weight, so lower is better, and a deep, narrow dip means that the curvature is well
    identified. If every curvature fits equally well, as it does with a single reserve, the plot
    shows the weight that goes with each instead.

    Args:
        estimate: What `estimate` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> draw = ms.SyntheticCohorts(applicants=100, score_gaps={"A": -15})
        >>> quota = ms.Quota.reserving({"A": 8}, 20, open_first=False)
        >>> study = ms.Study.sampled(draw, 3, 20, ms.Target({"A": 0.5}, weight=0), quota)
        >>> ax = ms.plots.plot_estimate(ms.estimate(study))
        >>> print(ax.get_title("left"))
        Every curvature fits equally well, each with its own weight
    """
    if all(np.ptp(estimate.fits[name].profile["misfit"]) < _TOO_SMALL_TO_SEE for name in _LINES):
        return _weights(estimate, ax)
    ax, lines = new_axes(ax), []
    for name, (colour, dashes) in _LINES.items():
        fit = estimate.fits[name]
        (line,) = ax.plot(fit.profile["curvature"], fit.profile["misfit"], dashes, color=colour)
        lines.append((name.replace("_", " "), line))
        if fit.objective and fit.objective.curvature <= fit.profile["curvature"].max():
            ax.plot(fit.objective.curvature, fit.misfit, "o", color=colour, clip_on=False)
    _curvature_ticks(ax)
    ax.set_ylim(-0.03, 1.03)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    headline = estimate.fits["symmetric"]
    if headline.objective is None:
        title = "The reserves do not identify a symmetric objective"
    elif headline.is_exact:
        title = "The symmetric fit is exact, with no moment to spare"
    else:
        title = (
            f"At a curvature of {headline.objective.curvature:.3g}, the symmetric fit leaves "
            f"{rough_percent(headline.misfit)} unexplained"
        )
    return finish(ax, title, "curvature", "misfit, at the best weight", label_lines(ax, lines))


def _weights(estimate: Estimate, ax: Axes | None) -> Axes:
    """Plot the best weight at each curvature, where the misfit cannot choose among them."""
    fit, colour = estimate.fits["symmetric"], _LINES["symmetric"][0]
    profile = fit.profile[np.isfinite(fit.profile["weight"]) & (fit.profile["weight"] > 0)]
    if len(profile) < 2:
        words = "No weight explains the reserves, at any curvature."
        return in_place_of_data(ax, "What the reserves reveal", words)
    ax = new_axes(ax)
    ax.plot(profile["curvature"], profile["weight"], color=colour)
    if fit.objective and fit.objective.curvature <= profile["curvature"].max():
        ax.plot(fit.objective.curvature, estimate.table["weight"][0], "o", color=colour)
    _curvature_ticks(ax)
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    title = "Every curvature fits equally well, each with its own weight"
    return finish(ax, title, "curvature", "weight (log scale)", [])


def _curvature_ticks(ax: Axes) -> None:
    ax.set_xscale("log")
    ax.set_xticks([1, 2, 3, 5, 10], ["1", "2", "3", "5", "10"])
    ax.xaxis.set_minor_formatter(NullFormatter())


def plot_gain_split(estimate: Estimate, ax: Axes | None = None) -> Axes:
    """APM's gain under an identified headline, and its parts, with their 95% intervals."""
    figures = estimate.intervals.set_index("figure").loc[list(_BARS)].dropna(subset="estimate")
    labels, rules = zip(*(_BARS[name] for name in figures.index), strict=True)
    gains, rows = figures["estimate"], np.arange(len(figures))
    if not gains["apm_gain"] > 0:
        return in_place_of_data(ax, "APM's gain", "APM adds nothing to these reserves.")
    ax = new_axes(ax, 3.0)
    ax.barh(rows, gains, 0.6, color=[rule_style(rule)[0] for rule in rules])
    ax.hlines(rows, figures["low"], figures["high"], color=INK, linewidth=1.2)
    for row in np.flatnonzero((gains == 0) & ~(figures["low"] < figures["high"])).tolist():
        ax.text(0, row, " none", va="center", fontsize=SMALL_SIZE)
    ax.axvline(0, color=GREY, linewidth=0.8)
    name_rows(ax, labels)
    ax.locator_params(axis="x", nbins=4)
    part = gains["resizing"] / gains["apm_gain"]
    exactly = {0: "none", 1: "all"}
    how_much = exactly.get(round(part, 9), rough_percent(part))
    title = f"Resized fixed reserves get {how_much} of APM's gain"
    lines = ", with 95% intervals" if figures["low"].notna().any() else ""
    return finish(ax, title, f"points per seat{lines}", "")
