"""The picture of the points that rules add."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from market_sim.analysis.boosts import BoostCurves, boost_curves
from market_sim.analysis.comparing.comparison import Comparison
from market_sim.analysis.comparing.rows import APM, CURRENT, labels_of
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.words import (
    in_a_sentence,
    joined,
    percent,
    rule_label,
    signed,
)
from market_sim.arguments import checked
from market_sim.errors import InputError, unknown
from market_sim.policy.designing.design import Design
from market_sim.rules.base import Rule
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota
from market_sim.viz import style
from market_sim.viz.charts.marks import authority_named, in_place_of_data
from market_sim.viz.colours import GREY, group_colour, group_marker, rule_styles
from market_sim.viz.labels import label_lines
from market_sim.viz.style import finish, line_key, new_axes

_MOST_POINTS, _MOST_STEPS, _MOST_IN_WORDS, _MOST_NAMES = 400, 25, 6, 3
_KINDS: dict[type, str] = {Priority: "the bonus", Quota: "the quota"}


class _Line(NamedTuple):
    """What one rule does for one group."""

    label: str
    rule: str
    curves: BoostCurves
    group: int
    colour: str
    marker: str = "o"

    @property
    def boosts(self) -> np.ndarray:
        return self.curves.boosts[self.group]

    @property
    def reserved(self) -> float:
        return float(self.curves.reserved[self.group])


@checked
def plot_boosts(
    result: Outcome | Comparison | Design,
    ax: Axes | None = None,
    *,
    authority: str | None = None,
    group: str | int | None = None,
) -> Axes:
    """Plot the points that a rule adds to a group's scores, as that group's seats fill.

    Read it from left to right. APM's line falls, since each member admitted lowers the boost of
    the next, and below 0 it takes points away. A bonus is a level line, and a quota is an upright
    dashed one at the share that it reserves. If no boost changes, the plot says so in words.

    Args:
        result: What `match` or `run` returns, for a line for each group that its rule boosts. Or
            a `Comparison` or a study's `Design`, for a line for each rule and one group.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.
        authority: In a market, whose rule to draw; by default the authority with most seats.
        group: With several rules, the group to draw; by default the one that is most wanted.

    Returns:
        The `Axes`.

    Raises:
        InputError: If the authority or the group is unknown.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_boosts(ms.match(town))
        >>> print(ax.get_title("left"))
        Under APM, the boost for A at School 1 starts at +48, and is negative past
        50% of the seats
    """
    groups = result.study.groups if isinstance(result, Design) else result.market.groups
    if group is not None and group not in groups:
        raise InputError(unknown("group", str(group), map(str, groups)))
    curves, where = _curves_of(result, authority)
    ax = new_axes(ax)
    if isinstance(result, Outcome):
        lines = _line_for_each_group(curves, groups)
    else:
        m = _most_wanted(result, curves) if group is None else groups.index(group)
        lines = _line_for_each_rule(result, curves, m)
    lines = [line for line in lines if line.reserved or line.boosts.any()]
    changing = [line for line in lines if np.ptp(line.boosts)]
    if not changing:
        return in_place_of_data(ax, f"Boosts{where}", _in_words(lines, groups, where))
    keys = _draw(ax, _merged(lines))
    whose = groups[lines[0].group] if len({line.group for line in lines}) == 1 else "each group"
    xlabel = f"share of the seats that {whose} has filled"
    return finish(ax, _headline(changing, groups, where), xlabel, "boost (points)", keys)


def _line_for_each_group(curves: Mapping[str, BoostCurves], groups: tuple[str, ...]) -> list[_Line]:
    return [
        _Line(name, rule, each, m, group_colour(m), group_marker(m))
        for rule, each in curves.items()
        for m, name in enumerate(groups)
    ]


def _line_for_each_rule(
    result: Comparison | Design, curves: Mapping[str, BoostCurves], group: int
) -> list[_Line]:
    styles = rule_styles(result.table["rule"])
    labels = labels_of(result.outcomes) if isinstance(result, Comparison) else {}
    lines = []
    for name, each in curves.items():
        label = labels.get(name) or rule_label(name)
        lines.append(_Line(label, in_a_sentence(label), each, group, *styles[name]))
    return lines


def _merged(lines: list[_Line]) -> list[_Line]:
    """Lines that would hide each other become one, with all their names."""
    same: dict[tuple[float, bytes], list[_Line]] = {}
    for line in lines:
        same.setdefault((line.reserved, line.boosts.tobytes()), []).append(line)
    merged = []
    for first, *others in same.values():
        labels = [first.label, *(each.label for each in others)]
        if len(labels) > _MOST_NAMES:
            labels[1:] = [f"{len(others)} others"]
        merged.append(first._replace(label=joined(labels)))
    return merged


def _draw(ax: Axes, lines: list[_Line]) -> style.Keys:
    """Boosts are named at their ends. Reserves are upright lines, named in the legend."""
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    boosts, reserves = [], []
    for line in lines:
        if line.reserved:
            ax.axvline(line.reserved, color=line.colour, linestyle="--")
            label = f"{line.label}: {line.reserved:.0%} reserved"
            reserves.append((label, line_key(line.colour, "--")))
        else:
            boosts.append((line.label, _curve(ax, line)))
    ax.set_xlim(0, 1)
    style.percent_ticks(ax.xaxis)
    return [*label_lines(ax, boosts), *reserves]


def _curve(ax: Axes, line: _Line) -> Line2D:
    """Draw one line of boosts. If there are few seats, each is a step."""
    every = max(len(line.boosts) // _MOST_POINTS, 1)
    shares, boosts = line.curves.shares[::every], line.boosts[::every]
    (curve,) = ax.plot(shares, boosts, color=line.colour, marker=line.marker, ms=4, markevery=[-1])
    if len(shares) <= _MOST_STEPS:
        curve.set(data=([0, *shares], [boosts[0], *boosts]), drawstyle="steps-pre")
    curve.set_clip_on(False)
    return curve


def _headline(changing: list[_Line], groups: tuple[str, ...], where: str) -> str:
    """The title: how the boost changes, under APM if that is among the rules."""
    line = next((each for each in changing if each.rule == APM), changing[0])
    if len({each.group for each in changing}) > 1:
        sign = ", and can turn negative" if any(each.boosts[-1] < 0 for each in changing) else ""
        return f"Under {line.rule}, each group's boost{where} shrinks as its seats fill{sign}"
    found = f"Under {line.rule}, the boost for {groups[line.group]}{where}"
    first, last = line.boosts[0], line.boosts[-1]
    if first > 0 > last:
        turn = line.curves.shares[np.flatnonzero(line.boosts >= 0)[-1]]
        return f"{found} starts at {signed(first)}, and is negative past {turn:.0%} of the seats"
    return f"{found} goes from {signed(first)} to {signed(last)} points as its seats fill"


def _in_words(lines: list[_Line], groups: tuple[str, ...], where: str) -> str:
    """What the rules do, where no boost changes and so no line is worth drawing."""
    if not lines:
        return f"No boost and no reserve by group alone applies{where}."
    clauses = [
        f"{line.rule} reserves {percent(line.reserved)} of the seats for {groups[line.group]}"
        if line.reserved
        else f"{line.rule} gives {groups[line.group]} {signed(line.boosts[0])} points"
        for line in lines[:_MOST_IN_WORDS]
    ]
    more = ", among others" if len(lines) > _MOST_IN_WORDS else ""
    return f"No boost{where} changes as the seats fill: {joined(clauses)}{more}."


def _most_wanted(result: Comparison | Design, curves: Mapping[str, BoostCurves]) -> int:
    """Of the groups that get a boost or a reserve, the one most wanted under score alone."""
    if isinstance(result, Comparison):
        ranked = [*result._people.focus, *range(len(result.market.groups))]
    else:
        by_score = result.shares["mean"][result.shares["rule"] == "merit"].tolist()
        pulls = [
            sum(np.interp(share, each.shares, each.boosts[m]) for each in curves.values())
            for m, share in enumerate(by_score)
        ]
        ranked = np.argsort(np.negative(pulls), kind="stable").tolist()
    for m in ranked:
        if any(each.reserved[m] or each.boosts[m].any() for each in curves.values()):
            return m
    return ranked[0]


def _curves_of(
    result: Outcome | Comparison | Design, authority: str | None
) -> tuple[dict[str, BoostCurves], str]:
    """The curves of each rule that is made of boosts and reserves, and ' at AUTHORITY' or ''."""
    if isinstance(result, Design):
        study, rules, own, where = result.study, result.rules, {}, ""
        terms = study.groups, study.capacity, max(map(len, study.cohorts.values()))
    else:
        market = result.market
        largest = int(market.capacity.argmax())
        c = largest if authority is None else market.authority_index(authority)
        rules, own = _rules_at(result, c), market.authority_columns.row(c)
        terms = market.groups, int(market.capacity[c]), len(market.applicants)
        where = f" at {authority_named(market.authorities[c])}"
    found = {name: boost_curves(rule, *terms, own) for name, rule in rules.items()}
    return {name: each for name, each in found.items() if each}, where


def _rules_at(result: Outcome | Comparison, c: int) -> dict[str, Rule]:
    """The rules to draw for authority `c`, by name.

    Today's rule is left out where it is APM, and so is another mechanism with the same rule.
    """
    own = result.scenario.rules[c]
    if isinstance(result, Outcome):
        return {_KINDS.get(type(own), own.name): own}
    left_out = result.efficient, CURRENT if own.name == APM else None
    rules = {n: each.scenario.rules[c] for n, each in result.outcomes.items() if n not in left_out}
    return {name: rule for name, rule in rules.items() if name == CURRENT or rule is not own}
