"""Which rows of a table are its header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, zip_longest
from statistics import mode

from market_sim import limits
from market_sim.errors import InputError
from market_sim.io.tables.headings import UNDER, name_key, place_in_series, question_and_item
from market_sim.io.tables.table import key

_SEARCHED_ROWS = 100
_FURTHER_ROWS = 3
Head = Mapping[int, Sequence[str]]  # the first rows of a table, by their numbers


@dataclass(frozen=True)
class Wanted:
    """What is known of a table before it is read."""

    keys: frozenset[str] = frozenset()  # of the headings to look for
    identifiers: frozenset[str] = frozenset()  # those of them that head applicants' names
    scores: frozenset[str] = frozenset()  # and those that head scores
    authorities: frozenset[str] = frozenset()  # their name keys, if they head a matrix
    header_row: int | None = None
    last_row: int | None = None
    most_rows: int = limits.APPLICATIONS

    @property
    def head_rows(self) -> int:
        """How many rows to read in order to find the header."""
        return (self.header_row or _SEARCHED_ROWS) + _FURTHER_ROWS

    def meaning(self, cell: str) -> str | None:
        """Which of the wanted headings a cell is, if any."""
        if cell not in self._meanings:
            self._meanings[cell] = self._meaning(cell)
        return self._meanings[cell]

    @cached_property
    def _meanings(self) -> dict[str, str | None]:
        return {}

    def _meaning(self, cell: str) -> str | None:
        if key(cell) in self.keys:
            return key(cell)
        if "choices" in self.keys and place_in_series(cell, "choice") == 1:
            return "choice1"
        if not self.authorities or not cell:
            return None
        names = map(name_key, [cell, *(item for _, item in question_and_item(cell))])
        return next((name for name in names if name in self.authorities), None)

    def found_in(self, row: Sequence[str]) -> set[str]:
        """The wanted headings that a row holds."""
        return {meaning for cell in set(row) if cell and (meaning := self.meaning(cell))}

    def fit(self, row: Sequence[str]) -> tuple[int, int]:
        """How much a row looks like the header: the wanted headings, then the filled cells."""
        return len(self.found_in(row)), _filled(row)


@dataclass(frozen=True)
class Header:
    """A table's header. Rows go by the numbers that their author sees, from 1."""

    titles: list[str]
    row: int = 0  # that of the titles; 0 if there is none
    rows: tuple[int, ...] = ()  # every row of the header
    aliases: dict[int, list[str]] = field(default_factory=dict)  # columns' further headings
    above: tuple[int, ...] = ()  # the filled rows before it
    doubtful: tuple[int, ...] = ()  # those of them that look like part of a table

    @property
    def last_row(self) -> int:
        return max(self.rows, default=0)


def find_header(head: Head, wanted: Wanted, place: str) -> Header:
    """The header among a table's first rows. An empty table has one with no titles."""
    if wanted.header_row == 0:
        return Header([])
    row = wanted.header_row or _likeliest(head, wanted)
    if not any(head.get(row, ())):
        if wanted.header_row:
            raise InputError(f"{place}: header_row is {row}, but that row is empty")
        return Header([])
    rows, stacks = _rows_and_titles(head, row, wanted)
    above = [number for number, cells in head.items() if number < min(rows) and any(cells)]
    enough = max(2, 0.6 * _filled(head[row]))
    doubtful = [number for number in above if _filled(head[number]) >= enough]
    if wanted.header_row or _are_titles(head, doubtful, row):
        doubtful = []
    return Header(
        titles=[stack[0] if stack else "" for stack in stacks],
        row=row,
        rows=tuple(sorted(rows)),
        aliases={at: stack[1:] for at, stack in enumerate(stacks) if stack[1:]},
        above=tuple(above),
        doubtful=tuple(doubtful),
    )


def _likeliest(head: Head, wanted: Wanted) -> int:
    """The number of the row that looks most like the header."""
    fits = {number: wanted.fit(cells) for number, cells in list(head.items())[:_SEARCHED_ROWS]}
    best = max(fits, key=fits.__getitem__, default=0)
    most = fits[best][0] if fits else 0
    if not most:
        return _first_of_usual_width(head)
    if any(name.isdigit() for name in wanted.authorities):
        return _over_numbered_authorities(head, wanted, fits, most)
    return next(row for row in fits if row == best or _is_earlier_header(head, wanted, row, best))


