"""The pages about the choice of a rule."""

from collections.abc import Iterator

import pandas as pd

from market_sim.analysis.policy.design import Design
from market_sim.analysis.policy.market_design import MarketDesign
from market_sim.analysis.result import counted
from market_sim.analysis.words import rule_label
from market_sim.io.settings.sections import rule_sections
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.comparison import plot_tradeoff
from market_sim.viz.charts.policy import plot_design, plot_ranking, plot_shares
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks
from market_sim.viz.pages.years import where_from

_MOST_PASTED = 20  # beyond this many authorities, the rules are left to their files
_TOLD_APART = "Two rules are told apart if the 95% interval for their difference leaves out 0."
_BEHIND = (
    "Each row is set against the rule that leads, in points per seat. A margin is half of a 95% "
    "interval."
)


@blocks.register
def _design(design: Design) -> Iterator[Block]:
    text = (
        "A fixed rule is tuned to past cohorts, and tends to do worse on one that it has not seen. "
        "APM has nothing to tune."
    )
    if design.recommended:
        text += f" So each cohort is scored by the rule tuned without it. {_TOLD_APART}"
    if design.options.get("risk_aversion"):
        text += " Under risk aversion, the values compared are certainty equivalents."
    yield Picture("What each rule is worth", f"{text}", [plot_design(design)])
    text = "These figures are from the cohorts that the rules were tuned on."
    plots = [plot_tradeoff(design), plot_boosts(design), plot_shares(design)]
    yield Picture("How the rules differ", f"{text}", plots)
    heading = "On cohorts left out" if design.recommended else "On the cohorts tuned on"
    text = f"{_BEHIND} A description is of the rule tuned on all the cohorts."
    yield Listing(heading, _labelled(design.ranking), "ranking.csv", text)
    searches = "; ".join(
        f"{rule_label(name)}: {promise}" for name, promise in design.guarantees.items()
    )
    kind = design.classification.kind.replace(
        "neither", "neither risk-neutral nor extremely risk-averse"
    )
    table = _labelled(design.table)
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
            mark = ", which is recommended" if family == design.recommended else ""
            yield Listing(f"To paste into a scenario: {rule_label(family)}{mark}", section)


@blocks.register
def _market_design(design: MarketDesign) -> Iterator[Block]:
    tuned, tested = (design.summary()[name] for name in ("tuning_years", "tested_years"))
    applicants = " and ".join(design.options["applicants"])
    text = (
        f"{where_from(design.games['apm'])} Each authority's bonus and reserves were tuned on "
        f"{counted(tuned, 'year')}. Then the whole market played each set of rules on the same "
        f"{counted(tested, 'later year')}, with {applicants} applicants. Current rules are the "
        "scenario's. Resized ones are the best of the same kind, which may favour other groups "
        f"too."
    )
    differs = design.table["apm_lead"].any()
    text += "" if differs else " Here every set of rules is worth the same."
    yield Picture("What each set of rules is worth", text, [plot_design(design)] if differs else [])
    if differs:
        yield Picture("Which family is best", _TOLD_APART, [plot_ranking(design)])
    yield Listing("Against the leading family", _labelled(design.ranking), "ranking.csv", _BEHIND)
    text = (
        "The total is APM's gain over the current rules, in points per seat. Resizing them would "
        "get one part, and only adapting to each year's applicants gets the other. A margin is "
        "half of a 95% interval over the years."
    )
    yield Listing("Where APM's gain comes from", design.split, "split.csv", text)
    text = (
        "A gain is over the current rules, and counts an empty seat at the lowest score of anyone "
        "who listed the authority. Regret is APM's lead on the same pool, where nobody reacts."
    )
    yield Listing("The whole market", _labelled(design.table), "design.csv", text)
    text = (
        "All the authorities change their rules together, so one of them can lose by it. A swing "
        "is the standard deviation of a share over the years."
    )
    figures = "authority", "rule", "description", "gain", "gain_margin", "share: ", "swing: "
    shown = design.by_authority.loc[:, design.by_authority.columns.str.startswith(figures)]
    yield Listing("Each authority", _labelled(shown), "by_authority.csv", text)
    for family, rules in design.rules.items():
        if len(rules) <= _MOST_PASTED and (sections := rule_sections(rules)):
            yield Listing(f"To paste into the scenario: {rule_label(family)}", sections)


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(rule=table["rule"].map(rule_label))
