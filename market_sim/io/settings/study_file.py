"""The file of a design study: one authority, and the cohorts that it might face."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.errors import InputError
from market_sim.io.markets.cohorts import read_cohorts
from market_sim.io.settings.proportion import check_proportion
from market_sim.io.settings.scenario_file import (
    is_study,
    load_scenario,
    located,
    population,
    require_one_source,
    with_seed,
)
from market_sim.io.settings.schema import StudyFile
from market_sim.io.settings.sections import objective_from, rule_from
from market_sim.io.settings.toml_file import read_toml, validated
from market_sim.io.tables.options import TableFile
from market_sim.io.tables.sources import locate
from market_sim.markets.account import Account
from market_sim.markets.ties import Stream, generator
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario, Source
from market_sim.tuning.study import MOST_COHORTS, Study, SyntheticCohorts

_Found = tuple[dict[str, Pool], list[Path], Account]  # the cohorts, their files, and the account


def load_for_design(path: Path, seed: int | None, *, to_estimate: bool = False) -> Study | Scenario:
    """One authority's study or a whole market, whichever the file holds."""
    if is_study(read_toml(path)):
        return load_study(path, seed=seed, to_estimate=to_estimate)
    return load_scenario(path, seed=seed)


@checked
def load_study(
    path: str | PathLike[str], *, seed: int | None = None, to_estimate: bool = False
) -> Study:
    """Read the file of a study: one authority, and the cohorts of applicants that it might face.

    The file is TOML, with a `capacity`, an `[objective]` and perhaps today's `[rule]`. Its cohorts
    are `[synthetic]`, or come from a table with the columns `cohort`, `group` and `score`. `init`
    writes one to start from.

    Args:
        path: The study's file. Its table is looked for relative to it.
        seed: A seed to use instead of the file's, for the lottery and for synthetic cohorts.
        to_estimate: Whether the study is for `estimate`, which finds the objective's weight. A
            target objective may then leave its weight out.

    Returns:
        The `Study`, for `design` or `estimate`.

    Raises:
        InputError: If the file or its table cannot be read or used, or if it describes a whole
            market, which `load_scenario` reads.

    Examples:
        >>> _ = ms.init("mine")
        >>> study = ms.load_study("mine/study.toml")
        >>> print(len(study.cohorts), "cohorts for", study.capacity, "seats")
        5 cohorts for 60 seats
    """
    path = Path(path)
    settings = with_seed(read_toml(path), seed)
    file = _study_settings(settings, path, to_estimate)
    get_cohorts = _drawn_cohorts if file.synthetic else _read_cohorts
    cohorts, table_files, account = get_cohorts(file, path)
    groups = next(iter(cohorts.values())).group_names
    objective = located(f"{path}: objective", lambda: objective_from(file.objective, groups))
    rule = located(f"{path}: rule", lambda: rule_from(file.rule, groups, file.lower_is_better))
    if account:
        scores = np.concatenate([pool.scores for pool in cohorts.values()])
        sections = {"objective": file.objective, "rule": file.rule}
        account = check_proportion(path, sections, scores, account)
    files = tuple(each.absolute() for each in (path, *table_files))
    source = Source(
        settings,
        files,
        synthetic=file.synthetic is not None,
        reading=account,
        lower_is_better=file.lower_is_better,
    )
    return located(
        str(path),
        lambda: Study(cohorts, file.capacity, objective, rule, seed=file.seed, source=source),
    )


def _study_settings(settings: dict[str, Any], path: Path, to_estimate: bool) -> StudyFile:
    """The settings of a study, checked against the schema. No table is read."""
    tables, objective = settings.get("tables"), settings.get("objective")
    if "authority" in settings or (isinstance(tables, Mapping) and "authorities" in tables):
        raise InputError(
            f"{path}: this is a market; a study of one authority needs capacity = N and "
            '[tables] cohorts = "…" (cohort, group, score)'
        )
    if to_estimate and isinstance(objective, dict) and objective.get("kind") == "target":
        settings = settings | {"objective": {"weight": 0} | objective}
    file = validated(StudyFile, settings, str(path))
    require_one_source(file, path)
    if file.ties in ("column", "lottery-by-id"):
        raise InputError(f'{path}: the ties of a study can go by "lottery" or "file-order" only')
    if file.rule and file.rule.mechanism:
        raise InputError(f"{path}: rule: a study of one authority has no mechanism")
    return file


def _drawn_cohorts(file: StudyFile, path: Path) -> _Found:
    assert file.synthetic
    keys = population(file.synthetic.given("cohorts"), SyntheticCohorts().groups, file.groups)
    draw = located(f"{path}: synthetic", lambda: SyntheticCohorts(**keys))
    count = file.synthetic.cohorts
    limits.require_within(count * draw.applicants, limits.APPLICANTS, f"applicants in {path}")
    limits.require_within(count, MOST_COHORTS, f"cohorts in {path}")
    rngs = generator(file.seed, Stream.STATES).spawn(count)
    return {str(number): draw(rng) for number, rng in enumerate(rngs, start=1)}, [], ()


def _read_cohorts(file: StudyFile, path: Path) -> _Found:
    assert file.tables
    tables, spec = file.tables, file.tables.cohorts or TableFile()
    if not (name := spec.file or tables.workbook):
        raise InputError(
            f"{path}: tables: the key 'cohorts' is missing; add cohorts = \"cohorts.csv\""
        )
    table_path = locate(path.parent, name)
    read = read_cohorts(table_path, path.parent, tables, file.groups, file.capacity)
    limits.require_within(len(read.labels), MOST_COHORTS, f"cohorts in {table_path}")
    tiebreak = np.arange(len(read.score))
    if file.ties != "file-order":
        tiebreak = generator(file.seed, Stream.COHORT_TIES).permutation(tiebreak)
    everyone = Pool(read.score, read.group, tiebreak, tuple(read.groups))
    cohorts = {
        label: everyone.take(np.flatnonzero(read.cohort == code))
        for code, label in enumerate(read.labels)
    }
    return cohorts, [table_path], read.account
