"""The exhibits of `general_apms`."""

import numpy as np
import pandas as pd

from harness import Experiment
from parts.drawing import (
    GREEDY,
    INK,
    ONE_CASE,
    OTHER_CASE,
    canvas,
    colour,
    finish,
    in_percent,
    note,
    zero_line,
)


def kink(
    x: Experiment, shares: np.ndarray, lead: np.ndarray, smooth: np.ndarray, optimum: float
) -> None:
    """Group A's lead at each share, under the kinked objective and under a smooth one."""
    ax, below = canvas(), shares <= 0.6
    before, after = lead[below][-1], lead[~below][0]
    zero_line(ax)
    ax.plot(shares, smooth, "--", color=OTHER_CASE, label="a smooth objective")
    ax.plot(shares[below], lead[below], color=ONE_CASE)
    ax.plot(shares[~below], lead[~below], color=ONE_CASE, label="a kink at 60%")
    ax.plot(shares[below][-1], before, "o", color=ONE_CASE)
    in_percent(ax.xaxis)
    title = f"At a kink, group A's lead jumps from {before:.0f} points to {after:.0f}"
    if before > 0 > after:
        title += ", so no class leaves the groups level"
    up = "A's boosted cutoff less B's (points)"
    x.figure(
        "kink",
        finish(ax, title.replace("-", "−"), "group A's share of the seats", up),
        "At a fixed point the two groups' cutoffs are level once their boosts are added, so A's "
        "lead is zero. The paper takes the boost at a kink from the objective's slope on the left. "
        "A boost between the left and the right slope closes the gap, at the best share of "
        f"{optimum:.0%}.",
    )


def kinds(x: Experiment, seats: dict[int, int]) -> None:
    pools = " or ".join(f"{each:,} seats ({groups} groups)" for groups, each in seats.items())
    x.show(
        "kinds",
        "The table sets the best fixed point, in random synthetic states, against a direct search "
        "over the groups' shares. It also sets it against `BestClass` and score alone, on pools "
        f"with {pools}. Each gap is that of the group which differs most.",
        objective="Objective",
        states="States",
        most_fixed_points="Most fixed points in one state",
        largest_gap_to_search=("Largest gap to the search (share)", ".5%"),
        most_seats_from_best_class=("Largest gap to `BestClass` (seats)", ".1f"),
        mean_seats_from_merit=("Mean gap to score alone (seats)", ".0f"),
    )


def overlapping(x: Experiment, table: pd.DataFrame) -> None:
    ax, last, weight = canvas(), table.iloc[-1], table.weight
    ax.plot(weight, table.optimum, color=INK, linewidth=1, label="the best share")
    ax.plot(weight, table.fixed_point, "o", color=colour("APM"), label="APM's fixed point")
    ax.plot(weight, table.greedy, "x--", color=GREEDY, label="greedy choice")
    in_percent(ax.yaxis)
    title = (
        f"With overlapping groups, greedy choice can give one group {last.greedy:.0%} of the "
        f"seats where {last.optimum:.0%} is best"
    )
    up = "share of the seats for the group with both traits"
    x.figure(
        "overlapping",
        finish(ax, title, "weight on the two traits' targets", up),
        "The authority has a target for each of two traits, and one group has both. Greedy choice "
        "starts with that group, and cannot take those admissions back. At a weight of "
        f"{last.weight:.0f} it loses {last.greedy_loss:.1f} points per seat. The best share comes "
        "from a closed form.",
    )


def wrong_state(x: Experiment, table: pd.DataFrame) -> None:
    ax, shift = canvas(), table["shift"]
    ax.plot(shift, table.optimum, color=INK, linewidth=1, label="the best share")
    ax.plot(shift, table.right_state, "o", color=colour("APM"), label="APM set anew")
    ax.plot(
        shift, table.wrong_state, "x--", color=colour("APM"), label="APM set for the old scores"
    )
    in_percent(ax.yaxis)
    title = (
        f"Boosts set for the old scores give group A {table.wrong_state.mean():.0%} of the seats, "
        f"while its best share runs from {table.optimum.min():.0%} to {table.optimum.max():.0%}"
    )
    x.figure(
        "wrong_state",
        finish(ax, title, "points added to every score", "group A's share of the seats"),
        "Here the value is the log of the mean score, less a loss from missing a target. The right "
        "boosts then depend on the state, and must be set anew when the scores move. The best "
        "share comes from a direct search.",
    )


def critical_mass(x: Experiment, table: pd.DataFrame) -> None:
    ax, shade = canvas(), colour("APM")
    best, troughs = table[table.best], table[table.trough]
    peaks = table[~table.best & ~table.trough]
    ax.plot(best.weight, best.greedy_share, "--", color=GREEDY, label="greedy choice")
    ax.plot(best.weight, best.share, "o", color=shade, label="the best class (filled dots)")
    ax.plot(peaks.weight, peaks.share, "o", color=shade, markerfacecolor="none")
    ax.plot(troughs.weight, troughs.share, "v", color=shade, alpha=0.5)
    for rows, words, offset in [
        (peaks, "a lower peak in value (hollow dots)", (0, -10)),
        (troughs, "a trough in value", (-8, -2)),
    ]:
        if len(rows):
            point = rows.iloc[2 * len(rows) // 3]
            note(ax, words, (point.weight, point.share), shade, offset)
    ax.set_ylim(0, 1.05)
    in_percent(ax.yaxis)
    several = (table.groupby("weight").size() > 1).sum()
    title = (
        f"Without concavity, APM has several fixed points at {several} of {len(best)} weights, and "
        f"the worst loses up to {table.loss.max():.1f} points per seat"
    )
    across = "weight on a critical mass of group A"
    x.figure(
        "critical_mass",
        finish(ax, title, across, "group A's share of the seats"),
        "Each member of group A is worth more, the more of them are admitted. Every dot and "
        "triangle is a fixed point of the APM. Greedy choice loses up to "
        f"{table.greedy_loss.max():.1f} points per seat.",
    )
