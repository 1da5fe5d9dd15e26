"""Could anyone do better by playing otherwise? Three different questions."""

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
    """The best full class, by trying every subset of a small pool. It shares nothing with APM."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective

    def choose(self, pool: Pool, seats: int) -> Ints:
        size = min(seats, len(pool))
        limits.require_within(math.comb(len(pool), size), MOST_SUBSETS, "subsets of one pool")
        subsets = np.array(list(combinations(range(len(pool)), size)))
        totals = self.objective.scale(pool.scores)[subsets].sum(axis=1)
        counts = np.eye(len(pool.group_names), dtype=np.int32)[pool.groups][subsets].sum(axis=1)
        return subsets[self.objective.worth(totals, counts, pool.group_names, seats).argmax()]


@checked
def regret(run: Run, alternatives: Mapping[str, Rules]) -> pd.DataFrame:
    """What each authority would lose by using another rule on the pool that actually applied.

    Nobody reacts, which is the sense in which APM is dominant. `regret` is the value per seat of
    the rule played less that of the alternative, in the last season. If one of them leaves more
    seats empty, those count as in `commitment_gain`.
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
def commitment_gain(scenario: Scenario, authority: str, rule: Rule) -> float:
    """What one authority gains per seat by announcing `rule`, once applicants have reacted.

    Both sides are stable matchings. This lies outside the dominance theorem, and can be positive.
    An empty seat counts at the lowest score of anyone who listed the authority, so the gain does
    not depend on where the scale of scores starts.
    """
    c = scenario.market.authority_index(authority)
    before, after = (
        solve(each).classes[c] for each in (scenario, scenario.with_rules({authority: rule}))
    )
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
    """The applicants who gain by passing up their stable match while all others play equilibrium.

    One person's absence takes at most one rival out of each later pool. So under substitutable
    rules that go by score, nobody can gain where two better applicants of their group were
    rejected. Everyone else is tried in the game.
    """
    market, strategy = scenario.market, _OneHoldsOut(scenario)
    model = AdmissionsModel(scenario, order, strategy)
    model.run_model()
    stable, stage = model.matching, np.argsort(model.order)
    candidates = set()
    for c, listed in enumerate(market.listed):
        rejected = stable.preferred_among(model.pools[c])
        second = rejected[Pool.from_market(market, rejected).places() == 1]
        bar = np.full(len(market.groups), np.inf)
        bar[market.application_group[second]] = market.standing[second]
        hopeful = stable.preferred_among(listed)
        near = market.standing[hopeful] < bar[market.application_group[hopeful]]
        near |= not scenario._goes_by_score(c)
        nearest = market.applicant[hopeful[near]]
        seated_earlier = stable.matched[nearest] & (stage[stable.authority[nearest]] < stage[c])
        candidates.update(nearest[seated_earlier].tolist())
    gainers = []
    for applicant in sorted(candidates):
        strategy.spurned = np.arange(stable.held[applicant], market.start[applicant + 1])
        model.replay(order)
        model.run_model()
        if model.matching.matched[applicant]:
            gainers.append(market.applicants[applicant])
    return gainers
