"""How far the headline of `estimate` could have come out otherwise: a bootstrap.

What varies from year to year is the cohort, and its applicants share that year's luck. So whole
cohorts are drawn with replacement. Only a study of one cohort has its applicants drawn instead,
which says nothing about other years. Each resample is fitted afresh, and its reserves resized.

Five cohorts have few distinct resamples, and their percentiles are too close together. So an
interval is the estimate ± t standard errors, where the standard error is the resamples' spread
times √(n / (n − 1)), and t has n − 1 degrees of freedom, for n things drawn.
"""

from collections.abc import Callable, Container, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.markets.ties import Stream, generator
from market_sim.policy.estimating.fit import fit
from market_sim.policy.estimating.gain import PARTS, by_short_climb, split_gain
from market_sim.policy.estimating.moments import Moments, SeatMoves
from market_sim.rules.pool import Pool
from market_sim.tuning.ledger import contenders
from market_sim.tuning.study import Study
from market_sim.workers.runner import Progress

FIGURES = "weight", "curvature", "misfit", "apm_gain", *PARTS
FEWEST_RESAMPLES, MOST_RESAMPLES = 20, 100_000

#: The scale on which a figure's interval is symmetric, and the way back from it. Figures that
#: cannot be negative are skewed, and spread more the larger they are.
_Scale = tuple[Callable[[Any], Any], Callable[[Any], Any]]
_ROOT: _Scale = (lambda x: np.sqrt(np.maximum(x, 0)), lambda y: np.maximum(y, 0) ** 2)
_SCALES: dict[str, _Scale] = {
    "weight": (np.log, np.exp),
    "curvature": (np.log, lambda y: np.maximum(np.exp(y), 1)),
    "misfit": (np.asarray, lambda y: np.clip(y, 0, 1)),
    "apm_gain": _ROOT,
    "resizing": _ROOT,
    "adapting": _ROOT,
    "resizing_left_out": (np.asarray, np.asarray),
    "adapting_left_out": _ROOT,
}


def require_resamples(count: int) -> None:
    if count != 0 and not FEWEST_RESAMPLES <= count <= MOST_RESAMPLES:
        raise InputError(
            f"resamples must be a whole number from {FEWEST_RESAMPLES} to {MOST_RESAMPLES:,}, "
            f"or 0 for no intervals, not {count!r}"
        )


def unit_of(study: Study) -> tuple[str, int]:
    """What is drawn with replacement, and how many of them."""
    first, *others = study.cohorts.values()
    return ("cohorts", len(study.cohorts)) if others else ("applicants", len(first))


def resample(
    moves: SeatMoves, curvature: float | None, step: int, count: int, progress: Progress | None
) -> pd.DataFrame:
    """A row of `FIGURES` for each of `count` resamples, or a `note` on why it is not identified."""
    rng = generator(moves.study.seed, Stream.RESAMPLING)
    if unit_of(moves.study)[0] == "cohorts":
        draws = _of_cohorts(moves, curvature, rng)
    else:
        draws = _of_applicants(moves.study, curvature, step, rng)
    rows = []
    for number in range(1, count + 1):
        rows.append({"resample": number} | next(draws))
        if progress:
            progress(number, count)
    return as_table(rows)


def as_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["resample", "identified", *FIGURES, "note"])


def intervals(
    study: Study, estimates: Mapping[str, float], draws: pd.DataFrame, no_interval: Container[str]
) -> pd.DataFrame:
    """Each figure's 95% interval; NaN if under half of the resamples give it, or they all agree."""
    drawn = unit_of(study)[1]
    rows = []
    for name in FIGURES:
        found, ends = draws[name].dropna().to_numpy(float), np.full(2, np.nan)
        if len(found) >= max(len(draws) / 2, 2) and name not in no_interval:
            ends = _interval(estimates[name], found, drawn, _SCALES[name])
        rows.append([name, estimates.get(name, np.nan), *ends.tolist(), len(found)])
    return pd.DataFrame(rows, columns=["figure", "estimate", "low", "high", "resamples"])


def _interval(estimate: float, found: Floats, drawn: int, scale: _Scale) -> Floats:
    """The two ends of one figure's interval, from its values `found` in the resamples."""
    if np.ptp(found) <= 1e-7 * np.abs(found).max():
        return np.full(2, np.nan)  # resamples that cannot differ are no sign of certainty
    there, back = scale
    error = there(found).std(ddof=1) * np.sqrt(drawn / (drawn - 1))
    with np.errstate(over="ignore"):
        return back(there(estimate) + np.array([-1, 1]) * stdtrit(drawn - 1, 0.975) * error)


def _of_cohorts(
    moves: SeatMoves, curvature: float | None, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """The figures of one resample after another, each drawn from the study's cohorts."""
    study = moves.study
    seen: dict[bytes, dict[str, Any]] = {}  # a few cohorts give the same resample often
    pools = [contenders(pool, study.capacity) for pool in study.cohorts.values()]
    while True:
        times = np.bincount(rng.integers(len(pools), size=len(pools)), minlength=len(pools))
        key = times.tobytes()
        if key not in seen:
            drawn = [pools[k] for k in np.flatnonzero(times).tolist()]
            seen[key] = _figures(Moments(moves, times), curvature, study, drawn, times[times > 0])
        yield seen[key]


def _of_applicants(
    study: Study, curvature: float | None, step: int, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """The same for a study of one cohort, drawn from its applicants."""
    (pool,) = study.cohorts.values()
    ranked = pool.take(pool.ranking())
    while True:
        drawn = ranked.take(np.sort(rng.integers(len(pool), size=len(pool))))
        drawn = Pool(drawn.scores, drawn.groups, np.arange(len(pool)), pool.group_names)
        pools = [contenders(drawn, study.capacity)]
        again = Study(pools, study.capacity, study.objective, study.rule)
        yield _figures(
            Moments(SeatMoves.between_reserves(again, step)), curvature, study, pools, None
        )


def _figures(
    moments: Moments, curvature: float | None, study: Study, pools: list[Pool], times: Ints | None
) -> dict[str, Any]:
    """Fit one resample, which has `pools` so many `times` each, and split APM's gain in it."""
    found = fit(moments, "symmetric", curvature)
    row = {"identified": found.objective is not None, "note": found.reason}
    if aim := found.objective:
        row |= {"weight": aim.weight, "curvature": aim.curvature, "misfit": found.misfit}
        row |= split_gain(Study(pools, study.capacity, aim, study.rule), times, by_short_climb)
    return row
