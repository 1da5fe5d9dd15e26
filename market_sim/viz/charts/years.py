"""Pictures of a market over the years."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from market_sim.analysis.years import Years
from market_sim.rules.base import require_groups
from market_sim.viz import style
from market_sim.viz.colours import GREY, INK, group_colour, rule_style
from market_sim.viz.style import finish, line_key, new_axes

_MOST_GROUPS = 8
_MOST_LINES = 12  # beyond this many authorities a band stands for them
_MOST_DOTS = 40
_SPARE_COLOURS = "#ddcc77", "#88ccee", "#aa4499", "#117733", "#882255", "#999933", "#cc6677", GREY


def plot_misplaced(years: Years, ax: Axes | None = None) -> Axes:
    """The part of each group that ended away from its stable match, year by year.

    Args:
        years: The result of `years`.
        ax: Where to draw; by default a new figure.

    >>> import market_sim as ms
    >>> plot_misplaced(ms.years(ms.Synthetic(applicants=50).scenario(), 3)).get_xlabel()
    'year'
    """
    ax, keys = new_axes(ax), []
    for m, group in enumerate(years.groups[:_MOST_GROUPS]):
        misplaced = years.by_group["misplaced_share"][years.by_group["group"] == group]
        keys.append((group, _line(ax, misplaced, group_colour(m))))
    ax.set_ylim(0, max(ax.get_ylim()[1], 0.01))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    _label_years(ax, years)
    return finish(ax, "Applicants away from their stable match", "year", "part of the group", keys)


def plot_targets(years: Years, ax: Axes | None = None, *, group: str | None = None) -> Axes:
    """One group's share of the seats by year, in the market and at each authority, and its target.

    Args:
        years: The result of `years`.
        ax: Where to draw; by default a new figure.
        group: By default the first that an authority has a target for.

    >>> import market_sim as ms
    >>> played = ms.years(ms.Synthetic(applicants=50).scenario(), 3)
    >>> plot_targets(played, group="B").get_title("left")
    'Seats that go to B'
    """
    ax, group = new_axes(ax), groups_to_show(years)[0] if group is None else group
    require_groups([group], years.groups)
    colour = group_colour(years.groups.index(group))
    market = years.by_group[years.by_group["group"] == group]
    keys: list[tuple[str, Artist]] = [("whole market", _line(ax, market["share"], colour, 2.2))]
    shares = _by_year(years, years.rules, f"share: {group}").dropna(axis=1, how="all")
    at = np.arange(len(shares))
    if shares.shape[1] > _MOST_LINES:
        low, high = shares.quantile([0.1, 0.9], axis=1).to_numpy()
        band = ax.fill_between(at, low, high, color=colour, alpha=0.18, linewidth=0)
        keys.append(("the middle 80% of authorities", band))
    elif shares.shape[1] > 1:
        lines = ax.plot(at, shares.to_numpy(), ".-", color=colour, alpha=0.3, linewidth=0.9, ms=2)
        keys.append(("one authority", lines[0]))
    targets = years.cutoffs["target"][years.cutoffs["group"] == group].dropna().unique()
    if len(targets) > _MOST_GROUPS:
        ax.plot(at, market["target"], "--", color=INK, linewidth=1)
        keys.append(("mean target", line_key(style="--")))
    elif len(targets):
        ax.hlines(targets, -0.5, len(at) - 0.5, color=INK, linestyle="--", linewidth=1)
        keys.append(("target" if len(targets) == 1 else "targets", line_key(style="--")))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    _label_years(ax, years)
    return finish(ax, f"Seats that go to {group}", "year", "share of the seats", keys)


def groups_to_show(years: Years) -> list[str]:
    """Those that an authority has a target for, or else all."""
    targeted = set(years.cutoffs.dropna(subset="target")["group"])
    return [group for group in years.groups if group in targeted or not targeted]


def plot_rules(years: Years, ax: Axes | None = None) -> Axes:
    """Which rule of its menu each authority used in each year. A blank means that it was closed.

    Args:
        years: The result of `years`.
        ax: Where to draw; by default a new figure.

    >>> import market_sim as ms
    >>> played = ms.years(ms.Synthetic(applicants=50).scenario(), 3, authorities="trial")
    >>> [text.get_text() for text in plot_rules(played).get_legend().get_texts()]
    ['scenario', 'APM']
    """
    used = _by_year(years, years.rules, "rule")
    colours = _distinct_colours(years.rules["rule"].unique().tolist())
    if used.shape[1] > style.MOST_NAMED:
        ax, side = new_axes(ax), "authorities"
        counts = np.array([(used == name).sum(axis=1) for name in colours])
        for count, below, colour in zip(
            counts, counts.cumsum(axis=0) - counts, colours.values(), strict=True
        ):
            ax.bar(np.arange(len(used)), count, 1, below, color=colour)
    else:
        ax, side = new_axes(ax, style.height_for(list(used))), "authority"
        cells = [[to_rgb(colours.get(name, "white")) for name in used[each]] for each in used]
        ax.imshow(cells, aspect="auto", interpolation="none")
        rows = np.arange(used.shape[1] - 1) + 0.5
        ax.hlines(rows, -0.5, len(used) - 0.5, color="white", linewidth=2)
        _mark_new_sizes(ax, used, _by_year(years, years.rules, "description"))
        style.name_rows(ax, list(used))
    _label_years(ax, years)
    keys = [(name, Patch(color=colour)) for name, colour in colours.items()]
    return finish(ax, "The rule that each authority used", "year", side, keys)


def _mark_new_sizes(ax: Axes, used: pd.DataFrame, described: pd.DataFrame) -> None:
    """A thin gap where a rule keeps its name and changes its numbers."""
    year, row = np.nonzero((used == used.shift()) & (described != described.shift()))
    ax.vlines(year - 0.5, row - 0.5, row + 0.5, color="white", linewidth=1)


def _distinct_colours(names: Sequence[str]) -> dict[str, str]:
    """Each rule's usual colour, unless an earlier one has it."""
    colours: dict[str, str] = {}
    again = cycle(_SPARE_COLOURS)
    for name in names:
        free = (c for c in (rule_style(name)[0], *_SPARE_COLOURS) if c not in colours.values())
        colours[name] = next(free, None) or next(again)
    return colours


def _by_year(years: Years, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """(years, authorities), both in the order in which they came."""
    wide = table.pivot(index="year", columns="authority", values=column)
    return wide.reindex(index=years.by_year["year"], columns=table["authority"].unique())


def _line(ax: Axes, values: pd.Series, colour: str, width: float = 1.5) -> Artist:
    dot = "o" if len(values) <= _MOST_DOTS else ""
    at = np.arange(len(values))
    return ax.plot(at, values, color=colour, marker=dot, ms=4, linewidth=width, zorder=3)[0]


def _label_years(ax: Axes, years: Years) -> None:
    """Years stand at 0, 1, ..., and get as many of their labels as fit."""
    labels = [str(label) for label in years.by_year["year"]]
    room = max(45 // (max(map(len, labels)) + 3), 2)
    numbers = MaxNLocator(room, integer=True, steps=[1, 2, 5, 10]).tick_values(1, len(labels))
    ticks = sorted({int(n) - 1 for n in numbers if 1 <= n <= len(labels)} or {0})
    ax.set_xticks(ticks, [labels[at] for at in ticks], parse_math=False)
    ax.set_xlim(-0.5, len(labels) - 0.5)
