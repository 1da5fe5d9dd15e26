"""Pictures that compare rules and mechanisms. Rules with the same outcome are drawn as one."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from market_sim.analysis.comparing.comparison import Comparison
from market_sim.analysis.comparing.rows import APM, Row
from market_sim.analysis.comparing.targets import targets
from market_sim.analysis.measures import changes
from market_sim.analysis.words import (
    TODAY,
    capitalised,
    counted,
    in_a_sentence,
    joined,
    rough,
    rule_label,
)
from market_sim.arguments import checked
from market_sim.arrays import Floats, Mask
from market_sim.errors import InputError
from market_sim.policy.designing.design import Design
from market_sim.rounding import beyond_rounding
from market_sim.viz import style
from market_sim.viz.charts.marks import in_place_of_data
from market_sim.viz.colours import FAINT, GREY, INK, group_fill, rule_style, rule_styles
from market_sim.viz.labels import Label, label_points
from market_sim.viz.style import finish, line_key, new_axes

MOST_RULES = 8
_MOST_UNSORTED = 12  # more authorities than this are put in the order of their shares
_LOSING = "#cc6677"

_Styles = dict[str, tuple[str, str]]


@checked
def plot_changes(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Who would gain and who would lose a place if the scenario's rules were replaced."""
    today, *others = comparison._people.rows
    moved = [(row, changes(today.outcome.matching, row.outcome.matching)) for row in others]
    moved = [(row, t) for row, t in moved if t["gain_a_place"].any() or t["lose_a_place"].any()]
    labels, groups = [row.label for row, _ in moved], comparison.market.groups
    ax = new_axes(ax, style.height_for(labels))
    if not moved:
        return in_place_of_data(
            ax,
            "Who gains a place, and who loses one",
            "Under every rule the same applicants get a place.",
        )
    gains, losses = (np.array([t[k] for _, t in moved]) for k in ("gain_a_place", "lose_a_place"))
    for side, counts in (1, gains), (-1, losses):
        starts = counts.cumsum(axis=1) - counts
        for m in range(len(groups)):
            ax.barh(
                range(len(moved)), side * counts[:, m], 0.6, side * starts[:, m], **group_fill(m)
            )
        for y, total in enumerate(counts.sum(axis=1).tolist()):
            where = {"ha": "left" if side > 0 else "right", "va": "center"}
            ax.text(
                side * total,
                y,
                f"\N{NO-BREAK SPACE}{total:,}\N{NO-BREAK SPACE}",
                where,
                fontsize=style.SMALL_SIZE,
            )
    ax.axvline(0, color=INK, linewidth=0.8)
    reach = 1.45 * max(gains.sum(axis=1).max(), losses.sum(axis=1).max())
    ax.set(xlim=(-reach, reach))
    ax.set_xticks(
        [-reach / 2, reach / 2],
        ["lose a\nplace", "gain a\nplace"]
        if style.is_narrow()
        else ["lose a place", "gain a place"],
    )
    ax.tick_params(axis="x", length=0)
    style.name_rows(ax, labels)
    involved = (gains + losses).any(axis=0)
    keys = [key for key, is_in in zip(style.group_keys(groups), involved, strict=True) if is_in]
    at = 0 if moved[0][0].name == APM else int(np.abs(gains - losses).sum(axis=1).argmax())
    title = _net_change(moved[at][0], groups, gains[at] - losses[at])
    return finish(ax, title, f"applicants, against {TODAY}", "", keys if len(groups) > 1 else [])


def _net_change(row: Row, groups: tuple[str, ...], net: Floats) -> str:
    clauses = [f"{groups[net.argmax()]} gains {counted(net.max(), 'place')}"] * int(net.max() > 0)
    clauses += [f"{groups[net.argmin()]} loses {counted(-net.min(), 'place')}"] * int(net.min() < 0)
    if len(groups) == 1 or not clauses:
        return f"Under {in_a_sentence(row.labels[0])}, other applicants get the places"
    return f"Under {in_a_sentence(row.labels[0])}, {joined(clauses)}"


