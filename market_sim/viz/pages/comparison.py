"""The page about rules compared."""

from collections.abc import Iterator

from market_sim.analysis.compare import CURRENT, Comparison
from market_sim.analysis.result import counted
from market_sim.io.results.text import against_one_rule, turned
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.comparison import plot_changes, plot_efficiency, plot_tradeoff
from market_sim.viz.pages.parts import (
    EMPTY_SEATS,
    Block,
    Listing,
    Picture,
    blocks,
)


@blocks.register
def _comparison(comparison: Comparison) -> Iterator[Block]:
    yield from rules_compared(comparison)
    yield Listing("Rules side by side", turned(comparison.table), "comparison.csv")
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


def rules_compared(comparison: Comparison) -> Iterator[Block]:
    plots = [plot_tradeoff(comparison), plot_boosts(comparison), plot_changes(comparison)]
    text = ""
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
