"""Real years: a folder of tables for each, with groups and authorities matched by name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from market_sim import limits
from market_sim.cohorts.timeline import regrouped
from market_sim.errors import InputError, fold, unknown, warn
from market_sim.io.markets.assembly import Terms
from market_sim.io.markets.files import read_market
from market_sim.io.markets.kept import Purpose
from market_sim.io.markets.lookalikes import kept_apart, lookalikes
from market_sim.io.settings.schema import ScenarioFile
from market_sim.io.settings.sections import needed_columns
from market_sim.io.tables import carried
from market_sim.io.tables.options import Tables
from market_sim.io.tables.sources import locate
from market_sim.markets.account import Account
from market_sim.markets.market import Market


def year_folders(file: ScenarioFile, path: Path) -> dict[str, Path]:
    """Each real year's folder by its label; empty if the scenario has none."""
    names = (file.years and file.years.folders) or []
    limits.require_within(len(names), limits.YEARS, f"years in {path}")
    folders: dict[str, Path] = {}
    for name in names:
        folder = locate(path.parent, name)
        if carried.copies() is None and not folder.is_dir():
            raise InputError(f"{path}: years.folders: {_why_missing(folder)}")
        label = folder.absolute().name
        if label in folders:
            raise InputError(
                f"{path}: years.folders: two years are called '{label}'; give each folder its "
                "own name, and list it once"
            )
        folders[label] = folder
    return folders


def _why_missing(folder: Path) -> str:
    if folder.exists():
        return f"{folder} is a file; name the folder that holds that year's tables"
    beside = folder.parent.iterdir() if folder.parent.is_dir() else ()
    known = sorted(each.name for each in beside if each.is_dir())
    return f"there is no {folder}: {unknown('folder', folder.name, known)}"


class YearFolders:
    """The markets of real years. The last is read at once, and the others when first wanted."""

    def __init__(self, file: ScenarioFile, folders: dict[str, Path], home: Path) -> None:
        self._file, self._tables, self._home = file, file.tables or Tables(), home.absolute()
        self.accounts: dict[str, Account] = {}  # of the years read so far, by label
        *earlier, self._last_label = folders
        self._earlier = {label: folders[label].absolute() for label in earlier}
        self.last = self._read(self._last_label, folders[self._last_label])
        self.last_account = self.accounts[self._last_label]

    @cached_property
    def markets(self) -> dict[str, Market]:
        """Every year by label, each with the groups of all of them."""
        read = {label: self._read(label, folder) for label, folder in self._earlier.items()}
        read[self._last_label] = self.last
        declared = self._file.groups
        if not self._tables.exact_names:
            read = _spelt_alike(read)
            _mention_lookalikes(read, declared)
        found = {group for market in read.values() for group in market.groups}
        groups = [*declared, *sorted(found - set(declared))]
        needs = needed_columns(self._file)
        if conditions := {need.column for need in needs if need.purpose == Purpose.ELIGIBILITY}:
            every = [market.columns for market in read.values()]
            for label, market in read.items():  # a slot may name a value that only some years have
                read[label] = replace(market, columns=market.columns.knowing(conditions, every))
        return {label: regrouped(market, groups) for label, market in read.items()}

    def _read(self, label: str, folder: Path) -> Market:
        reading = read_market(self._tables, folder, market_terms(self._file), self._home)
        self.accounts[label] = reading.account
        return reading.market


def market_terms(file: ScenarioFile) -> Terms:
    """What the file says about its market, as the reader of tables needs it."""
    named, needs = tuple(file.authority), needed_columns(file)
    return Terms(file.groups, file.ties, file.seed, named, needs, file.max_list_length)


def _mention_lookalikes(markets: dict[str, Market], declared: Sequence[str]) -> None:
    """Warn of groups in different years that look alike. Each year has warned of its own."""
    by_year = [market.groups for market in reversed(markets.values())]
    pairs = lookalikes((name for groups in by_year for name in groups), declared)
    apart = [pair for pair in pairs if not any(set(pair) <= set(groups) for groups in by_year)]
    if apart:
        warn(f"between years: {kept_apart('group', apart)}")


def _spelt_alike(markets: dict[str, Market]) -> dict[str, Market]:
    """Names that differ between years only by case or spacing take their latest spelling."""
    latest = {
        "group": {fold(name): name for each in markets.values() for name in each.groups},
        "authority": {fold(name): name for each in markets.values() for name in each.authorities},
    }

    def respelt(label: str, kind: str, names: Iterable[str]) -> tuple[str, ...]:
        spellings = {name: latest[kind][fold(name)] for name in names}
        for name, spelling in spellings.items():
            if name != spelling:
                warn(f"year {label}: read {kind} '{name}' as '{spelling}'")
        return tuple(spellings.values())

    return {
        label: replace(
            market,
            groups=respelt(label, "group", market.groups),
            authorities=respelt(label, "authority", market.authorities),
        )
        for label, market in markets.items()
    }
