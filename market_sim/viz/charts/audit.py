"""The picture of why an official assignment differs from our own."""

from matplotlib.axes import Axes

from market_sim.analysis.auditing.reproduction import Reproduction
from market_sim.viz import style
from market_sim.viz.charts.marks import in_place_of_data

_COLOUR = "#882255"


def plot_reasons(reproduction: Reproduction, ax: Axes | None = None) -> Axes:
    """A bar for each likely reason, as long as the number of applicants whom it explains."""
    reasons, counts = reproduction.reasons["reason"].tolist(), reproduction.reasons["applicants"]
    if len(reasons) == 1:
        words = f"Every difference has the same likely reason: {reasons[0]}."
        return in_place_of_data(ax, "Why outcomes differ", words)
    ax = style.new_axes(ax, style.height_for(reasons))
    bars = ax.barh(range(len(reasons)), counts, 0.7, color=_COLOUR)
    ax.bar_label(bars, [f"{count:,}" for count in counts], padding=3, fontsize=9)
    ax.margins(x=0.18)
    style.name_rows(ax, reasons)
    style.whole_ticks(ax)
    title = f"The likely reason for {counts[0]:,} of {counts.sum():,} differences is “{reasons[0]}”"
    return style.finish(ax, title, "applicants", "", [])
