from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.tuning import quota_search

import markets
from markets import seeds
from studies import TIERS, tiered


def small_study(rng, groups, cohorts=3):
    kind = int(rng.integers(2))  # whole scores, which tie, or distinct ones
    sizes = rng.integers(1, 11, cohorts)
    pools = [
        ms.Pool(
            [rng.integers(1, 6, n) * 1.0, rng.random(n)][kind],
            rng.integers(len(groups), size=n),
            rng.permutation(n),
            groups,
        )
        for n in sizes
    ]
    return ms.Study(pools, int(rng.integers(1, 5)), markets.objective(rng, groups, "identity"))


def every_quota(study, open_first):
    for reserves in product(range(study.capacity + 1), repeat=len(study.groups)):
        if sum(reserves) <= study.capacity:
            yield ms.Quota.reserving(
                dict(zip(study.groups, reserves, strict=True)),
                study.capacity,
                open_first=open_first,
            )


def every_priority(study):
    pairs = [(p.scores[p.groups == 0], p.scores[p.groups == 1]) for p in study.cohorts.values()]
    gaps = np.unique([b - a for ours, theirs in pairs for a in ours for b in theirs])
    return [ms.Priority({"A": bonus}) for bonus in [*gaps, *((gaps[1:] + gaps[:-1]) / 2), -99, 99]]


@pytest.mark.parametrize("aversion", [0, 2.0])
@settings(max_examples=40)
@given(rng=seeds)
def test_the_search_is_exact_for_two_groups(aversion, rng):
    study = small_study(rng, ("A", "B"))
    pools = study.cohorts.values()
    empty = np.array([max(1 - len(pool) / study.capacity, 0) for pool in pools])
    for_empty_seats = empty * min(pool.scores.min() for pool in pools)

    def worth(rule):
        values = study.values(rule) + for_empty_seats
        sure = -np.log(np.exp(-aversion * values).mean()) / aversion if aversion else values.mean()
        return sure - for_empty_seats.mean()

    found = ms.design(study, aversion).summary()["certainty_equivalent"]
    assert found["priority"] == pytest.approx(max(map(worth, every_priority(study))), abs=1e-9)
    for family, open_first in ("reserves_first", False), ("open_first", True):
        assert found[family] == pytest.approx(
            max(map(worth, every_quota(study, open_first))), abs=1e-9
        )
    assert found["apm"] >= max(found.values()) - 1e-9


@settings(max_examples=25)
@given(seeds)
def test_three_groups_get_what_is_guaranteed(rng):
    study = small_study(rng, markets.GROUPS)
    found = ms.design(study, leave_out=False)
    for family, open_first in ("reserves_first", False), ("open_first", True):
        best = max(study.values(rule).mean() for rule in every_quota(study, open_first))
        assert found.value_per_seat[family] == pytest.approx(best, abs=1e-9)
    bonus = found.rules["priority"].bonus
    for group, shift in product(study.groups, rng.normal(0, 1.5, 8)):
        moved = ms.Priority(bonus | {group: bonus[group] + shift})
        assert study.values(moved).mean() <= found.value_per_seat["priority"] + 1e-9


def test_local_search_for_reserves_is_near_the_exhaustive_one(monkeypatch):
    study = tiered(400, 24, ms.Target(dict.fromkeys(TIERS, 0.25), 40))
    exact = ms.design(study, leave_out=False)
    monkeypatch.setattr(quota_search, "_EXHAUSTIVE", 0)
    local = ms.design(study, leave_out=False)
    assert exact.guarantees["open_first"] == "exact" != local.guarantees["open_first"]
    assert local.value_per_seat == pytest.approx(exact.value_per_seat, abs=0.01)


def test_left_out_values_come_from_rules_tuned_on_the_other_cohorts():
    study = ms.Study.sampled(
        ms.SyntheticCohorts(applicants=200, score_gaps={"A": -6}), 4, 30, ms.Target({"A": 0.5}, 40)
    )
    table = ms.design(study).by_cohort.set_index(["rule", "cohort"])
    for k, name in enumerate(study.cohorts):
        others = {other: pool for other, pool in study.cohorts.items() if other != name}
        for family, rule in ms.design(
            ms.Study(others, 30, study.objective), leave_out=False
        ).rules.items():
            assert table.loc[(family, name), "left_out"] == pytest.approx(study.values(rule)[k])


