"""The tables that a comparison opens with, in the terminal and in a notebook."""

from collections.abc import Mapping

import pandas as pd

from market_sim.analysis.comparing.frontier import Frontier
from market_sim.analysis.comparing.people import People
from market_sim.analysis.comparing.rows import CURRENT, labels_of
from market_sim.analysis.measures import in_own_numbers
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.showing.text import MainTable, against_one_rule

_MAIN_MEASURES = "matched|first_choice|mean_score|gain_per_seat|placed_elsewhere|share: "
_MOST_WEIGHTS = 8


def shares_by_authority(people: People) -> MainTable:
    """The leading group's share of each authority's seats, under each rule."""
    group = people.shown_groups[0]
    caption = f"Share of each authority's seats that goes to {people.market.groups[group]}:"
    return MainTable(people.against_targets(group), caption)


def some_weights(frontier: Frontier, people: People) -> MainTable:
    """The lowest weight for each mix of groups, thinned to fit."""
    groups = frontier.groups_to_show(people.focus)
    shares = [f"share: {people.market.groups[m]}" for m in groups]
    table = frontier.table.drop_duplicates(shares or None)
    evenly_spread = {at * (len(table) - 1) // (_MOST_WEIGHTS - 1) for at in range(_MOST_WEIGHTS)}
    columns = ["weight", *shares, "mean_score", "gain_a_place", "lose_a_place"]
    table = in_own_numbers(table.iloc[sorted(evenly_spread)][columns], frontier.today.source)
    # Weights span powers of ten, so the same decimals for all would show the smallest as 0.
    table = table.assign(weight=[f"{weight:,.10g}" for weight in table["weight"]])
    if frontier.is_factor:
        table = table.rename(columns={"weight": "weights ×"})
    return MainTable(table, "What some weights give under APM:")


def over_lotteries(differences: pd.DataFrame, outcomes: Mapping[str, Outcome]) -> MainTable:
    """How each rule differs from today's in the main measures, on average over the lotteries."""
    main = differences[differences["measure"].str.match(_MAIN_MEASURES)]
    table = against_one_rule(main, CURRENT).rename(columns=labels_of(outcomes))
    caption = "Each rule less today's, over the lotteries, with its 95% margin:"
    note = "Lower scores are better here, so the change in mean score has its sign reversed."
    return MainTable(table, caption, note if outcomes[CURRENT].source.lower_is_better else "")
