"""Scenario files: a market, its objectives and rules, and its years."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from market_sim.errors import InputError, listing, unknown
from market_sim.game.authority_strategies import authority_strategy
from market_sim.io.markets.files import read_market, table_files
from market_sim.io.settings.proportion import check_proportion
from market_sim.io.settings.schema import ScenarioFile, StudyFile, YearsSection
from market_sim.io.settings.sections import objective_from, rule_from
from market_sim.io.settings.toml_file import read_toml, validated
from market_sim.io.settings.year_folders import YearFolders, market_terms, year_folders
from market_sim.io.tables.options import Tables
from market_sim.io.tables.table import Problems
from market_sim.market import Market
from market_sim.rules.base import require_groups
from market_sim.scenario import Scenario, Source
from market_sim.synthetic import Synthetic
from market_sim.year_plan import DrawnYears, YearPlan

Made = TypeVar("Made")


def load_scenario(path: str | PathLike[str], *, seed: int | None = None) -> Scenario:
    """Read a scenario and its tables. `seed` replaces the file's."""
    path = Path(path)
    settings = with_seed(read_toml(path), seed)
    scenario = scenario_from(settings, path)
    if account := scenario.source.reading:
        sections = _sections(scenario_settings(settings, path))
        account = check_proportion(path, sections, scenario.market.score, account)
        scenario.source = replace(scenario.source, reading=account)
    return scenario


def _sections(file: ScenarioFile) -> dict[str, Any]:
    """Every objective and rule in a file, by its key."""
    found: dict[str, Any] = {"objective": file.objective, "rule": file.rule}
    for name, own in file.authority.items():
        found |= {f"authority.{name}.objective": own.objective, f"authority.{name}.rule": own.rule}
    return found | {f"alternatives.{name}": rule for name, rule in file.alternatives.items()}


def scenario_from(
    settings: Mapping[str, Any], path: Path, market: Market | None = None
) -> Scenario:
    """`market` saves reading the tables again, where only objectives and rules have changed."""
    file = scenario_settings(settings, path)
    plan = _plan(file, path)
    source = Source(settings, input_files(file, path), file.synthetic is not None, plan)
    if folders := year_folders(file, path):
        return _last_year(file, path, source, YearFolders(file, folders, path.parent))
    if file.synthetic:
        keys = population(file.synthetic.given(), Synthetic().groups, file.groups)
        synthetic = located(f"{path}: synthetic", lambda: Synthetic(**keys))
        draw = partial(synthetic.market, file.seed, file.ties)
        plan = replace(plan, draw=partial(synthetic._year, file.seed, file.ties))
        market = market or located(f"{path}: synthetic", draw)
        return _with_terms(market, file, path, replace(source, years=plan), synthetic)
    if market is None:
        reading = read_market(file.tables or Tables(), path.parent, market_terms(file))
        market, source = reading.market, replace(source, reading=reading.account)
    return _with_terms(market, file, path, source)


def _last_year(file: ScenarioFile, path: Path, source: Source, folders: YearFolders) -> Scenario:
    """The earlier years stay unread, unless the file names something that the last lacks."""
    read = partial(_real_years, file, path, source, folders)
    readable = replace(source, years=replace(source.years, read=read), reading=folders.last_account)
    try:
        return _with_terms(folders.last, file, path, readable)
    except InputError:
        *_, last = read().values()
    last.source = readable
    return last


def _real_years(
    file: ScenarioFile, path: Path, source: Source, folders: YearFolders
) -> dict[str, Scenario]:
    markets, years = folders.markets, {}
    ever = list(dict.fromkeys(name for market in markets.values() for name in market.authorities))
    for label, market in markets.items():
        try:
            own = replace(source, reading=folders.accounts[label])
            years[label] = _with_terms(market, file, path, own, ever=ever)
        except InputError as error:
            raise error.at(f"year {label}") from None
    return years


