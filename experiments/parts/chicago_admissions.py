"""The estimated APM, and whom it admits from the synthetic cohorts of the Chicago experiment."""

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import market_sim as ms
from market_sim.viz.colours import group_colour

from harness import GREY, INK, Experiment, canvas, colour, in_percent, over_seeds
from parts import chicago_cohorts as facts
from parts.chicago_cohorts import SEATS, TIERS, estimate_of, objective, study_of

RESERVES, APM = "17.5% reserves", "APM"


def boosts_at(aim: ms.Target, shares: np.ndarray) -> np.ndarray:
    """What APM adds to a score, read between the seats on either side of each share."""
    by_seat = ms.APM(aim).boosts(TIERS, SEATS, SEATS)[0]
    return np.interp(shares, (np.arange(SEATS) + 0.5) / SEATS, by_seat)


def draw_boosts(x: Experiment, seeds: list[int]) -> None:
    """The paper's figure of the estimated optimal APM."""
    paper = objective(facts.WEIGHT, facts.CURVATURE)
    x.near(
        "At the paper's estimates, APM's boosts at shares 0.10, 0.179 and 0.407 are the slopes of "
        "its objective",
        [53.82, 23.46, -56.61],
        boosts_at(paper, np.array([0.1, 0.179, 0.407])),
        0.01,
    )
    ax, shares = canvas(), np.linspace(0.1, 0.45, 100)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.axvline(0.25, color=GREY, linewidth=0.8, linestyle=":")
    aims = [estimate_of(seed).objective for seed in seeds]
    for aim in aims:
        label = "synthetic cohorts, one line a seed" if aim is aims[0] else None
        boosts = boosts_at(aim, shares)
        ax.plot(shares, boosts, color=colour(APM), alpha=0.4, linewidth=0.8, label=label)
    ax.plot(shares, boosts_at(paper, shares), "--", color="#d55e00", label="the paper")
    title = "The estimated APM's boost falls almost in a straight line"
    ms.plots.finish(
        ax, title, "share of the seats that the tier has filled", "boost (points of 900)"
    )
    weight, curvature = np.mean([(aim.weight, aim.curvature) for aim in aims], axis=0)
    x.figure(
        "boosts",
        ax,
        f"Not fitted: the synthetic cohorts give a weight of {weight:.0f} and a curvature of "
        f"{curvature:.2f}, where the paper has {facts.WEIGHT} and {facts.CURVATURE}.",
    )


def admissions(seed) -> pd.DataFrame:
    study, rows = study_of(seed), []
    for name, rule in {RESERVES: study.rule, APM: ms.APM(estimate_of(seed).objective)}.items():
        for year in study.cohorts:
            admitted = study.admit(rule, year)
            for m, tier in enumerate(study.groups):
                scores = admitted.scores[admitted.groups == m]
                rows.append(
                    (seed, name, tier, year, len(scores) / SEATS, scores.mean(), min(scores))
                )
    columns = ["seed", "rule", "tier", "year", "share", "mean_score", "cutoff"]
    return pd.DataFrame(rows, columns=columns)


def compare_admissions(x: Experiment, seeds: list[int]) -> None:
    """The paper's table of cutoffs, and its figure of admissions by tier and year."""
    found = x.rows("admissions", admissions, [(seed,) for seed in seeds])
    table = over_seeds(found, ["rule", "tier", "year"], "share", "mean_score", "cutoff")
    x.table("admissions", table)
    give_cutoffs(x, found)

    # How far a tier's share follows its year: the published cutoff is high when it scores well.
    lowest = found[found.tier == "T1"]
    strength = lowest.year.map({year: each[0] for year, each in facts.CUTOFFS.items()})
    slopes = lowest.groupby(["rule", "seed"]).share.agg(
        lambda shares: 10 * SEATS * np.polyfit(strength[shares.index], shares, 1)[0]
    )
    x.above(
        "APM admits more of tier 1 in the years when it scores well; the fewest extra seats for "
        "10 points on its published cutoff",
        1,
        slopes[APM].min(),
    )
    x.below("Control: the reserves do not; the most extra seats", 0.3, slopes[RESERVES].max())

    seats = table.groupby(["rule", "tier"]).share.mean() * SEATS
    change = seats[APM] - seats[RESERVES]
    x.figure(
        "admissions",
        plot_admissions(table, change),
        "Synthetic cohorts; a point is one tier in one year, as a mean over seeds. Against the "
        "reserves, APM changes the seats of tiers 1 to 4 by "
        f"{', '.join(f'{each:+.0f}' for each in change)} of {SEATS}. The paper too has fewer of "
        f"tiers 1 and 4 and more of tier 3. Tier 1 gets {slopes[APM].mean():.1f} more seats for "
        f"each 10 points on its published cutoff, against {slopes[RESERVES].mean():z.1f} under the "
        "reserves.",
    )


def give_cutoffs(x: Experiment, found: pd.DataFrame) -> None:
    published = pd.DataFrame(facts.CUTOFFS, index=TIERS).rename_axis(index="tier", columns="year")
    by_seed = found[found.rule == RESERVES].pivot(index=["tier", "year"], columns="seed")["cutoff"]
    error = by_seed.sub(published.stack(), axis=0).abs().max(axis=None)
    x.below("By construction: the largest error in the 20 fitted cutoffs", 0.01, error)
    ours = found.pivot_table("cutoff", ["rule", "tier"], "year").round(1)
    parts = {
        "published": published,
        "synthetic, reserves (fitted)": ours.loc[RESERVES],
        "synthetic, APM": ours.loc[APM],
    }
    x.table(
        "cutoffs",
        pd.concat(parts, names=["cutoffs"]).reset_index(),
        "The lowest score admitted from each tier. The synthetic cohorts were built to give the "
        "published cutoffs under the reserves. APM's are means over seeds, and were not fitted.",
    )


def plot_admissions(table: pd.DataFrame, change: pd.Series):
    ax, keys = canvas(), {}
    ax.axhline(0.25, color=GREY, linewidth=0.8, linestyle=":")
    for m, (tier, rows) in enumerate(table.groupby("tier")):
        tint = group_colour(m)
        before, after = (rows[rows.rule == rule] for rule in (RESERVES, APM))
        pairs = [[before[column], after[column]] for column in ("mean_score", "share")]
        ax.plot(*pairs, color=tint, linewidth=0.6, alpha=0.5)
        ax.plot(before.mean_score, before.share, "s", color=tint, markerfacecolor="white", ms=5)
        ax.plot(after.mean_score, after.share, "o", color=tint, ms=5)
        for row in after.itertuples() if tier in ("T1", "T3") else ():  # the others are crowded
            place = row.mean_score, row.share
            ax.annotate(row.year, place, (4, -2), textcoords="offset points", size=7, color=tint)
        keys[f"tier {tier[1]}"] = Patch(color=tint)
    keys[RESERVES] = Line2D([], [], color=INK, marker="s", markerfacecolor="white", linestyle="")
    keys[APM] = Line2D([], [], color=INK, marker="o", linestyle="")
    keys["the same year"] = Line2D([], [], color=GREY, linewidth=0.6)
    in_percent(ax)
    title = f"APM admits more of tier {change.idxmax()[1]} and fewer of tier {change.idxmin()[1]}"
    xlabel = "mean score of those admitted (synthetic cohorts)"
    return ms.plots.finish(ax, title, xlabel, "share of the seats", keys)
