"""A slot: some of an authority's seats, with who may take them and who comes first."""

import math
from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Mask
from market_sim.errors import InputError, unknown
from market_sim.markets.columns import Columns, Value, as_shown
from market_sim.objectives.given import settle
from market_sim.objectives.printing import as_typed
from market_sim.rules.pool import Pool

Rounding = Literal["down", "up", "nearest"]
SCORE = "score"  # in a slot's order, the score and not a column
EMPTY = "empty"  # as a slot's `unfilled`, that nobody gets those seats

if TYPE_CHECKING:
    SlotName = str
else:  # users may also number their slots, or give None for no name
    SlotName = str | int | None


class Key(NamedTuple):
    """One step of a slot's ranking."""

    column: str
    sign: int  # 1 if higher comes first, and −1 if lower does

    @classmethod
    def written(cls, entry: str) -> "Key":
        """From an entry of `order`. "Score" is the score, whatever its case."""
        column = entry.removeprefix("-")
        return cls(SCORE if column.casefold() == SCORE else column, 1 if column == entry else -1)

    def by_value(self, columns: Columns) -> Floats:
        """A priority for each of the column's values. The higher comes first, and a blank last."""
        return self._priorities(self._numbers(columns))

    def of(self, pool: Pool) -> Floats:
        """A priority for each applicant. The higher comes first, and a blank last."""
        if self.column == SCORE:
            return self.sign * pool.scores
        return self._priorities(pool.columns.by_row(self.column, self._numbers(pool.columns)))

    def _numbers(self, columns: Columns) -> Floats:
        numbers = columns.values_of(self.column).numbers
        if numbers is None:
            raise InputError(f"to rank by '{self.column}', it must hold numbers, or yes and no")
        return numbers

    def _priorities(self, numbers: Floats) -> Floats:
        return np.fmax(self.sign * numbers, -np.inf)  # which replaces NaN


