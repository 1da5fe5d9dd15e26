"""What each weight on the mix of groups buys in shares, and what it costs in scores.

At each weight every authority uses its APM. Beside that stand the best bonus and the best quota
found for the same weight, each of them one rule for all the authorities. A fixed rule's class does
not depend on the weight, and its value is a straight line in it. So each is cleared only once.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.comparing import fixed_rules
from market_sim.analysis.comparing.effects import score_change
from market_sim.analysis.comparing.reach import Reach, Wish, search
from market_sim.analysis.comparing.rows import APM
from market_sim.analysis.comparing.targets import need
from market_sim.analysis.comparing.weights import has_weight_above, one_weight
from market_sim.analysis.measures import figures_against, shares
from market_sim.analysis.outcome import Outcome, match
from market_sim.analysis.words import BONUS, QUOTA, SCORE_ALONE, numbers
from market_sim.arrays import Floats
from market_sim.rounding import beyond_rounding
from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit
from market_sim.scenario import Scenario, scaled_objectives, scaled_scores
from market_sim.workers.runner import Progress

_MOST_GROUPS = 6
_STEPS = 1, 1.5, 2, 3, 5, 7  # the weights tried in each power of ten
_POWERS_BELOW, _POWERS_ABOVE = 2, 3  # around the weight at which a boost is as large as scores vary


class Point(NamedTuple):
    """One rule's outcome, without its applicants."""

    figures: dict[str, float]  # gains and losses are against today's rule
    shares: Floats  # (G,) of those placed
    scores: float  # the sum, counted from that of an empty seat
    mix: float  # what the mix of groups is worth at a weight of 1
    need: Floats  # (G,) at a weight of 1
    description: str

    def is_like(self, other: "Point") -> bool:
        own, others = list(self.figures.values()), list(other.figures.values())
        return np.array_equal(own, others, equal_nan=True)


