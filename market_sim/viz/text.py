"""Tables as people read them, for the report and the terminal."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_TYPED = "share: ", "value: ", "boost: "  # headings that end in a user's name


class Shown(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int


def shown(table: pd.DataFrame, most: int, digits: int | None = None) -> Shown:
    """The first `most` rows, with numbers to so many significant `digits` if that is given."""
    head = table.head(most)
    columns = [_column(str(name), cells, digits) for name, cells in head.items()]
    return Shown(
        [name if name.startswith(_TYPED) else name.replace("_", " ") for name in table.columns],
        [dtype.kind in "iuf" for dtype in table.dtypes],
        [list(row) for row in zip(*columns, strict=True)],
        len(table) - len(head),
    )


def _column(name: str, cells: pd.Series, digits: int | None) -> list[str]:
    """Numbers in a column get the same decimals: enough to tell them apart, within reason."""
    if cells.dtype.kind != "f":
        return [as_words(cell) for cell in cells.tolist()]
    if digits:
        return [as_words(cell, digits) for cell in cells.tolist()]
    if name == "share" or name.startswith("share: "):
        return ["" if math.isnan(cell) else f"{cell:.1%}" for cell in cells]
    finite = np.unique(cells[np.isfinite(cells)])
    size = math.floor(math.log10(np.abs(finite).max(initial=0) or 1))
    if not -7 < size < 15:
        return [as_words(cell) for cell in cells.tolist()]
    decimals = max(3 - size, 0)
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
    """A summary's plain entries, as a table of two columns."""
    plain = {name: value for name, value in summary.items() if not isinstance(value, dict | list)}
    return pd.DataFrame(
        {"figure": [n.replace("_", " ") for n in plain], "value": [*map(as_words, plain.values())]}
    )
