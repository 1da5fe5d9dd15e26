"""What do authorities lose together when each uses its own APM?

Each authority's APM is the best for itself, but takes no account of whom it leaves to the others.
We set it against APM-Q, and ask what that plan costs the applicants. In synthetic cities we let the
weights in the authorities' objectives differ, and the tastes of the two groups.
"""

from itertools import product

import numpy as np
from scipy import stats

import market_sim as ms

from economies import crossed_tastes, three_schools
from harness import Experiment, main, over_seeds
from parts.exhibits import inefficiency as show

DIVERSITY = ms.Power({"A": 20, "B": 20}, exponent=0.5)


def example(size, seed) -> dict:
    """Play a finite market from the paper's example, and clear it by APM-Q as well."""
    scenario = crossed_tastes().sample(size, seed)
    outcomes = {
        "APM": ms.run(scenario, applicants="learning"),
        "APM-Q": ms.match(scenario, "apm-q"),
    }
    row = {"seed": seed, "market": f"{size:,} agents"}
    for name, outcome in outcomes.items():
        row[f"{name} share"] = outcome.counts[0, 0] / outcome.counts[0].sum()
        row[f"{name} value"] = outcome.summary()["value_per_seat"]
    return row | {"gain": row["APM-Q value"] - row["APM value"]}


def city(size, seed, objectives, tastes, objective=DIVERSITY) -> ms.Scenario:
    """A synthetic city. `objectives` and `tastes` say how far each diverge, from 0 for alike."""
    synthetic = ms.Synthetic(
        applicants=size,
        authorities=6,
        score_gaps={"A": -4},
        taste_correlation=0.7,
        group_taste=tastes,
        objective_spread=objectives,
    )
    return synthetic.scenario(objective, seed=seed)


def loss(size, seed, objectives, tastes, objective=DIVERSITY) -> dict:
    """What APM-Q adds to the authorities' value in one city, and what it costs the applicants."""
    scenario = city(size, seed, objectives, tastes, objective)
    own, planned = (ms.match(scenario, each).summary() for each in ("applicants-propose", "apm-q"))
    return {
        "seed": seed,
        "objectives": objectives,
        "tastes": tastes,
        "loss": planned["value_per_seat"] - own["value_per_seat"],
        "ranks_lost": planned["mean_rank"] - own["mean_rank"],
        "blocking_pairs": planned["blocking_pairs"],
        "apm_blocking_pairs": own["objective_blocking_pairs"],
    }


def against_every_assignment(seed) -> dict:
    """How far APM and APM-Q fall short of the best way to seat six of eight applicants.

    There are three authorities with two seats each, and so 2,520 ways.
    """
    scenario = three_schools().sample(8, seed)
    market, objectives = scenario.market, three_schools().objectives.values()
    scores = market.score[::3]  # Everyone has one score, and three applications.
    # A row of `places` gives each applicant an authority from 0 to 2, or 3 for no seat.
    places = np.indices([4] * 8).reshape(8, -1).T
    admitted = (places[:, :, None] == np.arange(3)).sum(axis=1)
    places = places[(admitted == market.capacity).all(axis=1)]
    belongs_to = np.eye(2, dtype=int)[market.group]  # (applicants, groups)
    total = 0
    for authority, objective in enumerate(objectives):
        is_here, seats = places == authority, market.capacity[authority]
        total += objective.worth(is_here @ scores, is_here @ belongs_to, market.groups, seats)
    best = total.max() / market.capacity.sum()
    return {
        name: best - ms.match(scenario, mechanism).summary()["value_per_seat"]
        for name, mechanism in {"APM": "applicants-propose", "APM-Q": "apm-q"}.items()
    }


def efficiency(x: Experiment) -> None:
    short = x.rows("tiny markets", against_every_assignment, [(s,) for s in x.seeds(200, 20)])
    x.near(
        f"In {len(short)} tiny markets APM-Q equals the best of all assignments: largest gap",
        0,
        short["APM-Q"].abs().max(),
        1e-9,
    )
    x.above("Control: the part in which APM falls short", 0.1, (short.APM > 1e-9).mean())


def the_papers_example(x: Experiment) -> None:
    expected = {"APM share": 0.5, "APM value": 1.25, "APM-Q share": 0.8, "APM-Q value": 1.270285}
    own, planned = ms.stable_allocation(crossed_tastes()), ms.efficient_allocation(crossed_tastes())
    found = own.shares[0, 0], own.value_per_seat, planned.shares[0, 0], planned.value_per_seat
    limit = dict(zip(expected, found, strict=True))
    size = x.size(40_000, 12_000)
    played = x.rows("example", example, [(size, seed) for seed in x.seeds(10, 2)])
    for name, value in expected.items():
        x.near(f"{name} in the continuum", value, limit[name], 1e-6)
    # The shares are 0.3 apart, and the values 0.02.
    for name, value, within in [
        ("APM share", 0.5, x.size(0.01, 0.02)),
        ("APM-Q share", 0.8, x.size(0.01, 0.02)),
        ("gain", 0.020285, x.size(0.001, 0.002)),
    ]:
        worst = played[name][(played[name] - value).abs().idxmax()]
        x.near(
            f"With applicants whose scores are drawn, the worst seed's {name}", value, worst, within
        )
    table = over_seeds(played, "market", *expected, "gain")
    gain = planned.value_per_seat - own.value_per_seat
    table.loc[len(table)] = {"market": "continuum", "gain": gain} | limit
    x.table("example", table)
    show.example(x, limit, size)


def divergence(x: Experiment) -> None:
    size, seeds = x.size(2000, 600), x.seeds(30, 10)
    objectives = x.size([0, 0.25, 0.5, 0.75, 1], [0, 1])
    tastes = x.size([0, 0.5, 1], [0, 1])
    table = x.rows("markets", loss, list(product([size], seeds, objectives, tastes)))
    control = x.rows("controls", loss, [(size, seed, 0, 1, ms.Scores()) for seed in seeds[:5]])
    means = over_seeds(table, ["tastes", "objectives"], "loss", "ranks_lost", "blocking_pairs")
    at = means.set_index(["objectives", "tastes"])
    x.above("APM-Q is never below decentralised APM: least gain", -1e-9, table.loss.min())
    paired = table.pivot(index="seed", columns=["objectives", "tastes"], values="loss")
    for words, where in ("objectives", (1, 0)), ("tastes", (0, 1)):
        rise = paired[where] - paired[0, 0]
        x.above(
            f"The loss grows when only {words} diverge, by more than the paired interval",
            rise.sem() * stats.t.ppf(0.975, len(rise) - 1),
            rise.mean(),
        )
    x.near("Control: the loss when only scores matter", 0, control.loss.abs().max(), 1e-9)
    apart = at.loc[0, 1]
    x.above(
        "When tastes diverge, APM-Q raises applicants' mean rank by more than its interval",
        apart.ranks_lost_ci,
        apart.ranks_lost,
    )
    fewest = table[table.tastes == 1].blocking_pairs.min()
    x.above("And it leaves blocking pairs in every such market: fewest", 0, fewest)
    x.near("Control: pairs that block decentralised APM", 0, table.apm_blocking_pairs.max(), 0)
    x.table("divergence", means)
    show.divergence(x, means, size)
    show.authorities(x, ms.compare(city(size, seeds[0], 1, 1)))


def conduct(x: Experiment) -> None:
    for part in the_papers_example, efficiency, divergence:
        part(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
