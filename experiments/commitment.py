"""Can authorities reach APM-Q's value by announcing quotas?

The same applicants return every year. Each authority in turn announces APM or a division of its
seats between the groups, whichever serves it best once the applicants have reacted.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from economies import crossed_tastes
from harness import Experiment, main, over_seeds
from parts.exhibits import commitment as show

EXAMPLE, ALIGNED, CITY = "the paper's example", "the example, tastes aligned", "synthetic city"


def quotas(step) -> dict[str, ms.Rule]:
    """Every division of the seats between the two groups."""
    return {
        f"{share:.0%} for A": ms.Quota(
            [ms.Slot(share=share, groups=["A"]), ms.Slot(share=round(1 - share, 2), groups=["B"])]
        )
        for share in np.arange(0, 1 + step / 2, step).round(2).tolist()
    }


def market(name, size, seed) -> ms.Scenario:
    if name == CITY:
        city = ms.Synthetic(
            applicants=size,
            authorities=4,
            score_gaps={"A": -4},
            taste_correlation=0.7,
            group_taste=0.5,
            objective_spread=0.5,
        )
        return city.scenario(ms.Power({"A": 20, "B": 20}, exponent=0.5), seed=seed)
    economy = crossed_tastes()
    if name == ALIGNED:  # each group prefers the school that values it more
        tastes = [ms.Taste(each.group, each.mass, each.ranking[::-1]) for each in economy.tastes]
        economy = replace(economy, tastes=tastes)
    return economy.sample(size, seed, stratified=True)


def years_to_repeat(states: list) -> int:
    """How many years ago the last state also occurred: 1 if it is at rest, and 0 if it is new."""
    for back in range(1, len(states)):
        if states[-1 - back] == states[-1]:
            return back
    return 0


def best_responses(name, size, count, step, seed, strategy="committing") -> pd.DataFrame:
    """Play `count` years with the same cohort in each, so that only the announcements move."""
    scenario = market(name, size, seed)
    years = dict.fromkeys(range(1, count + 1), scenario)
    played = ms.years(
        years,
        applicants="equilibrium",
        authorities=strategy,
        alternatives=quotas(step),
        assignments=False,
    )
    own, planned = (
        ms.match(scenario, each).total_value for each in ("applicants-propose", "apm-q")
    )
    by_year = played.rules.groupby("year", sort=False)
    states = by_year["description"].agg(tuple).tolist()
    # On one cohort the next announcements follow from these alone, so a repeat is a cycle.
    cycle = years_to_repeat(states)
    table = pd.DataFrame(
        {
            "year": range(1, count + 1),
            "gain": (played.by_year["total_value"] - own) / scenario.market.seats,
            "regret": by_year["regret_per_seat"].mean().to_numpy(),
            "off_apm": [np.mean([rule != "APM" for rule in state]) for state in states],
            "first share of A": by_year["share: A"].first().to_numpy(),
        }
    )
    ending = {"at_rest": cycle == 1, "cycling": cycle > 1, "still_moving": cycle == 0}
    gap = (planned - own) / scenario.market.seats
    # The ending is measured over the last lap of the cycle, or else the last quarter of the years.
    is_final = table["year"] > count - (cycle or count // 4)
    return table.assign(market=name, seed=seed, gap=gap, is_final=is_final, **ending)


def endings(played: pd.DataFrame) -> pd.DataFrame:
    """For each kind of market, how its runs end and what they have gained by then."""
    measures = "at_rest", "cycling", "still_moving", "off_apm", "regret", "gain", "gap", "closed"
    final = played[played.is_final]
    return over_seeds(final.assign(closed=final.gain / final.gap), "market", *measures).round(6)


def conduct(x: Experiment) -> None:
    count, step = x.size(20, 8), x.size(0.01, 0.02)
    sizes = {EXAMPLE: x.size(8000, 4000), CITY: x.size(2000, 600)}
    seeds = {EXAMPLE: x.seeds(10, 2), CITY: x.seeds(20, 3)}
    tasks = [(name, sizes[name], count, step, seed) for name in sizes for seed in seeds[name]]
    played = x.rows("best responses", best_responses, tasks)
    table = endings(played)
    x.table("endings", table)
    example, city = (table.set_index("market").loc[name] for name in (EXAMPLE, CITY))
    x.near("The gap to APM-Q in the paper's example", 0.020285, example.gap, 5e-4)
    x.above("There, best responses close some of it", 0.05, example.closed)
    x.below("But less than half", 0.5, example.closed)
    x.below("In synthetic cities they close less than half too", 0.5, city.closed)
    x.above(
        "An announced rule is not the best on the pool that comes: regret", 1e-6, example.regret
    )

    def control(name, strategy):
        tasks = product([name], [sizes[EXAMPLE]], [4], [step], seeds[EXAMPLE][:3], [strategy])
        return x.rows("control", best_responses, list(tasks))

    x.near(
        "Control: authorities that choose in hindsight stay where APM is: largest gain",
        0,
        control(EXAMPLE, "hindsight").gain.abs().max(),
        1e-9,
    )
    x.near(
        "Control: with tastes aligned, announcing gains nothing",
        0,
        control(ALIGNED, "committing").gain.abs().max(),
        1e-4,
    )

    path = over_seeds(
        played.assign(closed=played.gain / played.gap),
        ["market", "year"],
        "closed",
        "first share of A",
    )
    x.table("path", path)
    show.closed(x, path, example, city)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
