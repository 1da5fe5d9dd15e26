"""The synthetic economies that several experiments use."""

from itertools import permutations

import numpy as np

import market_sim as ms


def three_schools() -> ms.Economy:
    """Two groups, six rankings, and schools that differ in size and in how they value diversity."""
    rankings = list(permutations(["North", "South", "West"]))
    masses = {"minority": [10, 4, 9, 7, 4, 6], "majority": [16, 14, 7, 6, 10, 7]}
    return ms.Economy(
        scores={"minority": ms.Normal(64, 10), "majority": ms.Normal(72, 10)},
        tastes=[
            ms.Taste(group, mass / 100, ranking)
            for group, each in masses.items()
            for mass, ranking in zip(each, rankings, strict=True)
        ],
        capacity={"North": 0.2, "South": 0.3, "West": 0.2},
        objectives={
            "North": ms.Target({"minority": 0.4}, weight=60),
            "South": ms.Target({"minority": 0.5}, weight=25),
            "West": ms.Power({"minority": 12}, exponent=0.5),
        },
    )


def eight_schools(*, independent: bool = True) -> ms.Economy:
    """Eight schools round a circle, which applicants rank from any one of them in either direction.

    Small markets with such tastes often have several stable matchings.
    """
    names = [f"School {number}" for number in range(1, 9)]
    rankings = []
    for start in range(len(names)):
        one_way = names[start:] + names[:start]
        rankings += [one_way, one_way[::-1]]
    # Each group's mass with a ranking that runs one way, and with one that runs the other.
    masses_by_group = {"minority": (0.02, 0.03), "majority": (0.045, 0.03)}
    return ms.Economy(
        scores={"minority": ms.Normal(64, 10), "majority": ms.Normal(72, 10)},
        tastes=[
            ms.Taste(group, masses[at % 2], ranking)
            for group, masses in masses_by_group.items()
            for at, ranking in enumerate(rankings)
        ],
        capacity=dict(zip(names, [0.08, 0.12] * 4, strict=True)),
        objectives={
            name: ms.Target({"minority": 0.5}, 20 + 8 * at) for at, name in enumerate(names)
        },
        independent_scores=independent,
    )


FIXED_RULES = {
    "merit": ms.Merit(),
    "priority": ms.Priority({"minority": 6}),
    "quota": ms.Quota([ms.Slot(share=0.35, groups=["minority"])]),
}


def crossed_tastes() -> ms.Economy:
    """The paper's example of inefficiency: each group prefers the school that values it less."""
    high, low = 2**0.5 / 4, 2**0.5 / 8
    return ms.Economy(
        scores={"A": ms.Uniform(0.5, 1), "B": ms.Uniform(0.5, 1)},
        tastes=[ms.Taste("A", 0.5, ["South", "North"]), ms.Taste("B", 0.5, ["North", "South"])],
        capacity={"North": 0.25, "South": 0.25},
        objectives={
            "North": ms.Power({"A": high, "B": low}, exponent=0.5),
            "South": ms.Power({"A": low, "B": high}, exponent=0.5),
        },
    )


# The paper's opening example. A mass `density` (κ) of minority scores is uniform on [0, 1]. The
# majority all score ω, which is uniform on [0.75, 0.95]. Admitting a mass x of the minority is
# worth γ(x − βx²/2), where γ is the `weight` and β the `curvature`.
MAJORITY_LOW, MAJORITY_HIGH = 0.75, 0.95
MAJORITY_VARIANCE = (MAJORITY_HIGH - MAJORITY_LOW) ** 2 / 12


def opening_objective(weight: float, curvature: float, capacity: float = 0.5) -> ms.Custom:
    """The opening example's worth of the minority, per seat and in terms of its share."""
    return ms.Custom(
        {"minority": lambda share: weight * (share - curvature * capacity * share**2 / 2)}
    )


def opening_example(
    weight: float, curvature: float, density: float = 0.5, capacity: float = 0.5
) -> ms.TwoGroups:
    """The paper's opening example, as one authority in the continuum.

    Its three states are Gauss–Legendre nodes for ω. A mean over them is the exact integral as long
    as value is quadratic in ω.
    """
    middle, reach = (MAJORITY_LOW + MAJORITY_HIGH) / 2, (MAJORITY_HIGH - MAJORITY_LOW) / 2
    nodes, node_weights = np.polynomial.legendre.leggauss(3)
    states = []
    for score, node_weight in zip(middle + reach * nodes, node_weights, strict=True):
        groups = {
            "minority": (density, ms.Uniform(0, 1)),
            "majority": (1, ms.Uniform(score, score)),
        }
        states.append(ms.State(node_weight / 2, groups))
    return ms.TwoGroups(states, capacity, opening_objective(weight, curvature, capacity))


def opening_cohort(rng: np.random.Generator, each: int, majority: float | None = None) -> ms.Pool:
    """A finite cohort of the opening example, with `each` applicants in each of the two groups.

    It is meant for `each` seats. The majority's score ω is drawn unless it is given.
    """
    majority = rng.uniform(MAJORITY_LOW, MAJORITY_HIGH) if majority is None else majority
    scores = np.concatenate([rng.random(each), np.full(each, majority)])
    return ms.Pool(scores, np.repeat([0, 1], each), np.arange(2 * each), ("minority", "majority"))
