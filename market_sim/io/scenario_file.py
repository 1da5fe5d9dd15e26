"""Scenario files, for a market and for one authority's design study."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from market_sim import limits
from market_sim.errors import InputError, unknown
from market_sim.io import names
from market_sim.io.market_tables import read_groups, read_market, table_files
from market_sim.io.sections import objective_from, rule_from
from market_sim.io.settings import ScenarioFile, StudyFile, TableFile, Tables
from market_sim.io.sources import locate, open_table
from market_sim.io.table import Problems
from market_sim.io.toml_file import read_toml, validated
from market_sim.market import Market
from market_sim.rules.base import Pool
from market_sim.scenario import Scenario, Source
from market_sim.synthetic import Synthetic
from market_sim.ties import Stream, generator
from market_sim.tuning.study import MOST_COHORTS, Study, SyntheticCohorts

Made = TypeVar("Made")


def load_scenario(path: str | PathLike[str], *, seed: int | None = None) -> Scenario:
    """Read a scenario and its tables. `seed` replaces the file's."""
    path = Path(path)
    return scenario_from(_with_seed(read_toml(path), seed), path)


def scenario_from(
    settings: Mapping[str, Any], path: Path, market: Market | None = None
) -> Scenario:
    """`market` saves reading the tables again, where only objectives and rules have changed."""
    file = scenario_settings(settings, path)
    synthetic = None
    if file.synthetic:
        keys = _population(file.synthetic.given(), Synthetic().groups, file.groups)
        synthetic = _at(f"{path}: synthetic", lambda: Synthetic(**keys))
        draw = partial(synthetic.market, file.seed, file.ties)
        market = market or _at(f"{path}: synthetic", draw)
    elif market is None:
        tables = file.tables or Tables()
        files = _at(str(path), lambda: table_files(tables, path.parent))
        market = read_market(tables, files, file.groups, file.ties, file.seed)
    groups, problems = market.groups, Problems()

    def made(key: str, make: Callable[[Any, Sequence[str]], Made], section: Any) -> Made | None:
        with problems.collected():
            return _at(f"{path}: {key}", lambda: make(section, groups))
        return None

    objective = made("objective", objective_from, file.objective)
    objectives = [objective] * len(market.authorities)
    if synthetic and objective:
        objectives = list(synthetic.objectives(objective, file.seed))
    rules = [made("rule", rule_from, file.rule)] * len(market.authorities)
    for name, section in file.authority.items():
        if name not in market.authorities:
            problems.found.append(f"{path}: {unknown('authority', name, market.authorities)}")
            continue
        c = market.authorities.index(name)
        if section.objective:
            objectives[c] = made(f"authority.{name}.objective", objective_from, section.objective)
        if section.rule:
            rules[c] = made(f"authority.{name}.rule", rule_from, section.rule)
    alternatives = {
        name: made(f"alternatives.{name}", rule_from, section)
        for name, section in file.alternatives.items()
    }
    problems.raise_any()
    source = Source(settings, input_files(file, path), synthetic=synthetic is not None)
    return _at(
        str(path),
        lambda: Scenario(
            market, objectives, rules, seed=file.seed, alternatives=alternatives, source=source
        ),
    )


def scenario_settings(settings: Mapping[str, Any], path: Path) -> ScenarioFile:
    tables = settings.get("tables")
    if "capacity" in settings or (isinstance(tables, Mapping) and "cohorts" in tables):
        raise InputError(f"{path}: this is one authority's study; use it with design or estimate")
    file = validated(ScenarioFile, settings, str(path))
    _require_one_source(file, path)
    return file


def input_files(file: ScenarioFile, path: Path) -> tuple[Path, ...]:
    """The scenario file and then its tables."""
    tables = table_files(file.tables, path.parent).values() if file.tables else ()
    return tuple(dict.fromkeys(each.absolute() for each in (path, *(name for name, _ in tables))))


