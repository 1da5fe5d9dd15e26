"""Do the paper's APMs for harder objectives reach the best class?

The paper extends APM to objectives that are kinked, not separable or not concave. We solve those
APMs in the continuum, and give a small case for each way in which one can miss the best class.
"""

from itertools import product

import numpy as np

import market_sim as ms

from harness import Experiment, main
from parts.direct_search import KINDS, best_shares, finite_shares, random_groups, random_objective
from parts.exhibits import general_apms as show
from parts.general_examples import critical_mass, kink, overlapping, wrong_state


def one_state(kind, count, seed, seats, starts) -> dict:
    """How far a random state's best fixed point is from the classes that other methods find."""
    rng = np.random.default_rng([seed, count, KINDS.index(kind)])
    groups = random_groups(rng, count)
    objective = random_objective(rng, kind, list(groups))
    points = ms.GeneralAPM(objective, groups, 1).fixed_points(starts)
    found = np.array(list(points[0].shares.values()))
    by_score = finite_shares(ms.Merit(), groups, 1, seats)
    finite = finite_shares(ms.BestClass(objective), groups, 1, seats)
    return {
        "objective": kind,
        "groups": count,
        "seed": seed,
        "fixed_points": len(points),
        "from_search": np.abs(found - best_shares(objective, groups, 1)).max(),
        "seats_from_finite": seats * np.abs(found - finite).max(),
        "seats_from_merit": seats * np.abs(found - by_score).max(),
    }


def random_states(x: Experiment) -> None:
    seats = {3: x.size(1000, 300), 4: 150}  # by the number of groups
    starts = x.size(500, 50)
    tasks = [
        (kind, groups, seed, seats[groups], starts)
        for kind, groups, seed in product(KINDS, x.size([3, 4], [3]), x.seeds(15, 1))
    ]
    table = x.rows("states", one_state, tasks)
    by_kind = table.groupby("objective", sort=False).agg(
        states=("seed", "size"),
        most_fixed_points=("fixed_points", "max"),
        largest_gap_to_search=("from_search", "max"),
        most_seats_from_best_class=("seats_from_finite", "max"),
        mean_seats_from_merit=("seats_from_merit", "mean"),
    )
    x.below(
        "Every kind: the largest gap in a share between the best fixed point and a direct search",
        1e-5,
        table.from_search.max(),
    )
    x.below(
        "Every kind: the most seats by which a group differs under BestClass on a finite pool",
        2,
        table.seats_from_finite.max(),
    )
    x.above(
        "Control: the same under score alone, in the mean",
        5,
        table.seats_from_merit.mean(),
    )
    most = by_kind.most_fixed_points
    x.near(
        "Concave objectives, state-dependent ones too: the most fixed points in any state",
        1,
        most.drop("not concave").max(),
        0,
    )
    x.above("Control: the same without concavity", 1, most["not concave"])
    x.table("states", table)
    decimals = {"most_seats_from_best_class": 2, "mean_seats_from_merit": 1}
    x.table("kinds", by_kind.round(7).round(decimals).reset_index())
    show.kinds(x, {count: seats[count] for count in table.groups.unique()})


def conduct(x: Experiment) -> None:
    for part in kink, random_states, overlapping, wrong_state, critical_mass:
        part(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
