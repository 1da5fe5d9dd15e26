"""The exhibits of `stability_convergence` on who settles, where and how fast."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from market_sim.viz.style import SMALL_SIZE, name_rows

from harness import Experiment, or_none
from parts.drawing import (
    BEHAVIOUR_COLOURS,
    INK,
    band,
    canvas,
    finish,
    finish_panel,
    in_full,
    in_percent,
    note,
    two_panels,
)

ENDINGS = {
    "applicants": "Applicants",
    "runs": "Runs",
    "stable": "Stable",
    "blocked": "Stopped with blocking pairs",
    "cycling": "Cycling",
    "unfinished": "Still changing",
    "applicant_optimal": "Applicant-optimal",
    "median_seasons": "Median seasons to stop",
}


def paths(x: Experiment, means: pd.DataFrame, learners: list[str], measure: str, what: str) -> None:
    ax = canvas()
    labels = {"aiming": "aiming", "myopic": "myopic", **dict.fromkeys(learners)}
    labels[learners[0]] = "learning, from three first beliefs"  # one label serves the three lines
    for name, label in labels.items():
        shade = BEHAVIOUR_COLOURS[name.split(",")[0]]
        band(ax, means[means.applicants == name], "season", measure, label, shade, "-")
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set_ylim(-0.1, 1.5 * means[measure].max())
    in_full(ax.yaxis)
    level = means.pivot(index="season", columns="applicants", values=measure)
    first, last = level.iloc[0], level.iloc[-1]
    title = (
        f"After {last.name} seasons, learning leaves {or_none(last[learners].mean(), ',.1f')} "
        f"{what} on average, aiming {or_none(last.aiming, ',.1f')}, and taking the first offer "
        f"{last.myopic:,.0f}"
    )
    x.figure(
        measure,
        finish(ax, title, "season", f"{what}\n(log scale above 1)"),
        f"In the first season there are {first[learners].mean():,.0f} {what} on average with "
        f"learning applicants, {first.aiming:,.0f} with aiming ones and {first.myopic:,.0f} with "
        "myopic ones. The learners' three lines start from optimistic, pessimistic and random "
        "beliefs about the cutoffs.",
    )


def endings(x: Experiment, size: int, most: int) -> None:
    x.show(
        "settling",
        f"The table shows how those runs end within {most} seasons. Each market has {size:,} "
        "applicants, 8 authorities and seats for 60%. Learners usually correct their beliefs by a "
        "smaller step each season; the row with a constant step shows what happens if they do not.",
        **ENDINGS,
    )


def where_stable(x: Experiment, cells: pd.DataFrame, markets: int, size: int, most: int) -> None:
    totals = cells.groupby("applicants")[["stable", "runs"]].sum()
    tally = {kind: f"{row.stable:,} of {row.runs:,}" for kind, row in totals.iterrows()}
    title = (
        f"Aiming applicants end at a stable matching in {tally['aiming']} markets, learning ones "
        f"in {totals.stable.learning:,}, and myopic ones in {or_none(totals.stable.myopic)}"
    )
    across = "markets that end stable"
    learning = cells[cells.applicants == "learning"]
    failures = learning.assign(shown=learning.runs - learning.stable)
    caption = (
        f"We vary the number of authorities and of seats, and draw {markets} markets of {size} "
        f"applicants for each setting. Each is played in one random order for up to {most} "
        "seasons. Equilibrium applicants are handed the answer."
    )
    if failures.shown.nunique() > 1:  # otherwise the map would be of one colour
        ax, beside = two_panels(title)
        finish_panel(_stable_shares(ax, totals, tally), "All markets", across)
        heading = f"Not stable with learning, out of {markets}"
        _heat_map(beside, failures, "learning", failures.shown.max(), heading)
        worst = failures.loc[failures.shown.idxmax()]
        caption += (
            f" Learning applicants ended stable least often with {worst.authorities} authorities "
            f"and seats for {worst.seats_per_applicant:.0%} of them: in {worst.stable} of "
            f"{worst.runs} markets."
        )
    else:
        ax = finish(_stable_shares(canvas(2.8), totals, tally), title, across)
    x.figure("map", ax, caption)
    x.show("map_totals", "The table shows how the runs in all those markets end.", **ENDINGS)
    x.headline = (
        "Those who learn, and keep a safe option, ended at a stable matching (no applicant and "
        f"authority would rather have each other) in {tally['learning']} varied markets, and those "
        f"who take the first offer in {or_none(totals.stable.myopic)}."
    )


def _stable_shares(ax: Axes, totals: pd.DataFrame, tally: dict[str, str]) -> Axes:
    shares = totals.stable / totals.runs
    ax.barh(range(len(shares)), shares, 0.65, color=shares.index.map(BEHAVIOUR_COLOURS))
    for row, (kind, share) in enumerate(shares.items()):
        note(ax, tally[kind], (share, row), INK, (5, 0))
    name_rows(ax, list(shares.index))
    ax.set(xlim=(0, 1.45), xticks=[0, 0.5, 1])
    in_percent(ax.xaxis)
    return ax


def how_fast(x: Experiment, cells: pd.DataFrame) -> None:
    cells = cells[cells.applicants.isin(["aiming", "learning"])]
    medians = cells.groupby("applicants").median_seasons
    spans = {kind: f"{each.min():g} to {each.max():g}" for kind, each in medians}
    title = (
        f"Aiming applicants settle in a median of {spans['aiming']} seasons, and learning ones in "
        f"{spans['learning']}"
    )
    for ax, (kind, rows) in zip(two_panels(title), cells.groupby("applicants"), strict=True):
        shown, heading = rows.assign(shown=rows.median_seasons), f"{kind.capitalize()} applicants"
        _heat_map(ax, shown, kind, cells.median_seasons.max(), heading)
    x.figure(
        "map_seasons",
        ax,
        "Each cell gives the median number of seasons that the same markets take to settle, "
        "among the runs that do.",
    )


def _heat_map(ax: Axes, cells: pd.DataFrame, behaviour: str, highest: float, heading: str) -> None:
    """The column `shown`, from white at 0 to the behaviour's colour at `highest`."""
    grid = cells.pivot(index="authorities", columns="seats_per_applicant", values="shown")
    shades = LinearSegmentedColormap.from_list("", ["#f7f7f7", BEHAVIOUR_COLOURS[behaviour]])
    ax.imshow(grid, shades, vmin=0, vmax=highest, origin="lower", aspect="auto")
    for (row, column), value in np.ndenumerate(grid.to_numpy()):
        ink = "white" if value > 0.75 * highest else INK
        words = "none" if np.isnan(value) else f"{value:g}"
        ax.text(column, row, words, ha="center", va="center", color=ink, fontsize=SMALL_SIZE)
    ax.set_xticks(range(grid.shape[1]), [f"{each:g}" for each in grid.columns])
    ax.set_yticks(range(len(grid)), grid.index)
    finish_panel(ax, heading, "seats per applicant", "number of authorities")
