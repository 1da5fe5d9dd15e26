"""The exhibits of `admission_orders`."""

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, with_interval
from parts.drawing import BEHAVIOUR_COLOURS, band, canvas, finish, in_percent, zero_line


def positions(
    x: Experiment, drawn: dict[str, ms.OrderSweep], aiming: pd.DataFrame, means: pd.DataFrame
) -> None:
    """`drawn` is one market. `aiming` has a row for each market, and `means` for each behaviour."""
    ax, worth = canvas(), {}
    for behaviour, sweep in drawn.items():
        effect = np.asarray(sweep.position_effect)
        worth[behaviour] = effect[0] - effect[-1]
        places, shade = np.arange(len(effect)) + 1, BEHAVIOUR_COLOURS[behaviour]
        ax.plot(places, effect, "o-", color=shade, ms=4, label=f"{behaviour} applicants")
    title = (
        f"In one market, moving first instead of last is worth {worth['myopic']:z.1f} points per "
        f"seat with myopic applicants, and {worth['aiming']:z.1f} with aiming ones"
    )
    up = "value against its own mean\n(points per seat)"
    most = aiming.distinct_matchings.max()
    found = "the same matching" if most == 1 else f"up to {most:,} matchings"
    found += f" in {aiming.orders.min()} different orders of {len(places)} authorities"
    learned = means.loc["learning"]
    x.figure(
        "positions",
        finish(ax, title, "the authority's place in the order", up),
        f"The figure shows one of {len(aiming)} markets. Over all of them, moving first instead of "
        f"last is worth {with_interval(means.loc['myopic'], 'first_mover_gain', '.1f')} points per "
        f"seat with myopic applicants. In each market, aiming applicants gave {found}, from "
        "published cutoffs alone. They apply to one authority a season, so the order cannot matter "
        f"to them. Learning applicants gave the stable matching in {learned.share_exact:.0%} of "
        f"{learned.orders:.0f} sampled orders, and did not settle in {learned.unsettled:.0f}.",
    )
    x.headline = (
        "Applicants who aim at the best authority whose published cutoff (the score that got in) "
        f"they clear reached {found}."
    )


def behaviours(x: Experiment, markets: int, size: int) -> None:
    x.show(
        "behaviours",
        f"The table covers {markets} markets of {size} applicants. Its counts of orders are totals "
        "over the markets, and its last two columns are means over them.",
        applicants="Applicants",
        orders="Orders played",
        most_matchings="Most matchings in one market",
        blocked="Orders that left blocking pairs",
        unsettled="Orders that did not settle",
        share_away=("Applicants misplaced", ".2%"),
        share_exact=("Orders with nobody misplaced", ".0%"),
    )


def mixes(x: Experiment, table: pd.DataFrame) -> None:
    ax, half = canvas(), table[table.share == 0.5].set_index("behaviour")
    zero_line(ax)
    for behaviour in "myopic", "learning":
        rows, shade = table[table.behaviour == behaviour], BEHAVIOUR_COLOURS[behaviour]
        band(ax, rows, "share", "ranks_lost", f"{behaviour} applicants", shade)
    in_percent(ax.xaxis)

    def change(behaviour: str) -> str:
        lost = half.ranks_lost[behaviour]
        return f"{'lose' if lost > 0 else 'gain'} {abs(lost):.2f}"

    title = (
        f"In an even mix, applicants who take the first offer {change('myopic')} places on their "
        f"list, and those who learn {change('learning')}"
    )
    up = "places lost on their list, against the stable matching"
    x.figure(
        "mixes",
        finish(ax, title, "share of the applicants who are myopic (the rest learn)", up),
        f"With half of the applicants myopic, {half.worse['myopic']:.0%} of them end below their "
        f"stable match. Of those who learn, {half.worse['learning']:.0%} end below it and "
        f"{half.better['learning']:.0%} above it. Having no seat counts as a "
        "seventh choice.",
    )
