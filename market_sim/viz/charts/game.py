"""Pictures of the game, season by season. They take a finished one, or one in progress."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from market_sim.analysis.play import History, Run
from market_sim.arguments import checked
from market_sim.arrays import Floats, Mask
from market_sim.errors import counted
from market_sim.game.records import SeasonRecord
from market_sim.markets.market import Market
from market_sim.rounding import ROUNDING
from market_sim.viz import style
from market_sim.viz.charts.marks import (
    alike,
    authority_named,
    group_line,
    in_place_of_data,
    is_constant,
    require_result,
)
from market_sim.viz.colours import INK, group_colour
from market_sim.viz.labels import label_lines
from market_sim.viz.style import finish, line_key, new_axes

if TYPE_CHECKING:
    from market_sim.analysis import play

_PAIRS, _MISPLACED = "#882255", "#44aa99"
_MOST_DOTS = 60
_MOST_BELIEFS = 3  # with more groups than this, their beliefs would bury the cutoffs
_EARLY_SEASONS = 3


@checked
def plot_blocking(run: "Run | play.History", ax: Axes | None = None) -> Axes:
    """Plot how far the game was from stability at the end of each season.

    One line counts blocking pairs: an applicant and an authority that would both rather have each
    other. The other counts misplaced applicants, who are not where the stable matching puts them.
    Lines that fall to 0 show a market that has found that matching.

    Args:
        run: What `run` returns, or the part of it that `Run.until` gives.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.

    Returns:
        The `Axes`.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_blocking(ms.run(town, applicants="learning"))
        >>> print(ax.get_title("left"))
        Misplaced applicants fell from 22 to 0 by season 2
    """
    require_result(run, Run, "plot_blocking: run")
    records = run.season_records
    pairs, misplaced = [r.blocking_pairs for r in records], [r.distance for r in records]
    if is_constant(pairs) and is_constant(misplaced):
        return in_place_of_data(ax, "Distance from stability", _in_every_season(records))
    ax, lines = new_axes(ax), []
    seasons, dot = [each.season for each in records], "o" if len(records) <= _MOST_DOTS else ""
    for name, counts, colour, dashes in [
        ("blocking pairs", pairs, _PAIRS, "-"),
        ("misplaced applicants", misplaced, _MISPLACED, "--"),
    ]:
        (line,) = ax.plot(seasons, counts, dashes, color=colour, marker=dot, ms=4, clip_on=False)
        lines.append((name, line))
    lines[0][1].set_linewidth(2.6)  # so that it shows where the two coincide
    ax.set(xlim=(0.5, len(records) + 0.5), ylim=(0, ax.get_ylim()[1]))
    style.whole_ticks(ax)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if is_constant(misplaced):
        title = f"Blocking pairs {_course(pairs)}"
    else:
        title = f"Misplaced applicants {_course(misplaced)}"
    if isinstance(run, Run) and run.cycle_length:
        title += f", in a cycle of about {run.cycle_length:,} seasons"
    return finish(ax, title, "season", "pairs or applicants", label_lines(ax, lines))


def _in_every_season(records: list[SeasonRecord]) -> str:
    """How every season ended, where all of them ended alike."""
    if not records:
        return "No season has ended yet."
    pairs, misplaced = records[0].blocking_pairs, records[0].distance
    blocked = counted(pairs, "blocking pair") if pairs else "no blocking pair"
    away = counted(misplaced, "applicant") if misplaced else "nobody"
    when = "The first season" if len(records) == 1 else "Every season"
    return f"{when} ended with {away} misplaced, and {blocked} under the rules."


def _course(counts: list[int]) -> str:
    """How a count that changes went over the seasons: 'fell from 12 to 0 by season 4'."""
    first, last = counts[0], counts[-1]
    if first == last:
        return f"moved between {min(counts):,} and {max(counts):,}"
    since = _last_stretch(np.equal(counts, last))
    return f"{'fell' if last < first else 'rose'} from {first:,} to {last:,} by season {since:,}"


def _last_stretch(holds: Mask) -> int:
    """The season, counted from 1, since which something has always held."""
    return int(np.flatnonzero(~holds).max(initial=-1)) + 2


@checked
def plot_cutoffs(
    run: "Run | play.History", ax: Axes | None = None, *, authority: str | None = None
) -> Axes:
    """Plot one authority's cutoffs, season by season, against those of the stable matching.

    A cutoff is the score with which one more applicant of a group would have got in. Each group
    has a line, and a pale band at its stable cutoff; groups with the same cutoffs share them. With
    up to three groups, dotted lines show the score that applicants believed they needed. A cutoff
    that everyone clears is drawn at the group's lowest score.

    Args:
        run: What `run` returns, or the part of it that `Run.until` gives.
        ax: The matplotlib `Axes` to draw on; by default those of a new figure.
        authority: Its name; by default one whose cutoffs strayed far from the stable ones.

    Returns:
        The `Axes`.

    Raises:
        InputError: If the authority is unknown.

    Examples:
        >>> recipe = ms.Synthetic(applicants=100, authorities=3, score_gaps={"A": -8})
        >>> town = recipe.scenario(ms.Target({"A": 0.5}, weight=50))
        >>> ax = ms.plots.plot_cutoffs(ms.run(town), authority="School 2")
        >>> print(ax.get_title("left"))
        Cutoffs at School 2 are the stable ones from season 2
    """
    require_result(run, Run, "plot_cutoffs: run")
    market = run.market
    c = _most_astray(run) if authority is None else market.authority_index(authority)
    heading = f"Cutoffs at {authority_named(market.authorities[c])}"
    stable = run.stable.thresholds[c]
    actual = np.array([each.cutoffs for each in run.stage_records if each.authority == c])
    if reason := _why_nothing_is_drawn(run, c, actual):
        return in_place_of_data(ax, heading, reason)
    ax = new_axes(ax)
    low, high = _range_of_scores(market, c)
    lines = _draw_cutoffs(ax, market.groups, actual, stable, low, high)
    keys = [*label_lines(ax, lines), ("in the stable matching", Patch(color=INK, alpha=0.22))]
    keys += _beliefs(ax, run, c, low, high)
    is_stable = _are_stable(actual, stable)
    if is_stable[-1]:
        title = f"{heading} are the stable ones from season {_last_stretch(is_stable):,}"
    else:
        title = f"{heading} differ from the stable ones in season {len(actual):,}"
    return finish(ax, title, "season", "cutoff (points)", keys)


def _draw_cutoffs(
    ax: Axes, groups: tuple[str, ...], actual: Floats, stable: Floats, low: Floats, high: float
) -> list[tuple[str, Line2D]]:
    """Draw the `actual` cutoffs (seasons, G) and the `stable` ones, kept from `low` to `high`."""
    lines, heights, seasons = [], [], np.arange(len(actual)) + 1
    for members in alike(np.vstack([stable, actual])):
        m, lowest = members[0], low[members].min()
        level, values = stable[m].clip(lowest, high), actual[:, m].clip(lowest, high)
        name, line = group_line(ax, groups, members, seasons, values)
        ax.axhline(level, color=line.get_color(), linewidth=5, alpha=0.22)
        lines.append((name, line))
        heights += [level, *values]
    margin = 0.15 * (np.ptp(heights) or high - low.min() or 1)
    ax.set_xlim(0.5, max(len(actual), 2) + 0.5)
    ax.set_ylim(min(heights) - margin, max(heights) + margin)
    style.whole_ticks(ax)
    return lines


def _why_nothing_is_drawn(run: Run | History, c: int, actual: Floats) -> str:
    """The sentence to show in place of the cutoffs of authority `c`, or '' if they say more."""
    name, stable = authority_named(run.market.authorities[c]), run.stable.thresholds[c]
    if not run.stable.scenario._goes_by_score(c) and np.isposinf(stable).all():
        return f"At {name} no score is enough by itself, so there are no cutoffs to draw."
    if not len(actual):
        return f"There are no cutoffs yet at {name}."
    if _are_stable(actual, stable).all():
        return f"At {name} the cutoffs were those of the stable matching from the first season."
    is_over = isinstance(run, Run)
    if is_over and is_constant(actual.clip(*_range_of_scores(run.market, c))):
        return f"At {name} the cutoffs had the same effect in every season."
    return ""


def _are_stable(cutoffs: Floats, stable: Floats) -> Mask:
    """Whether each row of cutoffs, one for each group, is that of the stable matching."""
    return np.asarray(np.isclose(cutoffs, stable, rtol=ROUNDING, atol=0).all(axis=1))


def _range_of_scores(market: Market, c: int) -> tuple[Floats, float]:
    """Of those who listed the authority: each group's lowest score, and the highest of all."""
    scores = market.score[market.listed[c]]
    lowest, highest = (scores.min(), scores.max()) if len(scores) else (0.0, 1.0)
    low = np.full(len(market.groups), np.inf)
    np.minimum.at(low, market.application_group[market.listed[c]], scores)
    return np.where(np.isinf(low), lowest, low), highest