@checked
@dataclass(frozen=True, kw_only=True, repr=False)
class Slot:
    """Some of an authority's seats, with who may take them and who comes first.

    A `Quota` is a list of slots. Give each slot its size in exactly one way: `seats`, `share`,
    `seats_column` or `rest`. A slot with nothing else is open to all, and goes by score.

    Args:
        seats: A number of seats.
        share: A part of the capacity, from 0 to 1.
        groups: The groups that are eligible; by default all.
        name: What results call the slot.
        where: Further conditions, by column. An applicant is eligible only if each of these columns
            has the given value, or one of a list of values.
        min_score: The lowest score that it takes.
        order: The columns by which it ranks, higher first, or lower first after a minus. By default
            it is `["score"]`. Then comes the tie-break, so an empty list is a lottery.
        seats_column: A column of the authorities that gives its seats.
        rest: Whether it has all the seats that no other slot claims.
        round: How a share becomes seats: "down", "up", or "nearest", where a half goes up.
        unfilled: What becomes of seats that it cannot fill: "empty", or the name of a later slot
            that gets them. By default they go to the last round, open to all and by score.

    Raises:
        InputError: If the size is missing, given twice or out of range, or a setting is malformed.

    Examples:
        A quarter of the seats go to the inner zone, nearest first.

        >>> near = ms.Slot(share=0.25, round="up", where={"zone": "inner"}, order=["-distance"])
        >>> near.size(capacity=10)
        3
    """

    seats: int | None = None
    share: float | None = None
    groups: Sequence[str] | None = None
    name: SlotName = ""
    where: Mapping[str, Value | Sequence[Value]] | None = None
    min_score: float | None = None
    order: Sequence[str] = (SCORE,)
    seats_column: str | None = None
    rest: bool = False
    round: Rounding = "down"
    unfilled: SlotName | None = None

    def __post_init__(self) -> None:
        settle(self, "where")
        if self.groups is not None and not isinstance(self.groups, Sequence | Set):
            object.__setattr__(self, "groups", list(self.groups))  # from an array or an iterator
        self._check_size()
        self._check_eligibility()
        self._check_order()

    def __repr__(self) -> str:
        return as_typed(self, without=["order"] if self._ranks_by_score else [])

    def _check_eligibility(self) -> None:
        if self.groups is not None and not _is_a_list_of_names(self.groups):
            raise InputError("a slot's groups must be a list of names; leave it out for all")
        is_number = isinstance(self.min_score, Real) and math.isfinite(self.min_score)
        if self.min_score is not None and not is_number:
            raise InputError(f"a slot's min_score must be a number, not {self.min_score!r}")
        for column, values in self._conditions:
            if not values or not all(isinstance(each, str | Real) for each in values):
                raise InputError(f"a slot's where needs a value for '{column}', or a list of them")

    def _check_order(self) -> None:
        is_list = isinstance(self.order, Sequence) and not isinstance(self.order, str)
        if not is_list or not all(map(_is_a_step, self.order)):
            raise InputError(
                "a slot's order must be a list of columns, each perhaps after one minus, such as "
                f"['band', '-distance'], and not {self.order!r}"
            )

    def _check_size(self) -> None:
        sizes = self.seats, self.share, self.seats_column, self.rest or None
        if sum(each is not None for each in sizes) != 1:
            raise InputError("a slot needs either seats or share, or else seats_column or rest")
        if self.seats is not None and not (self.seats >= 0 and self.seats % 1 == 0):
            raise InputError(f"a slot's seats must be a whole number, 0 or more, not {self.seats}")
        if self.share is not None and not 0 <= self.share <= 1:
            raise InputError(f"a slot's share must be from 0 to 1, not {self.share}")
        if self.round not in get_args(Rounding):
            raise InputError(unknown("way to round", str(self.round), get_args(Rounding)))
        if self.round != "down" and self.share is None:
            raise InputError("only a slot with a share has anything to round")

    def size(self, capacity: int) -> int:
        """Work out the slot's own seats at an authority.

        Args:
            capacity: The authority's capacity.

        Returns:
            Its `seats`, or its `share` of the capacity after rounding. It is 0 for a slot that has
            `seats_column` or `rest`, whose size the quota works out.
        """
        return self._size(capacity, self.round)

    def _size(self, capacity: int, rounding: Rounding) -> int:
        if self.seats is not None:
            return int(self.seats)
        # Whole numbers keep the rounding exact.
        numerator, denominator = self._fraction.numerator * capacity, self._fraction.denominator
        nudge = {"down": 0, "nearest": denominator // 2, "up": denominator - 1}[rounding]
        return (numerator + nudge) // denominator

    def eligible(self, groups: Sequence[str]) -> Mask:
        """Say which groups may take the slot's seats, if they meet its other terms.

        Args:
            groups: The names of the groups.

        Returns:
            True or False for each of them, as an array.
        """
        eligible = groups if self.groups is None else self.groups
        return _among(tuple(groups), tuple(eligible)).copy()

    @cached_property
    def _fraction(self) -> Fraction:
        """The share that was meant: the float 0.29 is just under 29/100, and 1/3 under a third."""
        return Fraction(self.share or 0).limit_denominator(10**9)

    @cached_property
    def _conditions(self) -> tuple[tuple[str, tuple[Value, ...]], ...]:
        """`where`, as pairs of a column and its values."""
        return tuple(
            (column, tuple(_listed(given))) for column, given in (self.where or {}).items()
        )

    @cached_property
    def _keys(self) -> tuple[Key, ...]:
        """`order`, as the steps of its ranking."""
        return tuple(map(Key.written, self.order))

    @cached_property
    def _ranks_by_score(self) -> bool:
        return self._keys == (Key(SCORE, 1),)

    @cached_property
    def _ranks_by_score_first(self) -> bool:
        return self._keys[:1] == (Key(SCORE, 1),)

    @cached_property
    def _goes_by_score(self) -> bool:
        """Whether it asks for nothing but a group and a score."""
        return self._ranks_by_score and not self.where

    @cached_property
    def _is_plain(self) -> bool:
        """Whether it is a reserve for groups, or open, with no further terms."""
        has_terms = self.min_score is not None or self.unfilled is not None
        return self._goes_by_score and not has_terms

    @property
    def _has_no_seats(self) -> bool:
        return self.seats == 0 or self.share == 0

    @cached_property
    def _ranked_columns(self) -> list[str]:
        return [key.column for key in self._keys if key.column != SCORE]

    def _in_words(self, applicant: Pool) -> str:
        """What a pool's one applicant has in the slot's ranking, as in "band 2, distance 14"."""
        cells = applicant.columns.row(0) | {SCORE: applicant.scores[0]}
        return ", ".join(f"{key.column} {as_shown(cells[key.column])}" for key in self._keys)


@lru_cache
def _among(groups: tuple[str, ...], eligible: tuple[str, ...]) -> Mask:
    return np.array([group in eligible for group in groups], bool)


def _is_a_list_of_names(groups: Sequence[str]) -> bool:
    has_entries = not isinstance(groups, str) and len(groups) > 0
    return has_entries and all(isinstance(name, Hashable) for name in groups)


def _is_a_step(entry: object) -> bool:
    """Headings match whatever their hyphens, so a misplaced minus would be lost in silence."""
    column = entry.removeprefix("-") if isinstance(entry, str) else ""
    return bool(column) and column == column.strip().strip("-")


def _listed(given: object) -> list[Any]:
    """One value of a condition, or several, as a list of Python's own types."""
    if isinstance(given, set | frozenset):
        return sorted(given, key=str)
    values = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    return [each.item() if isinstance(each, np.generic) else each for each in values]
