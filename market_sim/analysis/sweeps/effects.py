"""How an outcome moves with a setting, and how sure that is.

Only seeds are independent draws. So an outcome is first averaged within each seed, over the other
settings and the orders, and intervals are Student's, over those averages. Every level is played
with the same seeds, so a change is taken within each seed too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from market_sim.analysis.sweeps.measures import VALUE, Measure
from market_sim.analysis.sweeps.settings import Setting
from market_sim.arrays import Floats, Mask
from market_sim.rounding import beyond_rounding

_WORTH_A_MENTION = 0.2  # of all that an outcome moves
_DEVIATIONS = 4  # between seeds, that make a change notable although it is not clear


@dataclass(frozen=True, eq=False)
class Means:
    """An outcome at each level of some settings, averaged over everything else.

    Attributes:
        by_seed: (seeds, levels of the first setting, of the second, ...), NaN for a level that
            no cell gave.
        leaves_out_cells: Whether some cells were passed over because their like at another level
            had no result. A level would otherwise be averaged over other things than the rest.
    """

    measure: Measure
    settings: tuple[Setting, ...]
    by_seed: Floats
    leaves_out_cells: bool

    @property
    def seeds(self) -> int:
        return len(self.by_seed)

    @cached_property
    def mean(self) -> Floats:
        return _mean(self.by_seed)

    @cached_property
    def margin(self) -> Floats:
        """Half of each mean's 95% interval; NaN with one seed."""
        return self._margin(self.by_seed, 1)

    @cached_property
    def known(self) -> Mask:
        """By level: whether any cell gave a result."""
        return np.isfinite(self.mean)

    @cached_property
    def spread(self) -> float:
        """The highest mean less the lowest."""
        if not self.known.any():
            return 0.0
        return float(self._beyond_rounding(np.ptp(self.mean[self.known])))

    def _margin(self, draws: Floats, intervals: int) -> Floats:
        """Wide enough for so many `intervals` to hold all at once, by Bonferroni's bound."""
        if self.seeds < 2:
            return np.full(draws.shape[1:], np.nan)
        error = self._beyond_rounding(draws.std(axis=0, ddof=1)) / np.sqrt(self.seeds)
        return stdtrit(self.seeds - 1, 1 - 0.025 / max(intervals, 1)) * error

    def _beyond_rounding(self, differences: ArrayLike) -> Floats:
        return beyond_rounding(differences, np.abs(self.by_seed[:, self.known]).max(initial=0))


class Effect(Means):
    """An outcome against one setting. A change is from the first level that has a result."""

    @property
    def setting(self) -> Setting:
        return self.settings[0]

    @property
    def first(self) -> int:
        return int(self.known.argmax())

    @cached_property
    def change(self) -> Floats:
        return self._beyond_rounding(self.mean - self.mean[self.first])

    @cached_property
    def change_margin(self) -> Floats:
        """The changes' intervals hold together, so the largest may be picked out afterwards."""
        return self._margin(self.by_seed - self.by_seed[:, [self.first]], self.known.sum() - 1)

    @cached_property
    def is_clear(self) -> Mask:
        """By level: whether the change's interval leaves out zero. One seed shows any change."""
        return np.abs(self.change) > np.nan_to_num(self.change_margin)

    @cached_property
    def is_notable(self) -> Mask:
        """By level: whether the change is clear, or dwarfs the differences between seeds.

        Two or three seeds give intervals so wide that the largest effect may not be clear.
        """
        if self.seeds < 2:
            return self.is_clear
        deviation = self.by_seed.std(axis=0, ddof=1)
        noise = np.maximum(deviation, deviation[self.first])
        return self.is_clear | (np.abs(self.change) > _DEVIATIONS * noise)

    @property
    def is_worth_telling(self) -> Mask:
        """By level: whether the change is clear; or notable, if none is clear."""
        return self.is_clear if self.is_clear.any() else self.is_notable

    @property
    def furthest(self) -> int:
        """The level with the largest change that is worth telling, or else the first."""
        sizes = np.where(self.is_worth_telling, np.abs(self.change), 0)
        return int(sizes.argmax()) if sizes.any() else self.first

    @property
    def size(self) -> float:
        """How large the change to the `furthest` level is."""
        return float(np.nan_to_num(abs(self.change[self.furthest])))


class Interplay(Means):
    """An outcome against two settings."""

    @cached_property
    def interaction(self) -> float:
        """How much the first setting's effect clearly depends on the second, at most.

        It is 0 if that is a small part of all that the two do.
        """
        if not self.known.any():
            return 0.0
        row, column = np.argwhere(self.known)[0]
        changes = self.by_seed - self.by_seed[:, [row], :]
        differences = changes - changes[:, :, [column]]
        sizes = np.abs(self._beyond_rounding(_mean(differences)))
        count = (self.known.shape[0] - 1) * (self.known.shape[1] - 1)
        is_clear = sizes > np.nan_to_num(self._margin(differences, count))
        largest = float(sizes[is_clear].max(initial=0))
        return largest if largest >= _WORTH_A_MENTION * self.spread else 0.0


