"""The players. Setting an agent's strategy or rule, or removing it, takes effect at once."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import mesa
import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.game.amending import amended
from market_sim.game.applying.stage import Stage
from market_sim.game.applying.strategies import Strategy
from market_sim.game.choosing.experience import OWN, AuthorityStrategy, Experience
from market_sim.game.choosing.strategies import authority_strategy
from market_sim.game.describing import counted
from market_sim.game.roster import Roster
from market_sim.matching.matching import UNMATCHED
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario


class Choice(NamedTuple):
    """One entry on an applicant's list."""

    application: int
    authority: str
    score: float


class Applicant(mesa.Agent):
    """The applicant at `index` in the model's market, who decides by `strategy`."""

    def __init__(self, model: mesa.Model, index: int, strategy: Strategy) -> None:
        self.index = index
        self._roster: Roster = model._roster  # of their own year
        super().__init__(model)  # last, so that Ctrl-C leaves no half-made agent in the model
        if strategy is not self.strategy:
            self.strategy = strategy

    def __repr__(self) -> str:
        who = f"{type(self).__name__} {self.name!r} of group {self.group!r}"
        return f"<{who} ({self.strategy.name}): {self._standing()}>"

    def _standing(self) -> str:
        withdrawn = self._roster.withdrawn
        if withdrawn is not None and withdrawn[self.index]:
            return "left the market"
        seat = "no seat" if self.authority is None else f"placed at {self.authority!r}"
        return seat if self._is_of_this_year else f"{seat}, in a year that is over"

    @property
    def _is_of_this_year(self) -> bool:
        return self._roster is self.model._roster

    @property
    def strategy(self) -> Strategy:
        """How they apply. Set it to a `Strategy`, which others may share, or to the name of one."""
        return self._roster.strategies[self._roster.strategy_of[self.index]]

    @strategy.setter
    def strategy(self, strategy: Strategy | str) -> None:
        if self._is_of_this_year:
            self.model._reassign(self.index, strategy)

    @property
    def name(self) -> str:
        return str(self._roster.market.applicants[self.index])

    @property
    def group(self) -> str:
        market = self._roster.market
        return market.groups[market.group[self.index]]

    @cached_property
    def choices(self) -> list[Choice]:
        """Best first."""
        market = self._roster.market
        first, end = market.start[self.index : self.index + 2].tolist()
        names = [market.authorities[c] for c in market.authority[first:end].tolist()]
        return list(map(Choice, range(first, end), names, market.score[first:end].tolist()))

    @property
    def authority(self) -> str | None:
        """Who has admitted them this season."""
        market, held = self._roster.market, self._roster.held[self.index]
        return None if held == UNMATCHED else market.authorities[market.authority[held]]

    def remove(self) -> None:
        """Leave the market. A seat that they hold stays empty for the rest of the season."""
        super().remove()
        if self._is_of_this_year:
            self.model._withdraw(self.index)


class Authority(mesa.Agent):
    """The authority at `index` in the model's market.

    Its `rule`, `objective` and `capacity` can be set, and hold from its next stage on. In a game
    of years, `strategy` is how it chooses its rule, and `experience` is what it knows.
    """

    def __init__(self, model: mesa.Model, index: int) -> None:
        self.index = index
        self.name: str = model.market.authorities[index]
        self._strategy = authority_strategy("fixed")
        self.experience: Experience | None = None
        self._by_hand: dict[str, Any] = {}  # the terms that were set, which hold in later years too
        self._is_removed = False
        self._last_open: Scenario | None = None  # set while it is not in the market of the year
        super().__init__(model)

    def __repr__(self) -> str:
        who = f"{type(self).__name__} {self.name!r}"
        if self.experience is not None:  # only in a game of years does its strategy matter
            who += f" ({self.strategy.name})"
        return f"<{who}: {self._standing()}>"

    def _standing(self) -> str:
        if self._is_removed or self._last_open:
            return "closed"
        terms = f"{counted(self.capacity, 'seat')} under {self.rule.name}"
        intake = self.model.intakes.get(self.index)
        if intake is None:
            return f"{terms}, yet to admit"
        return f"{terms}, {len(intake.admitted):,} admitted"

    @property
    def rule(self) -> Rule:
        """How it admits. Setting None gives it the APM of its objective."""
        return self._scenario.rules[self.index]

    @rule.setter
    def rule(self, rule: Rule | None) -> None:
        self._change(rule=rule)

    @property
    def objective(self) -> Objective:
        return self._scenario.objectives[self.index]

    @objective.setter
    def objective(self, objective: Objective) -> None:
        self._change(objective=objective)

    @property
    def capacity(self) -> int:
        return int(self._scenario.market.capacity[self.index])

    @capacity.setter
    def capacity(self, capacity: int) -> None:
        self._change(capacity=capacity)

    @property
    def strategy(self) -> AuthorityStrategy:
        """How it chooses its rule between years. Set it to an instance, or to the name of one."""
        return self._strategy

    @strategy.setter
    def strategy(self, strategy: AuthorityStrategy | str) -> None:
        if not isinstance(self.experience, Experience):
            self._strategy = strategy  # type: ignore[assignment]  # a game of seasons never asks
            return
        self._strategy = authority_strategy(strategy)
        self.experience.notes.clear()
        self.model._was_changed_by_hand = True

    def admit(self, pool: Pool) -> Ints:
        """Positions in the pool."""
        return admit(self.rule, pool, self.capacity)

    def remove(self) -> None:
        """Close. From its next stage on it has no seats."""
        super().remove()
        self.capacity, self._is_removed = 0, True

    @property
    def _scenario(self) -> Scenario:
        return self._last_open or self.model.setup

    def _change(self, **terms: Any) -> None:
        if self._last_open:
            self._last_open = amended(self._last_open, {self.index: terms})
        else:
            self.model._amend(self.index, terms)
        self._by_hand |= terms
        self.model._was_changed_by_hand = True
        if self.experience is None or terms.keys() == {"capacity"}:
            return
        self.experience.notes.clear()  # they were about another rule, or another objective
        if "rule" in terms and (self._last_open or self.index in self.model.intakes):
            self.experience._must_use_own_rule = True  # its next stage is in a later year
        elif "rule" in terms:
            self.experience.rule_name = OWN


class AgentStrategy(Strategy):
    """A strategy written for one applicant at a time. Subclass it and write `applies`."""

    @abstractmethod
    def applies(self, applicant: Applicant, stage: Stage) -> bool:
        """Whether this applicant, who lists `stage.name` and has no seat yet, applies there."""

    def apply(self, stage: Stage) -> Mask:
        return np.array([self.applies(applicant, stage) for applicant in stage.applicants], bool)
