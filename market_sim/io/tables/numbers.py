"""Numbers as people write them: either decimal mark, with or without thousands separators.

One value that can only be read one way settles the column. Where all of them look like "1.234",
the delimiter's usual convention decides if the rest of the column agrees with it, and otherwise
the user is asked.
"""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask
from market_sim.io.tables.column import Column, Mark
from market_sim.io.tables.table import Table
from market_sim.markets.columns import NO, YES

_SPACES = " '’\xa0\u202f\u2009"
_OTHER = {".": ",", ",": "."}
# By decimal mark: a number, whose digits may be grouped by the other mark or by spaces.
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_SPACES}])(?:\d{{2,3}}\1)*\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
# By decimal mark: the translation of such a number into one that `float` reads.
_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + _SPACES))
    for mark, other in _OTHER.items()
}
_FOOTNOTED = re.compile(r"[\d.,]+\s*(?:[*†‡¹²³⁴]+|[(\[]\w[)\]])")
_SAMPLED_CELLS = 200
_LONGEST_MARK = 30  # characters in a text that could stand for no value
_WIDE_CHARACTERS = re.compile("[\uff01-\uff5e]+")
_SAY_WHICH = 'say which mark is the decimal one, with decimal = "." or ","'
_PERCENT = re.compile(r"\s*%$")


def numbers(
    table: Table,
    column: int,
    *,
    whole: bool = False,
    words: Callable[[str], float] | None = None,
    excused: Mask | None = None,
    setting: str = "missing",
) -> Floats:
    """A column's values, with NaN for blanks and for cells that were reported as wrong.

    `whole` expects whole numbers, `words` reads what is not in digits, and the `excused` rows
    may hold anything. `setting` is the one that would declare a text to be no value.
    """
    cells, title = table.values(column), table.title(column)
    values = _plain(table, cells)
    if values is None:
        values = _parsed(table, cells, title, whole, words)
    unreadable = ~((values >= -limits.SCORE) & (values <= limits.SCORE))
    if unreadable.any():
        values = np.where(unreadable, np.nan, values)
        unreadable &= ~cells.blank()
        if excused is not None:
            unreadable &= ~excused

    def problem(at: int) -> str:
        text = cells.cell(at)
        advice = ""
        if _FOOTNOTED.fullmatch(text):
            advice = "; take out the footnote's mark"
        elif len(text) < _LONGEST_MARK and not any(map(str.isdigit, text)):
            advice = table.advice(f'; if it stands for no value, set {setting} = "{text}"')
        return f"{title} '{text}' is not a number{advice}"

    table.report(unreadable, problem)
    _account_for_percent(table, title, cells.marked(Mark.PERCENT), values)
    return values


def full_numbers(table: Table, column: int, *, whole: bool = False) -> Floats:
    """A column's values, where a blank is a mistake."""
    values = numbers(table, column, whole=whole)
    report_blanks(table, column, values)
    return values


def report_blanks(table: Table, column: int, values: Floats) -> None:
    """Report the blanks of a column whose `values` have been read."""
    if np.isnan(values).any():
        cells = table.values(column)
        empty = cells.blank() & ~cells.marked(Mark.UNCALCULATED)
        table.report_empty(column, empty, "; it needs a number")


def counts(table: Table, column: int) -> Floats:
    """A column of whole numbers, 0 or more, with NaN for cells that were reported as wrong."""
    values = full_numbers(table, column, whole=True)
    return np.where(report_not_counts(table, column, values), np.nan, values)


def report_not_counts(table: Table, column: int, values: Floats) -> Mask:
    """Report the values that are negative or not whole, and return which they are."""
    wrong = (values < 0) | (np.floor(values) < values)
    table.report(
        wrong,
        lambda at: (
            f"{table.title(column)} is {table.columns[column].cell(at)}; it must be a whole "
            "number, 0 or more"
        ),
    )
    return wrong


def flags(table: Table, column: int) -> Mask:
    """A column of yes and no, in any of their usual spellings."""
    cells = table.names(column)
    codes, words = cells.distinct()
    said = [word.lower().removesuffix(".0") for word in words] + [""]
    table.report(
        np.array([word not in YES | NO for word in said])[codes],
        lambda at: f"{table.title(column)} is '{cells.cell(at)}'; it must be yes or no",
    )
    return np.array([word in YES for word in said])[codes]


