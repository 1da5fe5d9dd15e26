"""Every fixed point of a smooth separable objective, by a method that `GeneralAPM` does not use."""

from itertools import pairwise, product

import numpy as np


def by_branches(objective, groups, capacity):
    """Cut each group's curve of priority against share where it turns, and try every choice of
    one piece from each group. On one choice, the seats taken are a function of the level alone.
    """
    choices = []
    for name, (mass, scores) in groups.items():
        parts = np.sin(np.linspace(0, np.pi / 2, 4001)).clip(1e-4, 1 - 1e-8) ** 2
        shares = np.unique(parts) * mass / capacity
        priority = scores.ppf(1 - np.unique(parts)) + objective.slope(name, shares)
        turns = [0, *np.flatnonzero(np.diff(np.sign(np.diff(priority)))) + 1, len(shares) - 1]
        pieces = [(priority[a : b + 1], shares[a : b + 1]) for a, b in pairwise(turns)]
        pieces = [(p, y) if p[0] < p[-1] else (p[::-1], y[::-1]) for p, y in pieces]
        nobody = np.array([priority[0], 1e4]), np.zeros(2)
        everybody = np.array([-1e4, priority[-1]]), np.full(2, mass / capacity)
        choices.append([*pieces, nobody, everybody])
    found = []
    for pieces in product(*choices):
        levels = np.unique(np.concatenate([p for p, _ in pieces]))
        levels = levels[
            (levels >= max(p[0] for p, _ in pieces)) & (levels <= min(p[-1] for p, _ in pieces))
        ]
        shares = np.array([np.interp(levels, p, y) for p, y in pieces]).T
        excess = shares.sum(axis=1) - 1
        for k in np.flatnonzero(excess[:-1] * excess[1:] <= 0):
            part = excess[k] / (excess[k] - excess[k + 1]) if excess[k] else 0
            point = shares[k] + part * (shares[k + 1] - shares[k])
            if all(np.abs(point - other).max() > 1e-4 for other in found):
                found.append(point)
    return np.array(found)
