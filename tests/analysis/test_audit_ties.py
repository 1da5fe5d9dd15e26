"""`check` does not hold our own lottery against an assignment that was made elsewhere."""

import json
from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import market_sim as ms
from market_sim.rules.base import admit

import markets


def small_market(rng, people, capacity, ties, levels=3):
    who, where = np.nonzero(np.ones((people, len(capacity))))
    return ms.Market.from_arrays(
        applicants=[f"a{i}" for i in range(people)],
        groups=markets.GROUPS,
        authorities=[f"c{c}" for c in range(len(capacity))],
        group=rng.integers(3, size=people),
        capacity=capacity,
        applicant=who,
        authority=where,
        rank=rng.integers(1, 3, len(who)),
        score=rng.integers(1, levels + 1, len(who)),
        ties=ties,
        seed=int(rng.integers(100)),
    )


def quota(rng, seats):
    """Mostly an open slot first, and then reserves, which may overlap."""
    sizes = rng.multinomial(seats, [0.4, 0.25, 0.25, 0.1])[:3]
    groups = [rng.permutation(markets.GROUPS)[: rng.integers(1, 3)].tolist() for _ in sizes]
    groups[0] = groups[0] if rng.random() < 0.2 else None
    return ms.Quota([ms.Slot(seats=n, groups=g) for n, g in zip(sizes, groups, strict=True)])


def apm(rng, seats):
    return ms.APM(ms.Schedule({"A": [(0.5, 1.0)], "B": [(0.5, float(rng.integers(1, 3)))]}))


class Bands(ms.Rule):
    """Scores of 1 and 3 tie, and beat 2, so a higher score can hurt."""

    def choose(self, pool, seats):
        return pool.ranking(pool.scores % 2)[:seats]


class OneByLot(ms.Rule):
    """One seat goes by lot alone, so the order of a class matters even within a group."""

    def choose(self, pool, seats):
        is_luckiest = pool.tiebreaks == pool.tiebreaks.min()
        return pool.ranking(np.where(is_luckiest, np.inf, pool.scores))[:seats]


RULES = {
    "merit": lambda rng, seats: ms.Merit(),
    "priority": lambda rng, seats: ms.Priority({"A": 1, "B": int(rng.integers(3))}),
    "apm": apm,
    "quota": quota,
    "own apm": lambda rng, seats: markets.Plain(apm(rng, seats)),
    "own quota": lambda rng, seats: markets.Plain(quota(rng, seats)),
    "own capped": lambda rng, seats: markets.Capped(),
    "own bands": lambda rng, seats: Bands(),
    "own lot": lambda rng, seats: OneByLot(),
}


def redrawn(scenario, rng):
    """The same market with other tie-breaks for the authorities."""
    market = replace(scenario.market, tiebreak=rng.permutation(len(scenario.market.score)))
    return ms.Scenario(market, scenario.objectives, scenario.rules)


def by_brute_force(scenario, assignment):
    """Each pair that blocks as drawn: "blocks" if it does under every draw, or else its tie."""
    market, verdicts = scenario.market, {}
    names = list(
        zip(
            market.applicants[market.applicant],
            np.array(market.authorities)[market.authority].tolist(),
            strict=True,
        )
    )
    held = {who: e for e, (who, where) in enumerate(names) if assignment[who] == where}
    for e, (who, where) in enumerate(names):
        c = market.authority[e]
        rivals = [each for each in held.values() if market.authority[each] == c]
        pool = ms.Pool.from_market(market, np.array([e, *rivals]))
        draws = [pool.tiebreaks, *permutations(range(len(pool)))]
        taken = (
            0 in admit(scenario.rules[c], replace(pool, tiebreaks=np.array(d)), market.capacity[c])
            for d in draws
        )
        if e >= held.get(who, np.inf) or not next(taken):
            continue
        if who in held and market.rank[e] == market.rank[held[who]]:
            verdicts[who, where] = "rank"
        else:
            verdicts[who, where] = "blocks" if all(taken) else "priority"
    return verdicts


