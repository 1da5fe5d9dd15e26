"""Pictures of the orders of admission."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from market_sim.analysis.ordering.order_sweep import OrderSweep
from market_sim.analysis.words import joined
from market_sim.arguments import checked
from market_sim.errors import InputError, counted
from market_sim.viz import style
from market_sim.viz.colours import GREY, INK, group_fill
from market_sim.viz.labels import label_lines
from market_sim.viz.style import SMALL_SIZE, finish, new_axes

MOST_ORDERS, MOST_MATCHINGS = 24, 10  # that get a row each
_COLOURS = "#882255", "#117733", "#332288", "#999933", "#44aa99", "#cc6677"
_LONGEST_ORDER = 52  # letters


@checked
def plot_positions(sweep: OrderSweep | Mapping[str, OrderSweep], ax: Axes | None = None) -> Axes:
    """Plot whether an authority does better by admitting early or late.

    For each position in the order, the line shows how far an authority's value per seat lies from
    its own mean over the orders, on average. A line that falls means that moving early pays. If
    position never matters, the plot says so in words.

    Args:
        sweep: What `orders` returns. Or a dictionary of several by name, for a line each.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Raises:
        InputError: If the dictionary is empty.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_positions(ms.orders(town, applicants="myopic"))
        >>> print(ax.get_title("left"))
        With myopic applicants, an authority gains 13.4 points per seat by moving
        first instead of last
    """
    sweeps = {_behaviour(sweep): sweep} if isinstance(sweep, OrderSweep) else dict(sweep.items())
    if not sweeps:
        raise InputError("plot_positions needs at least one result of orders")
    sweeps = {str(name): each for name, each in sweeps.items()}
    ax = new_axes(ax)
    labels = "position in the order", "points per seat, against own mean"
    if not any(each._position_matters for each in sweeps.values()):
        style.say(ax, "No position in these orders is better for an authority than another.")
        return finish(ax, "Moving early makes no difference", *labels, [])
    lines = []
    for (name, each), colour in zip(sweeps.items(), cycle(_COLOURS)):
        effect = each.position_effect
        dot = "o" if len(effect) <= style.MOST_NAMED and each._position_matters else ""
        (line,) = ax.plot(np.arange(len(effect)) + 1, effect, color=colour, marker=dot, ms=4)
        lines.append((name, line))
    style.whole_ticks(ax)
    keys = label_lines(ax, lines) if len(lines) > 1 else []
    return finish(ax, _what_position_does(sweeps), *labels, keys)


def _what_position_does(sweeps: Mapping[str, OrderSweep]) -> str:
    """The title: first against last, in the sweep where position matters most."""

    def called(name: str) -> str:
        return f"{name} applicants" if name == _behaviour(sweeps[name]) else name

    moving = [name for name, each in sweeps.items() if each._position_matters]
    most = max(moving, key=lambda name: np.nan_to_num(abs(sweeps[name].first_mover_gain)))
    found = "position matters"
    if np.isfinite(sweeps[most].first_mover_gain):
        found = sweeps[most]._first_against_last()
    title = f"With {called(most)}, {found}"
    if flat := [called(name) for name in sweeps if name not in moving]:
        title += f". With {joined(flat, 'or')}, position makes no difference"
    return title


def _behaviour(sweep: OrderSweep) -> str:
    """The applicants' strategies in a sweep, as in 'learning and myopic'."""
    return " and ".join(sweep.options["applicants"])


def plot_each_order(sweep: OrderSweep) -> Axes:
    """A row for each of a few orders, with those of one matching together."""
    orders = sweep.table[["matching"]].assign(label=_short_orders(sweep))
    rows = sweep.by_matching.sort_values("distance", kind="stable").merge(orders, on="matching")
    names = [f"#{row.matching}: {row.label}" for row in rows.itertuples()]
    return _misplaced_in_rows(sweep, rows, names, f"{sweep._outcome[0]} and order")


def plot_misplaced_by_matching(sweep: OrderSweep) -> Axes:
    """Who is misplaced in each of the commonest matchings."""
    rows = sweep.by_matching.head(MOST_MATCHINGS)
    return _misplaced_in_rows(sweep, rows, _numbered(sweep, rows), "")


