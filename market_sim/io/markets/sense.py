"""Whether what was read from files makes sense. The checks go by numbers, in any language."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints
from market_sim.io.markets.rosters import Places
from market_sim.io.tables.options import Tables
from market_sim.io.tables.table import Table

_TOTAL = re.compile(
    r"\b(?:(?:sub)?tota(?:ls?|le|al|ux)|sum|summe|summa|suma|somme|(?:ins)?gesamt\w*|razem|ogółem|"
    r"celkem|toplam|yhteensä|összesen|итого|всего|jumlah)\b|合計|合计|总计|總計|합계|المجموع",
    re.IGNORECASE,
)
_RANK = re.compile(r"(?<![^\W\d_])(?:rank(?:ing)?|rang|rango|position|posición)(?![^\W\d_])", re.I)
_PLACEHOLDERS = -9999, -999, -99, -9, -1, 0, 99, 999, 9999, 99999
_FEWEST_RANKS = 3


def title_of(table: Table, purpose: str) -> str | None:
    """The heading of the column that was used for a purpose."""
    used = [at for at, purposes in table.ledger.uses.items() if purpose in purposes]
    return table.ledger.headings[used[0]] if used else None


def check_direction(
    table: Table, title: str | None, scores: Floats, authority: Ints | None, tables: Tables
) -> None:
    """Scores that run 1, 2, 3, … for each authority are probably places in a list."""
    if not table.is_file or "lower_is_better" in tables.model_fields_set:
        return
    if (title and _RANK.search(title)) or _are_places(scores, authority):
        table.warn(
            f"{repr(title) if title else 'the scores'} may be ranks, but a higher number was read "
            "as better; set lower_is_better = true under [tables], or confirm with false"
        )


def check_placeholders(table: Table, scores: Floats, tables: Tables) -> None:
    """A matrix must hold something where an authority has no score, and often holds 0 or 999."""
    for mark in _PLACEHOLDERS:
        is_mark = scores == mark
        others = scores[~is_mark & ~np.isnan(scores)] if is_mark.any() else scores[:0]
        if not len(others) or others.min() < mark < others.max():
            continue
        gap = np.abs(others - mark).min()
        is_apart = gap > np.ptp(others) and (mark != 99 or others.max() < 50)
        is_common = mark <= 0 and is_mark.sum() >= max(len(scores) / 10, 2)
        is_best = tables.lower_is_better and mark <= 0 and others.min() >= 1
        if is_apart or is_common or is_best:
            table.warn(
                f"{mark} was read as a score; if it means that the authority will not take the "
                f"applicant, set unlisted = {mark}, and if not, unlisted = []"
            )


def check_spread(table: Table, scores: Floats, applicant: Ints) -> None:
    if not table.is_file or not len(scores) or applicant.min() == applicant.max():
        return
    if np.fmin.reduce(scores) == np.fmax.reduce(scores):
        table.warn(
            "all scores are equal, so only the tie-breaks rank applicants; name another column "
            'with columns = { score = "…" }, or confirm with score = ""'
        )


def check_minimum(table: Table, minimum: Floats, scores: Floats) -> None:
    """Both have higher as better."""
    minimum = minimum[~np.isnan(minimum) & (minimum != 0)]
    if not table.is_file or not len(minimum) or not len(scores):
        return
    if (minimum > np.fmax.reduce(scores)).all():
        table.warn("no score reaches any min_score; are they in the same units?")
    elif ((minimum > 0) & (minimum < 1)).all() and np.fmin.reduce(scores) > 1:
        table.warn("every min_score is below 1 and every score above; are they in the same units?")


def check_lists(table: Table, applications: int) -> None:
    if table.is_file and not applications:
        table.warn("no applicant lists any authority, so nobody can be placed; check its layout")


def total_row(
    places: Places, listed: Ints, *, spared: Collection[str], may_drop: bool
) -> int | None:
    """The authority that is really a total: nobody lists it, and it has everyone's seats."""
    table, names, seats = places.source.table, places.roster.names, places.capacity
    everyones = seats.sum()
    for at in reversed(range(len(seats))):
        name, is_called_total = names[at], bool(_TOTAL.search(names[at]))
        is_sum = seats[at] > 0 and 2 * seats[at] == everyones
        is_sum = is_sum and (is_called_total or np.count_nonzero(seats) > 2)
        if name in spared or not (is_sum or is_called_total) or (listed == at).any():
            continue
        is_last = at == len(seats) - 1
        row = int(table.rows[at])
        if may_drop and is_sum and (is_called_total or (is_last and not _is_in_series(names, at))):
            advice = f"last_row = {table.rows[-1]} would keep it"
            table.warn(
                f"skipped '{name}' as a row of totals, since it has as many seats as all the "
                f"others and nobody lists it; {advice}",
                row=row,
            )
            return at
        advice = (
            f"set last_row = {table.rows[at - 1]}" if is_last and table.is_file else "remove it"
        )
        table.warn(
            f"'{name}' was read as an authority, but nobody lists it and it looks like a total; "
            f"if it is one, {advice}",
            row=row,
        )
    return None


def _is_in_series(names: np.ndarray, at: int) -> bool:
    """Whether a name is like another but for a number or a letter, as "School 3" is."""
    stems = [re.sub(r"\d+|\b[A-Za-z]\b", "", name) for name in names]
    return stems.count(stems[at]) > 1


def _are_places(scores: Floats, authority: Ints | None) -> bool:
    if (scores[:1000] % 1 > 0).any() or not len(scores) or np.fmin.reduce(scores) != 1:
        return False
    values = pd.Series(scores)
    places = (values if authority is None else values.groupby(authority)).rank(method="min")
    return bool(values.nunique() >= _FEWEST_RANKS and ((places == values) | values.isna()).all())
