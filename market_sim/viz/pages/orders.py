"""The page about the orders of admission."""

from collections.abc import Iterator

import pandas as pd

from market_sim.analysis.ordering.order_sweep import OrderSweep, YearlyOrderSweep
from market_sim.analysis.showing.text import figures, turned
from market_sim.errors import counted
from market_sim.viz.charts.orders import (
    MOST_MATCHINGS,
    MOST_ORDERS,
    plot_by_first_mover,
    plot_each_order,
    plot_misplaced_by_matching,
    plot_orders_by_matching,
    plot_positions,
)
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks


@blocks.register
def _orders(sweep: OrderSweep) -> Iterator[Block]:
    yield _which_orders_give_what(sweep)
    if sweep.distinct_matchings > 1:
        yield from _what_they_share(sweep)
    if sweep._misplaced is not None and sweep._misplaced.any():
        text = "How many end lower on their lists than in the stable matching, or higher."
        yield Listing("For whom", _by_group(sweep), text=text)
    if sweep.distinct_matchings > 1:
        text = (
            "Admissions are final, so an early authority can keep applicants who would rather have "
            "gone elsewhere. An empty seat counts as the lowest score of anyone who listed the "
            "authority."
        )
        yield Picture("Does it pay to move early?", text, [plot_positions(sweep)])
    yield Listing("In figures", figures(sweep.summary()), for_reference=True)
    yield Listing("", _across_orders(sweep), "orders.csv", "Across orders:", for_reference=True)


def _which_orders_give_what(sweep: OrderSweep) -> Picture:
    (one, many), found = sweep._outcome, sweep.by_matching
    heading = f"Which orders give which {one}"
    meaning = (
        "An order is the sequence in which authorities admit, and a matching says who goes where."
    )
    if isinstance(sweep, YearlyOrderSweep):
        meaning += " A history is the matchings of all the years, and counts are means a year."
    if len(found) == 1:
        return Picture(heading, f"{meaning} {_all_the_same(sweep)}")
    text = [meaning, f"The {many} are numbered as in orders.csv."]
    if sweep.summary().get("unsettled_orders"):
        text.append("An order that did not settle counts with its last season.")
    can_show_whom = sweep._misplaced is not None and found["distance"].any()
    if len(sweep.table) <= MOST_ORDERS and can_show_whom:
        text.append("A bar counts those who fare worse than in the stable matching, or better.")
        return Picture(heading, " ".join(text), [plot_each_order(sweep)])
    commonest, plots = found["orders"].head(MOST_MATCHINGS), []
    if commonest.iloc[0] == 1:
        text.append(f"No two orders give the same {one}.")
    elif commonest.nunique() == 1:
        which = "Each" if len(found) <= MOST_MATCHINGS else "Each of the commonest"
        text.append(f"{which} comes from {commonest.iloc[0]:,} orders.")
    else:
        plots.append(plot_orders_by_matching(sweep))
    if commonest.iloc[0] > 1 and can_show_whom and found["distance"].head(MOST_MATCHINGS).any():
        plots.append(plot_misplaced_by_matching(sweep))
    if plots and len(found) > MOST_MATCHINGS:
        text.append(f"The {MOST_MATCHINGS} commonest are drawn, and matchings.csv has them all.")
    if len(found) > MOST_MATCHINGS and found["distance"].nunique() > 1:
        plots.append(plot_by_first_mover(sweep))
    if not found["distance"].any():
        text.append("Nobody is misplaced in any of them: they differ because the rules did.")
    return Picture(heading, " ".join(text), plots)


def _all_the_same(sweep: OrderSweep) -> str:
    one, orders = sweep._outcome[0], len(sweep.table)
    stable = "" if sweep.table["distance"].any() else ", in which nobody is misplaced"
    if orders == 1:
        return f"One order was played, so there is one {one}{stable}, and nothing to compare."
    every = "Both orders" if orders == 2 else f"All {counted(orders, 'order')}"
    among = "" if sweep.summary()["every_order"] else " among those that were played"
    return f"{every} give the same {one}{stable}. So the order makes no difference{among}."


def _what_they_share(sweep: OrderSweep) -> Iterator[Block]:
    found, one = sweep.by_matching.head(MOST_MATCHINGS), sweep._outcome[0]
    found = found[found["in_common"] != ""]
    if len(found):
        table = pd.DataFrame(
            {
                one: [f"#{number}" for number in found["matching"]],
                "orders": found["orders"],
                "in all of them": found["in_common"],
                "true of no other order": found["only_these"],
            }
        )
        if not found["only_these"].any():
            table = table.iloc[:, :-1]
        text = f"What is true of every order that gave a {one}, among the orders played."
        yield Listing("What their orders have in common", table, "matchings.csv", text)


def _by_group(sweep: OrderSweep) -> pd.DataFrame:
    assert sweep._misplaced is not None
    table = pd.DataFrame({"group": sweep._groups})
    worse_off, better_off = sweep._misplaced.swapaxes(0, 1)  # each is (orders, groups)
    for side, counts in ("worse off", worse_off), ("better off", better_off):
        if sweep.distinct_matchings == 1:
            table[side] = counts.mean(axis=0)
        else:
            table[f"{side}, mean over orders"] = counts.mean(axis=0)
            table[f"{side}, at most"] = counts.max(axis=0)
    return table


def _across_orders(sweep: OrderSweep) -> pd.DataFrame:
    not_measures = ["order", "matching", "settled", "ending", "cycle_length"]
    measures = sweep.table.drop(columns=not_measures, errors="ignore")
    measures = measures.loc[:, ~measures.columns.str.startswith("value: ")]
    spread = measures.agg(["min", "median", "max"]).set_axis(["lowest", "median", "highest"])
    return turned(spread.reset_index())
