"""Which of some tables is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market_sim.errors import InputError
from market_sim.io.markets.names import Roster
from market_sim.io.proposing import shapes
from market_sim.io.proposing.people import group_names, guess_people_and_lists, guess_scores
from market_sim.io.proposing.proposal import Proposal
from market_sim.io.proposing.seats import authority_names, guess_seats
from market_sim.io.proposing.shapes import Shape
from market_sim.io.proposing.survey import Found, is_number


@dataclass(frozen=True)
class Guessed:
    """What was guessed of a set of tables."""

    tables: dict[str, Proposal]  # by role
    unused: list[Found]
    authorities: list[str]  # their names
    groups: list[str]


def guess(tables: Sequence[Found]) -> Guessed:
    """Decide which table is which, and propose the settings for each."""
    seats = guess_seats(tables)
    others = seats.found.others(tables) if seats else list(tables)
    names = authority_names(seats) if seats else shapes.authorities_named_in(others)
    roster = Roster("authority", np.array(names, dtype=object), exact=False)
    heading = seats.columns["authority"] if seats else None
    joined = heading if isinstance(heading, list) else []
    found = [shapes.shape_of(_with_its_header(each, roster), roster, joined) for each in others]
    lists, scores = _lists_and_scores(found)
    if lists is None:
        raise InputError(
            "none of these tables seems to say who applies where; give one with each applicant's "
            "choices, and one with each authority's seats"
        )
    plain = [each for each in found if each.layout is None and len(each.found.table)]
    people = _people(plain, lists)
    proposals = guess_people_and_lists(people, lists, has_matrix=scores is not None)
    if seats:
        proposals["authorities"] = seats
    if scores:
        proposals["scores"] = guess_scores(scores, proposals["applicants"].found)
    for proposal in proposals.values():
        if proposal.found.table.is_headless:
            proposal.settings["header_row"] = 0
            proposal.doubts["header_row"] = "its first row looks like data, so columns go by number"
    unused = [each.found for each in found if each not in (people, lists, scores)]
    return Guessed(proposals, unused, names, group_names(proposals["applicants"]))


def _people(plain: list[Shape], lists: Shape) -> Shape | None:
    """Of the tables that hold no choices, the one whose names are most like those in `lists`."""

    def shared(table: Shape) -> float:
        return shapes.overlap(table.found, lists.found).share

    best = max(plain, key=shared, default=None)
    if best and shared(best) < 0.5 and lists.layout != "long":
        return None
    return best


def _with_its_header(found: Found, authorities: Roster) -> Found:
    """The table, read again as a matrix or as having no header if that fits it better.

    A first row that is just like the rows below it is no header.
    """
    if not len(found.table) or not found.table.header_row:
        return found
    as_matrix = found.again(authorities=authorities.names)
    has_numbered = any(name[0].isdigit() for name in authorities.names)
    columns = shapes.matrix_columns(as_matrix, authorities)
    holds_names = any(shapes.holds_names(as_matrix, at, authorities) for at in columns)
    if len(columns) == len(authorities) and (has_numbered or not holds_names):
        found = as_matrix

    def is_data(at: int, title: str) -> bool:
        if authorities.position(title) is None:
            return is_number(title) and found.is_numeric(at)
        return not has_numbered and shapes.holds_names(found, at, authorities)

    has_data = any(is_data(at, title) for at, title in enumerate(found.table.header))
    is_matrix = len(shapes.matrix_columns(found, authorities)) >= max(2, len(authorities) / 2)
    looks_like_data = has_data and not (is_matrix and has_numbered)
    return found.again(header_row=0) if looks_like_data else found


def _lists_and_scores(found: list[Shape]) -> tuple[Shape | None, Shape | None]:
    """The table of choices and the matrix of scores, where there are such.

    Of two matrices, the scores are the one that is called so, or is less like ranks.
    """
    listed = [each for each in found if each.layout in ("long", "wide")]
    listed.sort(key=lambda each: -len(each.columns) * len(each.found.table))
    matrices = [each for each in found if each.layout in ("ranks", "ratings")]
    matrices.sort(
        key=lambda each: (_is_called_scores(each.found), each.layout != "ranks", each.variety)
    )
    candidates = [*listed[:1], *matrices]
    return next(iter(candidates), None), candidates[-1] if len(candidates) > 1 else None


def _is_called_scores(found: Found) -> bool:
    return bool(re.search("score|priorit|points|mark", found.sheet or found.path.stem, re.I))
