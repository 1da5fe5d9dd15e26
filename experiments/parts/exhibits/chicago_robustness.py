"""The exhibits of `chicago` on how far its estimate can be trusted."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from market_sim.viz.style import LABEL_SIZE, SMALL_SIZE

from harness import Experiment, span
from parts import chicago_cohorts as facts
from parts.drawing import INK, PAPER, band, canvas, colour, finish, in_full, in_percent, note

QUANTITIES = {
    "weight": "weight",
    "weight_above": "weight above the target",
    "curvature": "curvature",
    "misfit": "moments left unexplained",
    "diversity_loss": "loss from underrepresentation",
    "apm_gain": "APM's gain",
    "resizing": "gain from resizing",
    "adapting": "gain from adapting",
    "resizing_left_out": "resizing, on years left out",
    "adapting_left_out": "adapting, on years left out",
    "gain_over_loss": "gain as a share of the loss",
}
OBJECTIVES = {"below_only": "no loss above the target", "separate": "a weight for each side"}
WHOLE_GAIN = colour("current")  # as in the package's chart of the gain and its parts
CURVATURE = "assumed curvature of the objective (synthetic cohorts)"


def sensitivity(x: Experiment, gains: pd.DataFrame, ours: tuple) -> None:
    """`ours` is the weight and the curvature from all five years."""
    ax = canvas()
    surface = gains.pivot(index="curvature", columns="weight", values="apm_gain")
    shades = LinearSegmentedColormap.from_list("", ["#f2faf8", WHOLE_GAIN, "#0b3d35"])
    filled = ax.contourf(surface.columns, surface.index, surface, 12, cmap=shades)
    scale = ax.figure.colorbar(filled)
    scale.set_label("APM's gain (points per seat)", fontsize=LABEL_SIZE)
    scale.ax.tick_params(labelsize=SMALL_SIZE)
    for words, point, mark, shade in [
        ("all five synthetic years", ours, "o", INK),
        ("the paper", (facts.WEIGHT, facts.CURVATURE), "D", PAPER),
    ]:
        ax.plot(*point, mark, color=shade, ms=5)
        note(ax, words, point, shade, (0, 6))
    title = (
        f"Over the single years' estimates, APM gains {span(gains.apm_gain, '.1f')} points per "
        f"seat, and resizing gets {span(gains.resizing / gains.apm_gain, '.0%')} of that"
    )
    across = "weight on the mix of tiers (synthetic cohorts)"
    x.figure(
        "sensitivity",
        finish(ax, title, across, "curvature of the objective"),
        "We vary the weight and the curvature over the range of the estimates from single years. "
        "The paper does the same, and has gains of 2.0 to 3.5 points per seat. Here resizing gets "
        f"{span(gains.resizing, '.1f')} points. Adapting gets {span(gains.adapting, '.2f')}, or "
        f"{span(gains.adapting_left_out, '.2f')} on years left out.",
    )
    x.show(
        "by_year",
        "These are the estimates from each synthetic year alone.",
        year=("Year", "d"),
        weight=("Weight", ".0f"),
        curvature=("Curvature", ".2f"),
        misfit=("Moments left unexplained", ".0%"),
    )


def other_objectives(x: Experiment, means: pd.DataFrame, identified: pd.Series) -> None:
    below, symmetric = means.loc["below_only"], means.loc["symmetric"]
    x.headline += (
        f" One that minds only shares below the target leaves {below.misfit:.1%}; under it APM "
        f"adds {below.apm_gain:.2f}, and resizing gets {below.resizing:.2f} of that."
    )
    x.show(
        "other_objectives",
        f"The paper tries two other objectives. On the synthetic cohorts, {identified.sum()} of "
        f"our {len(identified)} fits of them are identified. With no loss above the target the fit "
        f"leaves {below.misfit:.1%} unexplained, against {symmetric.misfit:.0%} for the symmetric "
        f"objective. APM then adds {below.apm_gain:.2f} points per seat in place of "
        f"{symmetric.apm_gain:.2f}: {below.resizing:.2f} from resizing and {below.adapting:.2f} "
        "from adapting. A weight for each side leaves no moment to spare, so its fit is no test.",
        specification=("Objective", OBJECTIVES),
        figure=("Quantity", QUANTITIES),
        paper="The paper",
        synthetic="Synthetic cohorts",
    )


def one_size(x: Experiment, table: pd.DataFrame, published: dict[int, float]) -> None:
    """`published` has the paper's weights, by curvature."""
    ax, (first, last) = canvas(), table.weight.iloc[[0, -1]]
    band(ax, table, "curvature", "weight", "synthetic cohorts", colour("APM"))
    ax.plot(list(published), list(published.values()), "D", color=PAPER, ms=5, label="the paper")
    ax.set_yscale("log")
    in_full(ax.yaxis)
    title = (
        "If only the reserves' common size was chosen, the weight could be anything from "
        f"{first:.0f} to {round(last, -6):,.0f}"
    )
    x.figure(
        "one_size_weight",
        finish(ax, title, CURVATURE, "weight that makes that size the best (log scale)"),
        "Suppose that all four reserves had to be of one size. That leaves one moment, so each "
        "curvature has a weight that fits exactly, and nothing can choose between them. At "
        f"curvatures of 1 and 10 the paper has weights of {published[1]} and "
        f"{round(published[10], -6):,.0f}.",
    )

    title = (
        f"With one size for all reserves, APM gains {span(table.apm_gain, '.1f')} points per seat, "
        f"of which adapting gets {span(table.adapting, '.2f')}"
    )
    x.figure(
        "one_size_gain",
        finish(_gain_and_parts(table, ""), title, CURVATURE, "gain (points per seat)"),
        "The paper has gains of 1.98 to about 4 points per seat. On the synthetic cohorts, "
        f"resizing the reserves tier by tier gets {span(table.resizing, '.2f')}, or "
        f"{span(table.resizing_left_out, '.2f')} on years left out.",
    )

    ax = _gain_and_parts(table, "_over_loss")
    in_percent(ax.yaxis)
    title = (
        f"APM's gain is {span(table.apm_gain_over_loss, '.0%')} of the loss from "
        f"underrepresentation, and adapting's is {span(table.adapting_over_loss, '.0%')}"
    )
    x.figure(
        "one_size_share",
        finish(ax, title, CURVATURE, "gain as a share of the loss"),
        "These are the same gains, as a share of the reserves' loss from underrepresentation. The "
        "paper has 26% to 300%. A share can pass 100% because APM can also raise the scores.",
    )


