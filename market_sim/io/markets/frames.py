"""Markets from data that is already in Python."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arguments import checked
from market_sim.errors import InputError, unknown
from market_sim.io.markets.assembly import Terms, assemble
from market_sim.io.markets.kept import Need, Purpose
from market_sim.io.markets.rosters import read_authorities
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.options import Columns, Tables
from market_sim.io.tables.sources import frame_table
from market_sim.io.tables.table import Problems, key
from market_sim.markets.market import Market
from market_sim.markets.ties import Ties


@checked
def market_from_frames(
    applicants: pd.DataFrame,
    applications: pd.DataFrame,
    authorities: pd.DataFrame,
    *,
    groups: Sequence[str] = (),
    ties: Ties = "lottery",
    seed: int = 0,
    exact_names: bool = False,
    keep: Sequence[str] = (),
) -> Market:
    """From data frames with the columns of the three tables. `groups` may add absent groups.

    The names of applicants or authorities may be a frame's index. `keep` names further columns,
    of any of the frames, for rules to read.
    """
    needs = [
        Need(str(name), Purpose.KEPT, "keep")
        for name in ([keep] if isinstance(keep, str) else keep)
    ]
    frames = {"applicants": applicants, "applications": applications, "authorities": authorities}
    problems = Problems()
    sources = {
        role: Mapped(frame_table(_with_index(frame, role), role, problems), Columns())
        for role, frame in frames.items()
    }
    places = read_authorities(sources["authorities"], None, exact_names, needs)
    return assemble(
        sources, places, Tables(exact_names=exact_names), Terms(groups, ties, seed, needs=needs)
    )


@checked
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
    With neither, tie-breaks alone decide. In either kind of list, an inner list holds names that
    are tied. Names become text, and are taken exactly as given.

    >>> market_from_dicts({"Ann": ["X", ["Y", "Z"]]}, {"X": 1, "Y": 1, "Z": 1}).rank.tolist()
    [1, 2, 2]
    """
    preferences, capacities = (
        _mapping(preferences, "preferences"),
        _mapping(capacities, "capacities"),
    )
    scores, rankings, groups = (
        None if given is None else _mapping(given, name)
        for name, given in {"scores": scores, "rankings": rankings, "groups": groups}.items()
    )
    if rankings is not None:
        if scores is not None:
            raise InputError("give scores or rankings, and not both")
        scores = {name: _as_scores(name, each, preferences) for name, each in rankings.items()}
    _require_known(groups or {}, preferences, "applicant")
    rows = [(a, *pair) for a, each in preferences.items() for pair in _ranked(a, each, capacities)]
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


def _mapping(given: Any, name: str) -> Mapping[Any, Any]:
    if isinstance(given, pd.Series) and given.index.is_unique:
        return given.to_dict()
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dictionary by name, not {type(given).__name__}")
    return given


def _with_index(frame: pd.DataFrame, role: str) -> pd.DataFrame:
    """The frame with its index as columns, if that holds names which its columns lack."""
    if not isinstance(frame, pd.DataFrame):
        return frame
    needed = {"applications": ["applicant", "authority"], "applicants": ["applicant"]}
    lacking = [n for n in needed.get(role, ["authority"]) if n not in map(key, map(str, frame))]
    levels = [key(str(name)) for name in frame.index.names]
    if any(name in levels for name in lacking):
        return frame.reset_index([at for at, name in enumerate(levels) if name not in frame])
    is_numbering = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    if len(lacking) == 1 and len(levels) == 1 and not is_numbering:
        return frame.rename_axis(lacking[0]).reset_index()
    if lacking and len(levels) == 1 and not frame.index.equals(pd.RangeIndex(len(frame))):
        raise InputError(
            f"{role}: there is no column '{lacking[0]}'; if the index holds the names, say so "
            f'with .rename_axis("{lacking[0]}")'
        )
    return frame


def _ranked(owner: Any, names: Any, known: Mapping[Any, Any]) -> Iterator[tuple[Any, int]]:
    """Each name in a list with its rank. Those in an inner list share the best of their places."""
    if _holds_numbers(names):
        raise InputError(
            f"the list of '{owner}' is a mapping, whose numbers could be ranks or ratings; give "
            "the names in order, best first, such as sorted(ranks, key=ranks.get)"
        )
    is_unordered = isinstance(names, set | frozenset) and len(names) > 1
    if is_unordered or isinstance(names, str | bytes) or not np.iterable(names):
        raise InputError(
            f"a preference or a ranking must be a list of names, unlike that of '{owner}'"
        )
    rank = 1
    for entry in names:
        is_tie = isinstance(entry, list | tuple | Set | np.ndarray) and not _is_name(entry, known)
        tied = list(entry) if is_tie else [entry]
        if any(isinstance(name, list | set | Mapping) for name in tied):
            raise InputError(f"the list of '{owner}' may hold only names, and lists of tied names")
        yield from (
            (name, rank)
            for name in (sorted(tied, key=str) if is_tie and isinstance(entry, Set) else tied)
        )
        rank += len(tied)


def _holds_numbers(names: Any) -> bool:
    """Whether it has names as keys and something else as values, and so is no plain list."""
    if isinstance(names, pd.Series):
        is_numeric = pd.api.types.is_numeric_dtype
        return bool(len(names)) and is_numeric(names) and not is_numeric(names.index)
    return isinstance(names, Mapping) and any(value is not None for value in names.values())


def _is_name(entry: Any, known: Mapping[Any, Any]) -> bool:
    """A tuple may be a name itself."""
    try:
        return entry in known
    except TypeError:
        return False


def _as_scores(authority: Any, ranking: Any, known: Mapping[Any, Any]) -> dict[Any, float]:
    ranks = list(_ranked(authority, ranking, known))
    if len(dict(ranks)) < len(ranks):
        raise InputError(f"the ranking of '{authority}' names an applicant twice")
    return {name: len(ranks) + 1 - rank for name, rank in ranks}


def _require_known(names: Any, known: Mapping[Any, Any], kind: str) -> None:
    if not isinstance(names, Mapping):
        raise InputError("scores must be all numbers, or all mappings from applicants to numbers")
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, str(name), [str(each) for each in known]))
