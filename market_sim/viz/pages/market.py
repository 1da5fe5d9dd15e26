"""The pages about one cohort: a matching, and the game that led to it."""

from collections.abc import Iterator

import numpy as np

from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.play import Run
from market_sim.io.results.text import figures
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.game import plot_blocking, plot_cutoffs, plot_ranks, plot_seats
from market_sim.viz.charts.graphs import plot_blocking_graph, plot_flow
from market_sim.viz.pages.parts import (
    Block,
    Listing,
    Picture,
    blocks,
)

_BEHAVIOURS = {
    "learning": (
        " Learning applicants wait for a better offer if they believe they will get it, and "
        "correct their beliefs from the cutoffs published each season."
    ),
    "aiming": (
        " Aiming applicants apply only to the best authority whose published cutoffs they have "
        "always cleared."
    ),
}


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
    yield course_of_the_game(run)
    yield from _matching(run)
    yield from _outcome_tables(run)


def course_of_the_game(run: Run) -> Picture:
    text = "Authorities admit one after another, and admissions are final."
    text += "".join(_BEHAVIOURS.get(name, "") for name in run.options["applicants"])
    if run.season_records[0].believed is not None:
        text += " A cutoff that everyone clears is drawn at the lowest score in its group."
    plots = [plot_blocking(run)] if run.seasons > 1 else []
    if plots and not np.isposinf(run.stable.thresholds).all():  # some seat goes by score
        plots.append(plot_cutoffs(run))
    return Picture("How the game went", f"{text} {run.course()}", plots)


def _matching(outcome: Outcome) -> Iterator[Block]:
    yield Picture(
        "Who got the seats", "", [plot_seats(outcome), plot_ranks(outcome), plot_flow(outcome)]
    )
    if outcome.scenario._goes_by_score(int(outcome.market.capacity.argmax())):
        yield Picture("How the rule works", "", [plot_boosts(outcome)])
    yield from _instability(outcome)


def _instability(outcome: Outcome) -> Iterator[Block]:
    if outcome.blocking_pairs or outcome.objective_blocking_pairs:
        plot = plot_blocking_graph(outcome, objective=not outcome.blocking_pairs)
        text = (
            "Under the rules, the authority's rule would take the applicant. Under the "
            "objectives, its value would rise."
        )
        yield Picture("Who would rather be elsewhere", f"{text}", [plot])


def _outcome_tables(outcome: Outcome) -> Iterator[Block]:
    summary = outcome.summary()
    summary.pop("settled", None)  # a blocked game has settled too; its ending says more
    if summary.get("cycle_length") is None:
        summary.pop("cycle_length", None)
    yield Listing("In figures", figures(summary))
    yield Listing("By group", outcome.by_group, "by_group.csv")
    yield Listing("By authority", outcome.by_authority, "by_authority.csv")
    text = (
        "The entry threshold is the score with which one more applicant of the group would have "
        "got in; −∞ means any score."
    )
    if len(outcome.slot_cutoffs) and any(each.by_columns for each in outcome._exact_thresholds):
        text += " It holds whatever their other columns say; a slot may ask less of the eligible."
    yield Listing("Cutoffs", outcome.cutoffs, "cutoffs.csv", text)
    if len(outcome.slot_cutoffs):
        text = (
            "A slot's cutoff is what the last one that it admitted had. Beside its own seats it "
            "has those that earlier slots could not fill and passed to it."
        )
        # A tie-break number would point to one person.
        table = outcome.slot_cutoffs.drop(columns=["entry_threshold", "tiebreak"])
        yield Listing("Cutoffs by slot", table, "slot_cutoffs.csv", text)
