"""How a game of seasons ended. To have stopped changing is not the same as to be stable."""

from collections.abc import Hashable, Sequence
from enum import StrEnum
from itertools import pairwise
from statistics import median_low

_VISITS = 3  # to one matching, before the game is said to go round a cycle


class Ending(StrEnum):
    """The four ways for a game to stand. Each is equal to its text, such as "stable"."""

    STABLE = "stable"  # it stopped changing, with no blocking pair
    BLOCKED = "blocked"  # it stopped changing, with some
    CYCLING = "cycling"  # it keeps coming back to matchings that it had left
    UNFINISHED = "unfinished"  # it is still changing, and no cycle has shown

    @classmethod
    def of(cls, settled: bool, blocking_pairs: int, cycle: int | None) -> "Ending":
        if settled:
            return cls.BLOCKED if blocking_pairs else cls.STABLE
        return cls.CYCLING if cycle else cls.UNFINISHED


def cycle_length(matchings: Sequence[Hashable]) -> int | None:
    """The seasons that one lap takes, if these seasons' matchings end in a cycle.

    This describes the seasons that were played. It does not prove that no later one would settle.
    """
    return _period(matchings) or _usual_lap(matchings[len(matchings) // 2 :])


def _period(matchings: Sequence[Hashable]) -> int | None:
    """The shortest exact period of the later half, if it has repeated and is not a standstill."""
    latest_first = matchings[::-1]
    for period in range(1, len(matchings) // _VISITS + 1):
        span = max(_VISITS * period, len(matchings) // 2)
        repeats = all(latest_first[at] == latest_first[at - period] for at in range(period, span))
        if repeats:
            return period if period > 1 else None
    return None


def _usual_lap(matchings: Sequence[Hashable]) -> int | None:
    """The median time to come back to a matching. As learners' steps shrink, their laps vary."""
    arrivals: dict[Hashable, list[int]] = {}
    for season, (before, matching) in enumerate(pairwise(matchings), start=1):
        if matching != before:
            arrivals.setdefault(matching, []).append(season)
    recurring = [seasons for seasons in arrivals.values() if len(seasons) >= _VISITS]
    if not recurring:
        return None
    lap = median_low(back - left for seasons in recurring for left, back in pairwise(seasons))
    is_still_going = max(seasons[-1] for seasons in recurring) >= len(matchings) - 2 * lap
    return lap if is_still_going else None