def by_check(audit):
    tables = audit.pairs.assign(tie="blocks"), audit.tied_pairs
    rows = [row for table in tables for row in table.itertuples() if row.blocks_rule]
    verdicts = {(row.applicant, row.authority): row.tie for row in rows}
    assert len(verdicts) == len(rows)
    return verdicts


@pytest.mark.parametrize("kind", RULES)
def test_check_agrees_with_trying_every_draw(kind):
    rng, seen = np.random.default_rng(0), Counter()
    for trial in range(60):
        capacity = [rng.integers(2, 5), rng.integers(3)]
        market = small_market(rng, 9, capacity, ["lottery", "lottery-per-authority"][trial % 2])
        scenario = ms.Scenario(market, rule=[RULES[kind](rng, seats) for seats in capacity])
        assignment = ms.match(redrawn(scenario, rng)).to_dict()
        if trial % 3:  # two applicants change places
            a, b = rng.choice(market.applicants, 2, replace=False)
            assignment[a], assignment[b] = assignment[b], assignment[a]
        if trial % 10 == 0:  # and perhaps a seat is left empty
            assignment["a0"] = None
        audit, expected = ms.check(scenario, assignment), by_brute_force(scenario, assignment)
        assert by_check(audit) == expected
        assert audit.passed == ("blocks" not in expected.values())
        assert audit.summary()["blocking_pairs"] == list(expected.values()).count("blocks")
        assert audit.outcome.blocking_pairs == len(expected)
        seen.update([*expected.values(), audit.passed])
    assert min(seen[each] for each in ("blocks", "priority", "rank", True, False)) >= 3, seen


def orders_of_groups(pool):
    """Every draw that a quota can tell apart: within a score, only the order of groups counts."""
    ranking = pool.ranking()
    draws = [[]]
    for score in np.unique(pool.scores):
        tied = ranking[pool.scores[ranking] == score]
        distinct = {tuple(pool.groups[list(each)]): each for each in permutations(tied)}
        draws = [[*draw, *each] for draw in draws for each in distinct.values()]
    return [np.argsort(draw) for draw in draws]


def test_under_a_quota_the_order_of_the_class_counts_too():
    rng, seen = np.random.default_rng(1), Counter()
    for _ in range(250):
        market = small_market(rng, 12, [7], "lottery", levels=4)
        scenario = ms.Scenario(market, rule=quota(rng, 7))
        official = ms.match(redrawn(scenario, rng)).matching.applications
        official[0] = rng.choice(np.setdiff1d(np.arange(12), official[1:]))
        audit = ms.check(scenario, dict.fromkeys(market.applicants[official], "c0"))
        rivals = ms.Pool.from_market(market, official)
        draws = [rivals.tiebreaks, *orders_of_groups(rivals)]
        for (who, _), verdict in by_check(audit).items():
            e = market.applicant_index(who)
            last = market.score[e], market.group[e], 99
            pools = (replace(rivals, tiebreaks=draw).plus(*last) for draw in draws)
            taken = [7 in admit(scenario.rules[0], pool, 7) for pool in pools]
            assert (verdict == "blocks") == all(taken)
            seen[verdict, taken[0]] += 1
    assert seen["blocks", True] >= 50
    assert seen["priority", True] >= 20  # where putting the hopeful last is not enough


@pytest.mark.parametrize("kind", ["merit", "priority", "apm", "quota"])
def test_a_large_match_under_another_draw_passes(kind):
    rng, tied = np.random.default_rng(2), 0
    for _ in range(10):
        market = small_market(rng, 300, [60, 40, 80], "lottery", levels=8)
        scenario = ms.Scenario(market, rule=[RULES[kind](rng, n) for n in market.capacity])
        audit = ms.check(scenario, ms.match(redrawn(scenario, rng)).to_dict())
        assert audit.passed
        tied += len(audit.tied_pairs)
    assert tied > 0


