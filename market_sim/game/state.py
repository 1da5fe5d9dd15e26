"""The state of a game: its agents, its market, and what follows when either is changed by hand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from market_sim.arrays import Ints
from market_sim.game.agents import Applicant, Authority
from market_sim.game.amending import amended
from market_sim.game.applying.strategies import Behaviour, Strategy, strategy_from, strategy_mix
from market_sim.game.base import SeededModel
from market_sim.game.memory import Memory
from market_sim.game.roster import Roster
from market_sim.game.yardstick import Yardstick
from market_sim.markets.ties import Stream, generator
from market_sim.matching.intake import Intake
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.scenario import Scenario


class GameState(SeededModel):
    """The agents and the market of a game. `AdmissionsModel` adds the rules by which they move."""

    order: tuple[int, ...]  # the authorities' indices, in the order in which they admit
    season: int  # counted from 1
    most_seasons: int
    stage: int  # how many have been played this season
    pools: dict[int, Ints]  # the applications made this season, by authority
    intakes: dict[int, Intake]  # and the classes
    matching: Matching  # as the last season ended
    settled: bool
    _is_disturbed: bool  # whether something was changed after this season began
    _was_changed_by_hand = False  # whether anything was, at any time
    _strategy_rng: np.random.Generator

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.pools, self.intakes = {}, {}

    def _populate(self, scenario: Scenario, applicants: Behaviour) -> None:
        """Make the agents."""
        mix = strategy_mix(scenario, applicants)
        dealer = generator(self._game_seed, Stream.STRATEGY_MIX)
        self._receive(scenario, Roster(scenario.market, mix, dealer))
        self._applicant_agents()
        self.authorities = [Authority(self, c) for c in range(len(self.market.authorities))]

    def _receive(self, scenario: Scenario, roster: Roster) -> None:
        """Take in a cohort of applicants."""
        self.setup, self.market = scenario, scenario.market
        self._roster = roster
        self._memory = Memory(roster)
        self._yardstick = Yardstick(scenario)
        self._applicants: list[Applicant] | None = None
        self._market_has_changed = False  # if so, equilibrium applicants must be told

    def _strategy_from(self, given: object) -> Strategy:
        return strategy_from(self.setup, given)

    def _applicant_agents(self) -> list[Applicant]:
        """The cohort's agents, which are made when they are first asked for."""
        if self._applicants is None:
            self._applicants = []  # Mesa may ask for the agents while it registers them
            dealt = enumerate(self.strategy_of.tolist())
            self._applicants = [Applicant(self, at, self.strategies[kind]) for at, kind in dealt]
        return self._applicants

    def _reseeding(self, scenario: Scenario) -> dict[str, int]:
        """The `rng` to note in a result, if the game did not take the scenario's seed."""
        return {} if self._game_seed == scenario.seed else {"rng": self._game_seed}

    # What can be read.

    @property
    def season_is_over(self) -> bool:
        """Whether every authority has had its stage, so that the next step opens a new season."""
        return self.stage == len(self.order)

    @property
    def applicants(self) -> list[Applicant]:
        """The `Applicant` agents, in the market's order. One who was removed keeps their place."""
        return self._applicant_agents()

    @applicants.setter
    def applicants(self, agents: list[Applicant]) -> None:
        self._applicants = agents

    @property
    def strategies(self) -> list[Strategy]:
        """The strategies that applicants have been given, even if nobody plays one any more."""
        return self._roster.strategies

    @property
    def strategy_of(self) -> Ints:
        """An array of each applicant's index into `strategies`."""
        return self._roster.strategy_of

    @property
    def shares(self) -> dict[str, float]:
        """The part of the applicants that plays each strategy, by its name."""
        return self._roster.shares

    @property
    def held(self) -> Ints:
        """An array of the application that has won each applicant a seat this season, or −1."""
        return self._roster.held

    @property
    def stable(self) -> Matching:
        """The stable matching that applicants like best, against which each season is measured."""
        return self._yardstick.matching

    # What agents call when they are changed by hand.

    def _reassign(self, applicant: int, given: Strategy | str) -> None:
        strategy = self._shared_or_new(given)
        is_new = not self._roster.knows(strategy)
        if is_new:
            self._introduce(strategy)
        self._roster.assign(applicant, strategy)
        if is_new and self._market_has_changed:
            self._roster.show(self._yardstick)
        self._disturb()

    def _shared_or_new(self, given: Strategy | str) -> Strategy:
        """A name stands for the strategy of that name that is in the game already, if one is."""
        if isinstance(given, str):
            for strategy in self.strategies:
                if strategy.name == given:
                    return strategy
        return self._strategy_from(given)

    def _introduce(self, strategy: Strategy) -> None:
        """Start a strategy that joins a game in progress."""
        strategy.start(self.market, self._strategy_rng)

    def _withdraw(self, applicant: int) -> None:
        seat = self.held[applicant]
        self._roster.withdraw(applicant)
        if seat != UNMATCHED and not self.season_is_over:  # their class loses them
            c = int(self.market.authority[seat])
            scenario, admitted = self.intakes[c].scenario, self.intakes[c].admitted
            self.intakes[c] = Intake(scenario, c, admitted[admitted != seat])
        self._change_market(self.setup)

    def _amend(self, authority: int, terms: Mapping[str, Any]) -> None:
        self._change_market(amended(self.setup, {authority: terms}))

    def _change_market(self, scenario: Scenario) -> None:
        self.setup, self.market = scenario, scenario.market
        self._market_has_changed = True
        self._yardstick = Yardstick(scenario, self._roster.withdrawn)
        self._roster.show(self._yardstick)
        self._disturb()

    def _disturb(self) -> None:
        """What was remembered no longer holds, and the market has not settled."""
        self._memory.clear()
        self._was_changed_by_hand = True
        self._is_disturbed = self.stage > 0
        self.settled = False
        self.running = not self.season_is_over or self.season < self.most_seasons
