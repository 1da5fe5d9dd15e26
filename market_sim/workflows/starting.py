"""A folder of small files to start from."""

import os
from pathlib import Path

import pandas as pd

from market_sim.errors import InputError, listing
from market_sim.io.results.folder import write_files
from market_sim.io.results.formats import csv_bytes
from market_sim.synthetic import Synthetic
from market_sim.ties import Stream, generator
from market_sim.tuning.study import SyntheticCohorts

_GROUPS, _GAPS = {"rural": 0.4, "urban": 0.6}, {"rural": -7.0}


def init(folder: str | os.PathLike[str]) -> list[Path]:
    """Write a commented scenario, a design study and a sweep, with synthetic tables."""
    folder = Path(folder)
    files = {
        p.name: p.read_bytes() for p in sorted(Path(__file__).with_name("starter").glob("*.toml"))
    }
    files |= {f"{name}.csv": csv_bytes(table) for name, table in _tables().items()}
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already has {listing(taken)}; choose a new folder")
    write_files(folder, files, inputs=())
    return [folder / name for name in files]


def _tables() -> dict[str, pd.DataFrame]:
    market = Synthetic(
        applicants=120,
        authorities=["North", "South", "West"],
        groups=_GROUPS,
        score_gaps=_GAPS,
        score_decimals=1,
        seats_per_applicant=0.5,
    ).market()
    draw = SyntheticCohorts(applicants=300, groups=_GROUPS, score_gaps=_GAPS)
    cohorts = [
        pd.DataFrame(
            {
                "cohort": k,
                "group": [pool.group_names[m] for m in pool.groups],
                "score": pool.scores.round(1),
            }
        )
        for k, pool in enumerate(map(draw, generator(0, Stream.STATES).spawn(5)), start=1)
    ]
    return {
        "applicants": pd.DataFrame(
            {
                "applicant": market.applicants,
                "group": [market.groups[m] for m in market.group],
                "score": market.score[market.start[:-1]],
            }
        ),
        "applications": pd.DataFrame(
            {
                "applicant": market.applicants[market.applicant],
                "authority": [market.authorities[c] for c in market.authority],
                "rank": market.rank,
            }
        ),
        "authorities": pd.DataFrame({"authority": market.authorities, "capacity": market.capacity}),
        "cohorts": pd.concat(cohorts),
    }
