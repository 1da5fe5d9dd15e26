"""The page about the objective that a reserve policy reveals."""

from collections.abc import Iterator

from market_sim.analysis.policy.estimate import Estimate
from market_sim.viz.estimate_plots import plot_estimate
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks
from market_sim.viz.text import turned


@blocks.register
def _estimate(estimate: Estimate) -> Iterator[Block]:
    text = (
        "If the reserves were the best choice, moving seats between two of them would gain "
        "nothing. The estimate, marked by a dot, is the objective under which that is most "
        "nearly true. A flat line means that the data cannot tell curvatures apart."
    )
    yield Picture("What the reserves reveal", text, [plot_estimate(estimate)])
    table = estimate.table.assign(
        specification=estimate.table["specification"].str.replace("_", " ")
    )
    yield Listing("Estimates", turned(table), "estimates.csv", "Values are in points per seat.")