class Response:
    """One outcome over the whole grid.

    Values under different objectives are not comparable. So value is neither set against a setting
    of the objective nor averaged over one: that setting is `held` at one level.
    """

    def __init__(self, measure: Measure, settings: Sequence[Setting], seeds: pd.Series) -> None:
        self.measure, self._all_settings = measure, list(settings)
        self._whole = _by_seed_and_levels(measure, settings, seeds)
        is_value = measure.column == VALUE
        self.held = self._one_objective() if is_value else {}
        self.settings = [setting for setting in settings if setting not in self.held]
        levels = [self.held.get(setting, slice(None)) for setting in settings]
        self._values = self._whole[:, *levels]

    @cached_property
    def overall(self) -> Means:
        return Means(self.measure, (), *self._averaged([]))

    @cached_property
    def effects(self) -> dict[Setting, Effect]:
        return {
            setting: Effect(self.measure, (setting,), *self._averaged([setting]))
            for setting in self.settings
        }

    @cached_property
    def main_effects(self) -> dict[Setting, Effect]:
        """The effects that are notable, and not small beside the largest."""
        least = _WORTH_A_MENTION * max((each.size for each in self.effects.values()), default=0)
        return {setting: each for setting, each in self.effects.items() if each.size > least}

    @cached_property
    def varies_with(self) -> list[Setting]:
        """The settings that made any two cells differ, even if their means come out the same."""
        size = np.nanmax(np.abs(self._whole))
        found = []
        for setting in self.settings:
            axis = 1 + self._all_settings.index(setting)
            gaps = np.fmax.reduce(self._whole, axis) - np.fmin.reduce(self._whole, axis)
            if (beyond_rounding(gaps, size) > 0).any():
                found.append(setting)
        return found

    @cached_property
    def compared_over(self) -> list[Setting]:
        """The settings at two of whose levels there are like cells with a result."""
        return [setting for setting, effect in self.effects.items() if effect.known.sum() > 1]

    @cached_property
    def interplay(self) -> Interplay | None:
        """For the two settings that interact most, or else that move it most; None if flat."""
        among = self.varies_with if len(self.varies_with) > 1 else self.settings
        pairs = [
            Interplay(self.measure, pair, *self._averaged(pair)) for pair in combinations(among, 2)
        ]
        moving = [pair for pair in pairs if pair.spread]
        return max(moving, key=lambda pair: (pair.interaction, pair.spread), default=None)

    def _averaged(self, kept: Sequence[Setting]) -> tuple[Floats, bool]:
        """By seed and the `kept` settings' levels; and whether any cell had to be left out."""
        axes = [1 + self.settings.index(setting) for setting in kept]
        shape = [len(setting.levels) for setting in kept]
        values = np.moveaxis(self._values, axes, list(range(-len(axes), 0)))
        values = values.reshape(len(values), -1, int(np.prod(shape)))  # seeds, the rest, levels
        has_result = np.isfinite(values)
        is_whole = np.asarray(has_result[:, :, has_result.any(axis=(0, 1))].all(axis=2))
        by_seed = [
            rows[whole].mean(axis=0)
            for rows, whole in zip(values, is_whole, strict=True)
            if whole.any()
        ]
        return np.reshape(by_seed, (len(by_seed), *shape)), bool(has_result[~is_whole].any())

    def _one_objective(self) -> dict[Setting, int]:
        """The levels to hold the objective at: the last of those with the most results."""
        of_it = [setting for setting in self._all_settings if setting.changes_the_objective]
        axes = {1 + self._all_settings.index(setting) for setting in of_it}
        results = np.isfinite(self._whole).sum(tuple(set(range(self._whole.ndim)) - axes))
        last = np.argwhere(results == results.max())[-1]
        return dict(zip(of_it, last.tolist(), strict=True))


def _by_seed_and_levels(measure: Measure, settings: Sequence[Setting], seeds: pd.Series) -> Floats:
    """(seeds, levels of each setting), with the mean over any orders that are not a setting."""
    seed_of_row, distinct = pd.factorize(seeds)
    shape = len(distinct), *(len(setting.levels) for setting in settings)
    place = np.ravel_multi_index([seed_of_row, *(each.level_of_row for each in settings)], shape)
    size = int(np.prod(shape))
    totals, counts = np.bincount(place, measure.values, size), np.bincount(place, minlength=size)
    return (totals / np.where(counts, counts, np.nan)).reshape(shape)


def _mean(by_seed: Floats) -> Floats:
    return by_seed.mean(axis=0) if len(by_seed) else np.full(by_seed.shape[1:], np.nan)
