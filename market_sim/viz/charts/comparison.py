"""Pictures that compare rules and mechanisms. Rules with the same outcome are drawn as one."""

from itertools import compress

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from market_sim.analysis.comparing.comparison import Comparison
from market_sim.analysis.comparing.rows import APM, Row
from market_sim.analysis.comparing.targets import targets
from market_sim.analysis.measures import changes
from market_sim.analysis.words import TODAY, capitalised, in_a_sentence, joined, rough, rule_label
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError, counted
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
    """Plot how many applicants would gain a place and lose one, if another rule replaced today's.

    Each rule has a row. The bar to the right counts those who have no place today and would get
    one, and the bar to the left those who would lose theirs, coloured by group. Moves from one
    authority to another are not counted, and a rule that places the same applicants is left out.

    Args:
        comparison: What `compare` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50), ms.Merit())
        >>> ax = ms.plots.plot_changes(ms.compare(town))
        >>> print(ax.get_title("left"))
        Under APM, A gains 4 places and B loses 4 places
    """
    rows, gains, losses = _places_changed(comparison)
    labels, groups = [row.label for row in rows], comparison.market.groups
    ax = new_axes(ax, style.height_for(labels))
    if not rows:
        words = "Under every rule the same applicants get a place."
        return in_place_of_data(ax, "Who gains a place, and who loses one", words)
    _bars_by_group(ax, gains, side=1)
    _bars_by_group(ax, losses, side=-1)
    ax.axvline(0, color=INK, linewidth=0.8)
    reach = 1.45 * max(gains.sum(axis=1).max(), losses.sum(axis=1).max())
    ax.set(xlim=(-reach, reach))
    gap = "\n" if style.is_narrow() else " "
    ax.set_xticks([-reach / 2, reach / 2], [f"lose a{gap}place", f"gain a{gap}place"])
    ax.tick_params(axis="x", length=0)
    style.name_rows(ax, labels)
    is_involved = (gains + losses).sum(axis=0) > 0
    keys = list(compress(style.group_keys(groups), is_involved)) if len(groups) > 1 else []
    net = gains - losses
    told = 0 if rows[0].name == APM else int(np.abs(net).sum(axis=1).argmax())
    title = _net_change(rows[told], groups, net[told])
    return finish(ax, title, f"applicants, against {TODAY}", "", keys)


def _places_changed(comparison: Comparison) -> tuple[list[Row], Ints, Ints]:
    """The rules that place other applicants than today's, and (rules, groups) gains and losses."""
    today, *others = comparison._people.rows
    rows, gains, losses = [], [], []
    for row in others:
        changed = changes(today.outcome.matching, row.outcome.matching)
        if changed["gain_a_place"].any() or changed["lose_a_place"].any():
            rows.append(row)
            gains.append(changed["gain_a_place"])
            losses.append(changed["lose_a_place"])
    return rows, np.array(gains), np.array(losses)


def _bars_by_group(ax: Axes, counts: Ints, side: int) -> None:
    """Stack each row of `counts` to the right (`side` 1) or left (−1), and write its total."""
    starts = counts.cumsum(axis=1) - counts
    for m in range(counts.shape[1]):
        ax.barh(range(len(counts)), side * counts[:, m], 0.6, side * starts[:, m], **group_fill(m))
    beyond_the_bar = {"ha": "left" if side > 0 else "right", "va": "center"}
    for y, total in enumerate(counts.sum(axis=1).tolist()):
        padded = f"\N{NO-BREAK SPACE}{total:,}\N{NO-BREAK SPACE}"
        ax.text(side * total, y, padded, beyond_the_bar, fontsize=style.SMALL_SIZE)


def _net_change(row: Row, groups: tuple[str, ...], net: Ints) -> str:
    """The title: which group gains most places under a rule, and which loses most."""
    clauses = []
    if net.max() > 0:
        clauses.append(f"{groups[net.argmax()]} gains {counted(net.max(), 'place')}")
    if net.min() < 0:
        clauses.append(f"{groups[net.argmin()]} loses {counted(-net.min(), 'place')}")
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
    """Draw a row for each authority. Rules are set apart a little, so that equal shares show."""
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
    """Draw each rule's cumulative distribution of shares, for authorities too many to name."""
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
    """The title: at how many authorities APM brings the group nearer to its target."""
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
    """'every authority', 'no authority' or '3 of 5 authorities'."""
    count, total = np.count_nonzero(authorities), len(authorities)
    if count in (0, total):
        return "every authority" if count else "no authority"
    return f"{count:,} of {total:,} authorities"


@checked
def plot_tradeoff(result: Comparison | Design, ax: Axes | None = None) -> Axes:
    """Plot what each rule gives up in scores against what it gains in the mix of groups.

    Each rule is a point. Further right, those admitted score higher. Further up, the mix of
    groups is worth more to the objective. The value is the sum of the two, so points on one grey
    line are worth the same, and the best rule is on the line furthest up and to the right.

    Args:
        result: What `compare` returns, or what `design` returns for a study.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50), ms.Merit())
        >>> ax = ms.plots.plot_tradeoff(ms.compare(town))
        >>> print(ax.get_title("left"))
        Scores and the mix of groups together are worth most under APM
    """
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
    """Plot what each authority would gain if a central plan replaced everyone's own APM.

    The plan is the comparison's benchmark, which has the highest total value: APM-Q or the
    planner. Each authority has a bar, in points per seat, and one to the left is worse off under
    the plan. The dashed line is the gain of all together. Over 60 authorities get a histogram.

    Args:
        comparison: What `compare` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Raises:
        InputError: If the comparison has no such benchmark. The message says why.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_correlation=0.5)
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_efficiency(ms.compare(town))
        >>> print(ax.get_title("left"))
        The planner adds 1.5 points per seat to APM, and leaves 1 of 3 authorities worse off
    """
    central = comparison.efficient
    if central is None:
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
    how_much = f"{rough(overall)} points per seat" if overall else "nothing"
    title = f"{plan} adds {how_much} to APM"
    if losers:
        title += f", and leaves {losers:,} of {len(names):,} authorities worse off"
    xlabel, side = "gain in value (points per seat)", "" if is_named else "authorities"
    return finish(ax, title, xlabel, side, {"all together": line_key(INK, "--")})
