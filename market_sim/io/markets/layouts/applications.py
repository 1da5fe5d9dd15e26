"""The ways of laying out who applied where, each brought to one row for each application."""

from dataclasses import dataclass, replace

import numpy as np

from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError
from market_sim.io.markets import names
from market_sim.io.markets.layouts.matrices import headed_by, one_row_each, read_matrix, stacked
from market_sim.io.markets.layouts.one_cell import unpacked
from market_sim.io.markets.layouts.ranks import is_no_choice, read_ranks, read_ratings
from market_sim.io.markets.layouts.series import choice_columns, has_choices, score_columns
from market_sim.io.markets.rosters import Known, superseded, without_repeats
from market_sim.io.tables.column import Column
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.numbers import flags, numbers
from market_sim.io.tables.options import ApplicationsFile
from market_sim.io.tables.table import Table, has_mark


@dataclass(frozen=True, eq=False)
class Applications:
    """Every application, with its applicant and its authority as indices into their rosters."""

    table: Table  # for messages: its rows are those that each application came from
    applicant: Ints
    authority: Ints
    rank: Floats
    score: Floats | None = None  # the authority's own
    acceptable: Mask | None = None
    by_applicant: tuple[Mapped, Ints] | None = None  # a table with a row each, and whose it is

    def take(self, rows: Mask) -> "Applications":
        return replace(
            self,
            table=self.table.take(rows),
            applicant=self.applicant[rows],
            authority=self.authority[rows],
            rank=self.rank[rows],
            score=None if self.score is None else self.score[rows],
            acceptable=None if self.acceptable is None else self.acceptable[rows],
        )


def read_applications(source: Mapped, spec: ApplicationsFile, known: Known) -> Applications:
    """The applications in a table, in the layout that is given or that its headings suggest."""
    is_long = source.has("authority") and (source.has("rank") or source.has("rating"))
    is_wide = source.is_named("choices") or (has_choices(source) and not is_long)
    layout = spec.layout or ("wide" if is_wide else "long")
    if spec.layout is None:
        source.table.ledger.note(f'its headings suggest layout = "{layout}"')
    if layout == "long":
        return _long(source, spec, known)
    if layout == "wide":
        return _wide(source, spec, known)
    return _matrix(source, spec, known, is_rated=layout == "ratings")


def report_repeats(lists: Applications, known: Known) -> None:
    """Report each applicant who lists an authority twice."""
    advice = lists.table.advice('; to keep one, set repeated = "first"')
    lists.table.report(
        names.repeats(known.pairs(lists.applicant, lists.authority)),
        lambda at: (
            f"applicant '{known.applicants.names[lists.applicant[at]]}' lists "
            f"'{known.authorities.names[lists.authority[at]]}' twice{advice}"
        ),
    )


def _long(source: Mapped, spec: ApplicationsFile, known: Known) -> Applications:
    """A row for each application, with its applicant, its authority, and a rank or a rating."""
    has_rank = source.has_exactly("rank") if source.has_exactly("rating") else source.has("rank")
    is_rated = source.is_named("rating") or (source.has("rating") and not has_rank)
    try:
        *_, order = source.required("applicant", "authority", "rating" if is_rated else "rank")
    except InputError:
        _refuse_matrix(source.table, known)
        raise
    if spec.unlisted:
        is_unlisted = source.table.values(order, *spec.unlisted).blank()
        source = replace(source, table=source.table.without(is_unlisted, "unlisted"))
    applicant = known.who(source)
    authority = known.authorities.positions(source.table, source.names_of("authority"))
    if spec.repeated:
        dropped = superseded(known.pairs(applicant, authority), spec.repeated)
        source = without_repeats(source, dropped, spec.repeated)
        applicant, authority = applicant[~dropped], authority[~dropped]
    table, score, flag = source.table, source.optional("score"), source.optional("acceptable")
    acceptable = None if flag is None else flags(table, flag)
    excused = None if acceptable is None else ~acceptable
    return Applications(
        table,
        applicant,
        authority,
        _order(table, order, applicant, spec, is_rated=is_rated),
        None if score is None else numbers(table, score, excused=excused),
        acceptable,
    )


