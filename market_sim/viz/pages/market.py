"""The pages about one cohort: a matching, a game, its orders, and rules compared."""

from collections.abc import Iterator

import numpy as np

from market_sim.analysis.compare import CURRENT, Comparison
from market_sim.analysis.order_sweep import OrderSweep
from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.play import Run
from market_sim.analysis.result import counted
from market_sim.viz.game_plots import plot_blocking, plot_cutoffs, plot_ranks, plot_seats
from market_sim.viz.graphs import plot_blocking_graph, plot_flow
from market_sim.viz.pages.parts import (
    BLOCKING,
    BOOSTS,
    EMPTY_SEATS,
    GAINS,
    VALUE,
    Block,
    Listing,
    Picture,
    blocks,
)
from market_sim.viz.rule_plots import (
    plot_boosts,
    plot_changes,
    plot_efficiency,
    plot_positions,
    plot_tradeoff,
)
from market_sim.viz.text import against_one_rule, figures, turned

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


@blocks.register
def _orders(sweep: OrderSweep) -> Iterator[Block]:
    text = (
        "Admissions are final, so an early authority can keep applicants who would rather have "
        "gone elsewhere. A flat line means that the order does not matter. An empty seat counts "
        "as the lowest score of anyone who listed the authority."
    )
    yield Picture("Does the order matter?", text, [plot_positions(sweep)])
    yield Listing("In figures", figures(sweep.summary()))
    not_measures = ["order", "matching", "settled", "ending", "cycle_length"]
    measures = sweep.table.drop(columns=not_measures, errors="ignore")
    measures = measures.loc[:, ~measures.columns.str.startswith("value: ")]
    spread = measures.agg(["min", "median", "max"]).set_axis(["lowest", "median", "highest"])
    yield Listing("Across orders", turned(spread.reset_index()), "orders.csv")


@blocks.register
def _comparison(comparison: Comparison) -> Iterator[Block]:
    yield from rules_compared(comparison)
    yield Listing("Rules side by side", turned(comparison.table), "comparison.csv", GAINS)
    if comparison.differences is not None:
        yield _over_lotteries(comparison)
    yield Listing(
        "By group",
        comparison.by_group,
        "by_group.csv",
        "Gains and losses are against the scenario's own rules.",
    )


def _over_lotteries(comparison: Comparison) -> Listing:
    count, differences = comparison.options["lotteries"], comparison.differences
    text = (
        f"Each rule less the scenario's, as the mean over {count:,} lotteries ± its 95% margin. "
        "A difference within its margin may be luck. The other tables and the figures are under "
        "one draw. Each applicant's chances are in chances.csv."
    )
    table = against_one_rule(differences, CURRENT)
    return Listing(
        "Policy or luck?", table, "differences.csv", " ".join([text, *comparison._lottery_notes])
    )


def course_of_the_game(run: Run) -> Picture:
    text = "Authorities admit one after another, and admissions are final."
    text += "".join(_BEHAVIOURS.get(name, "") for name in run.options["applicants"])
    if run.season_records[0].believed is not None:
        text += " A cutoff that everyone clears is drawn at the lowest score in its group."
    plots = [plot_blocking(run)] if run.seasons > 1 else []
    if plots and not np.isposinf(run.stable.thresholds).all():  # some seat goes by score
        plots.append(plot_cutoffs(run))
    return Picture("How the game went", f"{text} {BLOCKING} {run.course()}", plots)


def _matching(outcome: Outcome) -> Iterator[Block]:
    yield Picture(
        "Who got the seats", "", [plot_seats(outcome), plot_ranks(outcome), plot_flow(outcome)]
    )
    if outcome.scenario._goes_by_score(int(outcome.market.capacity.argmax())):
        yield Picture("How the rule works", BOOSTS, [plot_boosts(outcome)])
    yield from _instability(outcome)


def _instability(outcome: Outcome) -> Iterator[Block]:
    if outcome.blocking_pairs or outcome.objective_blocking_pairs:
        plot = plot_blocking_graph(outcome, objective=not outcome.blocking_pairs)
        text = (
            "Under the rules, the authority's rule would take the applicant. Under the "
            "objectives, its value would rise."
        )
        yield Picture("Who would rather be elsewhere", f"{BLOCKING} {text}", [plot])


def _outcome_tables(outcome: Outcome) -> Iterator[Block]:
    summary = outcome.summary()
    summary.pop("settled", None)  # a blocked game has settled too; its ending says more
    if summary.get("cycle_length") is None:
        summary.pop("cycle_length", None)
    yield Listing("In figures", figures(summary), text=VALUE)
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


def rules_compared(comparison: Comparison) -> Iterator[Block]:
    plots = [plot_tradeoff(comparison), plot_boosts(comparison), plot_changes(comparison)]
    text = f"{VALUE} {BOOSTS}"
    if (comparison.table["matched"] < comparison.market.seats).any():
        text += f" {EMPTY_SEATS}"
    yield Picture("What other rules would do", " ".join([text, *comparison._caveats]), plots)
    text = " ".join(comparison._benchmark_notes)
    if central := comparison.efficient:
        planned, own = comparison.outcomes[central], comparison.outcomes["APM"]
        together = (
            "can do better, by"
            if comparison.gain_per_seat(central, "APM") > 0
            else "gain nothing here by"
        )
        text = (
            f"Each authority's APM is best for it, given who applies. Together they {together} "
            "sending applicants where they are valued most. "
            "That changes the applicants who get their first choice from "
            f"{own.by_group['first_choice'].sum():,} to "
            f"{planned.by_group['first_choice'].sum():,}, and leaves "
            f"{counted(planned.blocking_pairs, 'blocking pair')}. {text}"
        )
    yield Picture(
        "What a central plan would add", text, [plot_efficiency(comparison)] if central else []
    )