def plot_against_targets(comparison: Comparison, group: int) -> Axes:
    """One group's share of each authority's seats under each rule, beside its target."""
    people, market = comparison._people, comparison.market
    rows, seated = people.rows[:MOST_RULES], np.flatnonzero(market.capacity)
    shares = np.array([people.seat_shares(row.outcome)[seated, group] for row in rows])
    wanted, name = targets(comparison.scenario)[seated, group], market.groups[group]
    if len(seated) > _MOST_UNSORTED:
        order = np.argsort(-shares[0], kind="stable")
        seated, shares, wanted = seated[order], shares[:, order], wanted[order]
    names, title = [market.authorities[c] for c in seated], _nearness(rows, name, shares, wanted)
    is_named = len(names) <= style.MOST_NAMED
    ax = new_axes(height=1.15 * style.height_for(names) if is_named else style.HEIGHT)
    if len(np.unique([*shares.ravel(), *wanted[np.isfinite(wanted)]])) < 2:
        return in_place_of_data(
            ax, title, f"Under every rule, {name} has the same share at every authority."
        )
    draw = _share_by_authority if is_named else _spread_of_shares
    keys = draw(ax, rows, shares, wanted, rule_styles(comparison.outcomes))
    if is_named:
        style.name_rows(ax, names)
    style.percent_ticks(ax.xaxis)
    side = "" if is_named else "authorities with that share or less"
    return finish(ax, title, f"{name}: share of the authority's seats", side, keys)


def _share_by_authority(
    ax: Axes, rows: list[Row], shares: Floats, wanted: Floats, styles: _Styles
) -> style.Keys:
    """Each rule has a slightly different height, so that equal shares do not hide each other."""
    y, keys = np.arange(shares.shape[1]), []
    size = 7 if len(y) <= _MOST_UNSORTED else 4
    ax.hlines(y, shares.min(axis=0), shares.max(axis=0), color=FAINT, linewidth=size, zorder=0)
    for at, (row, share) in enumerate(zip(rows, shares, strict=True)):
        colour, marker = styles[row.name]
        shift = 0.6 * ((at + 0.5) / len(rows) - 0.5)
        (dots,) = ax.plot(share, y + shift, marker, color=colour, ms=size)
        keys.append((row.label, dots))
    if np.isfinite(wanted).any():
        ax.vlines(wanted, y - 0.5, y + 0.5, color=INK, linewidth=1.4, zorder=1)
        keys.append(("target", line_key(INK)))
    ax.margins(x=0.08)
    return keys


def _spread_of_shares(
    ax: Axes, rows: list[Row], shares: Floats, wanted: Floats, styles: _Styles
) -> style.Keys:
    keys: list[tuple[str, Artist]] = [
        (row.label, ax.ecdf(share, color=styles[row.name][0]))
        for row, share in zip(rows, shares, strict=True)
    ]
    if np.isfinite(wanted).any():
        ax.axvline(float(np.nanmean(wanted)), color=INK, linestyle="--", linewidth=1)
        is_common = np.nanmin(wanted) == np.nanmax(wanted)
        keys.append(("target" if is_common else "mean target", line_key(INK, "--")))
    style.percent_ticks(ax.yaxis)
    return keys


def _nearness(rows: list[Row], group: str, shares: Floats, wanted: Floats) -> str:
    """How APM does, among the authorities with a target."""
    has_target = np.isfinite(wanted)
    if not has_target.any():
        return f"Where {group} gets its seats"
    gaps = (shares - wanted)[:, has_target].round(9)
    if APM in rows[0].names:
        below, above = gaps[0] < 0, gaps[0] > 0
        side, where = ("above", above) if above.sum() > below.sum() else ("below", below)
        return f"Under {TODAY}, {group} is {side} its target at {_how_many(where)}"
    change = np.abs(gaps[1]) - np.abs(gaps[0])
    found = f"APM brings {group} nearer to its target at {_how_many(change < 0)}"
    further = np.count_nonzero(change > 0)
    return f"{found}, and takes it further away at {further:,}" if further else found


