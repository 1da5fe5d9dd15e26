"""Pictures of a market over the years."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from market_sim.analysis.standing import Standing, extremes, rough_percent
from market_sim.analysis.words import TODAY, menu_labels
from market_sim.analysis.years import Years
from market_sim.arguments import checked
from market_sim.arrays import Floats
from market_sim.errors import counted
from market_sim.game.choosing.experience import OWN
from market_sim.rules.base import Rule, require_groups
from market_sim.viz import style
from market_sim.viz.charts.marks import alike, group_line, in_place_of_data, is_constant
from market_sim.viz.colours import INK, group_colour, rule_styles
from market_sim.viz.labels import label_lines
from market_sim.viz.style import finish, line_key, new_axes

_MOST_GROUP_LINES = 5  # beyond this many, each group gets a row of shades
_MOST_TARGETS = 8
_MOST_LINES = 12  # beyond this many authorities a band stands for them
_MOST_DOTS = 40


@checked
def plot_misplaced(years: Years, ax: Axes | None = None) -> Axes:
    """Plot the share of each group that was misplaced, year by year.

    An applicant is misplaced if they ended elsewhere than in that year's stable matching. Each
    group has a line, and one that falls shows applicants who judge their chances better. With over
    five groups each has a row instead, which is darker in the years when more were misplaced.

    Args:
        years: What `years` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_misplaced(ms.years(town, 3))
        >>> print(ax.get_title("left"))
        On average, 17% of group A were misplaced, against 8.7% of group B
    """
    groups, heading = years.groups, "Misplaced applicants"
    shares = years.by_group["misplaced_share"].to_numpy(float).reshape(-1, len(groups))
    if not years.by_year["distance"].any():
        return in_place_of_data(ax, heading, "Nobody was misplaced, in any year.")
    title = _who_is_misplaced(years)
    if is_constant(shares):
        same = " It was the same in every year." if len(shares) > 1 else ""
        return in_place_of_data(ax, heading, f"{title}.{same}")
    if len(groups) > _MOST_GROUP_LINES:
        ax = _shades(new_axes(ax, style.height_for(groups)), groups, shares)
        label_years(ax, years)
        return finish(ax, title, "year", "", [])
    ax, at = new_axes(ax), np.arange(len(shares))
    lines = [group_line(ax, groups, each, at, shares[:, each[0]]) for each in alike(shares)]
    ax.set_ylim(0, ax.get_ylim()[1])
    _percent_ticks(ax)
    label_years(ax, years)
    keys = label_lines(ax, lines) if len(groups) > 1 else []
    return finish(ax, title, "year", "share misplaced", keys)


def _who_is_misplaced(years: Years) -> str:
    shares = years.by_group.groupby("group", sort=False)["misplaced_share"].mean().dropna()
    if ends := extremes(shares.to_dict(), first=years._standings()[0].group):
        one, other = (f"{rough_percent(shares[group])} of group {group}" for group in ends)
        return f"On average, {one} were misplaced, against {other}"
    who = "each group" if len(shares) > 1 else "applicants"
    return f"On average, {rough_percent(shares.max())} of {who} were misplaced"


def _shades(ax: Axes, groups: Sequence[str], shares: Floats) -> Axes:
    """A row for each group, darker in the years when more of it was misplaced."""
    image = ax.imshow(shares.T, cmap="BuPu", vmin=0, aspect="auto", interpolation="none")
    scale = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)))
    _percent_ticks(scale.ax)
    scale.ax.tick_params(labelsize=style.SMALL_SIZE)
    style.name_rows(ax, groups)
    return ax


@checked
def plot_targets(years: Years, ax: Axes | None = None, *, group: str | None = None) -> Axes:
    """Plot one group's share of the seats, year by year, against its target.

    The thick line is the whole market, each thin line is one authority, and the dashed line is the
    target. With over 12 authorities a band holds the middle 80% of them.

    Args:
        years: What `years` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.
        group: Its name; by default the group that is furthest short of its target.

    Returns:
        The `Axes`.

    Raises:
        InputError: If the group is unknown.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50), ms.Merit())
        >>> ax = ms.plots.plot_targets(ms.years(town, 3), group="A")
        >>> print(ax.get_title("left"))
        Seats that go to A: 37% on average, against a target of 50%
    """
    found = {each.group: each for each in years._standings()}
    group = next(iter(found)) if group is None else group
    require_groups([group], years.groups)
    market = years.by_group[years.by_group["group"] == group]
    shares = _by_year(years, f"share: {group}").dropna(axis=1, how="all")
    heading = f"Seats that go to {group}"
    if shares.empty:
        return in_place_of_data(ax, heading, "There were no seats.")
    if is_constant(shares) and is_constant(market["share"]):
        when = "In every year, group" if len(shares) > 1 else "Group"
        return in_place_of_data(ax, heading, f"{when} {group} had {found[group].in_words()}.")
    ax, colour = new_axes(ax), group_colour(years.groups.index(group))
    lines = [("whole market", _line(ax, market["share"], colour))]
    keys = _each_authority(ax, shares, colour)
    targets = years.cutoffs["target"][years.cutoffs["group"] == group].dropna().unique()
    dashed: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}
    edges = -0.5, len(shares) - 0.5
    if len(targets) == 1:
        (line,) = ax.plot(edges, targets.repeat(2), **dashed)
        lines.append(("target", line))
    elif len(targets) > _MOST_TARGETS and market["target"].notna().any():
        (line,) = ax.plot(range(len(shares)), market["target"], **dashed)
        lines.append(("mean target", line))
    elif len(targets):
        ax.hlines(targets, *edges, **dashed)
        keys.append(("the authorities' targets", line_key(style="--")))
    _percent_ticks(ax)
    label_years(ax, years)
    title = f"{heading}: {_on_average(found[group])}"
    return finish(ax, title, "year", "share of the seats", [*label_lines(ax, lines), *keys])


def _on_average(standing: Standing) -> str:
    return standing.in_words().replace("of the seats", "on average", 1)


def _each_authority(ax: Axes, shares: pd.DataFrame, colour: str) -> list[tuple[str, Artist]]:
    """Draw a thin line for each, or a band for many, and return its key."""
    at = np.arange(len(shares))
    if shares.shape[1] > _MOST_LINES:
        low, high = shares.quantile([0.1, 0.9], axis=1).to_numpy()
        band = ax.fill_between(at, low, high, color=colour, alpha=0.18, linewidth=0)
        return [("the middle 80% of authorities", band)]
    if shares.shape[1] == 1:
        return []
    lines = ax.plot(at, shares.to_numpy(), ".-", color=colour, alpha=0.35, linewidth=0.9, ms=2)
    return [("one authority", lines[0])]


@checked
def plot_rules(years: Years, ax: Axes | None = None) -> Axes:
    """Plot which rule each authority used in each year.

    Each authority has a row and each year a column, coloured by the rule. A blank means that the
    authority was closed, and a thin gap that its rule kept its name and got new numbers. With over
    60 authorities it stacks the number that used each rule.

    Args:
        years: What `years` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50), ms.Merit())
        >>> ax = ms.plots.plot_rules(ms.years(town, 3, authorities="hindsight"))
        >>> print(ax.get_title("left"))
        3 of 3 authorities ended with a new rule
    """
    return plot_rules_from(TODAY, years, ax)


def plot_rules_from(first: str, years: Years, ax: Axes | None = None) -> Axes:
    """`plot_rules`, where `first` is what to call the rule that the authorities start with."""
    used, described = _by_year(years, "rule"), _by_year(years, "description")
    if described.nunique().max() == 1:
        words = "Every authority kept the same rule in every year."
        return in_place_of_data(ax, "The rule that each authority used", words)
    styles = rule_styles(years.rules["rule"].unique())
    colours = {name: colour for name, (colour, _) in styles.items()}
    if used.shape[1] > style.MOST_NAMED:
        ax, side = new_axes(ax), "authorities"
        _count_of_each_rule(ax, used, colours)
    else:
        ax, side = new_axes(ax, style.height_for(list(used))), ""
        _row_for_each_authority(ax, used, colours)
        _mark_new_sizes(ax, used, described)
        style.name_rows(ax, list(used))
    label_years(ax, years)
    labels = rule_labels(years) | {OWN: first}
    keys = [(labels[name], Patch(color=colour)) for name, colour in colours.items()]
    return finish(ax, _who_changed(described), "year", side, keys)


def _count_of_each_rule(ax: Axes, used: pd.DataFrame, colours: dict[str, str]) -> None:
    below = np.zeros(len(used), int)
    for name, colour in colours.items():
        count = (used == name).sum(axis=1).to_numpy()
        ax.bar(np.arange(len(used)), count, 1, below, color=colour)
        below = below + count


def _row_for_each_authority(ax: Axes, used: pd.DataFrame, colours: dict[str, str]) -> None:
    cells = [[to_rgb(colours.get(name, "white")) for name in used[each]] for each in used]
    ax.imshow(cells, aspect="auto", interpolation="none")
    between_rows = np.arange(used.shape[1] - 1) + 0.5
    ax.hlines(between_rows, -0.5, len(used) - 0.5, color="white", linewidth=2)


def rule_labels(years: Years) -> dict[str, str]:
    """What a reader sees for each name on the authorities' menus."""
    menu: dict[str, list[Rule]] = {}
    for _, authority in years._authority_years():
        menu.setdefault(authority.rule_name, []).append(authority.rule)
    return menu_labels(menu)


