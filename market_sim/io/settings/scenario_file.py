"""Scenario files: a market, its objectives and rules, and its years."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from market_sim.arguments import checked
from market_sim.cohorts.synthetic import Origin, Synthetic
from market_sim.errors import InputError, listing, unknown
from market_sim.game.choosing.strategies import authority_strategy
from market_sim.io.markets.files import read_market, table_files
from market_sim.io.section import as_names
from market_sim.io.settings.proportion import check_proportion
from market_sim.io.settings.schema import SameRules, ScenarioFile, StudyFile, YearsSection
from market_sim.io.settings.sections import objective_from, rule_from, rule_keys
from market_sim.io.settings.slot_sense import check_slots
from market_sim.io.settings.toml_file import read_toml, validated
from market_sim.io.settings.year_folders import YearFolders, market_terms, year_folders
from market_sim.io.tables.options import Tables
from market_sim.io.tables.table import Problems
from market_sim.markets.market import Market
from market_sim.markets.ties import require_seed
from market_sim.rules.base import require_groups
from market_sim.scenario import Alternative, Scenario, Source
from market_sim.year_plan import DrawnYears, YearPlan

Made = TypeVar("Made")


@checked
def load_scenario(
    path: str | PathLike[str], *, seed: int | None = None, keep: Iterable[str] = ()
) -> Scenario:
    """Read a scenario file, and the tables that it names.

    A scenario file is TOML. It takes its market from `[tables]` or draws a `[synthetic]` one, and
    gives the authorities' objectives and rules. `init` writes one to start from. A guess about a
    table that could change the result gives a `MarketWarning`, and `inspect` shows every guess.

    Args:
        path: The scenario file. Its tables are looked for relative to it.
        seed: A seed to use instead of the file's, for the lotteries and for a synthetic market.
        keep: Further columns of the tables, for rules that you give later in Python. Those that
            the file's own rules name are always kept.

    Returns:
        The `Scenario`. If the file lists folders of real years, its market is the last year's.

    Raises:
        InputError: If the file or a table cannot be read or used. The message names the file, the
            key or the row, and the fix.

    Examples:
        >>> _ = ms.init("mine")
        >>> scenario = ms.load_scenario("mine/scenario.toml")
        >>> print(*scenario.market.authorities)
        North South West
        >>> list(scenario.alternatives)
        ['priority', 'quota']
    """
    path = Path(path)
    settings = _keeping(with_seed(read_toml(path), seed), as_names(keep), path)
    scenario = scenario_from(settings, path)
    file = scenario_settings(settings, path)
    check_slots(path, file, scenario.market)
    if account := scenario.source.reading:
        account = check_proportion(path, _sections(file), scenario.market.score, account)
        scenario.source = replace(scenario.source, reading=account)
    return scenario


def _keeping(settings: dict[str, Any], keep: list[str], path: Path) -> dict[str, Any]:
    """The settings with these columns added to those that the file keeps."""
    if not keep:
        return settings
    if not (tables := scenario_settings(settings, path).tables):
        raise InputError(f"{path}: a synthetic market has no columns to keep")
    return settings | {"tables": settings["tables"] | {"keep": [*tables.keep, *keep]}}


def _sections(file: ScenarioFile) -> dict[str, Any]:
    """Every objective and rule in a file, by its key."""
    own = {f"authority.{name}.objective": each.objective for name, each in file.authority.items()}
    return {"objective": file.objective} | own | rule_keys(file)


def scenario_from(
    settings: Mapping[str, Any], path: Path, market: Market | None = None
) -> Scenario:
    """The scenario that some settings describe, as if they stood in a file at `path`.

    Giving the `market` saves reading the tables again, if only objectives and rules have changed.
    """
    file = scenario_settings(settings, path)
    plan = _plan(file, path)
    source = Source(
        settings,
        input_files(file, path),
        synthetic=file.synthetic is not None,
        years=plan,
        lower_is_better=file.lower_is_better,
    )
    if folders := year_folders(file, path):
        return _last_year(file, path, source, YearFolders(file, folders, path.parent))
    if file.synthetic:
        keys = population(file.synthetic.given(), Synthetic().groups, file.groups)
        synthetic = located(f"{path}: synthetic", lambda: Synthetic(**keys))
        if file.ties == "column":
            raise InputError(f'{path}: ties = "column" needs [tables], not a synthetic market')
        origin = Origin(synthetic, ties=file.ties, max_list_length=file.max_list_length)
        market = market or located(f"{path}: synthetic", partial(origin.market, file.seed))
        return _with_terms(market, file, path, source, origin)
    if market is None:
        reading = read_market(file.tables or Tables(), path.parent, market_terms(file))
        market, source = reading.market, replace(source, reading=reading.account)
    return _with_terms(market, file, path, source)


def _last_year(file: ScenarioFile, path: Path, source: Source, folders: YearFolders) -> Scenario:
    """The scenario of the last real year.

    The earlier years stay unread, unless the file names a group or authority that the last lacks.
    """
    read = partial(_real_years, file, path, source, folders)
    readable = replace(source, years=replace(source.years, read=read), reading=folders.last_account)
    try:
        return _with_terms(folders.last, file, path, readable)
    except InputError:
        *_, last = read().values()
    own = last.source
    last.source = replace(readable, own_objectives=own.own_objectives, own_rules=own.own_rules)
    return last


def _real_years(
    file: ScenarioFile, path: Path, source: Source, folders: YearFolders
) -> dict[str, Scenario]:
    """The scenario of every real year, by its label."""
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
    """What the file says about playing its market year after year."""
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
    origin: Origin | None = None,
    ever: Sequence[str] = (),
) -> Scenario:
    """The file's objectives and rules on a market. `ever` names the authorities of any year."""
    groups, problems = market.groups, Problems()

    def made(key: str, make: Callable[[Any, Sequence[str]], Made], section: Any) -> Made | None:
        """What `make` makes of a section; or None, with its problems kept for later."""
        with problems.collected():
            return located(f"{path}: {key}", lambda: make(section, groups))
        return None

    make_rule = partial(rule_from, lower_is_better=file.lower_is_better)

    def make_alternative(section: Any, _: Sequence[str]) -> Alternative:
        return _alternative_from(section, market, file.lower_is_better)

    source = replace(
        source,
        own_objectives=frozenset(name for name, each in file.authority.items() if each.objective),
        own_rules=frozenset(name for name, each in file.authority.items() if each.rule),
    )
    objective = made("objective", objective_from, file.objective)
    objectives = [objective] * len(market.authorities)
    if origin and objective:
        objectives = list(origin.synthetic.objectives(objective, file.seed))
        origin = replace(origin, objective=objective, set_apart=source.own_objectives)
        source = origin.noted_in(source, file.seed)
    rules = [made("rule", make_rule, file.rule)] * len(market.authorities)
    for name, section in file.authority.items():
        if name not in market.authorities:
            if name not in ever:
                problem = unknown("authority", name, ever or market.authorities)
                problems.found.append(f"{path}: {problem}")
            continue
        at = market.authorities.index(name)
        if section.objective:
            objectives[at] = made(f"authority.{name}.objective", objective_from, section.objective)
        if section.rule:
            rules[at] = made(f"authority.{name}.rule", make_rule, section.rule)
    alternatives = {
        name: made(f"alternatives.{name}", make_alternative, section)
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


def _alternative_from(section: Any, market: Market, lower_is_better: bool) -> Alternative:
    """A rule, a mechanism for the scenario's own rules, or a mechanism with a rule."""
    if isinstance(section, SameRules):
        return section.mechanism
    rule = rule_from(section, market.groups, lower_is_better)
    if rule:
        rule._check_columns(market, range(len(market.authorities)))
    return (section.mechanism, rule) if section.mechanism else rule


def _check_forecasting(settings: Mapping[str, Any], groups: Sequence[str]) -> None:
    if settings:
        from market_sim.game.applying.forecasting import Forecasting  # numba is slow to import

        require_groups(Forecasting(**settings).named_groups, groups)


def is_study(settings: Mapping[str, Any]) -> bool:
    """Whether a file is about one authority's cohorts, and not about a market."""
    sources = [settings.get("tables"), settings.get("synthetic")]
    has_cohorts = any(isinstance(each, Mapping) and "cohorts" in each for each in sources)
    return "capacity" in settings or has_cohorts


def scenario_settings(settings: Mapping[str, Any], path: Path) -> ScenarioFile:
    """The settings of a scenario, checked against the schema. No table is read."""
    if is_study(settings):
        raise InputError(f"{path}: this is one authority's study; use it with design or estimate")
    file = validated(ScenarioFile, settings, str(path))
    require_one_source(file, path)
    for key, rule in rule_keys(file).items():
        if rule and rule.mechanism and not key.startswith("alternatives."):
            raise InputError(
                f"{path}: {key}: only an alternative can name a mechanism; to clear this scenario "
                "with it, use match --mechanism"
            )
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
    """The settings with this seed instead of their own, if one is given."""
    return settings if seed is None else settings | {"seed": require_seed(seed)}


def population(
    keys: dict[str, Any], default: Mapping[str, float], declared: Sequence[str]
) -> dict[str, Any]:
    """A generator's arguments, in which a declared group that they leave out has no members."""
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
