"""Which table holds the authorities, and which of its columns their names and seats."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from market_sim.io.markets.leftovers import share_naming
from market_sim.io.markets.names import Roster
from market_sim.io.markets.totals import TOTAL
from market_sim.io.proposing import shapes
from market_sim.io.proposing.proposal import Proposal
from market_sim.io.proposing.survey import Found, is_number
from market_sim.io.tables.headings import loose_key
from market_sim.io.tables.mapped import JOINER


class _Candidate(NamedTuple):
    """A table with the columns that could hold the authorities' names and their seats."""

    fit: tuple[float, ...]  # the higher, the likelier
    found: Found
    name: int
    seats: int


def guess_seats(tables: Sequence[Found]) -> Proposal | None:
    """The table with a column of whole numbers, and with names that the other tables use."""
    candidates = [each for found in tables for each in _candidates(found, tables)]
    best = max(candidates, key=lambda each: each.fit, default=None)
    return _proposal(best.found, best.name, best.seats, tables) if best else None


def _candidates(found: Found, tables: Sequence[Found]) -> Iterator[_Candidate]:
    if len(found.columns) == 2 and is_number(found.table.header[1]):
        found = found.again(header_row=0)
    header, others = found.table.header, found.others(tables)
    whole = [at for at in found.columns if shapes.is_whole(found, at)]
    if not whole or not others:
        return
    hinted = found.suggested("capacity", whole)
    hinted.sort(key=lambda at: not TOTAL.search(header[at]))
    for name in found.columns:
        likeliest_first = [*hinted, *sorted(whole, key=lambda at: at < name)]
        seats = next((at for at in likeliest_first if at != name), None)
        if seats is None or not header[name] or not header[seats]:
            continue
        named = _named_share(found, name, others)
        is_used = named > 0.3
        if seats in hinted or (is_used and not found.suggested("score", [seats])):
            is_hinted = name in found.suggested("authority", found.columns)[:1]
            fit = (seats in hinted, is_used, -len(found.table), named, is_hinted, -name)
            yield _Candidate(fit, found, name, seats)


def authority_names(seats: Proposal) -> list[str]:
    """The distinct names in the proposed column, or columns, of authorities."""
    table, named = seats.found.table, seats.columns["authority"]
    parts = [table.header.index(each) for each in (named if isinstance(named, list) else [named])]
    rows = ([table.columns[at].cell(row) for at in parts] for row in range(len(table)))
    return [*filter(None, dict.fromkeys(JOINER.join(filter(None, row)) for row in rows))]


def _named_share(found: Found, column: int, others: Sequence[Found]) -> float:
    """How well the other tables' cells, or their headings, are explained by a column's names."""
    names = found.texts(column)
    if len(names) < min(len(found.table), 2) or len(names) > 100_000:
        return 0
    roster = Roster("authority", np.array(names, dtype=object), exact=False)
    shares = [0.0]
    for other in others:
        if len(other.table) >= len(found.table) or found.suggested("capacity", found.columns):
            shares += [share_naming(cells[:50], roster) for cells in other.samples[:100]]
            shares.append(len(shapes.matrix_columns(other, roster)) / len(names))
    return max(shares) * (0.9 if found.is_numeric(column) else 1)


def _proposal(found: Found, name: int, seats: int, tables: Sequence[Found]) -> Proposal:
    proposal, table = Proposal(found), found.table
    proposal.name("authority", name)
    proposal.name("capacity", seats)
    if not found.suggested("capacity", [seats]):
        proposal.doubts["capacity"] = "it is the next column of whole numbers"
    elif found.suggested("capacity", proposal.free):
        proposal.doubts["capacity"] = "another column looks like seats too"
    if lowest := found.suggested("min_score", [*filter(found.is_numeric, proposal.free)]):
        proposal.name("min_score", lowest[0])
        if loose_key(table.header[lowest[0]]) != "minscore":
            proposal.doubts["min_score"] = "nobody with a worse score than this is admitted"
    if len(found.texts(name)) < len(table):
        elsewhere = {heading for each in found.others(tables) for heading in each.table.header}
        parts = sorted([name, *(at for at in proposal.free if table.header[at] in elsewhere)])
        if len(parts) > 1 and table.header[name] in elsewhere:
            proposal.name("authority", *parts)
        else:
            proposal.settings["repeated"] = "sum"
            proposal.doubts["repeated"] = "an authority has several rows, whose seats are added"
    return proposal
