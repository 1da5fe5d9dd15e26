"""Does the order in which authorities admit matter, and to whom?"""

import hashlib
import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.measures import overall, ratio, shares
from market_sim.analysis.result import MarketResult, counted, figure
from market_sim.analysis.runner import Progress, map_tasks
from market_sim.arrays import Floats, Ints
from market_sim.game.model import AdmissionsModel
from market_sim.game.order import admission_orders
from market_sim.game.strategies import Behaviour, shares_by_name, strategy_mix
from market_sim.scenario import Scenario

_BATCHES_PER_WORKER = 8


class OrderSweep(MarketResult):
    """`table` has a row for each order. `values` and `positions` are (orders, C)."""

    command = "orders"
    title = "Admission orders"

    def __init__(
        self, scenario: Scenario, table: pd.DataFrame, positions: Ints, **options: Any
    ) -> None:
        super().__init__(scenario, **options)
        self.table, self.positions = table, positions
        columns = [f"value: {name}" for name in self.market.authorities]
        self.values: Floats = table[columns].to_numpy()

    @property
    def distinct_matchings(self) -> int:
        return int(self.table["matching"].nunique())

    @cached_property
    def by_position(self) -> pd.DataFrame:
        """Each authority's mean value per seat in each position that it held."""
        count = len(self.market.authorities)
        played = pd.DataFrame(
            {
                "index": np.tile(np.arange(count), len(self.table)),
                "position": self.positions.ravel(),
                "value_per_seat": ratio(self.values, self.market.capacity).ravel(),
            }
        )
        means = played.groupby(["index", "position"], as_index=False).agg(
            orders=("position", "size"), value_per_seat=("value_per_seat", "mean")
        )
        names = np.array(self.market.authorities, dtype=object)[means.pop("index")]
        return means.assign(authority=names)[["authority", *means.columns]]

    @cached_property
    def position_effect(self) -> Floats:
        """(C,) value per seat in each position, less the authority's own mean over orders."""
        per_seat = ratio(self.values, self.market.capacity)
        per_seat -= per_seat[0]  # so that equal values cancel exactly
        gains, seated = per_seat - per_seat.mean(axis=0), self.market.capacity > 0
        where, count = self.positions[:, seated].ravel() - 1, len(seated)
        totals = np.bincount(where, gains[:, seated].ravel(), count)
        return ratio(totals, np.bincount(where, minlength=count))

    @property
    def first_mover_gain(self) -> float:
        """What moving first adds to value per seat, against moving last."""
        return float(self.position_effect[0] - self.position_effect[-1])

    def summary(self) -> dict[str, Any]:
        table = self.table
        return {
            "orders": len(table),
            "every_order": len(table) == math.factorial(len(self.market.authorities)),
            "distinct_matchings": self.distinct_matchings,
            "stable_orders": int((table["blocking_pairs"] == 0).sum()),
            "unsettled_orders": int((~table["settled"]).sum()),
            "mean_distance": float(table["distance"].mean()),
            "lowest_total_value": float(table["total_value"].min()),
            "highest_total_value": float(table["total_value"].max()),
            "first_mover_gain": self.first_mover_gain,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"orders": self.table, "positions": self.by_position}

    def finding(self) -> str:
        summary = self.summary()
        behaviour = " and ".join(self.options["applicants"])
        found = (
            f"With {behaviour} applicants, {counted(summary['orders'], 'order')} gave "
            f"{counted(self.distinct_matchings, 'matching')}; "
            f"{summary['stable_orders']:,} ended with no blocking pair."
        )
        if self.distinct_matchings > 1 and np.isfinite(self.first_mover_gain):
            gain = figure(self.first_mover_gain)
            found += f" Moving first instead of last is worth {gain} points per seat."
        if summary["unsettled_orders"]:
            found += f" {counted(summary['unsettled_orders'], 'order')} did not settle."
        return found


def orders(
    scenario: Scenario,
    applicants: Behaviour = "equilibrium",
    sample: int | None = None,
    seasons: int = 300,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> OrderSweep:
    """Play every order of up to 8 authorities; beyond that, or if asked, a seeded `sample`."""
    names = scenario.market.authorities
    played = admission_orders(names, sample, scenario.seed)
    mix = shares_by_name(strategy_mix(scenario, applicants))
    alone = workers == 1 and scheduler is None
    size = len(played) if alone else math.ceil(len(played) / _BATCHES_PER_WORKER / max(workers, 2))
    batches = map_tasks(
        partial(_play_batch, scenario, applicants, seasons, progress if alone else None),
        [played[first : first + size] for first in range(0, len(played), size)],
        workers=workers,
        scheduler=scheduler,
        progress=None if alone else progress,
    )
    table = pd.concat(batches, ignore_index=True)
    table["matching"] = pd.factorize(table["matching"])[0] + 1
    index = {name: c for c, name in enumerate(names)}
    positions = np.argsort([[index[name] for name in order] for order in played], axis=1) + 1
    return OrderSweep(scenario, table, positions, applicants=mix, sample=sample, seasons=seasons)


def _play_batch(
    scenario: Scenario,
    applicants: Behaviour,
    seasons: int,
    progress: Progress | None,
    batch: Sequence[Sequence[str]],
) -> pd.DataFrame:
    model, rows = AdmissionsModel(scenario, None, applicants, seasons), []
    for order in batch:
        model.replay(order)
        model.run_model()
        rows.append(order_row(model))
        if progress:
            progress(len(rows), len(batch))
    return pd.DataFrame(rows)


def order_row(model: AdmissionsModel) -> dict[str, Any]:
    """The measures of a finished game."""
    names, matching, last = model.market.authorities, model.matching, model.season_records[-1]
    wanted = sum(intake.objective_blocking_pairs(matching) for intake in model.intakes.values())
    return {
        "order": " > ".join(names[c] for c in model.order),
        "matching": hashlib.sha256(matching.held.data).hexdigest(),
        "seasons": model.season,
        "settled": bool(model.settled),
        **overall(matching),
        "total_value": last.total_value,
        "blocking_pairs": last.blocking_pairs,
        "objective_blocking_pairs": wanted,
        "distance": last.distance,
        **shares(matching),
        **{f"value: {name}": model.intakes[c].value for c, name in enumerate(names)},
    }