def _plain(table: Table, cells: Column) -> Floats | None:
    """The values, read the quick way. None if the decimal mark or any cell needs thought."""
    if cells.stored is not None:
        if cells.texts is not None and any(cells.texts.filter(np.isnan(cells.stored)).to_pylist()):
            return None  # there is text among the numbers
        return cells.by_row(cells.stored)
    mark = table.decimal or ("." if table.delimiter == "," else _certain_mark(cells))
    if mark is None:
        return None
    texts = cells.texts
    if mark == ",":
        if pc.any(pc.match_substring(texts, ".")).as_py():
            return None
        texts = pc.replace_substring(texts, ",", ".")
    if pc.any(is_blank := pc.equal(texts, "")).as_py():
        texts = pc.if_else(is_blank, None, texts)
    try:
        return cells.by_row(texts.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _certain_mark(cells: Column) -> str | None:
    """The decimal mark, if one of the first cells can be read in only one way."""
    for text in map(cells.cell, range(min(len(cells), _SAMPLED_CELLS))):
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
    return None


def _parsed(
    table: Table, cells: Column, title: str, whole: bool, words: Callable[[str], float] | None
) -> Floats:
    """The values, read the careful way: each distinct text once, under each decimal mark."""
    stored = np.full(len(cells), np.nan) if cells.stored is None else cells.by_row(cells.stored)
    codes, written = cells.blanked(~np.isnan(stored)).distinct()
    written = [*map(_in_ascii, written), ""]  # the last stands for code −1
    is_percent = np.array([text.endswith("%") for text in written])
    texts = [_PERCENT.sub("", text) for text in written] if is_percent.any() else written
    readings = {}
    for mark in table.decimal or ".,":
        matches, plain = _PATTERNS[mark].fullmatch, _PLAIN[mark]
        readings[mark] = np.array(
            [float(t.translate(plain)) if matches(t) else np.nan for t in texts]
        )
    mark = table.decimal or _decimal_mark(table, title, codes, readings, texts, whole)
    values = readings[mark]
    for at in np.flatnonzero(is_percent).tolist():
        values[at] = Decimal(repr(float(values[at]))) / 100
    if words:
        for at in np.flatnonzero(np.isnan(values)).tolist():
            values[at] = words(written[at])
    found = np.where(codes < 0, stored, values[codes])
    _account_for_percent(table, title, is_percent[codes], found)
    return found


def _in_ascii(text: str) -> str:
    """The text with plain digits and signs. Chinese and Japanese keyboards have wider ones."""
    if text.isascii():
        return text
    narrow = _WIDE_CHARACTERS.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    return narrow.replace("−", "-")


def _account_for_percent(table: Table, title: str, is_percent: Mask, values: Floats) -> None:
    if not is_percent.any():
        return
    table.ledger.note(f"'{title}' is in percent, so 50% was read as 0.5")
    if (plain := ~is_percent & (np.abs(values) > 1)).any():
        table.warn(
            f"'{title}' mixes percentages with plain numbers, and 50% counts as 0.5 beside them; "
            "write them all one way",
            row=int(table.rows[plain.argmax()]),
        )


def _decimal_mark(
    table: Table,
    title: str,
    codes: Ints,
    readings: dict[str, Floats],
    texts: list[str],
    whole: bool,
) -> str:
    """Which of the two `readings` of the distinct `texts` to use. Real doubt is reported."""
    point, comma = readings["."], readings[","]
    only_point, only_comma = ~np.isnan(point) & np.isnan(comma), np.isnan(point) & ~np.isnan(comma)
    if only_point.any() or only_comma.any():
        return "." if only_point[codes].sum() >= only_comma[codes].sum() else ","
    either = np.flatnonzero((point != comma) & ~np.isnan(point))
    if not len(either):
        return "."
    seen = {mark for at in either.tolist() for mark in ".," if mark in texts[at]}
    if len(seen) == 1 and (guess := _by_convention(table, title, seen.pop(), readings, whole)):
        return guess
    first = int(either[0])
    example = texts[first]
    table.report(
        np.flatnonzero(codes == first)[:1],
        lambda _: (
            f"{title} '{example}' could be {point[first]:g} or {comma[first]:g}; {_SAY_WHICH}"
        ),
    )
    # Reading goes on with the mark that is least likely to raise further problems.
    if whole:
        return "," if "." in example else "."
    return _usual_mark(table)


def _usual_mark(table: Table) -> str:
    return "," if table.delimiter == ";" else "."


def _by_convention(
    table: Table, title: str, seen: str, readings: dict[str, Floats], whole: bool
) -> str | None:
    """The decimal mark of a column in which every mark, `seen`, is followed by three digits.

    None if the file's delimiter and the sizes of the other values do not settle it.
    """
    as_decimals, as_thousands = readings[seen], readings[_OTHER[seen]]
    has_mark = (as_decimals != as_thousands) & ~np.isnan(as_decimals)
    plain = np.abs(as_decimals[as_decimals == as_thousands])  # those written without any mark
    fits_thousands = (plain < 1000).all() and (whole or (plain >= 100).any())
    is_usual = seen == _usual_mark(table)
    if is_usual and (table.delimiter == "," or not fits_thousands):
        table.ledger.note(f"in '{title}', '{seen}' was taken for the decimal mark")
        return seen
    is_cut_short = whole and (len(plain) or (as_decimals[has_mark] % 1).any())
    is_unusual = not is_usual and table.delimiter in (",", ";")
    is_nearer = whole or _is_nearer(plain, as_thousands[has_mark])
    if not (fits_thousands and (is_cut_short or (is_unusual and is_nearer))):
        return None
    guess = f"in '{title}', '{seen}' was taken to separate thousands"
    if whole:
        table.ledger.note(guess)
    else:
        table.warn(f"{guess}; {_SAY_WHICH}")
    return _OTHER[seen]


def _is_nearer(plain: Floats, as_thousands: Floats) -> bool:
    """Whether values fit the `plain` ones better as thousands. Not so for 85.125 beside 100."""
    as_decimals = np.median(np.abs(as_thousands)) / 1000
    return bool(as_decimals < plain.max(initial=0) / 4)
