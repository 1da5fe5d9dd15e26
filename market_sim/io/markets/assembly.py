"""From the tables of applicants, applications and authorities to a market."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

from market_sim import limits
from market_sim.arrays import Ints
from market_sim.errors import InputError
from market_sim.io.markets import sense
from market_sim.io.markets.by_application import Claims
from market_sim.io.markets.kept import Need
from market_sim.io.markets.layouts.applications import read_applications, report_repeats
from market_sim.io.markets.leftovers import mention_leftovers
from market_sim.io.markets.names import Roster
from market_sim.io.markets.responses import mention_unreal
from market_sim.io.markets.rosters import Known, Places, read_applicants, read_groups
from market_sim.io.markets.scores import read_scores
from market_sim.io.markets.totals import grand_total
from market_sim.io.tables.headings import question_and_item
from market_sim.io.tables.ledger import Ledger
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.options import ApplicantsFile, ApplicationsFile, AuthoritiesFile, Tables
from market_sim.io.tables.table import Table, key
from market_sim.markets.market import Market
from market_sim.markets.ties import Ties
from market_sim.markets.variations import shortened

# The columns, beyond names, that each table may have.
_OPTIONAL = {
    "authorities": ("min_score", "capacity"),
    "applicants": ("group", "score", "acceptable", "choices"),
    "applications": ("rank", "rating", "score", "acceptable", "choices"),
    "scores": (),
}


@dataclass(frozen=True)
class Terms:
    """What a scenario says about its market, beside the tables."""

    groups: Sequence[str] = ()
    ties: Ties = "lottery"
    seed: int = 0
    authorities: Collection[str] = ()  # those that it names, which are therefore real
    needs: Sequence[Need] = ()  # the columns that its rules read
    max_list_length: int | None = None


def assemble(sources: dict[str, Mapped], places: Places, tables: Tables, terms: Terms) -> Market:
    """The market in some opened tables, whose authorities have been read as `places`.

    `sources` has the tables by their role. They share one list of problems, which is raised whole.
    """
    problems, exact = places.source.table.problems, tables.exact_names
    repeated = (tables.applicants or ApplicantsFile()).repeated
    people, applicants = read_applicants(sources["applicants"], repeated, exact)
    sources = _with_exact_headings_first(_without_repeats(sources, people, places))
    if terms.ties == "lottery-by-id" and people.goes_without("applicant"):
        people.table.ledger.note("with no ids, the lottery goes by the order of the rows")
    known = Known(applicants, places.roster)
    with problems.collected():
        group, groups = read_groups(people, terms.groups, exact)
    with problems.collected():
        for ours in "score", "acceptable":  # claimed now, so that no matrix takes them for its own
            sources["applicants"].optional(ours)
        claims = Claims.of(sources, places, terms.needs, terms.ties == "column")
        layout = tables.applications or ApplicationsFile()
        lists = read_applications(sources["applications"], layout, known)
        score, acceptable = read_scores(sources, tables, lists, known, places)
        if problems.found:
            report_repeats(lists, known)
        else:
            columns = claims.read(people.table, lists, known, acceptable)
    problems.raise_any()
    sense.check_lists(sources["applications"].table, len(score))
    _mention_unused(sources, places.roster)
    places, authority = _without_the_total(places, lists.authority, tables, terms)
    try:
        market = Market.from_arrays(
            applicants=applicants.names,
            groups=groups,
            authorities=places.roster.names.tolist(),
            group=group,
            capacity=places.capacity.clip(max=limits.CAPACITY),
            applicant=lists.applicant,
            authority=authority,
            rank=lists.rank,
            score=score,
            acceptable=acceptable,
            ties=terms.ties,
            seed=terms.seed,
            copy=False,
            columns=columns,
            authority_columns=places.columns,
        )
    except InputError:
        report_repeats(lists, known)  # the market finds these, but cannot say in which rows
        problems.raise_any()
        raise
    return _within_the_limit(market, terms.max_list_length, lists.table)


def _without_repeats(
    sources: dict[str, Mapped], people: Mapped, places: Places
) -> dict[str, Mapped]:
    """The tables, with those in which each applicant and each authority has one row."""
    applications = sources["applications"]
    if applications.table is sources["applicants"].table:
        applications = replace(applications, table=people.table)
    return sources | {
        "applicants": people,
        "applications": applications,
        "authorities": places.source,
    }


def _within_the_limit(market: Market, most: int | None, table: Table) -> Market:
    """The market with every list cut to its first `most` choices."""
    shorter = shortened(market, most)
    before, after = (len(each.rank) + len(each.refused.rank) for each in (market, shorter))
    if after < before:
        table.ledger.note(f"max_list_length = {most} leaves out {before - after:,} choices")
    return shorter


def _with_exact_headings_first(sources: dict[str, Mapped]) -> dict[str, Mapped]:
    """The tables, set so that while one has "score", another's "Score (retake)" is not that."""
    both = sources["applicants"], sources["applications"]
    served = {ours for ours in ("score", "acceptable") for each in both if each.has_exactly(ours)}
    if "scores" in sources:
        served.add("score")
    return {role: replace(source, strict=frozenset(served)) for role, source in sources.items()}


def _without_the_total(
    places: Places, listed: Ints, tables: Tables, terms: Terms
) -> tuple[Places, Ints]:
    """The authorities without a row that only adds up the others, and `listed` renumbered."""
    table, names = places.source.table, places.roster.names
    is_settled = (tables.authorities or AuthoritiesFile()).last_row is not None
    if is_settled or not table.is_file or not len(listed):
        return places, listed
    may_drop = not tables.exact_names
    total = grand_total(table, names, places.capacity, listed, terms.authorities, may_drop)
    if total is None:
        return places, listed
    return places.without(total, "a row of totals"), listed - (listed > total)


def _mention_unused(sources: dict[str, Mapped], authorities: Roster) -> None:
    """Warn of the columns, settings and rows that seem meant for something but did nothing."""
    ledgers = [source.table.ledger for source in sources.values()]
    served = {use for ledger in ledgers for uses in ledger.uses.values() for use in uses}
    served |= {ours for source in sources.values() for ours in source.names.given()}
    for ledger, other in product(ledgers, repeat=2):
        if ledger.is_same_sheet(other):
            _excuse_columns_used_by(other, ledger)
    for role, source in sources.items():
        about_authorities = None if role == "authorities" else authorities
        mention_leftovers(source, _OPTIONAL[role], about_authorities, served)
        _mention_idle_settings(source)
        mention_unreal(source.table)


def _excuse_columns_used_by(other: Ledger, ledger: Ledger) -> None:
    """Where one file was read as two tables, what one uses is not left over in the other."""
    taken = {other.headings[at] for at in other.uses}
    for at, heading in enumerate(ledger.headings):
        if heading in taken and at not in ledger.uses:
            ledger.reasons[at] = f"it is used among the {other.role}"


def _mention_idle_settings(source: Mapped) -> None:
    """Warn of each column that the user has named, and that nothing used."""
    table = source.table
    questions = {  # of the grid that was read, with what it was read as
        (purposes[0].split()[0], key(question))
        for at, purposes in table.ledger.uses.items()
        for title in table.titles(at)
        for question, _ in question_and_item(title)
    }
    for ours in source.names.given():
        for heading in source.names.headings(ours) or ():
            at = table.find(heading)
            is_question = (ours, key(heading)) in questions
            if at not in table.ledger.uses and not is_question:
                table.warn(f'columns = {{ {ours} = "{heading}" }} has no effect on this table')
