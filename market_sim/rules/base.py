"""What a rule is: given a pool and a number of seats, who is admitted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Floats, Ints, Mask, best_first, places_within
from market_sim.errors import InputError, unknown
from market_sim.market import Market
from market_sim.objectives.scales import IDENTITY, Scale


@dataclass(frozen=True, eq=False)
class Pool:
    """The applicants that an authority chooses from, as parallel arrays."""

    scores: Floats
    groups: Ints  # indices into group_names
    tiebreaks: Ints  # distinct; the lower wins a tie
    group_names: tuple[str, ...]

    @classmethod
    def of(
        cls, scores: ArrayLike, groups: Sequence[str], group_names: Sequence[str] | None = None
    ) -> "Pool":
        """A pool from scores and each applicant's group by name. Earlier entries win ties."""
        values = np.array(scores, dtype=float)
        if values.shape != (len(groups),) or not np.isfinite(values).all():
            raise InputError("a pool needs one finite score for each applicant")
        present, codes = np.unique(np.array(list(groups), dtype=str), return_inverse=True)
        names = tuple(present.tolist() if group_names is None else group_names)
        for name in present:
            if name not in names:
                raise InputError(unknown("group", name, names))
        recode = np.array([names.index(name) for name in present], dtype=int)
        return cls(values, recode[codes], np.arange(len(values)), names)

    @classmethod
    def from_market(cls, market: Market, applications: Ints) -> "Pool":
        return cls(
            market.score[applications],
            market.application_group[applications],
            market.tiebreak[applications],
            market.groups,
        )

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def sizes(self) -> Ints:
        """(G,) how many belong to each group."""
        return np.bincount(self.groups, minlength=len(self.group_names))

    def ranking(self, priority: Floats | None = None) -> Ints:
        """Positions, best first, by `priority` (default: score) and then by tie-break."""
        return best_first(self.scores if priority is None else priority, self.tiebreaks)

    def places(self) -> Ints:
        """For each applicant, how many of their own group rank above them."""
        order = self.ranking()
        places = np.empty(len(self), np.int64)
        places[order] = places_within(self.groups[order], len(self.group_names))
        return places

    def top_of_each_group(self, most: int, priority: Floats | None = None) -> tuple[Ints, Ints]:
        """The positions of up to `most` from each group, best first, and their `places`."""
        order = self.ranking(priority)
        places = places_within(self.groups[order], len(self.group_names))
        return order[places < most], places[places < most]

    def counts(self, positions: Ints) -> Ints:
        """(G,) how many of `positions` belong to each group."""
        return np.bincount(self.groups[positions], minlength=len(self.group_names))

    def take(self, positions: Ints) -> "Pool":
        scores, groups = self.scores[positions], self.groups[positions]
        return Pool(scores, groups, self.tiebreaks[positions], self.group_names)

    def plus(self, score: float, group: int, tiebreak: int) -> "Pool":
        """This pool with one more applicant, who comes last."""
        return Pool(
            np.append(self.scores, score),
            np.append(self.groups, group),
            np.append(self.tiebreaks, tiebreak),
            self.group_names,
        )


@dataclass(frozen=True, eq=False)
class Recipe:
    """A built-in rule in the one form that the compiled solver runs.

    An applicant's merit is ``h(score) + bonus[group]``. The `slots` fill in order, by merit. The
    seats left go by merit plus ``boosts(depth)[group, k]``, where k of the group rank higher.
    """

    h: Scale = IDENTITY
    bonus: Floats | None = None  # (G,)
    slots: tuple[tuple[int, Mask], ...] = ()  # seats, and (G,) who is eligible
    boosts: Callable[[int], Floats] | None = None  # (G, depth), never rising along a row


class Rule(ABC):
    """How an authority admits. Subclass it and write `choose`; nothing else is required.

    A rule must be a function of the pool and the seats alone. For a lottery, use the pool's
    tie-breaks.
    """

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

    def _recipe(self, groups: tuple[str, ...], seats: int) -> Recipe | None:
        return None

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass that chooses differently must not be solved with its parent's recipe."""
        super().__init_subclass__(**options)
        chooser = next(parent for parent in cls.__mro__ if "choose" in vars(parent))
        if "_recipe" not in vars(chooser):
            cls._recipe = Rule._recipe  # type: ignore[method-assign]


def recipe_of(rule: Rule, groups: tuple[str, ...], seats: int) -> Recipe | None:
    """The rule's description for the fast paths; None for a rule that only has `choose`."""
    return rule._recipe(groups, seats)


def admit(rule: Rule, pool: Pool, seats: int) -> Ints:
    """Run a rule and hold it to its contract. Returns positions in rising order."""
    if seats == 0 or len(pool) == 0:
        return np.empty(0, np.int64)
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
