"""From the tables of applicants, applications and authorities to a market."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from market_sim import limits
from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError, warn
from market_sim.io.markets import names
from market_sim.io.markets.layouts import Applications, Known, matrix, read_applications
from market_sim.io.tables.numbers import flags, numbers
from market_sim.io.tables.options import ApplicationsFile, ScoresFile, TableFile, Tables
from market_sim.io.tables.sources import Mapped, locate, open_table
from market_sim.io.tables.table import Problems
from market_sim.market import Market
from market_sim.ties import Ties

_COLUMNS = {
    "authorities": ("authority", "capacity", "min_score"),
    "applicants": ("applicant", "group", "score", "acceptable"),
    "applications": ("applicant", "authority", "rank", "rating", "score", "acceptable", "choices"),
    "scores": ("applicant",),
}


def table_files(tables: Tables, folder: Path) -> dict[str, tuple[Path, TableFile]]:
    """Where each table is. With no table of applications, the applicants' holds the choices."""
    files: dict[str, tuple[Path, TableFile]] = {}
    for role in _COLUMNS:
        spec = getattr(tables, role)
        if spec is None and role == "scores":
            continue
        if role == "applications" and not (tables.workbook or (spec and spec.file)):
            spec = spec or ApplicationsFile()
            path, shared = files["applicants"]
            columns = shared.columns.model_copy(update=spec.columns.given())
            layout = {"layout": spec.layout or "wide", "columns": columns}
            files[role] = path, spec.model_copy(update=shared.given() | layout)
            continue
        spec = spec or (ApplicationsFile() if role == "applications" else TableFile())
        if not (name := spec.file or tables.workbook):
            raise InputError(f"tables: the key '{role}' is missing; add {role} = \"{role}.csv\"")
        if not spec.file and not spec.sheet:
            spec = spec.model_copy(update={"sheet": role})
        files[role] = locate(folder, name), spec
    return files


def read_market(
    tables: Tables,
    files: dict[str, tuple[Path, TableFile]],
    groups: Sequence[str],
    ties: Ties,
    seed: int,
) -> Market:
    problems = Problems()
    sources: dict[str, Mapped] = {}
    headings: list[str] = []
    for role, (path, spec) in files.items():
        with problems.collected():
            is_matrix = role == "scores" or getattr(spec, "layout", None) in ("ranks", "ratings")
            also = headings if is_matrix else ["choice_1"]
            source = open_table(path, role, _COLUMNS[role], spec, tables, problems, also)
            sources[role] = source
            if role == "authorities":
                headings = source.table.names(source.required("authority", "capacity")[0])[
                    1
                ].tolist()
            elif role == "applicants":
                source.required("applicant")
    problems.raise_any()
    layout = files["applications"][1]
    assert isinstance(layout, ApplicationsFile)
    return assemble(sources, tables.model_copy(update={"applications": layout}), groups, ties, seed)


def assemble(
    sources: dict[str, Mapped], tables: Tables, declared: Sequence[str], ties: Ties, seed: int
) -> Market:
    """The tables in `sources` share one list of problems, which is raised whole."""
    people, places, exact = sources["applicants"], sources["authorities"], tables.exact_names
    problems = people.table.problems
    for source, limit in (people, limits.APPLICANTS), (places, limits.AUTHORITIES):
        limits.require_within(len(source.table), limit, f"rows in {source.table.place}")
        if not len(source.table):
            raise InputError(f"{source.table.place}: the table has a header and no rows")
    known = Known(
        names.identifiers(people.table, people.required("applicant")[0], "applicant", exact=exact),
        names.identifiers(places.table, places.required("authority")[0], "authority", exact=exact),
        exact,
    )
    capacity = places.full_numbers(places.required("capacity")[0], whole_from=0)
    with problems.collected():
        group, groups = read_groups(people, declared, exact)
    with problems.collected():
        lists = read_applications(
            sources["applications"], tables.applications or ApplicationsFile(), known
        )
        _report_repeats(lists, known)
        score, acceptable = _scores(sources, tables, lists, known)
    problems.raise_any()
    return Market.from_arrays(
        applicants=known.applicants,
        groups=groups,
        authorities=known.authorities.tolist(),
        group=group,
        capacity=capacity.clip(max=limits.CAPACITY),
        applicant=lists.applicant,
        authority=lists.authority,
        rank=lists.rank,
        score=score,
        acceptable=acceptable,
        ties=ties,
        seed=seed,
    )


