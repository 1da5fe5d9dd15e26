"""The page about an assignment that was made elsewhere."""

from collections.abc import Iterator

from market_sim.analysis.audit import Audit
from market_sim.io.results.text import figures
from market_sim.viz.charts.audit import plot_reasons
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks


@blocks.register
def _audit(audit: Audit) -> Iterator[Block]:
    if audit._reproduction and len(audit.differences):
        text = (
            "Our own match is deferred acceptance with applicants proposing, under the scenario's "
            "rules. Each reason is a guess from the two assignments. One difference often causes "
            "several more, so look into the knock-on ones last."
        )
        yield Picture("Why some outcomes differ", text, [plot_reasons(audit._reproduction)])
        named = "The applicants are listed in differences.csv."
        yield Listing("The likely reasons", audit._reproduction.reasons, "reasons.csv", named)
    if audit._reproduction:
        text = "How many each authority admitted: officially, in our match, and in both."
        yield Listing("By authority", audit._reproduction.by_authority, "by_authority.csv", text)
    text = (
        "Only pairs that block under the rules fail the check. A pair is called unfair "
        "if a lower score of the same group got the place, and the rule reads no columns. All "
        "are listed in pairs.csv."
    )
    if audit.infeasibilities:
        text = "What makes the assignment infeasible is listed in infeasibilities.csv."
    yield Listing("In figures", figures(audit.summary()), text=text)
