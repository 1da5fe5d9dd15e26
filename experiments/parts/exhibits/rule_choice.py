"""The exhibits of `rule_choice`."""

import pandas as pd

from market_sim.viz.style import whole_ticks

from harness import Experiment, with_interval
from parts.drawing import BEHAVIOUR_COLOURS, GREY, band, canvas, finish, in_percent

EARLY_YEAR = 3


def adoption(x: Experiment, by_year: pd.DataFrame, late: pd.DataFrame, size: int) -> None:
    """`late` has the means over the last ten years, by strategy."""
    ax, years = canvas(), by_year.year.max()
    for strategy in "hindsight", "committing", "trial":
        rows = by_year[by_year.strategy == strategy]
        band(ax, rows, "year", "on_apm", strategy, BEHAVIOUR_COLOURS[strategy], "-")
    ax.axhline(0.2, color=GREY, linestyle=":", linewidth=1, label="chance")
    ax.set_ylim(0, 1.03)
    in_percent(ax.yaxis)
    whole_ticks(ax)
    hindsight = by_year[by_year.strategy == "hindsight"].set_index("year").on_apm
    found = (
        f"Of authorities that replay their past applicants, {hindsight[EARLY_YEAR]:.0%} use APM in "
        f"year {EARLY_YEAR}; of those that only try rules, {late.on_apm.trial:.0%} do in years "
        f"{years - 9} to {years}"
    )
    x.figure(
        "adoption",
        finish(ax, found, "year", "share of the authorities that use APM"),
        f"Each year brings {size:,} forecasting applicants and a 2-point shock. With hindsight, "
        f"{hindsight[2]:.0%} of the authorities use APM in year 2. In the last ten years, "
        f"{with_interval(late.loc['trial'], 'on_apm', '.0%')} of those that choose by trial use "
        f"it, and {with_interval(late.loc['committing'], 'on_apm', '.0%')} of the committing "
        "ones. Choosing at random would give one in five.",
    )
    x.headline = f"{found}."


def regret(x: Experiment, by_year: pd.DataFrame, late: pd.DataFrame) -> None:
    ax = canvas()
    for strategy, rows in by_year.groupby("strategy"):
        band(ax, rows, "year", "regret", strategy, BEHAVIOUR_COLOURS[strategy], "-")
    whole_ticks(ax)
    title = (
        f"In the last ten years, authorities that keep their rule forgo {late.regret.fixed:.2f} "
        f"points per seat, and those that retune it {late.regret.retuning:.2f}"
    )
    x.figure(
        "regret",
        finish(ax, title, "year", "regret: value that APM would have added (points per seat)"),
        f"In those years the regret per seat is {late.regret.fixed:.3f} for fixed "
        f"authorities, {late.regret.trial:.3f} by trial and {late.regret.retuning:.3f} by "
        "retuning. Retuning keeps the kind of rule, so it cannot reach APM.",
    )
    x.show(
        "last_years",
        "The table gives the means over the last ten years.",
        strategy="How authorities choose",
        on_apm=("Use APM", ".0%"),
        regret=("Regret (points per seat)", ".3f"),
    )


def evidence(x: Experiment) -> None:
    x.show(
        "evidence",
        "An authority that replays one pool under two rules sees APM's lead with little noise. One "
        "that tries them in different years must see it through the noise of a whole year's value. "
        "Noise is a standard deviation, in points per seat. The last two columns give the years "
        "that it takes for the lead to reach two standard errors.",
        **{
            "lead": ("APM's lead over the best fixed rule", ".3f"),
            "same pool": ("Noise on the same pool", ".3f"),
            "yearly": ("Noise in a year's value", ".2f"),
            "years on the same pools": ("Years with hindsight", ".1f"),
            "years by trial": "Years by trial",
        },
    )


def switch(x: Experiment) -> None:
    who = {
        "the school that switches": "the one that switches",
        "each other school": "each of the others",
    }
    x.show(
        "switch",
        "Here one authority leaves score alone for APM, while the others stay.",
        **{
            "applicants": "Applicants",
            "who": ("Authority", who),
            "value": ("Change in value (points per seat)", ".2f"),
            "share of A": ("Change in group A's share of the seats", ".1%"),
        },
    )
