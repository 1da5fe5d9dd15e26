"""What a rule is: given a pool and a number of seats, who is admitted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError, and_then, unknown
from market_sim.markets.columns import NO_COLUMNS, Value
from market_sim.markets.market import Market
from market_sim.objectives.scales import IDENTITY, Scale
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Round

#: How a market comes to have a column.
KEEPING = (
    "A market keeps the columns that its scenario file's rules name, and those listed as keep, "
    "under [tables] or in load_scenario or market_from_frames"
)


@dataclass(frozen=True, eq=False)
class Recipe:
    """A built-in rule at one authority, in the one form that solvers and thresholds read.

    The `slots` fill in order. The seats left go by merit, which is ``h(score) + bonus[group]``,
    plus ``boosts(depth)[group, k]``, where k of the group rank higher. A recipe with slots has no
    h, bonus or boosts.
    """

    h: Scale = IDENTITY
    bonus: Floats | None = None  # (G,)
    slots: tuple[Round, ...] = ()
    boosts: Callable[[int], Floats] | None = None  # (G, depth), never rising along a row

    @cached_property
    def goes_by_score(self) -> bool:
        """Whether, if it takes someone, it would take anyone of their group with a higher score."""
        return all(each.slot._goes_by_score for each in self.slots)


class Rule(ABC):
    """How an authority admits. Subclass it and write `choose`; nothing else is required.

    A rule must be a function of the pool and the seats alone. For a lottery, use the pool's
    tie-breaks.
    """

    #: The columns that it reads from `Pool.columns` or `Pool.authority`.
    needs_columns: Sequence[str] = ()

    @abstractmethod
    def choose(self, pool: Pool, seats: int) -> ArrayLike:
        """The positions in `pool` of those admitted (or a mask), at most `seats` of them."""

    @property
    def name(self) -> str:
        """What tables and figures call the rule."""
        return type(self).__name__

    def check(self, groups: Sequence[str], seats: int) -> None:  # noqa: B027
        """Raise `InputError` if the rule cannot be used with these groups and seats."""

    def seat_names(self, admitted: Pool, seats: int) -> list[str]:
        """The name of the seat that each admitted applicant holds, or ""."""
        return [""] * len(admitted)

    def _check_columns(self, market: Market, authorities: Sequence[int]) -> None:
        """Raise `InputError` if the market's columns do not serve the rule at these authorities."""
        if isinstance(self.needs_columns, str):
            raise InputError(f'needs_columns must be a list, such as ["{self.needs_columns}"]')
        kept = [*market.columns, *market.authority_columns]
        for name in self.needs_columns:
            if name not in kept:
                raise InputError(and_then(unknown("column", str(name), kept), KEEPING))

    def _recipe(
        self, groups: tuple[str, ...], seats: int, authority: Mapping[str, Value]
    ) -> Recipe | None:
        return None

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass that chooses differently must not be solved with its parent's recipe."""
        super().__init_subclass__(**options)
        chooser = next(parent for parent in cls.__mro__ if "choose" in vars(parent))
        if "_recipe" not in vars(chooser):
            cls._recipe = Rule._recipe  # type: ignore[method-assign]


def recipe_of(
    rule: Rule, groups: tuple[str, ...], seats: int, authority: Mapping[str, Value] | None = None
) -> Recipe | None:
    """The rule's description for the fast paths; None for a rule that only has `choose`."""
    return rule._recipe(groups, seats, authority or {})


def admit(rule: Rule, pool: Pool, seats: int) -> Ints:
    """Run a rule and hold it to its contract. Returns positions in rising order."""
    if seats == 0 or len(pool) == 0:
        return np.empty(0, np.int64)
    if (pool.columns or pool.authority) and not rule.needs_columns:
        # Cutoffs are worked out on the word of a rule that it reads no column.
        pool = replace(pool, columns=NO_COLUMNS, authority={})
    chosen = np.asarray(rule.choose(pool, seats))
    if chosen.dtype == bool and chosen.shape == (len(pool),):
        chosen = np.flatnonzero(chosen)
    if chosen.size == 0:
        return np.empty(0, np.int64)
    if chosen.ndim != 1 or chosen.dtype.kind not in "iu":
        raise InputError(f"rule {rule.name} must return positions in the pool, or a mask over it")
    chosen = np.sort(chosen).astype(np.int64, copy=False)
    if chosen[0] < 0 or chosen[-1] >= len(pool) or (chosen[1:] == chosen[:-1]).any():
        raise InputError(f"rule {rule.name} returned a position twice, or one outside the pool")
    if len(chosen) > seats:
        raise InputError(f"rule {rule.name} admitted {len(chosen)} applicants to {seats} seats")
    return chosen


def require_groups(named: Sequence[str], groups: Sequence[str]) -> None:
    if problems := [unknown("group", str(name), groups) for name in named if name not in groups]:
        raise InputError(*problems)
