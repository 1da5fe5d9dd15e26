"""The picture of why an official assignment differs from our own."""

from matplotlib.axes import Axes

from market_sim.analysis.reproduction import Reproduction
from market_sim.analysis.result import counted
from market_sim.viz import style
from market_sim.viz.colours import group_colour


def plot_reasons(reproduction: Reproduction, ax: Axes | None = None) -> Axes:
    reasons, counts = reproduction.reasons["reason"].tolist(), reproduction.reasons["applicants"]
    ax = style.new_axes(ax, 1.2 + 0.35 * len(reasons))
    bars = ax.barh(range(len(reasons)), counts, 0.7, color=group_colour(0))
    ax.bar_label(bars, [f"{count:,}" for count in counts], padding=3, fontsize=9)
    ax.margins(x=0.08)
    style.name_rows(ax, reasons)
    style.whole_ticks(ax)
    title = f"The likely reason for {counted(int(counts.sum()), 'different outcome')}"
    return style.finish(ax, title, "applicants", "", [])