def _how_many(authorities: Mask) -> str:
    count, total = np.count_nonzero(authorities), len(authorities)
    if count in (0, total):
        return "every authority" if count else "no authority"
    return f"{count:,} of {total:,} authorities"


@checked
def plot_tradeoff(result: Comparison | Design, ax: Axes | None = None) -> Axes:
    """Score against diversity for each rule. Points on one grey line have the same value."""
    ax, points = new_axes(ax), _scores_and_mixes(result)
    size = max((abs(each) for point in points for each in point), default=0)
    if not points or not beyond_rounding(np.ptp([mix for _, mix in points]), size):
        return in_place_of_data(
            ax,
            "Score against the mix of groups",
            "The mix of groups is worth the same under every rule, so none trades score for it.",
        )
    labels, styles = [], rule_styles(result.table["rule"])
    for (score, mix), (name, label) in points.items():
        colour, marker = styles[name]
        ax.plot(score, mix, marker, color=colour, ms=12 if marker == "*" else 8, alpha=0.85)
        labels.append(Label(label, score, mix, colour))
    ax.margins(0.22)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    for point in points:
        ax.axline(point, slope=-1, color=FAINT, linewidth=0.8, zorder=0)
    label_points(ax, labels, gap=10)
    ax.locator_params(axis="x", nbins=3 if style.is_narrow() else 6)
    best = max(labels, key=lambda each: each.x + each.y).text.split(" = ")[0]
    title = f"Scores and the mix of groups together are worth most under {in_a_sentence(best)}"
    sides = "scores (points per seat)", "mix of groups (points per seat)"
    return finish(ax, title, *sides, {"equal value": line_key(FAINT)})


def _scores_and_mixes(result: Comparison | Design) -> dict[tuple[float, float], tuple[str, str]]:
    """At each point, the name of the first rule there and a label for them all."""
    table = result.table.dropna(subset="score_per_seat").set_index("rule")
    if isinstance(result, Comparison):  # count empty seats as its gains do
        empty = 1 - table["matched"] / float(result.market.seats or 1)
        table = table.assign(score_per_seat=table["score_per_seat"] + empty * result._empty_seat)
        labels = {row.name: row.label for row in result._people.rows if row.name in table.index}
    else:
        labels = {name: rule_label(name) for name in table.index}
    points: dict[tuple[float, float], tuple[str, str]] = {}
    for name, label in labels.items():
        point = tuple(table.loc[name, ["score_per_seat", "diversity_per_seat"]])
        first, earlier = points.get(point, (name, ""))
        points[point] = first, f"{earlier} = {label}" if earlier else label
    return points


@checked
def plot_efficiency(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each authority's value under the efficient benchmark, less its value under APM."""
    if (central := comparison.efficient) is None:
        raise InputError(" ".join(comparison.notes))
    gain, names = comparison._gains_by_authority(central, APM), comparison.market.authorities
    plan, colour = capitalised(in_a_sentence(central)), rule_style(central)[0]
    is_named = len(names) <= style.MOST_NAMED
    ax = new_axes(ax, style.height_for(names) if is_named else style.HEIGHT)
    if not np.nan_to_num(gain).any():
        return in_place_of_data(
            ax, f"{plan} adds nothing to APM", "Every authority's value is the same as under APM."
        )
    if is_named:
        ax.barh(range(len(names)), gain, 0.72, color=np.where(gain < 0, _LOSING, colour))
        style.name_rows(ax, names)
    else:
        ax.hist(gain[np.isfinite(gain)], 40, color=colour)
    overall = comparison.gain_per_seat(central, APM)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.axvline(overall, color=INK, linestyle="--", linewidth=1)
    ax.locator_params(axis="x", nbins=3 if style.is_narrow() else 6)
    losers = np.count_nonzero(gain < 0)
    title = f"{plan} adds {f'{rough(overall)} points per seat' if overall else 'nothing'} to APM"
    if losers:
        title += f", and leaves {losers:,} of {len(names):,} authorities worse off"
    xlabel, side = "gain in value (points per seat)", "" if is_named else "authorities"
    return finish(ax, title, xlabel, side, {"all together": line_key(INK, "--")})
