"""What do authorities lose together by each using its own APM, and what does APM-Q cost?"""

from itertools import product

import market_sim as ms

from economies import crossed_tastes
from harness import GREY, INK, Experiment, band, canvas, main, over_seeds

DIVERSITY = ms.Power({"A": 20, "B": 20}, exponent=0.5)


def example(size, seed) -> dict:
    scenario = crossed_tastes().sample(size, seed, stratified=True)
    outcomes = {
        "APM": ms.run(scenario, applicants="learning"),
        "APM-Q": ms.match(scenario, "apm-q"),
    }
    row = {"seed": seed, "market": f"{size:,} agents"}
    for name, outcome in outcomes.items():
        row[f"{name} share"] = outcome.counts[0, 0] / outcome.counts[0].sum()
        row[f"{name} value"] = outcome.summary()["value_per_seat"]
    return row


def city(size, seed, objectives, tastes, objective=DIVERSITY) -> ms.Scenario:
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


def conduct(x: Experiment) -> None:
    expected = {"APM share": 0.5, "APM value": 1.25, "APM-Q share": 0.8, "APM-Q value": 1.270285}
    own, planned = ms.stable_allocation(crossed_tastes()), ms.efficient_allocation(crossed_tastes())
    limit = own.shares[0, 0], own.value_per_seat, planned.shares[0, 0], planned.value_per_seat
    played = x.rows("example", example, list(product([x.size(40_000, 12_000)], x.seeds(5, 2))))
    for (name, value), measured in zip(expected.items(), limit, strict=True):
        x.near(f"{name} in the continuum", value, measured, 1e-6)
        x.near(
            f"{name} with agents, in the worst seed",
            value,
            max(played[name], key=lambda m: abs(m - value)),
            1e-3,
        )
    table = over_seeds(played, "market", *expected)
    table.loc[len(table)] = {"market": "continuum"} | dict(zip(expected, limit, strict=True))
    x.table(
        "example",
        table,
        "The paper's example: North's share for the group that it values, and value per seat.",
    )

    size, seeds, levels = (
        x.size(2000, 600),
        x.seeds(30, 10),
        x.size([0, 0.25, 0.5, 0.75, 1], [0, 1]),
    )
    table = x.rows(
        "markets", loss, list(product([size], seeds, levels, x.size([0, 0.5, 1], [0, 1])))
    )
    control = x.rows("controls", loss, list(product([size], seeds[:5], [0], [1], [ms.Scores()])))
    means = over_seeds(table, ["tastes", "objectives"], "loss", "ranks_lost", "blocking_pairs")
    at = means.set_index(["objectives", "tastes"])
    x.above("APM-Q is never below decentralised APM: least gain", -1e-9, table.loss.min())
    x.above("The loss grows when objectives and tastes diverge", at.loss[0, 0], at.loss[1, 1])
    x.near("Control: the loss when only scores matter", 0, control.loss.abs().max(), 1e-9)
    x.above("APM-Q costs applicants ranks", 0, table.ranks_lost.mean())
    x.above("APM-Q leaves blocking pairs", 0, at.blocking_pairs[1, 1])
    x.near("Control: pairs that block decentralised APM", 0, table.apm_blocking_pairs.max(), 0)
    x.table("divergence", means)
    for measure, title, label, words in [
        (
            "loss",
            "What decentralised APM loses",
            "below APM-Q (points per seat)",
            "the loss in points per seat",
        ),
        (
            "ranks_lost",
            "What APM-Q costs applicants",
            "rise in the mean rank",
            "the rise in applicants' mean rank",
        ),
        (
            "blocking_pairs",
            "Blocking pairs under APM-Q",
            f"pairs among {size:,} applicants",
            "the number of blocking pairs",
        ),
    ]:
        ax = canvas()
        for tastes, rows in means.groupby("tastes"):
            look = {
                0: ("alike", GREY, "o:"),
                0.5: ("half apart", GREY, "o--"),
                1: ("apart", INK, "o-"),
            }[tastes]
            band(ax, rows, "objectives", measure, f"groups' tastes {look[0]}", *look[1:])
        ms.plots.finish(
            ax, title, "spread of the authorities' weights (standard deviation of the log)", label
        )
        x.figure(
            measure,
            ax,
            f"From like objectives and tastes to the most unlike, {words} goes from "
            f"{at[measure][0, 0]:.3g} to {at[measure][1, 1]:.3g}.",
        )
    comparison = ms.compare(city(size, seeds[0], 1, 1))
    gains = comparison.by_authority.pivot(index="authority", columns="rule", values="value")
    losers = int((gains["APM-Q"] < gains["APM"]).sum())
    x.figure(
        "authorities",
        ms.plots.plot_efficiency(comparison),
        f"One of the most unlike markets. APM-Q raises the total, and {losers} of the 6 "
        "authorities lose by it.",
    )


if __name__ == "__main__":
    raise SystemExit(main(conduct))
