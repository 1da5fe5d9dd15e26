"""What does a fixed rule cost when applicants change every year?

Three authorities face new applicants each year. They want half of their seats to go to group A,
which scores lower than group B on average. They fix their rules before they see a year's scores.
"""

from itertools import product

import pandas as pd

import market_sim as ms

from harness import Experiment, main, over_seeds
from parts.exhibits import uncertainty as show

TUNED = ["priority", "reserves_first", "open_first"]
SHOCK = 2
POSITIONS = ["first", "second", "last"]


def town(size, seed, weight=None) -> ms.Scenario:
    """Three schools on APM, which want half of their seats to go to A.

    With a `weight`, a member of A is worth 8 points at that share, and the weight says only how
    fast this changes. As in the paper, the strength of the preference then stays while the
    aversion to risk varies.
    """
    synthetic = ms.Synthetic(
        applicants=size, authorities=3, score_gaps={"A": -8}, score_correlation=0.8
    )
    if weight is None:
        return synthetic.scenario(ms.Target({"A": 0.5}, 40), seed=seed)
    objective = ms.Custom({"A": lambda share: 8 * share - weight * (share - 0.5) ** 2})
    return synthetic.scenario(objective, seed=seed)


def designed(size, count, seed, shock, weight, applicants) -> pd.DataFrame:
    """Rules tuned on the first half of the years, and played by all on the second."""
    years = ms.DrawnYears(count, score_shock=shock)
    result = ms.design(town(size, seed, weight), years=years, applicants=applicants)
    table = result.table.set_index("rule").loc[[*TUNED, "apm"]]
    swing = result.by_authority.groupby("rule")["swing: A"].mean()[table.index]
    by_rule = pd.DataFrame(
        {"loss": table["apm_lead"], "regret": table["regret_per_seat"], "swing": swing}
    )
    return by_rule.reset_index().assign(
        seed=seed, shock=shock, weight=weight, applicants=applicants
    )


