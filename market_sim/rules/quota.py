"""Quotas: slots filled in their precedence order, each with the best eligible applicants left."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import InputError, and_then, unknown
from market_sim.markets.columns import Columns, Value, Values, as_shown
from market_sim.markets.market import Market
from market_sim.rules.base import KEEPING, Recipe, Rule, require_groups
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import TO_LAST_ROUND, TO_NOBODY, Round, fill
from market_sim.rules.slot import EMPTY, SCORE, Slot as Slot


@checked
@dataclass(frozen=True, eq=False)
class Quota(Rule):
    """Fill `slots` in the order given. Someone may be eligible for several.

    Seats that no slot claims go to a last round, open to all and by score. So do those that a
    slot cannot fill, unless it says otherwise.

    >>> rule = Quota([Slot(seats=1, where={"zone": "near"}), Slot(rest=True, min_score=80)])
    >>> pool = Pool.of([90, 70, 60], ["A"] * 3, columns={"zone": ["far", "far", "near"]})
    >>> rule.choose(pool, seats=2).tolist()
    [2, 0]
    """

    slots: Sequence[Slot]

    def __post_init__(self) -> None:
        if not isinstance(self.slots, Sequence):
            object.__setattr__(self, "slots", list(self.slots))
        for at, slot in enumerate(self.slots):
            with about_slot(slot.name, at):
                self._passes_to(at)
                if slot.rest and any(each.rest for each in self.slots[:at]):
                    raise InputError("an earlier slot has rest too; only one can have the rest")

    @classmethod
    def reserving(cls, reserves: Mapping[str, int], seats: int, *, open_first: bool) -> "Quota":
        """Seats reserved by group, with the rest of `seats` open, before or after them."""
        reserved = [
            Slot(name=f"reserved for {group}", seats=int(count), groups=[group])
            for group, count in reserves.items()
            if count
        ]
        rest = Slot(name="open", seats=int(seats - sum(reserves.values())))
        return cls([rest, *reserved] if open_first else [*reserved, rest])

    @cached_property
    def needs_columns(self) -> Sequence[str]:  # type: ignore[override]
        """Those that its slots name."""
        named = [[*(s.where or ()), *s._ranked_columns, s.seats_column] for s in self.slots]
        return tuple(dict.fromkeys(name for names in named for name in names if name))

    @property
    def _is_plain(self) -> bool:
        """Whether it has only reserves for groups and open seats, of sizes that it knows itself."""
        return all(slot._is_plain and slot.seats_column is None for slot in self.slots)

    def choose(self, pool: Pool, seats: int) -> Ints:
        return np.concatenate(self.rounds(pool, seats))

    def rounds(self, pool: Pool, seats: int) -> list[Ints]:
        """The positions admitted by each slot, and then by the last, open round."""
        rounds = self._rounds_at(pool.group_names, seats, pool.authority)
        return [each.holders for each in fill(rounds, pool, seats)]

    def seat_names(self, admitted: Pool, seats: int) -> list[str]:
        names = np.full(len(admitted), "", dtype=object)
        for slot, holders in zip(self.slots, self.rounds(admitted, seats), strict=False):
            names[holders] = slot.name
        return names.tolist()

    def _recipe(
        self, groups: tuple[str, ...], seats: int, authority: Mapping[str, Value]
    ) -> Recipe:
        return Recipe(slots=self._rounds_at(groups, seats, authority))

    def _rounds_at(
        self, groups: tuple[str, ...], capacity: int, authority: Mapping[str, Value]
    ) -> tuple[Round, ...]:
        sized = enumerate(zip(self.slots, self._sizes(capacity, authority), strict=True))
        return tuple(Round(s, n, s.eligible(groups), self._passes_to(at)) for at, (s, n) in sized)

    def _sizes(self, capacity: int, authority: Mapping[str, Value]) -> list[int]:
        """Each slot's own seats. Where rounding up leaves too few, the later slots go short."""
        may_run_out = any(slot.round != "down" for slot in self.slots)
        sizes, left = [], capacity
        for slot in self.slots:
            claim = slot.size(capacity) if slot.seats_column is None else _given(slot, authority)
            sizes.append(min(claim, left if may_run_out else capacity))
            left -= sizes[-1]
        return [max(left, 0) if s.rest else n for s, n in zip(self.slots, sizes, strict=True)]

    def _passes_to(self, at: int) -> int:
        name = self.slots[at].unfilled
        if name is None:
            return TO_LAST_ROUND
        named = [other for other, slot in enumerate(self.slots) if slot.name == name != ""]
        if len(named) + (name == EMPTY) > 1:
            raise InputError(f"unfilled = '{name}' could mean two things; rename a slot")
        if name == EMPTY:
            return TO_NOBODY
        if not named:
            later = [EMPTY, *(slot.name for slot in self.slots[at + 1 :])]
            raise InputError(f"unfilled: {unknown('slot', str(name), later)}")
        if named[0] <= at:
            raise InputError(f"unfilled seats can go only to a later slot, and '{name}' is not one")
        return named[0]

    # What makes a quota unfit for a market.

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups([group for slot in self.slots for group in slot.groups or ()], groups)
        shares = sum(slot.share or 0 for slot in self.slots)
        if shares > 1 + 1e-9:
            raise InputError(f"the slots' shares add up to {shares:g}, which exceeds the capacity")
        self._require_room(seats, {})

    def _require_room(self, capacity: int, authority: Mapping[str, Value]) -> None:
        """Rounding up may exceed the capacity, but nothing else may."""
        claimed = sum(
            _rounded_down(slot, capacity) if slot.seats_column is None else _given(slot, authority)
            for slot in self.slots
            if authority or slot.seats_column is None
        )
        if claimed > capacity > 0:
            raise InputError(f"the slots' {claimed} seats exceed the capacity of {capacity}")

    def _check_columns(self, market: Market, authorities: Sequence[int]) -> None:
        for at, slot in enumerate(self.slots):
            with about_slot(slot.name, at):
                _check_conditions(slot, market.columns)
                _check_order(slot, market, authorities)
                if slot.seats_column:
                    _kept(slot.seats_column, market.authority_columns, "column of the authorities")
                    _check_seats(slot, market, authorities)
        for c in authorities if any(slot.seats_column for slot in self.slots) else ():
            with _at_authority(market.authorities[c]):
                self._require_room(int(market.capacity[c]), market.authority_columns.row(c))
        super()._check_columns(market, authorities)


