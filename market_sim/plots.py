"""Pictures of results. A plot function takes a result and an optional Axes, which it returns."""

from market_sim.viz.animation import animate
from market_sim.viz.estimate_plots import plot_estimate
from market_sim.viz.game_plots import plot_blocking, plot_cutoffs, plot_ranks, plot_seats
from market_sim.viz.graphs import blocking_graph, flow_graph, plot_blocking_graph, plot_flow
from market_sim.viz.policy_plots import plot_design, plot_shares
from market_sim.viz.rule_plots import (
    plot_boosts,
    plot_changes,
    plot_efficiency,
    plot_positions,
    plot_tradeoff,
)
from market_sim.viz.style import finish, group_colour, rule_style
from market_sim.viz.year_plots import plot_misplaced, plot_rules, plot_targets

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
