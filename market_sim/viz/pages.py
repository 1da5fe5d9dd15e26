"""What each result's report says and shows. Only aggregates go in, never applicants' rows."""

from collections.abc import Iterator
from functools import singledispatch
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from market_sim.analysis.compare import Comparison
from market_sim.analysis.orders import OrderSweep
from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.play import Run
from market_sim.analysis.policy.design import Design
from market_sim.analysis.policy.estimate import Estimate
from market_sim.analysis.result import Result, counted
from market_sim.analysis.story import Story
from market_sim.errors import InputError
from market_sim.io.sections import rule_section
from market_sim.viz.game_plots import plot_blocking, plot_cutoffs, plot_ranks, plot_seats
from market_sim.viz.graphs import plot_blocking_graph, plot_flow
from market_sim.viz.policy_plots import plot_design, plot_estimate, plot_shares
from market_sim.viz.rule_plots import (
    plot_boosts,
    plot_changes,
    plot_efficiency,
    plot_positions,
    plot_tradeoff,
)
from market_sim.viz.style import rule_label
from market_sim.viz.text import figures, turned


class Picture(NamedTuple):
    heading: str
    text: str
    plots: list[Axes]


class Listing(NamedTuple):
    heading: str
    content: pd.DataFrame | str
    file: str = ""  # where the whole table is
    text: str = ""


Block = Picture | Listing

_BLOCKING = (
    "An applicant and an authority form a blocking pair if each would rather have the other than "
    "what they got. A matching with no such pair is stable."
)
_BOOSTS = (
    "A bonus adds the same points however many of a group are in, and a quota holds seats whatever "
    "the scores. The adaptive priority mechanism (APM) adds many points while a group is scarce, "
    "and fewer as its seats fill."
)
_VALUE = (
    "An authority values a class by its scores plus a term for diversity, both in score points."
)


@singledispatch
def blocks(result: Result) -> Iterator[Block]:
    raise InputError(f"there is no report for the result of {result.command}")


@blocks.register
def _outcome(outcome: Outcome) -> Iterator[Block]:
    yield from _matching(outcome)
    yield from _outcome_tables(outcome)


@blocks.register
def _planned(outcome: PlannedOutcome) -> Iterator[Block]:
    text = (
        "APM-Q fixes how many of each group go to each authority, for the highest total value. "
        "Within a group, higher scores choose first."
    )
    yield Picture(
        "Who got the seats", text, [plot_seats(outcome), plot_ranks(outcome), plot_flow(outcome)]
    )
    yield from _instability(outcome)
    yield Listing("Quotas and prices", outcome.tables()["quotas"], "quotas.csv")
    yield from _outcome_tables(outcome)


@blocks.register
def _run(run: Run) -> Iterator[Block]:
    yield _learning(run)
    yield from _matching(run)
    yield from _outcome_tables(run)


@blocks.register
def _orders(sweep: OrderSweep) -> Iterator[Block]:
    text = (
        "Admissions are final, so an early authority can keep applicants who would rather have "
        "gone elsewhere. A flat line means that the order does not matter."
    )
    yield Picture("Does the order matter?", text, [plot_positions(sweep)])
    yield Listing("In figures", figures(sweep.summary()))
    measures = sweep.table.drop(columns=["order", "matching", "settled"])
    measures = measures.loc[:, ~measures.columns.str.startswith("value: ")]
    spread = measures.agg(["min", "median", "max"]).set_axis(["lowest", "median", "highest"])
    yield Listing("Across orders", turned(spread.reset_index()), "orders.csv")


@blocks.register
def _comparison(comparison: Comparison) -> Iterator[Block]:
    yield from _rules(comparison)
    yield Listing("Rules side by side", turned(comparison.table), "comparison.csv")
    yield Listing(
        "By group",
        comparison.by_group,
        "by_group.csv",
        "Gains and losses are against the scenario's own rules.",
    )


@blocks.register
def _design(design: Design) -> Iterator[Block]:
    text = (
        "A fixed rule is tuned to past cohorts, and tends to do worse on one it has not seen. "
        "APM has "
        "nothing to tune."
    )
    yield Picture(
        "What each rule is worth", f"{_VALUE} {text}", [plot_design(design), plot_tradeoff(design)]
    )
    yield Picture("How the rules differ", _BOOSTS, [plot_boosts(design), plot_shares(design)])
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
        if family not in ("merit", "current") and (section := rule_section(rule)):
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


