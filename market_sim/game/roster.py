"""One cohort of applicants as arrays: who plays which strategy, who has a seat, who has left.

An `Applicant` agent reads and writes its own entries here. That lets a strategy decide for all
of its applicants at once.
"""

from typing import Any

import numpy as np

from market_sim.arrays import Ints, Mask, apportion
from market_sim.errors import InputError
from market_sim.game.applying.stage import Season, Stage
from market_sim.game.applying.strategies import Equilibrium, Mix, Strategy, shares_by_name
from market_sim.game.yardstick import Yardstick
from market_sim.markets.market import Market
from market_sim.matching.matching import UNMATCHED, Matching


class Roster:
    """The state of every applicant of one market.

    The strategies of `mix` are dealt to them in their shares, in an order that `dealer` draws.
    """

    def __init__(self, market: Market, mix: Mix, dealer: np.random.Generator) -> None:
        self.market = market
        self.strategies = [strategy for strategy, _ in mix]
        count = len(market.applicants)
        sizes = apportion(count, np.array([share for _, share in mix]))
        #: (N,) each applicant's index into `strategies`.
        self.strategy_of = np.arange(len(mix)).repeat(sizes)[dealer.permutation(count)]
        #: (N,) those who have left the market; None while nobody has.
        self.withdrawn: Mask | None = None
        self._dealt: Mix | None = mix  # None once someone has changed strategy
        # For each authority, the applicants who list it.
        self._listers = [market.applicant[listed] for listed in market.listed]
        self._index_strategies()
        self.unseat()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickled strategies have new ids, so they are indexed again."""
        vars(self).update(state)
        self._index_strategies()

    def _index_strategies(self) -> None:
        """Index the strategies by identity, because a user's need not be hashable."""
        self._kinds = {id(strategy): kind for kind, strategy in enumerate(self.strategies)}
        self._informed = [each for each in self.strategies if isinstance(each, Equilibrium)]

    @property
    def mix(self) -> Mix:
        """The strategies in play, and their shares."""
        if self._dealt is not None:
            return self._dealt
        shares = np.bincount(self.strategy_of) / len(self.strategy_of)
        return [(self.strategies[kind], float(shares[kind])) for kind in np.flatnonzero(shares)]

    @property
    def shares(self) -> dict[str, float]:
        return shares_by_name(self.mix)

    @property
    def learners(self) -> list[Strategy]:
        return [strategy for strategy, _ in self.mix if strategy.learns]

    @property
    def remaining(self) -> int:
        """How many applicants have not left the market."""
        gone = 0 if self.withdrawn is None else int(np.count_nonzero(self.withdrawn))
        return len(self.strategy_of) - gone

    def knows(self, strategy: Strategy) -> bool:
        return id(strategy) in self._kinds

    def assign(self, applicant: int, strategy: Strategy) -> None:
        if not self.knows(strategy):
            self._kinds[id(strategy)] = len(self.strategies)
            self.strategies.append(strategy)
            if isinstance(strategy, Equilibrium):
                self._informed.append(strategy)
        self.strategy_of[applicant] = self._kinds[id(strategy)]
        self._dealt = None

    def show(self, yardstick: Yardstick) -> None:
        """Tell equilibrium applicants, and no others, the stable cutoffs."""
        for strategy in self._informed:
            strategy._foresee(yardstick)

    def unseat(self) -> None:
        """Take away every seat, as a season starts."""
        count = len(self.strategy_of)
        #: (N,) the application that has won each applicant a seat this season, or `UNMATCHED`.
        self.held = np.full(count, UNMATCHED)
        self._seeking = np.ones(count, bool) if self.withdrawn is None else ~self.withdrawn

    def seat(self, admitted: Ints) -> None:
        """Give a seat to the applicant behind each of these applications."""
        applicants = self.market.applicant[admitted]
        self.held[applicants] = admitted
        self._seeking[applicants] = False

    def withdraw(self, applicant: int) -> None:
        if self.withdrawn is None:
            self.withdrawn = np.zeros(len(self.held), bool)
        self.withdrawn[applicant] = True
        self._seeking[applicant] = False
        self.held[applicant] = UNMATCHED

    def matching(self) -> Matching:
        return Matching(self.market, self.held, self.withdrawn)

    def waiting_for(self, authority: int) -> Mask:
        """For each applicant who lists the authority: are they still looking for a seat?"""
        return self._seeking.take(self._listers[authority])

    def applying(self, season: Season, stage: int) -> Ints:
        """Ask the strategies who applies at a stage. The answer is positions in `Market.listed`."""
        authority = season.order[stage - 1]
        listed, listers = self.market.listed[authority], self._listers[authority]
        waiting = np.flatnonzero(self.waiting_for(authority))
        applies = np.zeros(len(listed), bool)
        for strategy, asked in self._by_strategy(waiting, listers):
            applies[asked] = _decisions(strategy, Stage(season, stage, listed[asked]))
        if self.withdrawn is not None:  # a strategy may withdraw an applicant as it decides
            applies &= ~self.withdrawn[listers]
        return np.flatnonzero(applies)

    def _by_strategy(self, waiting: Ints, listers: Ints) -> list[tuple[Strategy, Ints]]:
        """Split the `waiting` positions in `listers` among the strategies that have any."""
        if len(self.strategies) == 1:
            return [(self.strategies[0], waiting)] if len(waiting) else []
        kinds = self.strategy_of[listers[waiting]]
        present = np.flatnonzero(np.bincount(kinds)).tolist()
        return [(self.strategies[kind], waiting[kinds == kind]) for kind in present]


def _decisions(strategy: Strategy, stage: Stage) -> Mask:
    decisions = np.asarray(strategy.apply(stage))
    if decisions.dtype != bool or decisions.shape != stage.applications.shape:
        raise InputError(f"strategy {strategy.name} must return True or False for each application")
    return decisions
