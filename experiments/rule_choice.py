"""Left to choose, do authorities find their way to APM?

Four authorities start with score alone, a bonus and two quotas. Every year each may keep its rule,
or take any of the other three, or APM. We compare five ways of choosing.
"""

from itertools import product

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, main, over_seeds
from parts.exhibits import rule_choice as show

OBJECTIVE, SHOCK, SCHOOLS = ms.Target({"A": 0.5}, 40), 2, 4
STRATEGIES = "hindsight", "committing", "trial", "retuning", "fixed"


def reserving(share) -> ms.Quota:
    return ms.Quota([ms.Slot(share=share, groups=["A"])])


# Two menus of fixed rules: some that an authority might use, and some that are far from the best.
USUAL = [ms.Merit(), ms.Priority({"A": 5}), reserving(0.35), reserving(0.45)]
POOR = [ms.Priority({"A": -30}), ms.Priority({"A": 40}), reserving(0.9), reserving(1)]


def town(size, seed, objective=OBJECTIVE, **settings) -> ms.Scenario:
    synthetic = ms.Synthetic(
        applicants=size,
        authorities=SCHOOLS,
        score_gaps={"A": -8},
        score_correlation=0.8,
        **settings,
    )
    return synthetic.scenario(objective, seed=seed)


def mixed_start(scenario, rules) -> tuple[ms.Scenario, dict]:
    """Each school starts with a different rule. Its menu has each of the rules once, and APM."""
    turned = [rules[by:] + rules[:by] for by in range(len(rules))]
    return scenario.with_rules(turned[0]), {f"other {by}": turned[by] for by in (1, 2, 3)}


def adoption(size, count, seed, strategy, rules=USUAL, objective=OBJECTIVE, shock=SHOCK):
    """By year, the share of the schools that use APM and their mean regret."""
    scenario, alternatives = mixed_start(town(size, seed, objective), rules)
    years = ms.DrawnYears(count, score_shock=shock)
    played = ms.years(scenario, years, authorities=strategy, alternatives=alternatives).rules
    measures = played.assign(on_apm=played["rule"] == "APM", regret=played["regret_per_seat"])
    by_year = measures.groupby("year", as_index=False)[["on_apm", "regret"]].mean()
    return by_year.assign(seed=seed, strategy=strategy)


class KeepsRecords(ms.AuthorityStrategy):
    """Never changes its rule. Unlike "fixed", it has the model keep each school's past pools."""

    def choose(self, experience):
        return experience.rule_name


