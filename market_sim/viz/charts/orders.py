"""Pictures of the orders of admission."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from market_sim.analysis.order_sweep import OrderSweep
from market_sim.viz import style
from market_sim.viz.colours import GREY, INK
from market_sim.viz.style import finish, new_axes


def plot_positions(sweep: OrderSweep | Mapping[str, OrderSweep], ax: Axes | None = None) -> Axes:
    """An authority's value by its position in the order, against its own mean over orders."""
    ax = new_axes(ax)
    sweeps = (
        sweep if isinstance(sweep, Mapping) else {" and ".join(sweep.options["applicants"]): sweep}
    )
    keys = []
    for (name, each), (colour, line) in zip(
        sweeps.items(), cycle([(INK, "-"), (GREY, "--"), (GREY, ":")])
    ):
        effect = each.position_effect
        dot = "o" if len(effect) <= style.MOST_NAMED else ""
        (drawn,) = ax.plot(np.arange(len(effect)) + 1, effect, line, color=colour, marker=dot, ms=4)
        keys.append((name, drawn))
    style.whole_ticks(ax)
    labels = "position in the order", "value against own mean (points per seat)"
    return finish(ax, "The worth of moving early", *labels, keys)
