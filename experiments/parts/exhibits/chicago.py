"""The exhibits of `chicago` on the estimate, and on whom APM would admit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

import market_sim as ms
from market_sim.analysis.words import joined
from market_sim.viz.charts.estimate import plot_gain_split
from market_sim.viz.colours import group_colour

from harness import Experiment, with_interval
from parts import chicago_cohorts as facts
from parts.drawing import GREY, INK, PAPER, canvas, colour, finish, in_percent, note, zero_line


def beside_the_paper(x: Experiment, means: pd.DataFrame) -> None:
    gain, resizing, left_out, misfit = (
        means.loc[name]
        for name in (
            "APM's gain",
            "of which resizing",
            "of which resizing, on years left out",
            "moments left unexplained",
        )
    )

    def ours(row: pd.Series) -> str:
        return with_interval(row, "synthetic", ".2f")

    x.show(
        "beside_the_paper",
        f"On the synthetic cohorts APM adds {ours(gain)} points per seat, where the paper has "
        f"{gain.paper}. But resizing the fixed reserves gets {ours(resizing)} of that, or "
        f"{ours(left_out)} on years left out, and only the rest needs adapting. The fit leaves "
        f"{misfit.synthetic:.0%} of the moments unexplained. The cohorts were fitted to 20 cutoffs "
        "and to the rows so marked, and nothing else. Values, losses and gains are in points "
        "per seat, and shares are fractions of 1.",
        figure="Quantity",
        paper="The paper",
        synthetic="Synthetic cohorts",
        seeds="Seeds in which it is identified",
        fitted="Fitted",
    )
    x.headline = (
        "On synthetic applicants fitted to a Chicago school's published figures, and under the "
        f"paper's objective, APM adds {gain.synthetic:.1f} points per seat. Fixed reserves of "
        f"better sizes get {resizing.synthetic:.1f} of that, or {left_out.synthetic:.1f} on years "
        f"left out of their tuning. But that objective leaves {misfit.synthetic:.0%} of the "
        "evidence from the reserves unexplained."
    )


def one_estimate(x: Experiment, result: ms.Estimate) -> None:
    figures = result.intervals.set_index("figure")

    def figure(name: str, form: str = ".2f") -> str:
        row = figures.loc[name]
        return f"{row.estimate:{form}} ({row.low:{form}} to {row.high:{form}})"

    x.figure(
        "gain",
        _called_synthetic(plot_gain_split(result)),
        "These are the synthetic cohorts of one seed, with 95% bootstrap intervals from "
        f"{len(result.resamples):,} resamples of the {len(result.study.cohorts)} cohorts; with "
        "so few cohorts they are rough. The reserves "
        f"are best explained by a weight of {figure('weight', '.0f')} and a curvature of "
        f"{figure('curvature')}, which leave {figure('misfit', '.0%')} of the moments unexplained. "
        f"Under that objective APM would add {figure('apm_gain')} points per seat: "
        f"{figure('resizing')} from resizing and {figure('adapting')} from adapting. On years left "
        f"out, those parts are {figure('resizing_left_out')} and {figure('adapting_left_out')}.",
    )
    symmetric, below = result.fits["symmetric"], result.fits["below_only"]
    x.figure(
        "fit",
        _called_synthetic(ms.plots.plot_estimate(result)),
        "The paper's objective is symmetric: it minds a share above the target as much as one "
        f"below. On the same synthetic cohorts its misfit is {symmetric.misfit:.0%}, against "
        f"{below.misfit:.1%} for one that minds only a share below the target. With a separate "
        "weight for each side there are as many unknowns as independent moments, so a close fit is "
        "no evidence.",
    )


def _called_synthetic(ax: Axes) -> Axes:
    ax.xaxis.label.set_text(f"{ax.get_xlabel()} (synthetic cohorts)")
    return ax


def boosts(
    x: Experiment, shares: np.ndarray, ours: np.ndarray, papers: np.ndarray, aims: list[ms.Target]
) -> None:
    """`ours` has a row of boosts for each seed, and `aims` the objective that gives it."""
    ax = canvas()
    zero_line(ax)
    ax.axvline(0.25, color=GREY, linewidth=0.8, linestyle=":")
    lines = ax.plot(shares, ours.T, color=colour("APM"), alpha=0.5, linewidth=0.8)
    lines[0].set_label("synthetic cohorts")
    ax.plot(shares, papers, "--", color=PAPER, label="the paper")
    note(ax, "the target", (0.25, papers.max()), GREY, (4, 0))
    in_percent(ax.xaxis)
    first, last = (f"{each:+.0f}".replace("-", "−") for each in ours.mean(axis=0)[[0, -1]])
    title = (
        f"The estimated APM's boost goes from {first} points for a tier with {shares[0]:.0%} of "
        f"the seats to {last} for one with {shares[-1]:.0%}"
    )
    weight, curvature = np.mean([(aim.weight, aim.curvature) for aim in aims], axis=0)
    across = "share of the seats that the tier has filled"
    x.figure(
        "boosts",
        finish(ax, title, across, "boost (points, on a score out of 900)"),
        "Past its target a tier's boost is negative. There is one thin line for each seed. The "
        f"synthetic cohorts give a weight of {weight:.0f} and a curvature of {curvature:.2f}, "
        f"where the paper has {facts.WEIGHT} and {facts.CURVATURE}. They were not fitted.",
    )


def admissions(x: Experiment, table: pd.DataFrame, slopes: pd.Series, reserves: str) -> None:
    """`reserves` names today's rule in `table` and `slopes`."""
    seats = table.groupby(["rule", "tier"]).share.mean() * facts.SEATS
    change = seats["APM"] - seats[reserves]
    ax = canvas(4.0)
    ax.axhline(0.25, color=GREY, linewidth=0.8, linestyle=":")
    note(ax, "the target", (table.mean_score.min(), 0.25), GREY, (1, 3))
    for m, (tier, rows) in enumerate(table.groupby("tier")):
        tint = group_colour(m)
        before, after = (rows[rows.rule == rule] for rule in (reserves, "APM"))
        pairs = [[before[column], after[column]] for column in ("mean_score", "share")]
        ax.plot(*pairs, color=tint, linewidth=0.7, alpha=0.6)
        ax.plot(before.mean_score, before.share, "s", color=tint, markerfacecolor="white", ms=5)
        ax.plot(after.mean_score, after.share, "o", color=tint, ms=5)
        corner = rows.mean_score.min(), rows.share.max()
        words = f"tier {tier[1]}: {change[tier]:+.0f} seats".replace("-", "−")
        note(ax, words, corner, tint, (1, 6) if tier == "T1" else (-3, 3))
    ax.margins(y=0.08)
    in_percent(ax.yaxis)
    mark = {"color": INK, "linestyle": "", "markersize": 5}
    keys = {
        f"under the {reserves}": Line2D([], [], marker="s", markerfacecolor="white", **mark),
        "the same year under APM": Line2D([], [], marker="o", **mark),
    }
    title = (
        f"APM gives tier {change.idxmax()[1]} about {change.max():.0f} more seats a year than the "
        f"reserves do,\nand tier {change.idxmin()[1]} about {-change.min():.0f} fewer"
    )
    across = "mean score of those admitted (synthetic cohorts)"
    x.figure(
        "admissions",
        ms.plots.finish(ax, title, across, "share of the seats", keys),
        "A point is one tier in one year, as a mean over seeds. APM changes the seats of tiers 1 "
        f"to 4 by {joined([f'{each:+.0f}' for each in change])}, of {facts.SEATS}. The paper has "
        "fewer of tiers 1 and 4 and more of tier 3. For each 10 points on its published cutoff, "
        f"tier 1 gets {slopes['APM'].mean():.1f} more seats under APM, and "
        f"{slopes[reserves].mean():z.1f} more under the reserves.",
    )
    x.show(
        "cutoffs",
        "The table gives the lowest score admitted from each tier. The synthetic cohorts were "
        "built to give the published cutoffs under the reserves. APM's are means over seeds, and "
        "were not fitted.",
        cutoffs="Cutoffs",
        tier=("Tier", {tier: tier[1] for tier in facts.TIERS}),
        **{year: (year, ".0f") for year in facts.CUTOFFS},
    )