def evidence(size, count, seed) -> pd.DataFrame:
    """How far APM leads a school's best fixed rule, and how much noise hides that lead."""
    model = ms.YearsModel(town(size, seed), ms.DrawnYears(count, SHOCK), authorities=KeepsRecords())
    model.run_model()
    rows = []
    for school in model.authorities:
        past = school.experience.past[count // 6 :]  # once beliefs have formed
        own = np.array([year.value for year in past]) / school.capacity
        others = np.array([[year.value_of(rule) for year in past] for rule in USUAL])
        best_other = others[others.sum(axis=1).argmax()]
        leads = own - best_other / school.capacity
        rows.append(
            {"lead": leads.mean(), "same pool": leads.std(ddof=1), "yearly": own.std(ddof=1)}
        )
    return pd.DataFrame(rows).assign(seed=seed)


def switch(size, count, seed, applicants, list_length=None) -> pd.DataFrame:
    """Each school in turn leaves score alone for APM, while the others stay, on the same years."""
    scenario = town(size, seed, list_length=list_length).with_rules(ms.Merit())

    def means(rules):
        years = ms.DrawnYears(count, SHOCK)
        played = ms.years(scenario.with_rules(rules), years, applicants=applicants).rules
        later = played[played["year"] > count // 3].groupby("authority")
        return later[["value_per_seat", "share: A"]].mean()

    before, rows = means({}), []
    for name in scenario.market.authorities:
        change = means({name: ms.APM(OBJECTIVE)}) - before
        for who, each in (
            ("the school that switches", change.loc[name]),
            ("each other school", change.drop(name).mean()),
        ):
            rows.append(
                {"who": who, "value": each["value_per_seat"], "share of A": each["share: A"]}
            )
    return pd.DataFrame(rows).assign(seed=seed, applicants=applicants)


def who_adopts(x: Experiment, size: int) -> None:
    count, seeds = x.size(60, 20), x.seeds(20, 3)
    played = x.rows("learning", adoption, list(product([size], [count], seeds, STRATEGIES)))
    by_year = over_seeds(played, ["strategy", "year"], "on_apm", "regret")
    late = over_seeds(played[played.year > count - 10], "strategy", "on_apm", "regret")
    x.table("adoption", by_year)
    x.table("last_years", late)
    late = late.set_index("strategy")
    x.above(
        "In hindsight APM takes over: share of authorities on it in the last ten years",
        0.95,
        late.on_apm["hindsight"],
    )
    x.below("By trial it does not", 0.6, late.on_apm["trial"])
    x.below(
        "Retuning cuts the regret of the rules it starts from: ratio",
        0.5,
        late.regret["retuning"] / late.regret["fixed"],
    )

    def last_years(what, *setting):
        rows = x.rows(what, adoption, [(size, count, seed, *setting) for seed in seeds])
        return rows.on_apm[rows.year > count - 10].mean()

    neutral = last_years("neutral", "hindsight", USUAL, ms.Linear({"A": 5}))
    x.near(
        "Control: where the bonus on the menu is optimal, hindsight never needs APM", 0, neutral, 0
    )
    easy = last_years("poor rivals", "trial", POOR, OBJECTIVE, 0)
    x.above("Control: with poor rivals and no shock, trial does find APM", 0.6, easy)
    show.adoption(x, by_year, late, size)
    show.regret(x, by_year, late)


def how_much_evidence(x: Experiment, size: int) -> None:
    tasks = product([size], [x.size(120, 30)], x.seeds(20, 3))
    found = x.rows("evidence", evidence, list(tasks)).groupby("seed", as_index=False).mean()
    # The years that it takes for the lead to reach two standard errors.
    found["years on the same pools"] = (2 * found["same pool"] / found["lead"]) ** 2
    found["years by trial"] = (4 * found["yearly"] / found["lead"]) ** 2  # half on each rule
    table = over_seeds(
        found.assign(rival="the best fixed rule"), "rival", *found.columns.drop("seed")
    )
    x.above("APM leads the best fixed rule on an authority's own pools", 0, table.lead[0])
    x.below(
        "Years to notice that, by replaying the same pools", 20, table["years on the same pools"][0]
    )
    x.above("Control: years to notice it by trial", 200, table["years by trial"][0])
    x.table("evidence", table)
    show.evidence(x)


def what_a_switch_does(x: Experiment, size: int) -> None:
    count, seeds = x.size(18, 6), x.seeds(12, 3)
    tasks = product([size], [count], seeds, x.size(["equilibrium", "forecasting"], ["equilibrium"]))
    table = over_seeds(
        x.rows("switches", switch, list(tasks)), ["applicants", "who"], "value", "share of A"
    )
    own, others = table.query("applicants == 'equilibrium'").to_dict("records")
    x.above("An authority that leaves score alone for APM gains", 0, own["value"])
    x.below("The others then admit less of A", 0, others["share of A"])
    apart = x.rows("apart", switch, [(size, count, seed, "equilibrium", 1) for seed in seeds[:3]])
    moved = apart.query("who == 'each other school'")["share of A"].abs().max()
    x.near("Control: if each applicant lists one authority, the others do not move", 0, moved, 0)
    x.table("switch", table)
    show.switch(x)


def conduct(x: Experiment) -> None:
    size = x.size(2000, 800)
    who_adopts(x, size)
    how_much_evidence(x, size)
    what_a_switch_does(x, size)


if __name__ == "__main__":
    raise SystemExit(main(conduct))
