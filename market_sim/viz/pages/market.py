"""The pages about one cohort: a matching, and the game that led to it."""

from collections.abc import Iterator

import numpy as np

from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.play import Run
from market_sim.analysis.showing.text import figures
from market_sim.analysis.words import SCORE_ALONE, described, joined
from market_sim.viz import style
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.game import plot_blocking, plot_cutoffs
from market_sim.viz.charts.graphs import MOST_NODES, plot_blocking_graph, plot_flow
from market_sim.viz.charts.seats import plot_ranks, plot_seats
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

_CLEARED_BY = {
    "applicants-propose": "deferred acceptance, with applicants proposing",
    "authorities-propose": "deferred acceptance, with authorities proposing",
    "apm-q": "APM-Q, which does not use the authorities' own rules",
    "immediate-acceptance": "immediate acceptance",
    "top-trading-cycles": "top trading cycles",
    "efficiency-adjusted": "deferred acceptance with the efficiency adjustment",
}


@blocks.register
def _outcome(outcome: Outcome) -> Iterator[Block]:
    yield from who_got_what(outcome, "by_group.csv")
    yield from _how_they_were_chosen(outcome)
    yield from instability(outcome)
    yield from _for_reference(outcome)


@blocks.register
def _planned(outcome: PlannedOutcome) -> Iterator[Block]:
    yield from who_got_what(outcome, "by_group.csv")
    yield _cutoffs(outcome)
    yield from instability(outcome)
    text = (
        "The seats that the plan gives each group at each authority. A group's price is added to "
        "its scores, and those who then pass the aggregate cutoff are placed. One more of a "
        "group adds no more to an authority's mix than the group's price plus the seat's."
    )
    plan = outcome.tables()["quotas"].rename(columns={"quota": "seats"})
    yield Listing("The plan", plan, "quotas.csv", text, for_reference=True)
    yield from _for_reference(outcome)


@blocks.register
def _run(run: Run) -> Iterator[Block]:
    yield from who_got_what(run, "by_group.csv")
    yield course_of_the_game(run)
    yield from _how_they_were_chosen(run)
    yield from instability(run)
    yield from _for_reference(run)


def who_got_what(outcome: Outcome, file: str = "") -> Iterator[Block]:
    """The seats by group and authority, and applicants' choices. `file` has the table by group."""
    method = _CLEARED_BY.get(outcome.options.get("mechanism", ""))
    text = f"The market was cleared by {method}." if method else ""
    if outcome.source.lower_is_better:
        text += " Lower scores are better here, so scores and cutoffs are shown negated."
    yield Picture("Who got the seats", text.strip(), [plot_seats(outcome)])
    if not outcome.matched:
        return
    if len(outcome.market.groups) > 1:
        yield Listing("", outcome.by_group.rename(columns={"share": "share of those placed"}), file)
    plots = [plot_ranks(outcome)]
    if 1 < len(outcome.market.authorities) <= MOST_NODES and not style.said(plots[0]):
        plots.append(plot_flow(outcome))
    yield Picture("Did they get what they wanted?", "", plots)


def course_of_the_game(run: Run) -> Picture:
    """How the game went, season by season."""
    text = (
        "Authorities admit one after another, and admissions are final. The game was played with "
        f"{joined(list(run.options['applicants']))} applicants."
    )
    if run.seasons == 1:
        return Picture("How the game went", text)
    plots = [plot_blocking(run)]
    if not style.said(plots[0]) and not np.isposinf(run.stable.thresholds).all():
        plots.append(plot_cutoffs(run))
        if not style.said(plots[1]):
            text += " A cutoff that everyone clears is drawn at the lowest score in its group."
    return Picture("How the game went", text, plots)


def _how_they_were_chosen(outcome: Outcome) -> Iterator[Block]:
    scenario, market = outcome.scenario, outcome.market
    if all(described(rule) == SCORE_ALONE for rule in scenario.rules):
        yield Picture("How the rule works", "Every authority goes by score alone.")
    elif len(market.groups) > 1 and scenario._goes_by_score(int(market.capacity.argmax())):
        yield Picture("How the rule works", "", [plot_boosts(outcome)])
    yield _cutoffs(outcome)
    if len(outcome.slot_cutoffs):
        text = "A slot's cutoff is what the last one that it admitted had."
        # A tie-break number would point to one person.
        table = outcome.slot_cutoffs.drop(columns=["entry_threshold", "tiebreak"])
        if table["passed_to_it"].any():
            text += " Beside its own seats it has those that earlier slots could not fill."
        else:
            table = table.drop(columns="passed_to_it")
        yield Listing("What each slot took", table, "slot_cutoffs.csv", text)


def _cutoffs(outcome: Outcome) -> Listing:
    text = ""
    if len(outcome.slot_cutoffs) and any(each.by_columns for each in outcome._exact_thresholds):
        text = (
            "These cutoffs hold whatever an applicant's other columns say. A slot may ask less of "
            "those who are eligible for it."
        )
    says_little = bool(np.isposinf(outcome.thresholds).all())
    if says_little:
        text = "No score is enough by itself, at any authority."
    heading = "What score it took"
    return Listing(heading, outcome.cutoffs, "cutoffs.csv", text, for_reference=says_little)


def instability(outcome: Outcome) -> Iterator[Block]:
    """The blocking pairs, if there are any: under the rules, or else under the objectives."""
    if not (outcome.blocking_pairs or outcome.objective_blocking_pairs):
        return
    text = ""
    if not outcome.blocking_pairs:
        text = "The authorities' rules would take nobody else, but their own objectives would."
    plot = plot_blocking_graph(outcome, objective=not outcome.blocking_pairs)
    yield Picture("Who has a claim to a better seat", text, [plot])


def _for_reference(outcome: Outcome) -> Iterator[Block]:
    table = outcome.by_authority.rename(columns={"capacity": "seats"})
    table = table.assign(
        rule=[described(rule, outcome.source.lower_is_better) for rule in outcome.scenario.rules]
    )
    if isinstance(outcome, PlannedOutcome):
        table = table.drop(columns="rule")
    yield Listing("By authority", table, "by_authority.csv", for_reference=True)
    summary = outcome.summary()
    summary.pop("settled", None)  # a blocked game has settled too; its ending says more
    yield Listing("In figures", figures(summary), for_reference=True)
