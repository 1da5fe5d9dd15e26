"""Markets from data that is already in Python."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pandas as pd

from market_sim.arguments import checked
from market_sim.errors import InputError, unknown
from market_sim.io.markets.assembly import Terms, assemble
from market_sim.io.markets.kept import Need, Purpose
from market_sim.io.markets.rosters import read_authorities
from market_sim.io.section import as_names
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.options import Columns, Tables
from market_sim.io.tables.sources import frame_table
from market_sim.io.tables.table import Problems, key
from market_sim.markets.market import Market
from market_sim.markets.ties import Ties

_COLUMNS_OF_NAMES = {
    "applicants": ["applicant"],
    "applications": ["applicant", "authority"],
    "authorities": ["authority"],
}


@checked
def market_from_frames(
    applicants: pd.DataFrame,
    applications: pd.DataFrame,
    authorities: pd.DataFrame,
    *,
    groups: Iterable[str] = (),
    ties: Ties = "lottery",
    seed: int = 0,
    exact_names: bool = False,
    keep: Iterable[str] = (),
) -> Market:
    """Build a market from three data frames, which have the columns of a scenario's tables.

    Headings match whatever their case, spaces, underscores and hyphens. The names of applicants or
    authorities may be a frame's index instead of a column. Names become text.

    Args:
        applicants: A row for each applicant, with `applicant`, `group` and `score`. Without
            `group` everyone is in the group "all", and a warning says so. A column `acceptable`
            (yes or no) marks those whom no authority will take.
        applications: A row for each authority on an applicant's list, with `applicant`,
            `authority` and `rank`, where 1 is the first choice and equal ranks are ties. A `score`
            here is that authority's own, and comes before the applicant's. It may have
            `acceptable` too. Or else, a row for each applicant, with `applicant`, `choice_1`,
            `choice_2` and so on.
        authorities: A row for each authority, with `authority`, `capacity` and perhaps
            `min_score`, below which it takes nobody.
        groups: Groups that the market has even if nobody belongs to them. They come first, and
            the others follow in sorted order.
        ties: How equal scores are ordered: by one "lottery" for all authorities, a
            "lottery-per-authority", a "lottery-by-id" that does not depend on the order of the
            rows, the "file-order" of the applicants, or a "column" `tiebreak`, the lower winning.
        seed: The seed of the lotteries.
        exact_names: Whether names that differ only in case or spacing are different. By default
            they are taken for one name, with a warning.
        keep: Further columns, of any of the frames, for rules to read.

    Returns:
        The `Market`, with its ties broken. A `Scenario` adds objectives and rules to it.

    Raises:
        InputError: If a column is missing, a name is unknown or repeated, or a cell cannot be
            used. The message names the frame and the row, counted from 1.

    Examples:
        >>> import pandas as pd
        >>> market = ms.market_from_frames(
        ...     pd.DataFrame({"applicant": ["a", "b"], "group": "rural", "score": [80, 90]}),
        ...     pd.DataFrame({"applicant": ["a", "b"], "authority": "North", "rank": 1}),
        ...     pd.DataFrame({"authority": ["North"], "capacity": [1]}),
        ... )
        >>> ms.match(ms.Scenario(market)).to_dict()
        {'a': None, 'b': 'North'}
    """
    needs = [Need(name, Purpose.KEPT, "keep") for name in as_names(keep)]
    terms = Terms(as_names(groups), ties, seed, needs=needs)
    frames = {"applicants": applicants, "applications": applications, "authorities": authorities}
    problems = Problems()
    sources = {
        role: Mapped(frame_table(_with_index(frame, role), role, problems), Columns())
        for role, frame in frames.items()
    }
    places = read_authorities(sources["authorities"], None, exact_names, needs)
    return assemble(sources, places, Tables(exact_names=bool(exact_names)), terms)


@checked
def market_from_dicts(
    preferences: Mapping[Any, Sequence[Any]],
    capacities: Mapping[Any, Any],
    *,
    scores: Mapping[Any, Any] | None = None,
    rankings: Mapping[Any, Sequence[Any]] | None = None,
    groups: Mapping[Any, str] | None = None,
    ties: Ties = "lottery",
    seed: int = 0,
) -> Market:
    """Build a market from each applicant's list of authorities and each authority's capacity.

    Names become text, and are taken exactly as given. A pandas Series can stand for any of these
    dictionaries. With neither `scores` nor `rankings`, the tie-breaks alone rank applicants.

    Args:
        preferences: Each applicant's list of authorities, best first. An inner list holds
            authorities that are tied. Applicants do not go where they have not listed.
        capacities: Each authority's number of seats.
        scores: Each applicant's score, the higher being better. Or, where authorities score
            differently, a dictionary of such scores for each authority, which does not accept
            those whom it leaves out.
        rankings: Instead of `scores`, each authority's list of applicants, best first, with inner
            lists for ties. It does not accept those whom it leaves out. In a list of n without
            ties, the scores run from n down to 1.
        groups: Each applicant's group. By default everyone is in the group "all".
        ties: How equal scores are ordered: by one "lottery" for all authorities, a
            "lottery-per-authority", a "lottery-by-id" that does not depend on the order of the
            applicants, or their "file-order" in `preferences`.
        seed: The seed of the lotteries.

    Returns:
        The `Market`, with its ties broken. A `Scenario` adds objectives and rules to it.

    Raises:
        InputError: If a name is unknown or is listed twice, an applicant lacks a score or a group,
            a capacity is not a whole number from 0 up, or both `scores` and `rankings` are given.

    Examples:
        Both want North, which has one seat, and the higher score gets it.

        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["North"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 80, "b": 90},
        ... )
        >>> ms.match(ms.Scenario(market)).to_dict()
        {'a': 'South', 'b': 'North'}
    """
    preferences = _as_dict(preferences, "preferences")
    capacities = _as_dict(capacities, "capacities")
    if scores is not None and rankings is not None:
        raise InputError("give scores or rankings, and not both")
    applicants = pd.DataFrame({"applicant": list(preferences), "group": "all"}, dtype=object)
    if groups is not None:
        groups = _as_dict(groups, "groups")
        applicants["group"] = _by_applicant(groups, preferences)
    applications = _applications(preferences, capacities)
    if rankings is not None:
        rankings = _as_dict(rankings, "rankings")
        scores = {name: _as_scores(name, each, preferences) for name, each in rankings.items()}
    if scores is None:
        applicants["score"] = 0.0
    else:
        scores = _as_dict(scores, "scores")
        if rankings is not None or any(isinstance(each, Mapping) for each in scores.values()):
            applications = _with_own_scores(applications, scores, preferences, capacities)
        else:
            applicants["score"] = _by_applicant(scores, preferences)
    authorities = pd.DataFrame(capacities.items(), columns=["authority", "capacity"], dtype=object)
    return market_from_frames(
        applicants, applications, authorities, ties=ties, seed=seed, exact_names=True
    )


def _as_dict(given: Any, name: str) -> Mapping[Any, Any]:
    """A data frame has keys and items too, but is no dictionary by name."""
    if isinstance(given, pd.Series) and given.index.is_unique:
        return given.to_dict()
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dictionary by name, not {type(given).__name__}")
    return given


def _by_applicant(values: Mapping[Any, Any], preferences: Mapping[Any, Any]) -> list[Any]:
    """The values in the order of the applicants, with None for those who have none."""
    _require_known(values, preferences, "applicant")
    return [values.get(name) for name in preferences]


def _applications(preferences: Mapping[Any, Any], capacities: Mapping[Any, Any]) -> pd.DataFrame:
    rows = [
        (applicant, authority, rank)
        for applicant, choices in preferences.items()
        for authority, rank in _ranked(applicant, choices, capacities)
    ]
    return pd.DataFrame(rows, columns=["applicant", "authority", "rank"], dtype=object)


def _with_own_scores(
    applications: pd.DataFrame,
    scores: Mapping[Any, Any],
    preferences: Mapping[Any, Any],
    capacities: Mapping[Any, Any],
) -> pd.DataFrame:
    """The applications with each authority's own score. It refuses those whom it gives none."""
    _require_known(scores, capacities, "authority")
    for own in scores.values():
        if not isinstance(own, Mapping):
            raise InputError(
                "scores must be all numbers, or all mappings from applicants to numbers"
            )
        _require_known(own, preferences, "applicant")
    pairs = list(zip(applications["applicant"], applications["authority"], strict=True))
    return applications.assign(
        score=[scores.get(authority, {}).get(applicant) for applicant, authority in pairs],
        acceptable=[applicant in scores.get(authority, {}) for applicant, authority in pairs],
    )


def _with_index(frame: pd.DataFrame, role: str) -> pd.DataFrame:
    """The frame with its index as columns, if that holds names which its columns lack."""
    headings = [key(str(title)) for title in frame.columns]
    lacking = [name for name in _COLUMNS_OF_NAMES[role] if name not in headings]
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
        if not all(isinstance(name, Hashable) for name in tied):
            raise InputError(f"the list of '{owner}' may hold only names, and lists of tied names")
        if is_tie and isinstance(entry, Set):
            tied.sort(key=str)  # a set's own order changes from one process to the next
        yield from ((name, rank) for name in tied)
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


def _require_known(names: Iterable[Any], known: Mapping[Any, Any], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, str(name), [str(each) for each in known]))
