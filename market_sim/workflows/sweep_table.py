"""What a sweep gives: one table, with a row for each cell."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from market_sim.analysis.result import Result, counted
from market_sim.game.ending import Ending
from market_sim.scenario import Source

Row = dict[str, Any]


class Sweep(Result):
    """`table` has a row for each cell. A cell that failed has its message under `error`."""

    command = "sweep"

    def __init__(self, table: pd.DataFrame, source: Source, seed: int, **options: Any) -> None:
        super().__init__(source, seed, **options)
        self.table = table

    @property
    def failed(self) -> pd.DataFrame:
        return self.table[self.table["error"] != ""]

    def summary(self) -> dict[str, Any]:
        figures = self.table.reindex(columns=["settled", "blocking_pairs"]).astype("Float64")
        return {
            "cells": len(self.table),
            "failed": len(self.failed),
            "unsettled_cells": int((figures["settled"] == 0).sum()),
            "cells_with_blocking_pairs": int((figures["blocking_pairs"] > 0).sum()),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sweep": self.table}

    def finding(self) -> str:
        summary = self.summary()
        cells, failed = counted(summary["cells"], "cell"), summary["failed"]
        unsettled, blocked = summary["unsettled_cells"], summary["cells_with_blocking_pairs"]
        if not unsettled and not blocked:
            return f"The sweep has {cells}, and {f'{failed:,}' if failed else 'none'} failed."
        when = " (for a cell of years, in any year)" if "years_played" in self.table else ""
        faults = [f"{unsettled:,} did not settle"] if unsettled else []
        faults += [f"{blocked:,} ended with blocking pairs{when}"] if blocked else []
        errors = f" {counted(failed, 'cell')} failed with an error." if failed else ""
        return f"Of the sweep's {cells}, {' and '.join(faults)}.{errors}"


def table_of(rows: Iterable[Row]) -> pd.DataFrame:
    """How a game ended, and any error, come last, whichever rows have them."""
    table = pd.DataFrame(list(rows), dtype=object)
    errors = table.pop("error").fillna("") if "error" in table else ""
    table = table.apply(_typed)
    if "ending" in table:
        cycles = table.pop("cycle_length") if "cycle_length" in table else None
        table["ending"] = table.pop("ending")
        table["cycle_length"] = pd.Series(cycles, table.index, "Int64")
    return table.assign(error=errors)


def brought_up_to_date(row: Row) -> Row | None:
    """A saved row with the columns that it would have now; None if its cell must run again.

    The first release did not record how a game ended. That follows from the row if it settled.
    """
    if "settled" not in row or "ending" in row:
        return row
    if not row["settled"]:
        return None
    return row | {"ending": Ending.of(True, row["blocking_pairs"], None).value}


def _typed(cells: pd.Series) -> pd.Series:
    """Counts stay whole numbers beside the gaps that failed cells leave."""
    kinds = {"integer": "Int64", "boolean": "boolean"}
    kind = pd.api.types.infer_dtype(cells, skipna=True)
    return (
        cells.astype(kinds[kind]) if kind in kinds and cells.isna().any() else cells.infer_objects()
    )
