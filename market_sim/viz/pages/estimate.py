"""The page about the objective that a reserve policy reveals."""

from collections.abc import Iterator

from market_sim.analysis.showing.text import turned
from market_sim.analysis.words import joined
from market_sim.policy.estimating.estimate import Estimate
from market_sim.viz import style
from market_sim.viz.charts.estimate import plot_estimate, plot_gain_split
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

_FIT = (
    "If the reserves were the best choice, moving seats between two of them would gain nothing. "
    "The estimate is the objective under which that is most nearly true."
)
_FORMS = (
    "The symmetric form, which the finding uses, has one weight on either side of a target. "
    "“Below only” has no loss above the target, and “separate” has a weight for each side."
)
_GAIN = (
    "Fixed reserves of better sizes may get part of APM's gain, and only the rest comes from "
    "adapting. A large gain from resizing, with a large misfit, may only mean that the objective "
    "has the wrong form."
)
_INTERVALS = (
    "These take the objective's form as given. A figure that was given, or that the resamples "
    "cannot vary, has no interval."
)


@blocks.register
def _estimate(estimate: Estimate) -> Iterator[Block]:
    fit = plot_estimate(estimate)
    shows_forms = len(fit.lines) > 2
    yield Picture("What the reserves reveal", f"{_FIT} {_FORMS}" if shows_forms else _FIT, [fit])
    if estimate.objective is not None:
        split = plot_gain_split(estimate)
        yield Picture("Where APM's gain comes from", "" if style.said(split) else _GAIN, [split])
    if len(estimate.resamples):
        yield Listing("How sure this is", estimate.intervals_in_words, "intervals.csv", _INTERVALS)
    notes = estimate.resamples["note"]
    reasons = notes[notes != ""].value_counts()
    if len(reasons):
        counts = reasons.rename_axis("reason").reset_index(name="resamples")
        text = "Some resamples gave no fit."
        yield Listing("", counts, "resamples.csv", text, for_reference=True)
    yield from _every_form(estimate, "" if shows_forms else f"{_FORMS} ")


def _every_form(estimate: Estimate, lead: str) -> Iterator[Block]:
    """The table of all the specifications. Its text starts with `lead`."""
    table = estimate.table
    table = table.assign(specification=table["specification"].str.replace("_", " "))
    text = f"{lead}“Common reserve” takes only the common size of the reserves as chosen."
    for reason, forms in table[~table["identified"]].groupby("note", sort=False)["specification"]:
        names = joined([f"“{name}”" for name in forms], "or")
        text += f" There is no estimate for {names}: {reason}."
    fitted = table[table["identified"]].drop(columns=["identified", "note"])
    if fitted.empty:
        yield Picture("Other forms of the objective", text)
        return
    text += " Values are in points per seat. With no spare moments, a misfit of 0 is no evidence."
    shown = turned(fitted.dropna(axis=1, how="all"))
    yield Listing("Other forms of the objective", shown, "estimates.csv", text, for_reference=True)
