"""Each outcome of a sweep against each of its settings, as tables."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.sweeps.effects import Effect, Means, Response
from market_sim.analysis.sweeps.measures import Measure, main_group, measures_of
from market_sim.analysis.sweeps.settings import Setting, settings_of

_COLUMNS = (
    *("outcome", "setting", "level", "seeds", "mean", "low", "high"),
    *("change", "change_low", "change_high", "averaged_over", "held"),
)


class Summary:
    """A sweep's table, as outcomes that respond to settings.

    Attributes:
        seeds: How many seeds there are.
        settings: Those that were varied.
        responses: One for each outcome, with those about people first.
        averages_orders: Whether orders are averaged over, and not set side by side as a setting.
        has_years: Whether any cell played years.
    """

    def __init__(self, table: pd.DataFrame, named_groups: Collection[str]) -> None:
        seeds = table["seed"] if "seed" in table else pd.Series(0, table.index)
        self.seeds, self.settings = int(seeds.nunique()), settings_of(table)
        self.responses = [Response(each, self.settings, seeds) for each in measures_of(table)]
        has_orders = "order" in table and table["order"].nunique() > 1
        self.averages_orders = has_orders and all(each.name != "order" for each in self.settings)
        self.has_years = "years_played" in table
        self._named_groups = named_groups  # by the objective

    @cached_property
    def told(self) -> list[Response]:
        """The responses that a reader is told of. Of two shares that add up to one, one is."""
        shares = [each.measure for each in self.responses if each.measure.is_share]
        if len(shares) != 2:
            return self.responses
        totals = shares[0].values + shares[1].values
        totals = totals[np.isfinite(totals)]
        if not len(totals) or not np.allclose(totals, 1):
            return self.responses
        shares.remove(main_group(shares, self._named_groups))
        return [each for each in self.responses if each.measure is not shares[0]]

    def response_of(self, measure: Measure) -> Response:
        return next(each for each in self.responses if each.measure is measure)

    def averaged_over(self, response: Response, *kept: Setting) -> list[str]:
        """What is averaged within each seed, when an outcome is set against the `kept` settings."""
        others = [setting.name for setting in response.settings if setting not in kept]
        return [*others, "order"] if self.averages_orders else others

    def by_setting(self) -> pd.DataFrame:
        """A row for each outcome, setting and level; see `Sweep.by_setting`."""
        rows = [row for response in self.responses for row in self._rows(response)]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def means(self) -> pd.DataFrame:
        """A row for each level of each setting, and a column for each outcome.

        Value is left out if the objective varies, since a column invites comparison.
        """
        if not self.settings:
            row = {each.measure.column: float(each.overall.mean) for each in self.responses}
            return pd.DataFrame([{"setting": "none", "level": "every cell"} | row])
        parts = []
        for setting in self.settings:
            means = {
                each.measure.column: each.effects[setting].mean
                for each in self.responses
                if not each.held
            }
            parts.append(pd.DataFrame({"setting": setting.name, "level": setting.labels} | means))
        return pd.concat(parts, ignore_index=True)

    def _rows(self, response: Response) -> Iterator[dict[str, Any]]:
        if not self.settings:
            yield self._row(response, response.overall, ()) | {"setting": "", "level": ""}
        for setting, effect in response.effects.items():
            for at, level in enumerate(setting.levels):
                row = self._row(response, effect, (at,)) | _change(effect, at)
                yield row | {"setting": setting.name, "level": level}

    def _row(self, response: Response, means: Means, at: tuple[int, ...]) -> dict[str, Any]:
        mean, margin = float(means.mean[at]), float(means.margin[at])
        held = [f"{each.name} = {each.levels[level]}" for each, level in response.held.items()]
        return {
            "outcome": response.measure.column,
            "seeds": means.seeds if means.known[at] else 0,
            "mean": mean,
            "low": mean - margin,
            "high": mean + margin,
            "averaged_over": "; ".join(self.averaged_over(response, *means.settings)),
            "held": "; ".join(held),
        }


def _change(effect: Effect, at: int) -> dict[str, float]:
    change, margin = float(effect.change[at]), float(effect.change_margin[at])
    return {"change": change, "change_low": change - margin, "change_high": change + margin}
