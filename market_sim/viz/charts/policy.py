"""Pictures for the choice of a rule."""

import numpy as np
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
    """How each rule compares with the recommended one on cohorts left out, with 95% intervals.

    For a market it shows how each set of rules compares with APM, on the years left out.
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
    verdicts = [f"clearly ahead of {joined(beaten)}"] * bool(beaten)
    verdicts += [f"clearly behind {joined(ahead)}"] * bool(ahead)
    if not verdicts:
        return "On years left out, no set of rules can be told apart from APM"
    return f"On years left out, APM is {', and '.join(verdicts)}"


@checked
def plot_shares(design: Design | MarketDesign, ax: Axes | None = None) -> Axes:
    """Groups' mean shares under each rule, their range over the cohorts or years, and the targets.

    Of two groups it draws the one that is further short of its target, which tells of the other.
    """
    if isinstance(design, Design):
        table, groups, today, over = design.shares, design.study.groups, design._today, "cohorts"
    else:
        table, groups = design._market_shares, design.games["apm"].groups
        today, over = "current", "years"
    drawn = design._standings[today][: 1 if len(groups) == 2 else None]
    by_group = {group: rows.set_index("rule") for group, rows in table.groupby("group")}
    first, heading = drawn[0].group, "Shares of the seats"
    if len(groups) == 1:
        return in_place_of_data(ax, heading, "All the applicants are in one group.")
    if all(is_constant(by_group[each.group][["mean", "lowest", "highest"]]) for each in drawn):
        words = f"Under every rule, group {first} has {drawn[0].in_words()}."
        words += " No other group's share differs either." if len(drawn) > 1 else ""
        return in_place_of_data(ax, heading, words)
    rules, keys = list(by_group[first].index), []
    ax = new_axes(ax, 0.9 + len(rules) * max(0.1 * len(drawn) + 0.15, 0.36))
    for position, standing in enumerate(drawn):
        rows, m = by_group[standing.group], groups.index(standing.group)
        y = np.arange(len(rules)) + 0.75 * ((position + 0.5) / len(drawn) - 0.5)
        ax.hlines(y, rows["lowest"], rows["highest"], color=group_colour(m), linewidth=2)
        (dots,) = ax.plot(rows["mean"], y, group_marker(m), color=group_colour(m), ms=5.5)
        keys.append((standing.group, dots))
    style.name_rows(ax, [rule_label(name) for name in rules])
    ax.xaxis.set_major_locator(MaxNLocator(4 if style.is_narrow() else 8, steps=[1, 2, 5, 10]))
    style.percent_ticks(ax.xaxis)
    title = _how_shares_differ(first, by_group[first]["mean"].rename(_IN_A_SENTENCE).to_dict())
    xlabel = f"share of the seats: mean, and range over {over}"
    return finish(ax, title, xlabel, "", [*keys, *_targets(ax, drawn, groups)])


def _how_shares_differ(group: str, means: dict[str, float]) -> str:
    if ends := extremes(means):
        low, high = (rough_percent(means[rule]) for rule in ends)
        return (
            f"Group {group} has from {low} of the seats under {ends[0]} to {high} under {ends[1]}"
        )
    share = rough_percent(max(means.values()))
    return f"Group {group} has about {share} of the seats under every rule"


def _targets(ax: Axes, drawn: list[Standing], groups: tuple[str, ...]) -> list[tuple[str, Artist]]:
    """Draw a line at each target, in its group's colour if it has but one, and return the key."""
    wanting: dict[float, list[int]] = {}
    for each in drawn:
        if each.has_target and each.counts_every_seat:
            wanting.setdefault(round(each.target, 9), []).append(groups.index(each.group))
    for target, (m, *others) in wanting.items():
        colour = INK if others or len(wanting) == 1 == len(drawn) else group_colour(m)
        ax.axvline(target, color=colour, linestyle="--", linewidth=1, zorder=0)
    return [("target", line_key(style="--"))] if wanting else []
