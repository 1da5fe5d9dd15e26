"""Pictures of who got the seats: at which authority, and how far down their lists."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.play import History, Run, YearSoFar
from market_sim.analysis.standing import extremes, rough_percent, targets_of
from market_sim.analysis.words import capitalised
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.errors import counted
from market_sim.markets.market import Market
from market_sim.viz import style
from market_sim.viz.charts.marks import authority_named, in_place_of_data, require_result
from market_sim.viz.colours import GREY, INK, group_colour, group_fill
from market_sim.viz.style import finish, group_keys, line_key, new_axes

if TYPE_CHECKING:
    from market_sim.analysis import play

FIRST_CHOICE, LOWER_CHOICE, NO_SEAT = "#332288", "#88ccee", "#cc6677"
#: Each choice's name, its colour and that of text on it. The last stands for all lower ones too.
_CHOICES = (
    ("first choice", FIRST_CHOICE, "white"),
    ("second", "#4a6fc0", "white"),
    ("third", LOWER_CHOICE, INK),
    ("fourth or lower", "#cfe9f7", INK),
)
_BAR = 0.72  # of the height of a row


@checked
def plot_seats(result: "Outcome | play.History", ax: Axes | None = None) -> Axes:
    """Plot who got each authority's seats, by group.

    Each authority has a bar as long as its capacity, in which empty seats are left white. The
    group that is furthest short of its target comes first, and a black mark shows that target.
    With over 60 authorities it is a histogram of that group's share.

    Args:
        result: What `match` or `run` returns. The part of a game that `Run.until` gives shows the
            seats filled so far in its latest season.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50), ms.Merit())
        >>> ax = ms.plots.plot_seats(ms.match(town))
        >>> print(ax.get_title("left"))
        Group A has from 30% of the seats at School 1 to 45% at School 2
    """
    require_result(result, Outcome, "plot_seats: result")
    market = result.market
    outcome = result.stable if isinstance(result, History) else result
    first = market.groups.index(outcome._standings[0].group)
    targets = targets_of(outcome.scenario.objectives, market.groups)[:, first]
    are_named = len(market.authorities) <= style.MOST_NAMED
    if isinstance(result, History):
        counts, title = _so_far(result)
        if not are_named:
            return _seats_by_stage(new_axes(ax), result, counts, title)
        return _seats_by_authority(ax, result, counts, first, targets, title)
    if not result.matched:
        return in_place_of_data(ax, "Seats filled", "No seat was filled.")
    if len(market.groups) == 1 and result.matched == market.seats:
        return in_place_of_data(ax, "Seats filled", "Every seat was filled.")
    shares = _shares_by_authority(result, first)
    title = _how_shares_differ(result, first, shares)
    if not are_named:
        return _share_histogram(ax, market, first, shares, targets, title)
    return _seats_by_authority(ax, result, result.counts[_order_of(result)], first, targets, title)


def _order_of(result: Outcome | History) -> list[int]:
    """The authorities from the top row down: as they admit in a game, or else as in the market."""
    if isinstance(result, Run | History):
        return list(result.order)
    return list(range(len(result.market.authorities)))


def _seats_by_authority(
    ax: Axes | None,
    result: Outcome | History,
    counts: Ints,
    first: int,
    targets: Floats,
    title: str,
) -> Axes:
    """A bar for each row of `counts`, which starts with the group `first` and marks its target."""
    market, order = result.market, _order_of(result)
    names = [market.authorities[c] for c in order]
    ax = new_axes(ax, style.height_for(names))
    keys = _stacked_groups(ax, market.groups, counts, first)
    seats = market.capacity[order].clip(max=len(market.applicants))
    ax.barh(range(len(order)), seats, _BAR, fill=False, edgecolor=GREY, linewidth=0.7)
    if isinstance(result, History) or (counts.sum(axis=1) < seats).any():
        keys.append(("empty", Patch(fill=False, edgecolor=GREY)))
    wanted = targets[order] * market.capacity[order]
    in_view = np.flatnonzero(wanted <= seats)
    if len(market.groups) > 1 and in_view.size:
        ax.vlines(wanted[in_view], in_view - 0.45, in_view + 0.45, color=INK, linewidth=1.8)
        mark = Line2D([], [], marker="|", color=INK, linestyle="", markeredgewidth=1.8, ms=9)
        keys.append((f"target for {market.groups[first]}", mark))
    style.name_rows(ax, names)
    style.whole_ticks(ax)
    side = "in order of admission" if isinstance(result, Run | History) else ""
    return finish(ax, title, "seats", side, keys)


def _so_far(history: History) -> tuple[Ints, str]:
    """(stages, G) the seats filled in the latest season, and a title that says how far it is."""
    records, stages = history.stage_records, len(history.order)
    played = records[-records[-1].stage :] if records else []
    counts = np.zeros((stages, len(history.market.groups)), int)
    for row, record in enumerate(played):
        counts[row] = record.admitted
    season = played[-1].season if played else 1
    unit = "year" if isinstance(history, YearSoFar) else "season"
    return counts, f"Seats filled in {unit} {season}, after stage {len(played)} of {stages}"


def _shares_by_authority(outcome: Outcome, m: int) -> dict[str, float]:
    """The share of each authority's seats that group `m` has."""
    market = outcome.market
    rows = zip(market.authorities, outcome.counts[:, m], market.capacity, strict=True)
    return {name: admitted / seats for name, admitted, seats in rows if seats}


