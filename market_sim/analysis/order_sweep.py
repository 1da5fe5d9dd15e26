"""What the orders of admission gave, and whether it mattered who moved first."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.measures import ratio
from market_sim.analysis.result import MarketResult, counted, figure
from market_sim.arrays import Floats, Ints
from market_sim.rounding import beyond_rounding
from market_sim.scenario import Scenario
from market_sim.timeline import Timeline


class OrderSweep(MarketResult):
    """`table` has a row for each order. `values` and `positions` are (orders, C)."""

    command = "orders"
    title = "Admission orders"

    def __init__(
        self,
        scenario: Scenario,
        table: pd.DataFrame,
        positions: Ints,
        *,
        _worth: Floats | None = None,
        **options: Any,
    ) -> None:
        super().__init__(scenario, **options)
        self.table, self.positions = table, positions
        self._names, self._seats = self._authorities()
        self.values: Floats = table[[f"value: {name}" for name in self._names]].to_numpy()
        self._worth = self.values if _worth is None else _worth

    def _authorities(self) -> tuple[Sequence[str], Ints | Floats]:
        """The names that are ordered, and their seats."""
        return self.market.authorities, self.market.capacity

    @property
    def distinct_matchings(self) -> int:
        return int(self.table["matching"].nunique())

    @cached_property
    def by_position(self) -> pd.DataFrame:
        """Each authority's mean value per seat in each position that it held.

        `gain_per_seat` is against its own mean over the orders, as in `position_effect`.
        """
        count = len(self._names)
        played = pd.DataFrame(
            {
                "index": np.tile(np.arange(count), len(self.table)),
                "position": self.positions.ravel(),
                "value_per_seat": ratio(self.values, self._seats).ravel(),
                "gain_per_seat": self._gains.ravel(),
            }
        )
        means = played.groupby(["index", "position"], as_index=False).agg(
            orders=("position", "size"),
            value_per_seat=("value_per_seat", "mean"),
            gain_per_seat=("gain_per_seat", "mean"),
        )
        names = np.array(self._names, dtype=object)[means.pop("index")]
        return means.assign(authority=names)[["authority", *means.columns]]

    @cached_property
    def position_effect(self) -> Floats:
        """(C,) value per seat in each position, less the authority's own mean over orders.

        An empty seat counts as the lowest score of anyone who listed the authority, so this does
        not depend on where the scale of scores starts.
        """
        gains, seated = self._gains, self._seats > 0
        where, count = self.positions[:, seated].ravel() - 1, len(seated)
        totals = np.bincount(where, gains[:, seated].ravel(), count)
        return ratio(totals, np.bincount(where, minlength=count))

    @property
    def _gains(self) -> Floats:
        per_seat = ratio(self._worth, self._seats)
        per_seat -= per_seat[0]  # so that equal values cancel exactly
        return per_seat - per_seat.mean(axis=0)

    @property
    def first_mover_gain(self) -> float:
        """What moving first adds to value per seat, against moving last."""
        gain = self.position_effect[0] - self.position_effect[-1]
        size = np.abs(self._worth).max(axis=0) / np.maximum(self._seats, 1)
        return float(beyond_rounding(gain, size.max()))

    def summary(self) -> dict[str, Any]:
        table = self.table
        return {
            "orders": len(table),
            "every_order": len(table) == math.factorial(len(self._names)),
            "distinct_matchings": self.distinct_matchings,
            "stable_orders": self._stable_orders,
            **self._endings(),
            "mean_distance": float(table["distance"].mean()),
            "lowest_total_value": float(table["total_value"].min()),
            "highest_total_value": float(table["total_value"].max()),
            "first_mover_gain": self.first_mover_gain,
        }

    @property
    def _stable_orders(self) -> int:
        is_unblocked = self.table["blocking_pairs"] == 0
        return int((is_unblocked & self.table.get("settled", True)).sum())

    def _endings(self) -> dict[str, int]:
        """Orders that are cycling count as unsettled too. Games of years have no ending."""
        if "settled" not in self.table:
            return {}
        settled, blocked = self.table["settled"], self.table["blocking_pairs"] > 0
        return {
            "blocked_orders": int((settled & blocked).sum()),
            "unsettled_orders": int((~settled).sum()),
            "cycling_orders": len(self._cycles),
        }

    @property
    def _cycles(self) -> pd.Series:
        return self.table.get("cycle_length", pd.Series()).dropna()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"orders": self.table, "positions": self.by_position}

    def finding(self) -> str:
        behaviour = " and ".join(self.options["applicants"])
        return (
            f"With {behaviour} applicants, {counted(len(self.table), 'order')} gave "
            f"{counted(self.distinct_matchings, 'matching')}. {self._how_they_ended()}"
            f"{self._worth_of_moving_first()}"
        )

    def _how_they_ended(self) -> str:
        blocked, unsettled, cycling = self._endings().values()
        stable = self._stable_orders
        if not blocked and not unsettled:
            return "Every order ended stable."
        found = [f"{counted(stable, 'order') if stable else 'No order'} ended stable"]
        if blocked:
            found.append(f"{blocked:,} stopped changing with blocking pairs")
        if cycling:
            lap = f"about {self._cycles.median():,.0f} seasons"
            found.append(f"{cycling:,} did not settle but went round a cycle, of {lap}")
        if unsettled > cycling:
            found.append(f"{unsettled - cycling:,} did not settle in the seasons allowed")
        advice = " Try aiming applicants, who cannot cycle." if cycling else ""
        return f"{'; '.join(found)}.{advice}"

    def _worth_of_moving_first(self) -> str:
        if self.distinct_matchings == 1 or not np.isfinite(self.first_mover_gain):
            return ""
        gain = figure(self.first_mover_gain)
        return f" Moving first instead of last is worth {gain} points per seat."


class YearlyOrderSweep(OrderSweep):
    """The same years under each order. A row holds means over the years."""

    def __init__(
        self,
        scenario: Scenario,
        timeline: Timeline,
        table: pd.DataFrame,
        positions: Ints,
        **options: Any,
    ) -> None:
        self._timeline = timeline
        super().__init__(scenario, table, positions, **options)

    def _authorities(self) -> tuple[Sequence[str], Floats]:
        """Those of any year, and their mean seats."""
        names, markets = self._timeline.authorities, [t.market for t in self._timeline.terms()]
        seats = [pd.Series(each.capacity, each.authorities, float) for each in markets]
        return names, pd.DataFrame(seats, columns=names).fillna(0).mean().to_numpy()

    def summary(self) -> dict[str, Any]:
        misplaced = self.table["later_misplaced_share"]
        return super().summary() | {
            "years": self.options["years"],
            "least_later_misplaced_share": float(misplaced.min()),
            "most_later_misplaced_share": float(misplaced.max()),
        }

    def finding(self) -> str:
        summary, behaviour = self.summary(), " and ".join(self.options["applicants"])
        misplaced = self.table["later_misplaced_share"]
        least, most = f"{misplaced.min():.1%}", f"{misplaced.max():.1%}"
        part = f"{least} of applicants"
        if least != most:
            part = f"{least} to {most} of applicants, depending on the order,"
        return (
            f"With {behaviour} applicants over {counted(summary['years'], 'year')}, "
            f"{counted(summary['orders'], 'order')} gave "
            f"{counted(self.distinct_matchings, 'history', 'different histories')}. In the later "
            f"half of the years, {part} ended away from their stable match."
            f"{self._worth_of_moving_first()}"
        )
