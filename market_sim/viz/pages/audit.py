"""The page about an assignment that was made elsewhere."""

from collections.abc import Iterator

from market_sim.analysis.auditing.audit import Audit
from market_sim.analysis.showing.text import figures
from market_sim.viz.charts.audit import plot_reasons
from market_sim.viz.pages.market import instability, who_got_what
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks


@blocks.register
def _audit(audit: Audit) -> Iterator[Block]:
    if audit._recounted is None:
        text = "The problems may name applicants, so they are listed in infeasibilities.csv."
        yield Picture("What makes it infeasible", text)
    else:
        yield from instability(audit._recounted)
        if len(audit.pairs):
            text = (
                "Only blocking pairs under the rules fail the check. Every pair at fault is listed "
                "in pairs.csv."
            )
            yield Picture("", text)
    yield from _against_our_match(audit)
    if audit._recounted is not None:
        yield from who_got_what(audit._recounted)
    summary, text = audit.summary(), ""
    if summary.get("unfair_pairs"):
        text = (
            "A pair is unfair if a lower score of the same group got the seat, under a rule that "
            "reads no other columns."
        )
    if summary.get("tied_pairs"):
        text += " A tied pair is at fault only through our own lottery."
    yield Listing("In figures", figures(summary), text=text.strip(), for_reference=True)


def _against_our_match(audit: Audit) -> Iterator[Block]:
    found = audit._reproduction
    if found is None or not len(found.differences):
        return
    text = (
        "Our own match is deferred acceptance with applicants proposing, under today's rules. Each "
        "reason is a guess from the two assignments, and differences.csv lists the applicants."
    )
    if "knock-on" in set(found.reasons["reason"]):
        text += " One difference often causes several more, so look into the knock-on ones last."
    yield Picture("Why some outcomes differ", text, [plot_reasons(found)])
    yield Listing("", found.reasons, "reasons.csv")
    text = "How many each authority admitted: officially, in our match, and in both."
    table = found.by_authority.rename(columns={"capacity": "seats"})
    yield Listing("Where they differ", table, "by_authority.csv", text, for_reference=True)
