"""Leaving cohorts out of the tuning. They are dealt into folds in turn, as cards are."""

import numpy as np

from market_sim.arrays import Floats, Ints


def fold_weights(times: Ints, most_folds: int) -> Floats:
    """(1 + folds, K) weights on the cohorts: first on all, and then without each fold.

    Cohort k counts `times[k]` times. A single cohort has no fold, and nor does `most_folds` of 0.
    """
    cohorts = len(times)
    folds = min(cohorts, most_folds) if cohorts > 1 else 0
    fold_of = np.arange(cohorts) % max(folds, 1)
    without_each = [np.where(fold_of == fold, 0, times) for fold in range(folds)]
    kept = np.array([times, *without_each])
    return kept / kept.sum(axis=1, keepdims=True)