def load_study(
    path: str | PathLike[str], *, seed: int | None = None, to_estimate: bool = False
) -> Study:
    """Read a design study and its cohorts. If it is `to_estimate`, the weight may be left out."""
    path = Path(path)
    settings = _with_seed(read_toml(path), seed)
    tables, aim = settings.get("tables"), settings.get("objective")
    if "authority" in settings or (isinstance(tables, Mapping) and "authorities" in tables):
        raise InputError(
            f"{path}: this is a market; a study of one authority needs capacity = N and "
            '[tables] cohorts = "…" (cohort, group, score)'
        )
    completed = dict(settings)
    if to_estimate and isinstance(aim, dict) and aim.get("kind") == "target":
        completed["objective"] = {"weight": 0} | aim
    file = validated(StudyFile, completed, str(path))
    _require_one_source(file, path)
    cohorts, read = _drawn_cohorts(file, path) if file.synthetic else _read_cohorts(file, path)
    groups = next(iter(cohorts.values())).group_names
    objective = _at(f"{path}: objective", lambda: objective_from(file.objective, groups))
    rule = _at(f"{path}: rule", lambda: rule_from(file.rule, groups))
    files = tuple(each.absolute() for each in (path, *read))
    source = Source(settings, files, synthetic=file.synthetic is not None)
    return _at(
        str(path),
        lambda: Study(cohorts, file.capacity, objective, rule, seed=file.seed, source=source),
    )


def _drawn_cohorts(file: StudyFile, path: Path) -> tuple[dict[str, Pool], list[Path]]:
    assert file.synthetic
    keys = _population(file.synthetic.given("cohorts"), SyntheticCohorts().groups, file.groups)
    draw, count = (
        _at(f"{path}: synthetic", lambda: SyntheticCohorts(**keys)),
        file.synthetic.cohorts,
    )
    limits.require_within(count * draw.applicants, limits.APPLICANTS, f"applicants in {path}")
    limits.require_within(count, MOST_COHORTS, f"cohorts in {path}")
    rngs = generator(file.seed, Stream.STATES).spawn(count)
    return {str(number): draw(rng) for number, rng in enumerate(rngs, start=1)}, []


def _read_cohorts(file: StudyFile, path: Path) -> tuple[dict[str, Pool], list[Path]]:
    assert file.tables
    tables, spec, problems = file.tables, file.tables.cohorts or TableFile(), Problems()
    if not (name := spec.file or tables.workbook):
        raise InputError(
            f"{path}: tables: the key 'cohorts' is missing; add cohorts = \"cohorts.csv\""
        )
    table_path = locate(path.parent, name)
    source = open_table(table_path, "cohorts", ("cohort", "group", "score"), spec, tables, problems)
    cohort_column, score_column = source.required("cohort", "score")
    if not len(source.table):
        raise InputError(f"{source.table.place}: the table has a header and no rows")
    cohort, labels = names.labels(source.table, cohort_column, "cohort", (), tables.exact_names)
    group, groups = read_groups(source, file.groups, tables.exact_names)
    score = source.full_numbers(score_column) * (-1 if tables.lower_is_better else 1)
    problems.raise_any()
    limits.require_within(len(labels), MOST_COHORTS, f"cohorts in {table_path}")
    tiebreak = np.arange(len(score))
    if file.ties != "file-order":
        tiebreak = generator(file.seed, Stream.COHORT_TIES).permutation(tiebreak)
    everyone = Pool(score, group, tiebreak, tuple(groups))
    pools = {label: everyone.take(np.flatnonzero(cohort == k)) for k, label in enumerate(labels)}
    return pools, [table_path]


def _with_seed(settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    return settings if seed is None else settings | {"seed": seed}


def _population(
    keys: dict[str, Any], default: Mapping[str, float], declared: Sequence[str]
) -> dict[str, Any]:
    """A declared group that the generator does not mention has no members."""
    return keys | {"groups": dict.fromkeys(declared, 0.0) | dict(keys.get("groups", default))}


def _require_one_source(file: ScenarioFile | StudyFile, path: Path) -> None:
    if (file.tables is None) == (file.synthetic is None):
        raise InputError(f"{path}: it needs a [tables] or a [synthetic] section, and not both")


def _at(place: str, make: Callable[[], Made]) -> Made:
    try:
        return make()
    except InputError as error:
        raise error.at(place) from None
