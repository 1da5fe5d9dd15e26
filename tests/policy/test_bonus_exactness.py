"""The best bonus and the equivalent bonus, where scores tie and arithmetic rounds."""

from decimal import Decimal
from itertools import pairwise, product

import numpy as np
import pytest

import market_sim as ms
from market_sim.tuning.families import Tuner


def tied_study(seed, levels, h, groups="AB"):
    rng, groups = np.random.default_rng(seed), tuple(groups)
    pools = [
        ms.Pool(
            rng.choice(levels, n), rng.integers(len(groups), size=n), rng.permutation(n), groups
        )
        for n in rng.integers(6, 20, 3)
    ]
    worth = ms.Scores(h=h).scale(np.array(levels))
    aim = ms.Target({"A": rng.uniform(0.2, 0.8)}, rng.uniform(0.5, 3) * np.ptp(worth), h=h)
    return ms.Study(pools, int(rng.integers(2, 8)), aim)


def found_value(study):
    return study.values(Tuner(study).best("priority")).mean()


def around(ties, apart):
    """Every tie, a bonus between each two, and one beyond each end."""
    ties = sorted(set(ties))
    between = [(a + b) / 2 for a, b in pairwise(ties) if b - a > apart]
    return [ties[0] - 1, *ties, *between, ties[-1] + 1]


def best_on_paper(study, h):
    """By sorting, in decimals long enough that what ties on paper ties here."""
    levels = {s for pool in study.cohorts.values() for s in pool.scores}
    merit = {s: round(h(Decimal(s)), 20) for s in levels}

    def value(pool, bonus):
        keys = [
            (-merit[score] - bonus * int(group == 0), tiebreak)
            for score, group, tiebreak in zip(pool.scores, pool.groups, pool.tiebreaks, strict=True)
        ]
        order = sorted(range(len(pool)), key=keys.__getitem__)
        return study.value_per_seat(pool.take(np.array(order[: study.capacity])))

    bonuses = around([a - b for a in merit.values() for b in merit.values()], 0)
    return max(np.mean([value(pool, b) for pool in study.cohorts.values()]) for b in bonuses)


@pytest.mark.parametrize(
    ("h", "on_paper", "levels"),
    [
        ("identity", Decimal, [1.0, 2.0, 3.0, 5.0]),
        (0.5, Decimal.sqrt, [2.0, 7.0, 12.0]),
        ("log", Decimal.ln, [0.3, 1.1, 7.0]),
        (np.exp, Decimal.exp, [0.1, 0.9, 1.7]),
    ],
)
def test_the_best_bonus_is_the_best_on_paper(h, on_paper, levels):
    for seed in range(25):
        study = tied_study(seed, levels, h)
        assert found_value(study) == pytest.approx(best_on_paper(study, on_paper), abs=1e-12)


@pytest.mark.parametrize("groups", ["AB", "ABC"])
@pytest.mark.parametrize("h", ["identity", 0.5, "log", 2.0])
def test_no_change_to_one_bonus_does_better_when_the_rule_is_run(h, groups):
    for seed in range(6):
        study = tied_study(seed, [0.1, 0.2, 0.3, 0.6], h, groups)
        rule = ms.design(study, leave_out=False).rules["priority"]
        merits = study.objective.scale(np.array([0.1, 0.2, 0.3, 0.6]))
        found = study.values(rule).mean()
        for group in groups:
            others = [points for name, points in rule.bonus.items() if name != group]
            ties = [a + points - b for a, b, points in product(merits, merits, others)]
            for points in around(ties, 1e-9):
                moved = ms.Priority(rule.bonus | {group: points}, h)
                assert study.values(moved).mean() <= found + 1e-12


@pytest.mark.parametrize("h", ["identity", 0.5, "log"])
def test_a_tie_is_found_and_printed_whatever_the_two_scores(h):
    """Only a tie admits one of each, and s + (t − s) is often not t."""
    aim = ms.Target({"A": 0.5}, 100, h=h)
    for low, high in product([0.1, 0.7, 2.0], [0.3, 2.9, 7.0, 12.0]):
        pool = ms.Pool.of([low, high, low, high], "ABAB")
        result = ms.design(ms.Study([pool], 2, aim))
        assert result.table.set_index("rule")["share: A"]["priority"] == 0.5
        words = result.ranking.set_index("rule")["description"]["priority"]
        printed = [each.split() for each in words.removeprefix("bonus: ").split(", ")]
        typed = ms.Priority({each[0]: float(each[1]) for each in printed if len(each) == 2}, h)
        assert sorted(typed.choose(pool, 2)) == [0, 1]


def test_an_equivalent_bonus_is_refused_only_if_there_is_none():
    """Whether one exists depends only on the order within groups, so whole scores can decide."""
    refused = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        steps, groups = rng.integers(3, size=9), np.arange(9) % 3
        whole = ms.Pool(steps * 1.0, groups, rng.permutation(9), ("A", "B", "C"))
        counts = rng.integers(1, 3, 3)
        seats = int(counts.sum())
        quota = ms.Quota.reserving(dict(zip("ABC", counts, strict=True)), seats, open_first=False)
        bonuses = np.array([(0, *each) for each in product(np.arange(-9, 10) / 4, repeat=2)])
        keys = np.broadcast_arrays(whole.tiebreaks, -steps - bonuses[:, groups])
        admitted = groups[np.lexsort(keys)[:, :seats]]
        exists = ((admitted[..., None] == np.arange(3)).sum(axis=1) == counts).all(axis=1).any()
        scores = np.sqrt(rng.integers(1, 30, 3)[groups] + steps)
        pool = ms.Pool(scores, groups, whole.tiebreaks, whole.group_names)
        if exists:
            bonus = ms.equivalent_bonus(quota, pool, seats)
            assert set(bonus.choose(pool, seats)) == set(quota.choose(pool, seats))
        else:
            refused += 1
            with pytest.raises(ms.InputError, match="tied"):
                ms.equivalent_bonus(quota, pool, seats)
    assert 10 < refused < 100


@pytest.mark.parametrize("seed", [0, 1, 111])  # in the last, a bonus could win by rounding
def test_whole_scores_give_one_ranking_in_any_whole_unit(seed):
    def left_out(unit):
        rng = np.random.default_rng(seed)
        draws = [(rng.integers(5, 12, 16), rng.choice(list("ABC"), 16)) for _ in range(4)]
        pools = [ms.Pool.of(unit * scores, groups, list("ABC")) for scores, groups in draws]
        aim = ms.Target(dict.fromkeys("ABC", 1 / 3), 9.7 * unit)
        return ms.design(ms.Study(pools, 5, aim)).summary()["left_out"]["priority"] / unit

    assert left_out(10) == pytest.approx(left_out(1))
