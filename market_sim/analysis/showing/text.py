"""Tables as people read them, for the report and the terminal."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.words import figure, with_margin

_TYPED = "share: ", "value: ", "boost: ", "swing: "  # headings that end in a user's name
_SHARES = "share", "target", "misfit"  # how the other headings of shares end
_HEADINGS = {
    "matched": "placed",
    "distance": "misplaced",
    "entry_threshold": "cutoff",
    "objective_blocking_pairs": "blocking pairs under the objectives",
    "first_choice": "got first choice",
    "misplaced_share": "share misplaced",
    "reproduced_share": "share reproduced",
    "cycle_length": "seasons in a cycle",
    "ours": "our match",
    "left_out": "on cohorts left out",
    "apm_gain": "APM's gain",
    "apm_lead": "APM's lead",
    "apm_lead_margin": "margin of the lead",
    "gain_margin": "margin of the gain",
    "weight_above": "weight above target",
    "policy_value": "value of today's rule",
    "diversity_loss": "loss from missed targets",
    "resizing_left_out": "resizing, on cohorts left out",
    "adapting_left_out": "adapting, on cohorts left out",
}


class Shown(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int


def heading(name: str) -> str:
    """What a reader sees for the name of a column or of a figure. Files keep the name itself."""
    return name if name.startswith(_TYPED) else _HEADINGS.get(name, name.replace("_", " "))


def shown(table: pd.DataFrame, most: int, digits: int | None = None) -> Shown:
    """The first `most` rows, with numbers to so many significant `digits` if that is given."""
    head, is_turned = table.head(most), table.columns[0] == ""
    columns = [_column(str(name), cells, digits) for name, cells in head.items()]
    return Shown(
        [name if is_turned else heading(name) for name in table.columns],
        [bool(name) and (is_turned or dtype.kind in "iuf") for name, dtype in table.dtypes.items()],
        [list(row) for row in zip(*columns, strict=True)],
        len(table) - len(head),
    )


def turned(table: pd.DataFrame) -> pd.DataFrame:
    """A wide table on its side, with its first column as the headings."""
    headings, _, rows, _ = shown(table, len(table))
    cells = np.array([headings, *rows], dtype=object).T
    return pd.DataFrame(cells[1:], columns=["", *cells[0, 1:]])


def _column(name: str, cells: pd.Series, digits: int | None) -> list[str]:
    """Numbers in a column get the same decimals: enough to tell them apart, within reason."""
    if cells.dtype.kind != "f":
        return [as_words(cell) for cell in cells.tolist()]
    if digits:
        return [as_words(cell, digits) for cell in cells.tolist()]
    is_typed = name.startswith(_TYPED)
    if name.startswith(("share: ", "swing: ", "share of ")) or (
        name.endswith(_SHARES) and not is_typed
    ):
        return ["" if math.isnan(cell) else f"{cell:.1%}" for cell in cells]
    finite = np.unique(cells[np.isfinite(cells)])
    size = math.floor(math.log10(np.abs(finite).max(initial=0) or 1))
    if not -7 < size < 15:
        return [as_words(cell) for cell in cells.tolist()]
    decimals = max(3 - size, 0) if (finite % 1).any() else 0
    while decimals < 6 - size and len(np.unique(finite.round(decimals))) < min(len(finite), 6):
        decimals += 1
    return [
        f"{round(c, decimals) + 0:,.{decimals}f}" if math.isfinite(c) else as_words(c)
        for c in cells
    ]


def as_words(cell: Any, digits: int = 7) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return cell
    if cell is None or pd.isna(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell + 0:,.{digits}g}".replace("inf", "∞")
    return f"{cell:,}"


def figures(summary: dict[str, Any]) -> pd.DataFrame:
    """A summary's plain entries, as a table of two columns. A blank one is left out."""
    rows = [
        (heading(name), _rounded(name, entry))
        for name, entry in summary.items()
        if not isinstance(entry, dict | list) and not pd.isna(entry)
    ]
    return pd.DataFrame(rows, columns=["figure", "result"])


def _rounded(name: str, entry: Any) -> str:
    """To three or four digits, as one would say it."""
    if name.endswith("_share"):
        return f"{entry:.1%}"
    if isinstance(entry, float) and 10 <= abs(entry) < 1e15:
        return figure(entry)
    return as_words(entry, digits=3)


def against_one_rule(differences: pd.DataFrame, against: str) -> pd.DataFrame:
    """The means and margins over lotteries, with a row for each measure and a column per rule."""
    columns: dict[str, dict[str, str]] = {}
    for row in differences[differences["against"] == against].itertuples():
        is_share = row.measure.startswith("share: ")
        unit = 100 if is_share else 1
        measure = f"{row.measure} (% points)" if is_share else heading(row.measure)
        words = with_margin(unit * row.mean, unit * (row.high - row.mean))
        columns.setdefault(row.rule, {})[measure] = "" if math.isnan(row.mean) else words
    table = pd.DataFrame(columns)
    table.insert(0, "", table.index, allow_duplicates=True)
    return table.reset_index(drop=True)
