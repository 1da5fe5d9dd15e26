"""The cutoffs of slots: what the last one admitted had, in the columns that the slot ranks by.

One more applicant gets in just if some slot is open to them, and either has a seat unfilled or
ranks them ahead of its last holder. The rounds before that slot go as they did without them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arrays import Ints, Mask
from market_sim.markets.columns import TIEBREAK
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import LAST_ROUND, Filled, Round, fill, label


@dataclass(frozen=True, eq=False)
class SlotCutoff:
    """How one slot's round ended at one authority.

    Attributes:
        round: The slot, as it stands at that authority.
        position: Its place among the authority's slots, from 0.
        seats: Its seats, with those that earlier slots passed on to it.
        admitted: How many it admitted.
        holder: A pool of the last one admitted, or None unless it has seats and filled them.
        has_given_ties: Whether the tie-breaks are the user's own numbers.
    """

    round: Round
    position: int
    seats: int
    admitted: int
    holder: Pool | None = None
    has_given_ties: bool = False

    @classmethod
    def of(cls, filled: Filled, position: int, pool: Pool, has_given_ties: bool) -> "SlotCutoff":
        is_full = 0 < len(filled.holders) == filled.seats
        holder = pool.take(filled.holders[-1:]) if is_full else None
        return cls(
            filled.round, position, filled.seats, len(filled.holders), holder, has_given_ties
        )

    @cached_property
    def last(self) -> tuple[float, ...]:
        """The last holder's priority at each step of the ranking."""
        steps = [] if self.holder is None else self.round.priorities(self.holder)
        return tuple(float(each[0]) for each in steps)

    @property
    def tiebreak(self) -> int:
        """The last holder's tie-break, or 0 if there is no such holder."""
        return 0 if self.holder is None else int(self.holder.tiebreaks[0])

    @property
    def given_tiebreak(self) -> float:
        """The last holder's number as the user wrote it, if they did."""
        if self.holder is None or not self.has_given_ties:
            return np.nan
        return float(self.holder.columns[TIEBREAK][0])

    @property
    def name(self) -> str:
        """What tables call the slot."""
        return label(self.round.slot, self.position)

    @property
    def has_room(self) -> bool:
        """Whether it left a seat unfilled."""
        return self.admitted < self.seats

    @property
    def strictness(self) -> tuple[float, ...]:
        """Sorts one slot's cutoffs from the easiest to the hardest."""
        if self.has_room:
            return (0,)
        return (1, *self.last) if self.seats else (2,)

    @property
    def threshold(self) -> float:
        """The score with which an eligible applicant gets in; NaN if something else comes first."""
        slot = self.round.slot
        if self.has_room:
            return -np.inf if slot.min_score is None else slot.min_score + 0.0  # never −0.0
        if not self.seats:
            return np.inf
        return self.last[0] + 0.0 if slot._ranks_by_score_first else np.nan

    @property
    def needs_columns(self) -> list[str]:
        """The columns of the applications or the applicants that the slot reads."""
        return [*(self.round.slot.where or ()), *self.round.slot._ranked_columns]

    def cleared_by(self, pool: Pool, *, wins_ties: bool = False) -> Mask:
        """For each applicant alone: would this round have taken them?"""
        eligible = self.round.is_open_to(pool)
        if self.has_room or not self.seats:
            return eligible & self.has_room
        is_ahead = wins_ties | (pool.tiebreaks <= self.tiebreak)
        steps = list(zip(self.round.priorities(pool), self.last, strict=True))
        for own, last in reversed(steps):  # each step overrules the later ones, unless it ties
            is_ahead = (own > last) | ((own == last) & is_ahead)
        return eligible & is_ahead

    def merit_list(self, pool: Pool) -> Ints:
        """The eligible, best first. Those who clear the cutoff are at its head."""
        return self.round.merit_list(pool, pool.ranking())

    def in_words(self) -> str:
        """The cutoff for a table, as in "band 2, distance 14"."""
        if self.holder is None:
            return "anyone eligible" if self.has_room else "no seats"
        return self.round.slot._in_words(self.holder) or "the tie-break alone"


def slot_cutoffs(
    rounds: Sequence[Round], pool: Pool, capacity: int, has_given_ties: bool = False
) -> tuple[SlotCutoff, ...]:
    """The cutoff of each slot, and then of the last round, when they choose from `pool`."""
    filled = enumerate(fill(rounds, pool, capacity))
    return tuple(SlotCutoff.of(each, at, pool, has_given_ties) for at, each in filled)


def cutoff_table(by_authority: Iterable[tuple[str, Sequence[SlotCutoff]]]) -> pd.DataFrame:
    """A row for each authority and slot, and for its last round if that had seats."""
    columns: dict[str, Any] = {
        "authority": object,
        "slot": object,
        "seats": np.int64,
        "passed_to_it": np.int64,
        "admitted": np.int64,
        "cutoff": object,
        "entry_threshold": float,
        "tiebreak": float,
    }
    rows = [
        (authority, each.name, *_counts(each), each.in_words(), each.threshold, each.given_tiebreak)
        for authority, cutoffs in by_authority
        for each in cutoffs
        if each.seats or each.round.slot is not LAST_ROUND
    ]
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def _counts(cutoff: SlotCutoff) -> tuple[int, int, int]:
    """Its own seats, those that were passed to it, and how many it admitted."""
    return cutoff.round.seats, cutoff.seats - cutoff.round.seats, cutoff.admitted
