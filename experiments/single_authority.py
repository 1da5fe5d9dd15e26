"""What can APM do that a bonus or a quota cannot?

One authority admits from one pool. We watch its APM as the groups' scores vary, and then ask when
the best bonus or the best quota does just as well.
"""

from itertools import combinations, product

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, main
from parts.exhibits import single_authority as show

GROUPS = ("A", "B", "C")
OBJECTIVES = {
    "risk-neutral": ms.Linear({"A": 5}),
    "extremely risk-averse": ms.Schedule({"A": [(0.4, 1000)]}),
    "neither": ms.Target({"A": 0.4}, weight=30),
}
FAMILIES = ["priority", "reserves_first", "open_first"]
#: The families that the paper proves to be as good as APM under each kind of objective.
AS_GOOD_AS_APM = {
    "risk-neutral": ["priority"],
    "extremely risk-averse": ["reserves_first"],
    "neither": [],
}


def hybrid_priority(group, share, score):
    """The paper's example. With a capacity of ½, masses of 0.1 and 0.25 are these shares."""
    if group != "n":
        return score
    return score + np.select([share <= 0.2, share <= 0.5], [1, 0.1], 0)


def hybrid_intakes(top, each) -> dict:
    """The mass of group n admitted when its scores reach up to `top`, and group m's up to 0.9."""
    scores = {"n": ms.Uniform(top - 0.4, top), "m": ms.Uniform(0.5, 0.9)}
    state = ms.State(1, {group: (0.5, spread) for group, spread in scores.items()})
    rules = {
        "APM": ms.APM(ms.Schedule({"n": [(0.2, 1), (0.5, 0.1)]})),
        "quota": ms.Quota([ms.Slot(share=0.2, groups=["n"])]),
        "priority": ms.Priority({"n": 0.1}),
        "merit": ms.Merit(),
    }
    school = ms.TwoGroups([state], 0.5, ms.Scores())
    spaced = [spread.ppf((np.arange(each) + 0.5) / each) for spread in scores.values()]
    pool = ms.Pool.of(np.concatenate(spaced), ["n"] * each + ["m"] * each, ["n", "m"])
    finite = {"finite": rules["APM"], "finite_by_formula": ms.MonotoneAPM(hybrid_priority)}
    row = {"top": top}
    for name, rule in rules.items():
        row[name] = school.admitted(rule, state)
    for name, rule in finite.items():
        row[name] = pool.counts(rule.choose(pool, each))[0] / len(pool)
    return row


def hybrid(x: Experiment) -> None:
    tops = np.linspace(0.4, 1, x.size(61, 16))
    table = x.rows("hybrid", hybrid_intakes, [(top, 1000) for top in tops])
    regimes = {
        "is the quota where the bonus would admit under 0.1": (table.priority < 0.1, table.quota),
        "is the bonus where that admits 0.1 to 0.25": (
            table.priority.between(0.1, 0.25),
            table.priority,
        ),
        "admits 0.25 where the bonus would admit more, and score alone less": (
            (table.merit < 0.25) & (table.priority > 0.25),
            0.25,
        ),
        "is score alone where that admits over 0.25": (table.merit > 0.25, table.merit),
    }
    for words, (where, other) in regimes.items():
        gap = (table.APM - other)[where].abs().max()
        x.below(f"The hybrid APM {words}: largest gap", 1e-9, gap)
    follows_each_rule = all(claim["holds"] for claim in x.claims[-len(regimes) :])
    gaps = table[["quota", "priority", "merit"]].sub(table.APM, axis=0).abs().max()
    x.above("Control: each of those three rules differs from it somewhere by", 0.05, gaps.min())
    gap = table[["finite", "finite_by_formula"]].sub(table.APM, axis=0).abs().max().max()
    x.below("Among 2,000 applicants it admits the same, to two applicants", 1e-3, gap)
    x.table("hybrid", table)
    show.hybrid(x, table, follows_each_rule)


def small_pool(rng, size=10) -> ms.Pool:
    return ms.Pool.of(rng.uniform(40, 100, size), rng.choice(GROUPS, size), GROUPS)


def classes_in_order(pool, classes, priority) -> list[set]:
    """The classes that meet the paper's definition of an APM, read word for word."""
    seats, scores, groups = classes.shape[1], pool.scores, pool.groups
    # `inside`, `taken` and `own` have a row for each class and a column for each applicant.
    inside = (classes[:, :, None] == np.arange(len(pool))).any(axis=1)
    same_group = groups[:, None] == groups
    taken = inside.astype(int) @ same_group  # how many of each applicant's group the class holds
    own = priority(groups, (taken + ~inside) / seats, scores)  # an outsider would add one to that
    # `ahead` and `chosen_over` say, for each class, how applicant i stands to applicant j.
    ahead = np.where(same_group, scores[:, None] > scores, own[:, :, None] >= own[:, None, :])
    chosen_over = inside[:, :, None] & ~inside[:, None, :]
    in_order = (ahead | ~chosen_over).all(axis=(1, 2))
    return [set(each) for each in classes[in_order]]


