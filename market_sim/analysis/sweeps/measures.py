"""The outcomes that a sweep's summary follows, with people first, and how each is written."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from market_sim.analysis.words import with_margin
from market_sim.arrays import Floats
from market_sim.rounding import TOLERANCE

VALUE = "value_per_seat"
_AFTER_THE_SHARES = {
    "matched": "the number placed",
    "first_choice": "the number at their first choice",
    "mean_score": "the mean score",
    "distance": "the number misplaced",
    "blocking_pairs": "the number of blocking pairs",
    VALUE: "the value per seat",
}
_COUNTS = "matched", "first_choice", "distance", "blocking_pairs"
_MOST_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Measure:
    """One outcome. `values` has an entry for each row of the table, NaN where it has none."""

    column: str
    name: str  # for a sentence
    values: Floats
    group: str | None = None  # whose share it is
    group_index: int = 0

    @property
    def is_share(self) -> bool:
        return self.group is not None

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the most that it can be."""
        if self.is_share:
            return 0.0, 1.0
        return (0.0 if self.column in _COUNTS else -np.inf), np.inf

    def written(self, numbers: ArrayLike) -> list[str]:
        """The numbers as text, all with the decimals that tell the highest from the lowest."""
        scaled = np.asarray(numbers, float) * (100 if self.is_share else 1)
        decimals = self._decimals(scaled[np.isfinite(scaled)])
        unit = "%" if self.is_share else ""
        return [
            f"{round(each, decimals) + 0:,.{decimals}f}{unit}".replace("-", "−")
            if np.isfinite(each)
            else ""
            for each in scaled
        ]

    def written_change(self, change: float, margin: float) -> str:
        """'+2.10 ± 0.31'. A share changes by percentage points."""
        scale, unit = (100, " percentage points") if self.is_share else (1, "")
        sign = "+" if change > 0 else "−"
        return f"{sign}{with_margin(scale * abs(change), scale * margin)}{unit}"

    def _decimals(self, numbers: Floats) -> int:
        if not len(numbers) or (self.column in _COUNTS and not (numbers % 1).any()):
            return 0
        size, spread = np.abs(numbers).max(), np.ptp(numbers)
        if self.is_share or self.column in _COUNTS:
            decimals = 0 if spread >= 100 else 1
        else:
            decimals = 2 - int(np.floor(np.log10(size))) if size else 0
        if spread > TOLERANCE * size:
            decimals = max(decimals, -int(np.floor(np.log10(spread / 5))))
        return min(max(decimals, 0), _MOST_DECIMALS)


def measures_of(table: pd.DataFrame) -> list[Measure]:
    """The outcomes for which any cell of the table has a result."""
    measures = _shares(table) + [
        Measure(column, name, _numbers(table, column)) for column, name in _AFTER_THE_SHARES.items()
    ]
    return [measure for measure in measures if np.isfinite(measure.values).any()]


def main_group(groups: list[Measure], named: Collection[str]) -> Measure:
    """Of two shares that add up to one: the one that the objective names, or else the smaller."""
    return min(groups, key=lambda each: (each.group not in named, np.nanmean(each.values)))


def groups_in_objective(settings: Mapping[str, Any]) -> set[str]:
    """Those that the `[objective]` of a scenario's file names."""
    objective = settings.get("objective")
    tables = objective.values() if isinstance(objective, dict) else ()
    return {name for each in tables if isinstance(each, dict) for name in each}


def _shares(table: pd.DataFrame) -> list[Measure]:
    """A cell of years gives shares of the seats, and any other of the placed. They stay apart."""
    is_of_years = np.isfinite(_numbers(table, "years_played"))
    is_mixed = is_of_years.any() and (np.isfinite(_numbers(table, "matched")) & ~is_of_years).any()
    columns = [column for column in table.columns if str(column).startswith("share: ")]
    of_the_placed, of_the_seats = [], []
    has_shares = np.isfinite([_numbers(table, column) for column in columns]).any(axis=0)
    for index, column in enumerate(columns):
        group, values = column.removeprefix("share: "), _numbers(table, column)
        values = np.where(has_shares, np.nan_to_num(values), np.nan)  # a cell may lack a group
        placed, seats = np.where(is_of_years, np.nan, values), np.where(is_of_years, values, np.nan)
        of_the_placed.append(Measure(column, f"the {group} share", placed, group, index))
        key = f"{column} (of seats)" if is_mixed else column
        of_the_seats.append(Measure(key, f"the {group} share of seats", seats, group, index))
    return of_the_placed + of_the_seats


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    if column not in table:
        return np.full(len(table), np.nan)
    return pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
