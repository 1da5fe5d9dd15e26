"""Random continuum markets in any unit of score, and slow, plain ways to solve them."""

import numpy as np
from scipy.optimize import linprog

import market_sim as ms

UNITS = [(1e-3, 0), (1e5, 0), (1e6, 0), (1, -1000), (1, 1e4)]  # score = origin + unit · points
FAMILIES = ["priority", "reserves_first", "open_first"]


def random_scores(rng, unit, origin):
    middle, width = origin + unit * rng.uniform(50, 80), unit * rng.uniform(3, 15)
    if rng.random() < 0.5:
        return ms.Normal(middle, width)
    return ms.Uniform(middle - width, middle + width)


def concave_objective(rng, groups, unit):
    """Smooth, kinked, steep at 0, linear or flat."""
    weights = {group: unit * rng.uniform(5, 60) for group in groups if rng.random() < 0.8}
    shares = {group: rng.integers(10, 60) / 100 for group in weights}
    return [
        ms.Target(shares, weights),
        ms.Target(shares, weights, curvature=1),
        ms.Power(weights, 0.5),
        ms.Schedule(
            {g: [(shares[g], 50 * w), (shares[g] + 0.2, w / 4)] for g, w in weights.items()}
        ),
        ms.Linear(weights),
        ms.Custom({g: lambda x, g=g: weights[g] * np.minimum(x, shares[g]) for g in weights}),
        ms.Scores(),
    ][rng.integers(7)]


def random_economy(seed, unit=1, origin=0):
    rng = np.random.default_rng(seed)
    groups, names = list("ABC")[: rng.integers(2, 4)], list("XYZ")[: rng.integers(1, 4)]
    tastes = [
        ms.Taste(group, rng.uniform(0.05, 1), rng.permutation(names).tolist())
        for group in groups * 2
    ]
    seats = rng.dirichlet([2] * len(names)) * rng.uniform(0.2, 0.9) * sum(t.mass for t in tastes)
    return ms.Economy(
        scores={group: random_scores(rng, unit, origin) for group in groups},
        tastes=tastes,
        capacity=dict(zip(names, seats, strict=True)),
        objectives={name: concave_objective(rng, groups, unit) for name in names},
    )


def planned_by_lp(economy, pieces=200):
    """A lower bound on the efficient value per seat, with scores and u cut into straight pieces."""
    seats, groups = np.array(list(economy.capacity.values())), economy.groups
    edges, gains, sizes, columns = np.linspace(0, 1, pieces + 1), [], [], []
    rows, start = np.eye(len(groups) + len(seats)), 0.0
    for m, group in enumerate(groups):
        mass = sum(taste.mass for taste in economy.tastes if taste.group == group)
        within = (np.arange(200 * pieces) + 0.5) / (200 * pieces)
        gains.append(economy.scores[group].ppf(within).reshape(pieces, -1).mean(axis=1))
        sizes.append(mass / pieces)
        columns.append(-rows[m])
        for c, name in enumerate(economy.authorities):
            utility = economy.objectives[name].u(group, edges)
            start += seats[c] * utility[0]
            gains.append(np.diff(utility) * pieces)
            sizes.append(seats[c] / pieces)
            columns.append(rows[m] + rows[len(groups) + c])
    found = linprog(
        -np.concatenate(gains),
        A_eq=np.repeat(columns, pieces, axis=0).T,
        b_eq=[*[0] * len(groups), *seats],
        bounds=[(0, size) for size in np.repeat(sizes, pieces)],
    )
    return (start - found.fun) / seats.sum()


def random_school(seed, unit=1, origin=0):
    """Two groups in up to three states, under an objective that often has several peaks."""
    rng = np.random.default_rng(seed)

    def scores():
        if rng.random() < 0.2:
            return ms.Uniform(*[origin + unit * rng.uniform(50, 80)] * 2)
        return random_scores(rng, unit, origin)

    states = [
        ms.State(chance, {group: (rng.uniform(0.3, 1), scores()) for group in "AB"})
        for chance in rng.dirichlet([2] * rng.integers(1, 4))
    ]
    steps = zip(np.sort(rng.random(8)), unit * rng.normal(0, 100, 8), strict=True)
    waves, height = rng.uniform(10, 80), unit * rng.uniform(1, 10)
    objective = [
        ms.Schedule({"A": list(steps)}),
        ms.Custom({"A": lambda share: height * np.sin(waves * share)}),
        ms.Target({"A": rng.random(), "B": rng.random()}, 5 * height, curvature=0.5),
        concave_objective(rng, "AB", unit),
    ][seed % 4]
    return ms.TwoGroups(states, 0.5, objective)


def tuned(school, family):
    if family == "priority":
        return school.best_priority()
    return school.best_quota(open_first=family == "open_first")


def best_on_a_grid(school, family, points):
    def rule(at):
        if family == "priority":
            return ms.Priority({"A": 120 * at - 60})
        slots = [ms.Slot(share=at, groups=["A"]), ms.Slot(share=1 - at)]
        return ms.Quota(slots[::-1] if family == "open_first" else slots)

    return max(school.value_per_seat(rule(at)) for at in np.linspace(0, 1, points))


class WrongSlope(ms.Target):
    """A user's objective whose slope is half of its u's derivative."""

    def slope(self, group, share):
        return super().slope(group, share) / 2