def test_a_function_serves_as_g():
    study = ms.Study.sampled(
        ms.SyntheticCohorts(applicants=100, gap_sd=5), 6, 20, ms.Target({"A": 0.7}, 40)
    )
    by_number, by_function = (
        ms.design(study, 0.5),
        ms.design(study, lambda v: -np.exp(-0.5 * (v - 80))),
    )
    assert by_function.summary()["certainty_equivalent"] == pytest.approx(
        by_number.summary()["certainty_equivalent"]
    )


def test_the_published_table_of_boosts_reproduces_apm():
    study = tiered(300, 40, ms.Target(dict.fromkeys(TIERS, 0.25), 40), cohorts=1)
    boosts, pool = ms.design(study).boosts, study.cohorts["1"]
    queues = {group: sorted(pool.scores[pool.groups == m]) for m, group in enumerate(TIERS)}
    filled, admitted = dict.fromkeys(TIERS, 0), []
    for _ in range(40):
        group = max(TIERS, key=lambda g: queues[g][-1] + boosts[f"boost: {g}"][filled[g]])
        admitted.append(queues[group].pop())
        filled[group] += 1
    assert sorted(admitted) == sorted(study.admit(ms.APM(study.objective), "1").scores)


def test_rule_sections_can_be_pasted(starter):
    text = (starter / "study.toml").read_text(encoding="utf-8").split("[rule]")[0]
    result = ms.design(ms.load_study(starter / "study.toml"))
    ms.save(result, starter / "out", report=False)
    for family in "priority", "reserves_first", "open_first":
        section = (starter / "out" / f"rule_{family}.toml").read_text(encoding="utf-8")
        (starter / "pasted.toml").write_text(text + section, encoding="utf-8")
        study = ms.load_study(starter / "pasted.toml")
        assert study.values(study.rule).mean() == pytest.approx(
            result.value_per_seat[family], abs=1e-12
        )


@given(seeds)
def test_equivalent_rules_admit_the_same_class(rng):
    size, seats = int(rng.integers(1, 25)), int(rng.integers(1, 12))
    pool = ms.Pool(rng.random(size), rng.integers(3, size=size), np.arange(size), markets.GROUPS)
    for rule in markets.quota(rng), markets.priority(rng):
        twins = [ms.equivalent_quota(rule, pool, seats, open_first=each) for each in (True, False)]
        for twin in ms.equivalent_bonus(rule, pool, seats), *twins:
            assert set(twin.choose(pool, seats)) == set(rule.choose(pool, seats))


def test_a_quota_that_splits_two_ties_may_have_no_bonus():
    quota = ms.Quota.reserving({"A": 1, "B": 1}, 2, open_first=False)
    with pytest.raises(ms.InputError, match="tied"):
        ms.equivalent_bonus(quota, ms.Pool.of([1, 1, 1, 1], "AABB"), 2)


@pytest.mark.parametrize("groups", [("A", "B"), ("A", "B", "C")])
@pytest.mark.parametrize(
    ("objective", "kind"),
    [
        (ms.Scores(), "risk-neutral"),
        (ms.Linear({"A": 0.3, "B": -0.1}, h="log"), "risk-neutral"),
        (ms.Schedule({"A": [(0.5, 5)], "B": [(0.25, 9)]}), "extremely risk-averse"),
        (ms.Target({"A": 0.5}, 9, curvature=1, weight_above=0), "extremely risk-averse"),
        (ms.Schedule({"A": [(0.5, 0.5)]}), "neither"),
        (ms.Target({"A": 0.5}, 2), "neither"),
    ],
)
def test_the_classifier_and_its_first_best_rule(groups, objective, kind):
    found = ms.classify(objective, groups, 4, (0.1, 4))
    assert found.kind == kind and (found.rule is None) == (kind == "neither")
    if found.rule:
        study = ms.Study.sampled(lambda rng: markets.pool(rng, 10, groups), 60, 4, objective)
        assert study.values(found.rule) == pytest.approx(study.values(ms.BruteForce(objective)))
