"""Applicants of a new year, who know their own scores and what was published in earlier years.

They decide as equilibrium applicants do, on a forecast in place of the stable cutoffs. With
entry thresholds T, the forecast for year t is the weighted mean

    Σ_k memory^k · T[t − 1 − k]  /  Σ_k memory^k

A threshold is −∞ where a seat was free and ∞ where no score would do, and neither can be
averaged. So such years are left out of the mean. If they hold over half of the weight, the
forecast is that it will be so again.

A forecast that is a little too high keeps away those who would have taken the last seats, and
the threshold then drops much further than the forecast erred. A plain mean would chase such
drops however large the market. So a fall below the forecast counts for at most 1.5 / memory
times the usual surprise, or last year's fall if that was larger. A fall that lasts is soon
counted in full.

A slot that reads columns has a forecast of its own; see `slot_forecasts`.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Mask, read_only
from market_sim.errors import InputError
from market_sim.game.applying.slot_forecasts import SlotHistory
from market_sim.game.applying.stage import Published, Stage
from market_sim.game.applying.strategies import Strategy
from market_sim.markets.market import Market
from market_sim.objectives.base import require_finite
from market_sim.rules.base import require_groups
from market_sim.rules.pool import Pool

ByGroup = float | Mapping[str, float]
_CREDIBLE_FALL = 1.5


@checked
class Forecasting(Strategy):
    """Wait for a preferred authority only if one's own score, as one sees it, clears its forecast.

    An authority that has published nothing yet is believed to take everyone.

    Args:
        memory: The weight of a year against the one after it: 0 goes by last year alone, and 1
            weighs all years alike.
        caution: The points by which a score must clear the forecast. One number, or one by group.
        error: The standard deviation of an applicant's error about their own score, which is the
            same for all of their applications. One number, or one by group.

    A group that is left out of a mapping has 0.

    >>> Forecasting(memory=0.5, error={"rural": 3}).named_groups
    ('rural',)
    """

    def __init__(self, memory: float = 0.8, caution: ByGroup = 0.0, error: ByGroup = 0.0) -> None:
        if not isinstance(memory, Real) or not 0 <= memory <= 1:
            raise InputError(f"memory must be from 0 to 1, not {memory!r}")
        require_finite("caution", *_numbers(caution))
        require_finite("error", *_numbers(error))
        if min(_numbers(error), default=0) < 0:
            raise InputError(f"error is a standard deviation, so 0 or more, not {error!r}")
        self.memory: float = memory
        self.caution: ByGroup = caution
        self.error: ByGroup = error

    @property
    def named_groups(self) -> tuple[str, ...]:
        """The groups that the settings mention, so that a misspelt one can be caught."""
        by_group = [each for each in (self.caution, self.error) if isinstance(each, Mapping)]
        return tuple(dict.fromkeys(group for each in by_group for group in each))

    def start(self, market: Market, rng: np.random.Generator) -> None:
        require_groups(self.named_groups, market.groups)
        self._histories: dict[str, _History] = {}
        self.meet(market, rng)

    def meet(self, market: Market, rng: np.random.Generator) -> None:
        self._market, self._mistake = market, rng.standard_normal(len(market.applicants))
        self._reconsider()

    def apply(self, stage: Stage) -> Mask:
        return ~stage.prefers_later(self.expected)

    def learn(self, published: Published) -> None:
        for history in self._histories.values():
            history.age()
        for name, thresholds in zip(published.authorities, published.cutoffs, strict=True):
            if name not in self._histories:
                self._histories[name] = _History(len(thresholds), self.memory)
            self._histories[name].add(thresholds)
        for name, exact in zip(published.authorities, published._thresholds, strict=False):
            self._histories[name].slots.add(exact.by_columns)
        self._reconsider()

    @cached_property
    def forecast(self) -> Floats:
        """(C, G) the entry thresholds that are forecast for this year."""
        market, unknown = self._market, _History(len(self._market.groups), self.memory)
        histories = [self._histories.get(name, unknown) for name in market.authorities]
        return np.array([history.forecast() for history in histories])

    @cached_property
    def expected(self) -> Mask:  # type: ignore[override]
        market, estimate = self._market, self._market.score
        if (error := _by_group(self.error, market.groups)).any():
            estimate = estimate + (error[market.group] * self._mistake)[market.applicant]
        caution = _by_group(self.caution, market.groups)
        expected = estimate >= (self.forecast + caution)[market.authority, market.application_group]
        for c, name in enumerate(market.authorities):
            if name in self._histories and (cutoffs := self._histories[name].slots.forecast()):
                listed = market.listed[c]
                pool = Pool.from_market(market, listed)
                pool = replace(pool, scores=estimate[listed] - caution[pool.groups])
                for cutoff in cutoffs:
                    if all(column in market.columns for column in cutoff.needs_columns):
                        expected[listed] |= cutoff.cleared_by(pool, wins_ties=True)
        return read_only(expected)

    def _see_off(self, empty: Market) -> None:
        """Forget the year's applicants. The model calls this before it draws the next ones."""
        self._market, self._mistake = empty, np.empty(0)
        self._reconsider()

    def _reconsider(self) -> None:
        for belief in "forecast", "expected":
            vars(self).pop(belief, None)