def _beliefs(
    ax: Axes, run: Run | History, c: int, low: Floats, high: float
) -> list[tuple[str, Artist]]:
    """Draw the lowest score with which each group expected to get in, and return the keys."""
    believed = [each.believed[c] for each in run.season_records if each.believed is not None]
    # Under a rule that reads columns, that score may rest on a column.
    if not believed or len(low) > _MOST_BELIEFS or not run.stable.scenario._goes_by_score(c):
        return []
    keys: list[tuple[str, Artist]] = []
    for m, values in enumerate(np.clip(believed, low, high).T):
        ax.plot(np.arange(len(values)) + 1, values, ":", color=group_colour(m))
        keys.append((f"believed by {run.market.groups[m]}", line_key(group_colour(m), ":")))
    return keys


def _most_astray(run: Run | History) -> int:
    """The authority whose cutoffs were furthest from the stable ones in the early seasons.

    Among those that strayed at all, authorities that are full in the stable matching lead.
    """
    stable, count = run.stable.thresholds, len(run.order)
    if not run.stage_records:
        return run.order[0]
    places = np.array([each.authority for each in run.stage_records])
    cutoffs = np.array([each.cutoffs for each in run.stage_records])
    has_strayed = np.isin(np.arange(count), places[~_are_stable(cutoffs, stable[places])])
    is_finite = np.isfinite(cutoffs) & np.isfinite(stable[places])
    gaps = np.subtract(cutoffs, stable[places], out=np.zeros(cutoffs.shape), where=is_finite)
    early = slice(_EARLY_SEASONS * count)
    distance = np.bincount(places[early], np.abs(gaps[early]).sum(axis=1), count)
    is_full = np.asarray(np.isfinite(stable).all(axis=1))
    return max(run.order, key=lambda c: (has_strayed[c], is_full[c], distance[c]))