def misplaced(size, count, seed, shock, applicants, order=None) -> dict:
    """The share who are misplaced in the later half of `count` years, and who is worse off."""
    played = ms.years(town(size, seed), ms.DrawnYears(count, shock), order, applicants)
    later = played.by_group[played.by_group["year"] > count // 2].groupby("group").sum()
    worse = later["worse_off"] / later["applicants"]
    return {
        "seed": seed,
        "size": size,
        "shock": shock,
        "applicants": applicants,
        "misplaced": played.summary()["later_misplaced_share"],
        "A worse off": worse["A"],
        "B worse off": worse["B"],
    }


def by_order(size, count, seed, applicants) -> pd.DataFrame:
    """Every order, by where the most selective school stands in it."""
    scenario = town(size, seed)
    hardest = scenario.market.authorities[ms.match(scenario).thresholds.mean(axis=1).argmax()]
    return pd.DataFrame(
        misplaced(size, count, seed, SHOCK, applicants, order)
        | {"most selective moves": POSITIONS[order.index(hardest)]}
        for order in ms.admission_orders(scenario.market.authorities)
    )


def by_information(size, count, seed, group) -> dict:
    """Who is misplaced when `group`, which may be "nobody", misjudges its own scores."""
    informed = ms.Forecasting(error={} if group == "nobody" else {group: 5})
    return misplaced(size, count, seed, SHOCK, informed) | {"unsure of their score": group}


def rules_as_shocks_grow(x: Experiment, size: int, count: int) -> None:
    shocks = x.size([0, 1, 2, 3, 4], [0, 4])
    tasks = product([size], [count], x.seeds(20, 3), shocks, [None], ["forecasting"])
    table = x.rows("shocks", designed, list(tasks))
    table = over_seeds(table, ["rule", "shock"], "loss", "regret", "swing")
    at = table.set_index(["rule", "shock"]).sort_index()
    bonus, reserves, apm = (at.loc[rule] for rule in ("priority", "reserves_first", "apm"))
    x.above("With a 4-point shock, a tuned bonus loses against APM in the game", 0.1, bonus.loss[4])
    x.below("Control: with no shock it loses little", 0.05, bonus.loss[0])
    x.above(
        "With that shock, shares swing more under the bonus than APM: ratio",
        1.5,
        bonus.swing[4] / apm.swing[4],
    )
    x.below(
        "Control: with no shock, reserves swing less than APM: ratio",
        1,
        reserves.swing[0] / apm.swing[0],
    )
    x.table("shocks", table)
    show.value(x, table, size, count)
    show.swing(x, table)


def the_crossing(x: Experiment, size: int, count: int) -> None:
    """A bonus against reserves, as the aversion to risk grows."""
    weights, seeds = x.size([5, 10, 20, 40, 80], [5, 80]), x.seeds(12, 3)
    behaviours = x.size(["equilibrium", "forecasting"], ["equilibrium"])
    tasks = product([size], [count], seeds, [SHOCK], weights, behaviours)
    losses = x.rows("weights", designed, list(tasks))
    losses = losses.pivot(index=["applicants", "weight", "seed"], columns="rule", values="loss")
    losses["bonus_lead"] = losses["reserves_first"] - losses["priority"]
    table = over_seeds(losses.reset_index(), ["applicants", "weight"], "bonus_lead", *TUNED)
    x.table("crossing", table)
    for applicants in behaviours:
        lead = table[table.applicants == applicants].set_index("weight").bonus_lead
        x.above(
            f"With {applicants} applicants and a weight of 5, a bonus beats reserves", 0, lead[5]
        )
        x.below(
            f"Control: with {applicants} applicants and a weight of 80, reserves win", 0, lead[80]
        )
    show.crossing(x, table, SHOCK)
    tasks = product([size], [count], seeds, [SHOCK], [0], ["equilibrium"])
    neutral = over_seeds(x.rows("neutral", designed, list(tasks)), "rule", "loss").set_index("rule")
    x.near(
        "Control: if authorities are neutral to risk, a tuned bonus loses nothing",
        0,
        neutral.loss["priority"],
        0.01,
    )


def larger_markets(x: Experiment, count: int) -> None:
    sizes, seeds = x.size([500, 2000, 8000, 32_000], [300, 5000]), x.seeds(10, 3)
    settings = (0, "forecasting"), (SHOCK, "forecasting"), (0, "last-year"), (0, "myopic")
    tasks = [
        (size, count, seed, shock, applicants)
        for size, seed, (shock, applicants) in product(sizes, seeds, settings)
    ]
    table = over_seeds(
        x.rows("sizes", misplaced, tasks), ["applicants", "shock", "size"], "misplaced"
    )
    x.table("sizes", table)

    def by_size(shock, applicants):
        return table[(table.shock == shock) & (table.applicants == applicants)].misplaced.to_numpy()

    calm, shocked = by_size(0, "forecasting"), by_size(SHOCK, "forecasting")
    myopic = by_size(0, "myopic")
    x.below(
        "With no shock, forecasters approach the stable matching: largest market over smallest",
        0.4,
        calm[-1] / calm[0],
    )
    x.above("Control: with a shock they do not", 0.5, shocked[-1] / shocked[0])
    x.above("Control: nor do myopic applicants", 0.8, myopic[-1] / myopic[0])
    show.sizes(x, table)


def what_the_order_does(x: Experiment, size: int, count: int, seeds: list[int]) -> None:
    tasks = product([size], [count], seeds, ["forecasting", "equilibrium"])
    table = x.rows("orders", by_order, list(tasks))
    exact = table.query("applicants == 'equilibrium'").misplaced
    table = over_seeds(
        table.query("applicants == 'forecasting'"), "most selective moves", "misplaced"
    )
    table = table.set_index("most selective moves").loc[POSITIONS]
    x.above(
        "More are misplaced when the most selective authority moves last than first: ratio",
        1.5,
        table.misplaced["last"] / table.misplaced["first"],
    )
    x.near("Control: equilibrium applicants misplaced, in any order", 0, exact.max(), 0)
    x.table("orders", table.reset_index())
    show.orders(x, SHOCK)


def what_information_does(x: Experiment, size: int, count: int, seeds: list[int]) -> None:
    tasks = product([size], [count], seeds, ["nobody", "A", "B"])
    table = x.rows("information", by_information, list(tasks))
    table["gap"] = table["A worse off"] - table["B worse off"]
    table = over_seeds(table, "unsure of their score", "A worse off", "B worse off", "gap")
    gap = table.set_index("unsure of their score").gap
    x.above(
        "If A alone is unsure of its scores, its disadvantage grows", 0, gap["A"] - gap["nobody"]
    )
    x.below("Control: if B alone is, A's shrinks", 0, gap["B"] - gap["nobody"])
    x.table("information", table)
    show.information(x)


def conduct(x: Experiment) -> None:
    size, count = x.size(2000, 1000), x.size(30, 16)
    rules_as_shocks_grow(x, size, count)
    the_crossing(x, size, count)
    larger_markets(x, count)
    seeds = x.seeds(12, 3)
    what_the_order_does(x, size, count, seeds)
    what_information_does(x, size, count, seeds)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
