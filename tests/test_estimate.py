import pytest

import market_sim as ms

from studies import TIERS, tiered


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("weight", "curvature"), [(60, 2.0), (200, 2.6)])
def test_estimate_recovers_known_parameters(weight, curvature, seed):
    study = tiered(100_000, 5000, ms.Target(dict.fromkeys(TIERS, 0.25), weight, curvature), 3, seed)
    policy = ms.design(study, leave_out=False).rules["reserves_first"]
    blind = ms.Study(study.cohorts, 5000, ms.Target(dict.fromkeys(TIERS, 0.25), 1), policy)
    found = ms.estimate(blind, resamples=0).objective
    assert (found.weight, found.curvature) == pytest.approx((weight, curvature), rel=0.1)


def test_estimate_says_when_it_cannot_tell():
    def fits(reserves, **options):
        study = tiered(4000, 400, ms.Target(dict.fromkeys(TIERS, 0.25), 1))
        policy = ms.Quota.reserving(reserves, 400, open_first=False)
        return ms.estimate(ms.Study(study.cohorts, 400, study.objective, policy), **options).fits

    assert "never bind" in fits({"T3": 10, "T4": 10})["symmetric"].reason
    assert "give a curvature" in fits({"T1": 60})["symmetric"].reason
    assert fits({"T1": 60}, curvature=2)["symmetric"].objective.weight > 0
    assert fits({"T1": 60, "T2": 70, "T3": 85})["common_reserve"].objective is None
