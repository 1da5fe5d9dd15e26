"""Whether the bonuses and weights of a file are in proportion to the scores in its tables."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from market_sim.arrays import Floats
from market_sim.errors import warn
from market_sim.io.settings import schema
from market_sim.markets.account import Account, Guess

_Section = schema.ObjectiveSection | schema.RuleSection | None
_TINY = 1 / 500  # of the range of scores
_WEIGHT_LEEWAY = 10  # a weight's boost shrinks as a group is admitted, so it may start higher


def check_proportion(
    path: Path, sections: Mapping[str, _Section], scores: Floats, account: Account
) -> Account:
    """The account, with a warning for each section whose boosts seem to be in other units."""
    if not len(scores) or scores.min() == scores.max():
        return account
    low, high = sorted(np.abs([scores.min(), scores.max()]))
    spread, guesses = float(np.ptp(scores)), []
    low = low if spread <= high - low + 1e-9 * high else -low
    for place, section in sections.items():
        for setting, boost, leeway in _largest(_boosts(section)):
            if boost >= leeway * max(spread, high):
                effect = "outweighs every difference in score"
            elif boost < _TINY * spread:
                effect = "counts for almost nothing"
            else:
                continue
            text = (
                f"{place}.{setting} is worth up to {boost:g} points, and {effect}; if that is not "
                "meant, give it in the units of the scores"
            )
            warn(f"{path}: {text}, which run from {low:g} to {high:g}")
            guesses.append(Guess(text, warned=True))
    return _with_guesses(account, guesses)


def _largest(boosts: Iterable[tuple[str, float, float]]) -> list[tuple[str, float, float]]:
    return sorted((each for each in boosts if each[1] > 0), key=lambda each: each[1])[-1:]


def _boosts(section: _Section) -> Iterator[tuple[str, float, float]]:
    """Each setting in points: its key, its boost, and how far that may exceed the scores."""
    if getattr(section, "h", None) != "identity":
        return
    match section:
        case schema.PriorityRule() | schema.LinearObjective():
            yield from (("bonus", abs(bonus), 1) for bonus in section.bonus.values())
        case schema.PowerObjective():
            yield from (("weight", abs(each), _WEIGHT_LEEWAY) for each in section.weight.values())
        case schema.TargetObjective():
            for group, target in section.target.items():
                weights, curvature = section.weight, section.curvature
                weight = weights.get(group, 0) if isinstance(weights, dict) else weights
                yield "weight", weight * curvature * target ** (curvature - 1), _WEIGHT_LEEWAY


def _with_guesses(account: Account, guesses: list[Guess]) -> Account:
    """They are filed under the last table that gave scores."""
    has_scores = [any("score" in (c.used_as or "").split() for c in t.columns) for t in account]
    at = max((at for at, found in enumerate(has_scores) if found), default=len(account) - 1)
    changed = replace(account[at], guesses=(*account[at].guesses, *guesses))
    return (*account[:at], changed, *account[at + 1 :])
