"""The exhibits of `precedence`."""

import numpy as np
import pandas as pd

from market_sim.analysis.words import rule_label

from harness import Experiment, span
from parts.drawing import band, bars, canvas, colour, finish, in_full

LOTTERIES = {
    "open first": ("open seats first", "open_first"),
    "reserve first, fresh lottery": ("reserves first, with a fresh lottery", "reserves_first"),
    "reserve first, one lottery": ("reserves first, with one lottery", "reserves_first"),
}


def best_orders(x: Experiment) -> None:
    x.show(
        "best_orders",
        "The table gives the value per seat of the best rule of each kind, in the continuum.",
        sensitivity="Sensitivity, κγβ",
        priority=("Bonus", ".4f"),
        open_first=("Quota, open seats first", ".4f"),
        reserves_first=("Quota, reserves first", ".4f"),
    )


def equivalent_bonus(x: Experiment, means: pd.DataFrame) -> None:
    ax = canvas()
    for rule in "open_first", "reserves_first":
        band(ax, means, "majority", rule, rule_label(rule), colour(rule))
    ax.set(ylim=(0, 1.1 * ax.get_ylim()[1]), xticks=means.majority)
    title = (
        f"Filled after the open seats, a reserve acts as a bonus of {span(means.open_first, '.2f')}"
        f"; filled first, as one of {span(means.reserves_first, '.2f')}"
    )
    x.figure(
        "equivalent_bonus",
        finish(ax, title, "the majority's score, ω", "bonus that admits the same class (points)"),
        "Both lines reserve the same number of seats, on finite cohorts with uniform scores. A "
        "level line means that the quota acts as one fixed bonus in every state. With the open "
        f"seats first, that bonus runs from {span(means.open_first, '.3f')}.",
    )


def h1b(x: Experiment, means: pd.DataFrame) -> None:
    names, rules = zip(*(LOTTERIES[order] for order in means.order), strict=True)
    ax = bars(names, means, "winners", list(map(colour, rules)), ",.0f")
    in_full(ax.xaxis)
    title = f"The order of the H-1B reserve moves {round(np.ptp(means.winners), -2):,.0f} visas"
    x.figure(
        "h1b",
        finish(ax, title, "visas won by applicants who are eligible for the reserve"),
        "The United States gives out H-1B work visas by lottery, and reserves some for holders of "
        "advanced degrees. We simulate that lottery with the same reserve in each order. The "
        "paper's figure for reserves first needs a fresh lottery in each round.",
    )
    x.show(
        "h1b",
        "The equivalent bonus is added to a lottery number that runs from 0 to 100.",
        order=("Order", dict(zip(means.order, names, strict=True))),
        winners=("Eligible winners", ",.0f"),
        bonus=("Equivalent bonus", ".1f"),
    )
