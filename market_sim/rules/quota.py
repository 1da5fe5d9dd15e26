"""Quotas: slots filled in their precedence order, each with the best eligible applicants left.

Seats that no slot claims, or that a slot cannot fill, go to a last round open to all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.errors import InputError
from market_sim.rules.base import Pool, Recipe, Rule, require_groups


@dataclass(frozen=True, kw_only=True)
class Slot:
    """A number of `seats`, or a `share` of capacity, for some `groups` (default: all)."""

    seats: int | None = None
    share: float | None = None
    groups: Sequence[str] | None = None
    name: str = ""

    def __post_init__(self) -> None:
        if (self.seats is None) == (self.share is None):
            raise InputError("a slot needs either seats or share, and not both")
        if self.seats is not None and not (self.seats >= 0 and self.seats % 1 == 0):
            raise InputError(f"a slot's seats must be a whole number, 0 or more, not {self.seats}")
        if self.share is not None and not 0 <= self.share <= 1:
            raise InputError(f"a slot's share must be from 0 to 1, not {self.share}")
        if isinstance(self.groups, str) or (self.groups is not None and not len(self.groups)):
            raise InputError("a slot's groups must be a list of names; leave it out for all")

    @cached_property
    def _fraction(self) -> Fraction:
        """The share that was meant: the float 0.29 is just under 29/100, and 1/3 under a third."""
        return Fraction(self.share or 0).limit_denominator(10**9)

    def size(self, capacity: int) -> int:
        """The slot's seats at an authority with `capacity`; a share is rounded down."""
        if self.seats is not None:
            return int(self.seats)
        return self._fraction.numerator * capacity // self._fraction.denominator

    def eligible(self, groups: Sequence[str]) -> Mask:
        return np.array([self.groups is None or group in self.groups for group in groups])


@dataclass(frozen=True, eq=False)
class Quota(Rule):
    """Fill `slots` in the order given. Their groups may overlap."""

    slots: Sequence[Slot]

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

    def choose(self, pool: Pool, seats: int) -> Ints:
        return np.concatenate(self.rounds(pool, seats))

    def rounds(self, pool: Pool, seats: int) -> list[Ints]:
        """The positions admitted by each slot, and then by the last, open round."""
        waiting, rounds, free = pool.ranking(), [], seats
        for slot in self.slots:
            eligible = slot.eligible(pool.group_names)[pool.groups[waiting]]
            taken = np.flatnonzero(eligible)[: min(slot.size(seats), free)]
            rounds.append(waiting[taken])
            waiting = np.delete(waiting, taken)
            free -= len(taken)
        return [*rounds, waiting[:free]]

    def seat_names(self, admitted: Pool, seats: int) -> list[str]:
        names = np.full(len(admitted), "", dtype=object)
        for slot, holders in zip(self.slots, self.rounds(admitted, seats), strict=False):
            names[holders] = slot.name
        return names.tolist()

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups([group for slot in self.slots for group in slot.groups or ()], groups)
        shares = sum(slot.share or 0 for slot in self.slots)
        if shares > 1 + 1e-9:
            raise InputError(f"the slots' shares add up to {shares:g}, which exceeds the capacity")
        claimed = sum(slot.size(seats) for slot in self.slots)
        if claimed > seats > 0:
            raise InputError(f"the slots' {claimed} seats exceed the capacity of {seats}")

    def _recipe(self, groups: tuple[str, ...], seats: int) -> Recipe:
        return Recipe(
            slots=tuple(
                (min(slot.size(seats), seats), slot.eligible(groups)) for slot in self.slots
            )
        )