def against_every_class(seed, seats=4) -> dict:
    """Check APMs against all the classes that one small random pool allows."""
    rng = np.random.default_rng(seed)
    pool, weights = small_pool(rng), rng.uniform(20, 80, len(GROUPS))
    classes = np.array(list(combinations(range(len(pool)), seats)))

    def fading(m, share, score):  # monotone, but not a score plus a boost
        return score * (1 + weights[m] / 100 * (1 - share))

    def growing(m, share, score):
        return score * (1 + weights[m] / 20 * share)

    rule = ms.MonotoneAPM(lambda group, share, score: fading(GROUPS.index(group), share, score))
    objective = ms.Target(
        dict(zip(GROUPS, rng.dirichlet([3] * 3), strict=True)),
        dict(zip(GROUPS, weights / 20, strict=True)),
        h=0.5,
    )
    counts = (pool.groups[classes][:, :, None] == np.arange(len(GROUPS))).sum(axis=1)
    values = objective.worth(np.sqrt(pool.scores)[classes].sum(axis=1), counts, GROUPS, seats)
    best = set(classes[values.argmax()])
    by_slope = ms.MonotoneAPM(lambda g, share, score: np.sqrt(score) + objective.slope(g, share))
    return {
        "one": classes_in_order(pool, classes, fading) == [set(rule.choose(pool, seats))],
        "several": len(classes_in_order(pool, classes, growing)) > 1,
        "best": set(ms.APM(objective).choose(pool, seats)) == best,
        "best_by_slope": set(by_slope.choose(pool, seats)) == best,
    }


def brute_force(x: Experiment) -> None:
    table = x.rows("small pools", against_every_class, [(seed,) for seed in x.seeds(1000, 100)])
    found = table.mean()
    x.near(
        f"Of {len(table):,} pools of 10, the part in which just one class of 4 meets the "
        "definition of a monotone APM, and the greedy algorithm picks it",
        1,
        found.one,
        0,
    )
    x.above("Control: the part with several, if the boost grows with the share", 0, found.several)
    x.near("The part in which APM picks the best of all 210 classes, with h = √", 1, found.best, 0)
    x.below("Control: the same with the derivative of u for a boost", 1, found.best_by_slope)


def fixed_rules_in_the_continuum(objective, gaps) -> dict:
    """What each family's best rule loses against APM, if A's gap in scores is one of `gaps`."""
    states = [
        ms.State(
            1 / len(gaps), {"A": (0.5, ms.Normal(70 + gap, 10)), "B": (0.5, ms.Normal(70, 10))}
        )
        for gap in gaps
    ]
    school = ms.TwoGroups(states, 0.25, objective)
    rules = school.best_priority(), school.best_quota(), school.best_quota(open_first=True)
    apm = school.value_per_seat(ms.APM(objective))
    return {
        family: apm - school.value_per_seat(rule)
        for family, rule in zip(FAMILIES, rules, strict=True)
    }


def first_best(x: Experiment) -> None:
    """When is the best rule of a family as good as APM?"""
    draw, rows = ms.SyntheticCohorts(applicants=200, score_gaps={"A": -4}, gap_sd=4), []
    for (kind, objective), states in product(OBJECTIVES.items(), ("uncertain", "known")):
        cohorts, gaps = (40, [-10, -4, 2]) if states == "uncertain" else (1, [-4])
        study = ms.Study.sampled(draw, cohorts, 50, objective, seed=x.seed)
        value = ms.design(study, leave_out=False).value_per_seat
        for market, losses in {
            "finite": {family: value["apm"] - value[family] for family in FAMILIES},
            "continuum": fixed_rules_in_the_continuum(objective, gaps),
        }.items():
            rows.append({"objective": kind, "state": states, "market": market} | losses)
    table = pd.DataFrame(rows).round(7)
    table[FAMILIES] += 0  # so that no loss is written as −0
    uncertain, known = table[table.state == "uncertain"], table[table.state == "known"]
    for kind, expected in AS_GOOD_AS_APM.items():
        for row in uncertain[uncertain.objective == kind].itertuples():
            level = [family for family in FAMILIES if getattr(row, family) <= 0]
            opening = "Fixed rules" if expected else "Control: fixed rules"
            words = f"that equal APM under uncertainty: {kind}, {row.market}"
            x.claim(f"{opening} {words}", expected, level, level == expected)
    x.near("No fixed rule beats APM: least loss", 0, table[FAMILIES].min().min(), 0)
    x.near(
        "With the state known, the best of each family equals APM: largest loss",
        0,
        known[FAMILIES].max().max(),
        0,
    )
    x.table("first_best", table)
    show.first_best(x)


def translated(seed, seats=20) -> dict:
    """Whether a rule and its translation admit the same applicants, from this pool and another."""
    rng = np.random.default_rng(seed)
    pool, other = small_pool(rng, 60), small_pool(rng, 60)
    bonus = ms.Priority(dict(zip(GROUPS, rng.uniform(0, 30, 3), strict=True)))
    reserves = dict(zip(GROUPS, rng.multinomial(16, rng.dirichlet([1] * 3)), strict=True))
    pairs = []
    for open_first in False, True:
        quota = ms.Quota.reserving(reserves, seats, open_first=open_first)
        pairs.append((quota, ms.equivalent_bonus(quota, pool, seats)))
        pairs.append((bonus, ms.equivalent_quota(bonus, pool, seats, open_first=open_first)))

    def agreement(cohort) -> float:
        return np.mean(
            [set(a.choose(cohort, seats)) == set(b.choose(cohort, seats)) for a, b in pairs]
        )

    return {"same": agreement(pool), "other": agreement(other)}


def equivalence(x: Experiment) -> None:
    found = x.rows("translations", translated, [(seed,) for seed in x.seeds(300, 40)]).mean()
    x.near(
        "On a known pool a quota has a bonus, and a bonus a quota in each order, that admits the "
        "same applicants: part of the cases",
        1,
        found.same,
        0,
    )
    x.below("Control: the part in which they still agree on the next pool", 0.5, found.other)


def conduct(x: Experiment) -> None:
    for part in hybrid, brute_force, first_best, equivalence:
        part(x)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
