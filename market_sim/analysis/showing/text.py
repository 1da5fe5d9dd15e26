"""Tables as people read them: plain headings, rounded numbers, and no more rows than fit.

The terminal, the notebook and the report all lay out what `shown` gives, so a number reads the same
in each. Files and data frames keep the columns' own names, and every digit.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.words import figure, with_margin

_MOST_ROWS = 12
_ENDING_IN_A_NAME = "share: ", "value: ", "boost: ", "swing: "  # a user's name is left as it is
_STARTS_OF_SHARES = "share: ", "swing: ", "share of "
_ENDS_OF_SHARES = "share", "target", "misfit"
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


class MainTable(NamedTuple):
    """A table that the terminal and a notebook show with a result's finding."""

    table: pd.DataFrame
    caption: str = ""  # goes above it
    note: str = ""  # goes below it
    most_rows: int = _MOST_ROWS
    digits: int | None = None  # significant ones; by default, as many as tell the rows apart


class Shown(NamedTuple):
    """A table as text, ready to be laid out."""

    headings: list[str]
    numeric: list[bool]  # for each column, whether it is aligned to the right
    rows: list[list[str]]
    left_out: int  # how many further rows the table has


def heading(name: str) -> str:
    """What a reader sees for the name of a column or of a figure. Files keep the name itself."""
    if name.startswith(_ENDING_IN_A_NAME):
        return name
    return _HEADINGS.get(name, name.replace("_", " "))


def shown(table: pd.DataFrame, most: int, digits: int | None = None) -> Shown:
    """The first `most` rows, with numbers to so many significant `digits` if that is given.

    A table whose first heading is blank lies on its side, as `turned` leaves it. Its headings
    are users' names, and its other columns are numbers that are already in words.
    """
    head, names = table.head(most), [str(name) for name in table.columns]
    if names[:1] == [""]:
        headings, numeric = names, [bool(name) for name in names]
    else:
        headings = [heading(name) for name in names]
        numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    columns = [_column(str(name), cells, digits) for name, cells in head.items()]
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Shown(headings, numeric, rows, len(table) - len(head))


def turned(table: pd.DataFrame) -> pd.DataFrame:
    """A wide table on its side, with its first column as the headings."""
    headings, _, rows, _ = shown(table, len(table))
    cells = np.array([headings, *rows], dtype=object).T
    return pd.DataFrame(cells[1:], columns=["", *cells[0, 1:]])


def _column(name: str, cells: pd.Series, digits: int | None) -> list[str]:
    if cells.dtype.kind != "f":
        return [as_words(cell) for cell in cells.tolist()]
    numbers = cells.to_numpy(float, na_value=np.nan).tolist()
    if digits:
        return [as_words(number, digits) for number in numbers]
    if _holds_shares(name):
        return ["" if math.isnan(share) else f"{share:.1%}" for share in numbers]
    decimals = _decimals_for(numbers)
    return [_with_decimals(number, decimals) for number in numbers]


def _holds_shares(name: str) -> bool:
    ends_in_our_word = not name.startswith(_ENDING_IN_A_NAME)
    return name.startswith(_STARTS_OF_SHARES) or (
        ends_in_our_word and name.endswith(_ENDS_OF_SHARES)
    )


def _decimals_for(numbers: list[float]) -> int | None:
    """Four significant digits for the largest, and up to seven if that tells more of them apart.

    It is None for numbers so large or so small that they read better with an exponent.
    """
    distinct = np.unique([number for number in numbers if math.isfinite(number)])
    power = math.floor(math.log10(np.abs(distinct).max(initial=0) or 1))
    if not -7 < power < 15:
        return None
    decimals = max(3 - power, 0) if (distinct % 1).any() else 0
    to_tell_apart = min(len(distinct), 6)
    while decimals < 6 - power and len(np.unique(distinct.round(decimals))) < to_tell_apart:
        decimals += 1
    return decimals


def _with_decimals(number: float, decimals: int | None) -> str:
    if decimals is None or not math.isfinite(number):
        return as_words(number)
    return f"{round(number, decimals) + 0:,.{decimals}f}"  # adding 0 turns −0.0 into 0.0


def as_words(cell: Any, digits: int = 7) -> str:
    """One cell as text: "yes" or "no", a blank for what is missing, and a float to `digits`."""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell + 0:,.{digits}g}".replace("inf", "∞")
    return f"{cell:,}" if isinstance(cell, int | np.number) else str(cell)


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
