"""Each application's score, and whether the authority accepts it.

The most particular source comes first: the application's own score, then a matrix of scores, and
then the applicant's one score. A later source fills the blanks of the earlier ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import InputError
from market_sim.io.markets import sense
from market_sim.io.markets.layouts.applications import Applications
from market_sim.io.markets.layouts.matrices import read_matrix
from market_sim.io.markets.rosters import Known, Places
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.numbers import flags, numbers
from market_sim.io.tables.options import ScoresFile, Tables
from market_sim.io.tables.table import Table, has_mark


@dataclass(frozen=True, eq=False)
class _Offer:
    """The scores that one source has for the applications; NaN where it has none."""

    table: Table
    what: str
    score: Floats


def read_scores(
    sources: dict[str, Mapped], tables: Tables, lists: Applications, known: Known, places: Places
) -> tuple[Floats, Mask]:
    """The scores, with higher as better, and which applications are acceptable."""
    acceptable = np.ones(len(lists.rank), bool) if lists.acceptable is None else lists.acceptable
    offers = []
    if lists.score is not None:
        offers.append(_Offer(lists.table, "the scores beside the applications", lists.score))
        title = sense.title_of(lists.table, "score")
        sense.check_direction(lists.table, title, lists.score, lists.authority, tables)
        _check_stand_ins(lists.table, lists.score)
    if "scores" in sources:
        offers, is_taken = _with_matrix(offers, sources, tables, lists, known)
        acceptable = acceptable & is_taken
    for source, applicant in _by_applicant(sources["applicants"], lists, known):
        offer, is_welcome = _common(source, applicant, lists, known, tables)
        if offer:
            offers.append(offer)
        if is_welcome is not None:
            acceptable = acceptable & is_welcome
    _refuse_near_misses(sources, lists, has_scores=bool(offers))
    score = _first_offered(offers) if offers else _lottery(sources, len(acceptable))
    if any(spec and spec.blank for spec in (tables.applicants, tables.applications)):
        acceptable = acceptable & ~np.isnan(score)
    _report_missing(lists, known, np.isnan(score) & acceptable)
    if offers:
        sense.check_spread(offers[0].table, score, lists.applicant)
    sign = -1 if tables.lower_is_better else 1
    if places.min_score is not None:
        sense.check_minimum(places.source.table, sign * places.min_score, sign * score)
        acceptable = acceptable & ~(sign * score < sign * places.min_score[lists.authority])
    return (
        -score if tables.lower_is_better else score
    ) + 0, acceptable  # adding 0 turns −0.0 into 0.0


def _with_matrix(
    own: list[_Offer], sources: dict[str, Mapped], tables: Tables, lists: Applications, known: Known
) -> tuple[list[_Offer], Mask]:
    """The sources with the matrix among them, and the applications that it does not refuse."""
    spec = tables.scores or ScoresFile()
    source = sources["scores"]
    if spec.unlisted and source.table.missing:  # a mark that is both refuses the applicant
        missing = [mark for mark in source.table.missing if mark not in spec.unlisted]
        source = replace(source, table=replace(source.table, missing=missing))
    cells = read_matrix(source, "score", known, spec.repeated).cells
    table = cells.table
    is_refused = has_mark(table.columns[0], spec.unlisted) if spec.unlisted else None
    values = numbers(table, 0, excused=is_refused, setting="unlisted")
    table.problems.raise_any()
    if is_refused is not None:
        values = np.where(is_refused, np.nan, values)
    elif spec.unlisted is None:
        sense.check_placeholders(table, values, tables)
    sense.check_direction(table, None, values, cells.authority, tables)
    # Each application's cell. One that has none gets −1, and so the entry that is appended.
    filled = pd.Index(known.pairs(cells.applicant, cells.authority))
    at = filled.get_indexer(known.pairs(lists.applicant, lists.authority))
    matrix = _Offer(table, "the matrix of scores", np.append(values, np.nan)[at])
    offers = [*own, matrix]
    if own and not np.isnan(own[0].score).any():  # the matrix would be left with nothing to say
        applications = sources["applications"]
        if applications.is_named("score") or applications.is_named("scores"):
            raise InputError(
                f"{table.place}: nothing in it would be used, since {own[0].table.place} has a "
                "score for every application; name only one of the two under [tables]"
            )
        offers.reverse()
    is_taken = np.ones(len(at), bool) if is_refused is None else ~np.append(is_refused, False)[at]
    if spec.blank:
        up_to_the_matrix = offers[: offers.index(matrix) + 1]
        is_taken &= ~np.all([np.isnan(each.score) for each in up_to_the_matrix], axis=0)
    return offers, is_taken


def _by_applicant(
    people: Mapped, lists: Applications, known: Known
) -> Iterator[tuple[Mapped, Ints]]:
    """The tables that have a row for each applicant, and whose each row is."""
    if lists.by_applicant:
        source, _ = lists.by_applicant
        has_own_score = source.is_named("score") and source.names.score != people.names.score
        if source.table.ledger is not people.table.ledger or has_own_score:
            yield lists.by_applicant
    yield people, np.arange(len(known.applicants), dtype=np.int32)


def _common(
    source: Mapped, applicant: Ints, lists: Applications, known: Known, tables: Tables
) -> tuple[_Offer | None, Mask | None]:
    """An applicant's one score, and whether anyone accepts them, for each of their applications."""
    table = source.table

    def spread(values: np.ndarray, otherwise: object) -> np.ndarray:
        everyone = np.full(len(known.applicants) + 1, otherwise, values.dtype)
        everyone[applicant] = values
        return everyone[lists.applicant]

    flag, column = source.optional("acceptable"), source.optional("score")
    is_taken = None if flag is None else flags(table, flag)
    offer = None
    if column is not None:
        values = numbers(table, column, excused=None if is_taken is None else ~is_taken)
        sense.check_direction(table, table.title(column), values, None, tables)
        _check_stand_ins(table, values)
        offer = _Offer(table, f"the column '{table.title(column)}'", spread(values, np.nan))
    return offer, None if is_taken is None else spread(is_taken, True)


