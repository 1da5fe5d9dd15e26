"""What every rule must do, and each objective's values worked by hand."""

import math

import numpy as np
import pytest
from hypothesis import given

import market_sim as ms
from market_sim.rules.base import admit

import markets
import oracles
from markets import seeds

BOOST = {"A": 1.0, "B": 0.5, "C": 0.0}
RULES = {
    "merit": lambda rng: ms.Merit(),
    "priority": markets.priority,
    "quota": markets.quota,
    "apm": lambda rng: ms.APM(markets.objective(rng)),
    "monotone": lambda rng: ms.MonotoneAPM(lambda g, share, score: score + BOOST[g] * (1 - share)),
    "best class": lambda rng: ms.BestClass(markets.objective(rng)),
    "a user's": lambda rng: markets.Plain(markets.quota(rng)),
}


def chosen(rule, pool, seats, among=None):
    among = np.arange(len(pool)) if among is None else np.array(among, int)
    return set(among[admit(rule, pool.take(among), seats)].tolist())


@pytest.mark.parametrize("kind", RULES)
@given(rng=seeds)
def test_contract(kind, rng):
    rule, pool, seats = RULES[kind](rng), markets.pool(rng, 12), int(rng.integers(8))
    admitted = chosen(rule, pool, seats)
    assert len(admitted) == min(seats, len(pool))
    assert chosen(rule, pool, seats, rng.permutation(len(pool))) == admitted
    for out in set(range(len(pool))) - admitted:
        rivals = [a for a in admitted if pool.groups[a] == pool.groups[out]]
        assert all(
            (pool.scores[a], -pool.tiebreaks[a]) > (pool.scores[out], -pool.tiebreaks[out])
            for a in rivals
        )
    if kind != "best class":  # among classes of equal value it may take any
        for gone in range(len(pool)):
            rest = chosen(rule, pool, seats, np.delete(np.arange(len(pool)), gone))
            assert admitted - {gone} <= rest, "substitutability"
            assert gone in admitted or rest == admitted, "a rejected applicant is irrelevant"


@given(seeds)
def test_apm_is_the_best_subset(rng):
    objective, pool, seats = markets.objective(rng), markets.pool(rng), int(rng.integers(1, 7))
    found = oracles.value(objective, pool, chosen(ms.APM(objective), pool, seats), seats)
    assert found == pytest.approx(oracles.best_value(objective, pool, seats), abs=1e-9)


def test_apm_uses_the_difference_and_not_the_derivative():
    # The second of A adds 2(√1 − √½) = 0.586, where the derivative gives 0.5.
    pool = ms.Pool.of([1, 0, 0.55], ["A", "A", "B"])
    assert chosen(ms.APM(ms.Power({"A": 1}, 0.5)), pool, 2) == {0, 1}


@given(seeds)
def test_best_class_is_exact_under_general_objectives(rng):
    pool, seats = markets.pool(rng), int(rng.integers(1, 6))
    for objective in (
        ms.Power({"A": 2, "B": 1}, 3),
        ms.Overlapping({"x": ["A", "B"], "y": ["B", "C"]}, ms.Target({"x": 0.5, "y": 0.9}, 3)),
        ms.General(lambda score, shares: score * (1 + math.sin(5 * shares["A"]) ** 2)),
    ):
        study = ms.Study([pool.plus(1.0, 0, 99)], seats, objective)
        assert study.values(ms.BestClass(objective)) == pytest.approx(
            study.values(ms.BruteForce(objective))
        )


def test_general_objectives_warn_in_a_market_and_state_their_limit():
    with pytest.warns(ms.MarketWarning, match="stability"):
        ms.Scenario(markets.town().market, ms.Power({"A": 1}, 2))
    pool = ms.Pool.of(np.arange(4000), [f"g{i % 8}" for i in range(4000)])
    with pytest.raises(ms.InputError, match="2,000,000 ways"):
        ms.BestClass(ms.General(lambda score, shares: score)).choose(pool, 400)
    with pytest.raises(ms.InputError, match="concave"):
        ms.APM(ms.Power({"g0": 1}, 2)).choose(pool, 400)


def test_precedence_and_seat_names():
    pool = ms.Pool.of([9, 8, 7, 1], ["A", "B", "B", "A"])
    slots = [ms.Slot(seats=1, groups=["A"], name="reserved"), ms.Slot(seats=1, name="open")]
    assert chosen(ms.Quota(slots), pool, 2) == {0, 1}
    assert chosen(ms.Quota(slots[::-1]), pool, 2) == {0, 3}
    assert ms.Quota(slots[::-1]).seat_names(pool.take(np.array([0, 3])), 2) == ["open", "reserved"]


def test_shares_round_down_as_on_paper():
    assert [ms.Slot(share=n / 100).size(100) for n in range(101)] == list(range(101))
    assert ms.Slot(share=0.175).size(290) == 50


@pytest.mark.parametrize(
    ("objective", "per_seat"),
    [
        (ms.Scores(), 6.5),
        (ms.Scores(h=0.5), 2.5),
        (ms.Scores(h="log"), math.log(6)),
        (ms.Scores(h=math.sqrt), 2.5),
        (ms.Linear({"A": 3}), 8),
        (ms.Target({"A": 0.75, "B": 0.25}, 16, weight_above=32), 6.5 - 1 - 2),
        (ms.Power({"A": 4}, 2), 7.5),
        (ms.Schedule({"A": [(0.25, 8), (1, 4)]}), 9.5),
        (ms.Custom({"B": lambda share: 2 if share > 0 else 0}), 8.5),
    ],
)
def test_values_by_hand(objective, per_seat):
    study = ms.Study([ms.Pool.of([4, 9], ["A", "B"])], 2, objective)
    assert study.values(ms.Merit()) == pytest.approx([per_seat])


@pytest.mark.parametrize("answer", [[0, 0], [7], [0, 1, 2], [0.5], None])
def test_a_faulty_rule_is_named(answer):
    class Faulty(ms.Rule):
        def choose(self, pool, seats):
            return answer

    with pytest.raises(ms.InputError, match="Faulty"):
        admit(Faulty(), ms.Pool.of([1, 2, 3], "AAA"), 2)


def test_a_subclass_is_solved_by_its_own_choice():
    class Worst(ms.Merit):
        def choose(self, pool, seats):
            return pool.ranking(-pool.scores)[:seats]

    market = ms.market_from_dicts({"a": ["X"], "b": ["X"]}, {"X": 1}, scores={"a": 2, "b": 1})
    assert ms.match(ms.Scenario(market, rule=Worst())).to_dict() == {"a": None, "b": "X"}
