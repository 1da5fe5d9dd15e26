"""Pictures of results.

Each `plot_` function takes a result, draws it with matplotlib and returns the `Axes`. Its title
states what it found. Where there is nothing to draw, it writes a sentence that says why.

In a notebook the figure shows by itself. In a script, save it with `ax.figure.savefig(path)`, or
pass `Axes` of your own to put it in a larger figure or in a window.

    result of   plots
    match       plot_seats, plot_ranks, plot_flow, plot_boosts, plot_blocking_graph
    run         the same, and plot_blocking, plot_cutoffs, animate
    compare     plot_changes, plot_tradeoff, plot_efficiency, plot_boosts
    orders      plot_positions
    years       plot_misplaced, plot_targets, plot_rules
    design      plot_design, plot_shares; for a study, also plot_tradeoff, plot_boosts
    estimate    plot_estimate

`flow_graph` and `blocking_graph` give networkx graphs. `finish`, `group_colour` and `rule_style`
give your own figures the same look.
"""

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
