"""What makes a slot unfit for a market: columns that are missing, blank or without its values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from market_sim.errors import InputError, and_then, unknown
from market_sim.markets.columns import Columns, Value, Values, as_shown
from market_sim.markets.market import Market
from market_sim.rules.base import KEEPING
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Round
from market_sim.rules.slot import SCORE, Key, Slot

_MOST_SUGGESTED = 10_000  # values of a column, among which to find the one that was meant
_EXACT_UP_TO = 2**53  # beyond it, a float cannot hold every whole number


@contextmanager
def located(place: str) -> Iterator[None]:
    """Lead each problem that is raised inside with the place."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def check_slot(slot: Slot, market: Market, authorities: Sequence[int]) -> None:
    """Raise `InputError` if the market's columns do not serve the slot at these authorities."""
    _check_conditions(slot, market.columns)
    for key in slot._keys:
        if key.column != SCORE:
            _check_key(slot, key, market, authorities)
    if slot.seats_column:
        _kept(slot.seats_column, market.authority_columns, "column of the authorities")
        for c in authorities:
            with located(f"at authority '{market.authorities[c]}'"):
                seats_from_column(slot, market.authority_columns.row(c))


def seats_from_column(slot: Slot, authority: Mapping[str, Value]) -> int:
    """The seats of a slot that has a `seats_column`, from one authority's values."""
    seats = authority.get(slot.seats_column or "", "")
    if isinstance(seats, str) or not (seats >= 0 and seats % 1 == 0):
        raise InputError(
            f"its seats come from '{slot.seats_column}', which must be a whole number, 0 or "
            f"more, and is {as_shown(seats) or 'blank'}"
        )
    return int(seats)


def _kept(name: str, columns: Columns, kind: str = "column") -> Values:
    """The values of a column that the market must have kept."""
    if name not in columns:
        raise InputError(and_then(unknown(kind, name, columns), KEEPING))
    return columns.values_of(name)


def _check_conditions(slot: Slot, columns: Columns) -> None:
    """A value that nobody has is most likely misspelt."""
    for column, wanted in slot._conditions:
        values = _kept(column, columns)
        for each in wanted:
            if not values.among((each,)).any():
                known = map(as_shown, values.array[:_MOST_SUGGESTED])
                problem = unknown("value", as_shown(each), known)
                raise InputError(f"nobody has that in the column '{column}': {problem}")


def _check_key(slot: Slot, key: Key, market: Market, authorities: Sequence[int]) -> None:
    """Whoever the slot is open to needs a value in a column that it ranks by."""
    _kept(key.column, market.columns)
    priorities = key.by_value(market.columns)
    is_blank = np.isneginf(priorities)
    if np.abs(priorities[~is_blank]).max(initial=0) >= _EXACT_UP_TO:
        raise InputError(
            f"the numbers in '{key.column}' have too many digits to tell apart; give ranks"
        )
    if not market.columns.has_blanks(key.column):
        return
    blank = np.flatnonzero(market.columns.by_row(key.column, is_blank))
    blank = blank[np.isin(market.authority[blank], authorities)]
    at_any_score = Round(replace(slot, min_score=None), 0, slot.eligible(market.groups))
    unranked = blank[at_any_score.is_open_to(Pool.from_market(market, blank))]
    if len(unranked):
        applicant = market.applicants[market.applicant[unranked[0]]]
        authority = market.authorities[market.authority[unranked[0]]]
        raise InputError(
            f"it ranks by '{key.column}', which is blank for applicant '{applicant}' at "
            f"'{authority}'; fill it in"
        )
