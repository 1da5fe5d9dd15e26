"""Pictures of one matching, and of the game that led to it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.play import History, Run
from market_sim.arrays import Ints
from market_sim.market import Market
from market_sim.viz import style
from market_sim.viz.colours import GREY, INK, group_colour
from market_sim.viz.style import finish, group_keys, line_key, new_axes

_MOST_RANKS = 6
_MOST_GROUPS = 8


def plot_seats(result: Outcome | History, ax: Axes | None = None) -> Axes:
    """Seats filled, by authority and group. For a game: stage by stage, in its latest season."""
    market = result.market
    if isinstance(result, Run | History):
        order, records = list(result.order), result.stage_records
        played = records[-records[-1].stage :] if records else []
        counts = np.zeros((len(order), len(market.groups)), int)
        counts[: len(played)] = np.reshape(
            [each.admitted for each in played], (-1, counts.shape[1])
        )
        season = played[-1].season if played else 1
        title = f"Seats filled in season {season}, after stage {len(played)} of {len(order)}"
        if len(order) > style.MOST_NAMED:
            return _seats_so_far(new_axes(ax), market, counts[: len(played)], title)
        side = "authority, in order of admission"
    else:
        order, counts = list(range(len(market.authorities))), result.counts
        if len(order) > style.MOST_NAMED:
            return _share_histogram(new_axes(ax), market, counts)
        title, side = "Seats filled", "authority"
    names = [market.authorities[c] for c in order]
    ax = new_axes(ax, style.height_for(names))
    rows, starts = np.arange(len(order)), counts.cumsum(axis=1) - counts
    for m in range(len(market.groups)):
        ax.barh(rows, counts[:, m], 0.72, starts[:, m], color=group_colour(m))
    capacity = market.capacity[order].clip(max=len(market.applicants))
    ax.barh(rows, capacity, 0.72, fill=False, edgecolor=GREY, linewidth=0.7)
    style.name_rows(ax, names)
    style.whole_ticks(ax)
    keys = [*group_keys(market.groups), ("empty", Patch(fill=False, edgecolor=GREY))]
    return finish(ax, title, "seats", side, keys)


def _seats_so_far(ax: Axes, market: Market, counts: Ints, title: str) -> Axes:
    filled = np.vstack([np.zeros(len(market.groups)), counts]).cumsum(axis=0)
    colours = [group_colour(m) for m in range(len(market.groups))]
    ax.stackplot(np.arange(len(filled)), filled.T, colors=colours)
    ax.set(
        xlim=(0, len(market.authorities)), ylim=(0, min(market.seats, len(market.applicants)) or 1)
    )
    return finish(ax, title, "stage", "seats filled so far", group_keys(market.groups))


def _share_histogram(ax: Axes, market: Market, counts: Ints) -> Axes:
    classes = counts[counts.any(axis=1)]
    for m, share in enumerate((classes / classes.sum(axis=1, keepdims=True)).T):
        ax.stairs(*np.histogram(share, 40, (0, 1)), color=group_colour(m), linewidth=1.6)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    title = f"Group shares across {len(counts):,} authorities"
    return finish(
        ax, title, "share of an authority's class", "authorities", group_keys(market.groups)
    )


def plot_ranks(outcome: Outcome, ax: Axes | None = None) -> Axes:
    """How far down their lists the applicants of each group ended."""
    ax, market, table = new_axes(ax), outcome.market, outcome.assignment
    last = int(min(market.rank.max(initial=1), _MOST_RANKS))
    ended = table["rank"].clip(upper=last).fillna(last + 1).to_numpy(int)
    width = 0.8 / len(market.groups)
    for m in range(len(market.groups)):
        found = np.bincount(ended[market.group == m], minlength=last + 2)[1:]
        x = np.arange(last + 1) - 0.4 + width * (m + 0.5)
        ax.bar(x, found / max(found.sum(), 1), width, color=group_colour(m))
    lowest = f"{last} or lower" if market.rank.max(initial=1) > last else str(last)
    ax.set_xticks(range(last + 1), [*map(str, range(1, last)), lowest, "no seat"])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    xlabel = "rank of the seat on the applicant's list"
    return finish(
        ax, "What applicants got", xlabel, "share of the group", group_keys(market.groups)
    )


def plot_blocking(run: Run | History, ax: Axes | None = None) -> Axes:
    """Blocking pairs, and the distance from the stable matching, after each season."""
    ax, records = new_axes(ax), run.season_records
    seasons, dot = [each.season for each in records], "o" if len(records) <= 60 else ""
    for label, values, colour, line in [
        ("blocking pairs", [each.blocking_pairs for each in records], INK, "-"),
        (
            "applicants away from their stable match",
            [each.distance for each in records],
            GREY,
            "--",
        ),
    ]:
        ax.plot(seasons, values, line, color=colour, marker=dot, ms=4, label=label, clip_on=False)
    ax.set(xlim=(0.5, max(len(records), 2) + 0.5), ylim=(0, max(ax.get_ylim()[1], 1)))
    style.whole_ticks(ax)
    return finish(ax, "Distance from stability", "season", "pairs or applicants")


def plot_cutoffs(
    run: Run | History, ax: Axes | None = None, *, authority: str | None = None
) -> Axes:
    """One authority's believed and actual cutoffs by season, against the stable ones.

    By default it is the authority whose cutoffs strayed furthest from the stable ones.
    """
    ax, market, stable = new_axes(ax), run.market, run.stable.thresholds
    c = _most_astray(run) if authority is None else market.authority_index(authority)
    title = f"Cutoffs at authority {market.authorities[c]}"
    reads_columns = not run.stable.scenario._goes_by_score(c)
    if reads_columns and np.isposinf(stable[c]).all():
        style.say(ax, "No seat here goes by score alone.")
        return finish(ax, title, "", "")
    scores = market.score[market.listed[c]]
    high = scores.max() if len(scores) else 1.0
    low = np.full(len(market.groups), high)  # each group's lowest score here
    np.minimum.at(low, market.application_group[market.listed[c]], scores)
    actual = [each.cutoffs for each in run.stage_records if each.authority == c]
    believed = [each.believed[c] for each in run.season_records if each.believed is not None]
    if reads_columns:  # the lowest score that expects a seat may then rest on a column
        believed = []
    groups = market.groups[:_MOST_GROUPS]
    for m in range(len(groups)):
        ax.axhline(
            np.clip(stable[c, m], low[m], high), color=group_colour(m), linewidth=5, alpha=0.22
        )
        for series, line in (actual, ".-"), (believed, ":"):
            values = np.clip([each[m] for each in series], low[m], high)
            ax.plot(np.arange(len(series)) + 1, values, line, color=group_colour(m), ms=4)
    seen = np.clip([stable[c], *actual, *believed[1:]], low, high)  # first beliefs are extreme
    margin = 0.1 * (np.ptp(seen) or high - low.min() or 1)
    ax.set(xlim=(0.5, max(len(actual), 2) + 0.5), ylim=(seen.min() - margin, seen.max() + margin))
    style.whole_ticks(ax)
    keys = [*group_keys(groups), ("actual", line_key(marker="."))]
    keys += [("believed", line_key(style=":"))] if believed else []
    keys += [("stable", Patch(color=INK, alpha=0.22))]
    return finish(
        ax,
        title,
        "season",
        "entry threshold (points)",
        keys,
    )


def _most_astray(run: Run | History) -> int:
    """Authorities that have a free seat in the stable matching come last."""
    stable = run.stable.thresholds
    astray = np.where(np.isfinite(stable).all(axis=1), 0.0, -np.inf)
    for record in run.stage_records[: 3 * len(run.order)]:
        finite = np.isfinite(record.cutoffs) & np.isfinite(stable[record.authority])
        astray[record.authority] += np.abs(
            record.cutoffs[finite] - stable[record.authority, finite]
        ).sum()
    return int(astray.argmax())
