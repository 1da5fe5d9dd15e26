"""Rows of a form's export that may not be an applicant's last word."""

import warnings

import numpy as np
import pandas as pd

from market_sim.arrays import Ints, Mask
from market_sim.io.tables.headings import loose_key
from market_sim.io.tables.table import Table, has_mark

_TIMES = {"timestamp", "completiontime", "enddate", "recordeddate", "submitted", "submittedat"}
_NOT_REAL = {  # by the loose key of a heading: what its cells may say, and what that means
    "status": ({"survey preview", "survey test", "spam"}, "is a preview, a test or spam"),
    "distributionchannel": ({"preview", "test"}, "is a preview, a test or spam"),
    "finished": ({"false", "0"}, "was not finished"),
}
_MOST_RESUBMISSIONS = 5


def mention_unreal(table: Table) -> None:
    """Warn of the previews and unfinished responses that Qualtrics exports with the others."""
    keys = [*map(loose_key, table.header)]
    if "responseid" not in keys:
        return
    for at, name in enumerate(keys):
        if name in _NOT_REAL and at not in table.ledger.reasons:
            said, meaning = _NOT_REAL[name]
            rows = table.rows[has_mark(table.columns[at], said)]
            if len(rows):
                more = f", like {len(rows) - 1:,} more," if len(rows) > 1 else ""
                table.warn(
                    f"this response{more} {meaning}, and was read like any other; remove it, or "
                    f'confirm with ignore = ["{table.header[at]}"]',
                    row=int(rows[0]),
                )


def check_repeats(table: Table, same: Ints, dropped: Mask, keep: str) -> None:
    """Warn if `repeated` may not do what its user thinks. `same` has one code for each name."""
    if not dropped.any():
        return
    counts = np.bincount(same[same >= 0])
    usual = np.median(counts[counts > 0])
    is_everyone = counts.max() == len(table) > 2
    if is_everyone or counts.max() > _MOST_RESUBMISSIONS * usual + _MOST_RESUBMISSIONS:
        table.warn(
            f"{counts.max():,} rows have the name in this one, and repeated keeps one of them; if "
            "they are different people, name another column as applicant",
            row=int(table.rows[(same == counts.argmax()).argmax()]),
        )
    column = next((at for at, title in enumerate(table.header) if _is_time(title)), None)
    if column is not None and _is_newest_first(table, column):
        table.warn(
            f'the rows seem to run from newest to oldest, so repeated = "{keep}" keeps the '
            f"{'oldest' if keep == 'last' else 'newest'} answer; put '{table.header[column]}' "
            "under ignore to confirm that"
        )


def _is_time(title: str) -> bool:
    return loose_key(title) in _TIMES


def _is_newest_first(table: Table, column: int) -> bool:
    """Whether the first row's time is after the last's, be the day or the month written first."""
    ends = pd.Series([table.columns[column].cell(row) for row in (0, len(table) - 1)])
    with warnings.catch_warnings(action="ignore"):
        readings = [
            pd.to_datetime(ends, errors="coerce", format="mixed", utc=True, dayfirst=day_first)
            for day_first in {False, not ends[0][:4].isdigit()}
        ]
    return all(times[0] > times[1] for times in readings)
