"""A market from the files that a scenario names, with the account of how they were read."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from market_sim import limits
from market_sim.errors import InputError
from market_sim.io.markets.assembly import Terms, assemble
from market_sim.io.markets.kept import Need
from market_sim.io.markets.rosters import Places, numbered_if_nameless, read_authorities
from market_sim.io.tables.header import Wanted
from market_sim.io.tables.headings import name_key
from market_sim.io.tables.ledger import Ledger
from market_sim.io.tables.mapped import Mapped, wanted_headings
from market_sim.io.tables.options import (
    ApplicantsFile,
    ApplicationsFile,
    AuthoritiesFile,
    Columns,
    TableFile,
    Tables,
)
from market_sim.io.tables.sources import locate, open_table
from market_sim.io.tables.table import Problems
from market_sim.markets.account import Account
from market_sim.markets.market import Market

_HEADINGS = {
    "authorities": ("authority", "capacity", "min_score"),
    "applicants": ("applicant", "group", "score", "acceptable"),
    "applications": ("applicant", "authority", "rank", "rating", "score", "acceptable", "choices"),
    "scores": ("applicant",),
}
_DEFAULTS = {
    "authorities": AuthoritiesFile,
    "applicants": ApplicantsFile,
    "applications": ApplicationsFile,
}
_MOST_ROWS = {
    "authorities": limits.AUTHORITIES,
    "applicants": limits.APPLICANTS,
    "applications": limits.APPLICATIONS,
    "scores": limits.APPLICANTS,
}


class File(NamedTuple):
    """Where a table is, and its settings."""

    path: Path
    spec: TableFile


Files = dict[str, File]  # by the table's role, the authorities first


class ReadingError(InputError):
    """Tables that cannot be used, with the account of them as far as reading came."""

    account: Account = ()


@dataclass(frozen=True)
class Reading:
    market: Market
    account: Account


def table_files(tables: Tables, folder: Path) -> Files:
    """Where each table is. With no table of applications, the applicants' holds the choices."""
    files: Files = {}
    for role in _HEADINGS:
        spec = getattr(tables, role)
        if spec is None and role == "scores":
            continue
        spec = spec or _DEFAULTS[role]()
        if role == "applications" and _is_one_table(tables):
            path, people = files["applicants"]
            people, spec = _as_one(people, spec)
            files["applicants"], files[role] = File(path, people), File(path, spec)
            continue
        if not (name := spec.file or tables.workbook):
            raise InputError(f"tables: the key '{role}' is missing; add {role} = \"{role}.csv\"")
        if not spec.file and not spec.sheet:
            spec = spec.model_copy(update={"sheet": role})
        files[role] = File(locate(folder, name), spec)
    return files


def read_market(tables: Tables, folder: Path, terms: Terms, home: Path | None = None) -> Reading:
    """The market whose tables are in `folder`, and the account of how they were read.

    The account names each file from `home`, the scenario's folder, which by default is `folder`.
    """
    files = table_files(tables, folder)
    settled = tables.model_copy(update={role: spec for role, (_, spec) in files.items()})
    ledgers: list[Ledger] = []
    with accounted(ledgers):
        sources, places = _open_all(tables, files, terms.needs, ledgers, home or folder)
        market = assemble(sources, places, settled, terms)
    return Reading(market, tuple(ledger.account() for ledger in ledgers))


@contextmanager
def accounted(ledgers: list[Ledger]) -> Iterator[None]:
    """Give a refusal in the block the account so far, which often shows its cause."""
    try:
        yield
    except InputError as error:
        refusal = ReadingError(*error.problems)
        refusal.account = tuple(ledger.account(done=False) for ledger in ledgers if ledger.headings)
        raise refusal from None


def shown_name(path: Path, home: Path) -> str:
    """How an account names a file. It goes with the results, so it shows no folder above `home`."""
    path, home = (Path(os.path.normpath(each.absolute())) for each in (path, home))
    return path.relative_to(home).as_posix() if path.is_relative_to(home) else path.name


