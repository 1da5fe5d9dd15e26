"""The estimated APM, and whom it admits from the synthetic cohorts of the Chicago experiment."""

import numpy as np
import pandas as pd

import market_sim as ms

from harness import Experiment, over_seeds
from parts import chicago_cohorts as facts
from parts.chicago_cohorts import SEATS, TIERS, estimate_of, objective, study_of
from parts.exhibits import chicago as show

RESERVES, APM = "17.5% reserves", "APM"


def boosts_at(aim: ms.Target, shares: np.ndarray) -> np.ndarray:
    """What APM adds to a score, read between the seats on either side of each share."""
    by_seat = ms.APM(aim).boosts(TIERS, SEATS, SEATS)[0]
    return np.interp(shares, (np.arange(SEATS) + 0.5) / SEATS, by_seat)


def give_boosts(x: Experiment, seeds: list[int]) -> None:
    """The paper's figure of the estimated optimal APM."""
    paper = objective(facts.WEIGHT, facts.CURVATURE)
    x.near(
        "At the paper's estimates, APM's boosts at shares 0.10, 0.179 and 0.407 are the slopes of "
        "its objective",
        [53.82, 23.46, -56.61],
        boosts_at(paper, np.array([0.1, 0.179, 0.407])),
        0.01,
    )
    shares, aims = np.linspace(0.1, 0.45, 100), [estimate_of(seed).objective for seed in seeds]
    ours = np.array([boosts_at(aim, shares) for aim in aims])
    show.boosts(x, shares, ours, boosts_at(paper, shares), aims)


def admissions(seed) -> pd.DataFrame:
    study, rows = study_of(seed), []
    for name, rule in {RESERVES: study.rule, APM: ms.APM(estimate_of(seed).objective)}.items():
        for year in study.cohorts:
            admitted = study.admit(rule, year)
            for m, tier in enumerate(study.groups):
                scores = admitted.scores[admitted.groups == m]
                rows.append(
                    (seed, name, tier, year, len(scores) / SEATS, scores.mean(), min(scores))
                )
    columns = ["seed", "rule", "tier", "year", "share", "mean_score", "cutoff"]
    return pd.DataFrame(rows, columns=columns)


def compare_admissions(x: Experiment, seeds: list[int]) -> None:
    """The paper's table of cutoffs, and its figure of admissions by tier and year."""
    found = x.rows("admissions", admissions, [(seed,) for seed in seeds])
    table = over_seeds(found, ["rule", "tier", "year"], "share", "mean_score", "cutoff")
    x.table("admissions", table)
    give_cutoffs(x, found)

    # How far a tier's share follows its year: the published cutoff is high when it scores well.
    lowest = found[found.tier == "T1"]
    strength = lowest.year.map({year: each[0] for year, each in facts.CUTOFFS.items()})
    slopes = lowest.groupby(["rule", "seed"]).share.agg(
        lambda shares: 10 * SEATS * np.polyfit(strength[shares.index], shares, 1)[0]
    )
    x.above(
        "APM admits more of tier 1 in the years when it scores well; the fewest extra seats for "
        "10 points on its published cutoff",
        1,
        slopes[APM].min(),
    )
    x.below("Control: the reserves do not; the most extra seats", 0.3, slopes[RESERVES].max())
    show.admissions(x, table, slopes, RESERVES)


def give_cutoffs(x: Experiment, found: pd.DataFrame) -> None:
    published = pd.DataFrame(facts.CUTOFFS, index=TIERS).rename_axis(index="tier", columns="year")
    by_seed = found[found.rule == RESERVES].pivot(index=["tier", "year"], columns="seed")["cutoff"]
    error = by_seed.sub(published.stack(), axis=0).abs().max(axis=None)
    x.below("By construction: the largest error in the 20 fitted cutoffs", 0.01, error)
    ours = found.pivot_table("cutoff", ["rule", "tier"], "year").round(1)
    parts = {
        "published": published,
        "synthetic, reserves (fitted)": ours.loc[RESERVES],
        "synthetic, APM": ours.loc[APM],
    }
    x.table("cutoffs", pd.concat(parts, names=["cutoffs"]).reset_index())
