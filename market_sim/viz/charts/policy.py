"""Pictures for the choice of a rule."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from market_sim.analysis.standing import Standing, extremes, rough_percent
from market_sim.analysis.words import joined, rule_label, with_margin
from market_sim.arguments import checked
from market_sim.policy.designing.design import Design
from market_sim.policy.designing.market_design import MarketDesign
from market_sim.policy.designing.ranking import Gap, Ranking
from market_sim.policy.designing.recommendation import WORDS
from market_sim.tuning.families import FAMILIES
from market_sim.viz import style
from market_sim.viz.charts.marks import in_place_of_data, is_constant
from market_sim.viz.colours import INK, group_colour, group_marker, rule_style
from market_sim.viz.style import finish, line_key, new_axes

_IN_A_SENTENCE = WORDS | {"apm": "APM", "resized": "resized rules"}


@checked
def plot_design(design: Design | MarketDesign, ax: Axes | None = None) -> Axes:
    """Plot what each rule is worth on the cohorts or years left out of its tuning.

    Each rule has a row, and a dot at its gap from a benchmark, in points per seat. The benchmark is
    the recommended rule in a study, and APM in a market. Further right is better. A bar is a 95%
    interval, and a rule whose bar crosses 0 cannot be told apart from the benchmark.

    Args:
        design: What `design` returns, for a study or for a market.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> draw = ms.SyntheticCohorts(applicants=60, score_gaps={"A": -10}, gap_sd=10)
        >>> study = ms.Study.sampled(draw, 6, capacity=20, objective=ms.Target({"A": 0.5}, 40))
        >>> ax = ms.plots.plot_design(ms.design(study))
        >>> print(ax.get_title("left"))
        On cohorts left out, no fixed rule is clearly best
    """
    if isinstance(design, Design):
        return plot_ranking(design, ax)
    against_apm = Ranking(design._distinct_sets, ["apm"], design._lead)
    shown = [name for name in design._distinct_sets if name != "apm"]
    if all(against_apm.behind[name].is_nil for name in shown):
        return in_place_of_data(ax, "Against APM", "Every set of rules is worth the same as APM.")
    return _gaps(ax, against_apm, shown, _against_apm(against_apm.behind))


def plot_ranking(design: Design | MarketDesign, ax: Axes | None = None) -> Axes:
    """Each rule against the leader. An interval that crosses 0 cannot be told apart from it."""
    ranking, is_study = design._ranking, isinstance(design, Design)
    # A market has sets of rules that are no family. They are often far behind, and would hide it.
    shown = list(ranking.behind if is_study else FAMILIES)
    if all(ranking.behind[name].is_nil for name in shown):
        words = f"Every {'rule' if is_study else 'family of fixed rules'} is worth the same."
        return in_place_of_data(ax, _headline(design), words)
    return _gaps(ax, ranking, shown, _headline(design))


def _gaps(ax: Axes | None, ranking: Ranking, shown: list[str], title: str) -> Axes:
    """A row for each rule: its value less the leader's, and a verdict."""
    ax = new_axes(ax, 1.0 + (0.5 if style.is_narrow() else 0.4) * len(shown))
    for row, name in enumerate(shown):
        gap, (colour, marker) = ranking.behind[name], rule_style(name)
        margin = gap.margin if gap.margin > 0 else None
        ax.errorbar(-gap.points, row, xerr=margin, fmt=marker, color=colour, ms=7, capsize=4, lw=2)
        note = style.wrapped(ranking.verdict(name), 22)
        if not gap.is_nil:
            note = f"{with_margin(-gap.points, gap.margin)}\n{note}"
        ax.text(1.02, row, note, transform=ax.get_yaxis_transform(), va="center", fontsize=8.5)
    ax.axvline(0, color=INK, linewidth=0.8, zorder=0)
    style.name_rows(ax, [style.wrapped(rule_label(name), 18) for name in shown])
    ax.locator_params(axis="x", nbins=2 if style.is_narrow() else 5)
    xlabel = f"points per seat, against {rule_label(ranking.leader)}"
    if any(ranking.behind[name].margin > 0 for name in shown):
        xlabel += ", with 95% intervals"
    return finish(ax, title, xlabel, "", [])


def _headline(design: Design | MarketDesign) -> str:
    ranking, is_study = design._ranking, isinstance(design, Design)
    if isinstance(design, Design) and not design.recommended:
        return "On the cohorts tuned on, which is no test of a rule"
    where = f"On {'cohorts' if is_study else 'years'} left out,"
    kind = "fixed rule" if is_study else "family"
    if ranking.leader == "current":
        return f"{where} no tuned rule beats today's"
    if ranking.rivals or ranking.equals:
        return f"{where} no {kind} is clearly best"
    return f"{where} the best {kind} is {WORDS[ranking.leader]}"