@contextmanager
def about_slot(name: str, position: int) -> Iterator[None]:
    """Problems are led by the slot's name, or else by its number."""
    try:
        yield
    except InputError as error:
        raise error.at(slot_place(name, position)) from None


@contextmanager
def _at_authority(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.at(f"at authority '{name}'") from None


def slot_place(name: str, position: int) -> str:
    return f"slot '{name}'" if name else f"slot {position + 1}"


def _rounded_down(slot: Slot, capacity: int) -> int:
    return slot.size(capacity) if slot.round == "down" else slot._size(capacity, "down")


def _given(slot: Slot, authority: Mapping[str, Value]) -> int:
    """The seats that a slot has from a column of the authorities."""
    seats = authority.get(slot.seats_column or "", "")
    if isinstance(seats, str) or not (seats >= 0 and seats % 1 == 0):
        raise InputError(
            f"its seats come from '{slot.seats_column}', which must be a whole number, 0 or "
            f"more, and is {as_shown(seats) or 'blank'}"
        )
    return int(seats)


def _kept(name: str, columns: Columns, kind: str = "column") -> Values:
    if name not in columns:
        raise InputError(and_then(unknown(kind, str(name), columns), KEEPING))
    return columns.values_of(name)


def _check_conditions(slot: Slot, columns: Columns) -> None:
    for column, wanted in slot._conditions:
        values = _kept(column, columns)
        for each in wanted:
            if not values.among((each,)).any():
                problem = unknown("value", as_shown(each), map(as_shown, values.array[:10_000]))
                raise InputError(f"nobody has that in the column '{column}': {problem}")


def _check_seats(slot: Slot, market: Market, authorities: Sequence[int]) -> None:
    for c in authorities:
        with _at_authority(market.authorities[c]):
            _given(slot, market.authority_columns.row(c))


def _check_order(slot: Slot, market: Market, authorities: Sequence[int]) -> None:
    """Whoever the slot is open to needs a value in each column that it ranks by."""
    for key in slot._keys:
        if key.column == SCORE:
            continue
        _kept(key.column, market.columns)
        priorities = key.by_value(market.columns)
        is_blank = np.isneginf(priorities)
        if np.abs(priorities[~is_blank]).max(initial=0) >= 2**53:
            raise InputError(
                f"the numbers in '{key.column}' have too many digits to tell apart; give ranks"
            )
        if not market.columns.has_blanks(key.column):
            continue
        blank = np.flatnonzero(market.columns.by_row(key.column, is_blank))
        blank = blank[np.isin(market.authority[blank], authorities)]
        any_score = Round(replace(slot, min_score=None), 0, slot.eligible(market.groups))
        for at in blank[any_score.is_open_to(Pool.from_market(market, blank))][:1]:
            raise InputError(
                f"it ranks by '{key.column}', which is blank for applicant "
                f"'{market.applicants[market.applicant[at]]}' at "
                f"'{market.authorities[market.authority[at]]}'; fill it in"
            )
