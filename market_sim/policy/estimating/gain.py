"""APM's gain over a reserve policy, split into what resizing gets and what only adapting gets.

An authority could keep fixed reserves and just give them better sizes. So

    APM − today = (resized − today) + (APM − resized)

Reserves that are judged on the cohorts that they were tuned on flatter resizing. So each cohort is
also judged by reserves that were tuned without it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.objectives.separable import Target
from market_sim.rounding import TOLERANCE
from market_sim.rules.apm import APM
from market_sim.rules.quota import Quota
from market_sim.tuning.families import Tuner, family_of
from market_sim.tuning.folds import fold_weights
from market_sim.tuning.ledger import Ledger
from market_sim.tuning.quota_search import QuotaSearch
from market_sim.tuning.risk import Attitude
from market_sim.tuning.study import Study

PARTS = "resizing", "adapting", "resizing_left_out", "adapting_left_out"
MOST_FOLDS = 5  # each is a search, for each specification
_OPEN_ROUNDS_TRIED = 12

#: Tunes a family of reserves under each row of weights (F, K) on a study's cohorts, and gives
#: (F, K) by how much each of those rules falls short of APM in each cohort, per seat.
Resizer = Callable[[Study, str, Floats], Floats]


def as_design_does(study: Study, family: str, weights: Floats) -> Floats:
    """The `Resizer` that makes the full search of `design`."""
    tuner = Tuner(study)
    values = [study.values(rule) for rule in tuner.best_under(family, weights)]
    return study.values(tuner.adaptive) - np.array(values)


def split_gain(
    study: Study, times: Ints | None = None, resize: Resizer = as_design_does
) -> dict[str, float]:
    """`apm_gain` over the study's rule and its `PARTS`, per seat, under the study's objective.

    Cohort k counts `times[k]` times. It is left out with all its copies, which would otherwise
    give it away. With one cohort the parts on cohorts left out are NaN.
    """
    assert isinstance(study.rule, Quota) and isinstance(study.objective, Target)
    count = len(study.cohorts)
    times = np.ones(count, np.int64) if times is None else times
    weights = fold_weights(times, MOST_FOLDS)
    cohorts, folds = np.arange(count), len(weights) - 1

    # `today`, `tuned`, `resized` and `left_out` are shortfalls from APM, cohort by cohort.
    adaptive = study.values(APM(study.objective))
    today = adaptive - study.values(study.rule)
    tuned = resize(study, family_of(Quota(study.rule.slots)) or "", weights)
    # Today's reserves stay unless they are beaten. The family may lack them, as when two groups
    # share a slot.
    rounding = TOLERANCE * (np.abs(adaptive).max() + np.abs(today).max())
    is_better = (weights * (today - tuned)).sum(axis=1) > rounding
    resized = np.where(is_better[:, None], tuned, today)
    left_out = resized[1 + cohorts % folds, cohorts] if folds else np.full(1, np.nan)

    gains = today, today - resized[0], resized[0], today - left_out, left_out
    means = np.array(gains) @ weights[0]
    means[np.abs(means) <= rounding] = 0
    return dict(zip(["apm_gain", *PARTS], means.tolist(), strict=True))


def by_short_climb(study: Study, family: str, weights: Floats) -> Floats:
    """The `Resizer` that is cheap enough for every resample. It tries fewer moves than `design`.

    It starts from the reserves that give APM's mean counts, with the best size of open round, and
    moves seats between two slots while that gains.
    """
    assert isinstance(study.objective, Target)
    ledger = Ledger(study, Attitude(0.0, np.zeros(1)))
    every_group = np.ones(len(study.groups), bool)
    search = QuotaSearch(ledger, every_group, open_first=family == "open_first")
    rounding = TOLERANCE * max(np.abs(pool.scores).max(initial=0) for pool in ledger.pools)
    start = _best_of(search, _starts(search, weights), weights, rounding)
    reserves = _climbed(search, start, weights, rounding)
    return ledger.utility(_counts(study, APM(study.objective))) - search.utilities(reserves)


def _starts(search: QuotaSearch, weights: Floats) -> Ints:
    """(F, P, G) reserves that give about APM's mean counts, for several sizes of open round."""
    ledger, aim = search.ledger, search.ledger.study.objective
    assert isinstance(aim, Target) and not isinstance(aim.weight, Mapping)
    # A fitted weight often leaves APM with a tie. A nudge keeps rounding from choosing the start.
    nudged = APM(replace(aim, weight=aim.weight * (1 + 1e-7)))
    ideal = weights @ _counts(ledger.study, nudged)
    open_seats = np.linspace(ledger.depth, 0, _OPEN_ROUNDS_TRIED).astype(np.int64)
    if search.open_first:
        won = np.einsum("fk,okg->fog", weights, ledger.by_merit(open_seats[:, None]))
        starts = (ideal[:, None] - won).clip(min=0)
    else:
        starts = ideal[:, None] * (1 - open_seats / ledger.depth)[:, None]
    return np.hstack([starts.round(), starts]).astype(np.int64)  # to the nearest, and down


def _climbed(search: QuotaSearch, start: Ints, weights: Floats, rounding: float) -> Ints:
    """(F, G) the reserves after moving seats for as long as that gains, in ever shorter strides."""
    reserves, groups = start.copy(), start.shape[1]
    slots = [*np.eye(groups, dtype=np.int64), np.zeros(groups, np.int64)]  # the last is open
    stay = np.zeros(groups, np.int64)
    moves = np.array([stay, *(to - source for to, source in permutations(slots, 2))])
    strides = np.full(len(weights), max(search.seats // 100, 1))
    while strides.any():
        climbing = np.flatnonzero(strides)
        near = reserves[climbing, None] + strides[climbing, None, None] * moves
        best = _best_of(search, near, weights[climbing], rounding)
        has_stayed = (best == reserves[climbing]).all(axis=1)
        strides[climbing[has_stayed]] //= 2
        reserves[climbing] = best
    return reserves


def _best_of(search: QuotaSearch, candidates: Ints, weights: Floats, rounding: float) -> Ints:
    """(F, G) for each row of `weights`, the first of its `candidates` (F, P, G) that none beats."""
    fits = (candidates >= 0).all(axis=-1) & (candidates.sum(axis=-1) <= search.seats)
    rows, _ = fits.nonzero()
    heights = np.full(fits.shape, -np.inf)
    heights[fits] = (search.utilities(candidates[fits]) * weights[rows]).sum(axis=1)
    first = (heights >= heights.max(axis=1, keepdims=True) - rounding).argmax(axis=1)
    return candidates[np.arange(len(weights)), first]


def _counts(study: Study, rule: APM) -> Ints:
    """(K, G) how many of each group the rule admits from each cohort."""
    return np.array([admitted.sizes for admitted in study._classes(rule)])
