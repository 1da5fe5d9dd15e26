"""Stages and classes that were met before. Looking them up changes the speed, never the result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from market_sim.arrays import Ints
from market_sim.game.applying.strategies import Equilibrium, Myopic
from market_sim.game.roster import Roster
from market_sim.matching.intake import Intake
from market_sim.scenario import Scenario

_REMEMBERED_APPLICATIONS = 10_000_000  # bounds the memory kept for classes and stages that recur


class Turn(NamedTuple):
    """What happened at one stage."""

    pool: Ints  # the applications that were made
    applied: Ints  # (G,) how many of each group made them
    intake: Intake


class Memory:
    """It holds for one roster under one scenario, so clear it when either is changed."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        room = 1 + _REMEMBERED_APPLICATIONS // max(1000, *map(len, roster.market.listed))
        self._classes: LRUCache[object, Intake] = LRUCache(room)
        self._turns: LRUCache[object, Turn] = LRUCache(room)

    def clear(self) -> None:
        self._classes.clear()
        self._turns.clear()

    def turn(self, order: tuple[int, ...], played: int, play: Callable[[], Turn]) -> Turn:
        """The stage that follows the first `played` of `order`; `play` plays it if it is new."""
        # These two strategies see nothing but who is waiting and which authorities are to come.
        if not all(type(each) in (Myopic, Equilibrium) for each in self._roster.strategies):
            return play()
        authority, later = order[played], frozenset(order[played + 1 :])
        key = authority, later, np.packbits(self._roster.waiting_for(authority)).tobytes()
        if key not in self._turns:
            self._turns[key] = play()
        return self._turns[key]

    def intake(self, scenario: Scenario, authority: int, admitted: Ints) -> Intake:
        """The class of these applications, with whatever was worked out about it before."""
        key = authority, admitted.tobytes()
        return self._classes.setdefault(key, Intake(scenario, authority, admitted))
