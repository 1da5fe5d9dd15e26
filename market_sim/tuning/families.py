"""The three families of fixed rules, and the best rule of each on a study's cohorts."""

from collections.abc import Sequence

import numpy as np

from market_sim.arrays import Floats, Ints
from market_sim.errors import InputError
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule, require_groups
from market_sim.rules.best_class import optimal_rule
from market_sim.rules.pool import Pool
from market_sim.rules.priority import Merit, Priority
from market_sim.rules.quota import Quota
from market_sim.tuning import priority_search
from market_sim.tuning.ledger import Ledger
from market_sim.tuning.margins import margins
from market_sim.tuning.quota_search import QuotaSearch
from market_sim.tuning.risk import Attitude, RiskAversion
from market_sim.tuning.study import Study

#: Each family's name in tables, and in sentences.
FAMILIES = {
    "priority": "bonus",
    "reserves_first": "quota with reserves first",
    "open_first": "quota with open seats first",
}


def family_of(rule: Rule) -> str | None:
    """The key in `FAMILIES` of a rule's family. Score alone is a bonus of 0.

    APM has no family, and nor have slots with conditions that tuning would lose.
    """
    if type(rule) in (Merit, Priority):
        return "priority"
    if type(rule) is Quota and rule._is_plain:
        in_use = [slot for slot in rule.slots if not slot._has_no_seats]
        opens_first = len(in_use) > 1 and in_use[0].groups is None
        return "open_first" if opens_first else "reserves_first"
    return None


def groups_to_reserve_for(given: Sequence[str] | None, groups: Sequence[str]) -> list[str] | None:
    """The user's `reserve_for` as a list of known groups, or None for all of them."""
    if given is None:
        return None
    names = list(given)
    if isinstance(given, str) and not set(names) <= set(groups):
        raise InputError(f"reserve_for must be a list of groups, such as [{given!r}]")
    require_groups(names, groups)
    return names


class Tuner:
    """Finds the rule of each family that maximises the mean of g(value per seat) over cohorts.

    `adaptive` is the rule that is best on every cohort, and `attitude` stands for g. In shapes,
    K counts the cohorts, G the groups, and F the ways of weighting the cohorts.
    """

    def __init__(
        self,
        study: Study,
        risk_aversion: RiskAversion = 0.0,
        reserve_for: Sequence[str] | None = None,
    ) -> None:
        require_groups(reserve_for or (), study.groups)
        self.study = study
        self.adaptive = optimal_rule(study.objective, study.groups)
        ideal = study._classes(self.adaptive)
        self.attitude = _attitude(study, risk_aversion, study._classes(Merit()) + ideal)
        self._ledger = Ledger(study, self.attitude)
        self._equal_weights = np.full(len(study.cohorts), 1 / len(study.cohorts))
        self._ideal = np.array([each.sizes for each in ideal])
        eligible = np.array([reserve_for is None or group in reserve_for for group in study.groups])
        self._quota_searches = {
            "reserves_first": QuotaSearch(self._ledger, eligible, open_first=False),
            "open_first": QuotaSearch(self._ledger, eligible, open_first=True),
        }

    @classmethod
    def on_pools(
        cls,
        pools: Sequence[Pool],
        capacity: int,
        objective: Objective,
        risk_aversion: RiskAversion = 0.0,
        reserve_for: Sequence[str] | None = None,
    ) -> "Tuner | None":
        """A tuner for the pools of one authority in a market; None if there is nothing to tune on.

        It knows only the groups that are in the pools or in the objective.
        """
        if capacity == 0 or not any(map(len, pools)):
            return None
        names = np.array(pools[0].group_names, dtype=object)
        has_applicants = np.any([pool.sizes for pool in pools], axis=0)
        known = has_applicants | np.isin(names, objective.named_groups)
        recode, groups = np.cumsum(known) - 1, tuple(names[known])
        cohorts = [Pool(pool.scores, recode[pool.groups], pool.tiebreaks, groups) for pool in pools]
        if reserve_for is not None:
            reserve_for = [group for group in reserve_for if group in groups]
        return cls(Study(cohorts, capacity, objective), risk_aversion, reserve_for)

    def best(self, family: str) -> Rule:
        """The family's best rule when all cohorts are equally likely, to use on new applicants.

        A bonus is barely rounded, so that whom it admits does not depend on the unit of scores.
        """
        return self.rounded(self.best_under(family, self._equal_weights[None])[0], leeway=1e-3)

    def rounded(self, best: Rule, leeway: float = 0.5) -> Rule:
        """The `best` rule on all the cohorts, in as few digits as admit the same classes there."""
        if not isinstance(best, Priority):
            return best
        bonus = np.array([best.bonus[group] for group in self.study.groups])
        short = priority_search.shortened(self._ledger, self._equal_weights, bonus, leeway)
        return Priority(dict(zip(self.study.groups, short.tolist(), strict=True)), best.h)

    def best_under(self, family: str, weights: Floats) -> list[Rule]:
        """The family's best rule under each row of `weights` (F, K) on the cohorts."""
        if family == "priority":
            return [_best_priority(self._ledger, row, self._ideal) for row in weights]
        study, search = self.study, self._quota_searches[family]
        return [
            Quota.reserving(
                dict(zip(study.groups, reserves, strict=True)),
                study.capacity,
                open_first=search.open_first,
            )
            for reserves in search.best(weights, self._ideal)
        ]

    def guarantee(self, family: str) -> str:
        """What the search in this family ensures."""
        if family == "priority":
            return priority_search.guarantee(len(self.study.groups))
        return self._quota_searches[family].guarantee


def _attitude(study: Study, risk_aversion: RiskAversion, classes: list[Pool]) -> Attitude:
    """The attitude to risk, scaled to the values and the scores of some typical `classes`."""
    values = [study.value_per_seat(each) + study._for_empty_seats(each) for each in classes]
    scores = study.objective.scale(np.concatenate([each.scores for each in classes]))
    return Attitude(risk_aversion, np.array(values), np.abs(scores).max())


def _best_priority(ledger: Ledger, weights: Floats, ideal: Ints) -> Rule:
    """The best bonus under `weights` (K,) on the cohorts.

    The search starts from no bonus. With over two groups it can end at a local peak, so it also
    starts from bonuses that give single cohorts their `ideal` counts (K, G).
    """
    study = ledger.study
    starts: list[Floats] = [np.zeros(len(study.groups))]
    if len(study.groups) > 2:
        fitting = [_levelling(ledger.pools[k], ideal[k]) for k in np.flatnonzero(weights).tolist()]
        starts += [np.mean(fitting, axis=0), *fitting[:3]]
    bonus = priority_search.best_bonuses(ledger, weights, starts).tolist()
    return Priority(dict(zip(study.groups, bonus, strict=True)), study.objective.scale)


def _levelling(pool: Pool, counts: Ints) -> Floats:
    """(G,) bonuses that admit these counts. A group that is absent gets a typical one."""
    found = margins(pool, counts)
    return -np.nan_to_num(found, nan=float(np.nanmean(found)) if len(pool) else 0.0)
