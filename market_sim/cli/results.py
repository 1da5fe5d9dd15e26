"""What the terminal shows of a result: its finding, which of its tables, and where it was saved."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import market_sim as ms
from market_sim.cli.console import say, show_table

if TYPE_CHECKING:
    import pandas as pd

_COMPARED = [
    "rule",
    "matched",
    "first_choice",
    "mean_score",
    "total_value",
    "gain_per_seat",
    "blocking_pairs",
    "objective_blocking_pairs",
]
_OVER_LOTTERIES = "matched|first_choice|mean_score|gain_per_seat|placed_elsewhere|share: "
_FAULTS = "pairs", "infeasibilities", "tied_pairs", "reasons"
_BY_YEAR = ["year", "applicants", "matched", "total_value", "blocking_pairs", "distance"]


def deliver(
    result: "ms.Result", out: Path | None, *tables: "pd.DataFrame | str", **extras: Any
) -> None:
    """Save the result, and show its finding and `tables`."""
    out = out or Path("results") / result.command
    names = [path.name for path in ms.save(result, out, **extras)]
    say(result.finding())
    for table in tables:
        if isinstance(table, str):  # a caption for the next
            say(f"\n{table}")
        else:
            show_table(table)
    say(
        f"\nResults are in {out}"
        + (f"; open {out / 'report.html'}" if "report.html" in names else "")
    )


def comparison_tables(comparison: "ms.Comparison") -> list["pd.DataFrame | str"]:
    """The main figures, and their differences over the lotteries if any were drawn."""
    from market_sim.io.results.text import against_one_rule

    tables = [comparison.table[_COMPARED]]
    if (found := comparison.differences) is not None:
        main = found[found["measure"].str.match(_OVER_LOTTERIES)]
        tables += [
            "Each rule less the scenario's, over the lotteries, with its 95% margin:",
            against_one_rule(main, "scenario"),
        ]
    return tables


def fault_tables(audit: "ms.Audit") -> list["pd.DataFrame"]:
    """Those that have rows. The pairs that block under the rules come first."""
    tables = audit.tables()
    tables["pairs"] = audit.pairs.sort_values("blocks_rule", ascending=False, kind="stable")
    return [each for name, each in tables.items() if name in _FAULTS and len(each)]


def year_table(years: "ms.Years") -> "pd.DataFrame":
    return years.by_year[_BY_YEAR]
