"""The fit, the split of APM's gain, and the bootstrap of `estimate`."""

import importlib
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import market_sim as ms
from market_sim.policy.estimating import fit as fitting
from market_sim.policy.estimating.gain import as_design_does, by_short_climb, split_gain

from harness import Experiment
from parts import chicago_cohorts
from studies import TIERS, tiered

EQUAL = ms.Target(dict.fromkeys(TIERS, 0.25), 0)


def under(policy, study, aim=None, **options):
    return ms.Study(study.cohorts, study.capacity, aim or study.objective, policy, **options)


def equal_reserves(cohorts=3):
    """Reserves that are the best for no symmetric objective, on scores that tie."""
    study = chicago_cohorts.study_of(0)
    study = ms.Study(list(study.cohorts.values())[:cohorts], study.capacity, EQUAL, study.rule)
    return rescored(study, lambda scores: scores.round(1))


def rescored(study, change):
    pools = [replace(pool, scores=change(pool.scores)) for pool in study.cohorts.values()]
    return ms.Study(pools, study.capacity, study.objective, study.rule, seed=study.seed)


def two_groups(cohorts=4, gap_sd=2):
    draw = ms.SyntheticCohorts(applicants=200, score_gaps={"A": -10}, gap_sd=gap_sd)
    policy = ms.Quota.reserving({"A": 7}, 20, open_first=False)
    return ms.Study.sampled(draw, cohorts, 20, ms.Target({"A": 0.5}, 0), policy)


@pytest.mark.parametrize(("weight", "curvature", "seed"), [(60, 2, 0), (60, 2, 1), (200, 2.6, 2)])
def test_estimate_recovers_known_parameters(weight, curvature, seed):
    study = tiered(100_000, 5000, replace(EQUAL, weight=weight, curvature=curvature), 3, seed)
    policy = ms.design(study, leave_out=False).rules["reserves_first"]
    found = ms.estimate(under(policy, study, EQUAL), resamples=0).objective
    assert (found.weight, found.curvature) == pytest.approx((weight, curvature), rel=0.1)


def test_estimate_says_when_it_cannot_tell():
    def fits(reserves, **options):
        policy = ms.Quota.reserving(reserves, 400, open_first=False)
        return ms.estimate(under(policy, tiered(4000, 400, EQUAL)), resamples=0, **options).fits

    assert "never bind" in fits({"T3": 10, "T4": 10})["symmetric"].reason
    assert "give a curvature" in fits({"T1": 60})["symmetric"].reason
    assert fits({"T1": 60}, curvature=2)["symmetric"].objective.weight > 0
    assert fits({"T1": 60, "T2": 70, "T3": 85})["common_reserve"].objective is None
    assert "too large" in fits(dict.fromkeys(TIERS, 96), curvature=100)["symmetric"].reason


def test_rounding_is_not_taken_for_a_moment():
    """At a curvature of 1, seats traded between two groups below target change no loss."""
    for first, second in product(range(5, 10), repeat=2):
        policy = ms.Quota.reserving({"T1": first, "T2": second + 3}, 70, open_first=False)
        study = under(policy, tiered(700, 70, EQUAL, cohorts=1))
        found = ms.estimate(study, curvature=1, resamples=0).objective
        assert found is None or found.weight < 1000


def test_two_weights_that_act_alike_are_not_identified():
    """At a curvature of 1, a seat less under one target is a seat less over another."""
    pools = tiered(4000, 400, EQUAL).cohorts.values()
    policy = ms.Quota.reserving({"T1": 60, "T2": 70, "T3": 90, "T4": 176}, 400, open_first=False)
    study = ms.Study(list(pools), 400, EQUAL, policy)
    assert "cannot be told apart" in ms.estimate(study, 1, resamples=0).fits["separate"].reason
    assert ms.estimate(study, 2, resamples=0).fits["separate"].objective is not None


