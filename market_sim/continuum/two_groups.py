"""One authority facing a continuum of two groups, in a state of the world that it cannot foresee.

A rule is summed up by x, the mass that it admits from the first group; the rest of the seats go
to the second. Under a priority or APM, x brings the two marginal priorities level.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.optimize import brentq

from market_sim.arguments import checked
from market_sim.arrays import Floats
from market_sim.continuum.conditions import SWAP, has_apm, require_rising, swap_gains
from market_sim.continuum.distributions import Distribution, score_at, scores_at, total_between
from market_sim.continuum.peaks import Landscape, Trial, best_setting
from market_sim.errors import InputError
from market_sim.objectives.base import Objective
from market_sim.objectives.scales import IDENTITY, Scale
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule, recipe_of, require_groups
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota, Slot

_GRID = 4096  # steps in the share, for the search's bounds
_Tuned = TypeVar("_Tuned", bound=Rule)


class State(NamedTuple):
    """Each group's mass and its distribution of scores."""

    probability: float
    groups: Mapping[str, tuple[float, Distribution]]

    def marginal(self, group: str, admitted: float) -> float:
        mass, scores = self.groups[group]
        return score_at(scores, 1 - admitted / mass)


@checked
@dataclass(frozen=True, eq=False)
class TwoGroups:
    """One authority's rules, valued and tuned over the states of the world.

    Args:
        states: The same two groups in each. Tuned rules favour the first that the states name.
        capacity: A mass of seats, which every state can fill.
        objective: Any objective values a rule. Only an `APM`'s own must be separable and concave.

    >>> import market_sim as ms
    >>> even = ms.State(1, {"A": (1, ms.Uniform(0, 1)), "B": (1, ms.Uniform(0, 1))})
    >>> school = ms.TwoGroups([even], 0.5, ms.Linear({"A": 0.2}))
    >>> round(school.best_priority().bonus["A"], 6), round(school.best_quota().slots[0].share, 6)
    (0.2, 0.7)
    """

    states: Sequence[State]
    capacity: float
    objective: Objective

    def __post_init__(self) -> None:
        probabilities = [state.probability for state in self.states]
        if not abs(sum(probabilities) - 1) <= 1e-9 or min(probabilities) < 0:
            raise InputError("the states' probabilities must add up to 1, and none be negative")
        for state in self.states:
            masses = [mass for mass, _ in state.groups.values()]
            same = len(masses) == 2 and set(state.groups) == set(self.groups)
            if not (same and all(0 < mass < np.inf for mass in masses)):
                raise InputError("every state needs the same two groups, each of positive mass")
            if not 0 < self.capacity <= sum(masses) * (1 + 1e-14):
                raise InputError("the capacity must be positive, and filled in every state")
        require_groups(self.objective.named_groups, self.groups)

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.states[0].groups)

    def admitted(self, rule: Rule, state: State) -> float:
        """x, under merit, a priority, an APM or a quota whose slots are shares.

        If each group has just one score and their priorities tie, the second group comes first.
        """
        self._check(rule, [state])
        return self._intake(rule, state)

    def parts(self, rule: Rule) -> tuple[float, float]:
        """The expected score, and the rest of the expected value, per seat."""
        self._check(rule, self.states)
        score, value, _ = self._run(rule)
        return score, value - score

    def value_per_seat(self, rule: Rule) -> float:
        return sum(self.parts(rule))

    def best_priority(self) -> Priority:
        """The best bonus for the first group, which may be negative.

        Like `best_quota` it finds the highest of several peaks, unless one is so narrow that it
        lies within 1/256 of the seats of another, or is itself under 1/4,096 of them wide.
        """
        h = self.objective.scale
        self._check(Priority({}, h), self.states)
        ends = [
            h.at(state.marginal(group, admitted))
            for state in self.states
            for group in self.groups
            for admitted in (0, self.capacity)
        ]
        reach = 2 * float(np.ptp(ends)) or abs(ends[0]) or 1.0  # enough to outweigh any score
        return self._best(lambda bonus: Priority({self.groups[0]: bonus}, h), -reach, reach)

    def best_quota(self, *, open_first: bool = False) -> Quota:
        """The best reserve for the first group, filled before the open seats or after them."""

        def quota(share: float) -> Quota:
            slots = [Slot(share=share, groups=self.groups[:1]), Slot(share=1 - share)]
            return Quota(slots[::-1] if open_first else slots)

        return self._best(quota, 0.0, 1.0)

    def _best(self, rule: Callable[[float], _Tuned], low: float, high: float) -> _Tuned:
        def run(setting: float) -> Trial:
            return Trial(setting, *self._run(rule(setting))[1:])

        return rule(best_setting(run, low, high, self._landscape))

    def _check(self, rule: Rule, states: Sequence[State]) -> None:
        rule.check(self.groups, 0)
        if isinstance(rule, Quota) and not rule._is_plain:
            raise InputError("in a continuum, a slot can have only groups and a share")
        if not (recipe := recipe_of(rule, self.groups, 1)):
            raise InputError(f"the rule {rule.name} has no form for a continuum")
        if isinstance(rule, APM) and not has_apm(rule.objective, self.groups):
            raise InputError(
                "APM needs a concave u: under this one its priorities can be level at a class that "
                "is not the best. Bonuses and quotas can still be valued and tuned"
            )
        for state in states:
            for mass, scores in state.groups.values():
                require_rising(recipe.h, scores, top=self.capacity / mass)

    def _run(self, rule: Rule) -> tuple[float, float, Floats]:
        """The expected score and value per seat, and the first group's share in each state."""
        intakes = np.array([self._intake(rule, state) for state in self.states])
        scores = np.array(list(map(self._score, self.states, intakes)))
        shares = np.clip(intakes / self.capacity, 0, 1)
        chances = self._probabilities
        return float(chances @ scores), float(chances @ self._worth(scores, shares)), shares

    @cached_property
    def _probabilities(self) -> Floats:
        given = np.array([state.probability for state in self.states])
        return given / given.sum()

    def _score(self, state: State, x: float) -> float:
        """The mean of h(score) in the class with x of the first group."""
        total = 0.0
        for group, taken in zip(self.groups, (x, self.capacity - x), strict=True):
            mass, scores = state.groups[group]
            if (quantile := 1 - taken / mass) < 1:
                mean = total_between(scores, self.objective.scale, quantile, 1) / (1 - quantile)
                total += taken * mean
        return total / self.capacity

    def _worth(self, scores: Floats, shares: Floats) -> Floats:
        """Value per seat is the value of one seat that the groups divide between them."""
        counts: Any = np.stack([shares, 1 - shares], axis=-1)
        values = self.objective.worth(scores, counts, self.groups, 1)
        if not np.isfinite(values).all():
            share = shares[~np.isfinite(values)][0]
            raise InputError(f"the objective is not finite when '{self.groups[0]}' has {share:g}")
        return values

    @cached_property
    def _landscape(self) -> Landscape:
        shares, scores = [], []
        for state in self.states:
            (mass, first), (other, second) = (state.groups[group] for group in self.groups)
            x = np.linspace(max(self.capacity - other, 0), min(self.capacity, mass), _GRID + 1)
            middles, h = (x[1:] + x[:-1]) / 2, self.objective.scale
            coming = h(scores_at(first, 1 - middles / mass))
            leaving = h(scores_at(second, 1 - (self.capacity - middles) / other))
            rise = np.append(0, np.cumsum((coming - leaving) * np.diff(x))) / self.capacity
            scores.append(self._score(state, x[_GRID // 2]) + rise - rise[_GRID // 2])
            shares.append(np.clip(x / self.capacity, 0, 1))
        values = self._worth(np.array(scores), np.array(shares))
        return Landscape(self._probabilities, np.array(shares), values)

    def _intake(self, rule: Rule, state: State) -> float:
        if isinstance(rule, Quota):
            return self._under_quota(rule, state)
        if isinstance(rule, APM):
            return self._under_apm(rule, state)
        recipe = recipe_of(rule, self.groups, 1)
        assert recipe is not None
        bonus = 0.0 if recipe.bonus is None else float(recipe.bonus[0] - recipe.bonus[1])
        return self._level(state, recipe.h, lambda _: bonus, (0, 0), self.capacity)

    def _under_apm(self, rule: APM, state: State) -> float:
        objective, seats, (first, second) = rule.objective, self.capacity, self.groups

        def edge(x: float) -> float:
            share = np.array(x / seats)
            return float(objective.slope(first, share) - objective.slope(second, 1 - share))

        def margins(taken: Floats) -> Floats:
            within = np.clip(taken, 0, seats)
            return objective.scale(np.array(list(map(state.marginal, self.groups, within))))

        x = self._level(state, objective.scale, edge, (0, 0), seats)
        taken, masses = np.array([x, seats - x]), [state.groups[group][0] for group in self.groups]
        more, fewer = taken + SWAP * seats, taken - SWAP * seats
        next_in = np.where(more <= masses, margins(more), -np.inf)
        spread = float(np.ptp(margins(taken)))
        if swap_gains(objective, self.groups, taken / seats, next_in, margins(fewer), spread):
            raise InputError(
                "this APM does not pick its best class: its objective is not concave, or its slope "
                "is not the derivative of its u"
            )
        return x

    def _under_quota(self, rule: Quota, state: State) -> float:
        taken = np.zeros(2)
        masses = np.array([state.groups[group][0] for group in self.groups])
        for slot in [*rule.slots, Slot(share=1.0)]:
            if slot.share is None:
                raise InputError("in a continuum, give a slot's size as a share")
            eligible = slot.eligible(self.groups)
            size = min(slot.share * self.capacity, self.capacity - taken.sum())
            if eligible.all():
                total = taken.sum() + size
                x = self._level(state, IDENTITY, lambda _: 0.0, (taken[0], taken[1]), total)
                taken = np.array([x, total - x])
            else:
                taken = np.minimum(taken + size * eligible, masses)
        return float(taken[0])

    def _level(
        self,
        state: State,
        h: Scale,
        edge: Callable[[float], float],
        floors: tuple[float, float],
        seats: float,
    ) -> float:
        """Fill `seats` by priority, above the `floors`; the first group leads by ``edge(x)``."""
        first, second = self.groups

        def lead(x: float) -> float:
            in_score = h.at(state.marginal(first, x)) - h.at(state.marginal(second, seats - x))
            return in_score + edge(x)

        low = max(floors[0], seats - state.groups[second][0])
        high = min(seats - floors[1], state.groups[first][0])
        if high <= low or lead(low) <= 0:
            return low
        if lead(high) >= 0:
            return high
        return float(brentq(lead, low, high, xtol=1e-15 * self.capacity, maxiter=500))
