"""The exhibits of `inefficiency`."""

import pandas as pd

import market_sim as ms

from harness import Experiment, with_interval
from parts.drawing import INK, band, canvas, colour, finish, note

# All three lines are about APM-Q, so they are shades of its green.
TASTES = {
    0: ("groups' tastes alike", "#7cbf6b"),
    0.5: ("tastes half apart", colour("APM-Q")),
    1: ("tastes apart", "#06331a"),
}
# Each measure's title, its axis, its caption's opening, and its format.
MEASURES = {
    "loss": (
        "APM-Q adds {alike:.2f} points per seat where objectives and tastes are alike, and "
        "{both:.2f} where both differ",
        "APM-Q's gain (points per seat)",
        "APM-Q's gain in points per seat",
        ".3f",
    ),
    "ranks_lost": (
        "APM-Q moves applicants {tastes:z.2f} places down their list where only the groups' tastes "
        "differ, and {objectives:z.2f} where only the objectives do",
        "places lost on an applicant's list, on average",
        "the rise in the mean rank",
        "z.3f",
    ),
    "blocking_pairs": (
        "APM-Q leaves {alike:,.0f} blocking pairs where objectives and tastes are alike, and "
        "{both:,.0f} where both differ",
        "blocking pairs under APM-Q",
        "the number of blocking pairs",
        ",.0f",
    ),
}
# The extreme settings, as how far the objectives diverge and how far the tastes do.
CORNERS = {"alike": (0, 0), "objectives": (1, 0), "tastes": (0, 1), "both": (1, 1)}


def example(x: Experiment, limit: dict[str, float], size: int) -> None:
    x.show(
        "example",
        "In the paper's example there are two authorities, and each group prefers the one that "
        "values it less. The shares are those of the group that the first authority values more. "
        "Values and the gain are in points per seat.",
        **{
            "market": ("Market", {f"{size:,} agents": f"{size:,} applicants"}),
            "APM share": ("Share under APM", ".1%"),
            "APM-Q share": ("Share under APM-Q", ".1%"),
            "APM value": ("Value under APM", ".4f"),
            "APM-Q value": ("Value under APM-Q", ".4f"),
            "gain": ("APM-Q's gain", ".4f"),
        },
    )
    x.headline = (
        f"In the paper's example they get {limit['APM value']:.4f} points per seat, against "
        f"{limit['APM-Q value']:.4f} under APM-Q, a central plan that fixes how many of each group "
        "go where."
    )


def divergence(x: Experiment, means: pd.DataFrame, size: int) -> None:
    at = means.set_index(["objectives", "tastes"])
    across = "how much the objectives differ\n(standard deviation of the log of their weights)"
    for measure, (title, up, words, form) in MEASURES.items():
        ax = canvas()
        for tastes, rows in means.groupby("tastes"):
            band(ax, rows, "objectives", measure, *TASTES[tastes])
        title = title.format(**{name: at[measure][where] for name, where in CORNERS.items()})
        alike, objectives, tastes, both = (
            with_interval(at.loc[where], measure, form) for where in CORNERS.values()
        )
        x.figure(
            measure,
            finish(ax, title, across, up),
            f"In synthetic cities of {size:,} applicants, {words} is {alike} when objectives and "
            f"tastes are alike. It is {objectives} when only the objectives differ, {tastes} when "
            f"only the tastes do, and {both} when both do.",
        )


def authorities(x: Experiment, comparison: ms.Comparison) -> None:
    values = comparison.by_authority.pivot(index="authority", columns="rule", values="value")
    gains = values["APM-Q"] - values["APM"]
    losers = (gains < -1e-9 * gains.abs().max()).sum()
    title = (
        f"APM-Q adds {gains.sum():,.0f} points in all, and {losers} of the {len(gains)} "
        "authorities lose by it"
    )
    ax = canvas(3.2)
    seats = pd.Series(comparison.market.capacity, comparison.market.authorities)
    per_seat = (gains / seats).sort_values()
    ax.barh(per_seat.index, per_seat, 0.65, color=colour("APM-Q"))
    for row, gain in enumerate(per_seat):
        words = f"{gain:+z.2f}".replace("-", "−")
        note(ax, words, (gain, row), INK, (5 if gain >= 0 else -5, 0))
    ax.axvline(0, color=colour("APM"), linewidth=1.2)
    ax.use_sticky_edges = False
    ax.margins(x=0.12)
    x.figure(
        "authorities",
        finish(ax, title, "APM-Q's gain over APM (points per seat)"),
        "This is one city in which both the objectives and the tastes differ. APM-Q seeks the "
        "highest total value, and makes no promise to any one authority.",
    )
