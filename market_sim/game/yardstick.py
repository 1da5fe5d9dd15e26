"""The stable matching that play is measured against. Only equilibrium applicants are shown it."""

from functools import cached_property

import numpy as np

from market_sim.arrays import Mask, read_only
from market_sim.game.amending import without
from market_sim.matching.intake import Intake
from market_sim.matching.matching import Matching
from market_sim.matching.solvers.deferred_acceptance import solve
from market_sim.scenario import Scenario


class Yardstick:
    """A scenario's stable matching and cutoffs, which are not solved until they are asked for.

    `withdrawn` (N,) marks the applicants who have left.
    """

    def __init__(self, scenario: Scenario, withdrawn: Mask | None = None) -> None:
        self.scenario, self._withdrawn = scenario, withdrawn

    @cached_property
    def matching(self) -> Matching:
        """The stable matching that applicants like best."""
        if self._withdrawn is None:
            return solve(self.scenario)
        smaller, kept = without(self.scenario, self._withdrawn)
        return Matching.of(self.scenario.market, kept[solve(smaller).applications], self._withdrawn)

    @cached_property
    def clears(self) -> Mask:
        """(E,) the applications that clear the stable cutoffs."""
        clears = np.zeros(len(self.scenario.market.score), bool)
        clears[self.matching.applications] = True
        for authority, admitted in enumerate(self.matching.classes):
            clears[Intake(self.scenario, authority, admitted).cleared] = True
        return read_only(clears)
