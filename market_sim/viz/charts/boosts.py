"""The picture of the points that rules add."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from market_sim.analysis.boosts import BoostCurves, boost_curves
from market_sim.analysis.compare import CURRENT, Comparison
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.policy.design import Design
from market_sim.analysis.words import rule_label
from market_sim.rules.base import Rule, require_groups
from market_sim.viz import style
from market_sim.viz.colours import FAINT, group_colour, rule_style
from market_sim.viz.style import finish, line_key, new_axes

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