def read_groups(source: Mapped, declared: Sequence[str], exact: bool) -> tuple[Ints, list[str]]:
    columns = source.group_columns()
    if not columns and source.names.group is None:
        warn(f"{source.table.place} has no column 'group', so everyone is in one group, 'all'")
    group, groups = names.groups(source.table, columns, declared, exact=exact)
    limits.require_within(len(groups), limits.GROUPS, f"groups in {source.table.place}")
    return group, groups


def _pairs(applicant: Ints, authority: Ints, known: Known) -> Ints:
    """One number for each pair. Those with an unknown name get distinct negative numbers."""
    pairs = applicant.astype(np.int64) * len(known.authorities) + authority
    unknown = np.flatnonzero((applicant < 0) | (authority < 0))
    pairs[unknown] = -1 - unknown
    return pairs


def _report_repeats(lists: Applications, known: Known) -> None:
    pairs = _pairs(lists.applicant, lists.authority, known)
    if (np.diff(np.sort(pairs)) == 0).any():
        lists.table.report(
            names.repeats(pairs),
            lambda at: (
                f"applicant '{known.applicants[lists.applicant[at]]}' lists "
                f"'{known.authorities[lists.authority[at]]}' twice"
            ),
        )


def _scores(
    sources: dict[str, Mapped], tables: Tables, lists: Applications, known: Known
) -> tuple[Floats, Mask]:
    """Each application's score, with higher as better, and whether the authority accepts it."""
    people, places = sources["applicants"], sources["authorities"]
    problems, common = people.table.problems, people.optional("score")
    score = np.full(len(lists.rank), np.nan) if lists.score is None else lists.score
    acceptable = np.ones(len(score), bool) if lists.acceptable is None else lists.acceptable
    if "scores" in sources:
        cells, applicant, authority = matrix(sources["scores"], "score", known)
        values = numbers(cells, 0)
        problems.raise_any()
        at = pd.Index(_pairs(applicant, authority, known)).get_indexer(
            _pairs(lists.applicant, lists.authority, known)
        )
        score = np.where(np.isnan(score), np.append(values, np.nan)[at], score)
        if (tables.scores or ScoresFile()).blank == "unacceptable":
            acceptable = acceptable & ~np.isnan(score)
    elif lists.score is None:
        if common is None:
            for source in people, sources["applications"]:
                source.refuse_near_miss("score")
            if "" not in (people.names.score, sources["applications"].names.score):
                warn("no table has a column 'score', so only the tie-breaks rank applicants")
            score[:] = 0
        elif (
            near := sources["applications"].table.near("score")
        ) and near not in people.table.header:
            sources["applications"].refuse_near_miss("score")
    if common is not None:
        score = np.where(np.isnan(score), numbers(people.table, common)[lists.applicant], score)
    if (flag := people.optional("acceptable")) is not None:
        acceptable = acceptable & flags(people.table, flag)[lists.applicant]
    if not problems.found:  # otherwise a score may be missing because it was reported as wrong
        lists.table.report(
            np.isnan(score) & acceptable,
            lambda at: (
                f"applicant '{known.applicants[lists.applicant[at]]}' has no score for "
                f"'{known.authorities[lists.authority[at]]}'; give one, or mark it not acceptable"
                + (' with blank = "unacceptable"' if "scores" in sources else "")
            ),
        )
    sign = -1 if tables.lower_is_better else 1
    if (minimum := places.optional("min_score")) is not None:
        too_low = sign * score < sign * numbers(places.table, minimum)[lists.authority]
        acceptable = acceptable & ~too_low
    return sign * score + 0, acceptable