def one_authority(groups, scores, seats, rule, ties="lottery", seed=0):
    people = np.arange(len(scores))
    market = ms.Market.from_arrays(
        applicants=[f"a{i}" for i in people],
        groups=markets.GROUPS,
        authorities=["X"],
        group=[markets.GROUPS.index(each) for each in groups],
        capacity=[seats],
        applicant=people,
        authority=0 * people,
        rank=1 + 0 * people,
        score=scores,
        ties=ties,
        seed=seed,
    )
    return ms.Scenario(market, rule=rule)


@pytest.mark.parametrize("disguise", [lambda rule: rule, markets.Plain])
@pytest.mark.parametrize(
    ("groups", "scores", "slots"),
    [
        ("AABCAABC", [5] * 8, [ms.Slot(seats=4), ms.Slot(seats=4, groups=["A"])]),
        ("BBACBBBB", [5] * 4 + [1] * 4, [ms.Slot(seats=2), ms.Slot(seats=4, groups=["B"])]),
    ],
)
def test_a_tie_for_open_seats_decides_who_gets_reserved_ones(disguise, groups, scores, slots):
    """An outsider who ties with nobody is refused if A loses every tie, or if B wins every one."""
    rule = disguise(ms.Quota(slots))
    official = {f"a{i}": "X" for i in range(8)}
    for score, passes in (3, True), (6, False):
        scenarios = [
            one_authority(groups + "A", [*scores, score], 8, rule, seed=s) for s in range(5)
        ]
        audits = [ms.check(scenario, official) for scenario in scenarios]
        assert {audit.passed for audit in audits} == {passes}
        assert any(audit.outcome.blocking_pairs for audit in audits)


def test_equal_ranks_are_no_fault_of_any_kind():
    def audit(ranks, seed):
        market = ms.Market.from_arrays(
            applicants=["a", "b"],
            groups=["A"],
            authorities=["X", "Y"],
            group=[0, 0],
            capacity=[1, 1],
            applicant=[0, 0, 1],
            authority=[0, 1, 0],
            rank=ranks,
            score=[2, 2, 1],
            seed=seed,
        )
        return ms.check(ms.Scenario(market), {"a": "Y", "b": "X"})

    counts = "blocking_pairs", "objective_blocking_pairs", "unfair_pairs"
    equal = [audit([1, 1, 1], seed) for seed in range(8)]
    assert all(each.passed and each.pairs.empty for each in equal)
    assert {each.summary()[count] for each in equal for count in counts} == {0}
    rows = {tuple(row) for each in equal for row in each.tied_pairs.to_numpy()}
    assert rows == {("a", "A", "X", 2, True, True, True, "rank")}
    strict = audit([1, 2, 1], 0)
    assert not strict.passed and [strict.summary()[count] for count in counts] == [1, 1, 1]


def test_what_is_saved_and_that_file_order_is_binding(tmp_path):
    def saved(ties, assignment):
        ms.save(ms.check(one_authority("AAA", [2] * 3, 1, None, ties), assignment), tmp_path)
        return json.loads((tmp_path / "summary.json").read_text())

    unluckiest = one_authority("AAA", [2] * 3, 1, None).market.tiebreak.argmax()
    summary = saved("lottery", {f"a{unluckiest}": "X"})
    assert (summary["passed"], summary["blocking_pairs"], summary["tied_pairs"]) == (True, 0, 2)
    assert "feasible and stable" in summary["finding"] and "2 pairs" in summary["finding"]
    assert (tmp_path / "tied_pairs.csv").read_text().count("priority") == 2
    assert not saved("lottery", {"a0": "X", "a1": "X"})["feasible"]

    summary = saved("file-order", {"a2": "X"})
    assert (summary["passed"], summary["blocking_pairs"]) == (False, 2)
    assert "tied_pairs" not in summary and "lottery" not in summary["finding"]
    assert not (tmp_path / "tied_pairs.csv").exists()
