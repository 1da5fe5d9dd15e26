"""Numbers as people write them: either decimal mark, with or without thousands separators.

One value that can only be read one way settles the column. Where all of them look like "1.234",
the delimiter's usual convention decides if the rest of the column agrees with it, and otherwise
the user is asked.
"""

import re
from numbers import Real

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, Mask
from market_sim.io.tables.table import Table, as_text, factorized

_SPACES = " '’\xa0\u202f\u2009"
_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_SPACES}])(?:\d{{2,3}}\1)*\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + _SPACES))
    for mark, other in _OTHER.items()
}
_YES = {"yes", "y", "true", "t", "1"}
_NO = {"no", "n", "false", "f", "0"}


def numbers(table: Table, column: int, *, whole_from: int | None = None) -> Floats:
    """A column's values, with NaN for blanks and for cells that were reported as wrong."""
    cells, title = table.columns[column], table.header[column]
    if cells.dtype.kind in "fiu":
        values, unreadable = cells.astype(float), np.zeros(len(cells), bool)
    else:
        values, unreadable = _parsed(table, column, whole_from is not None)
    unreadable |= np.abs(values) > limits.SCORE
    table.report(unreadable, lambda at: f"{title} '{as_text(cells[at])}' is not a number")
    if whole_from is not None:
        wrong = ~unreadable & ((values < whole_from) | (np.floor(values) < values))
        table.report(
            wrong,
            lambda at: (
                f"{title} is {as_text(cells[at])}; it must be a whole number, {whole_from} or more"
            ),
        )
        unreadable |= wrong
    values[unreadable] = np.nan
    return values


def blanks(table: Table, column: int, among: Mask) -> Mask:
    """Which of the rows `among` are blank."""
    found = np.zeros(len(table), bool)
    codes, distinct = factorized(table.columns[column][among])
    found[among] = np.array([*(not as_text(cell) for cell in distinct.tolist()), True])[codes]
    return found


def flags(table: Table, column: int) -> Mask:
    codes, words = table.names(column)
    said = [word.lower().removesuffix(".0") for word in words] + [""]
    table.report(
        np.array([word not in _YES | _NO for word in said])[codes],
        lambda at: (
            f"{table.header[column]} is '{as_text(table.columns[column][at])}'; it must be yes or "
            "no"
        ),
    )
    return np.array([word in _YES for word in said])[codes]


def _parsed(table: Table, column: int, whole: bool) -> tuple[Floats, Mask]:
    codes, distinct = factorized(table.columns[column])
    values = np.full(len(distinct) + 1, np.nan)  # the last stands for code −1
    texts = {}
    for at, cell in enumerate(distinct.tolist()):
        if isinstance(cell, Real) and not isinstance(cell, bool):
            values[at] = float(cell)
        elif text := as_text(cell):
            texts[at] = text.replace("−", "-")
    readings = {mark: np.full(len(values), np.nan) for mark in table.decimal or ".,"}
    for mark, read in readings.items():
        matches, plain = _PATTERNS[mark].fullmatch, _PLAIN[mark]
        read[list(texts)] = [
            float(t.translate(plain)) if matches(t) else np.nan for t in texts.values()
        ]
    mark = table.decimal or _decimal_mark(table, column, codes, readings, texts, whole)
    written = np.zeros(len(values), bool)
    written[list(texts)] = True
    values[written] = readings[mark][written]
    return values[codes], (written & np.isnan(values))[codes]


def _decimal_mark(
    table: Table,
    column: int,
    codes: np.ndarray,
    readings: dict[str, Floats],
    texts: dict[int, str],
    whole: bool,
) -> str:
    point, comma = readings["."], readings[","]
    only_point, only_comma = ~np.isnan(point) & np.isnan(comma), np.isnan(point) & ~np.isnan(comma)
    if only_point.any() or only_comma.any():
        return "." if only_point[codes].sum() >= only_comma[codes].sum() else ","
    either = np.flatnonzero((point != comma) & ~np.isnan(point))
    if not len(either):
        return "."
    example = texts[int(either[0])]
    seen = {mark for at in either.tolist() for mark in ".," if mark in texts[at]}
    usual = "," if table.delimiter == ";" else "."
    plain = np.abs(point[point == comma])  # the values written without any separator
    if len(seen) == 1:
        mark = seen.pop()
        fits_thousands = (plain < 1000).all() and (whole or (plain >= 100).any())
        if mark == usual and (table.delimiter == "," or not fits_thousands):
            return mark
        is_cut_short = whole and (len(plain) or (readings[mark][either] % 1).any())
        if fits_thousands and (is_cut_short or (mark != usual and table.delimiter in (",", ";"))):
            return _OTHER[mark]
    table.report(
        np.flatnonzero(codes == either[0])[:1],
        lambda _: (
            f"{table.header[column]} '{example}' could be {point[either[0]]:g} or "
            f'{comma[either[0]]:g}; say which mark is the decimal one, with decimal = "." or ","'
        ),
    )
    return usual if not whole else _OTHER["." if "." in example else ","]
