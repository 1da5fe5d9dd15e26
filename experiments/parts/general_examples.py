"""Four small cases for `general_apms`, one for each way in which an APM can miss the optimum."""

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment
from parts.direct_search import TRAITS, best_shares, finite_shares, values
from parts.exhibits import general_apms as show

WIDTH = 40  # of each group's uniform scores, in the examples


def uniform(**tops):
    """Groups that could each just fill the seats, by their highest scores."""
    return {name: (1, ms.Uniform(top - WIDTH, top)) for name, top in tops.items()}


def kink(x: Experiment) -> None:
    """Group A scores 10 lower, and has a boost of 30 until it holds 60% of the seats."""
    groups, objective = uniform(A=80, B=90), ms.Schedule({"A": [(0.6, 30)]})
    found = [each.shares["A"] for each in ms.GeneralAPM(objective, groups, 1).fixed_points()]
    finite = finite_shares(ms.APM(objective), groups, 1, 2000)[0]
    x.near(
        "Kinked: the only fixed point, and the APM on 2,000 seats, give A the optimal share",
        best_shares(objective, groups, 1)[0],
        [*found, finite] if len(found) == 1 else np.nan,
        1e-4,
    )

    def leads(objective, shares):
        apm = ms.GeneralAPM(objective, groups, 1)
        classes = [apm.at({"A": share, "B": 1 - share}) for share in shares]
        return np.array([c.cutoffs["A"] + c.boosts["A"] - c.cutoffs["B"] for c in classes])

    shares = np.arange(1, 100) / 100
    lead, smooth = leads(objective, shares), leads(ms.Target({"A": 0.8}, 45), shares)
    x.above(
        "Kinked: with the paper's left derivative no class is a fixed point. The least lead of a "
        "rejected over an admitted applicant, in points",
        5,
        np.abs(lead).min(),
    )
    x.below("Control: the same under a smooth objective", 0.5, np.abs(smooth).min())
    show.kink(x, shares, lead, smooth, found[0])


def overlapping(x: Experiment) -> None:
    """A has both traits and scores 10 lower; B and C have one each. Each trait's target is 75%."""
    groups, slices = uniform(A=80, B=90, C=90), x.size(2000, 200)

    def row(weight):
        objective = ms.Overlapping(TRAITS, ms.Target(dict.fromkeys(TRAITS, 0.75), weight))
        apm = ms.GeneralAPM(objective, groups, 1)
        point, greedy = apm.fixed_points(30)[0], apm.greedy(slices)
        return {
            "weight": weight,
            "fixed_point": point.shares["A"],
            "greedy": greedy.shares["A"],
            "greedy_loss": point.value_per_seat - greedy.value_per_seat,
        }

    table = pd.DataFrame(map(row, x.size([5, 10, 15, 20, 30, 50, 75, 100, 150, 200], [15, 100])))
    # Level priorities give the optimum. Greedy choice admits only A until B and C draw level, and
    # if 2 · weight exceeds the width of the scores it has by then admitted too many.
    weight, strong = table.weight, 2 * table.weight > WIDTH
    table["optimum"] = (0.5 * weight - 10 + WIDTH / 2) / (1.5 * WIDTH + weight)
    head_start = (1.5 * weight - 10) / (WIDTH + 2 * weight)
    x.below(
        "Overlapping groups: the fixed point's largest gap to the optimum's closed form",
        1e-5,
        (table.fixed_point - table.optimum).abs().max(),
    )
    x.below(
        "Overlapping groups, weight over 20: greedy choice keeps all of A whom it took first. Its "
        "largest gap to that closed form",
        2 / slices,
        (table.greedy - head_start)[strong].abs().max(),
    )
    excess = table.greedy - table.optimum
    x.above("That exceeds A's optimal share by at least", 0.04, excess[strong].min())
    x.below("Control: its largest gap at weights up to 20", 2 / slices, excess[~strong].abs().max())
    x.table("overlapping", table)
    show.overlapping(x, table)


