"""The page about the orders of admission."""

from collections.abc import Iterator

from market_sim.analysis.order_sweep import OrderSweep
from market_sim.io.results.text import figures, turned
from market_sim.viz.charts.orders import plot_positions
from market_sim.viz.pages.parts import (
    Block,
    Listing,
    Picture,
    blocks,
)


@blocks.register
def _orders(sweep: OrderSweep) -> Iterator[Block]:
    text = (
        "Admissions are final, so an early authority can keep applicants who would rather have "
        "gone elsewhere. A flat line means that the order does not matter. An empty seat counts "
        "as the lowest score of anyone who listed the authority."
    )
    yield Picture("Does the order matter?", text, [plot_positions(sweep)])
    yield Listing("In figures", figures(sweep.summary()))
    not_measures = ["order", "matching", "settled", "ending", "cycle_length"]
    measures = sweep.table.drop(columns=not_measures, errors="ignore")
    measures = measures.loc[:, ~measures.columns.str.startswith("value: ")]
    spread = measures.agg(["min", "median", "max"]).set_axis(["lowest", "median", "highest"])
    yield Listing("Across orders", turned(spread.reset_index()), "orders.csv")