class Frontier:
    """The outcomes at a range of weights. `trace` fills it.

    Attributes:
        today: The outcome under today's rule.
        weight: The scenario's own weight.
        is_factor: Whether the scenario has several weights, so that ours multiplies them all.
        adaptive: APM's outcome at each weight that was tried.
        fixed: For the bonus and the quota, the outcomes of those that were tried.
        reaches: The weight found for each share that was wished for.
    """

    def __init__(self, today: Outcome, empty_seat: float) -> None:
        self.today, self._empty_seat = today, empty_seat
        self._objectives, weight = today.scenario.objectives, one_weight(today.scenario)
        self.weight, self.is_factor = weight or 1.0, weight is None
        self._merit = scaled_scores(today.market, [aim.scale for aim in self._objectives])
        self.adaptive: dict[float, Point] = {}
        self.fixed: dict[str, list[Point]] = {}
        self.reaches: list[Reach] = []

    def trace(self, wishes: Iterable[Wish], own: Iterable[Rule], progress: Progress | None) -> None:
        """Try the weights and the fixed rules, and find the weight for each of the `wishes`.

        The user's `own` bonuses and quotas are tried too, so that the best is never worse.
        """
        by_score = self._clear(Merit())
        self.adaptive[0.0], self.fixed = by_score, {BONUS: [by_score], QUOTA: [by_score]}
        weights = self._weights_to_try()
        for done, weight in enumerate(weights):
            self._at(weight)
            if progress:
                progress(done + 1, 5 * len(weights))  # about four fixed rules follow for each
        self._drop_the_flat_ends()
        self.reaches = list(map(self._reach, wishes))
        rules = [*self._fixed_rules(), *fixed_rules.by_family(own)]
        for done, (family, rule) in enumerate(rules, len(weights) + 1):
            self.fixed[family].append(self._clear(rule))
            if progress:
                progress(done, len(weights) + len(rules))

    @cached_property
    def points(self) -> dict[str, list[Point]]:
        """For APM, the bonus and the quota: the outcome at each of `weights`."""
        best = {name: [_best(tried, w) for w in self.weights] for name, tried in self.fixed.items()}
        return {APM: [self.adaptive[weight] for weight in self.weights]} | best

    @cached_property
    def at_present(self) -> Point:
        """The outcome under today's rule."""
        return self._point(self.today, "")

    @property
    def is_flat(self) -> bool:
        """Whether every weight gives the same outcome."""
        return all(point.is_like(self.adaptive[0]) for point in self.adaptive.values())

    @property
    def weights(self) -> list[float]:
        return sorted(self.adaptive)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each weight. APM's columns come first, and the others are led by their rule."""
        parts = [pd.DataFrame({"weight": self.weights})]
        for name, points in self.points.items():
            figures = pd.DataFrame([point.figures for point in points])
            if name != APM:
                figures = figures.add_prefix(f"{name}_")
                figures.insert(0, name, [point.description for point in points])
            parts.append(figures)
        return pd.concat(parts, axis=1)

    def summary(self) -> dict[str, Any]:
        return {
            self.today.market.groups[each.wish.group]: {
                "wanted_share": each.wish.share,
                "of": "seats" if each.wish.is_of_seats else "placed",
                "reached": each.is_reached,
                "weight": each.weight,
                "share": each.share,
                "mean_score": self.adaptive[each.weight].figures["mean_score"],
            }
            for each in self.reaches
        }

    def groups_to_show(self, first: Iterable[int]) -> list[int]:
        """The groups with a wish, then the `first`, then the rest. Of two, one tells all."""
        count, wished = len(self.today.market.groups), [each.wish.group for each in self.reaches]
        groups = list(dict.fromkeys([*wished, *first, *range(count)]))
        return groups[: max(len(wished), _MOST_GROUPS if count > 2 else count - 1)]

    def finding(self) -> str:
        is_anyone_placed = self.adaptive[0].figures["matched"] > 0
        return " ".join(map(self._reach_in_words, self.reaches)) if is_anyone_placed else ""

    def holds_back(self, group: int) -> bool:
        """Whether the objective wants fewer of the group than score alone admits."""
        return bool(self.adaptive[0].need[group] < 0)

    def weight_in_words(self, weight: float) -> str:
        if not self.is_factor:
            return f"weight {weight:,.10g}"
        too = " (weight_above too)" if has_weight_above(self.today.scenario) else ""
        return f"{weight:,.10g} times your weights{too}"

    def _reach_in_words(self, reach: Reach) -> str:
        scores = (self.adaptive[weight].figures["mean_score"] for weight in (0, reach.weight))
        cost = f"{score_change(self.today, *scores)} against {SCORE_ALONE}"
        group = self.today.market.groups[reach.wish.group]
        return reach.in_words(group, self.weight_in_words(reach.weight), cost)

    def _at(self, weight: float) -> Point:
        """APM's outcome at a weight. The market is cleared only the first time."""
        if weight not in self.adaptive:
            aims = scaled_objectives(self.today.scenario, weight / self.weight)
            scenario = Scenario(self.today.market, aims)
            self.adaptive[weight] = self._point(match(scenario), "")
        return self.adaptive[weight]

    def _clear(self, rule: Rule) -> Point:
        scenario = Scenario(self.today.market, self._objectives, rule)
        return self._point(match(scenario), numbers(rule).replace(" (rounded nearest)", ""))

    def _point(self, cleared: Outcome, description: str) -> Point:
        matching = cleared.matching
        valued = Outcome(self._valuing, matching)
        scores = self._merit[matching.applications].sum()
        return Point(
            figures_against(self.today.matching, matching),
            np.nan_to_num(list(shares(matching).values())),
            scores - self._empty_seat * cleared.matched,
            (valued.total_value - scores) / self.weight,
            need(valued) / self.weight,
            description,
        )

    @cached_property
    def _valuing(self) -> Scenario:
        """A scenario that values any matching at the user's own weight. Its rule is not used."""
        return Scenario(self.today.market, self._objectives, Merit())

    def _weights_to_try(self) -> list[float]:
        """Round numbers, from far too low to move anyone to far too high for scores to matter."""
        spread = self._merit.std() if len(self._merit) else 0
        pull = np.ptp(self.adaptive[0].need)  # how far apart a weight of 1 puts the groups
        telling = spread / pull if spread and pull else self.weight
        middle = round(math.log10(telling))
        powers = range(middle - _POWERS_BELOW, middle + _POWERS_ABOVE)
        grid = [float(f"{step}e{power}") for power in powers for step in _STEPS]
        return sorted({*grid, self.weight} - {0})

    def _drop_the_flat_ends(self) -> None:
        """Keep the weights over which the outcome changes, with 0 and the scenario's own."""
        weights, points = self.weights, [self.adaptive[w] for w in self.weights]
        changing = [at for at in range(1, len(weights)) if not points[at].is_like(points[at - 1])]
        kept = weights[changing[0] - 1 : changing[-1] + 1] if changing else []
        self.adaptive = {w: self.adaptive[w] for w in (0.0, *kept, self.weight)}

    def _reach(self, wish: Wish) -> Reach:
        """Of the weights that the search tries, only the two around its answer are kept."""

        def share_at(weight: float) -> float:
            point = self._at(weight)
            filled = point.figures["matched"] / max(self.today.market.seats, 1)
            return float(point.shares[wish.group] * (filled if wish.is_of_seats else 1))

        weights = self.weights
        found = search(wish, share_at, weights, self.holds_back(wish.group))
        self.adaptive = {w: self.adaptive[w] for w in (*weights, found.too_low, found.weight)}
        return found

    def _fixed_rules(self) -> Iterator[tuple[str, Rule]]:
        """Bonuses for the need before APM and after it, and reserves for APM's shares."""
        groups, before = self.today.market.groups, self.adaptive[0].need
        points = {weight: self.adaptive[weight] for weight in self.weights}
        between = [math.sqrt(low * high) for low, high in pairwise(points)]
        needs = [weight * before for weight in (*points, *between)]
        needs += [weight * point.need for weight, point in points.items()]
        needs.sort(key=np.ptp)
        for bonus in fixed_rules.bonuses(groups, needs, self._objectives[0].scale):
            yield BONUS, bonus
        for quota in fixed_rules.quotas(groups, before, [each.shares for each in points.values()]):
            yield QUOTA, quota


def _best(tried: Iterable[Point], weight: float) -> Point:
    """The one with the highest value; of those that are equal but for rounding, the first."""
    points = list(tried)
    values = np.array([point.scores + weight * point.mix for point in points])
    behind = beyond_rounding(values.max() - values, np.abs(values).max())
    return points[int(np.argmin(behind))]
