"""The rows of a sweep's cells, as one table."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from market_sim.game.ending import Ending

Row = dict[str, Any]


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
