"""Stages and classes that were met before. Looking them up changes the speed, never the result."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache

from market_sim.arrays import Ints
from market_sim.game.applying.strategies import Equilibrium, Myopic
from market_sim.game.roster import Roster
from market_sim.matching.intake import Intake
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario

_REMEMBERED_APPLICATIONS = 10_000_000  # bounds the memory kept for classes and stages that recur


@dataclass(eq=False, slots=True)
class Turn:
    """One authority's stage. It holds the pool until the authority has chosen, then the class."""

    authority: int
    applications: Ints  # those that were made
    applied: Ints  # (G,) how many of each group made them
    pool: Pool | None
    intake: Intake | None = None


class Memory:
    """The stages and classes of one roster under one scenario. Clear it when either is changed."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        largest_pool = max(1000, *map(len, roster.market.listed))
        room = 1 + _REMEMBERED_APPLICATIONS // largest_pool
        self._classes: LRUCache[object, Intake] = LRUCache(room)
        self._turns: LRUCache[object, Turn] = LRUCache(room)

    def clear(self) -> None:
        self._classes.clear()
        self._turns.clear()

    def turn(self, order: tuple[int, ...], played: int, ask: Callable[[], Turn]) -> Turn:
        """Who applies after the first `played` stages of `order`. If that is new, `ask` says."""
        # These two strategies see nothing but who is waiting and which authorities are to come.
        if not all(type(each) in (Myopic, Equilibrium) for each in self._roster.strategies):
            return ask()
        authority, later = order[played], frozenset(order[played + 1 :])
        key = authority, later, np.packbits(self._roster.waiting_for(authority)).tobytes()
        if key not in self._turns:
            self._turns[key] = ask()
        return self._turns[key]

    def intake(self, scenario: Scenario, turn: Turn, admit: Callable[[Pool], Ints]) -> Intake:
        """The class of a turn, with whatever was worked out about it. `admit` picks a new one."""
        if turn.intake is None:
            assert turn.pool is not None
            admitted = turn.applications[admit(turn.pool)]
            key = turn.authority, admitted.tobytes()
            turn.intake = self._classes.setdefault(key, Intake(scenario, turn.authority, admitted))
            turn.pool = None
        return turn.intake
