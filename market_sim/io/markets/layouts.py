"""The ways of laying out who applied where, each brought to one row for each application."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask, Names
from market_sim.errors import InputError, fold, warn
from market_sim.io.markets import names
from market_sim.io.tables.numbers import blanks, flags, numbers
from market_sim.io.tables.options import ApplicationsFile
from market_sim.io.tables.sources import Mapped
from market_sim.io.tables.table import Table, as_text, factorized, key

_MOST_RANK = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Known:
    """The names that applications may refer to."""

    applicants: Names
    authorities: Names
    exact: bool

    def who(self, table: Table, column: int) -> Ints:
        written = names.filled(table, column)
        return names.references(table, written, self.applicants, "applicant", exact=self.exact)

    def where(self, table: Table, written: tuple[Ints, Names]) -> Ints:
        return names.references(table, written, self.authorities, "authority", exact=self.exact)


@dataclass(frozen=True, eq=False)
class Applications:
    table: Table  # for messages: its rows are those that each application came from
    applicant: Ints
    authority: Ints
    rank: Floats
    score: Floats | None
    acceptable: Mask | None = None


def read_applications(source: Mapped, spec: ApplicationsFile, known: Known) -> Applications:
    is_wide = source.names.choices or (
        _numbered(source.table, "choice") and source.optional("authority") is None
    )
    layout = spec.layout or ("wide" if is_wide else "long")
    if layout == "long":
        return _long(source, spec, known)
    if layout == "wide":
        return _wide(source, spec, known)
    cells, applicant, authority = matrix(source, layout[:-1], known, spec.unlisted)
    if layout == "ranks":
        return Applications(
            cells, applicant, authority, _ranks(Mapped(cells, source.names), 0), None
        )
    rank = _from_ratings(Mapped(cells, source.names), 0, applicant, spec)
    return Applications(cells, applicant, authority, rank, None)


def _long(source: Mapped, spec: ApplicationsFile, known: Known) -> Applications:
    rated = source.optional("rating") is not None and source.optional("rank") is None
    rated = rated or source.names.rating is not None
    try:
        who, where, order = source.required("applicant", "authority", "rating" if rated else "rank")
    except InputError as error:
        authorities = set(map(fold, known.authorities))
        if sum(fold(title) in authorities for title in source.table.header) > 1:
            raise InputError(
                f"{source.table.place}: it has a column for each authority; say what the cells "
                'are, with layout = "ranks" or layout = "ratings"'
            ) from None
        raise error
    if spec.unlisted is not None:
        source = replace(
            source, table=source.table.take(_listed(source.table, order, spec.unlisted))
        )
    table, score, flag = source.table, source.optional("score"), source.optional("acceptable")
    applicant = known.who(table, who)
    return Applications(
        table,
        applicant,
        known.where(table, names.filled(table, where)),
        _from_ratings(source, order, applicant, spec) if rated else _ranks(source, order),
        None if score is None else numbers(table, score),
        None if flag is None else flags(table, flag),
    )


def _wide(source: Mapped, spec: ApplicationsFile, known: Known) -> Applications:
    """A row for each applicant: choice_1, choice_2, ..., and perhaps score_1, score_2, ..."""
    table = source.table

    def series(ours: str, given: list[str] | None) -> dict[int, int]:
        if given is None:
            return _numbered(table, ours)
        return dict(enumerate(source.listed([(f"{ours}s", name) for name in given]), start=1))

    choices, scores = series("choice", source.names.choices), series("score", source.names.scores)
    if not choices:
        raise InputError(
            f"{table.place}: there are no columns choice_1, choice_2, …; name yours, best first, "
            'with columns = { choices = ["…", "…"] }'
        )
    if scores and list(scores) != list(choices):
        raise InputError(f"{table.place}: there must be one column of scores for each choice")
    applicant = _one_row_each(table, source.required("applicant")[0], known).repeat(len(choices))
    if not scores and (common := source.optional("score")) is not None:
        scores = dict.fromkeys(choices, common)
    cells = _stacked(table, {"choice": list(choices.values()), "score": list(scores.values())})
    listed = _listed(cells, 0, spec.unlisted)
    cells = cells.take(listed)
    return Applications(
        cells,
        applicant[listed],
        known.where(cells, cells.names(0)),
        np.tile(np.array(list(choices), float), len(table))[listed],
        numbers(cells, 1) if len(cells.columns) > 1 else None,
    )


def matrix(
    source: Mapped, what: str, known: Known, unlisted: float | str | None = None
) -> tuple[Table, Ints, Ints]:
    """The filled cells of an applicant-by-authority matrix, with the pair that each belongs to."""
    table = source.table
    who = source.optional("applicant") or 0
    authorities = set(map(fold, known.authorities))
    ours = [*(source.names.group or ["group"]), source.heading("score")]
    others = [
        at
        for at, title in enumerate(table.header)
        if at != who and (fold(title) in authorities or key(title) not in map(key, ours))
    ]
    if not others:
        raise InputError(f"{table.place}: a matrix needs a column for each authority")
    titles = np.array([table.header[at] for at in others], dtype=object)
    heading = replace(table, rows=np.full(len(others), table.header_row))
    authority = known.where(heading, (np.arange(len(others)), titles))
    repeats = names.repeats(authority)
    heading.report(repeats, lambda at: f"there are two columns for '{titles[at]}'")
    applicant = _one_row_each(table, who, known)
    cells = _stacked(table, {what: others})
    listed = _listed(cells, 0, unlisted)
    return (
        cells.take(listed),
        applicant.repeat(len(others))[listed],
        np.tile(authority, len(table))[listed],
    )


def _one_row_each(table: Table, column: int, known: Known) -> Ints:
    applicant = known.who(table, column)
    repeats = names.repeats(applicant)
    table.report(repeats, lambda at: f"duplicate applicant '{known.applicants[applicant[at]]}'")
    return applicant


def _numbered(table: Table, stem: str) -> dict[int, int]:
    """The columns stem_1, stem_2, ..., by their number."""
    found: dict[int, int] = {}
    for at, title in enumerate(table.header):
        if number := re.fullmatch(rf"{stem}#?0*([1-9]\d{{0,5}})", key(title)):
            if int(number[1]) in found:
                raise InputError(f"{table.place}: the column '{title}' appears twice")
            found[int(number[1])] = at
    return dict(sorted(found.items()))


def _stacked(table: Table, series: dict[str, list[int]]) -> Table:
    """Several columns read row by row into one, for each series that has any."""
    series = {title: columns for title, columns in series.items() if columns}
    stacks = [
        np.column_stack([table.columns[at] for at in each]).ravel() for each in series.values()
    ]
    width = len(next(iter(series.values())))
    return replace(table, header=list(series), columns=stacks, rows=table.rows.repeat(width))


def _listed(table: Table, column: int, unlisted: float | str | None) -> Mask:
    """The cells that are neither blank nor the user's mark for "not on my list"."""
    listed = ~blanks(table, column, np.ones(len(table), bool))
    if unlisted is not None:
        codes, distinct = factorized(table.columns[column])
        texts = [re.sub(r"[.,]0+$", "", as_text(cell)) for cell in distinct.tolist()]
        listed &= np.array([*(fold(text) != fold(as_text(unlisted)) for text in texts), False])[
            codes
        ]
    return listed


def _ranks(source: Mapped, column: int) -> Floats:
    ranks = source.full_numbers(column, whole_from=1)
    source.table.report(ranks > _MOST_RANK, lambda at: f"the rank {ranks[at]:g} is too large")
    return ranks


def _from_ratings(source: Mapped, column: int, applicant: Ints, spec: ApplicationsFile) -> Floats:
    """Higher ratings are better, and equal ratings share a rank."""
    ratings = source.full_numbers(column)
    if spec.unlisted is None and (ratings == 0).any():
        warn(
            f"{source.table.place}: a rating of 0 was read as a low choice; if it means "
            "'would not go there', set unlisted = 0"
        )
    return pd.Series(ratings).groupby(applicant).rank(method="dense", ascending=False).to_numpy()
