"""Could anyone do better by playing otherwise?

`regret` asks it of an authority whose applicants stay as they were, `commitment_gain` of one whose
applicants react, and `holding_out` of an applicant. `BruteForce` is a yardstick for any rule.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from market_sim import limits
from market_sim.analysis.measures import ratio
from market_sim.analysis.play import Run
from market_sim.arguments import checked
from market_sim.arrays import Ints, Mask
from market_sim.game.applying.stage import Stage
from market_sim.game.applying.strategies import Equilibrium
from market_sim.game.model import AdmissionsModel
from market_sim.matching.intake import Intake
from market_sim.matching.solvers.deferred_acceptance import solve
from market_sim.objectives.base import Objective
from market_sim.rules.base import Rule
from market_sim.rules.pool import Pool
from market_sim.scenario import Rules, Scenario

MOST_SUBSETS = 2_000_000


@checked
class BruteForce(Rule):
    """The rule that tries every way to fill the seats, and admits the class that is worth most.

    It shares no logic with APM, so it can check APM, or a rule of your own, on a small pool. It
    always fills as many seats as it can.

    Args:
        objective: What a class is worth.

    Examples:
        >>> aim = ms.Target({"A": 0.5}, weight=20)
        >>> town = ms.Synthetic(applicants=12).scenario(aim)
        >>> by_search = ms.match(town.with_rules(ms.BruteForce(aim)))
        >>> by_search.to_dict() == ms.match(town.with_rules(ms.APM(aim))).to_dict()
        True
    """

    def __init__(self, objective: Objective) -> None:
        self.objective = objective

    def choose(self, pool: Pool, seats: int) -> Ints:
        """Return the positions in the pool of the full class that is worth most.

        Args:
            pool: Those who applied.
            seats: How many may be admitted.

        Raises:
            InputError: If there are more than 2,000,000 classes to try.
        """
        size = min(seats, len(pool))
        limits.require_within(math.comb(len(pool), size), MOST_SUBSETS, "subsets of one pool")
        subsets = np.array(list(combinations(range(len(pool)), size)))
        totals = self.objective.scale(pool.scores)[subsets].sum(axis=1)
        counts = np.eye(len(pool.group_names), dtype=np.int32)[pool.groups][subsets].sum(axis=1)
        return subsets[self.objective.worth(totals, counts, pool.group_names, seats).argmax()]


@checked
def regret(run: Run, alternatives: Mapping[str, Rules]) -> pd.DataFrame:
    """Measure what each authority would lose by using another rule on the pool that it really had.

    Applicants do not react: each authority chooses again among those who applied to it in the last
    season. This is the sense in which APM is dominant, so where it was played no regret is
    negative. If one rule leaves more seats empty, they count as in `commitment_gain`.

    Args:
        run: What `run` returned.
        alternatives: The rules to try, by name. Each is one rule for every authority, a dictionary
            from authorities' names to rules, or None for APM.

    Returns:
        A data frame with a row for each `alternative` and `authority`, with the authority's `stage`
        and the size of its `pool`. `regret` is the value per seat of the rule that was played less
        that of the alternative, so it is negative where the alternative does better.

    Raises:
        InputError: If a rule does not suit the market.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     {"ann": ["North"], "bo": ["North"]},
        ...     {"North": 1},
        ...     scores={"ann": 80, "bo": 85},
        ...     groups={"ann": "rural", "bo": "urban"},
        ... )
        >>> played = ms.run(ms.Scenario(market, ms.Linear({"rural": 8})))
        >>> ms.regret(played, {"score alone": ms.Merit()})["regret"].tolist()
        [3.0]
    """
    market, rows = run.market, []
    for name, rules in alternatives.items():
        other = run.scenario.with_rules(rules)
        for stage, c in enumerate(run.order, start=1):
            lost = _gain(other, c, other.admit(c, run.pools[c]), run.matching.classes[c])
            per_seat = float(ratio(lost, market.capacity[c]))
            rows.append((name, market.authorities[c], stage, len(run.pools[c]), per_seat))
    return pd.DataFrame(rows, columns=["alternative", "authority", "stage", "pool", "regret"])


@checked
def commitment_gain(scenario: Scenario, authority: str, rule: Rule | None) -> float:
    """Measure what one authority gains by announcing another rule, once applicants have reacted.

    It compares the authority's class in the stable matching before the change and after it. APM is
    best only for a given pool, so even an authority that uses APM can gain, by drawing another
    pool. An empty seat counts at the lowest score of anyone who listed the authority, so the gain
    does not depend on where the scale of scores starts.

    Args:
        scenario: The market, with the rules as they are.
        authority: The name of the authority that changes its rule.
        rule: The rule that it announces, or None for its APM.

    Returns:
        The change in its value per seat: negative for a loss, and NaN if it has no seats.

    Raises:
        InputError: If the authority is unknown, or the rule does not suit the market.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     {"ann": ["North"], "bo": ["North"]},
        ...     {"North": 1},
        ...     scores={"ann": 80, "bo": 85},
        ...     groups={"ann": "rural", "bo": "urban"},
        ... )
        >>> by_score = ms.Scenario(market, ms.Linear({"rural": 8}), ms.Merit())
        >>> ms.commitment_gain(by_score, "North", ms.Priority({"rural": 8}))
        3.0
    """
    c = scenario.market.authority_index(authority)
    before = solve(scenario).classes[c]
    after = solve(scenario.with_rules({authority: rule})).classes[c]
    return float(ratio(_gain(scenario, c, before, after), scenario.market.capacity[c]))


def _gain(scenario: Scenario, c: int, before: Ints, after: Ints) -> float:
    """What one class is worth more than another, whatever the origin of the scores."""
    return Intake(scenario, c, after).filled_value - Intake(scenario, c, before).filled_value


class _OneHoldsOut(Equilibrium):
    """Equilibrium play, except that one applicant applies only above their stable match."""

    spurned = np.empty(0, np.int64)

    def apply(self, stage: Stage) -> Mask:
        return super().apply(stage) & ~np.isin(stage.applications, self.spurned)


@checked
def holding_out(scenario: Scenario, order: Sequence[str] | None = None) -> list[str]:
    """Find the applicants who would gain by passing up their seat in the stable matching.

    Everyone else plays the equilibrium strategy. One applicant at a time applies only to the
    authorities that they prefer to their own, and gains if one of those admits them.

    Args:
        scenario: The market, with each authority's objective and rule.
        order: Every authority's name, in the order in which they admit. By default, the market's.

    Returns:
        The names of those who gain, in the market's order.

    Raises:
        InputError: If the order does not name every authority once.

    Examples:
        Ann would pass up South in vain, since North prefers Bo.

        >>> lists = {"ann": ["North", "South"], "bo": ["North", "South"]}
        >>> scores = {"ann": 70, "bo": 85}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> ms.holding_out(ms.Scenario(market), ["South", "North"])
        []
    """
    market, strategy = scenario.market, _OneHoldsOut(scenario)
    model = AdmissionsModel(scenario, order, strategy)
    model.run_model()
    stable, gainers = model.matching, []
    for applicant in _who_might_gain(scenario, model):
        strategy.spurned = np.arange(stable.held[applicant], market.start[applicant + 1])
        model.replay(order)
        model.run_model()
        if model.matching.matched[applicant]:
            gainers.append(market.applicants[applicant])
    return gainers


def _who_might_gain(scenario: Scenario, played: AdmissionsModel) -> list[int]:
    """Those who took a seat before the stage of an authority that they prefer, and might reach.

    One person's absence takes at most one rival out of each later pool. So under substitutable
    rules that go by score, nobody can gain where two better applicants of their group were
    rejected.
    """
    market, stable, stage = scenario.market, played.matching, np.argsort(played.order)
    candidates = set()
    for c, listed in enumerate(market.listed):
        hopeful = stable.preferred_among(listed)
        if scenario._goes_by_score(c):
            rejected = stable.preferred_among(played.pools[c])
            second_best = rejected[Pool.from_market(market, rejected).places() == 1]
            to_beat = np.full(len(market.groups), np.inf)
            to_beat[market.application_group[second_best]] = market.standing[second_best]
            hopeful = hopeful[market.standing[hopeful] < to_beat[market.application_group[hopeful]]]
        who = market.applicant[hopeful]
        seated_earlier = stable.matched[who] & (stage[stable.authority[who]] < stage[c])
        candidates.update(who[seated_earlier].tolist())
    return sorted(candidates)