class LastYear(Forecasting):
    """Believe that one gets in where one's score is at least last year's entry threshold."""

    name = "last-year"

    def __init__(self) -> None:
        super().__init__(memory=0)

    def __repr__(self) -> str:
        return f"<Strategy {self.name!r}>"  # users ask for it by name


class _History:
    """What one authority's thresholds have been, as (G,) arrays."""

    def __init__(self, groups: int, memory: float) -> None:
        self.memory, self.slots = memory, SlotHistory(memory)
        # The weights of the years at −∞, at ∞, in between, and in between with a forecast to miss.
        self.open, self.closed, self.finite, self.tested = np.zeros((4, groups))
        self.mean, self.usual_surprise, self.last_fall = np.zeros((3, groups))

    def age(self) -> None:
        self.slots.age()
        for weight in self.open, self.closed, self.finite, self.tested:
            weight *= self.memory

    def add(self, thresholds: Floats) -> None:
        self.open += thresholds == -np.inf
        self.closed += thresholds == np.inf
        for group in np.flatnonzero(np.isfinite(thresholds)).tolist():
            threshold = thresholds[group]
            if self.finite[group]:
                threshold = self._credible(group, threshold)
            self.finite[group] += 1
            # In this form a threshold that repeats, or stands alone, is forecast to the last bit.
            kept = 1 - 1 / self.finite[group]
            self.mean[group] = threshold + kept * (self.mean[group] - threshold)

    def _credible(self, group: int, threshold: float) -> float:
        """The threshold as it is counted. Its surprise becomes part of the usual one."""
        if scale := max(self.usual_surprise[group], self.last_fall[group]):
            threshold = max(threshold, self.mean[group] - _CREDIBLE_FALL / self.memory * scale)
        surprise = threshold - self.mean[group]
        self.tested[group] += 1
        unusual = abs(surprise) - self.usual_surprise[group]
        self.usual_surprise[group] += unusual / self.tested[group]
        self.last_fall[group] = max(-surprise, 0)
        return threshold

    def forecast(self) -> Floats:
        half = (self.open + self.closed + self.finite) / 2
        takes_nobody = self.closed > half
        takes_anyone = (self.open > half) | (self.finite == 0)
        return np.select([takes_nobody, takes_anyone], [np.inf, -np.inf], self.mean)


def _numbers(setting: ByGroup) -> list[float]:
    return list(setting.values()) if isinstance(setting, Mapping) else [setting]


def _by_group(setting: ByGroup, groups: tuple[str, ...]) -> Floats:
    if isinstance(setting, Mapping):
        return np.array([setting.get(group, 0.0) for group in groups], dtype=float)
    return np.full(len(groups), float(setting))
