"""The players. Each holds a strategy or a rule; their state lives in the model's arrays."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import mesa
import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.game.stage import Stage
from market_sim.game.strategies import Strategy
from market_sim.market import Market
from market_sim.matching.matching import UNMATCHED
from market_sim.objectives.base import Objective
from market_sim.rules.base import Pool, Rule, admit


class Choice(NamedTuple):
    """One entry on an applicant's list."""

    application: int
    authority: str
    score: float


class Applicant(mesa.Agent):
    def __init__(self, model: mesa.Model, index: int, strategy: Strategy) -> None:
        super().__init__(model)
        self.index = index
        self.strategy = strategy

    @property
    def name(self) -> str:
        return str(self.model.market.applicants[self.index])

    @property
    def group(self) -> str:
        market: Market = self.model.market
        return market.groups[market.group[self.index]]

    @cached_property
    def choices(self) -> list[Choice]:
        """Best first."""
        market: Market = self.model.market
        first, end = market.start[self.index : self.index + 2].tolist()
        names = [market.authorities[c] for c in market.authority[first:end].tolist()]
        return list(map(Choice, range(first, end), names, market.score[first:end].tolist()))

    @property
    def authority(self) -> str | None:
        """Who has admitted them this season."""
        market: Market = self.model.market
        held = self.model.held[self.index]
        return None if held == UNMATCHED else market.authorities[market.authority[held]]


class Authority(mesa.Agent):
    def __init__(self, model: mesa.Model, index: int) -> None:
        super().__init__(model)
        self.index = index
        self.name: str = model.market.authorities[index]
        self.capacity = int(model.market.capacity[index])

    @property
    def rule(self) -> Rule:
        return self.model.setup.rules[self.index]

    @property
    def objective(self) -> Objective:
        return self.model.setup.objectives[self.index]

    def admit(self, pool: Pool) -> Ints:
        """Positions in the pool."""
        return admit(self.rule, pool, self.capacity)


class AgentStrategy(Strategy):
    """A strategy written for one applicant at a time. Subclass it and write `applies`."""

    @abstractmethod
    def applies(self, applicant: Applicant, stage: Stage) -> bool:
        """Whether this applicant, who lists `stage.name` and has no seat yet, applies there."""

    def apply(self, stage: Stage) -> Mask:
        return np.array([self.applies(applicant, stage) for applicant in stage.applicants], bool)
