"""Tables with a row for each applicant and a column for each authority."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from market_sim.arrays import Ints
from market_sim.errors import InputError, fold, listing, unknown
from market_sim.io.markets import names
from market_sim.io.markets.names import Roster
from market_sim.io.markets.responses import check_repeats
from market_sim.io.markets.rosters import Known, superseded, without_repeats
from market_sim.io.tables.column import Mark, from_texts, interleaved
from market_sim.io.tables.headings import UNDER, question_and_item
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.table import Problems, Table, key

# `Table.cells` has reported the other marks by the time that columns are stacked.
_STILL_TO_SAY = np.uint8(Mark.ALTERED | Mark.PERCENT)


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of a matrix as a table of one column, with the pair that each belongs to."""

    table: Table
    applicant: Ints
    authority: Ints

    def take(self, which: np.ndarray) -> "Cells":
        return Cells(self.table.take(which), self.applicant[which], self.authority[which])


@dataclass(frozen=True, eq=False)
class Matrix:
    cells: Cells  # those that are filled
    by_applicant: tuple[Mapped, Ints]  # the table itself, and whose each row is


def read_matrix(source: Mapped, what: str, known: Known, repeated: str | None) -> Matrix:
    """The filled cells of a matrix, which hold `what`: a rank, a rating or a score."""
    source, applicant = one_row_each(_with_corner(source, known), known, repeated)
    table = source.table
    if table.is_headless:
        columns = _by_position(table, known.authorities)
    else:
        columns = _by_heading(source, what, known.authorities)
    table.ledger.is_matrix = True
    for at, authority in columns.items():
        table.ledger.use(at, f"{what} at {known.authorities.names[authority]}")
    cells = Cells(
        stacked(table, {what: list(columns)}),
        applicant.repeat(len(columns)),
        np.tile(np.array([*columns.values()], np.int32), len(table)),
    )
    return Matrix(cells.take(~cells.table.values(0).blank()), (source, applicant))


def one_row_each(source: Mapped, known: Known, repeated: str | None) -> tuple[Mapped, Ints]:
    """The table with no applicant twice, and each row's applicant."""
    applicant = known.who(source)
    if repeated:
        dropped = superseded(applicant, repeated)
        check_repeats(source.table, applicant, dropped, repeated)
        return without_repeats(source, dropped, repeated), applicant[~dropped]
    advice = source.table.advice(names.IF_REPEATED["applicant"])
    source.table.report(
        names.repeats(applicant),
        lambda at: f"duplicate applicant '{known.applicants.names[applicant[at]]}'{advice}",
    )
    return source, applicant


def stacked(table: Table, series: dict[str, list[int]]) -> Table:
    """Several columns read row by row into one, for each series."""
    columns = [interleaved([*map(table.cells, each)]) for each in series.values()]
    columns = [c if c.marks is None else replace(c, marks=c.marks & _STILL_TO_SAY) for c in columns]
    rows = table.rows.repeat(len(next(iter(series.values()))))
    return replace(table, header=list(series), columns=columns, rows=rows, aliases={})


def headed_by(table: Table, column: int, authorities: Roster) -> tuple[str | None, str] | None:
    """The question and the authority's name in a heading such as "Rank [North]", or None.

    The question is None if the heading is just the name.
    """
    titles = [*filter(None, table.titles(column))]
    whole: list[tuple[str | None, str]] = [(None, title) for title in titles]
    if len(titles) > 1 and titles[0].endswith(lower := UNDER + titles[1]):
        whole[1] = titles[0].removesuffix(lower), titles[1]
    parts = [
        (question, item.strip()) for each in titles for question, item in question_and_item(each)
    ]
    if len(titles) > 1:  # such as "Q1_2" over "Rank - North", where the 2 is not an authority
        parts.sort(key=lambda part: part[1].isdigit())
    for question, name in [*whole, *parts]:
        if authorities.position(name) is not None:
            return question, name
    return None


def _with_corner(source: Mapped, known: Known) -> Mapped:
    """The table with its first column that is not ignored as the applicants', if none is."""
    table = source.table
    if source.goes_without("applicant"):
        _doubt_header(table, None)
    if source.has("applicant") or source.goes_without("applicant"):
        return source
    first = next((at for at in range(len(table.header)) if at not in table.ledger.reasons), 0)
    corner = table.header[first]
    is_an_applicant = table.header_row and known.applicants.position(corner) is not None
    if corner and is_an_applicant and not table.columns[first].where(corner.__eq__).any():
        raise InputError(
            f"{table.place}, row {table.header_row}: this looks like the row of applicant "
            f"'{corner}', and not like a header; say which row that is, with header_row, or set "
            "header_row = 0 if there is none"
        )
    if corner:
        _doubt_header(table, first)
    table.ledger.note("the first column was taken to hold the applicants")
    header = [*table.header[:first], "applicant", *table.header[first + 1 :]]
    return replace(source, table=replace(table, header=header))


