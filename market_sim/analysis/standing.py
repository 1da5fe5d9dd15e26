"""How each group stands against its target, and so which group a sentence or a chart is about.

This looks only at who was admitted, so it serves a matching, years and cohorts alike. A comparison
has several outcomes and needs one group for them all: see `comparing.targets.groups_in_focus`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from market_sim.analysis.measures import ratio
from market_sim.arrays import Floats, Ints
from market_sim.objectives.base import Objective
from market_sim.objectives.separable import Target


class Standing(NamedTuple):
    """A group's share of the seats. If it has a target, only the seats with one are counted."""

    group: str
    share: float
    target: float  # NaN if it has none
    is_cared_for: bool  # whether an objective names it
    counts_every_seat: bool

    @property
    def has_target(self) -> bool:
        return not np.isnan(self.target)

    @property
    def is_on_target(self) -> bool:
        """Whether the share and the target read the same in a sentence."""
        return self.has_target and rough_percent(self.share) == rough_percent(self.target)

    @property
    def is_short(self) -> bool:
        return self.share < self.target and not self.is_on_target

    def in_words(self) -> str:
        """'20% of the seats, against a target of 40%'."""
        where = "" if self.counts_every_seat else " where it has a target"
        words = f"{rough_percent(self.share)} of the seats{where}"
        if self.is_on_target:
            return f"{words}, in line with the target"
        return (
            f"{words}, against a target of {rough_percent(self.target)}"
            if self.has_target
            else words
        )


def standings(
    groups: Sequence[str], objectives: Sequence[Objective], seats: Sequence[int], admitted: Ints
) -> list[Standing]:
    """Each group's standing over some classes. A class has an objective, seats and a row of counts.

    Groups with a target come first, from the one furthest below it. Then come others that an
    objective names, and then the rest, each from the smallest share.
    """
    targets, sizes = targets_of(objectives, groups), np.array(seats, float)
    named = {group for each in objectives for group in each.named_groups}
    found = []
    for m, group in enumerate(groups):
        has_target = ~np.isnan(targets[:, m]) & (sizes > 0)
        counted = has_target if has_target.any() else sizes > 0
        total = sizes[counted].sum()
        share = float(ratio(admitted[counted, m].sum(), total))
        target = float(ratio(targets[counted, m] @ sizes[counted], total))
        found.append(Standing(group, share, target, group in named, not sizes[~counted].any()))
    return sorted(found, key=_most_in_need_first)


def _most_in_need_first(standing: Standing) -> tuple[bool, bool, float]:
    above = standing.share - standing.target if standing.has_target else standing.share
    return not standing.has_target, not standing.is_cared_for, above


def targets_of(objectives: Sequence[Objective], groups: Sequence[str]) -> Floats:
    """(objectives, groups) the target shares, and NaN where there is none."""
    given = [each.target if isinstance(each, Target) else {} for each in objectives]
    rows = [[each.get(group, np.nan) for group in groups] for each in given]
    return np.array(rows, float).reshape(len(given), len(groups))


def against_targets(found: Sequence[Standing]) -> str:
    """A sentence on the first of the `standings`, or nothing if no objective cares for a group."""
    first, with_target = found[0], [each for each in found if each.has_target]
    if len(found) == 1 or not first.is_cared_for or np.isnan(first.share):
        return ""
    if len(with_target) > 1 and all(each.is_on_target for each in with_target):
        return "Over all the seats, every group's share is in line with its target."
    aside = ", the furthest short," if sum(each.is_short for each in found) > 1 else ""
    return f"Group {first.group}{aside} has {first.in_words()}."


def rough_percent(share: float) -> str:
    """A share as a percentage for a sentence. It says 0% or 100% only if that is so."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    is_near_an_end = share < 0.1 or share > 0.99
    return f"{share:.1%}".replace(".0%", "%") if is_near_an_end else f"{share:.0%}"


def extremes(shares: Mapping[str, float], first: str | None = None) -> tuple[str, str] | None:
    """The names with the lowest and the highest share, or None if those would read the same.

    They come in that order, unless the highest is to be `first`.
    """
    lowest, highest = min(shares, key=shares.__getitem__), max(shares, key=shares.__getitem__)
    if rough_percent(shares[lowest]) == rough_percent(shares[highest]):
        return None
    return (highest, lowest) if highest == first else (lowest, highest)
