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
    """A search cheap enough to repeat in every resample. It tries fewer moves than `design`.

    It starts from the reserves that give APM's mean counts, with the best size of open round, and
    moves seats between two slots while that gains.
    """
    aim, open_first, groups = study.objective, family == "open_first", len(study.groups)
    assert isinstance(aim, Target) and not isinstance(aim.weight, Mapping)
    ledger = Ledger(study, Attitude(0.0, np.zeros(1)))
    search = QuotaSearch(ledger, np.ones(groups, bool), open_first)
    # A fitted weight often leaves APM with a tie. A nudge keeps rounding from choosing the start.
    nudged = APM(replace(aim, weight=aim.weight * (1 + 1e-7)))
    ideal = weights @ np.array([study.admit(nudged, name).sizes for name in study.cohorts])
    rounding = TOLERANCE * max(np.abs(pool.scores).max(initial=0) for pool in ledger.pools)

    def best_of(candidates: Ints, rows: Floats) -> Ints:
        """(F, G) for each row, the first of its candidates (F, P, G) that none beats."""
        fits = (candidates >= 0).all(axis=-1) & (candidates.sum(axis=-1) <= ledger.depth)
        heights = np.full(fits.shape, -np.inf)
        heights[fits] = (search.utilities(candidates[fits]) * rows[fits.nonzero()[0]]).sum(axis=1)
        first = (heights >= heights.max(axis=1, keepdims=True) - rounding).argmax(axis=1)
        return candidates[np.arange(len(rows)), first]

    open_seats = np.linspace(ledger.depth, 0, _OPEN_ROUNDS_TRIED).astype(np.int64)
    if open_first:
        won = np.einsum("fk,okg->fog", weights, ledger.by_merit(open_seats[:, None]))
        starts = (ideal[:, None] - won).clip(min=0)
    else:
        starts = ideal[:, None] * (1 - open_seats / ledger.depth)[:, None]
    reserves = best_of(np.hstack([starts.round(), starts]).astype(np.int64), weights)

    slots = [*np.eye(groups, dtype=np.int64), np.zeros(groups, np.int64)]  # the last is open
    moves = np.array([slots[-1], *(to - source for to, source in permutations(slots, 2))])
    strides = np.full(len(weights), max(ledger.depth // 100, 1))
    while (climbing := np.flatnonzero(strides)).size:
        near = reserves[climbing, None] + strides[climbing, None, None] * moves
        best = best_of(near, weights[climbing])
        strides[climbing[(best == reserves[climbing]).all(axis=1)]] //= 2
        reserves[climbing] = best
    apm = APM(aim)
    adaptive = ledger.utility(np.array([study.admit(apm, name).sizes for name in study.cohorts]))
    return adaptive - search.utilities(reserves)
