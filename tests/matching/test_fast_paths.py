"""Each shortcut for large markets, against the plain way of doing the same."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import market_sim as ms
from market_sim.io.results.formats import csv_bytes
from market_sim.io.tables.guards import guarded
from market_sim.matching.checkers.definitions import best_hopefuls
from market_sim.matching.matching import Matching

import markets
import oracles
from markets import seeds


@given(seeds)
def test_the_best_hopefuls_are_the_first_of_their_group_when_all_are_sorted(rng):
    market = markets.market(rng)
    held = np.array([rng.choice([-1, *range(*ends)]) for ends in pairwise(market.start)])
    hopefuls = oracles.hopefuls(market, held)
    first = {}
    for e in sorted(hopefuls, key=lambda e: (-market.score[e], market.tiebreak[e])):
        first.setdefault((market.authority[e], market.group[market.applicant[e]]), e)
    for c, best in enumerate(best_hopefuls(Matching(market, held))):
        assert best.tolist() == [first[cell] for cell in sorted(first) if cell[0] == c]


def awkward_text(rng, rows):
    letters = list("ab é東'=+-@\t\r\n\",")[: rng.choice([5, 6, 15])]
    texts = ["".join(rng.choice(letters, rng.integers(4))) for _ in range(200)]
    return rng.choice(np.array([*texts, None], dtype=object), rows)


@pytest.mark.parametrize("seed", range(30))
def test_a_long_table_is_written_as_pandas_would_write_it(seed, monkeypatch):
    monkeypatch.setattr("market_sim.io.results.formats._ROWS_AT_ONCE", 1000)
    rng, rows = np.random.default_rng(seed), 2500
    halves = [pd.Series(awkward_text(rng, rows // 2), dtype="string") for _ in range(2)]
    usual = {
        "=text": pd.Series(awkward_text(rng, rows), dtype=object),
        "in, pieces": pd.concat(halves, ignore_index=True),
        "empty": [""] * rows,
        "whole": rng.integers(-(2**62), 2**62, rows),
        "gaps": pd.arrays.IntegerArray(rng.integers(9, size=rows), rng.random(rows) < 0.2),
    }
    others = {
        "float": rng.random(rows),
        "truth": rng.random(rows) < 0.5,
        "mixed": rng.choice(np.array(["-a", 1, True, 2**70], dtype=object), rows),
        "category": pd.Categorical(rng.choice(["a", "b,"], rows)),
    }
    chosen = {name: cells for name, cells in usual.items() if rng.random() < 0.7} or usual
    chosen |= {name: cells for name, cells in others.items() if rng.random() < 0.1}
    table = pd.DataFrame(chosen).iloc[seed % 3 :]
    expected = table.astype(object).rename(columns=guarded)
    for name, cells in expected.items():
        safe = [guarded(cell) if isinstance(cell, str) else cell for cell in cells]
        expected[name] = np.array(safe, dtype=object)
    assert csv_bytes(table) == expected.to_csv(index=False, lineterminator="\n").encode()


def from_lists(applicants=3, authorities=2, **changes):
    arrays = {"applicant": [0, 0, 2], "authority": [1, 0, 1], "rank": [1, 2, 1], "score": [3, 2, 1]}
    return ms.Market.from_arrays(
        applicants=[f"a{i}" for i in range(applicants)],
        groups=["A"],
        authorities=[f"c{c}" for c in range(authorities)],
        group=np.zeros(applicants),
        capacity=np.ones(authorities),
        **arrays | changes,
    )


@given(seeds)
def test_the_order_of_the_applications_does_not_matter(rng):
    made = markets.market(rng)
    arrays = {name: getattr(made, name) for name in ("applicant", "authority", "score")}
    arrays["rank"] = made.rank if rng.random() < 0.5 else 1 + np.arange(len(made.rank))
    arrays["acceptable"] = rng.random(len(made.rank)) < rng.choice([0.7, 1])
    sizes, order = (len(made.applicants), len(made.authorities)), rng.permutation(len(made.rank))
    ordered = from_lists(*sizes, **arrays)
    shuffled = from_lists(*sizes, **{name: array[order] for name, array in arrays.items()})
    for name in "start", "applicant", "authority", "rank", "score", "tiebreak", "refused":
        assert np.array_equal(getattr(ordered, name), getattr(shuffled, name))
    listed = np.bincount(made.applicant[arrays["acceptable"]], minlength=sizes[0])
    assert np.array_equal(np.diff(ordered.start), listed)


@pytest.mark.parametrize("copy", [True, False])
def test_a_market_shares_the_given_arrays_only_if_told_not_to_copy(copy):
    given = {"authority": np.array([1, 0, 1], np.int32), "score": np.array([3.0, 2.0, 1.0])}
    market = from_lists(**given, copy=copy)
    for name, array in given.items():
        assert np.shares_memory(array, getattr(market, name)) != copy


@pytest.mark.parametrize("size", [3, 70_000])  # the pairs of the larger do not fit in 32 bits
def test_a_repeated_pair_is_named(size):
    last = size - 1
    with pytest.raises(ms.InputError, match=f"'a{last}' lists 'c{last}' twice"):
        from_lists(size, size, applicant=[last, 0, last], authority=[last, 0, last])


@pytest.mark.parametrize("rank", [0, 1.5, np.nan, np.inf, 2**31])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_rank_that_is_not_a_whole_number_in_range_is_named(rank, dtype):
    with pytest.raises(ms.InputError, match=r"rank\[1\] is"):
        from_lists(rank=np.array([1, rank, 1], dtype))
