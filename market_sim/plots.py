"""Pictures of results. A plot function takes a result and an optional Axes, which it returns."""

from market_sim.viz.animation import animate
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.comparison import plot_changes, plot_efficiency, plot_tradeoff
from market_sim.viz.charts.estimate import plot_estimate
from market_sim.viz.charts.game import plot_blocking, plot_cutoffs
from market_sim.viz.charts.graphs import blocking_graph, flow_graph, plot_blocking_graph, plot_flow
from market_sim.viz.charts.orders import plot_positions
from market_sim.viz.charts.policy import plot_design, plot_shares
from market_sim.viz.charts.seats import plot_ranks, plot_seats
from market_sim.viz.charts.years import plot_misplaced, plot_rules, plot_targets
from market_sim.viz.colours import group_colour, rule_style
from market_sim.viz.style import finish

__all__ = [
    "animate",
    "blocking_graph",
    "finish",
    "flow_graph",
    "group_colour",
    "plot_blocking",
    "plot_blocking_graph",
    "plot_boosts",
    "plot_changes",
    "plot_cutoffs",
    "plot_design",
    "plot_efficiency",
    "plot_estimate",
    "plot_flow",
    "plot_misplaced",
    "plot_positions",
    "plot_ranks",
    "plot_rules",
    "plot_seats",
    "plot_shares",
    "plot_targets",
    "plot_tradeoff",
    "rule_style",
]
