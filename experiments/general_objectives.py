"""Can the best class still be found when the objective is harder?

APM is built for objectives that are separable and concave. We try four kinds of objective on pools
of 11 applicants for 4 seats, which are small enough to check by brute force.
"""

from itertools import product

import pandas as pd

import market_sim as ms

from harness import Experiment, main, over_seeds
from parts.exhibits import general_objectives as show

GROUPS = "poor woman", "rich woman", "poor man", "rich man"
TRAITS = {"woman": ["poor woman", "rich woman"], "poor": ["poor woman", "poor man"]}
OBJECTIVES = {
    "overlapping groups": ms.Overlapping(
        TRAITS, ms.Schedule({"woman": [(0.5, 0.5)], "poor": [(0.5, 0.5)]})
    ),
    "kinked": ms.Target({"poor woman": 0.3, "poor man": 0.45}, weight=0.4, curvature=1),
    "not concave": ms.Power({"poor woman": 0.8, "poor man": 0.8}, exponent=3),
    "score times diversity": ms.General(
        lambda score, shares: score * (1 + 6 * shares["poor woman"] * shares["rich man"])
    ),
}


class Greedy(ms.Rule):
    """Admit one at a time, always the applicant who adds the most now."""

    def __init__(self, objective):
        self.objective = objective

    def choose(self, pool, seats):
        def value(positions):
            return self.objective.value(
                pool.scores[positions], pool.counts(positions), pool.group_names, seats
            )

        admitted = []
        while len(admitted) < min(seats, len(pool)):
            waiting = [each for each in range(len(pool)) if each not in admitted]
            admitted.append(max(waiting, key=lambda each: value([*admitted, each])))
        return admitted


def left_derivative_priority(group, share, score):
    """The continuum's priority, which misprices a seat that straddles a kink."""
    return score + OBJECTIVES["kinked"].slope(group, share)


def exact_rule(kind: str) -> ms.Rule:
    """APM serves the kinked objective, which is separable and concave. The rest need a search."""
    objective = OBJECTIVES[kind]
    return ms.APM(objective) if kind == "kinked" else ms.BestClass(objective)


def shortfalls(kind, seed, pools) -> pd.DataFrame:
    """What each rule loses against brute force, with a row for each of so many random pools."""

    def draw(rng):
        return ms.Pool.of(rng.random(11), rng.choice(GROUPS, 11), GROUPS)

    objective = OBJECTIVES[kind]
    study = ms.Study.sampled(draw, pools, 4, objective, seed=seed)
    best = study.values(ms.BruteForce(objective))
    rules = {"exact": exact_rule(kind), "greedy": Greedy(objective), "merit": ms.Merit()}
    if kind == "kinked":
        rules["derivative"] = ms.MonotoneAPM(left_derivative_priority)
    table = pd.DataFrame({name: best - study.values(rule) for name, rule in rules.items()})
    return table.assign(objective=kind, seed=seed, greedy_fails=100 * (table.greedy > 1e-9))


def two_seats(x: Experiment) -> None:
    """A case of four applicants in which greedy choice misses the best class."""
    objective = OBJECTIVES["overlapping groups"]
    study = ms.Study([ms.Pool.of([0.5, 0.9, 0.9, 0.95], GROUPS, GROUPS)], 2, objective)
    x.near(
        "Two seats and overlapping groups: the exact rule's value",
        2.8,
        2 * study.values(ms.BestClass(objective))[0],
        1e-9,
    )
    x.near("Control: greedy choice there", 2.45, 2 * study.values(Greedy(objective))[0], 1e-9)


def random_pools(x: Experiment) -> None:
    table = x.rows(
        "pools", shortfalls, list(product(OBJECTIVES, x.seeds(10, 2), [x.size(200, 60)]))
    )
    for kind, rows in table.groupby("objective", sort=False):
        x.below(
            f"{kind.capitalize()}: the exact rule's largest gap to brute force",
            1e-9,
            rows.exact.abs().max(),
        )
        control = "derivative" if kind == "kinked" else "greedy"
        name = "the derivative in place of the difference" if kind == "kinked" else "greedy choice"
        x.above(
            f"Control: the per cent of pools on which {name} falls short",
            5,
            100 * (rows[control] > 1e-9).mean(),
        )
    x.below(
        "Kinked, but separable and concave: greedy choice's largest gap to brute force",
        1e-9,
        table[table.objective == "kinked"].greedy.abs().max(),
    )
    means = over_seeds(table, "objective", "exact", "greedy", "merit", "greedy_fails").round(9)
    x.table("shortfalls", means)
    show.greedy(x, table, means)


def conduct(x: Experiment) -> None:
    two_seats(x)
    random_pools(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
