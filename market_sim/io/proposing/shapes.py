"""How a table says who applies where, if it does."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from market_sim.io.markets.layouts.matrices import headed_by
from market_sim.io.markets.layouts.one_cell import split_ranking
from market_sim.io.markets.layouts.ranks import is_no_choice
from market_sim.io.markets.leftovers import share_naming
from market_sim.io.markets.names import Roster
from market_sim.io.proposing.survey import Found, rough_value
from market_sim.io.tables.headings import ORDINALS, name_key

_CHOICE = re.compile(
    rf"choice|pref|option|pick|order|rank|{'|'.join(ORDINALS)}|\d(st|nd|rd|th)", re.I
)
_GRID = re.compile(r"(.*)\[(.+)\]|(.*) - (.+)", re.DOTALL)
_PLACES = (  # how first, second and so on begin, in English, German, French and Spanish
    ORDINALS,
    ("erst", "zweit", "dritt", "viert", "fünft"),
    ("premi", "deuxi", "troisi", "quatri", "cinqui"),
    ("prim", "segund", "terc", "cuart", "quint"),
)
_SAMPLED_ROWS = 200


@dataclass(frozen=True, eq=False)
class Shape:
    """A table with its layout of choices, which is None if it holds none."""

    found: Found
    layout: str | None = None
    columns: list[int] = field(default_factory=list)  # those that name authorities, or are theirs
    marks: list[float | str] = field(default_factory=list)  # cells that seem to mean "none"
    question: str | None = None  # that of the grid, if the table has several
    variety: int = 0  # the number of distinct values in a matrix


class Overlap(NamedTuple):
    """The columns of two tables that most nearly hold the same applicants."""

    share: float  # of the other table's names that the applicants' table has
    in_people: int
    in_other: int


def shape_of(found: Found, authorities: Roster, joined: Sequence[str]) -> Shape:
    """The layout that a table seems to have.

    `joined` are the headings that together name an authority, if one is not enough.
    """
    header = found.table.header
    if joined and set(joined) <= set(header):
        return Shape(found, "long", [*map(header.index, joined)])
    columns = matrix_columns(found, authorities)
    if len(columns) >= min(2, len(authorities)) and columns:
        return _grid(found, columns, authorities)
    naming = [at for at in found.columns if holds_names(found, at, authorities)]
    if found.table.is_headless and not naming:
        numeric = [at for at in found.columns[1:] if found.is_numeric(at)]
        if len(numeric) == len(authorities) == len(header) - 1:
            return _matrix(found, numeric)
    hinted = [at for at in naming if _CHOICE.search(header[at])]
    places = found.suggested("authority", naming)
    if naming and (places or len(naming) == 1) and _has_a_row_per_application(found, naming):
        return Shape(found, "long", (places or naming)[:1])
    if all(found.is_numeric(at) for at in naming) and not found.table.is_headless:
        naming = hinted  # any small numbers would seem to name authorities that are numbered
    if not naming:
        return Shape(found)
    numbered = [at for at in naming if place_of(header[at]) or at in hinted]
    choices = sorted(numbered or naming, key=lambda at: place_of(header[at]))
    cells = {cell for at in choices for cell in found.samples[at]}
    marks = [
        cell for cell in sorted(cells) if is_no_choice(cell) and authorities.position(cell) is None
    ]
    return Shape(found, "wide", choices, list(marks))


def matrix_columns(found: Found, authorities: Roster) -> list[int]:
    """The columns that are headed by authorities, under the commonest question."""
    if found.table.is_headless:
        return []
    headed = {
        at: parts for at in found.columns if (parts := headed_by(found.table, at, authorities))
    }
    headed = {
        at: parts
        for at, parts in headed.items()
        if parts[0] is None or not parts[1].isdigit() or "[" in found.table.header[at]
    }
    questions = Counter(question for question, _ in headed.values()).most_common(1)
    return [at for at, (question, _) in headed.items() if question == questions[0][0]]


def holds_names(found: Found, column: int, authorities: Roster) -> bool:
    """Whether most of a column's cells name authorities."""
    cells = [cell for cell in found.samples[column] if not is_no_choice(cell)]
    return share_naming(cells[:100], authorities) >= 0.6


def is_whole(found: Found, column: int) -> bool:
    """Whether nearly all of a column is counts or ranks, in digits or in words."""
    values = found.numbers(column)
    is_filled = len(values) >= max(0.7 * len(found.samples[column]), 1)
    return is_filled and bool(((values >= 0) & (values % 1 == 0)).all())


