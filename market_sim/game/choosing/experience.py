"""What an authority knows when it chooses next year's rule, and the class that chooses."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from market_sim.errors import listing
from market_sim.game.describing import Named, counted
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool

if TYPE_CHECKING:
    from market_sim.game.applying.stage import Published

OWN, OPTIMAL = "scenario", "APM"  # the first and the last rule on every menu


class PastYear(NamedTuple):
    """One year as one authority saw it."""

    label: str | int
    rule_name: str
    capacity: int
    objective: Objective
    pool: Pool  # those who applied to it
    admitted: Pool
    value: float
    published: "Published"  # what all the authorities announced afterwards
    lowest_score: float  # under h, of anyone who listed the authority

    def __repr__(self) -> str:
        return (
            f"<PastYear {self.label!r}: rule {self.rule_name!r} admitted {len(self.admitted):,} of "
            f"{counted(len(self.pool), 'applicant')} to {counted(self.capacity, 'seat')}, "
            f"worth {self.value:.6g}>"
        )

    def value_of(self, rule: Rule) -> float:
        """What the class would have been worth, had `rule` chosen it from the same pool."""
        return self._value(self._class_of(rule))

    def filled_value(self, rule: Rule | None = None) -> float:
        """`value`, or `value_of(rule)`, with each empty seat counted at `lowest_score`."""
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

    Attributes:
        name, capacity, objective: The authority's, for the coming year.
        menu: Its rules by name: "scenario", the alternatives in order, and "APM".
        rule_name, rule: What it has used until now.
        past: Its earlier years, oldest first. Each has `label`, `rule_name`, `capacity`,
            `objective`, the `pool` that applied, those `admitted`, their `value`, what was
            `published`, and `value_of(rule)` for another rule on the same pool. Where seats may be
            empty compare `filled_value()` or `filled_value(rule)`, whose differences do not depend
            on where the scale of scores starts.
        rng: Its own random generator.
        notes: Whatever its strategy wants to keep from year to year.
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
    """How an authority picks its rule. Subclass it and write `choose`.

    One instance may serve many authorities, so keep what one of them learns in its `notes`.

    >>> class AdaptsAfterAnEmptySeat(AuthorityStrategy):
    ...     def choose(self, experience):
    ...         last = experience.past[-1]
    ...         return "APM" if len(last.admitted) < last.capacity else experience.rule_name
    """

    #: Whether `Experience.past` holds every year. If not, it holds the last, and memory stays flat.
    needs_every_year: bool = True

    @abstractmethod
    def choose(self, experience: Experience) -> str | Rule | tuple[str, Rule]:
        """The rule for the coming year. Called before each year but the authority's first.

        Return a name from the menu, or `experience.rule_name` to keep the present rule, or any
        `Rule`, or a name for the tables together with a `Rule`.
        """
