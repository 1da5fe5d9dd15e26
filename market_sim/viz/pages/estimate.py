"""The page about the objective that a reserve policy reveals."""

from collections.abc import Iterator

from market_sim.analysis.policy.estimate import Estimate
from market_sim.io.results.text import turned
from market_sim.viz.charts.estimate import plot_estimate, plot_gain_split
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

_FIT = (
    "If the reserves were the best choice, moving seats between two of them would gain nothing. "
    "The estimate, marked by a dot, is the objective under which that is most nearly true. What it "
    "leaves unexplained is the misfit. On a flat line the data cannot tell curvatures apart."
)
_GAIN = (
    "Part of APM's gain needs no APM: fixed reserves of better sizes get it too. Only the rest "
    "comes from adapting to each cohort. Reserves do best on the cohorts that they were tuned on, "
    "so where there are several, each is also judged by reserves tuned without it. A large gain "
    "from resizing, with a large misfit, may only mean that the objective has the wrong form."
)
_INTERVALS = (
    "95% bootstrap intervals for the symmetric specification. They take its form as given. A "
    "figure that was given, or that the resamples cannot vary, has none."
)


@blocks.register
def _estimate(estimate: Estimate) -> Iterator[Block]:
    yield Picture("What the reserves reveal", _FIT, [plot_estimate(estimate)])
    if estimate.objective is not None:
        yield Picture("Where APM's gain comes from", _GAIN, [plot_gain_split(estimate)])
    table = estimate.table.assign(
        specification=estimate.table["specification"].str.replace("_", " ")
    )
    text = "Values are in points per seat. With no spare moments, a misfit of 0 is no evidence."
    yield Listing("Estimates", turned(table), "estimates.csv", text)
    if len(estimate.resamples):
        yield Listing("How sure they are", estimate.intervals_in_words, "intervals.csv", _INTERVALS)
    notes = estimate.resamples["note"]
    if len(reasons := notes[notes != ""].value_counts()):
        counts = reasons.rename_axis("reason").reset_index(name="resamples")
        yield Listing("Resamples that are not identified", counts, "resamples.csv")
