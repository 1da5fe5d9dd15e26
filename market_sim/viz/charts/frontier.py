"""The picture of what a group's share costs in scores."""

import numpy as np
from matplotlib.axes import Axes

from market_sim.analysis.comparing.effects import score_change
from market_sim.analysis.comparing.frontier import Frontier, Point
from market_sim.analysis.comparing.rows import APM, CURRENT
from market_sim.analysis.comparing.targets import market_targets
from market_sim.analysis.words import TODAY, from_to, percent
from market_sim.viz import style
from market_sim.viz.charts.marks import in_place_of_data
from market_sim.viz.colours import INK, rule_style
from market_sim.viz.style import finish, line_key, new_axes

# The three often coincide, so each is thinner than the one under it.
_WIDTHS = {"quota": 5.0, "bonus": 3.0, APM: 1.3}


def place_of(frontier: Frontier, point: Point, group: int) -> tuple[float, float]:
    """The group's share, and the mean score in the user's own numbers."""
    sign = -1 if frontier.today.source.lower_is_better else 1
    return float(point.shares[group]), sign * point.figures["mean_score"]


def plot_frontier(frontier: Frontier, group: int) -> Axes:
    """One group's share against mean score, from a weight of 0 upwards."""
    ax, today = new_axes(height=3.4), frontier.today
    name, keys = today.market.groups[group], {}
    traces = {
        rule: np.array([place_of(frontier, point, group) for point in frontier.points[rule]])
        for rule in _WIDTHS
    }
    shares = np.concatenate(list(traces.values()))[:, 0]
    if not np.ptp(shares):
        return in_place_of_data(
            ax,
            f"The share of {name}",
            f"At every weight, {name} has {percent(shares[0])} of the places.",
        )
    for rule, trace in traces.items():
        (colour, marker), width = rule_style(rule), _WIDTHS[rule]
        (keys[rule],) = ax.plot(*trace.T, color=colour, linewidth=width, marker=marker)
        keys[rule].set(
            markersize=2.5 + 1.4 * width, markeredgewidth=0, alpha=1 if rule == APM else 0.55
        )
    keys = dict(reversed(keys.items()))
    # A target is a share of the seats, which is more of those placed if some seats stay empty.
    target, filled = market_targets(today.scenario)[group], today.matched / today.market.seats
    if filled and target <= filled:
        ax.axvline(target / filled, color=INK, linestyle="--", linewidth=1)
        keys[f"target, {percent(target)} of the seats"] = line_key(INK, "--")
    if today.matched:
        colour, marker = rule_style(CURRENT)
        (keys[TODAY],) = ax.plot(*place_of(frontier, frontier.at_present, group), marker, zorder=5)
        keys[TODAY].set(color=colour, markeredgecolor="white", markersize=9)
    ax.margins(0.1, 0.16)
    style.percent_ticks(ax.xaxis)
    ax.locator_params(axis="x", nbins=4 if style.is_narrow() else 8)
    ylabel = "mean score (lower is better)" if today.source.lower_is_better else "mean score"
    return finish(ax, _headline(frontier, group), f"{name}: share of those placed", ylabel, keys)


def _headline(frontier: Frontier, group: int) -> str:
    first, *_, last = frontier.points[APM]
    name = frontier.today.market.groups[group]
    if first.shares[group] == last.shares[group]:
        return (
            f"Under APM, {name} has {percent(last.shares[group])} at the lowest and highest weight"
        )
    cost = score_change(frontier.today, first.figures["mean_score"], last.figures["mean_score"])
    moves = from_to(first.shares[group], last.shares[group])
    return f"As APM's weight rises: {name} share {moves}, {cost}"
