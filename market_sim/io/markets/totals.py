"""Rows among the authorities that only add up other rows. Numbers show them, in any language."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask, Names
from market_sim.io.tables.table import Table, and_more

TOTAL = re.compile(
    r"\b(?:(?:sub)?tota(?:ls?|le|al|ux)|sum|summe|summa|suma|somme|(?:ins)?gesamt\w*|razem|ogółem|"
    r"celkem|toplam|yhteensä|összesen|итого|всего|jumlah)\b|合計|合计|总计|總計|합계|المجموع",
    re.IGNORECASE,
)
# Such a word alone could be part of a real name.
_EVERYONE = re.compile(
    r"^(?:all|alle|alla|tous|toutes|todos|todas|tutti|tutte|kaikki|wszystk\w+|все)\b|"
    r"\b(?:overall|altogether|together|combined|ensemble|zusammen|samlet|i alt|spolu|ukupno|"
    r"skupaj|kokku|kopā|viso|общо|разом|усього|σύνολο|σύνολα|tổng|umumi|cəmi)\b|"
    r"^(?:計|计|계|총계|全体|小計|小计)$|कुल|รวม|סה\"כ|جمع|مجموع|إجمالي",
    re.IGNORECASE,
)
_MOST_WARNINGS = 5


def grand_total(
    table: Table, names: Names, seats: Floats, listed: Ints, spared: Collection[str], may_drop: bool
) -> int | None:
    """The row that is called a total, has the seats of all the others, and is on nobody's list.

    It is returned, to be left out, only if `may_drop`. Other unlisted rows that look like totals
    get a warning, unless their names are `spared`. `listed` has each application's authority.
    """
    is_called_total = np.array([bool(TOTAL.search(name)) for name in names])
    is_sum = (seats > 0) & (2 * seats == seats.sum())
    is_sum &= is_called_total | (np.count_nonzero(seats) > 2)
    suspects = is_called_total | is_sum | _close_a_run(seats) | _close_a_run(seats[::-1])[::-1]
    if not suspects.any():
        return None
    is_listed = np.zeros(len(seats), bool)
    is_listed[listed] = True
    rows = [at for at in np.flatnonzero(suspects & ~is_listed).tolist() if names[at] not in spared]
    last, dropped = len(seats) - 1, None
    for at in rows[::-1][:_MOST_WARNINGS]:
        is_plain = is_called_total[at] or _EVERYONE.search(names[at])
        if may_drop and dropped is None and is_sum[at] and is_plain:
            dropped = at
            text = (
                f"skipped '{names[at]}' as a row of totals, since it has as many seats as all the "
                f"others and nobody lists it; last_row = {table.rows[-1]} would keep it"
            )
        else:
            advice = f"set last_row = {table.rows[at - 1]}" if at == last else "remove the row"
            text = (
                f"'{names[at]}' was read as an authority, but nobody lists it and it looks like a "
                f"total; if it is one, {advice}, and if not, set last_row = {table.rows[-1]}"
            )
        table.warn(text, row=int(table.rows[at]))
    return dropped


def own_totals(table: Table, same: Ints, seats: Floats, names: Collection[int]) -> Mask:
    """Of the rows of one authority, the one that is called a total and adds up the others.

    `same` has one code for each authority, and `names` are the columns that name it.
    """
    own = pd.Series(seats).groupby(same)
    others = own.transform("size").to_numpy() - 1
    is_sum = (seats > 0) & (2 * seats == own.transform("sum").to_numpy())
    labels = [cells for at, cells in enumerate(table.columns) if at not in names]
    is_called_total = np.any([cells.where(TOTAL.search) for cells in labels], axis=0)
    is_total = is_sum & is_called_total
    is_last = np.append(np.diff(same) != 0, True)
    closes_several = is_sum & is_last & (others > 1)
    is_doubtful = ~is_total & (others > 0) & (is_called_total | closes_several)
    _mention(table, is_total, "left out, since it is the total of the authority's other rows")
    _mention(
        table,
        is_doubtful,
        "added to the authority's other rows, though it looks like their total; if so, remove it",
    )
    return is_total


def _mention(table: Table, rows: Mask, text: str) -> None:
    if rows.any():
        table.warn(text + and_more(int(rows.sum()) - 1), row=int(table.rows[rows.argmax()]))


def _close_a_run(seats: Floats) -> Mask:
    """The rows that add up all those since the last such row, or all such rows."""
    found = np.zeros(len(seats), bool)
    rows, since_last, subtotals = 0, 0.0, 0.0
    for at, each in enumerate(seats.tolist()):
        is_subtotal = rows > 1 and each == since_last
        is_their_total = rows == 0 and each == subtotals and found.sum() > 1
        if each and (is_subtotal or is_their_total):
            found[at] = True
            subtotals += each
            rows, since_last = 0, 0.0
        else:
            rows += 1
            since_last += each
    return found