def test_a_wrong_answer_from_an_optimiser_is_not_kept(monkeypatch):
    right = ms.estimate(equal_reserves(), resamples=0).fits
    monkeypatch.setattr(fitting, "nnls", lambda a, b: (np.array([50.0, 50.0]), 0.0))
    monkeypatch.setattr(fitting, "minimize_scalar", lambda *a, **k: SimpleNamespace(x=9.0))
    found = ms.estimate(equal_reserves(), resamples=0).fits
    curvatures = (fits["symmetric"].objective.curvature for fits in (found, right))
    assert next(curvatures) == pytest.approx(next(curvatures), rel=0.013)  # the grid's spacing
    assert (found["separate"].profile.misfit <= right["below_only"].profile.misfit + 1e-12).all()


@pytest.mark.parametrize("resize", [as_design_does, by_short_climb])
@pytest.mark.parametrize("times", [[1, 1, 1, 1], [3, 1, 1, 2]])
def test_the_split_agrees_with_trying_every_reserve(times, resize):
    study = two_groups(gap_sd=4)
    study = under(study.rule, study, ms.Target({"A": 0.6}, 25))
    sizes = [{"A": a, "B": b} for a in range(21) for b in range(21 - a)]
    values = np.array([study.values(ms.Quota.reserving(s, 20, open_first=False)) for s in sizes])
    today, best = study.values(study.rule), study.values(ms.BestClass(study.objective))
    resized = values[(values @ times).argmax()]
    unseen = [values[(values @ (times * (np.arange(4) != k))).argmax(), k] for k in range(4)]
    expected = [best - today, resized - today, best - resized, unseen - today, best - unseen]
    found = list(split_gain(study, np.array(times), resize).values())
    assert found == pytest.approx(np.average(expected, axis=1, weights=times), abs=1e-9)
    assert found[1] > found[3] > 0


def test_todays_reserves_stay_if_no_reserve_for_one_group_matches_them():
    """The shared slot takes whichever of A and B scores well, which separate ones cannot."""
    years = [ms.Pool.of([9, a, b, 8], ["C", "A", "B", "C"]) for a, b in [(7, 0), (0, 7)]]
    policy = ms.Quota([ms.Slot(seats=1, groups=["A", "B"])])
    study = ms.Study(years, 2, ms.Target({"C": 0.5}, 20), policy)
    assert set(split_gain(study).values()) == {0}


def test_intervals_come_from_fitting_whole_cohorts_again():
    study = two_groups(cohorts=3)
    result, pools = ms.estimate(study, 2, resamples=60), list(study.cohorts.values())
    possible = set()
    for drawn in product(pools, repeat=3):
        again = ms.estimate(ms.Study(drawn, 20, study.objective, study.rule), 2, resamples=0)
        possible.add(round(again.objective.weight, 8))
    weights = result.resamples.weight
    assert set(weights.round(8)) <= possible and weights.nunique() > 6
    error = np.log(weights).std() * np.sqrt(3 / 2)
    ends = np.exp(stats.t.interval(0.95, 2, np.log(result.objective.weight), error))
    assert list(result.summary()["intervals"]["weight"].values()) == pytest.approx(ends)

    same, other = (ms.estimate(under(study.rule, study, seed=s), 2, resamples=60) for s in (0, 1))
    assert same.resamples.equals(result.resamples) and not other.resamples.equals(result.resamples)


def test_no_interval_is_given_that_the_resamples_cannot_support():
    def summary(cohorts):
        return ms.estimate(two_groups(cohorts), 2, resamples=20).summary()

    one, two = summary(1), summary(2)
    assert one["resampled"] == "applicants" and np.isnan(one["adapting_left_out"])
    assert "weight" in one["intervals"] and "adapting" not in one["intervals"]
    assert "weight" in two["intervals"]
    assert not {"curvature", "misfit", "adapting_left_out"} & set(two["intervals"])

    study = two_groups(1)
    copies = ms.Study([*study.cohorts.values()] * 3, 20, study.objective, study.rule)
    assert "There are no intervals" in ms.estimate(copies, 2, resamples=20).finding()


