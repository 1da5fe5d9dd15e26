"""Pictures of an estimate."""

from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, PercentFormatter

from market_sim.analysis.policy.estimate import Estimate
from market_sim.viz.style import GREY, INK, finish, new_axes


def plot_estimate(estimate: Estimate, ax: Axes | None = None) -> Axes:
    """How well each curvature explains the reserves. If the line is flat, the data cannot tell."""
    ax = new_axes(ax)
    looks = {"symmetric": (INK, "-"), "below_only": (GREY, "--"), "separate": (GREY, ":")}
    for name, (colour, line) in looks.items():
        fit = estimate.fits[name]
        label = name.replace("_", " ")
        ax.plot(fit.profile["curvature"], fit.profile["misfit"], line, color=colour, label=label)
        if fit.objective:
            ax.plot(fit.objective.curvature, fit.misfit, "o", color=colour, clip_on=False)
    ax.set(xscale="log", ylim=(-0.03, 1.03))
    ax.set_xticks([1, 2, 3, 5, 10], ["1", "2", "3", "5", "10"])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return finish(
        ax, "Fit of the reserves, at the best weight", "curvature", "moments left unexplained"
    )
