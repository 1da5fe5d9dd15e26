"""Whether the bonuses and weights of a file are in proportion to the scores in its tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats
from market_sim.errors import warn
from market_sim.io.settings import schema
from market_sim.markets.account import Account, Guess, TableAccount

_Section = schema.ObjectiveSection | schema.RuleSection | None
_TINY = 1 / 500  # of the range of scores
_WEIGHT_LEEWAY = 10  # a weight's boost shrinks as a group is admitted, so it may start higher


class _Boost(NamedTuple):
    """The most that one setting adds to a score."""

    setting: str
    points: float
    leeway: float = 1  # how many times the scores it may be, before it seems a mistake


def check_proportion(
    path: Path, sections: Mapping[str, _Section], scores: Floats, account: Account
) -> Account:
    """The account, with a warning for each section whose boosts seem to be in other units."""
    if not len(scores) or scores.min() == scores.max():
        return account
    spread = float(np.ptp(scores))
    low, high = sorted(np.abs([scores.min(), scores.max()]))  # the file's may have been negated
    spans_zero = spread > high - low + 1e-9 * high
    if spans_zero:
        low = -low
    guesses = []
    for place, section in sections.items():
        boost = max(_boosts(section), key=lambda each: each.points, default=None)
        if boost is None or boost.points <= 0:
            continue
        if boost.points >= boost.leeway * max(spread, high):
            effect = "outweighs every difference in score"
        elif boost.points < _TINY * spread:
            effect = "counts for almost nothing"
        else:
            continue
        text = (
            f"{place}.{boost.setting} is worth up to {boost.points:g} points, and {effect}; if "
            "that is not meant, give it in the units of the scores"
        )
        warn(f"{path}: {text}, which run from {low:g} to {high:g}")
        guesses.append(Guess(text, warned=True))
    return _with_guesses(account, guesses)


def _boosts(section: _Section) -> Iterator[_Boost]:
    """Each group's boost. There are none unless the section counts in points of score."""
    if getattr(section, "h", None) != "identity":
        return
    match section:
        case schema.PriorityRule() | schema.LinearObjective():
            yield from (_Boost("bonus", abs(bonus)) for bonus in section.bonus.values())
        case schema.PowerObjective():
            for weight in section.weight.values():
                yield _Boost("weight", abs(weight), _WEIGHT_LEEWAY)
        case schema.TargetObjective():
            for group, target in section.target.items():
                weights, curvature = section.weight, section.curvature
                weight = weights.get(group, 0) if isinstance(weights, dict) else weights
                first_seat = weight * curvature * target ** (curvature - 1)
                yield _Boost("weight", first_seat, _WEIGHT_LEEWAY)


def _with_guesses(account: Account, guesses: list[Guess]) -> Account:
    """The account with these guesses filed under the last table that gave scores."""
    with_scores = [at for at, table in enumerate(account) if _gave_scores(table)]
    at = with_scores[-1] if with_scores else len(account) - 1
    changed = replace(account[at], guesses=(*account[at].guesses, *guesses))
    return (*account[:at], changed, *account[at + 1 :])


def _gave_scores(table: TableAccount) -> bool:
    return any("score" in (column.used_as or "").split() for column in table.columns)
