"""The exhibits of `stability_convergence` on large markets, and on rules other than APM."""

import numpy as np
import pandas as pd

from market_sim.analysis.words import joined

from harness import Experiment, or_none, with_interval
from parts.drawing import (
    INK,
    ONE_CASE,
    OTHER_CASE,
    band,
    bars,
    canvas,
    colour,
    finish,
    in_full,
    in_percent,
    note,
)

RULES = {
    "merit": "score alone",
    "priority": "a tuned bonus",
    "reserves_first": "a tuned quota with reserves first",
    "open_first": "a tuned quota with open seats first",
    "APM": "APM",
}


def fixed_point(x: Experiment, gaps: dict[str, np.ndarray]) -> None:
    """`gaps` has the gap after each iteration, for each kind of scores."""
    ax = canvas()
    common, independent = (gaps[kind].clip(min=1e-12) for kind in ("common", "independent"))
    ax.semilogy(common, color=ONE_CASE)
    ax.semilogy(independent, color=OTHER_CASE)
    words = "one score for\nall authorities"
    note(ax, words, (len(common) // 3, common[len(common) // 3]), ONE_CASE, (8, 3))
    words = "a separate score\nat each authority"
    at = len(independent) // 4
    note(ax, words, (at, independent[at]), OTHER_CASE, (-4, -4))
    ax.minorticks_off()
    left = max(each[-1] for each in gaps.values())
    title = "The gap between cutoffs adjusted from the top and from the bottom"
    if left < 1e-3:
        title = "In the continuum, cutoffs adjusted from the top and from the bottom meet"
    up = "largest gap between the two sets of cutoffs (points, log scale)"
    x.figure(
        "fixed_point",
        finish(ax, title, "rounds of adjustment", up),
        "We start once from the highest cutoffs and once from the lowest, and apply the map T "
        "again and again. Every stable matching lies between the two, so if they meet there is "
        f"only one. They end at most {np.format_float_positional(left, 1, fractional=False)} "
        "points apart.",
    )


def cutoffs(x: Experiment, means: pd.DataFrame, slope: float) -> None:
    ax, small, large = canvas(), means.iloc[0], means.iloc[-1]
    band(ax, means, "applicants", "error", "APM", colour("APM"))
    band(ax, means, "applicants", "merit_error", "score alone", colour("merit"))
    root = small.error * (means.applicants / small.applicants) ** -0.5
    ax.loglog(means.applicants, root, ":", color=INK, label="1 / √applicants")
    ax.set_yticks([tick for tick in (0.1, 0.3, 1, 3) if tick > ax.get_ylim()[0]])
    in_full(ax.xaxis)
    in_full(ax.yaxis)
    title = (
        f"APM's cutoffs are {small.error:.2f} points from the continuum's with "
        f"{small.applicants:,.0f} applicants, and {large.error:.2f} with {large.applicants:,.0f}"
    )
    up = "gap to the continuum's cutoffs (points, log scale)"
    x.figure(
        "cutoffs",
        finish(ax, title, "applicants (log scale)", up),
        "The gap is a root mean square over authorities and groups. Under APM it goes as the "
        f"number of applicants to the power {slope:.2f}; the dotted line has the power −0.5. "
        "Score alone is a control, set against the same cutoffs of APM in the continuum.",
    )


def vanishing(x: Experiment, means: pd.DataFrame) -> None:
    ax, small, large = canvas(), means.iloc[0], means.iloc[-1]
    for column, words, shade in [
        ("extremes_differ", "have more than one stable match", ONE_CASE),
        ("gain_by_holding_out", "gain by holding out", OTHER_CASE),
    ]:
        band(ax, means, "applicants", column, None, shade)
        note(ax, words, (small.applicants, small[column]), shade, (10, 2))
    ax.set(xscale="log", ylim=(0, None))
    in_full(ax.xaxis)
    in_percent(ax.yaxis)
    title = (
        f"{small.extremes_differ:.2%} of applicants have more than one stable match in a market of "
        f"{small.applicants:,.0f}, and {large.extremes_differ:.4%} in one of "
        f"{large.applicants:,.0f}"
    )
    x.figure(
        "vanishing",
        finish(ax, title, "applicants (log scale)", "share of the applicants"),
        "A finite market can have several stable matchings, and an applicant can now and then gain "
        f"by holding out. The share who can is {small.gain_by_holding_out:.2%} in the smallest "
        f"markets and {large.gain_by_holding_out:.5%} in the largest.",
    )
    x.show(
        "growth",
        "The table gives the numbers behind the last two figures.",
        applicants="Applicants",
        error=("APM's gap to the continuum's cutoffs (points)", ".2f"),
        merit_error=("The same under score alone", ".2f"),
        extremes_differ=("Have more than one stable match", ".4%"),
        gain_by_holding_out=("Gain by holding out", ".4%"),
    )


def objective_blocking(x: Experiment, means: pd.DataFrame, size: int, cohorts: int) -> None:
    names = [RULES[rule] for rule in means.rule]
    ax = bars(names, means, "objectives", list(map(colour, means.rule)), ",.0f")
    in_full(ax.xaxis)
    pairs = means.set_index("rule").objectives
    tuned = pairs.drop(["merit", "APM"])
    title = (
        f"Tuned rules leave {tuned.min():,.0f} to {tuned.max():,.0f} pairs that would both gain by "
        f"a swap, and APM leaves {or_none(pairs.APM, ',.1f')}"
    )
    left = [
        f"{with_interval(row, 'objectives', ',.0f')} under {RULES[row.rule]}"
        for _, row in means.iterrows()
        if row.rule != "APM"
    ]
    x.figure(
        "objective_blocking",
        finish(ax, title, f"blocking pairs under the objectives, among {size:,} applicants"),
        f"Each authority's bonus and reserves are tuned on {cohorts} other cohorts, and applicants "
        "are then placed by deferred acceptance. The blocking pairs under the objectives number "
        f"{joined(left)}.",
    )