def _over_numbered_authorities(
    head: Head, wanted: Wanted, fits: Mapping[int, tuple[int, int]], most: int
) -> int:
    """The header of a matrix whose authorities are numbered.

    An applicant's ranks 1, 2, 3 look just like the authorities 1, 2, 3, so the best fit means
    little. The header is the first good fit that has the applicants' heading, or else a blank
    corner, or else simply the first.
    """
    good = [row for row, (found, _) in fits.items() if found >= max(min(most, 2), most / 2)]
    headed = [row for row in good if wanted.found_in(head[row]) & wanted.identifiers]
    blank = [row for row in good if not head[row][0] and fits[row][0] >= fits[good[0]][0]]
    return (headed or blank or good)[0]


def _is_earlier_header(head: Head, wanted: Wanted, row: int, best: int) -> bool:
    """Where exports were pasted together, a later and wider header must not hide the first."""
    found = wanted.found_in(head[row])
    return len(found) >= 2 and (found == wanted.found_in(head[best]) or _opens(head, row, best))


def _first_of_usual_width(head: Head) -> int:
    """The first row as wide as most, for a table with no heading that we know.

    Titles and notes have one cell, so that width does not count as usual.
    """
    widths = [width for width in map(_filled, head.values()) if width]
    several = [width for width in widths if width > 1]
    if not widths:
        return 0
    usual = mode(several if len(several) > 1 else widths)
    for row, cells in head.items():
        if _filled(cells) >= usual or _is_subdivided(cells, head.get(row + 1, ())):
            return row
    return 0


def _opens(head: Head, row: int, other: int) -> bool:
    """Whether one row's headings are the first of another's."""
    pairs = zip_longest(head[row], head[other], fillvalue="")
    return all(key(ours) == key(theirs) for ours, theirs in pairs if ours)


def _rows_and_titles(head: Head, row: int, wanted: Wanted) -> tuple[list[int], list[list[str]]]:
    """Every row of the header, and each column's headings with the one to go by first."""
    titles, before, below = head[row], head.get(row - 1, ()), head.get(row + 1, ())
    rows = [row]
    if _holds_import_ids(head.get(row + 2, ())):
        rows = [row, row + 1, row + 2]
    elif _holds_import_ids(below):
        rows = [row, row + 1, row - 1] if any(before) else [row, row + 1]
    elif _is_subdivided(titles, below):
        return [row, row + 1], _under_merged(titles, below)
    elif _is_subdivided(before, titles):
        return [row - 1, row], _under_merged(before, titles)
    elif _echoes(below, titles, wanted):
        rows = [row, row + 1]
    else:
        for neighbour in row + 1, row - 1:
            if _completes(head.get(neighbour, ()), titles, wanted):
                rows.append(neighbour)
    by_column = zip_longest(*(head[each] for each in rows))
    return rows, [[*filter(None, cells)] for cells in by_column]


def _is_subdivided(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether a heading spans several of the next row's, while the first column has only one."""
    pairs = [pair for pair in zip_longest(upper, lower, fillvalue="") if any(pair)]
    spans = any(all(left) and not right[0] for left, right in pairwise(pairs))
    return spans and bool(pairs[0][0]) != bool(pairs[0][1])


def _under_merged(upper: Sequence[str], lower: Sequence[str]) -> list[list[str]]:
    """Under a merged "Places", "Total" goes by "Places - Total" as well as by "Total"."""
    stacks, merged = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        merged = (top or merged) if bottom else ""
        stacks.append(
            [merged + UNDER + bottom, bottom] if merged else [*filter(None, [top, bottom])]
        )
    return stacks


def _echoes(row: Sequence[str], titles: Sequence[str], wanted: Wanted) -> bool:
    """Whether a row is the header again in other words, but for that over applicants' names."""
    pairs = zip(titles, row, strict=False)
    is_echo = any(
        key(title) == key(cell) and key(title) in wanted.identifiers for title, cell in pairs
    )
    has_numbers = any(cell[0].isdigit() for cell in row if cell)
    return is_echo and _filled(row) == _filled(titles) and not has_numbers


def _holds_import_ids(row: Sequence[str]) -> bool:
    """Whether this is the row with which Qualtrics closes its header."""
    return any(cell.startswith('{"ImportId"') for cell in row)


def _completes(row: Sequence[str], titles: Sequence[str], wanted: Wanted) -> bool:
    """Whether a row names wanted columns that the titles leave blank, and no others."""
    pairs = list(zip_longest(titles, row, fillvalue=""))
    supplied = wanted.found_in([cell for title, cell in pairs if not title])
    supplied -= wanted.found_in(titles)
    is_beside = not any(cell for title, cell in pairs if title and wanted.meaning(title))
    return bool(supplied) and is_beside


def _are_titles(head: Head, rows: list[int], header: int) -> bool:
    """Whether these rows are just one of words above the header, which describes the columns."""
    return rows == [header - 1] and not any(cell[0].isdigit() for cell in head[rows[0]] if cell)


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))