def _is_one_table(tables: Tables) -> bool:
    """Whether the applicants' table also holds their choices."""
    return not (tables.workbook or (tables.applications and tables.applications.file))


def _as_one(people: TableFile, lists: ApplicationsFile) -> tuple[TableFile, TableFile]:
    """The settings of a table that holds both applicants and their choices, for each role."""
    ours, theirs = people.given(), lists.given()
    for name in "header_row", "last_row", "repeated":
        if name in ours and name in theirs and ours[name] != theirs[name]:
            raise InputError(f"tables: applicants and applications are one table; give one {name}")
    both: dict[str, Any] = {
        "layout": lists.layout or "wide",
        "ignore": people.ignore + lists.ignore,
    }
    if people.missing and lists.missing:
        both["missing"] = people.missing + lists.missing
    shared = lists.model_copy(update=ours | both)
    # Going without scores beside the choices leaves the applicant's own score as it is.
    named = {
        name: each for name, each in lists.columns.given().items() if (name, each) != ("score", "")
    }
    of_people = Columns.model_construct(**named | people.columns.given())
    of_lists = people.columns.model_copy(update=lists.columns.given())
    return (
        shared.model_copy(update={"columns": of_people}),
        shared.model_copy(update={"columns": of_lists}),
    )


def _open_all(
    tables: Tables, files: Files, needs: Sequence[Need], ledgers: list[Ledger], home: Path
) -> tuple[dict[str, Mapped], Places]:
    """Every table by its role, and the authorities, whose names help to find a matrix's header.

    Each table's ledger is added to `ledgers` as it is opened.
    """
    problems = Problems()
    sources: dict[str, Mapped] = {}
    places, is_one_table = None, _is_one_table(tables)
    for role, (path, spec) in files.items():
        if role == "applications" and is_one_table:
            continue
        roles = [role, "applications"] if role == "applicants" and is_one_table else [role]
        ledgers.append(ledger := Ledger(role, shown_name(path, home)))
        with problems.collected():
            wanted = _wanted(roles, files, places)
            source = Mapped(open_table(path, wanted, spec, tables, problems, ledger), spec.columns)
            ledger.role = " and ".join(roles)
            if role == "authorities":
                repeated = getattr(spec, "repeated", None)
                places = read_authorities(source, repeated, tables.exact_names, needs)
            elif role == "applicants":
                source = numbered_if_nameless(source, stands_alone=len(files) == 3 and is_one_table)
            else:
                source = _with_borrowed_headings(source, files)
            sources[role] = source
            if len(roles) > 1:
                sources["applications"] = _as_applications(source, files)
    if places is None or len(sources) < len(files):
        problems.raise_any()
    assert places is not None
    return sources, places


def _with_borrowed_headings(source: Mapped, files: Files) -> Mapped:
    """A table that refers to applicants and authorities may head them as their own tables do."""
    source = source.borrowing("applicant", files["applicants"].spec.columns)
    if source.has("rank") or source.has("rating"):
        source = source.borrowing("authority", files["authorities"].spec.columns)
    return source


def _as_applications(people: Mapped, files: Files) -> Mapped:
    """The applicants' table again, with the names for the columns that hold their choices."""
    own = {"applicant": people.names.applicant} if people.names.applicant else {}
    return Mapped(people.table, files["applications"].spec.columns.model_copy(update=own))


def _wanted(roles: list[str], files: Files, places: Places | None) -> Wanted:
    """The headings that mark the header of a table with these roles."""
    spec = files[roles[0]].spec
    ours = [name for role in roles for name in _HEADINGS[role]]
    others: list[Columns] = [files[role].spec.columns for role in ("applicants", "authorities")]
    wanted = wanted_headings(ours, spec.columns, *others, most_rows=_MOST_ROWS[roles[0]])
    is_matrix = roles == ["scores"] or getattr(spec, "layout", None) in ("ranks", "ratings")
    if is_matrix and places:
        return replace(wanted, authorities=frozenset(map(name_key, places.roster.names)))
    return wanted
