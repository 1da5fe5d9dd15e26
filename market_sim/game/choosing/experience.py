"""What an authority knows when it chooses next year's rule, and the class that chooses."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from market_sim.arguments import checked
from market_sim.errors import counted, listing
from market_sim.game.describing import Named
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool

if TYPE_CHECKING:
    from market_sim.game.applying.stage import Published

OWN, OPTIMAL = "scenario", "APM"  # the first and the last rule on every menu


class PastYear(NamedTuple):
    """One year as one authority saw it. `Experience.past` holds these.

    Attributes:
        label: The year's label, or its number from 1 if it was drawn.
        rule_name: The name of the rule that the authority used.
        capacity: Its seats.
        objective: Its objective.
        pool: Those who applied to it, as a `Pool`.
        admitted: Those whom it admitted, as a `Pool`.
        value: What that class was worth under the objective.
        published: What all the authorities announced afterwards.
        lowest_score: The lowest score of anyone who listed the authority, under the objective's
            `h`.
    """

    label: str | int
    rule_name: str
    capacity: int
    objective: Objective
    pool: Pool
    admitted: Pool
    value: float
    published: "Published"
    lowest_score: float

    def __repr__(self) -> str:
        return (
            f"<PastYear {self.label!r}: rule {self.rule_name!r} admitted {len(self.admitted):,} of "
            f"{counted(len(self.pool), 'applicant')} to {counted(self.capacity, 'seat')}, "
            f"worth {self.value:.6g}>"
        )

    @checked
    def value_of(self, rule: Rule) -> float:
        """Replay the year's pool under another rule.

        Args:
            rule: Any rule, such as `experience.menu["APM"]`.

        Returns:
            What the class would have been worth, had `rule` chosen it from the same pool.
        """
        return self._value(self._class_of(rule))

    @checked
    def filled_value(self, rule: Rule | None = None) -> float:
        """Value a class with each empty seat counted at `lowest_score`.

        Compare these where seats may be empty, as their differences do not depend on where the
        scale of scores starts.

        Args:
            rule: The rule that chooses the class. By default it is the class that was admitted.

        Returns:
            `value`, or `value_of(rule)`, plus `lowest_score` for each empty seat.
        """
        chosen = self.admitted if rule is None else self._class_of(rule)
        value = self.value if rule is None else self._value(chosen)
        return value + (self.capacity - len(chosen)) * self.lowest_score

    def _class_of(self, rule: Rule) -> Pool:
        return self.pool.take(admit(rule, self.pool, self.capacity))

    def _value(self, chosen: Pool) -> float:
        return self.objective.value(chosen.scores, chosen.sizes, chosen.group_names, self.capacity)


@dataclass(eq=False, repr=False)
class Experience:
    """All that one authority knows before a year: its own terms, its past, and what is public.

    `AuthorityStrategy.choose` is handed it. It holds nothing of the coming year's applicants, so a
    strategy cannot look ahead.

    Attributes:
        name: The authority's name.
        capacity: Its seats in the coming year.
        objective: Its objective in the coming year.
        rule: The rule that it has used until now.
        rng: Its own random generator. Use no other, so that the seed fixes the result.
        rule_name: The name of `rule`.
        menu: Its rules by name: "scenario", which is its rule in the scenario, then the
            alternatives in order, and then "APM".
        past: Its earlier years, oldest first. Each has `label`, `rule_name`, `capacity`,
            `objective`, the `pool` that applied, those `admitted`, their `value`, what was
            `published`, and `value_of(rule)` for another rule on the same pool. Where seats may be
            empty compare `filled_value()` or `filled_value(rule)`, which count each at the year's
            `lowest_score`, so that differences do not depend on where the scale of scores starts.
        notes: A dictionary for whatever its strategy wants to keep from year to year.

    Examples:
        >>> class Looks(ms.AuthorityStrategy):
        ...     def choose(self, experience):
        ...         last = experience.past[-1]
        ...         print(list(experience.menu), last.value, last.value_of(experience.menu["APM"]))
        ...         return experience.rule_name
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North"], "b": ["North"]},
        ...     capacities={"North": 1},
        ...     scores={"a": 90, "b": 80},
        ...     groups={"a": "urban", "b": "rural"},
        ... )
        >>> on_score = ms.Scenario(market, ms.Linear({"rural": 15}), ms.Merit())
        >>> played = ms.years({2031: on_score, 2032: on_score}, authorities=Looks())
        ['scenario', 'APM'] 90.0 95.0
    """

    name: str
    capacity: int
    objective: Objective
    rule: Rule
    rng: np.random.Generator
    rule_name: str = OWN
    menu: dict[str, Rule] = field(default_factory=dict)
    past: list[PastYear] = field(default_factory=list)
    notes: dict[Any, Any] = field(default_factory=dict)
    #: The value of announcing a rule this year. Only a committing authority is given it.
    _foresee: Callable[[Rule], float] | None = None
    #: Whether its rule was set by hand for the coming year, so that its strategy is not asked.
    _must_use_own_rule: bool = False

    def __repr__(self) -> str:
        return (
            f"<Experience of {self.name!r}: {counted(self.capacity, 'seat')}, "
            f"rule {self.rule_name!r}, {counted(len(self.past), 'past year')} kept; "
            f"menu: {listing(self.menu) or 'empty'}>"
        )


class AuthorityStrategy(Named, ABC):
    """How an authority picks its rule from one year to the next.

    Subclass it, write `choose`, and pass an instance as `authorities` to `years` or `YearsModel`.
    A subclass may have any constructor, and need not call this class's. One instance may serve
    many authorities, so keep what one of them learns in its `experience.notes`, not on `self`.

    The built-in strategies go by name: "fixed", "hindsight", "retuning", "trial" and "committing".

    Attributes:
        needs_every_year: Whether `Experience.past` holds every year, as it does by default. Set it
            to False on the class to keep only the last, so that memory does not grow.

    Examples:
        This authority adopts APM once that would have gained enough on last year's pool:

        >>> class AdaptsIfItPaid(ms.AuthorityStrategy):
        ...     def __init__(self, enough):
        ...         self.enough = enough
        ...
        ...     def choose(self, experience):
        ...         last = experience.past[-1]
        ...         gain = last.value_of(experience.menu["APM"]) - last.value
        ...         return "APM" if gain >= self.enough else experience.rule_name
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North"], "b": ["North"]},
        ...     capacities={"North": 1},
        ...     scores={"a": 90, "b": 80},
        ...     groups={"a": "urban", "b": "rural"},
        ... )
        >>> on_score = ms.Scenario(market, ms.Linear({"rural": 15}), ms.Merit())
        >>> alike = {2031: on_score, 2032: on_score}
        >>> for strategy in AdaptsIfItPaid(1), AdaptsIfItPaid(10):
        ...     print(strategy, ms.years(alike, authorities=strategy).rules["rule"].tolist())
        AdaptsIfItPaid(enough=1) ['scenario', 'APM']
        AdaptsIfItPaid(enough=10) ['scenario', 'scenario']
    """

    _how_to_get = "A strategy of your own is a subclass of AuthorityStrategy"

    needs_every_year: bool = True

    @abstractmethod
    def choose(self, experience: Experience) -> str | Rule | tuple[str, Rule]:
        """Pick the rule for the coming year. It is called before each but the authority's first.

        Args:
            experience: All that the authority knows.

        Returns:
            A name from `experience.menu`; or `experience.rule_name`, to keep the present rule; or
            any `Rule`; or a pair of a name for the tables and a `Rule`.
        """
