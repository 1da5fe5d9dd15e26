"""A comparison repeated under many lotteries, so that luck is not read as policy.

All rules meet the same draws. A difference between two rules is taken within each draw, and its
interval is over the draws.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from market_sim import limits
from market_sim.analysis.intervals import unordered_half_width
from market_sim.analysis.outcome import Outcome
from market_sim.arrays import Floats
from market_sim.errors import InputError
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, generator
from market_sim.markets.variations import redrawn
from market_sim.matching.matching import Matching
from market_sim.rounding import beyond_rounding

#: Clears a market under every rule. It gives their outcomes, and a table with a row for each.
Clearing = Callable[[Market], tuple[Mapping[str, Outcome], pd.DataFrame]]
#: The columns of `chances` that stand before those of the rules.
HEADINGS = "applicant", "group", "authority", "rank"
_ELSEWHERE = "placed_elsewhere"
_MEASURES = (
    "matched",
    "first_choice",
    "mean_rank",
    "mean_score",
    "total_value",
    "gain_per_seat",
    "score_per_seat",
    "diversity_per_seat",
    "blocking_pairs",
    "objective_blocking_pairs",
)


class Lotteries:
    """Add the draws one by one. Every rule is set against `baseline`, and against each other."""

    def __init__(self, market: Market, seed: int, baseline: str) -> None:
        self._market, self._seed, self._baseline = market, seed, baseline
        self._tables: list[pd.DataFrame] = []
        self._wins: dict[str, np.ndarray] = {}  # (E,) how often each application succeeded
        self._elsewhere: dict[tuple[str, str], list[int]] = {}
        self._moved_by_luck: list[int] = []
        self._last: Matching | None = None

    def draw(self, clear: Clearing) -> None:
        """Draw the next lottery, and `clear` the market under it."""
        seed = int(generator(self._seed, Stream.LOTTERIES, self.count).integers(2**63))
        market, originals = redrawn(self._market, seed)
        outcomes, table = clear(market)
        self._tables.append(table.set_index("rule"))
        matchings = {
            name: Matching.of(self._market, originals[outcomes[name].matching.applications])
            for name in sorted(outcomes, key=lambda name: name != self._baseline)
        }
        for name, matching in matchings.items():
            wins = self._wins.setdefault(name, np.zeros(len(originals), np.int32))
            wins[matching.applications] += 1
        for against, rule in combinations(matchings, 2):
            distance = matchings[rule].distance(matchings[against])
            self._elsewhere.setdefault((rule, against), []).append(distance)
        if self._last is not None:
            self._moved_by_luck.append(matchings[self._baseline].distance(self._last))
        self._last = matchings[self._baseline]

    @property
    def count(self) -> int:
        return len(self._tables)

    @property
    def moved_by_luck(self) -> float:
        """How many applicants the baseline places differently from one draw to the next."""
        return float(np.mean(self._moved_by_luck))

    @cached_property
    def chances(self) -> pd.DataFrame:
        """For each applicant, a row for each authority that would accept them, and one for none."""
        market, people = self._market, len(self._market.applicants)
        who = np.append(market.applicant, np.arange(people))
        where = np.append(market.authority, np.full(people, -1))
        rank = np.append(market.rank, np.zeros(people, int))
        about: list[Any] = [
            market.applicants[who],
            np.array(market.groups, object)[market.group[who]],
            np.array([*market.authorities, ""], object)[where],
            pd.arrays.IntegerArray(rank, where < 0),
        ]
        columns = dict(zip(HEADINGS, about, strict=True))
        for name in self._tables[0].index:
            placed = np.bincount(market.applicant, self._wins[name], minlength=people)
            columns[name] = np.append(self._wins[name], self.count - placed) / self.count
        return pd.DataFrame(columns).take(who.argsort(kind="stable")).reset_index(drop=True)

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each pair of rules and each measure: `rule` less `against`."""
        shares = [name for name in self._tables[0] if name.startswith("share: ")]
        measures, rules = [*_MEASURES, *shares], self._tables[0].index
        figures = np.array([table[measures].to_numpy(float) for table in self._tables])
        rows = []
        for (rule, against), elsewhere in self._elsewhere.items():
            own, theirs = figures[:, rules.get_loc(rule)], figures[:, rules.get_loc(against)]
            gaps = beyond_rounding(own - theirs, np.abs(own) + np.abs(theirs))
            by_measure = dict(zip(measures, gaps.T, strict=True))
            by_measure[_ELSEWHERE] = np.array(elsewhere, float)
            pair = {"rule": rule, "against": against}
            rows += [pair | {"measure": name} | _spread(each) for name, each in by_measure.items()]
        return pd.DataFrame(rows)

    def difference(self, rule: str, against: str, measure: str) -> tuple[float, float]:
        """The mean of `rule` less `against` in one measure, and half of its 95% interval."""
        table = self.differences.set_index(["rule", "against", "measure"])
        is_turned = (rule, against, measure) not in table.index
        row = table.loc[(against, rule, measure) if is_turned else (rule, against, measure)]
        return float(row["mean"] * (-1 if is_turned else 1)), float(row["high"] - row["mean"])


def require_count(count: int) -> None:
    if not 2 <= count <= limits.LOTTERIES:
        raise InputError(
            f"lotteries must be a number from 2 to {limits.LOTTERIES:,}, not {count!r}"
        )


def _spread(gaps: Floats) -> dict[str, Any]:
    """The 95% interval of the mean, and the range that holds 95% of single draws."""
    is_constant = beyond_rounding(np.ptp(gaps), np.abs(gaps).max()) == 0
    mean = float(gaps[0] if is_constant else gaps.mean())
    margin = 0.0 if is_constant else unordered_half_width(gaps)
    one_low, one_high = np.quantile(gaps, [0.025, 0.975])
    return {
        "mean": mean,
        "low": mean - margin,
        "high": mean + margin,
        "one_draw_low": one_low,
        "one_draw_high": one_high,
        "verdict": _verdict(mean, margin) if gaps.any() else "the same",
    }


def _verdict(mean: float, margin: float) -> str:
    if np.isnan(mean):
        return "undefined"
    if abs(mean) > margin:
        return "higher" if mean > 0 else "lower"
    return "not told apart"
