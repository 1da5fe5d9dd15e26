"""Does the order in which authorities admit matter, and to whom?"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.measures import overall, shares
from market_sim.analysis.ordering.order_sweep import OrderSweep, YearlyOrderSweep
from market_sim.analysis.years import Years, year_by_year
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.cohorts.timeline import timeline_of
from market_sim.game.applying.strategies import Behaviour, need_years, shares_by_name, strategy_mix
from market_sim.game.choosing.between_years import Choosers
from market_sim.game.model import AdmissionsModel
from market_sim.game.order import admission_orders
from market_sim.game.years import YearsModel
from market_sim.scenario import Scenario
from market_sim.workers.runner import Progress, map_tasks
from market_sim.year_plan import DrawnYears

_BATCHES_PER_WORKER = 8


@checked
def orders(
    scenario: Scenario,
    applicants: Behaviour = "equilibrium",
    sample: int | None = None,
    seasons: int = 300,
    *,
    years: int | DrawnYears | None = None,
    authorities: Choosers | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> OrderSweep:
    """Play the game under many orders of admission, to see whether the order matters, and to whom.

    Each order plays the same years instead of one cohort if `years` or `authorities` is given, or
    if any `applicants` are "forecasting" or "last-year".

    Args:
        scenario: The market, with each authority's objective and rule.
        applicants: How applicants decide where to apply, as for `run` or for `years`.
        sample: How many different orders to draw, from the scenario's seed. By default every order
            of up to 8 authorities is played, and 200 orders of more.
        seasons: The most seasons to play under each order. It is not used over years.
        years: How many years to play under each order, or a `DrawnYears`.
        authorities: How authorities choose their rule between years, as for `years`.
        workers: How many processes to play in. The result is the same for any number.
        scheduler: The address of a Dask scheduler, to play on its cluster instead.
        progress: A function to call with the work done and its total.

    Returns:
        The `OrderSweep`.

    Raises:
        InputError: If a strategy is unknown, or a number is out of range.
        WorkerError: If the workers or their scheduler are lost.

    Examples:
        The order matters to applicants who take the first seat that they can get, but not to
        those who know the cutoffs.

        >>> lists = {"ann": ["North", "South"], "bo": ["South"]}
        >>> scores = {"ann": 90, "bo": 60}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> ms.orders(ms.Scenario(market), "myopic").distinct_matchings
        2
        >>> ms.orders(ms.Scenario(market), "equilibrium").distinct_matchings
        1
    """
    in_batches = partial(_in_batches, workers=workers, scheduler=scheduler, progress=progress)
    if years is None and authorities is None and not need_years(applicants):
        mix = shares_by_name(strategy_mix(scenario, applicants))
        played = admission_orders(scenario.market.authorities, sample, scenario.seed)
        table, arrays = in_batches(partial(_play_batch, scenario, applicants, seasons), played)
        positions = _positions(scenario.market.authorities, played)
        return OrderSweep(
            scenario, table, positions, **arrays, applicants=mix, sample=sample, seasons=seasons
        )
    timeline = timeline_of(scenario, years)
    choosers = "fixed" if authorities is None else authorities
    game = partial(YearsModel, timeline, None, None, applicants, choosers)
    options = game()._options() | {"order": None, "sample": sample}
    played = admission_orders(timeline.authorities, sample, scenario.seed)
    table, arrays = in_batches(partial(_play_years, game), played)
    positions = _positions(timeline.authorities, played)
    return YearlyOrderSweep(scenario, timeline, table, positions, **arrays, **options)


def _positions(names: Sequence[str], played: Sequence[Sequence[str]]) -> Ints:
    """(orders, C) each authority's position in each order, from 1."""
    index = {name: c for c, name in enumerate(names)}
    return np.argsort([[index[name] for name in order] for order in played], axis=1) + 1


def _in_batches(
    play: Callable[[Progress | None, Sequence[Sequence[str]]], pd.DataFrame],
    played: Sequence[Sequence[str]],
    workers: int,
    scheduler: str | None,
    progress: Progress | None,
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Play the orders, in batches if there are several workers.

    Returns:
        A row for each order, in which equal matchings have the same number; and the arrays that an
        `OrderSweep` keeps apart from that table.
    """
    alone = workers == 1 and scheduler is None
    size = len(played) if alone else math.ceil(len(played) / _BATCHES_PER_WORKER / max(workers, 2))
    batches = map_tasks(
        partial(play, progress if alone else None),
        [played[first : first + size] for first in range(0, len(played), size)],
        workers=workers,
        scheduler=scheduler,
        progress=None if alone else progress,
    )
    table = pd.concat(batches, ignore_index=True)
    table["matching"] = pd.factorize(table["matching"])[0] + 1
    arrays = {name: np.array(table.pop(name).tolist()) for name in ("_worth", "_misplaced")}
    return table, arrays


def _play_batch(
    scenario: Scenario,
    applicants: Behaviour,
    seasons: int,
    progress: Progress | None,
    batch: Sequence[Sequence[str]],
) -> pd.DataFrame:
    """A row for each order of the batch. One model plays them all, so it can reuse stages."""
    model, rows = AdmissionsModel(scenario, None, applicants, seasons), []
    for order in batch:
        model.replay(order)
        model.run_model()
        worth = [model.intakes[c].filled_value for c in range(len(order))]
        misplaced = model.matching._worse_and_better_off(model.stable).tolist()
        rows.append(order_row(model) | {"_worth": worth, "_misplaced": misplaced})
        if progress:
            progress(len(rows), len(batch))
    return pd.DataFrame(rows).astype({"cycle_length": "Int64"})


def order_row(model: AdmissionsModel) -> dict[str, Any]:
    """The measures of a finished game."""
    names, matching, last = model.market.authorities, model.matching, model.season_records[-1]
    wanted = sum(intake.objective_blocking_pairs(matching) for intake in model.intakes.values())
    return {
        "order": " > ".join(names[c] for c in model.order),
        "matching": model._digests[-1].hex(),
        "seasons": model.season,
        "settled": bool(model.settled),
        **overall(matching),
        "total_value": last.total_value,
        "blocking_pairs": last.blocking_pairs,
        "objective_blocking_pairs": wanted,
        "distance": last.distance,
        **shares(matching),
        **{f"value: {name}": model.intakes[c].value for c, name in enumerate(names)},
        "ending": model.ending.value,
        "cycle_length": model.cycle_length,
    }


def _play_years(
    game: Callable[[], YearsModel], progress: Progress | None, batch: Sequence[Sequence[str]]
) -> pd.DataFrame:
    """A row for each order of the batch, with means over the years."""
    model, rows = game(), []
    for order in batch:
        model.replay(order)
        history = hashlib.sha256()
        for _ in year_by_year(model):
            history.update(model.matching.held.data)
        played = Years(model)
        row = {"order": " > ".join(order), "matching": history.hexdigest()} | played.summary()
        totals = played._with_surplus().groupby("authority")[["value", "surplus"]].sum()
        means = totals.reindex(model._timeline.authorities, fill_value=0.0) / len(played.by_year)
        row |= {f"value: {name}": value for name, value in means["value"].items()}
        by_group = played.by_group.groupby("group", sort=False)[["worse_off", "better_off"]].mean()
        misplaced = by_group.to_numpy().T.tolist()
        rows.append(row | {"_worth": means["surplus"].tolist(), "_misplaced": misplaced})
        if progress:
            progress(len(rows), len(batch))
    return pd.DataFrame(rows)