def _check_stand_ins(table: Table, scores: Floats) -> None:
    if table.missing is None:
        sense.check_stand_ins(table, scores, "score", "missing")


def _first_offered(offers: list[_Offer]) -> Floats:
    """Each application's score from the first source that has one. An idle source is warned of."""
    first, score = offers[0], offers[0].score
    for offer in offers[1:]:
        is_blank = np.isnan(score)
        if (is_blank & ~np.isnan(offer.score)).any():
            offer.table.ledger.note(f"{offer.what} fills the blanks of {first.what}")
        elif (np.abs(offer.score - score) > 0).any() and not _is_read_twice(offer, first):
            advice = offer.table.advice("; put the one that is not meant under ignore")
            offer.table.warn(
                f"no score was taken from {offer.what}, since {first.what} in "
                f"{first.table.ledger.file or first.table.place} came first{advice}"
            )
        score = np.where(is_blank, offer.score, score)
    return score


def _is_read_twice(one: _Offer, other: _Offer) -> bool:
    """Whether both are one column, of a file that serves for applications and for applicants."""
    ledgers = one.table.ledger, other.table.ledger
    return ledgers[0] is not ledgers[1] and ledgers[0].is_same_sheet(ledgers[1])


def _refuse_near_misses(sources: dict[str, Mapped], lists: Applications, has_scores: bool) -> None:
    """Refuse to do without a table's scores while it has a column that looks like them."""
    people, applications = sources["applicants"], sources["applications"]
    if "scores" in sources or lists.score is not None:
        return
    if not has_scores:
        people.refuse_near_miss("score")
    is_apart = applications.table.near("score") not in people.table.header
    if not has_scores or (is_apart and not applications.has("score")):
        applications.refuse_near_miss("score", but=applications.table.ledger.uses)


def _lottery(sources: dict[str, Mapped], count: int) -> Floats:
    """Equal scores for all, which leave the ranking to the tie-breaks."""
    people = sources["applicants"]
    if not (people.goes_without("score") or sources["applications"].goes_without("score")):
        advice = '; name one with columns = { score = "…" }, or confirm with score = ""'
        people.table.warn(
            "no table has a column 'score', so only the tie-breaks rank applicants"
            + people.table.advice(advice)
        )
    return np.zeros(count)


def _report_missing(lists: Applications, known: Known, missing: Mask) -> None:
    if lists.table.problems.found:
        return  # a score may be missing because it was reported as wrong
    advice = lists.table.advice(' with blank = "unacceptable" on the table of scores')
    lists.table.report(
        missing,
        lambda at: (
            f"applicant '{known.applicants.names[lists.applicant[at]]}' has no score for "
            f"'{known.authorities.names[lists.authority[at]]}'; give one, or mark it not "
            f"acceptable{advice}"
        ),
    )
