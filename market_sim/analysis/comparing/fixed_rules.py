"""The bonuses and quotas that a frontier tries. Each is one rule for every authority."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from market_sim.analysis.words import BONUS, QUOTA, rounded
from market_sim.arrays import Floats
from market_sim.objectives.scales import Scale
from market_sim.rules.base import Rule
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota, Slot

_SIZES_OF_RESERVES = np.arange(1, 21) / 20  # of the shares that APM gives at the highest weight


def by_family(rules: Iterable[Rule]) -> Iterator[tuple[str, Rule]]:
    """Each of the rules that is a bonus, or a quota by group alone, with its kind."""
    for rule in rules:
        if type(rule) is Priority:
            yield BONUS, rule
        elif type(rule) is Quota and rule._is_plain:
            yield QUOTA, rule


def bonuses(groups: Sequence[str], needs: Sequence[Floats], scale: Scale) -> Iterator[Priority]:
    """Each of `needs` (G,) as a bonus. The group that is wanted least gets none."""
    rounded_needs = [tuple(rounded(points, 2) for points in each - each.min()) for each in needs]
    for points in filter(any, dict.fromkeys(rounded_needs)):
        yield Priority({g: bonus for g, bonus in zip(groups, points, strict=True) if bonus}, scale)


def quotas(groups: Sequence[str], need: Floats, shares: Sequence[Floats]) -> Iterator[Quota]:
    """Each of `shares` (G,) as reserves, and parts of the last, in whole percents.

    Reserves are filled first. They are for the groups that are wanted more than another, by `need`.
    """
    wanted = [*shares, *(size * shares[-1] for size in _SIZES_OF_RESERVES)]
    is_favoured = need > need.min()
    tried = dict.fromkeys(tuple(np.rint(100 * each * is_favoured).tolist()) for each in wanted)
    for percents in sorted(each for each in tried if 0 < sum(each) <= 100):
        yield Quota(
            [
                Slot(name=f"for {group}", share=percent / 100, groups=[group], round="nearest")
                for group, percent in zip(groups, percents, strict=True)
                if percent
            ]
        )
