"""The pages about the choice of a rule."""

from collections.abc import Iterator

from market_sim.analysis.policy.design import Design
from market_sim.analysis.policy.estimate import Estimate
from market_sim.io.sections import rule_sections
from market_sim.viz.pages.parts import BOOSTS, VALUE, Block, Listing, Picture, blocks
from market_sim.viz.policy_plots import plot_design, plot_estimate, plot_shares
from market_sim.viz.rule_plots import (
    plot_boosts,
    plot_tradeoff,
)
from market_sim.viz.style import rule_label
from market_sim.viz.text import turned


@blocks.register
def _design(design: Design) -> Iterator[Block]:
    text = (
        "A fixed rule is tuned to past cohorts, and tends to do worse on one it has not seen. "
        "APM has "
        "nothing to tune."
    )
    yield Picture(
        "What each rule is worth", f"{VALUE} {text}", [plot_design(design), plot_tradeoff(design)]
    )
    yield Picture("How the rules differ", BOOSTS, [plot_boosts(design), plot_shares(design)])
    searches = "; ".join(
        f"{rule_label(name)}: {promise}" for name, promise in design.guarantees.items()
    )
    kind = design.classification.kind.replace(
        "neither", "neither risk-neutral nor extremely risk-averse"
    )
    table = design.table.assign(rule=design.table["rule"].map(rule_label))
    yield Listing(
        "Means over cohorts", table, "design.csv", f"Searches. {searches}. The objective is {kind}."
    )
    if design.boosts is not None:
        text = (
            "Add the boost to the score of each group's best remaining applicant, admit the "
            "highest, and repeat."
        )
        yield Listing(
            "The APM to publish",
            design.boosts.iloc[:: -(-len(design.boosts) // 20)],
            "boosts.csv",
            text,
        )
    for family, rule in design.rules.items():
        if family not in ("merit", "current") and (section := rule_sections(rule)):
            yield Listing(f"To paste into a scenario: {rule_label(family)}", section)


@blocks.register
def _estimate(estimate: Estimate) -> Iterator[Block]:
    text = (
        "If the reserves were the best choice, moving seats between two of them would gain "
        "nothing. The estimate, marked by a dot, is the objective under which that is most "
        "nearly true. A flat line means that the data cannot tell curvatures apart."
    )
    yield Picture("What the reserves reveal", text, [plot_estimate(estimate)])
    table = estimate.table.assign(
        specification=estimate.table["specification"].str.replace("_", " ")
    )
    yield Listing("Estimates", turned(table), "estimates.csv", "Values are in points per seat.")
