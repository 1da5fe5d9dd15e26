"""Quotas: slots filled in their precedence order, each with the best eligible applicants left."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import InputError, WrongKindError, unknown
from market_sim.markets.columns import Value
from market_sim.markets.market import Market
from market_sim.objectives.base import require_finite
from market_sim.rules.base import Recipe, Rule, require_groups
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import TO_LAST_ROUND, TO_NOBODY, Round, fill
from market_sim.rules.slot import EMPTY, Slot as Slot
from market_sim.rules.slot_checks import check_slot, located, seats_from_column


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Quota(Rule):
    """The quota rule: fill slots of seats in turn, each with the best eligible applicants left.

    An applicant may be eligible for several slots, so their order matters. Seats that no slot
    claims go to a last round, open to all and by score. So do those that a slot cannot fill, unless
    it says otherwise. For plain reserves by group, `Quota.reserving` is shorter.

    Args:
        slots: Each `Slot`, in the order in which they are filled.

    Raises:
        InputError: If two slots have `rest`, or a slot's `unfilled` does not name one later slot.

    Examples:
        If the reserved seat is filled first, the best rural applicant uses it up. If the open seat
        is, they win that one, and leave the reserved seat to another.

        >>> pool = ms.Pool.of([90, 85, 70], ["rural", "urban", "rural"])
        >>> reserved, open_to_all = ms.Slot(seats=1, groups=["rural"]), ms.Slot(seats=1)
        >>> ms.Quota([reserved, open_to_all]).choose(pool, seats=2).tolist()
        [0, 1]
        >>> ms.Quota([open_to_all, reserved]).choose(pool, seats=2).tolist()
        [0, 2]
    """

    _how_to_get = "Make one with Quota(slots) or Quota.reserving(reserves, seats, open_first=...)"

    slots: Sequence[Slot]

    def __post_init__(self) -> None:
        if not isinstance(self.slots, Sequence):
            object.__setattr__(self, "slots", list(self.slots))
        for slot in self.slots:  # `checked` cannot look inside an iterator
            if not isinstance(slot, Slot):
                raise WrongKindError(f"Quota: each of the slots must be a Slot, not {slot!r}")
        for at, slot in enumerate(self.slots):
            with about_slot(slot.name, at):
                self._passes_to(at)
                if slot.rest and any(each.rest for each in self.slots[:at]):
                    raise InputError("an earlier slot has rest too; only one can have the rest")

    @classmethod
    @checked
    def reserving(cls, reserves: Mapping[str, float], seats: float, *, open_first: bool) -> "Quota":
        """Make a quota that reserves seats for groups, and leaves the rest open to all.

        Args:
            reserves: The number of seats reserved, by group. A fraction is rounded down.
            seats: The authority's capacity.
            open_first: Whether the open seats are filled before the reserved ones. If they are, a
                group's reserve comes on top of the open seats that it wins. If not, the reserve is
                only a minimum.

        Returns:
            The quota, with a named slot for each reserve and one for the open seats.

        Raises:
            InputError: If a reserve is negative, or the reserves exceed the seats.

        Examples:
            >>> quota = ms.Quota.reserving({"rural": 3}, seats=10, open_first=True)
            >>> [(slot.name, slot.seats) for slot in quota.slots]
            [('open', 7), ('reserved for rural', 3)]
        """
        in_all = sum(count for _, count in reserves.items())
        require_finite("a number of seats", float(seats), float(in_all))
        open_seats = int(seats - in_all)
        if open_seats < 0:
            raise InputError(f"the {in_all} reserved seats exceed the capacity of {seats}")
        reserved = [
            Slot(name=f"reserved for {group}", seats=int(count), groups=[group])
            for group, count in reserves.items()
            if count
        ]
        rest = Slot(name="open", seats=open_seats)
        return cls([rest, *reserved] if open_first else [*reserved, rest])

    @cached_property
    def needs_columns(self) -> Sequence[str]:  # type: ignore[override]
        """The columns that its slots name, in `where`, `order` or `seats_column`."""
        named: list[str | None] = []
        for slot in self.slots:
            named += [*(slot.where or ()), *slot._ranked_columns, slot.seats_column]
        return tuple(dict.fromkeys(name for name in named if name))

    @property
    def _is_plain(self) -> bool:
        """Whether it has only reserves for groups and open seats, of sizes that it knows itself."""
        return all(slot._is_plain and slot.seats_column is None for slot in self.slots)

    def choose(self, pool: Pool, seats: int) -> Ints:
        return np.concatenate(self.rounds(pool, seats))

    def rounds(self, pool: Pool, seats: int) -> list[Ints]:
        """Say whom each slot admits.

        Args:
            pool: The applicants to choose from.
            seats: The authority's capacity.

        Returns:
            An array of positions in `pool` for each slot, best first, and then one for the last,
            open round.
        """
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
        """The slots as they stand at one authority."""
        sizes = self._sizes(capacity, authority)
        return tuple(
            Round(slot, sizes[at], slot.eligible(groups), self._passes_to(at))
            for at, slot in enumerate(self.slots)
        )

    def _sizes(self, capacity: int, authority: Mapping[str, Value]) -> list[int]:
        """Each slot's own seats. Where rounding up leaves too few, the later slots go short."""
        may_run_out = any(slot.round != "down" for slot in self.slots)
        sizes, left = [], capacity
        for slot in self.slots:
            if slot.seats_column is None:
                claim = slot.size(capacity)
            else:
                claim = seats_from_column(slot, authority)
            sizes.append(min(claim, left if may_run_out else capacity))
            left -= sizes[-1]
        for at, slot in enumerate(self.slots):
            if slot.rest:
                sizes[at] = max(left, 0)
        return sizes

    def _passes_to(self, at: int) -> int:
        """Where a slot's unfilled seats go: a later slot, `TO_LAST_ROUND` or `TO_NOBODY`."""
        name = self.slots[at].unfilled
        if name is None:
            return TO_LAST_ROUND
        named = [other for other, slot in enumerate(self.slots) if slot.name == name and name != ""]
        if len(named) > 1 or (named and name == EMPTY):
            raise InputError(f"unfilled = '{name}' could mean two things; rename a slot")
        if name == EMPTY:
            return TO_NOBODY
        if not named:
            later = [EMPTY, *(slot.name for slot in self.slots[at + 1 :])]
            raise InputError(f"unfilled: {unknown('slot', name, later)}")
        if named[0] <= at:
            raise InputError(f"unfilled seats can go only to a later slot, and '{name}' is not one")
        return named[0]

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups([group for slot in self.slots for group in slot.groups or ()], groups)
        shares = sum(slot.share or 0 for slot in self.slots)
        if shares > 1 + 1e-9:
            raise InputError(f"the slots' shares add up to {shares:g}, which exceeds the capacity")
        self._require_room(seats, {})

    def _require_room(self, capacity: int, authority: Mapping[str, Value]) -> None:
        """Rounding up may exceed the capacity, but nothing else may."""
        claimed = 0
        for slot in self.slots:
            if slot.seats_column is None:
                claimed += _rounded_down(slot, capacity)
            elif authority:
                claimed += seats_from_column(slot, authority)
        if claimed > capacity > 0:
            raise InputError(f"the slots' {claimed} seats exceed the capacity of {capacity}")

    def _check_columns(self, market: Market, authorities: Sequence[int]) -> None:
        for at, slot in enumerate(self.slots):
            with about_slot(slot.name, at):
                check_slot(slot, market, authorities)
        if any(slot.seats_column for slot in self.slots):
            for c in authorities:
                with located(f"at authority '{market.authorities[c]}'"):
                    self._require_room(int(market.capacity[c]), market.authority_columns.row(c))
        super()._check_columns(market, authorities)


def about_slot(name: str, position: int) -> AbstractContextManager[None]:
    """Lead each problem that is raised inside with the slot's name, or else its number."""
    return located(slot_place(name, position))


def slot_place(name: str, position: int) -> str:
    """How a message refers to a slot."""
    return f"slot '{name}'" if name else f"slot {position + 1}"


def _rounded_down(slot: Slot, capacity: int) -> int:
    """A subclass of `Slot` may have a `size` of its own, so that is asked where it can be."""
    return slot.size(capacity) if slot.round == "down" else slot._size(capacity, "down")