def _misplaced_in_rows(sweep: OrderSweep, rows: pd.DataFrame, names: list[str], kind: str) -> Axes:
    """Bars by group. Those worse off than in the stable matching go to the left."""
    ax, places = new_axes(height=style.height_for(names) + 0.3), np.arange(len(rows))
    for side, direction in ("worse_off", -1), ("better_off", 1):
        so_far = np.zeros(len(rows))
        for index, group in enumerate(sweep._groups):
            counts = direction * rows[f"{side}: {group}"].to_numpy(float)
            ax.barh(places, counts, 0.7, so_far, **group_fill(index))
            so_far += counts
    ax.axvline(0, color=GREY, linewidth=0.8)
    left, right = ax.get_xlim()
    for place in places[rows["distance"].to_numpy() == 0]:
        side = "right" if -left > right else "left"
        ax.text(0, place, " nobody misplaced ", ha=side, va="center", fontsize=SMALL_SIZE)
    style.name_rows(ax, names)
    style.whole_ticks(ax)
    ax.xaxis.set_major_formatter(lambda count, _: f"{abs(count):,g}")
    fewest, most = (_count(each) for each in rows["distance"].agg(["min", "max"]))
    span = most if fewest == most else f"{fewest} to {most}"
    title = f"Each of these misplaces {span} applicant{'' if span == '1' else 's'}{_a_year(sweep)}"
    sides = {"worse_off": "← worse off", "better_off": "better off →"}
    label = "  |  ".join(
        words for side, words in sides.items() if rows.filter(regex=f"^{side}: ").any(axis=None)
    )
    return finish(ax, title, label, kind, style.group_keys(sweep._groups))


def plot_orders_by_matching(sweep: OrderSweep) -> Axes:
    """How many orders give each of the commonest matchings."""
    rows, names = sweep.by_matching.head(MOST_MATCHINGS), sweep._outcome
    labels = _numbered(sweep, rows)
    ax = new_axes(height=style.height_for(labels))
    colours = np.where(rows["distance"] == 0, _COLOURS[1], _COLOURS[2])
    bars = ax.barh(range(len(rows)), rows["orders"], 0.7, color=colours)
    ax.bar_label(bars, fmt="{:,.0f}", padding=3, fontsize=SMALL_SIZE)
    ax.margins(x=0.15)
    style.name_rows(ax, labels)
    style.whole_ticks(ax)
    title = (
        f"The commonest of {counted(sweep.distinct_matchings, *names)} comes from "
        f"{rows['orders'].iloc[0]:,} of {len(sweep.table):,} orders"
    )
    return finish(ax, title, "orders", "")


def plot_by_first_mover(sweep: OrderSweep) -> Axes:
    """A dot for each order. With too many authorities to name, how many orders misplace so many."""
    distance, first = sweep.table["distance"], sweep.positions.argmin(axis=1)
    means, label = distance.groupby(first).mean().sort_values(kind="stable"), "applicants misplaced"
    title = (
        f"An order misplaces from {_count(distance.min())} to {_count(distance.max())} "
        f"applicants{_a_year(sweep)}"
    )
    if len(means) > MOST_ORDERS:
        ax = new_axes(height=2.8)
        ax.hist(distance, min(distance.nunique(), 20), color=_COLOURS[2], edgecolor="white")
        style.whole_ticks(ax)
        return finish(ax, title, label, "orders")
    names = [sweep._names[c] for c in means.index]
    ax = new_axes(height=style.height_for(names))
    rows = pd.Series(range(len(means)), means.index)[first].to_numpy()
    dots = np.unique(np.column_stack([distance, rows]), axis=0)
    (order,) = ax.plot(*dots.T, "o", color=_COLOURS[2], alpha=0.35, markersize=5, markeredgewidth=0)
    (mean,) = ax.plot(means, range(len(means)), "|", color=INK, markersize=16, markeredgewidth=2)
    style.name_rows(ax, names)
    style.whole_ticks(ax)
    return finish(
        ax, title, label, "who goes first", {"one or more orders": order, "their mean": mean}
    )


def _numbered(sweep: OrderSweep, rows: pd.DataFrame) -> list[str]:
    """A name for each of these rows of `by_matching`, as in 'matching #1 (stable)'."""
    return [
        f"{sweep._outcome[0]} #{row.matching}" + ("" if row.distance else " (stable)")
        for row in rows.itertuples()
    ]


def _short_orders(sweep: OrderSweep) -> list[str]:
    """A name for each order. A long one is named by those who go first."""
    found = []
    for positions in sweep.positions:
        names = [sweep._names[c] for c in positions.argsort()]
        letters = np.cumsum([len(name) + len(" > ") for name in names])
        fitting = int(np.count_nonzero(letters <= _LONGEST_ORDER + len(" > ")))
        kept = names[: max(fitting, 1)]
        if len(kept) < len(names):
            kept.append("…")
        found.append(" > ".join(kept))
    return found


def _count(applicants: float) -> str:
    """A count, with one decimal if it is a mean over years."""
    return f"{applicants:,.1f}".removesuffix(".0")


def _a_year(sweep: OrderSweep) -> str:
    return " a year" if "years" in sweep.table else ""
