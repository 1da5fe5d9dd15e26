import pytest
from scipy import stats

import market_sim as ms

from economies import crossed_tastes, eight_schools, three_schools


def test_the_papers_example_in_the_continuum():
    own, planned = ms.stable_allocation(crossed_tastes()), ms.efficient_allocation(crossed_tastes())
    assert own.cutoffs.ravel() == pytest.approx([3 / 4, 7 / 8, 7 / 8, 3 / 4])
    assert (own.shares[0, 0], own.value_per_seat) == pytest.approx((0.5, 1.25), abs=1e-6)
    assert (planned.shares[0, 0], planned.value_per_seat) == pytest.approx(
        (0.8, 1.270285), abs=1e-6
    )


@pytest.mark.parametrize("economy", [three_schools(), eight_schools()])
def test_the_continuum_is_the_limit_of_large_markets(economy):
    limit, finite = (
        ms.stable_allocation(economy, tolerance=1e-6),
        ms.match(economy.sample(60_000, stratified=True)),
    )
    assert finite.thresholds == pytest.approx(limit.cutoffs, abs=0.3)
    assert finite.summary()["value_per_seat"] == pytest.approx(limit.value_per_seat, abs=0.05)


def test_efficient_allocation_is_the_limit_of_apm_q():
    finite = ms.match(three_schools().sample(40_000, stratified=True), "apm-q")
    limit = ms.efficient_allocation(three_schools())
    assert finite.counts / finite.market.capacity[:, None] == pytest.approx(limit.shares, abs=2e-3)


def test_independent_scores_by_hand_with_a_scipy_distribution():
    # X takes the top 20%. Y takes 0.4 of the 0.8 who remain, whose scores there are fresh.
    economy = ms.Economy(
        scores={"all": stats.uniform()},
        tastes=[ms.Taste("all", 1, ["X", "Y"])],
        capacity={"X": 0.2, "Y": 0.4},
        objectives={"X": ms.Scores(), "Y": ms.Scores()},
        independent_scores=True,
    )
    assert ms.stable_allocation(economy).cutoffs.ravel() == pytest.approx([0.8, 0.5])