def _doubt_header(table: Table, corner: int | None) -> None:
    """Warn if the header could be the first applicant's ranks, as authorities are numbered."""
    numbers = [title for at, title in enumerate(table.header) if at != corner]
    if table.is_header_given or not table.header_row or not all(map(str.isdigit, numbers)):
        return
    is_in_order = numbers == sorted(numbers, key=lambda number: (len(number), number))
    if corner is not None:
        if is_in_order and not re.search(r"[\d@]", table.header[corner]):
            return
        table.ledger.headings[corner] = f"column {corner + 1}"  # it may be someone's name
    table.warn(
        f"taken for the header, though it could be an applicant's row; set header_row = "
        f"{table.header_row} to confirm that, or 0 if there is no header",
        row=table.header_row,
    )


def _by_position(table: Table, authorities: Roster) -> dict[int, int]:
    """Each column's authority in a matrix with no header, in the order of their own table."""
    free = [at for at, title in enumerate(table.header) if title and at not in table.ledger.uses]
    if len(free) != len(authorities):
        raise InputError(
            f"{table.place}: with no header it needs one column for each of the "
            f"{len(authorities):,} authorities, in order, but it has {len(free):,}; put any "
            "others under ignore"
        )
    table.ledger.note("the columns were taken to follow the order of the authorities' table")
    return {at: authority for authority, at in enumerate(free)}


def _by_heading(source: Mapped, what: str, authorities: Roster) -> dict[int, int]:
    """Each column's authority, by its heading. One that seems a misspelt authority is refused."""
    table = source.table
    free = [at for at in range(len(table.header)) if at not in table.ledger.uses]
    headed = {at: parts for at in free if (parts := headed_by(table, at, authorities))}
    question = _question(source, what, [asked for asked, _ in headed.values()])
    found = {at: name for at, (asked, name) in headed.items() if (asked or None) == question}
    written = list(found.values())
    # The headings are checked as if they were a column of names, all in the header's row.
    heading = replace(table, rows=np.full(len(found), table.header_row), problems=Problems())
    authority = authorities.positions(heading, from_texts(written))
    heading.report(
        names.repeats(authority), lambda at: f"there are two columns for '{written[at]}'"
    )
    unmatched = np.delete(authorities.names, authority).tolist()
    for at in free:
        name = None if at in found else _meant_as_authority(table, at, question, unmatched, written)
        if name:
            problem = unknown("authority", name, authorities.names)
            advice = f'; to leave the column out, set ignore = ["{table.header[at]}"]'
            heading.problems.found.append(
                f"{table.place}, row {table.header_row}: {problem}{advice}"
            )
    heading.problems.raise_any()
    if not found:
        raise InputError(
            f"{table.place}: a matrix needs a column for each authority, such as "
            f"{listing(authorities.names, 3)}, but it has {listing(filter(None, table.header))}"
        )
    if unmatched:
        _mention_absent(table, unmatched, [at for at in free if at not in found])
    return dict(zip(found, authority.tolist(), strict=True))


def _mention_absent(table: Table, authorities: list[str], spare: list[int]) -> None:
    """Note that some authorities have no column. Warn of it if there are `spare` columns."""
    absent = f"it has no column for {listing(authorities)}"
    titles = [
        title
        for at in spare
        if (title := table.header[at]) and key(title) not in ("group", "score", "acceptable")
        if not table.columns[at].blank().all()
    ]
    if titles:
        table.warn(f"{absent}; if none of {listing(titles)} is that, put them under ignore")
    else:
        table.ledger.note(absent)


def _question(source: Mapped, what: str, questions: list[str | None]) -> str | None:
    """The question of the grid to read. None stands for headings that are just names."""
    counts = Counter(question or None for question in questions).most_common()
    for named in source.names.headings(what) or ():
        if chosen := [each for each, _ in counts if each and key(each) == key(named)]:
            return chosen[0]
    if len(counts) > 1 and counts[1][1] == counts[0][1] and None not in dict(counts[:2]):
        grids = [each for each, _ in counts if each]
        raise InputError(
            f"{source.table.place}: it has several grids, {listing(grids)}; name the one to read, "
            f'with columns = {{ {what} = "{grids[0]}" }}'
        )
    return max(counts, key=lambda each: (each[1], each[0] is None))[0] if counts else None


def _meant_as_authority(
    table: Table, column: int, question: str | None, unmatched: list[str], matched: list[str]
) -> str | None:
    """The name in a heading that stands among authorities' headings, and is none of theirs."""
    are_numbered = all(name[0].isdigit() for name in matched)
    free = [*map(fold, unmatched[:1000])]
    for title in filter(None, table.titles(column)):
        if question is not None:
            items = [item for asked, item in question_and_item(title) if asked == question]
            if items:
                return items[0]
        elif (title.isdigit() and are_numbered) or get_close_matches(fold(title), free, 1, 0.75):
            return title
    return None
