"""One authority facing a continuum of two groups, in a state of the world that it cannot foresee.

A rule is summed up by x, the mass that it admits from the first group; the rest of the seats go
to the second. Under a priority or APM, x brings the two marginal priorities level.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from market_sim.continuum.distributions import Distribution, score_at, total_between
from market_sim.errors import InputError
from market_sim.objectives.base import SeparableObjective
from market_sim.objectives.scales import IDENTITY, Scale
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule, recipe_of, require_groups
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota, Slot

_GRID = 41
_Tuned = TypeVar("_Tuned", bound=Rule)


class State(NamedTuple):
    """Each group's mass and its distribution of scores."""

    probability: float
    groups: Mapping[str, tuple[float, Distribution]]

    def marginal(self, group: str, admitted: float) -> float:
        mass, scores = self.groups[group]
        return score_at(scores, 1 - admitted / mass)


@dataclass(frozen=True, eq=False)
class TwoGroups:
    """`capacity` is a mass of seats. Tuned rules favour the first group that the states name."""

    states: Sequence[State]
    capacity: float
    objective: SeparableObjective

    def __post_init__(self) -> None:
        if abs(sum(state.probability for state in self.states) - 1) > 1e-9:
            raise InputError("the states' probabilities must add up to 1")
        for state in self.states:
            masses = [mass for mass, _ in state.groups.values()]
            if len(masses) != 2 or set(state.groups) != set(self.groups) or min(masses) <= 0:
                raise InputError("every state needs the same two groups, each of positive mass")
            if not 0 < self.capacity <= sum(masses):
                raise InputError("the capacity must be positive, and filled in every state")
        require_groups(self.objective.named_groups, self.groups)

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.states[0].groups)

    def admitted(self, rule: Rule, state: State) -> float:
        """x, under merit, a priority, an APM or a quota whose slots are shares."""
        first, second = self.groups
        if isinstance(rule, Quota):
            return self._under_quota(rule, state)
        if isinstance(rule, APM):
            slope, seats = rule.objective.slope, self.capacity

            def edge(x: float) -> float:
                return float(
                    slope(first, np.array(x / seats)) - slope(second, np.array(1 - x / seats))
                )

            return self._level(state, rule.objective.scale, edge, (0, 0), seats)
        if not (recipe := recipe_of(rule, self.groups, 1)):
            raise InputError(f"the rule {rule.name} has no form for a continuum")
        bonus = 0.0 if recipe.bonus is None else float(recipe.bonus[0] - recipe.bonus[1])
        return self._level(state, recipe.h, lambda _: bonus, (0, 0), self.capacity)

    def parts(self, rule: Rule) -> tuple[float, float]:
        """The expected score and the expected diversity utility, per seat."""
        rule.check(self.groups, 0)
        score = diversity = 0.0
        for state in self.states:
            x = self.admitted(rule, state)
            for group, taken in zip(self.groups, (x, self.capacity - x), strict=True):
                mass, scores = state.groups[group]
                total = mass * total_between(scores, self.objective.scale, 1 - taken / mass, 1)
                score += state.probability * total / self.capacity
                share = np.array(taken / self.capacity)
                diversity += state.probability * float(self.objective.u(group, share))
        return float(score), float(diversity)

    def value_per_seat(self, rule: Rule) -> float:
        return sum(self.parts(rule))

    def best_priority(self) -> Priority:
        h = self.objective.scale
        ends = [
            h.at(score_at(f, p)) for s in self.states for _, f in s.groups.values() for p in (0, 1)
        ]
        return self._best(
            lambda bonus: Priority({self.groups[0]: bonus}, h), -np.ptp(ends), np.ptp(ends)
        )

    def best_quota(self, *, open_first: bool = False) -> Quota:
        def quota(share: float) -> Quota:
            slots = [Slot(share=share, groups=self.groups[:1]), Slot(share=1 - share)]
            return Quota(slots[::-1] if open_first else slots)

        return self._best(quota, 0, 1)

    def _best(self, rule: Callable[[float], _Tuned], low: float, high: float) -> _Tuned:
        """The best point of a grid, refined by Brent's method between its neighbours."""

        def loss(setting: float) -> float:
            return -self.value_per_seat(rule(float(setting)))

        grid = np.linspace(low, high, _GRID)
        best = int(np.argmin([loss(setting) for setting in grid]))
        bounds = grid[[max(best - 1, 0), min(best + 1, _GRID - 1)]]
        found = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-9})
        return rule(float(min(found.x, grid[best], key=loss)))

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
            return (
                h.at(state.marginal(first, x)) + edge(x) - h.at(state.marginal(second, seats - x))
            )

        low = max(floors[0], seats - state.groups[second][0])
        high = min(seats - floors[1], state.groups[first][0])
        if high <= low or lead(low) <= 0:
            return low
        return high if lead(high) >= 0 else float(brentq(lead, low, high, xtol=1e-15))
