"""Pictures that compare rules, mechanisms and orders."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from market_sim.analysis.boosts import BoostCurves, boost_curves
from market_sim.analysis.compare import APM, CURRENT, Comparison
from market_sim.analysis.order_sweep import OrderSweep
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.policy.design import Design
from market_sim.errors import InputError
from market_sim.rules.base import Rule, require_groups
from market_sim.viz import style
from market_sim.viz.style import (
    FAINT,
    GREY,
    INK,
    finish,
    group_colour,
    line_key,
    new_axes,
    rule_label,
    rule_style,
)

_MOST_POINTS = 400


def plot_boosts(
    result: Outcome | Comparison | Design,
    ax: Axes | None = None,
    *,
    authority: str | None = None,
    group: str | None = None,
) -> Axes:
    """The points that a rule adds as a group's seats fill, by default at the largest authority.

    One rule is drawn for every group. Several rules are drawn for one `group`, by default the one
    that they favour most.
    """
    ax = new_axes(ax)
    rules, groups, seats, depth, where = _rules_of(result, authority)
    own = (
        {}
        if isinstance(result, Design)
        else result.market.authority_columns.row(_shown(result, authority))
    )
    found = {name: boost_curves(rule, groups, seats, depth, own) for name, rule in rules.items()}
    curves = {name: each for name, each in found.items() if each}
    if len(rules) == 1:
        title = f"Boosts under {next(iter(rules))}{where}"
        drawn = [
            (name, c, m, group_colour(m)) for c in curves.values() for m, name in enumerate(groups)
        ]
    else:
        require_groups([] if group is None else [group], groups)
        favour = sum(
            c.boosts[:, len(c.shares) // (len(groups) + 1)] + c.reserved for c in curves.values()
        )
        m = int(np.argmax(favour)) if group is None else groups.index(group)
        title = f"Boost for {groups[m]}{where}"
        drawn = [(rule_label(n), c, m, rule_style(n)[0]) for n, c in curves.items() if n != "merit"]
    ax.axhline(0, color=FAINT, zorder=0)
    keys = [_boost_line(ax, *each) for each in drawn]
    ax.set_xlim(0, 1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    if not drawn:
        style.say(ax, "This rule is not made of boosts.")
    return finish(ax, title, "the group's share of the seats", "boost (points)", keys)


def _boost_line(
    ax: Axes, name: str, curves: BoostCurves, m: int, colour: str
) -> tuple[str, Artist]:
    if curves.reserved[m]:
        ax.axvline(curves.reserved[m], color=colour, linestyle="--")
        return f"{name}: {curves.reserved[m]:.0%} reserved", line_key(colour, "--")
    every = max(len(curves.shares) // _MOST_POINTS, 1)
    dot = "." if len(curves.shares) <= 30 else ""
    ax.plot(curves.shares[::every], curves.boosts[m, ::every], color=colour, marker=dot)
    return name, line_key(colour)


def _rules_of(
    result: Outcome | Comparison | Design, authority: str | None
) -> tuple[Mapping[str, Rule], tuple[str, ...], int, int, str]:
    """The rules to draw; the groups, seats and applicants there; and the place, for a title."""
    if isinstance(result, Design):
        study = result.study
        return result.rules, study.groups, study.capacity, max(map(len, study.cohorts.values())), ""
    market = result.market
    c = _shown(result, authority)
    own = result.scenario.rules[c]
    rules = {own.name: own}
    if isinstance(result, Comparison):
        shown = result.outcomes.keys() - {result.efficient, CURRENT if own.name == "APM" else None}
        rules = {n: each.scenario.rules[c] for n, each in result.outcomes.items() if n in shown}
        rules = {n: rule for n, rule in rules.items() if n == CURRENT or rule is not own}
    where = f" at authority {market.authorities[c]}"
    return rules, market.groups, int(market.capacity[c]), len(market.applicants), where


def _shown(result: Outcome | Comparison, authority: str | None) -> int:
    market = result.market
    return int(market.capacity.argmax()) if authority is None else market.authority_index(authority)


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


def plot_positions(sweep: OrderSweep | Mapping[str, OrderSweep], ax: Axes | None = None) -> Axes:
    """An authority's value by its position in the order, against its own mean over orders."""
    ax = new_axes(ax)
    sweeps = (
        sweep if isinstance(sweep, Mapping) else {" and ".join(sweep.options["applicants"]): sweep}
    )
    keys = []
    for (name, each), (colour, line) in zip(
        sweeps.items(), cycle([(INK, "-"), (GREY, "--"), (GREY, ":")])
    ):
        effect = each.position_effect
        dot = "o" if len(effect) <= style.MOST_NAMED else ""
        (drawn,) = ax.plot(np.arange(len(effect)) + 1, effect, line, color=colour, marker=dot, ms=4)
        keys.append((name, drawn))
    style.whole_ticks(ax)
    labels = "position in the order", "value against own mean (points per seat)"
    return finish(ax, "The worth of moving early", *labels, keys)