def _against_apm(behind: dict[str, Gap]) -> str:
    if np.isnan(behind["apm"].margin):
        return "Against APM, on one year left out, which gives no interval"
    clear = {_IN_A_SENTENCE[name]: gap.points for name, gap in behind.items() if gap.is_clear}
    beaten = [name for name, points in clear.items() if points > 0]
    ahead = [name for name, points in clear.items() if points < 0]
    verdicts = []
    if beaten:
        verdicts.append(f"clearly ahead of {joined(beaten)}")
    if ahead:
        verdicts.append(f"clearly behind {joined(ahead)}")
    if not verdicts:
        return "On years left out, no set of rules can be told apart from APM"
    return f"On years left out, APM is {', and '.join(verdicts)}"


@checked
def plot_shares(design: Design | MarketDesign, ax: Axes | None = None) -> Axes:
    """Plot each group's share of the seats under each rule, and how much it varies.

    Each rule has a row. A dot is the group's mean share, and its bar runs from the lowest share to
    the highest, over a study's cohorts or a market's tested years. A dashed line is a target. Of
    two groups it draws the one that is further short of its target, which tells of the other too.

    Args:
        design: What `design` returns, for a study or for a market.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> draw = ms.SyntheticCohorts(applicants=60, score_gaps={"A": -10}, gap_sd=10)
        >>> study = ms.Study.sampled(draw, 6, capacity=20, objective=ms.Target({"A": 0.5}, 40))
        >>> ax = ms.plots.plot_shares(ms.design(study))
        >>> print(ax.get_title("left"))
        Group A has from 29% of the seats under score alone to 44% under a quota
        with open seats first
    """
    if isinstance(design, Design):
        table, groups, today, over = design.shares, design.study.groups, design._today, "cohorts"
    else:
        table, groups = design._market_shares, design.games["apm"].groups
        today, over = "current", "years"
    neediest_first = design._standings[today]
    drawn = neediest_first[:1] if len(groups) == 2 else neediest_first
    by_group = {group: rows.set_index("rule") for group, rows in table.groupby("group")}
    first, heading = drawn[0].group, "Shares of the seats"
    if len(groups) == 1:
        return in_place_of_data(ax, heading, "All the applicants are in one group.")
    if all(is_constant(by_group[each.group][["mean", "lowest", "highest"]]) for each in drawn):
        words = f"Under every rule, group {first} has {drawn[0].in_words()}."
        words += " No other group's share differs either." if len(drawn) > 1 else ""
        return in_place_of_data(ax, heading, words)
    rules = list(by_group[first].index)
    ax = new_axes(ax, 0.9 + len(rules) * max(0.1 * len(drawn) + 0.15, 0.36))
    keys = _draw_ranges(ax, {each.group: by_group[each.group] for each in drawn}, groups)
    style.name_rows(ax, [rule_label(name) for name in rules])
    ax.xaxis.set_major_locator(MaxNLocator(4 if style.is_narrow() else 8, steps=[1, 2, 5, 10]))
    style.percent_ticks(ax.xaxis)
    title = _how_shares_differ(first, by_group[first]["mean"].rename(_IN_A_SENTENCE).to_dict())
    xlabel = f"share of the seats: mean, and range over {over}"
    return finish(ax, title, xlabel, "", [*keys, *_targets(ax, drawn, groups)])


def _draw_ranges(
    ax: Axes, by_group: dict[str, pd.DataFrame], groups: tuple[str, ...]
) -> list[tuple[str, Artist]]:
    """Draw each group's mean and range in each rule's row, one under another. Returns the keys."""
    keys: list[tuple[str, Artist]] = []
    for position, (group, rows) in enumerate(by_group.items()):
        m = groups.index(group)
        y = np.arange(len(rows)) + 0.75 * ((position + 0.5) / len(by_group) - 0.5)
        ax.hlines(y, rows["lowest"], rows["highest"], color=group_colour(m), linewidth=2)
        (dots,) = ax.plot(rows["mean"], y, group_marker(m), color=group_colour(m), ms=5.5)
        keys.append((group, dots))
    return keys


def _how_shares_differ(group: str, means: dict[str, float]) -> str:
    if ends := extremes(means):
        low, high = (rough_percent(means[rule]) for rule in ends)
        return (
            f"Group {group} has from {low} of the seats under {ends[0]} to {high} under {ends[1]}"
        )
    share = rough_percent(max(means.values()))
    return f"Group {group} has about {share} of the seats under every rule"


def _targets(ax: Axes, drawn: list[Standing], groups: tuple[str, ...]) -> list[tuple[str, Artist]]:
    """Draw a line at each target and return the key. Colour tells whose it is, if need be."""
    wanting: dict[float, list[int]] = {}
    for each in drawn:
        if each.has_target and each.counts_every_seat:
            wanting.setdefault(round(each.target, 9), []).append(groups.index(each.group))
    for target, (m, *others) in wanting.items():
        colour = INK if others or len(drawn) == 1 else group_colour(m)
        ax.axvline(target, color=colour, linestyle="--", linewidth=1, zorder=0)
    return [("target", line_key(style="--"))] if wanting else []
