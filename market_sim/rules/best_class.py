"""Exact choice under any objective, by search over how many of each group to admit.

Whatever the counts, the best class with those counts takes the top of each group. So the search
is over counts: a dynamic programme if the objective is separable, and enumeration otherwise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.objectives.base import Objective, SeparableObjective
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule, require_groups
from market_sim.rules.pool import Pool

MOST_SEATS = 20_000


@checked
@dataclass(frozen=True, eq=False, repr=False)
class BestClass(Rule):
    """Admit the full class that an objective values most, by an exact search.

    This is the optimal rule where `APM` is not: for an objective that is not concave, or that has
    no separate term for each group. With several authorities a stable matching may then not exist.

    With G groups and q seats, a separable objective takes O(G q²) time, for up to 20,000 seats. Any
    other takes one evaluation for each way of dividing the seats among the groups, for up to two
    million ways. Beyond those limits `choose` raises `InputError`.

    Args:
        objective: What the authority wants. It can be any objective.

    Examples:
        Under this convex objective one rural applicant is not worth admitting, but two are.

        >>> rule = ms.BestClass(ms.Power({"rural": 12}, exponent=2))
        >>> groups = ["urban", "urban", "rural", "rural"]
        >>> rule.choose(ms.Pool.of([90, 90, 80], groups[:3]), seats=2).tolist()
        [0, 1]
        >>> rule.choose(ms.Pool.of([90, 90, 80, 80], groups), seats=2).tolist()
        [2, 3]
    """

    objective: Objective

    def choose(self, pool: Pool, seats: int) -> Ints:
        if len(pool) <= seats:
            return np.arange(len(pool))
        totals = top_totals(self.objective, pool, seats)
        if isinstance(self.objective, SeparableObjective):
            counts = _best_split(self.objective, totals, pool.group_names, seats)
        else:
            counts = _best_composition(self.objective, totals, pool.group_names, seats)
        return np.flatnonzero(pool.places() < counts[pool.groups])

    def check(self, groups: Sequence[str], seats: int) -> None:
        require_groups(self.objective.named_groups, groups)


def has_an_apm(objective: Objective, groups: Sequence[str]) -> TypeGuard[SeparableObjective]:
    """Whether the objective is separable and concave, so that an APM is optimal for it."""
    return isinstance(objective, SeparableObjective) and objective.is_concave(groups)


def optimal_rule(objective: Objective, groups: Sequence[str]) -> Rule:
    """The APM where it is optimal, and the exact search where it is not."""
    return APM(objective) if has_an_apm(objective, groups) else BestClass(objective)


def top_totals(objective: Objective, pool: Pool, seats: int) -> list[Floats]:
    """For each group, Σ h(score) of its best 0, 1, 2, ... members, as far as `seats`."""
    ranking = pool.ranking()
    merit, groups = objective.scale(pool.scores[ranking]), pool.groups[ranking]
    return [
        np.concatenate([[0], merit[groups == m][:seats].cumsum()])
        for m in range(len(pool.group_names))
    ]


def compositions(most: Sequence[int], total: int) -> Ints:
    """(ways, G): every way to make `total` from counts of at most `most`."""
    ways = np.zeros((1, 0), np.int32)
    for m, available in enumerate(most):
        # Each way so far is extended by every count of group m that the later groups can complete.
        left = total - ways.sum(axis=1)
        low = np.maximum(left - sum(most[m + 1 :]), 0)
        widths = np.minimum(left, available) - low + 1
        if widths.sum() > limits.CLASS_COMPOSITIONS:
            raise InputError(
                f"{total} seats divide among {len(most)} groups in over "
                f"{limits.CLASS_COMPOSITIONS:,} ways, the limit for an exact search; merge groups"
            )
        counts = np.arange(widths.sum()) - (widths.cumsum() - widths - low).repeat(widths)
        ways = np.column_stack([ways.repeat(widths, axis=0), counts.astype(np.int32)])
    return ways


def _best_composition(
    objective: Objective, totals: list[Floats], groups: Sequence[str], seats: int
) -> Ints:
    """The best count for each group, found by valuing every way to divide the seats."""
    ways = compositions([len(each) - 1 for each in totals], seats)
    total = np.sum([each[ways[:, m]] for m, each in enumerate(totals)], axis=0)
    return ways[objective.worth(total, ways, groups, seats).argmax()]


def _best_split(
    objective: SeparableObjective, totals: list[Floats], groups: Sequence[str], seats: int
) -> Ints:
    """The best count for each group, by a dynamic programme that adds one group at a time."""
    limits.require_within(seats, MOST_SEATS, "seats under a non-concave objective")
    best = np.concatenate([[0], np.full(seats, -np.inf)])  # by seats used, over the groups so far
    picks = np.zeros((len(groups), seats + 1), np.int64)  # the group's count in that best
    for group, total, pick in zip(groups, totals, picks, strict=True):
        gains = total + seats * objective.u(group, np.arange(len(total)) / seats)
        before, best = best, np.full(seats + 1, -np.inf)
        for count, gain in enumerate(gains):
            offer = before[: seats + 1 - count] + gain
            better = offer > best[count:]
            best[count:][better] = offer[better]
            pick[count:][better] = count
    counts = np.zeros(len(groups), np.int64)
    for m in reversed(range(len(groups))):
        counts[m] = picks[m, seats - counts.sum()]
    return counts
