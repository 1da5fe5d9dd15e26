"""One authority facing a continuum of two groups, in a state of the world that it cannot foresee.

A rule is summed up by x, the mass that it admits from the first group; the rest of the seats go
to the second. Under a priority or APM, x brings the two marginal priorities level.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.optimize import brentq

from market_sim.arguments import checked
from market_sim.arrays import Floats
from market_sim.continuum.conditions import SWAP, has_apm, require_rising, swap_gains
from market_sim.continuum.distributions import (
    Groups,
    require_masses_and_scores,
    score_at,
    scores_at,
    total_between,
)
from market_sim.continuum.peaks import Landscape, Trial, best_setting
from market_sim.errors import InputError, UnknownKeyError, unknown
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.objectives.scales import IDENTITY, Scale
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule, recipe_of, require_groups
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota, Slot

_GRID = 4096  # steps in the share, for the search's bounds
_Tuned = TypeVar("_Tuned", bound=Rule)


class State(NamedTuple):
    """One state of the world for `TwoGroups`: who applies, and how likely that is.

    Make one as `State(probability, groups)`.

    Attributes:
        probability: How likely the state is.
        groups: For each group, by name, a pair of its mass and its distribution of scores.

    Examples:
        To take a quarter of the rural applicants, an authority must go down to 60:

        >>> weak = ms.State(0.5, {"rural": (1, ms.Uniform(0, 80)), "urban": (2, ms.Normal(60, 10))})
        >>> weak.marginal("rural", 0.25)
        60.0
    """

    probability: float
    groups: Groups

    def marginal(self, group: Any, admitted: float) -> float:
        """Find the score of a group's last member to be admitted, taking the best first.

        Args:
            group: The group's name.
            admitted: The mass that is admitted from it.

        Returns:
            That score, which is the group's cutoff.

        Raises:
            InputError: If the state has no such group.
        """
        if group not in self.groups:
            raise UnknownKeyError(unknown("group", str(group), map(str, self.groups)))
        mass, scores = self.groups[group]
        return score_at(scores, 1 - admitted / mass)


@checked
@dataclass(frozen=True, eq=False)
class TwoGroups:
    """One authority that must fix its rule before it knows who applies, from two groups.

    Applicants are a continuum, and each state of the world has its own masses and scores. This
    values a rule over the states, and finds the best bonus and the best quota to set beside APM.

    Args:
        states: The states of the world, each a `State` with the same two groups. Tuned rules
            favour the group that the first state names first.
        capacity: The mass of seats, which every state must be able to fill.
        objective: What the authority wants. Any objective can value a rule, but an `APM`'s own must
            be separable and concave.

    Raises:
        InputError: If the probabilities do not add up to 1, the states differ in their groups, or
            one cannot fill the seats.

    Examples:
        Rural scores may be weak or strong. APM beats the best bonus and the best quota:

        >>> states = [
        ...     ms.State(0.5, {"rural": (1, ms.Uniform(0, top)), "urban": (1, ms.Uniform(0, 100))})
        ...     for top in (50, 90)
        ... ]
        >>> wants = ms.Target({"rural": 0.5}, weight=20)
        >>> school = ms.TwoGroups(states, capacity=0.5, objective=wants)
        >>> rules = ms.APM(wants), school.best_priority(), school.best_quota()
        >>> [round(school.value_per_seat(rule), 2) for rule in rules]
        [77.54, 77.28, 77.52]
    """

    states: Sequence[State]
    capacity: float
    objective: Objective

    def __post_init__(self) -> None:
        if not isinstance(self.states, Sequence):
            object.__setattr__(self, "states", list(self.states))
        for state in self.states:
            self._check_state(state)
        probabilities = [state.probability for state in self.states]
        if not abs(sum(probabilities) - 1) <= 1e-9 or min(probabilities) < 0:
            raise InputError("the states' probabilities must add up to 1, and none be negative")
        require_groups(self.objective.named_groups, self.groups)

    def _check_state(self, state: State) -> None:
        if not isinstance(state, State) or not _is_number(state.probability):
            raise InputError(f"a state is made as State(probability, groups), not {state!r}")
        require_masses_and_scores(state.groups)
        if len(state.groups) != 2 or set(state.groups) != set(self.groups):
            raise InputError("every state needs the same two groups, each of positive mass")
        applicants = sum(mass for mass, _ in state.groups.values())
        if not 0 < self.capacity <= applicants * (1 + 1e-14):
            raise InputError("the capacity must be positive, and filled in every state")

    @property
    def groups(self) -> tuple[str, ...]:
        """The two groups' names, in the order of the first state."""
        return tuple(self.states[0].groups)

    @checked
    def admitted(self, rule: Rule, state: State) -> float:
        """Find how much of the first group a rule admits in one state.

        If each group has just one score and their priorities tie, the second group comes first.

        Args:
            rule: `Merit`, a `Priority`, an `APM`, or a `Quota` whose slots have only groups and a
                share.
            state: The state of the world, which need not be one of `states`.

        Returns:
            The mass that is admitted from the first group. The second gets the other seats.

        Raises:
            InputError: If the rule has no form for a continuum, or the state has other groups or
                cannot fill the seats.
        """
        self._check_state(state)
        self._check(rule, [state])
        return self._intake(rule, state)

    @checked
    def parts(self, rule: Rule) -> tuple[float, float]:
        """Split a rule's expected value per seat into what scores and what diversity give.

        Args:
            rule: Any rule that `admitted` takes.

        Returns:
            The expected mean of h(score), and the rest of the expected value per seat.

        Raises:
            InputError: If the rule has no form for a continuum.
        """
        self._check(rule, self.states)
        score, value, _ = self._run(rule)
        return score, value - score

    @checked
    def value_per_seat(self, rule: Rule) -> float:
        """Value a rule under the objective.

        Args:
            rule: Any rule that `admitted` takes.

        Returns:
            Its value per seat, averaged over the states by their probabilities.

        Raises:
            InputError: If the rule has no form for a continuum.
        """
        return sum(self.parts(rule))

    def best_priority(self) -> Priority:
        """Find the bonus for the first group that has the highest expected value.

        Like `best_quota` it finds the highest of several peaks, unless one is so narrow that it
        lies within 1/256 of the seats of another, or is itself under 1/4,096 of them wide.

        Returns:
            A `Priority` with that bonus, in points of h(score). It may be negative.
        """
        h = self.objective.scale
        self._check(Priority({}, h), self.states)
        ends = [
            h.at(state.marginal(group, admitted))
            for state in self.states
            for group in self.groups
            for admitted in (0, self.capacity)
        ]
        # A bonus of this size outweighs any difference in score, even if all scores are alike.
        reach = 2 * float(np.ptp(ends)) or abs(ends[0]) or 1.0
        return self._best(lambda bonus: Priority({self.groups[0]: bonus}, h), -reach, reach)

    @checked
    def best_quota(self, *, open_first: bool = False) -> Quota:
        """Find the share of seats to reserve for the first group, for the highest expected value.

        Args:
            open_first: Whether the open seats are filled before the reserved ones, and not after.

        Returns:
            A `Quota` with two slots, the reserved one and the open one, in the order of filling.
        """

        def quota(share: float) -> Quota:
            reserved, open_to_all = Slot(share=share, groups=self.groups[:1]), Slot(share=1 - share)
            return Quota([open_to_all, reserved] if open_first else [reserved, open_to_all])

        return self._best(quota, 0.0, 1.0)

    def _best(self, rule: Callable[[float], _Tuned], low: float, high: float) -> _Tuned:
        """The best of the rules that `rule` makes from a setting between `low` and `high`."""

        def run(setting: float) -> Trial:
            _, value, shares = self._run(rule(setting))
            return Trial(setting, value, shares)

        return rule(best_setting(run, low, high, self._landscape))

    def _check(self, rule: Rule, states: Sequence[State]) -> None:
        """Refuse a rule that has no form for a continuum, or whose h falls in these states."""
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
        by_state = zip(self.states, intakes, strict=True)
        scores = np.array([self._score(state, x) for state, x in by_state])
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
        values = np.asarray(values, dtype=float)
        if not np.isfinite(values).all():
            share = shares[~np.isfinite(values)][0]
            raise InputError(f"the objective is not finite when '{self.groups[0]}' has {share:g}")
        return values

    @cached_property
    def _landscape(self) -> Landscape:
        """What each share of the first group is worth in each state, whatever rule gives it."""
        shares, scores = [], []
        for state in self.states:
            (mass, first), (other, second) = (state.groups[group] for group in self.groups)
            x = np.linspace(max(self.capacity - other, 0), min(self.capacity, mass), _GRID + 1)
            # Each step swaps the second group's last member for the first group's next.
            middles, h = (x[1:] + x[:-1]) / 2, self.objective.scale
            coming = h(scores_at(first, 1 - middles / mass))
            leaving = h(scores_at(second, 1 - (self.capacity - middles) / other))
            rise = np.append(0, np.cumsum((coming - leaving) * np.diff(x))) / self.capacity
            scores.append(self._score(state, x[_GRID // 2]) + rise - rise[_GRID // 2])
            shares.append(np.clip(x / self.capacity, 0, 1))
        values = self._worth(np.array(scores), np.array(shares))
        return Landscape(self._probabilities, np.array(shares), values)

    def _intake(self, rule: Rule, state: State) -> float:
        """The mass x that the rule admits from the first group."""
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

        x = self._level(state, objective.scale, edge, (0, 0), seats)
        self._require_best_class(objective, state, x)
        return x

    def _require_best_class(self, objective: SeparableObjective, state: State, x: float) -> None:
        """Refuse the class with x of the first group if a swap between groups would gain."""
        seats = self.capacity

        def margins(taken: Floats) -> Floats:
            within = zip(self.groups, np.clip(taken, 0, seats), strict=True)
            return objective.scale(np.array([state.marginal(*each) for each in within]))

        taken = np.array([x, seats - x])
        masses = [state.groups[group][0] for group in self.groups]
        more, fewer = taken + SWAP * seats, taken - SWAP * seats
        next_in = np.where(more <= masses, margins(more), -np.inf)
        spread = float(np.ptp(margins(taken)))
        if swap_gains(objective, self.groups, taken / seats, next_in, margins(fewer), spread):
            raise InputError(
                "this APM does not pick its best class: its objective is not concave, or its slope "
                "is not the derivative of its u"
            )

    def _under_quota(self, rule: Quota, state: State) -> float:
        taken = np.zeros(2)
        masses = np.array([state.groups[group][0] for group in self.groups])
        for slot in [*rule.slots, Slot(share=1.0)]:  # the last round takes whatever is left
            if slot.share is None:
                raise InputError("in a continuum, give a slot's size as a share")
            eligible = slot.eligible(self.groups)
            size = min(slot.share * self.capacity, self.capacity - taken.sum())
            if eligible.all():
                total = taken.sum() + size
                x = self._level(state, IDENTITY, lambda _: 0.0, (taken[0], taken[1]), total)
                taken = np.array([x, total - x])
            else:
                taken = np.minimum(taken + np.where(eligible, size, 0.0), masses)
        return float(taken[0])

    def _level(
        self,
        state: State,
        h: Scale,
        edge: Callable[[float], float],
        floors: tuple[float, float],
        seats: float,
    ) -> float:
        """The x at which the two groups' priorities are level, when `seats` are filled.

        The first group's priority is raised by `edge(x)`, and each group keeps at least the mass
        that `floors` gives it.
        """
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


def _is_number(given: object) -> bool:
    return hasattr(given, "__float__") and np.ndim(given) == 0  # type: ignore[arg-type]