def wrong_state(x: Experiment) -> None:
    """The boosts are set for one level of scores, and then every score moves."""
    expected = uniform(A=70, B=90)
    entangled = ms.General(lambda score, y: np.log(score) - 0.5 * (y["A"] - 0.7) ** 2)
    separable = ms.General(lambda score, y: np.log(score - 30 * (y["A"] - 0.7) ** 2))

    def row(shift):
        groups = uniform(A=70 + shift, B=90 + shift)

        def share(objective, designed_for):
            apm = ms.GeneralAPM(objective, groups, 1, designed_for=designed_for)
            return apm.fixed_points(20)[0].shares["A"]

        return {
            "shift": shift,
            "optimum": best_shares(entangled, groups, 1)[0],
            "right_state": share(entangled, groups),
            "wrong_state": share(entangled, expected),
            "separable_optimum": best_shares(separable, groups, 1)[0],
            "separable_wrong_state": share(separable, expected),
        }

    table = pd.DataFrame(map(row, x.size([-30, -20, -10, 0, 10, 20, 30], [-30, 30])))
    x.below(
        "State-dependent: the APM's largest gap to the optimal share, in the state it was set for",
        1e-5,
        (table.right_state - table.optimum).abs().max(),
    )
    x.above(
        "State-dependent: its least gap once all scores have moved by 10 points or more",
        0.01,
        (table.wrong_state - table.optimum)[table["shift"] != 0].abs().min(),
    )
    x.below(
        "Control: its largest gap then, if the objective is the log of a separable one",
        1e-5,
        (table.separable_wrong_state - table.separable_optimum).abs().max(),
    )
    x.table("wrong_state", table)
    show.wrong_state(x, table)


def critical_mass(x: Experiment) -> None:
    """Group A scores 30 lower, and u is weight · share³."""
    groups, slices = uniform(A=60, B=90), x.size(2000, 200)
    weights = x.size(range(10, 61, 2), [20, 40])
    grid = np.linspace(0, 1, 2001)
    rows, misses = [], []
    for weight in weights:
        objective = ms.Power({"A": weight}, 3)
        apm = ms.GeneralAPM(objective, groups, 1)
        points, greedy = apm.fixed_points(50), apm.greedy(slices)
        # A's lead is 10 − 80 y + 3 · weight · y²: zero at a fixed point, or positive at y = 1.
        roots = [y.real for y in np.roots([3 * weight, -80, 10]) if not y.imag and y.real < 1]
        exact = sorted([*roots, 1] if 3 * weight > 70 else roots)
        found = sorted(point.shares["A"] for point in points)
        if len(found) == len(exact):
            misses.append(np.abs(np.subtract(found, exact)).max())
        else:
            misses.append(1)  # as far as a share can be wrong
        classes = values(objective, groups, 1, np.column_stack([grid, 1 - grid]))
        rows += [
            {
                "weight": weight,
                "share": point.shares["A"],
                "loss": classes.max() - point.value_per_seat,
                "best": point is points[0],
                "trough": is_trough(objective, groups, point.shares["A"]),
                "greedy_share": greedy.shares["A"],
                "greedy_loss": classes.max() - greedy.value_per_seat,
            }
            for point in points
        ]
    table = pd.DataFrame(rows)
    best = table[table.best]
    at_20, at_40 = table[table.weight == 20], table[table.weight == 40]
    x.below(
        "Not concave: the largest gap to the closed form of all fixed points", 1e-5, max(misses)
    )
    x.below("Not concave: the most by which a grid beats the best of them", 1e-6, best.loss.max())
    x.above("At weight 40 the worst loses, in points a seat", 5, at_40.loss.max())
    x.near("At weight 40, fixed points that are local minima", 1, at_40.trough.sum(), 0)
    x.above("At weight 40 greedy choice loses", 5, at_40.greedy_loss.max())
    x.below(
        "Control: at weight 20, the most that any fixed point or greedy choice loses",
        1e-3,
        at_20[["loss", "greedy_loss"]].max(axis=None),
    )
    x.table("critical_mass", table)
    show.critical_mass(x, table)


def is_trough(objective, groups, share) -> bool:
    """Whether giving group A a little more than `share` is better, and a little less too."""
    near = np.clip(share + np.array([-0.01, 0, 0.01]), 0, 1)
    left, here, right = values(objective, groups, 1, np.column_stack([near, 1 - near]))
    return bool(here < min(left, right))