def _who_changed(described: pd.DataFrame) -> str:
    changed = int((described.ffill().iloc[-1] != described.bfill().iloc[0]).sum())
    if not changed:
        return "Every authority ended with the rule that it began with"
    everyone = counted(described.shape[1], "authority", "authorities")
    return f"{changed:,} of {everyone} ended with a new rule"


def _mark_new_sizes(ax: Axes, used: pd.DataFrame, described: pd.DataFrame) -> None:
    """A thin gap where a rule keeps its name and changes its numbers."""
    year, row = np.nonzero((used == used.shift()) & (described != described.shift()))
    ax.vlines(year - 0.5, row - 0.5, row + 0.5, color="white", linewidth=1)


def _by_year(years: Years, column: str) -> pd.DataFrame:
    """A column of `years.rules` as (years, authorities), both in the order in which they came."""
    wide = years.rules.pivot(index="year", columns="authority", values=column)
    return wide.reindex(index=years.by_year["year"], columns=years.rules["authority"].unique())


def _line(ax: Axes, values: pd.Series, colour: str) -> Line2D:
    dot = "o" if len(values) <= _MOST_DOTS else ""
    at = np.arange(len(values))
    return ax.plot(at, values, color=colour, marker=dot, ms=4, linewidth=2.2, zorder=3)[0]


def _percent_ticks(ax: Axes) -> None:
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    style.percent_ticks(ax.yaxis)


def label_years(ax: Axes, years: Years) -> None:
    """Label the horizontal axis, on which years stand at 0, 1, …, with as many as fit."""
    labels = [str(label) for label in years.by_year["year"]]
    letters = 24 if style.is_narrow() else 45
    room = max(letters // (max(map(len, labels)) + 3), 2)
    numbers = MaxNLocator(room, integer=True, steps=[1, 2, 5, 10]).tick_values(1, len(labels))
    ticks = sorted({int(n) - 1 for n in numbers if 1 <= n <= len(labels)} or {0})
    ax.set_xticks(ticks, [labels[at] for at in ticks], parse_math=False)
    ax.set_xlim(-0.5, len(labels) - 0.5)
