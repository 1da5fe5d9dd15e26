"""What the terminal shows of a result: its finding, which of its tables, and where it was saved."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import market_sim as ms
from market_sim.cli.console import MOST_ROWS, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_OVER_LOTTERIES = "matched|first_choice|mean_score|gain_per_seat|placed_elsewhere|share: "
_MOST_WEIGHTS = 8
_PAGES = "report.html", "replay.html"
_FAULTS = "pairs", "infeasibilities", "tied_pairs", "reasons"
_BY_YEAR = ["year", "applicants", "matched", "total_value", "blocking_pairs", "distance"]


def deliver(
    result: "ms.Result", out: Path | None, *tables: "pd.DataFrame | str", **extras: Any
) -> None:
    """Save the result, and show its finding and `tables`."""
    out = out or Path("results") / result.command
    show(result, tables, out, [path.name for path in ms.save(result, out, **extras)])


def show(
    result: "ms.Result",
    tables: Sequence["pd.DataFrame | str"],
    out: Path,
    names: Sequence[str],
    most_rows: int = MOST_ROWS,
) -> None:
    """Its finding and `tables`, and which of the files of these `names` to open in `out`."""
    say(result.finding().replace("\n", "\n\n"))
    for table in tables:
        if isinstance(table, str):  # a caption for the next
            say(f"\n{table}")
        else:
            show_table(table, most_rows)
    pages = " and ".join(str(out / name) for name in _PAGES if name in names)
    say(f"\nResults are in {out}" + (f"; open {pages}" if pages else ""))


def comparison_tables(comparison: "ms.Comparison") -> list["pd.DataFrame | str"]:
    """People first, then shares against targets, then value; and whatever else was asked for."""
    from market_sim.analysis.comparing.rows import CURRENT, labels_of
    from market_sim.analysis.showing.text import against_one_rule

    people = comparison._people
    tables: list[pd.DataFrame | str] = [people.table]
    if people.shown_groups and comparison.market.seats:
        first = people.shown_groups[0]
        caption = f"Share of each authority's seats that goes to {comparison.market.groups[first]}:"
        tables += [caption, people.against_targets(first)]
    if comparison._frontier and not comparison._frontier.is_flat:
        tables += ["What some weights give under APM:", _some_weights(comparison)]
    tables += [comparison._in_value(), comparison._values]
    if (found := comparison.differences) is not None:
        main = found[found["measure"].str.match(_OVER_LOTTERIES)]
        tables += [
            "Each rule less today's, over the lotteries, with its 95% margin:",
            against_one_rule(main, CURRENT).rename(columns=labels_of(comparison.outcomes)),
        ]
    return tables


def _some_weights(comparison: "ms.Comparison") -> "pd.DataFrame":
    """The lowest weight for each mix of groups, thinned to fit."""
    assert comparison._frontier is not None
    groups = comparison._frontier.groups_to_show(comparison._people.focus)
    shares = [f"share: {comparison.market.groups[m]}" for m in groups]
    table = comparison._frontier.table.drop_duplicates(shares or None)
    rows = sorted({at * (len(table) - 1) // (_MOST_WEIGHTS - 1) for at in range(_MOST_WEIGHTS)})
    table = table.iloc[rows][["weight", *shares, "mean_score", "gain_a_place", "lose_a_place"]]
    # Weights span powers of ten, so the same decimals for all would show the smallest as 0.
    table = table.assign(weight=[f"{weight:,.10g}" for weight in table["weight"]])
    if comparison.source.lower_is_better:
        table = table.assign(mean_score=-table["mean_score"])
    return (
        table.rename(columns={"weight": "weights ×"}) if comparison._frontier.is_factor else table
    )


def fault_tables(audit: "ms.Audit") -> list["pd.DataFrame"]:
    """Those that have rows. The pairs that block under the rules come first."""
    tables = audit.tables()
    tables["pairs"] = audit.pairs.sort_values("blocks_rule", ascending=False, kind="stable")
    return [each for name, each in tables.items() if name in _FAULTS and len(each)]


def year_table(years: "ms.Years") -> "pd.DataFrame":
    return years.by_year[_BY_YEAR]
