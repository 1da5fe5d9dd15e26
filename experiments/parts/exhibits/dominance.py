"""The exhibits of `dominance`."""

import numpy as np
import pandas as pd

from market_sim.viz.style import name_rows

from harness import Experiment, or_none, over_seeds, with_interval
from parts.drawing import INK, band, canvas, colour, finish, in_percent, note


def deviations(x: Experiment, tuned: pd.DataFrame, names: dict[str, str], rounding: float) -> None:
    means = over_seeds(tuned, ["rival", "applicants"], "gain")
    behaviours = sorted(means.applicants.unique())
    ax = canvas(4.0)
    for at, (rule, name) in enumerate(names.items()):
        rows = means[means.rival == rule].set_index("applicants").reindex(behaviours)
        losses, margins = -rows.gain.to_numpy(), rows.gain_ci.fillna(0).to_numpy()
        heights = np.arange(len(rows)) + 0.28 * (at - 1)
        ax.barh(heights, losses, 0.25, xerr=margins, color=colour(rule), ecolor=INK)
        note(ax, name, (losses[0] + margins[0], heights[0]), colour(rule), (6, 0))
    name_rows(ax, [f"{behaviour} applicants" for behaviour in behaviours])

    gained, lost = (tuned.gain > rounding).sum(), (tuned.gain < -rounding).sum()
    counts = f"gained in {or_none(gained)} of {len(tuned):,} tries, and lost in {lost:,}"
    overall = over_seeds(tuned, "rival", "gain").assign(gain=lambda rows: -rows.gain)
    least, most = overall.loc[overall.gain.idxmin()], overall.loc[overall.gain.idxmax()]
    x.figure(
        "deviations",
        finish(
            ax,
            f"An authority that left APM {counts}",
            "mean value lost by leaving APM (points per seat)",
        ),
        "One authority leaves APM for a tuned rule, and the season is played again. We vary the "
        "order, the others' rules and the applicants' behaviour, down to mere guessing. That gives "
        f"{tuned.pool.nunique():,} distinct contested pools. The mean loss runs from "
        f"{with_interval(least, 'gain')} points per seat ({names[least.rival]}) to "
        f"{with_interval(most, 'gain')} ({names[most.rival]}). An authority moves once, after its "
        "applicants, so the result comes down to APM being best on whatever pool the game brings.",
    )
    x.headline = (
        "With everyone else's strategy held fixed, an authority that left APM for a bonus or a "
        f"quota tuned to suit it {counts}."
    )


def rivals(x: Experiment, uncontested: float, large: int, small: int) -> None:
    x.show(
        "by_rival",
        f"The table counts the tries for each rule. The tuned rules play in markets of {large} "
        f"applicants. Brute force, and the near miss that boosts by u′, play in markets of "
        f"{small}. In {uncontested:.0%} of games the pool was not contested, and those are left "
        "out. The last column counts the tries that also moved applicants whom the authority "
        "admitted under neither rule.",
        rival="Rule in place of APM",
        pools="Tries",
        gains="Gained",
        loses="Lost",
        mean_gain=("Mean gain (points per seat)", ".3f"),
        largest_gain=("Largest gain", ".3f"),
        moves_others="Moved others",
    )


def commitment(x: Experiment, gains: pd.DataFrame) -> None:
    ax, shade = canvas(), colour("quota")
    best, first = gains.loc[gains.gain.idxmax()], gains.iloc[0]
    ax.axhline(0, color=colour("APM"), linewidth=1.2, label="APM")
    band(ax, gains, "share", "gain", None, shade)
    band(ax, gains, "share", "unannounced", None, shade, "s--")
    note(ax, "an announced quota: applicants react", (best.share, best.gain), shade, (0, 7))
    note(ax, "the same quota, unannounced", (first.share, first.unannounced), shade, (14, 0))
    ax.margins(y=0.12)
    in_percent(ax.xaxis)
    title = "What a quota gains over APM, announced and unannounced"
    if best.gain > 0 and gains.unannounced.max() < 1e-9:
        title = "Here a quota beats APM only if applicants react to it, and then by "
        title += f"{best.gain:.4f} points per seat at most"
    across = "share of the seats for the group that prefers this authority"
    x.figure(
        "commitment",
        finish(ax, title, across, "gain over APM (points per seat)"),
        "The result above holds everyone else fixed. Here one of two authorities announces a "
        "quota that divides all its seats between the groups, and applicants react to it. Giving "
        f"{best.share:.1%} of them to the group that prefers it then gains "
        f"{best.gain:.5f} points per seat over APM. Unannounced, the same quota loses "
        f"{-best.unannounced:.5f}.",
    )
