"""Pictures that compare rules and mechanisms."""

import numpy as np
from matplotlib.axes import Axes

from market_sim.analysis.compare import APM, CURRENT, Comparison
from market_sim.analysis.policy.design import Design
from market_sim.analysis.words import rule_label
from market_sim.errors import InputError
from market_sim.viz import style
from market_sim.viz.colours import FAINT, GREY, INK, group_colour, rule_style
from market_sim.viz.style import finish, line_key, new_axes


def plot_tradeoff(result: Comparison | Design, ax: Axes | None = None) -> Axes:
    """Score against diversity for each rule. Points on one grey line have the same value."""
    ax, table = new_axes(ax), result.table.dropna(subset="score_per_seat")
    if isinstance(result, Comparison):  # count empty seats as its gains do
        empty = 1 - table["matched"] / float(result.market.seats)
        table = table.assign(score_per_seat=table["score_per_seat"] + empty * result._empty_seat)
    points = list(
        zip(table["rule"], table["score_per_seat"], table["diversity_per_seat"], strict=True)
    )
    keys = []
    for name, score, diversity in points:
        colour, marker = rule_style(name)
        size, fill = (13, "none") if name == CURRENT else (14 if marker == "*" else 9, colour)
        (dot,) = ax.plot(score, diversity, marker, color=colour, ms=size, mfc=fill, alpha=0.85)
        keys.append((rule_label(name), dot))
    ax.margins(0.12)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    for _, score, diversity in points:
        ax.axline((score, diversity), slope=-1, color=FAINT, linewidth=0.8, zorder=0)
    ax.locator_params(axis="x", nbins=6)
    keys.append(("equal value", line_key(FAINT)))
    labels = "score (points per seat)", "diversity (points per seat)"
    return finish(ax, "Score against diversity: up and right is better", *labels, keys)


def plot_changes(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Who would gain and who would lose a place if the scenario's rules were replaced."""
    table, groups = comparison.by_group, comparison.market.groups
    rules = [name for name in comparison.outcomes if name != CURRENT]
    ax, height = new_axes(ax, max(style.height_for(rules), 3.2)), 0.75 / len(groups)
    for m, group in enumerate(groups):
        rows = table[(table["group"] == group) & (table["rule"] != CURRENT)]
        y = np.arange(len(rules)) - 0.375 + height * (m + 0.5)
        ax.barh(y, rows["gain_a_place"], height, color=group_colour(m))
        ax.barh(y, -rows["lose_a_place"], height, color=group_colour(m))
    ax.axvline(0, color=INK, linewidth=0.8)
    reach = 1.05 * max(table["gain_a_place"].max(), table["lose_a_place"].max(), 1)
    ax.set_xlim(-reach, reach)
    style.whole_ticks(ax)
    ax.xaxis.set_major_formatter(lambda x, _: f"{abs(x):,.0f}")
    style.name_rows(ax, rules)
    xlabel = "applicants who lose a place (left) or gain one (right)"
    return finish(ax, "Changes from the scenario's rules", xlabel, "rule", style.group_keys(groups))


def plot_efficiency(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each authority's value under the efficient benchmark, less its value under APM."""
    if (central := comparison.efficient) is None:
        raise InputError(" ".join(comparison.notes))
    gain = comparison._gains_by_authority(central, APM)
    names, colour = comparison.market.authorities, rule_style(central)[0]
    label, overall = "gain in value (points per seat)", comparison.gain_per_seat(central, APM)
    keys = {"one authority": line_key(colour), "all together": line_key(INK, "--")}
    title = f"What {'the planner' if central == 'planner' else central} adds to decentralised APM"
    if len(names) > style.MOST_NAMED:
        ax = new_axes(ax)
        ax.hist(gain[np.isfinite(gain)], 40, color=colour)
        side = "authorities"
    else:
        ax = new_axes(ax, style.height_for(names))
        ax.barh(range(len(names)), gain, 0.72, color=colour)
        style.name_rows(ax, names)
        side = "authority"
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.axvline(overall, color=INK, linestyle="--", linewidth=1)
    ax.locator_params(axis="x", nbins=6)
    return finish(ax, title, label, side, keys)
