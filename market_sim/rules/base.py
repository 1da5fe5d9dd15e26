"""What a rule is: given a pool and a number of seats, who is admitted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from reprlib import recursive_repr
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError, and_then, unknown
from market_sim.markets.columns import NO_COLUMNS, Value
from market_sim.markets.market import Market
from market_sim.objectives.printing import as_typed
from market_sim.objectives.scales import IDENTITY, Scale
from market_sim.rules.pool import Pool
from market_sim.rules.rounds import Round

#: The advice for a rule that asks for a column which the market does not have.
KEEPING = (
    "A market keeps the columns that its scenario file's rules name, and those listed as keep, "
    "under [tables] or in load_scenario or market_from_frames"
)


@dataclass(frozen=True, eq=False)
class Recipe:
    """A built-in rule at one authority, in the one form that solvers and cutoffs read.

    The `slots` fill in order. The seats left go by merit, which is `h(score) + bonus[group]`,
    plus `boosts(depth)[group, k]`, where k of the group rank higher. A recipe with slots has no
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
    """How an authority admits. To make your own rule, subclass this and write `choose`.

    The rule then works in the solver, the game, the checks and the sweeps. It must depend on the
    pool and the seats alone, so for a lottery use the pool's tie-breaks. A stable matching is
    guaranteed only if rejecting one applicant never costs another their seat, and cutoffs assume
    that a higher score never hurts.

    Attributes:
        needs_columns: The names of the columns that the rule reads from `Pool.columns` or
            `Pool.authority`. By default it reads none.

    Examples:
        This rule takes the best of each group, then the second best of each, and so on.

        >>> import numpy as np
        >>> class TakeTurns(ms.Rule):
        ...     def choose(self, pool, seats):
        ...         return np.lexsort((pool.tiebreaks, -pool.scores, pool.places()))[:seats]
        >>> scenario = ms.Synthetic(applicants=20, authorities=1).scenario(rule=TakeTurns())
        >>> ms.match(scenario).counts.tolist()
        [[6, 6]]
    """

    _how_to_get = "Use APM(objective), Merit(), Priority(bonus), Quota(slots) or your own subclass"

    needs_columns: Sequence[str] = ()

    @recursive_repr()
    def __repr__(self) -> str:
        return as_typed(self)

    @abstractmethod
    def choose(self, pool: Pool, seats: int) -> ArrayLike:
        """Decide whom to admit.

        Args:
            pool: The applicants to choose from.
            seats: The authority's capacity.

        Returns:
            The positions in `pool` of those admitted, in any order and at most `seats` of them.
            Your own rule may instead return True or False for each applicant.
        """

    @property
    def name(self) -> str:
        """What tables and figures call the rule. By default it is the name of its class."""
        return type(self).__name__

    def check(self, groups: Sequence[str], seats: int) -> None:  # noqa: B027
        """Refuse an authority that the rule cannot serve. A `Scenario` calls this when it is made.

        Args:
            groups: The names of the market's groups.
            seats: The authority's capacity.

        Raises:
            InputError: If the rule cannot be used, as when it names a group that is not there.
        """

    def seat_names(self, admitted: Pool, seats: int) -> list[str]:
        """Say which kind of seat each admitted applicant holds, for the table of results.

        Args:
            admitted: Those whom the rule admitted.
            seats: The authority's capacity.

        Returns:
            A name for each applicant, such as that of a slot, or "" for a seat without one.
        """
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
        """A built-in rule describes itself, so that it can be solved without `choose`."""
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
    """Raise `InputError` for each of the `named` groups that is not among `groups`."""
    problems = [unknown("group", name, groups) for name in named if name not in groups]
    if problems:
        raise InputError(*problems)