def _how_shares_differ(outcome: Outcome, m: int, shares: dict[str, float]) -> str:
    """The title: where group `m` has its lowest and its highest share."""
    market = outcome.market
    if len(market.groups) == 1:
        return f"Filled: {outcome.matched:,} of {counted(market.seats, 'seat')}"
    whose = f"Group {market.groups[m]} has"
    if ends := extremes(shares):
        low, high = (rough_percent(shares[each]) for each in ends)
        return (
            f"{whose} from {low} of the seats at {authority_named(ends[0])} to {high} at "
            f"{authority_named(ends[1])}"
        )
    name, share = next(iter(shares.items()))
    where = "every authority" if len(shares) > 1 else authority_named(name)
    return f"{whose} {rough_percent(share)} of the seats at {where}"


def _stacked_groups(
    ax: Axes, groups: tuple[str, ...], counts: Ints, first: int
) -> list[tuple[str, Artist]]:
    """A bar for each row of `counts`, and the groups' keys from left to right."""
    stack = [first, *(m for m in range(len(groups)) if m != first)]
    starts = np.empty_like(counts)
    starts[:, stack] = counts[:, stack].cumsum(axis=1) - counts[:, stack]
    for m in range(len(groups)):
        ax.barh(range(len(counts)), counts[:, m], _BAR, starts[:, m], **group_fill(m))
    keys = group_keys(groups)
    return [keys[m] for m in stack] if len(groups) > 1 else []


def _seats_by_stage(ax: Axes, history: History, counts: Ints, title: str) -> Axes:
    """The running total of seats filled, where there are too many authorities to name."""
    market, records = history.market, history.stage_records
    played = counts[: records[-1].stage if records else 0]
    filled = np.vstack([np.zeros(len(market.groups)), played]).cumsum(axis=0)
    for m, area in enumerate(ax.stackplot(np.arange(len(filled)), filled.T)):
        area.set(**group_fill(m))
    ax.set(xlim=(0, len(counts)), ylim=(0, min(market.seats, len(market.applicants)) or 1))
    return finish(ax, title, "stage", "seats filled so far", group_keys(market.groups))


def _share_histogram(
    ax: Axes | None, market: Market, m: int, shares: dict[str, float], targets: Floats, title: str
) -> Axes:
    """One group's share, where there are too many authorities to name."""
    if not extremes(shares):
        return in_place_of_data(ax, "Seats filled", f"{title}.")
    ax, keys = new_axes(ax), []
    ax.hist(list(shares.values()), np.linspace(-0.025, 1.025, 22).tolist(), color=group_colour(m))
    if len(given := np.unique(targets[~np.isnan(targets)])) == 1:
        ax.axvline(given[0], color=INK, linestyle="--", linewidth=1.2)
        keys.append(("target", line_key(style="--")))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    what = f"that go to {market.groups[m]}" if len(market.groups) > 1 else "that are filled"
    return finish(ax, title, f"share of an authority's seats {what}", "authorities", keys)


@checked
def plot_ranks(outcome: Outcome, ax: Axes | None = None) -> Axes:
    """Plot how far down their lists the applicants of each group ended.

    Each group has a bar, with its number of applicants beside its name. The bar is split into
    those who got their first, second, third or a lower choice, and those who got no seat.

    Args:
        outcome: What `match` or `run` returns.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50), ms.Merit())
        >>> ax = ms.plots.plot_ranks(ms.match(town))
        >>> print(ax.get_title("left"))
        34% of group A got their first choice, against 64% of group B
    """
    market, lowest = outcome.market, len(_CHOICES)
    # For each applicant, an index into `_CHOICES`, or one past its end for no seat.
    ended = outcome.assignment["rank"].clip(upper=lowest).fillna(lowest + 1).to_numpy(int) - 1
    if not outcome.matched or not ended.any():
        words = "Everyone got their first choice." if outcome.matched else "Nobody got a seat."
        return in_place_of_data(ax, "What applicants got", words)
    counts = np.zeros((len(market.groups), lowest + 1))
    np.add.at(counts, (market.group, ended), 1)
    sizes = counts.sum(axis=1)
    shares = counts / sizes.clip(min=1)[:, None]
    names = [f"{group} ({size:,.0f})" for group, size in zip(market.groups, sizes, strict=True)]
    ax, keys = new_axes(ax, style.height_for(names)), []
    starts, least_labelled = shares.cumsum(axis=1) - shares, 0.17 if style.is_narrow() else 0.08
    for k, (name, colour, ink) in enumerate([*_CHOICES, ("no seat", NO_SEAT, "white")]):
        if counts[:, k].any():
            bars = ax.barh(range(len(names)), shares[:, k], _BAR, starts[:, k], color=colour)
            labels = [
                rough_percent(each) if each >= least_labelled else "" for each in shares[:, k]
            ]
            ax.bar_label(bars, labels, label_type="center", color=ink, fontsize=style.SMALL_SIZE)
            keys.append((name, Patch(color=colour)))
    ax.set(xlim=(0, 1), xticks=[0, 0.5, 1])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.name_rows(ax, names)
    firsts = {market.groups[m]: shares[m, 0] for m in np.flatnonzero(sizes)}
    title = _who_got_first_choices(firsts, outcome._standings[0].group)
    return finish(ax, title, "share of the group's applicants", "", keys)


def _who_got_first_choices(shares: dict[str, float], first: str) -> str:
    if ends := extremes(shares, first):
        one, other = (f"{rough_percent(shares[group])} of group {group}" for group in ends)
        return f"{capitalised(one)} got their first choice, against {other}"
    who = "each group" if len(shares) > 1 else "applicants"
    return f"{capitalised(rough_percent(max(shares.values())))} of {who} got their first choice"
