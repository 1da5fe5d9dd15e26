"""Applicants of a new year, who know their own scores and what was published in earlier years.

They decide as equilibrium applicants do, on a forecast in place of the stable cutoffs. With
cutoffs T, the forecast for year t is the weighted mean

    Σ_k memory^k · T[t − 1 − k]  /  Σ_k memory^k

A cutoff is −∞ where a seat was free and ∞ where no score would do, and neither can be
averaged. So such years are left out of the mean. If they hold over half of the weight, the
forecast is that it will be so again.

A forecast that is a little too high keeps away those who would have taken the last seats, and
the cutoff then drops much further than the forecast erred. A plain mean would chase such
drops however large the market. So a fall below the forecast counts for at most 1.5 / memory
times the usual surprise, or last year's fall if that was larger. A fall that lasts is soon
counted in full.

A slot that reads columns has a forecast of its own; see `slot_forecasts`.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Mask, read_only
from market_sim.errors import InputError
from market_sim.game.applying.slot_forecasts import SlotHistory
from market_sim.game.applying.stage import Published, Stage
from market_sim.game.applying.strategies import Strategy, as_dictionary
from market_sim.markets.market import Market
from market_sim.objectives.base import require_finite
from market_sim.rules.base import require_groups
from market_sim.rules.pool import Pool

ByGroup = float | Mapping[str, float]
_CREDIBLE_FALL = 1.5  # usual surprises, at a memory of 1


@checked
class Forecasting(Strategy):
    """Wait for a preferred authority only if one's own score, as one sees it, clears its forecast.

    This strategy is for `years`, where each year's applicants are new and know only the cutoffs of
    earlier years. Their forecast is a weighted mean of those, in which a sudden fall counts only
    in part. An authority that has published nothing yet is believed to take everyone.

    The name "forecasting" stands for this strategy with the scenario's settings, and "last-year"
    for one with no memory, caution or error.

    Args:
        memory: The weight of a year against the one after it: 0 goes by last year alone, and 1
            weighs all years alike.
        caution: The points by which a score must clear the forecast. Give one number, or a
            dictionary by group, in which a group that is left out has 0.
        error: The standard deviation of an applicant's error about their own score, which is the
            same for all of their applications. It is given as `caution` is.

    Raises:
        InputError: If `memory` is not from 0 to 1, `error` is negative, or a number is not finite.

    Examples:
        With no past to go by, `b` waits for North in vain. The next year's `b` knows better:

        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North"], "b": ["North", "South"]},
        ...     capacities={"South": 1, "North": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> alike = {2031: ms.Scenario(market), 2032: ms.Scenario(market)}
        >>> ms.years(alike, applicants=ms.Forecasting(memory=0.5)).by_year["matched"].tolist()
        [1, 2]
    """

    # A subclass that does not call this constructor has its defaults.
    memory: float = 0.8
    caution: ByGroup = 0.0
    error: ByGroup = 0.0

    def __init__(
        self, memory: float = memory, caution: ByGroup = caution, error: ByGroup = error
    ) -> None:
        if not 0 <= memory <= 1:
            raise InputError(f"memory must be from 0 to 1, not {memory!r}")
        self.memory = memory
        self.caution = _finite_setting("caution", caution)
        self.error = _finite_setting("error", error)
        if min(_numbers(self.error), default=0) < 0:
            raise InputError(f"error is a standard deviation, so 0 or more, not {error!r}")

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
        self._market = market
        self._mistake = rng.standard_normal(len(market.applicants))  # in units of `error`
        self._reconsider()

    def apply(self, stage: Stage) -> Mask:
        return ~stage.prefers_later(self.expected)

    def learn(self, published: Published) -> None:
        for history in self._histories.values():
            history.age()
        for name, cutoffs in zip(published.authorities, published.cutoffs, strict=True):
            if name not in self._histories:
                self._histories[name] = _History(len(cutoffs), self.memory)
            self._histories[name].add(cutoffs)
        for name, exact in zip(published.authorities, published._thresholds, strict=False):
            self._histories[name].slots.add(exact.by_columns)
        self._reconsider()

    @cached_property
    def forecast(self) -> Floats:
        """This year's forecast cutoffs, with a row for each authority and a column for each group.

        It can be read once a model has started the strategy.
        """
        no_history = _History(len(self._market.groups), self.memory)
        histories = [self._histories.get(name, no_history) for name in self._market.authorities]
        return np.array([history.forecast() for history in histories])

    @cached_property
    def expected(self) -> Mask:  # type: ignore[override]
        """One flag for each of this year's applications: whether it is expected to succeed."""
        market, estimate = self._market, self._scores_as_seen()
        caution = _by_group(self.caution, market.groups)
        expected = estimate >= (self.forecast + caution)[market.authority, market.application_group]
        for name, listed in zip(market.authorities, market.listed, strict=True):
            slot_cutoffs = self._histories[name].slots.forecast() if name in self._histories else []
            if not slot_cutoffs:
                continue
            pool = Pool.from_market(market, listed)
            pool = replace(pool, scores=estimate[listed] - caution[pool.groups])
            for cutoff in slot_cutoffs:
                if all(column in market.columns for column in cutoff.needs_columns):
                    expected[listed] |= cutoff.cleared_by(pool, wins_ties=True)
        return read_only(expected)

    def _scores_as_seen(self) -> Floats:
        """(E,) each application's score, as the applicant estimates it."""
        market = self._market
        error = _by_group(self.error, market.groups)
        if not error.any():
            return market.score
        return market.score + (error[market.group] * self._mistake)[market.applicant]

    def _see_off(self, empty: Market) -> None:
        """Forget the year's applicants. The model calls this before it draws the next ones."""
        self._market, self._mistake = empty, np.empty(0)
        self._reconsider()

    def _reconsider(self) -> None:
        """Drop the beliefs that were worked out, so that they are worked out again if needed."""
        for belief in "forecast", "expected":
            vars(self).pop(belief, None)


class LastYear(Forecasting):
    """Believe that one gets in where one's score is at least last year's cutoff."""

    name = "last-year"

    def __init__(self) -> None:
        super().__init__(memory=0)

    def __repr__(self) -> str:
        return f"<Strategy {self.name!r}>"  # users ask for it by name


class _History:
    """What one authority's cutoffs have been, as (G,) arrays."""

    def __init__(self, groups: int, memory: float) -> None:
        self.memory = memory
        self.slots = SlotHistory(memory)
        # The total weights of the years in which the cutoff was:
        self.open = np.zeros(groups)  # −∞,
        self.closed = np.zeros(groups)  # ∞,
        self.finite = np.zeros(groups)  # in between,
        self.tested = np.zeros(groups)  # and in between, with a forecast to miss.
        self.mean = np.zeros(groups)  # of the finite cutoffs
        self.usual_surprise = np.zeros(groups)
        self.last_fall = np.zeros(groups)

    def age(self) -> None:
        """Let a year pass, so that all earlier ones weigh less."""
        self.slots.age()
        for weight in self.open, self.closed, self.finite, self.tested:
            weight *= self.memory

    def add(self, cutoffs: Floats) -> None:
        self.open += cutoffs == -np.inf
        self.closed += cutoffs == np.inf
        for group in np.flatnonzero(np.isfinite(cutoffs)).tolist():
            cutoff = cutoffs[group]
            if self.finite[group]:
                cutoff = self._credible(group, cutoff)
            self.finite[group] += 1
            # In this form a cutoff that repeats, or stands alone, is forecast to the last bit.
            kept = 1 - 1 / self.finite[group]
            self.mean[group] = cutoff + kept * (self.mean[group] - cutoff)

    def _credible(self, group: int, cutoff: float) -> float:
        """The cutoff as it is counted. Its surprise becomes part of the usual one."""
        if scale := max(self.usual_surprise[group], self.last_fall[group]):
            cutoff = max(cutoff, self.mean[group] - _CREDIBLE_FALL / self.memory * scale)
        surprise = cutoff - self.mean[group]
        self.tested[group] += 1
        unusual = abs(surprise) - self.usual_surprise[group]
        self.usual_surprise[group] += unusual / self.tested[group]
        self.last_fall[group] = max(-surprise, 0)
        return cutoff

    def forecast(self) -> Floats:
        half = (self.open + self.closed + self.finite) / 2
        takes_nobody = self.closed > half
        takes_anyone = (self.open > half) | (self.finite == 0)
        return np.select([takes_nobody, takes_anyone], [np.inf, -np.inf], self.mean)


def _finite_setting(what: str, given: ByGroup) -> ByGroup:
    by_group = as_dictionary(given)
    setting = given if by_group is None else by_group
    require_finite(what, *_numbers(setting))
    return setting


def _numbers(setting: ByGroup) -> list[float]:
    return list(setting.values()) if isinstance(setting, Mapping) else [setting]


def _by_group(setting: ByGroup, groups: tuple[str, ...]) -> Floats:
    if isinstance(setting, Mapping):
        return np.array([setting.get(group, 0.0) for group in groups], dtype=float)
    return np.full(len(groups), float(setting))