def _plan(file: ScenarioFile, path: Path) -> YearPlan:
    years = file.years or YearsSection()
    drawing = years.given("folders", "forecasting")
    if years.folders and drawing:
        raise InputError(
            f"{path}: years: folders are real years, and {listing(drawing)} would draw years; "
            "keep one or the other"
        )
    if years.folders and file.synthetic:
        raise InputError(f"{path}: years: folders need a [tables] section, not [synthetic]")
    strategies = {name: each.strategy for name, each in file.authority.items() if each.strategy}
    for name, strategy in strategies.items():
        located(f"{path}: authority.{name}.strategy", partial(authority_strategy, strategy))
    drawn = located(f"{path}: years", lambda: DrawnYears(**drawing))
    return YearPlan(drawn, forecasting=years.forecasting.given(), strategies=strategies)


def _with_terms(
    market: Market,
    file: ScenarioFile,
    path: Path,
    source: Source,
    synthetic: Synthetic | None = None,
    ever: Sequence[str] = (),
) -> Scenario:
    """The file's objectives and rules on a market. `ever` names the authorities of any year."""
    groups, problems = market.groups, Problems()

    def made(key: str, make: Callable[[Any, Sequence[str]], Made], section: Any) -> Made | None:
        with problems.collected():
            return located(f"{path}: {key}", lambda: make(section, groups))
        return None

    objective = made("objective", objective_from, file.objective)
    objectives = [objective] * len(market.authorities)
    if synthetic and objective:
        objectives = list(synthetic.objectives(objective, file.seed))
    rules = [made("rule", rule_from, file.rule)] * len(market.authorities)
    for name, section in file.authority.items():
        if name not in market.authorities:
            if name not in ever:
                problem = unknown("authority", name, ever or market.authorities)
                problems.found.append(f"{path}: {problem}")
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
    made("years.forecasting", _check_forecasting, source.years.forecasting)
    problems.raise_any()
    return located(
        str(path),
        lambda: Scenario(
            market, objectives, rules, seed=file.seed, alternatives=alternatives, source=source
        ),
    )


def _check_forecasting(settings: Mapping[str, Any], groups: Sequence[str]) -> None:
    if settings:
        from market_sim.game.forecasting import Forecasting  # numba is slow to import

        require_groups(Forecasting(**settings).named_groups, groups)


def is_study(settings: Mapping[str, Any]) -> bool:
    """Whether a file is about one authority's cohorts, and not about a market."""
    sources = [settings.get("tables"), settings.get("synthetic")]
    has_cohorts = any(isinstance(each, Mapping) and "cohorts" in each for each in sources)
    return "capacity" in settings or has_cohorts


def scenario_settings(settings: Mapping[str, Any], path: Path) -> ScenarioFile:
    if is_study(settings):
        raise InputError(f"{path}: this is one authority's study; use it with design or estimate")
    file = validated(ScenarioFile, settings, str(path))
    require_one_source(file, path)
    return file


def input_files(file: ScenarioFile, path: Path) -> tuple[Path, ...]:
    """The scenario file and then its tables, those of every real year included."""
    found = [path]
    for folder in year_folders(file, path).values() or [path.parent]:
        if file.tables:
            tables = located(str(path), partial(table_files, file.tables, folder))
            found += [name for name, _ in tables.values()]
    return tuple(dict.fromkeys(each.absolute() for each in found))


def with_seed(settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    return settings if seed is None else settings | {"seed": seed}


def population(
    keys: dict[str, Any], default: Mapping[str, float], declared: Sequence[str]
) -> dict[str, Any]:
    """A declared group that the generator does not mention has no members."""
    return keys | {"groups": dict.fromkeys(declared, 0.0) | dict(keys.get("groups", default))}


def require_one_source(file: ScenarioFile | StudyFile, path: Path) -> None:
    if (file.tables is None) == (file.synthetic is None):
        raise InputError(f"{path}: it needs a [tables] or a [synthetic] section, and not both")


def located(place: str, make: Callable[[], Made]) -> Made:
    """What `make` returns. If it objects, each problem is led by `place`."""
    try:
        return make()
    except InputError as error:
        raise error.at(place) from None