@blocks.register
def _story(story: Story) -> Iterator[Block]:
    market = story.market
    text = (
        f"In this synthetic city {counted(len(market.applicants), 'applicant')} compete for "
        f"{counted(market.seats, 'seat')} at {len(market.authorities)} schools, each of which "
        "wants high scores and a mixed intake. "
        "Each uses the adaptive priority mechanism (APM): it adds points to a group's scores, "
        "and fewer as that group's seats fill."
    )
    yield Picture(
        "The city", text, [plot_boosts(story.run), plot_seats(story.run), plot_flow(story.run)]
    )
    yield _learning(story.run)
    text = " ".join(each.finding() for each in story.orders.values())
    lead = (
        "Equilibrium applicants know the cutoffs and wait for the best school that will take "
        "them. Myopic ones take the first offer."
    )
    yield Picture(
        "Does the order matter?",
        f"{lead} {text}",
        [plot_positions(story.orders)],
    )
    text = "These are the applicants and schools who regret the outcome when applicants are myopic."
    yield Picture(
        "The cost of taking the first offer", text, [plot_blocking_graph(story.myopic_run)]
    )
    yield from _rules(story.comparison)
    yield Listing("Rules side by side", turned(story.comparison.table), "comparison.csv")
    yield Listing("By group, under APM", story.run.by_group, "by_group.csv")


def _learning(run: Run) -> Picture:
    text = "Authorities admit one after another, and admissions are final."
    if run.season_records[0].believed is not None:
        text += (
            " Learning applicants wait for a better offer if they believe they will get it, and "
            "correct their beliefs from the cutoffs published each season. A cutoff that "
            "everyone clears is drawn at the lowest score in its group."
        )
    plots = [plot_blocking(run), plot_cutoffs(run)] if run.seasons > 1 else []
    return Picture("How the game went", f"{text} {_BLOCKING} {run.course()}", plots)


def _matching(outcome: Outcome) -> Iterator[Block]:
    yield Picture(
        "Who got the seats", "", [plot_seats(outcome), plot_ranks(outcome), plot_flow(outcome)]
    )
    yield Picture("How the rule works", _BOOSTS, [plot_boosts(outcome)])
    yield from _instability(outcome)


def _instability(outcome: Outcome) -> Iterator[Block]:
    if outcome.blocking_pairs or outcome.objective_blocking_pairs:
        plot = plot_blocking_graph(outcome, objective=not outcome.blocking_pairs)
        text = (
            "Under the rules, the authority's rule would take the applicant. Under the "
            "objectives, its value would rise."
        )
        yield Picture("Who would rather be elsewhere", f"{_BLOCKING} {text}", [plot])


def _outcome_tables(outcome: Outcome) -> Iterator[Block]:
    yield Listing("In figures", figures(outcome.summary()), text=_VALUE)
    yield Listing("By group", outcome.by_group, "by_group.csv")
    yield Listing("By authority", outcome.by_authority, "by_authority.csv")
    text = (
        "The entry threshold is the score with which one more applicant of the group would have "
        "got in; −∞ means any score."
    )
    yield Listing("Cutoffs", outcome.cutoffs, "cutoffs.csv", text)


def _rules(comparison: Comparison) -> Iterator[Block]:
    plots = [plot_tradeoff(comparison), plot_boosts(comparison), plot_changes(comparison)]
    yield Picture("What other rules would do", f"{_VALUE} {_BOOSTS}", plots)
    text = " ".join(comparison.notes)
    if central := comparison.efficient:
        planned, own = comparison.outcomes[central], comparison.outcomes["APM"]
        text = (
            "Each authority's APM is best for it, given who applies. Together they can do "
            "better, by sending applicants where they are valued most. "
            "That changes the applicants who get their first choice from "
            f"{own.by_group['first_choice'].sum():,} to "
            f"{planned.by_group['first_choice'].sum():,}, and leaves "
            f"{counted(planned.blocking_pairs, 'blocking pair')}. {text}"
        )
    yield Picture(
        "What a central plan would add", text, [plot_efficiency(comparison)] if central else []
    )
