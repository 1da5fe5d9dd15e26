"""The players. Setting an agent's strategy or rule, or removing it, takes effect at once."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import mesa
import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Ints, Mask
from market_sim.errors import counted
from market_sim.game.amending import amended
from market_sim.game.applying.stage import Stage
from market_sim.game.applying.strategies import Strategy
from market_sim.game.choosing.experience import OWN, AuthorityStrategy, Experience
from market_sim.game.choosing.strategies import authority_strategy
from market_sim.game.roster import Roster
from market_sim.matching.matching import UNMATCHED
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario


class Choice(NamedTuple):
    """One entry on an applicant's list.

    Attributes:
        application: Its index into the market's arrays, such as `market.score`.
        authority: The authority's name.
        score: The applicant's score there.
    """

    application: int
    authority: str
    score: float


class Applicant(mesa.Agent):
    """A Mesa agent who wants a seat. The model makes them, and has them in `model.applicants`.

    Their `strategy` decides where they apply. Setting it, or calling `remove`, takes effect from
    the next stage. In a game of years, an applicant lasts for one year.

    Attributes:
        index: Their place in the market's `applicants`.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["South"]},
        ...     capacities={"South": 1, "North": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> model = ms.AdmissionsModel(ms.Scenario(market), applicants="myopic")
        >>> a = model.applicants[0]
        >>> [choice.authority for choice in a.choices]
        ['North', 'South']
        >>> a.strategy = "equilibrium"  # so that they wait for North, though South admits first
        >>> model.run_model()
        >>> a
        <Applicant 'a' of group 'all' (equilibrium): placed at 'North'>
    """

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
        """How they apply. Set it to a `Strategy`, or to the name of one.

        Let many applicants share one instance, since each instance is asked separately.
        """
        return self._roster.strategies[self._roster.strategy_of[self.index]]

    @strategy.setter
    def strategy(self, strategy: Strategy | str) -> None:
        if self._is_of_this_year:
            self.model._reassign(self.index, strategy)

    @property
    def name(self) -> str:
        """Their name in the market."""
        return str(self._roster.market.applicants[self.index])

    @property
    def group(self) -> str:
        """The name of their group."""
        market = self._roster.market
        return market.groups[market.group[self.index]]

    @cached_property
    def choices(self) -> list[Choice]:
        """Their list, best first. Each entry has `authority`, `score` and `application`."""
        market = self._roster.market
        first, end = market.start[self.index : self.index + 2].tolist()
        names = [market.authorities[c] for c in market.authority[first:end].tolist()]
        return list(map(Choice, range(first, end), names, market.score[first:end].tolist()))

    @property
    def authority(self) -> str | None:
        """The name of the authority that has admitted them this season, or None."""
        market, held = self._roster.market, self._roster.held[self.index]
        return None if held == UNMATCHED else market.authorities[market.authority[held]]

    def remove(self) -> None:
        """Leave the market. A seat that they hold stays empty for the rest of the season."""
        super().remove()
        if self._is_of_this_year:
            self.model._withdraw(self.index)


class Authority(mesa.Agent):
    """A Mesa agent that has seats to fill. The model makes them, and has them in `authorities`.

    Its `rule`, `objective` and `capacity` can be set, and hold from its next stage on, in later
    years too. A value that cannot be used raises `InputError`, and changes nothing.

    Attributes:
        name: Its name in the market.
        index: Its place in the market's `authorities`.
        experience: In a game of years, all that it knows, as an `Experience`; otherwise None.

    Examples:
        >>> town = ms.Synthetic(applicants=50, authorities=["North", "South"]).scenario()
        >>> model = ms.AdmissionsModel(town, applicants="myopic")
        >>> north = model.authorities[0]
        >>> north.rule, north.capacity = ms.Merit(), 4
        >>> model.step()
        >>> north
        <Authority 'North': 4 seats under Merit, 4 admitted>
    """

    def __init__(self, model: mesa.Model, index: int) -> None:
        self.index = index
        self.name: str = model.market.authorities[index]
        self._strategy = authority_strategy("fixed")
        self.experience: Experience | None = None
        self._by_hand: dict[str, Any] = {}  # the terms that were set, which hold in later years too
        self._is_removed = False
        # While it is not in the year's market, this is the last scenario that had it.
        self._last_open: Scenario | None = None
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
    @checked
    def rule(self, rule: Rule | None) -> None:
        self._change(rule=rule)

    @property
    def objective(self) -> Objective:
        """What it wants. If its rule is the APM of its objective, the rule follows a new one."""
        return self._scenario.objectives[self.index]

    @objective.setter
    @checked
    def objective(self, objective: Objective | None) -> None:
        self._change(objective=objective)

    @property
    def capacity(self) -> int:
        """How many seats it has."""
        return int(self._scenario.market.capacity[self.index])

    @capacity.setter
    @checked
    def capacity(self, capacity: int) -> None:
        self._change(capacity=capacity)

    @property
    def strategy(self) -> AuthorityStrategy:
        """How it picks its rule between years. Set it to an `AuthorityStrategy`, or to a name."""
        return self._strategy

    @strategy.setter
    def strategy(self, strategy: AuthorityStrategy | str) -> None:
        if not isinstance(self.experience, Experience):
            # A game of seasons never asks, so `model.agents.set("strategy", ...)` may give it any.
            self._strategy = strategy  # type: ignore[assignment]
            return
        self._strategy = authority_strategy(strategy)
        self.experience.notes.clear()
        self.model._was_changed_by_hand = True

    def admit(self, pool: Pool) -> Ints:
        """Choose among those who have applied, by its rule. The model calls this at its stage.

        Args:
            pool: The applicants to choose from.

        Returns:
            The positions in `pool` of those admitted, who are no more than `capacity`.
        """
        return admit(self.rule, pool, self.capacity)

    def remove(self) -> None:
        """Close. From its next stage on it has no seats."""
        super().remove()
        self.capacity, self._is_removed = 0, True

    @property
    def _scenario(self) -> Scenario:
        """The scenario that holds its terms, at `index`."""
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
        if "rule" not in terms:
            return
        next_stage_is_in_a_later_year = self._last_open or self.index in self.model.intakes
        if next_stage_is_in_a_later_year:
            self.experience._must_use_own_rule = True
        else:
            self.experience.rule_name = OWN


class AgentStrategy(Strategy):
    """How applicants decide where to apply, written for one applicant at a time.

    Subclass it, write `applies`, and pass an instance as `applicants` to `run`, `years`, `orders`
    or a model. A subclass may have any constructor, and need not call this class's. It can also
    write `start`, `meet` and `learn`; see `Strategy`, whose arrays are much faster.

    Examples:
        Those with a high score wait for their first choice, as long as it is still to come:

        >>> class WaitsIfStrong(ms.AgentStrategy):
        ...     def __init__(self, strong):
        ...         self.strong = strong
        ...
        ...     def applies(self, applicant, stage):
        ...         first = applicant.choices[0]
        ...         waits = first.score >= self.strong and first.authority in stage.later_names
        ...         return not waits
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["North", "South"]},
        ...     capacities={"South": 1, "North": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> ms.run(ms.Scenario(market), applicants=WaitsIfStrong(85)).to_dict()
        {'a': 'North', 'b': 'South'}
    """

    @abstractmethod
    def applies(self, applicant: Applicant, stage: Stage) -> bool:
        """Decide whether one applicant applies to the authority whose turn it is.

        Args:
            applicant: One who lists that authority, and has no seat yet.
            stage: The authority's turn. It has the `name`, and the `later_names` still to come.

        Returns:
            True to apply, and False to wait.
        """

    def apply(self, stage: Stage) -> Mask:
        return np.array([self.applies(applicant, stage) for applicant in stage.applicants], bool)