def overlap(people: Found, other: Found, but: Collection[int] = ()) -> Overlap:
    """Which columns of two tables hold the same applicants, leaving out the other's in `but`."""
    best = (0.0, 0.0, 0, 0)  # the positions are negated, so that the leftmost wins a tie
    hinted = people.suggested("applicant", people.columns)
    theirs = {at: {*map(name_key, other.samples[at])} for at in other.columns if at not in but}
    for ours in people.columns[:50]:
        names = people.texts(ours)
        if len(names) < 0.6 * len(people.table) or (ours and people.suggested("score", [ours])):
            continue
        known = {*map(name_key, names)}
        for at, cells in theirs.items():
            share = len(cells & known) / max(len(cells), 1)
            best = max(best, (round(share, 1), len(cells) + (ours in hinted), -ours, -at))
    return Overlap(best[0], -best[2], -best[3])


def authorities_named_in(tables: Sequence[Found]) -> list[str]:
    """The authorities, where no table gives seats: the items of a form's grid, or the choices."""
    nobody = Roster("authority", np.array([], dtype=object), exact=True)
    for found in tables:
        titles = [each for at in found.columns for each in found.table.titles(at)]
        grid = [[*filter(None, parts.groups())] for parts in map(_GRID.fullmatch, titles) if parts]
        questions = Counter(parts[0] for parts in grid if len(parts) > 1).most_common(1)
        if questions and questions[0][1] > 1:
            return [parts[1].strip() for parts in grid if parts[0] == questions[0][0]]
        words = [at for at in found.columns if not found.is_numeric(at)]
        columns = [at for at in words if _CHOICE.search(found.table.header[at])]
        if not columns and found.suggested("rank", found.columns):
            people = found.suggested("applicant", words)[:1]
            columns = found.suggested("authority", [at for at in words if at not in people])[:1]
        cells = [cell for at in columns for cell in found.texts(at) if not is_no_choice(cell)]
        if len(columns) == 1 and not found.suggested("authority", columns):
            cells = [name for cell in cells for name in split_ranking(cell, nobody)]
        if cells:
            return sorted({name_key(cell): cell for cell in cells[::-1]}.values())
    return []


def _grid(found: Found, columns: list[int], authorities: Roster) -> Shape:
    """The shape of a table with columns headed by authorities. Of several grids, that of ranks."""
    grids: dict[str | None, list[int]] = {}
    for at in found.columns:
        if parts := headed_by(found.table, at, authorities):
            grids.setdefault(parts[0], []).append(at)
    rivals = [
        replace(_matrix(found, own), question=q)
        for q, own in grids.items()
        if len(own) == len(columns)
    ]
    if len(rivals) < 2:
        return _matrix(found, columns)
    return max(
        rivals, key=lambda each: (each.layout == "ranks", bool(_CHOICE.search(each.question or "")))
    )


def _matrix(found: Found, columns: list[int]) -> Shape:
    """The shape of a matrix. It holds ranks if most rows start at 1 and seldom repeat a value."""
    table = found.table
    rows = [
        [table.columns[at].cell(row) for at in columns]
        for row in range(min(len(table), _SAMPLED_ROWS))
    ]
    values = [[value for value in map(rough_value, row) if value > 0] for row in rows]
    is_ranking = [1 <= min(row) < 2 and len(set(row)) > len(row) / 2 for row in values if row]
    cells = {cell for at in columns for cell in found.samples[at]}
    marks: list[float | str] = [
        c for c in sorted(cells) if np.isnan(rough_value(c)) and is_no_choice(c)
    ]
    if any(rough_value(cell) == 0 for cell in cells):
        marks.append(0)
    layout = "ranks" if sum(is_ranking) >= 0.8 * len(is_ranking) else "ratings"
    return Shape(found, layout, columns, marks, variety=len(cells))


def _ranking_columns(found: Found) -> list[int]:
    """The columns whose headings and cells both suggest ranks or ratings."""
    whole = [at for at in found.suggested("rank", found.columns) if is_whole(found, at)]
    scores = found.suggested("score", whole)
    ranks = [at for at in whole if found.numbers(at).max() >= 1 and at not in scores]
    ratings = [at for at in found.suggested("rating", found.columns) if found.is_numeric(at)]
    return ranks + ratings


def _has_a_row_per_application(found: Found, naming: list[int]) -> bool:
    """Whether rows are applications: there is a rank beside one column of authorities."""
    for at in _ranking_columns(found):
        title = found.table.header[at]
        is_a_numbered_choice = _CHOICE.search(title) and re.search(r"\d", title)
        if not is_a_numbered_choice:
            return True
    starts_at_one = [
        at
        for at in found.columns
        if at not in naming and is_whole(found, at) and found.numbers(at).min() == 1
    ]
    return bool(starts_at_one) and len(found.texts(0)) < 0.8 * len(found.table)


def place_of(heading: str) -> int:
    """The number in the heading of a choice, or 0. Those without one stay as they stand."""
    if numbers := re.findall(r"\d{1,6}", heading):
        return int(numbers[-1] if heading[-1].isdigit() else numbers[0])
    said = heading.casefold()
    found = (at for words in _PLACES for at, word in enumerate(words, start=1) if word in said)
    return next(found, 0)