def _wide(source: Mapped, spec: ApplicationsFile, known: Known) -> Applications:
    """A row for each applicant: choice_1, choice_2, ..., and perhaps score_1, score_2, ..."""
    if not (choices := choice_columns(source)):
        _refuse_matrix(source.table, known)
        raise InputError(
            f"{source.table.place}: there are no columns choice_1, choice_2, …; name yours, best "
            'first, with columns = { choices = ["…", "…"] }'
        )
    scores = score_columns(source, choices)
    source, applicant = one_row_each(source, known, spec.repeated)
    series = {"choice": list(choices.values())}
    if scores:
        series["score"] = scores
    cells = stacked(source.table, series)
    row = np.arange(len(applicant)).repeat(len(choices))
    rank = np.tile(np.array(list(choices), float), len(applicant))
    if len(choices) == 1 and not scores:  # that one cell may hold the whole ranking
        written, row, place = unpacked(cells.values(0, *spec.unlisted or ()), known.authorities)
        if (place > 1).any():
            cells.ledger.note("one cell holds a whole ranking, which was read best first")
        marks = cells.columns[0].take(row).marks
        cells = replace(cells, columns=[replace(written, marks=marks)], rows=cells.rows[row])
        rank = rank[row] + place - 1
    listed = ~cells.values(0, *spec.unlisted or ()).blank()
    cells = cells.take(listed)
    lists = Applications(
        cells,
        applicant[row[listed]],
        _authorities(cells, cells.names(0), known),
        rank[listed],
        numbers(cells, 1) if scores else None,
        by_applicant=(source, applicant),
    )
    return _without_second_mentions(lists, known) if spec.repeated else lists


def _matrix(
    source: Mapped, spec: ApplicationsFile, known: Known, *, is_rated: bool
) -> Applications:
    """A row for each applicant and a column for each authority, with ranks or ratings."""
    matrix = read_matrix(source, "rating" if is_rated else "rank", known, spec.repeated)
    cells = matrix.cells
    if spec.unlisted:
        cells = cells.take(~has_mark(cells.table.columns[0], spec.unlisted))
    rank = _order(cells.table, 0, cells.applicant, spec, is_rated=is_rated)
    return Applications(
        cells.table, cells.applicant, cells.authority, rank, by_applicant=matrix.by_applicant
    )


def _authorities(table: Table, cells: Column, known: Known) -> Ints:
    def advice(name: str) -> str:
        if not is_no_choice(name):
            return ""
        return table.advice(f'If it means "no choice", set unlisted = "{name}"')

    return known.authorities.positions(table, cells, advice)


def _order(
    table: Table, column: int, applicant: Ints, spec: ApplicationsFile, *, is_rated: bool
) -> Floats:
    """Each application's rank, from a column of ranks or of ratings."""
    read = read_ratings if is_rated else read_ranks
    return read(table, column, applicant, knows_unlisted=spec.unlisted is not None)


def _without_second_mentions(lists: Applications, known: Known) -> Applications:
    """The applications, keeping at its better rank an authority that one row names twice."""
    again = names.repeats(known.pairs(lists.applicant, lists.authority))
    if again.any():
        lists.table.warn(
            "an authority is named twice in one row; as repeated is set, the better rank counts",
            row=int(lists.table.rows[again.argmax()]),
        )
    return lists.take(~again)


def _refuse_matrix(table: Table, known: Known) -> None:
    """Refuse a matrix whose layout is not given, since its cells could be ranks or ratings."""
    headed = [at for at in range(len(table.header)) if headed_by(table, at, known.authorities)]
    if len(headed) > 1 and table.is_file and not table.is_headless:
        raise InputError(
            f"{table.place}: it has a column for each authority; say what the cells are, with "
            'layout = "ranks" or layout = "ratings" for the applications'
        )
