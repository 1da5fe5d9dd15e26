"""Markets from data that is already in Python."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from market_sim.errors import InputError, unknown
from market_sim.io.markets.assembly import assemble
from market_sim.io.tables.options import Tables
from market_sim.io.tables.sources import frame_table
from market_sim.io.tables.table import Problems
from market_sim.market import Market
from market_sim.ties import Ties


def market_from_frames(
    applicants: pd.DataFrame,
    applications: pd.DataFrame,
    authorities: pd.DataFrame,
    *,
    groups: Sequence[str] = (),
    ties: Ties = "lottery",
    seed: int = 0,
    exact_names: bool = False,
) -> Market:
    """From data frames with the columns of the three tables. `groups` may add absent groups."""
    frames = {"applicants": applicants, "applications": applications, "authorities": authorities}
    problems = Problems()
    sources = {role: frame_table(frame, role, problems) for role, frame in frames.items()}
    return assemble(sources, Tables(exact_names=exact_names), groups, ties, seed)


def market_from_dicts(
    preferences: Mapping[Any, Sequence[Any]],
    capacities: Mapping[Any, int],
    *,
    scores: Mapping[Any, float] | Mapping[Any, Mapping[Any, float]] | None = None,
    rankings: Mapping[Any, Sequence[Any]] | None = None,
    groups: Mapping[Any, str] | None = None,
    ties: Ties = "lottery",
    seed: int = 0,
) -> Market:
    """From each applicant's list of authorities, best first, and each authority's capacity.

    `scores` is by applicant, or by authority and then applicant. `rankings` gives instead each
    authority's list of applicants, best first. An authority does not accept those it leaves out.
    With neither, tie-breaks alone decide. Names become text, and are taken exactly as given.
    """
    if any(isinstance(each, str) for each in (*preferences.values(), *(rankings or {}).values())):
        raise InputError("a preference or a ranking must be a list of names")
    if rankings is not None:
        if scores is not None:
            raise InputError("give scores or rankings, and not both")
        if repeats := [name for name, each in rankings.items() if len(set(each)) < len(each)]:
            raise InputError(f"the ranking of '{repeats[0]}' names an applicant twice")
        scores = {
            c: {a: len(each) - at for at, a in enumerate(each)} for c, each in rankings.items()
        }
    _require_known(groups or {}, preferences, "applicant")
    rows = [(a, c, rank) for a, each in preferences.items() for rank, c in enumerate(each, start=1)]
    applications = pd.DataFrame(rows, columns=["applicant", "authority", "rank"], dtype=object)
    applicants = pd.DataFrame({"applicant": list(preferences)}, dtype=object)
    applicants["group"] = "all" if groups is None else [groups.get(name) for name in preferences]
    given: Mapping[Any, Any] = scores or {}
    if rankings is not None or any(isinstance(each, Mapping) for each in given.values()):
        _require_known(given, capacities, "authority")
        for each in given.values():
            _require_known(each, preferences, "applicant")
        applications["score"] = [given.get(c, {}).get(a) for a, c, _ in rows]
        applications["acceptable"] = [a in given.get(c, {}) for a, c, _ in rows]
    else:
        _require_known(given, preferences, "applicant")
        applicants["score"] = 0.0 if scores is None else [given.get(name) for name in preferences]
    authorities = pd.DataFrame(capacities.items(), columns=["authority", "capacity"], dtype=object)
    return market_from_frames(
        applicants, applications, authorities, ties=ties, seed=seed, exact_names=True
    )


def _require_known(names: Any, known: Mapping[Any, Any], kind: str) -> None:
    if not isinstance(names, Mapping):
        raise InputError("scores must be all numbers, or all mappings from applicants to numbers")
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, str(name), [str(each) for each in known]))
