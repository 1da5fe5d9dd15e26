"""Whether what was read from files makes sense. The checks go by numbers, in any language."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints
from market_sim.io.tables.options import Tables
from market_sim.io.tables.table import Table

_RANK = re.compile(r"(?<![^\W\d_])(?:rank(?:ing)?|rang|rango|position|posición)(?![^\W\d_])", re.I)
_PLACEHOLDERS = -9999, -999, -99, -9, -1, 99, 999, 9999, 99999
_FEWEST_RANKS = 3


def title_of(table: Table, purpose: str) -> str | None:
    """The heading of the column that was used for a purpose."""
    used = [at for at, purposes in table.ledger.uses.items() if purpose in purposes]
    return table.ledger.headings[used[0]] if used else None


def check_direction(
    table: Table, title: str | None, scores: Floats, authority: Ints | None, tables: Tables
) -> None:
    """Warn of scores that run 1, 2, 3, … for each authority, or whose heading says "rank"."""
    if not table.is_file or "lower_is_better" in tables.model_fields_set:
        return
    if (title and _RANK.search(title)) or _are_places(scores, authority):
        table.warn(
            f"{repr(title) if title else 'the scores'} may be ranks, but a higher number was read "
            "as better; set lower_is_better = true under [tables], or confirm with false"
        )


def check_placeholders(table: Table, scores: Floats, tables: Tables) -> None:
    """Warn of a 0 or a 999 that a matrix probably holds where an authority has no score."""
    for mark, others in _extreme(scores, (0, *_PLACEHOLDERS)):
        is_common = mark <= 0 and len(scores) - len(others) >= max(len(scores) / 10, 2)
        is_best = tables.lower_is_better and mark <= 0 and others.min() >= 1
        if _stands_apart(mark, others) or is_common or is_best:
            table.warn(
                f"{mark} was read as a score; if it means that the authority will not take the "
                f"applicant, set unlisted = {mark}, and if not, unlisted = []"
            )


def check_stand_ins(table: Table, values: Floats, what: str, setting: str) -> None:
    """Warn of a -99 or a 999, as statistical programs write for no value, naming the `setting`."""
    if not table.is_file:
        return
    for mark, others in _extreme(values, _PLACEHOLDERS):
        if _stands_apart(mark, others):
            table.warn(
                f"{mark} was read as a {what}, far from all the others; if it stands for none, "
                f"set {setting} = {mark}, and if not, {setting} = []"
            )


def _extreme(values: Floats, marks: Collection[int]) -> Iterator[tuple[int, Floats]]:
    """Each mark that is the lowest or the highest value, with the values that are not it."""
    ends = (np.fmin.reduce(values), np.fmax.reduce(values)) if len(values) else ()
    for mark in marks:
        if mark in ends and len(others := values[(values != mark) & ~np.isnan(values)]):
            yield mark, others


def _stands_apart(mark: int, others: Floats) -> bool:
    """Whether a mark is too far from the other values to be one of them."""
    gap = np.abs(others - mark).min()
    if mark > 0:
        return bool(others.max() < mark / 4)
    return bool(gap > np.ptp(others) or (mark < 0 <= others.min() and gap >= 9))


def check_spread(table: Table, scores: Floats, applicant: Ints) -> None:
    """Warn if several applicants all have the same score."""
    if not table.is_file or table.problems.found or not len(scores) or not np.ptp(applicant):
        return
    if np.fmin.reduce(scores) == np.fmax.reduce(scores):
        table.warn(
            "all scores are equal, so only the tie-breaks rank applicants; name another column "
            'with columns = { score = "…" }, or confirm with score = ""'
        )


def check_minimum(table: Table, minimum: Floats, scores: Floats) -> None:
    """Warn if the minimum scores seem to be in other units. Both must have higher as better."""
    minimum = minimum[~np.isnan(minimum) & (minimum != 0)]
    if not table.is_file or not len(minimum) or not len(scores):
        return
    if (minimum > np.fmax.reduce(scores)).all():
        table.warn("no score reaches any min_score; are they in the same units?")
    elif ((minimum > 0) & (minimum < 1)).all() and np.fmin.reduce(scores) > 1:
        table.warn("every min_score is below 1 and every score above; are they in the same units?")


def check_lists(table: Table, applications: int) -> None:
    """Warn if the table gave no application at all."""
    if table.is_file and not applications:
        table.warn("no applicant lists any authority, so nobody can be placed; check its layout")


def _are_places(scores: Floats, authority: Ints | None) -> bool:
    """Whether the scores are places in a list: their own ranks, overall or at each authority."""
    if (scores[:1000] % 1 > 0).any() or not len(scores) or np.fmin.reduce(scores) != 1:
        return False
    values = pd.Series(scores)
    places = (values if authority is None else values.groupby(authority)).rank(method="min")
    return bool(values.nunique() >= _FEWEST_RANKS and ((places == values) | values.isna()).all())
