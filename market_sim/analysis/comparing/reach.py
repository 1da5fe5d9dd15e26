"""Finding the weight at which APM gives a group the share that is wanted."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from market_sim.analysis.words import SCORE_ALONE, percent, rounded
from market_sim.rounding import TOLERANCE


class Wish(NamedTuple):
    """A share for a group: of those placed or, as for a target, of the seats."""

    group: int
    share: float
    is_of_seats: bool = False


class Reach(NamedTuple):
    """The lowest weight found that meets a wish; or else the one that comes nearest to it."""

    wish: Wish
    is_reached: bool
    weight: float
    share: float  # at that weight, and in the wish's terms
    too_low: float  # the highest weight below it that was tried
    is_a_maximum: bool

    def in_words(self, group: str, weight: str, cost: str) -> str:
        """The answer as a sentence, given the group, the weight and its cost in words."""
        whole = "the seats" if self.wish.is_of_seats else "those placed"
        wanted, share = f"{percent(self.wish.share)} of {whole}", percent(self.share)
        if not self.weight and self.is_reached:
            return (
                f"To give {group} at least {wanted} takes no weight: {SCORE_ALONE} gives {share}."
            )
        if not self.weight:
            return f"No weight brings {group} nearer to {wanted} than {SCORE_ALONE}, at {share}."
        goal = f"{group} {'down to' if self.is_a_maximum else 'to'} {wanted}"
        if not self.is_reached:
            nearest = f"The nearest is {share}, at {weight}: {cost}."
            return f"No weight tried brings {goal}. {nearest}"
        exactly = "" if share == percent(self.wish.share) else f"it gives {share}, and "
        return f"APM brings {goal} at {weight}, the lowest found: {exactly}{cost}."


def search(
    wish: Wish, share_at: Callable[[float], float], weights: Sequence[float], is_held_back: bool
) -> Reach:
    """Try the rising `weights`, from 0, and then halve the gap below the first that is enough.

    A wish is a minimum, unless the group starts above it and the objective holds the group back.
    """
    is_a_maximum = is_held_back and wish.share < share_at(weights[0])
    direction = -1 if is_a_maximum else 1

    def lead(weight: float) -> float:
        return direction * (share_at(weight) - wish.share)

    def is_enough(weight: float) -> bool:
        return lead(weight) > -TOLERANCE

    first = next((at for at, weight in enumerate(weights) if is_enough(weight)), None)
    if first is None:
        nearest = max(weights, key=lead)
        return Reach(wish, False, nearest, share_at(nearest), nearest, is_a_maximum)
    low, high = weights[max(first - 1, 0)], weights[first]
    # From 0, halving might never end: any weight at all breaks ties.
    while low > 0:
        middle = rounded((low + high) / 2, 2)
        if not low < middle < high:
            break
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return Reach(wish, True, high, share_at(high), low, is_a_maximum)