def _gain_and_parts(table: pd.DataFrame, suffix: str) -> Axes:
    ax = canvas()
    for name, label, shade in [
        ("apm_gain", "APM's whole gain", WHOLE_GAIN),
        ("resizing", "from resizing", colour("resized")),
        ("adapting", "from adapting", colour("APM")),
    ]:
        band(ax, table, "curvature", name + suffix, label, shade)
    ax.set_ylim(0, None)
    return ax


def coverage(x: Experiment, five: pd.DataFrame, cohorts: int, studies: int, resamples: int) -> None:
    """`five` has a row for each interval that comes from five cohorts."""
    by_figure = five.groupby("figure").covers.mean().sort_values()
    headings = {name: QUANTITIES[name] for name in QUANTITIES if name in by_figure}
    x.show(
        "coverage",
        f"The table shows how often a 95% bootstrap interval holds the true figure, which we take "
        f"from {cohorts:,} synthetic cohorts. Each row tries {studies} studies, with {resamples} "
        f"resamples each. With five cohorts, {five.covers.mean():.0%} of the intervals hold it. "
        f"Those for the {headings[by_figure.index[0]]} do so least often, at "
        f"{by_figure.iloc[0]:.0%}. The last column takes the resamples' plain percentiles as the "
        "interval, over all the figures. Other years are drawn like the five, with each tier's "
        "cutoff varying on its own.",
        world="Cohorts drawn from",
        cohorts="Cohorts",
        studies="Studies with intervals",
        **{name: (words[0].upper() + words[1:], ".0%") for name, words in headings.items()},
        percentiles=("Plain percentiles", ".0%"),
    )
