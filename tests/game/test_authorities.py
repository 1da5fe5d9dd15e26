"""How authorities choose their rules."""

from itertools import product

import numpy as np
import pytest

import market_sim as ms
from market_sim.cohorts.timeline import timeline_of
from market_sim.game.choosing.experience import PastYear
from market_sim.game.choosing.strategies import Trial

import markets
import oracles

YEARS = ms.DrawnYears(6, score_shock=3)
QUOTA = ms.Quota([ms.Slot(share=0.2, groups=["A"])])
MENU = {"bonus": ms.Priority({"A": 8}), "half": ms.Quota([ms.Slot(share=0.5, groups=["A"])])}


def watched(strategy, rule=QUOTA, years=YEARS, applicants=30, **options):
    """A finished game, and the (pool, rule) of each year at each authority."""
    town = markets.town(applicants=applicants, authorities=3).with_rules(rule)
    model = ms.YearsModel(town, years, authorities=strategy, **options)
    seen = [[] for _ in model.authorities]
    while model.running:
        model.step()
        for c in range(3) if model.season_is_over else ():
            pool = ms.Pool.from_market(model.market, model.pools[c])
            seen[c].append((pool, model.authorities[c].rule))
    return ms.Years(model), seen


def worth(rule, pools, seats=6):
    objective = ms.Target({"A": 0.5}, 40)
    return sum(oracles.value(objective, pool, rule.choose(pool, seats), seats) for pool in pools)


def test_hindsight_takes_the_first_rule_that_no_other_has_beaten():
    played, seen = watched("hindsight", alternatives=MENU, years=ms.DrawnYears(8, 1))
    menu = {"scenario": QUOTA, **MENU, "APM": ms.BruteForce(ms.Target({"A": 0.5}, 40))}
    chosen = played.rules.pivot(index="authority", columns="year", values="rule").to_numpy()
    for names, years in zip(chosen, seen, strict=True):
        values = np.cumsum([[worth(r, [pool]) for r in menu.values()] for pool, _ in years], axis=0)
        best = (values > values.max(axis=1, keepdims=True) - 1e-9).argmax(axis=1)
        assert names.tolist() == ["scenario", *np.array(list(menu))[best[:-1]]]
    assert len(set(chosen[:, 1:].ravel())) > 1


def test_regret_is_against_the_best_class_by_brute_force():
    played, seen = watched("fixed", ms.Merit(), applicants=15)
    objective = ms.Target({"A": 0.5}, 40)
    regrets = [
        oracles.best_value(objective, pool, 3) - worth(rule, [pool], 3)
        for year in zip(*seen, strict=True)
        for pool, rule in year
    ]
    assert played.rules["regret"].tolist() == pytest.approx(regrets) and max(regrets) > 1


@pytest.mark.parametrize("family", ["merit", "reserves first", "open first"])
def test_retuning_finds_the_best_of_its_own_family(family):
    open_first = family == "open first"
    start = ms.Quota.reserving({"A": 1}, 6, open_first=open_first)
    rivals = [
        ms.Quota.reserving({"A": a, "B": b}, 6, open_first=open_first)
        for a, b in product(range(7), repeat=2)
        if a + b <= 6
    ]
    if family == "merit":
        start, rivals = ms.Merit(), [ms.Priority({"A": b}) for b in np.linspace(-30, 30, 61)]
    played, seen = watched("retuning", start)
    assert played.rules["rule"].tolist() == ["scenario"] * 3 + ["retuned"] * 15
    for years in seen:
        for t, (_, rule) in list(enumerate(years))[1:]:
            pools = [pool for pool, _ in years[:t]]
            assert type(rule) is type(rivals[0])
            assert family == "merit" or rule.slots[0 if open_first else -1].groups is None
            assert worth(rule, pools) >= max(worth(rival, pools) for rival in rivals) - 1e-9


def test_retuning_leaves_apm_alone():
    assert set(watched("retuning", None)[0].rules["description"]) == {"APM"}


def test_trial_needs_only_the_value_and_finds_a_rule_that_is_clearly_best():
    means, rng, used = {"scenario": 0, "good": 3, "APM": 1}, np.random.default_rng(0), []
    experience = ms.Experience("X", 10, None, None, rng, menu=dict.fromkeys(means))
    for year in range(200):
        name = experience.rule_name
        value = 10 * rng.normal(means[name])
        experience.past = [PastYear(year, name, 10, None, None, range(10), value, None, 0.0)]
        experience.rule_name = Trial().choose(experience)
        used.append(name)
    assert sorted(used[:3]) == sorted(means) and 80 < used[100:].count("good") < 100


def test_the_last_to_commit_can_gain_by_no_other_announcement():
    town = markets.town(applicants=60, authorities=3).with_rules(QUOTA)
    model = ms.YearsModel(town, YEARS, None, "equilibrium", "committing", alternatives=MENU)
    gains_of_staying = []
    while model.running:
        model.step()
        if model.season_is_over and model.season > 1:
            gains = [
                ms.commitment_gain(model.setup, "School 3", rule)
                for rule in (QUOTA, *MENU.values(), None)
            ]
            assert max(gains) <= 1e-9
            gains_of_staying.append(gains[0])
    assert min(gains_of_staying) < -0.1


def test_a_users_strategy_sees_its_own_past_and_no_more():
    class Alternates(ms.AuthorityStrategy):
        def choose(self, experience):
            assert experience._foresee is None and list(experience.menu) == ["scenario", "APM"]
            sizes[experience.name] = [len(year.pool) for year in experience.past]
            answers = ["APM", ms.Merit(), experience.rule_name, ("mine", QUOTA), QUOTA]
            return answers[len(experience.past) - 1]

    sizes = {}
    played, _ = watched(Alternates())
    for name, years in played.rules.groupby("authority"):
        assert years["rule"].tolist() == ["scenario", "APM", "Merit", "Merit", "mine", "scenario"]
        assert sizes[name] == years["applied"].tolist()[:-1]
    assert played.options["authorities"] == {"alternates": 1}


@pytest.mark.parametrize(("answer", "message"), [("apm", "did you mean 'APM'"), (None, "not None")])
def test_a_wrong_answer_is_named(answer, message):
    class Confused(ms.AuthorityStrategy):
        def choose(self, experience):
            return answer

    with pytest.raises(ms.InputError, match=f"year 2: strategy confused.*{message}"):
        watched(Confused())


def test_strategies_are_dealt_by_share_or_by_name(tmp_path):
    town = markets.town(authorities=10)

    def strategies(scenario, given):
        return ms.years(scenario, 1, authorities=given).rules.set_index("authority")["strategy"]

    mixed = strategies(town, {"trial": 0.3, "fixed": 0.7})
    assert mixed.value_counts().to_dict() == {"fixed": 7, "trial": 3}
    assert strategies(town, {"School 2": "trial"}).tolist() == ["fixed", "trial"] + ["fixed"] * 8
    path = markets.write_years(tmp_path, more='[authority.South]\nstrategy = "retuning"')
    assert strategies(ms.load_scenario(path), "trial").tolist() == ["trial", "retuning"]


def test_an_authority_that_opens_again_remembers_its_past():
    first = timeline_of(markets.town(authorities=["X", "Y"]).with_rules(QUOTA), 1).year(0, 0)
    years = {1: first, 2: markets.town(authorities=["Y", "Z"]).with_rules(QUOTA), 3: first}
    played = ms.years(years, authorities="retuning")
    assert played.rules["authority"].tolist() == ["X", "Y", "Y", "Z", "X", "Y"]
    assert (played.rules["rule"] == "retuned").tolist() == [False, False, True, False, True, True]
