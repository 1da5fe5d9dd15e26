"""What the orders of admission gave, and whether it mattered who moved first."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.measures import ratio
from market_sim.analysis.ordering.patterns import Pattern, in_common
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.words import figure, rounded
from market_sim.arrays import Floats, Ints
from market_sim.cohorts.timeline import Timeline
from market_sim.errors import counted
from market_sim.rounding import beyond_rounding
from market_sim.scenario import Scenario

_MOST_PATTERNS = 100


class OrderSweep(MarketResult):
    """What each order of admission gave, and whether it mattered who moved first.

    `orders` returns it. Start with `by_matching`. In the shapes of arrays, C is the number of
    authorities. If years were played, an order gives a *history* of matchings, and its row has the
    means of `Years.summary`.

    Attributes:
        table: A row for each `order`, with the number of the `matching` that it gave; the game's
            `seasons`, `settled`, `ending` and `cycle_length`; `matched`, `first_choice`,
            `mean_rank`, `mean_score`, `total_value`, `blocking_pairs`, `objective_blocking_pairs`
            and the number misplaced (`distance`); and each `share: GROUP` and `value: AUTHORITY`.
        positions: Each authority's position in each order, from 1, as an (orders, C) array.
        values: What each authority's class was worth in each order, as an (orders, C) array.
        scenario: The scenario that was played.
        market: Its market.

    Examples:
        >>> lists = {"ann": ["North", "South"], "bo": ["South"]}
        >>> scores = {"ann": 90, "bo": 60}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> found = ms.orders(ms.Scenario(market), "myopic")
        >>> found.table[["order", "distance"]].to_numpy().tolist()
        [['North > South', 0], ['South > North', 2]]
    """

    command = "orders"
    title = "Admission orders"
    _how_to_get = "Get one from orders(scenario)"
    _outcome = "matching", "matchings"  # what an order gives

    def __init__(
        self,
        scenario: Scenario,
        table: pd.DataFrame,
        positions: Ints,
        *,
        _worth: Floats | None = None,
        _misplaced: Floats | None = None,
        **options: Any,
    ) -> None:
        super().__init__(scenario, **options)
        # (orders, 2, G) how many are worse off than in the stable matching, and how many better.
        self._misplaced = _misplaced
        self.table, self.positions = table, positions
        self._names, self._seats = self._authorities()
        self.values: Floats = table[[f"value: {name}" for name in self._names]].to_numpy()
        # Like `values`, but it does not depend on where the scale of scores starts.
        self._worth = self.values if _worth is None else _worth

    def _authorities(self) -> tuple[Sequence[str], Ints | Floats]:
        """The names that are ordered, and their seats."""
        return self.market.authorities, self.market.capacity

    @property
    def distinct_matchings(self) -> int:
        """How many different matchings the orders gave."""
        return int(self.table["matching"].nunique())

    @property
    def _groups(self) -> Sequence[str]:
        return self.market.groups

    @cached_property
    def by_matching(self) -> pd.DataFrame:
        """A row for each `matching`, from the commonest, numbered as in `table`.

        The columns are how many `orders` gave it, the `first_order` that did, `distance` and
        `blocking_pairs`. `worse_off: GROUP` and `better_off: GROUP` count applicants against the
        stable matching. For the commonest 100, `in_common` says what is true of all its orders, and
        `only_these` whether that is true of no other order that was played.
        """
        numbers = self.table["matching"]
        found = self.table.groupby("matching").agg(
            orders=("order", "size"),
            first_order=("order", "first"),
            distance=("distance", "mean"),
            blocking_pairs=("blocking_pairs", "mean"),
        )
        if self._misplaced is not None:
            sides = "worse_off", "better_off"
            columns = [f"{side}: {group}" for side in sides for group in self._groups]
            counts = pd.DataFrame(self._misplaced.reshape(len(numbers), -1), numbers.index, columns)
            found = found.join(counts.groupby(numbers).mean())
        found = found.sort_values(["orders", "distance"], ascending=[False, True], kind="stable")
        patterns = [Pattern()] * len(found)
        for row, number in enumerate(found.index[:_MOST_PATTERNS]):
            patterns[row] = in_common(self._names, self.positions, (numbers == number).to_numpy())
        found["in_common"], found["only_these"] = zip(*patterns, strict=True)
        means = found.select_dtypes(float)
        whole_numbers = means.columns[(means % 1 == 0).all()]
        return found.astype(dict.fromkeys(whole_numbers, int)).reset_index()

    @cached_property
    def by_position(self) -> pd.DataFrame:
        """A row for each `authority` and each `position` that it held.

        The other columns are how many `orders` put it there, its mean `value_per_seat`, and its
        `gain_per_seat` against its own mean over all orders, as in `position_effect`.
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
        """What each position is worth, from first to last, as a (C,) array.

        It is the mean value per seat of the authorities in that position, less their own means over
        all orders. An empty seat counts as the lowest score of anyone who listed the authority, so
        this does not depend on where the scale of scores starts.
        """
        gains, seated = self._gains, self._seats > 0
        where, count = self.positions[:, seated].ravel() - 1, len(seated)
        totals = np.bincount(where, gains[:, seated].ravel(), count)
        return ratio(totals, np.bincount(where, minlength=count))

    @property
    def _gains(self) -> Floats:
        """(orders, C) each authority's worth per seat, less its own mean over the orders."""
        per_seat = ratio(self._worth, self._seats)
        per_seat -= per_seat[0]  # so that equal values cancel exactly
        return per_seat - per_seat.mean(axis=0)

    @property
    def first_mover_gain(self) -> float:
        """What moving first adds to value per seat, against moving last."""
        gain = self.position_effect[0] - self.position_effect[-1]
        return self._beyond_rounding(gain)

    @property
    def _position_matters(self) -> bool:
        effect = self.position_effect[np.isfinite(self.position_effect)]
        return len(effect) > 1 and self._beyond_rounding(float(np.ptp(effect))) > 0

    def _beyond_rounding(self, gain: float) -> float:
        size = np.abs(self._worth).max(axis=0) / np.maximum(self._seats, 1)
        return float(beyond_rounding(gain, size.max()))

    def summary(self) -> dict[str, Any]:
        """Return the counts of `orders`, of `distinct_matchings` and of how the orders ended.

        It also has `every_order`, which is False for a sample, `mean_distance`,
        `lowest_total_value`, `highest_total_value` and `first_mover_gain`.
        """
        table = self.table
        return {
            "orders": len(table),
            "every_order": self._has_every_order,
            "distinct_matchings": self.distinct_matchings,
            "stable_orders": self._stable_orders,
            **self._endings(),
            "mean_distance": float(table["distance"].mean()),
            "lowest_total_value": float(table["total_value"].min()),
            "highest_total_value": float(table["total_value"].max()),
            "first_mover_gain": self.first_mover_gain,
        }

    @property
    def _has_every_order(self) -> bool:
        return len(self.table) == math.factorial(len(self._names))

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
        """Return `table`, `by_matching` and `by_position` as "orders", "matchings", "positions"."""
        return {"orders": self.table, "matchings": self.by_matching, "positions": self.by_position}

    def _main_tables(self) -> list[MainTable]:
        one, many = self._outcome
        columns = ["matching", "orders", "first_order", "distance", "blocking_pairs"]
        if self.by_matching["in_common"].ne("").any():
            columns.append("in_common")
        headings = {"matching": one, "first_order": "such as", "in_common": "in all of them"}
        table = self.by_matching[columns].rename(columns=headings)
        return [MainTable(table, f"The {many} that the orders gave, from the commonest:")]

    def finding(self) -> str:
        """Say how many matchings there were, how the games ended, and if moving first paid."""
        behaviour = " and ".join(self.options["applicants"])
        return (
            f"With {behaviour} applicants, {counted(len(self.table), 'order')} gave "
            f"{counted(self.distinct_matchings, 'matching')}. {self._how_they_ended()}"
            f"{self._how_many_are_misplaced()}{self._worth_of_moving_first()}"
        )

    def _how_many_are_misplaced(self) -> str:
        fewest, most = self.table["distance"].min(), self.table["distance"].max()
        everyone = counted(len(self.market.applicants), "applicant")
        if not most:
            return ""
        if fewest < most:
            span = f"{fewest:,} to {most:,} of {everyone}"
            return f" Depending on the order, {span} are misplaced."
        each = "Each" if len(self.table) > 1 else "It"
        return f" {each} leaves {most:,} of {everyone} misplaced."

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
        where = "On average" if self._has_every_order else "In these orders"
        return f" {where}, {self._first_against_last()}."

    def _first_against_last(self) -> str:
        gain = self.first_mover_gain
        if not gain:
            return "an authority does no better by moving first than last"
        points = figure(rounded(abs(gain), 3))
        return (
            f"an authority {'gains' if gain > 0 else 'loses'} {points} "
            f"{'point' if points == '1' else 'points'} per seat by moving first instead of last"
        )


class YearlyOrderSweep(OrderSweep):
    """The same years under each order. A row holds means over the years."""

    _outcome = "history", "histories"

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
        """The authorities of any year, and their mean seats over the years."""
        names, markets = self._timeline.authorities, [t.market for t in self._timeline.terms()]
        seats = [pd.Series(each.capacity, each.authorities, float) for each in markets]
        return names, pd.DataFrame(seats, columns=names).fillna(0).mean().to_numpy()

    @property
    def _groups(self) -> Sequence[str]:
        return self._timeline.groups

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
        if not misplaced.any():
            part = "no applicants"
        elif least != most:
            part = f"{least} to {most} of applicants, depending on the order,"
        return (
            f"With {behaviour} applicants over {counted(summary['years'], 'year')}, "
            f"{counted(summary['orders'], 'order')} gave "
            f"{counted(self.distinct_matchings, 'history', 'different histories')}. In the later "
            f"half of the years, {part} were misplaced."
            f"{self._worth_of_moving_first()}"
        )
