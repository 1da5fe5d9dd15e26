"""What the orders that give one matching have in common."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from market_sim.analysis.words import joined
from market_sim.arrays import Ints, Mask

_MOST_FACTS = 3
_MOST_AUTHORITIES_IN_PAIRS = 200
_CHANCE = 0.05  # that a sample's orders agree on something by luck


class Fact(NamedTuple):
    """A statement such as "North goes first", and the orders of which it is true."""

    words: str
    holds: Mask  # (orders,)


class Pattern(NamedTuple):
    """`words` hold of all the matching's orders; and of no other that was played, if `is_exact`."""

    words: str = ""
    is_exact: bool = False


def in_common(names: Sequence[str], positions: Ints, theirs: Mask) -> Pattern:
    """The few facts that best tell `theirs` from the other orders.

    Args:
        names: The authorities.
        positions: (orders, C) each authority's place in each order, from 1.
        theirs: (orders,) those that give the matching.

    >>> positions = np.array([[1, 2, 3], [1, 3, 2], [2, 1, 3], [3, 1, 2], [2, 3, 1], [3, 2, 1]])
    >>> in_common("ABC", positions, positions[:, 1] < positions[:, 2])
    Pattern(words='B goes before C', is_exact=True)
    """
    if theirs.sum() < _fewest_to_tell(len(names), len(positions)):
        return Pattern()
    facts = list(_facts(names, positions, theirs))
    told: list[str] = []
    others = ~theirs  # of which all that has been told so far is true as well
    while facts and others.any() and len(told) < _MOST_FACTS:
        best = min(facts, key=lambda fact: np.count_nonzero(others & fact.holds))
        if best.holds[others].all():
            break
        told.append(best.words)
        others = others & best.holds
    return Pattern(joined(told), bool(told) and not others.any())


def _fewest_to_tell(authorities: int, orders: int) -> int:
    """How many orders a matching needs before what they share is unlikely to be chance.

    In a sample, n orders agree about a given pair of authorities with a chance of 2^(1 − n).
    """
    if orders == math.factorial(authorities):
        return 2
    return 1 + math.ceil(math.log2(max(math.comb(authorities, 2), 1) / _CHANCE))


def _facts(names: Sequence[str], positions: Ints, theirs: Mask) -> Iterator[Fact]:
    own = positions[theirs]
    for words, place in ("first", 1), ("last", len(names)):
        for c in np.flatnonzero((own == place).all(axis=0)).tolist():
            yield Fact(f"{names[c]} goes {words}", positions[:, c] == place)
    if len(names) > _MOST_AUTHORITIES_IN_PAIRS:
        return
    for early, name in enumerate(names):
        for late in np.flatnonzero((own[:, [early]] < own).all(axis=0)).tolist():
            holds = positions[:, early] < positions[:, late]
            yield Fact(f"{name} goes before {names[late]}", holds)