def test_resamples_that_are_not_identified_are_counted_and_said():
    study = two_groups(1)
    (binding,) = study.cohorts.values()
    slack = replace(binding, scores=binding.scores + 30 * (binding.groups == 0))
    study = ms.Study([binding, slack, slack], 20, study.objective, study.rule)
    result = ms.estimate(study, 2, resamples=200)
    failed = result.resamples[~result.resamples.identified]
    assert len(failed) == result.summary()["resamples_not_identified"]
    assert len(failed) / 200 == pytest.approx((2 / 3) ** 3, abs=0.1)
    assert failed.note.str.contains("never bind").all()
    assert f" {len(failed)} of " in result.finding()


@pytest.mark.parametrize("cohorts", [1, 3])
def test_nothing_depends_on_the_origin_or_the_unit_of_scores(cohorts):
    def figures(shift, unit):
        study = rescored(equal_reserves(cohorts), lambda scores: (scores + shift) * unit)
        result = ms.estimate(study, resamples=20)
        table = result.table.drop(columns="policy_value")
        ends = result.intervals.set_index("figure")[["low", "high"]].T
        both = pd.concat([table, ends])
        in_points = both.select_dtypes("float").columns.difference(["curvature", "misfit"])
        both[in_points.drop("spare_moments")] /= unit
        return both, result.resamples.note.tolist(), result.finding()

    table, notes, finding = figures(0, 1)
    assert table.weight.iloc[[0, -2, -1]].notna().all()
    for shift, unit in (-1000, 1e-3), (0, 1e6), (1e4, 1):
        found = figures(shift, unit)
        pd.testing.assert_frame_equal(found[0], table, rtol=1e-4, atol=1e-7)
        assert found[1] == notes and (unit != 1 or found[2] == finding)


def test_the_gain_is_stated_with_its_parts_and_the_misfit():
    result = ms.estimate(equal_reserves(), resamples=20)
    summary = result.summary()
    for name in "apm_gain", "resizing", "adapting", "resizing_left_out", "adapting_left_out":
        ends = summary["intervals"][name]
        assert f"{summary[name]:.3g} ({ends['low']:.3g} to {ends['high']:.3g})" in result.finding()
    assert f"leaves {summary['misfit']:.0%} (" in result.finding()
    assert {"misfit", "resizing", "adapting"} < set(result.overview[0])


def test_the_command_resamples_unless_told_not_to(cli, starter):
    command = "estimate", "study.toml", "--curvature", 2, "--no-report", "--out", "out"
    ran = cli(*command, "--resamples", 20)
    assert "95% interval" in ran.out and "no moment to spare" in ran.out
    assert len(pd.read_csv(starter / "out/resamples.csv")) == ran.summary()["resamples"] == 20
    refused = cli(*command, "--resamples", 5)
    assert refused.status == 2 and "or 0 for no intervals" in refused.err
    assert cli(*command, "--resamples", 0).summary()["intervals"] == {}
    assert not (starter / "out/intervals.csv").exists()


@pytest.mark.parametrize("factor", [3, 1.02])
def test_the_chicago_experiment_fails_if_the_weight_is_wrong(factor, monkeypatch):
    profile = fitting._profile
    monkeypatch.setattr(fitting, "_profile", lambda *a: profile(*a) * [1, factor, factor, 1])

    def stop_at_a_failure(self, claim, expected, measured, holds):
        assert holds, claim

    monkeypatch.setattr(Experiment, "claim", stop_at_a_failure)
    with pytest.raises(AssertionError, match="recomputed by running the policies"):
        importlib.import_module("chicago").conduct(
            Experiment("chicago", quick=True, seed=0, workers=1)
        )
