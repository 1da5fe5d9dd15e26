"""The exhibits of `uncertainty`."""

import pandas as pd

from market_sim.analysis.words import joined, rule_label
from market_sim.viz.style import whole_ticks

from harness import Experiment, with_interval
from parts.drawing import (
    BEHAVIOUR_COLOURS,
    band,
    canvas,
    colour,
    finish,
    in_full,
    in_percent,
    rule_line,
    zero_line,
)

TUNED = {
    "priority": "a bonus",
    "reserves_first": "a quota with reserves first",
    "open_first": "a quota with open seats first",
}
SHOCKS = "yearly shock to each group's scores (points)"


def value(x: Experiment, table: pd.DataFrame, size: int, years: int) -> None:
    ax, shock = canvas(), table.shock.max()
    rule_line(ax, 0, "APM")
    for rule in TUNED:
        band(ax, table[table.rule == rule], "shock", "loss", rule_label(rule), colour(rule))
    whole_ticks(ax)
    worst = table[table.shock == shock].set_index("rule")
    found = (
        f"a tuned bonus loses {worst.loss.priority:z.2f} points per seat against APM, and a tuned "
        f"quota with open seats first {worst.loss.open_first:z.2f}"
    )
    up = "value lost against APM\n(points per seat)"
    losses = [f"{with_interval(worst.loc[rule], 'loss')} under {TUNED[rule]}" for rule in TUNED]
    x.figure(
        "value",
        finish(ax, f"With {shock}-point shocks, {found}", SHOCKS, up),
        f"Markets of {size:,} forecasting applicants are played for {years} years. The rules are "
        f"tuned on the first half and judged on the second. With a {shock}-point shock, the loss "
        f"per seat is {joined(losses)}. With no shock the largest loss is "
        f"{table.loss[table.shock == 0].max():.3f}.",
    )
    x.headline = (
        f"With yearly shocks of {shock} points to each group's scores, {found}. "
        "How far depends on how much the mix of groups matters."
    )


def swing(x: Experiment, table: pd.DataFrame) -> None:
    ax, shock = canvas(), table.shock.max()
    for rule in *TUNED, "apm":
        line = "o--" if rule == "apm" else "o-"  # it would hide the quota that follows it
        rows = table[table.rule == rule]
        band(ax, rows, "shock", "swing", rule_label(rule), colour(rule), line)
    whole_ticks(ax)
    in_percent(ax.yaxis)
    swings = table[table.shock == shock].set_index("rule").swing
    title = (
        f"With {shock}-point shocks, a group's share swings by {swings.priority:.1%} of the seats "
        f"under a bonus, and by {swings.apm:.1%} under APM"
    )
    x.figure(
        "swing",
        finish(ax, title, SHOCKS, "swing in group A's share of the seats"),
        "The swing is the standard deviation, over the years, of group A's share of an authority's "
        f"seats. With a {shock}-point shock it is {swings.reserves_first:.1%} under a quota with "
        f"reserves first, and {swings.open_first:.1%} under one with open seats first.",
    )


def crossing(x: Experiment, table: pd.DataFrame, shock: float) -> None:
    ax, sentences = canvas(), []
    zero_line(ax)
    for applicants, rows in table.groupby("applicants"):
        label = f"{applicants} applicants"
        band(ax, rows, "weight", "bonus_lead", label, BEHAVIOUR_COLOURS[applicants])
        bonus = _weights_in_words(rows[rows.bonus_lead > rows.bonus_lead_ci])
        reserves = _weights_in_words(rows[-rows.bonus_lead > rows.bonus_lead_ci])
        sentences.append(
            f"With {label}, the weights at which the bonus leads by more than its interval are "
            f"{bonus}; for the reserves they are {reserves}."
        )
    ax.set_xscale("log")
    ax.set_xticks(table.weight.unique())
    in_full(ax.xaxis)
    leads = table.groupby("applicants").bonus_lead
    title = "A bonus's lead over reserves first, by the cost of missing the target"
    if (leads.first() > 0).all() and (leads.last() < 0).all():
        title = "A bonus beats reserves first where missing the target costs little, and loses "
        title += "where it costs much"
    across = "aversion to risk: the weight on missing the target (log scale)"
    best = (table[list(TUNED)].idxmin(axis=1) == "open_first").sum()
    x.figure(
        "crossing",
        finish(ax, title, across, "the bonus's lead over reserves first (points per seat)"),
        f"{' '.join(sentences)} The paper's example has no quota with open seats first. Here that "
        f"quota had the least mean loss of the three rules in {best} of {len(table)} settings.",
    )
    x.show(
        "crossing",
        f"The table gives each tuned rule's loss against APM with a {shock}-point shock, in points "
        "per seat. The objective's term for the mix is 8 × share − weight × (share − ½)², where "
        "the share is group A's.",
        applicants="Applicants",
        weight="Weight",
        priority=("Bonus", ".3f"),
        reserves_first=("Quota, reserves first", ".3f"),
        open_first=("Quota, open seats first", ".3f"),
        bonus_lead=("The bonus's lead over reserves first", ".3f"),
    )


def _weights_in_words(rows: pd.DataFrame) -> str:
    return joined([str(weight) for weight in rows.weight]) or "none"


def sizes(x: Experiment, table: pd.DataFrame) -> None:
    ax, markets = canvas(), table["size"].unique()
    for (applicants, shock), rows in table.groupby(["applicants", "shock"]):
        label = f"{applicants}, {shock}-point shock" if shock else f"{applicants}, no shock"
        line = "s--" if shock else "o-"
        band(ax, rows, "size", "misplaced", label, BEHAVIOUR_COLOURS[applicants], line)
    ax.set(xscale="log", yscale="log", xticks=markets, yticks=[0.01, 0.03, 0.1, 0.3])
    in_full(ax.xaxis)
    in_percent(ax.yaxis)
    ax.minorticks_off()
    forecasters = table[table.applicants == "forecasting"]
    calm, shocked = (each.to_numpy() for _, each in forecasters.groupby("shock").misplaced)
    title = (
        f"Among {markets[-1]:,} forecasting applicants, {calm[-1]:.1%} are misplaced with no "
        f"shock, and {shocked[-1]:.1%} with one"
    )
    x.figure(
        "sizes",
        finish(ax, title, "applicants (log scale)", "share who are misplaced (log scale)"),
        f"Among {markets[0]:,} forecasting applicants, the same shares are {calm[0]:.1%} and "
        f"{shocked[0]:.1%}. Last-year and myopic applicants are drawn for comparison. The first "
        "half of the years is left out, while beliefs form.",
    )


def orders(x: Experiment, shock: float) -> None:
    x.show(
        "orders",
        f"The table shows how the order bears on forecasting applicants, with a {shock}-point "
        "shock.",
        **{
            "most selective moves": "The most selective authority moves",
            "misplaced": ("Applicants misplaced", ".1%"),
        },
    )


def information(x: Experiment) -> None:
    x.show(
        "information",
        "Here one group misjudges its own scores, by a standard deviation of 5 points. The table "
        "gives the share of each group that ends below its stable match.",
        **{
            "unsure of their score": "Group that is unsure of its scores",
            "A worse off": ("Group A worse off", ".1%"),
            "B worse off": ("Group B worse off", ".1%"),
            "gap": ("A's share less B's", ".1%"),
        },
    )
