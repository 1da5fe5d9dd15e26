"""A first look at a table: what its headings suggest, and what its columns hold."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from market_sim.arrays import Floats
from market_sim.errors import InputError, MarketWarning
from market_sim.io.markets.layouts.ranks import rank_in_words
from market_sim.io.markets.leftovers import FORM_COLUMNS, sample
from market_sim.io.tables.formats.text import read_bytes
from market_sim.io.tables.header import Wanted
from market_sim.io.tables.headings import loose_key, name_key, words_in
from market_sim.io.tables.ledger import Ledger
from market_sim.io.tables.options import TableFile, Tables
from market_sim.io.tables.sources import is_workbook, open_table
from market_sim.io.tables.table import Problems, Table, key

# Words that suggest each of our columns, the likeliest first. Contents decide where none fits.
_WORDS = {
    "applicant": "applicant student candidate pupil resident email username id name",
    "authority": "authority school project program programme university college hospital course "
    "lab site id code name",
    "capacity": "capacity seats places spots slots quota vacancies positions intake "
    "plätze plazas cupos vagas posti",
    "min_score": "minscore cutoff minimum min",
    "group": "group category gender sex ethnicity race area region income",
    "score": "score points mark marks gpa grade total exam test priority punkte puntaje nota",
    "rank": "rank preference choice order position",
    "rating": "rating",
    "acceptable": "acceptable eligible",
}
_NUMBER = re.compile(r"[-+−]?\d[\d.,' ]*(?:[eE][-+]?\d+)?%?")


@dataclass(frozen=True, eq=False)
class Found:
    """One file, or one sheet of a workbook."""

    path: Path
    sheet: str | None
    encoding: str | None
    table: Table

    def again(self, header_row: int | None = None, authorities: Iterable[str] = ()) -> "Found":
        """Read once more, now that more is known."""
        return _opened(self.path, self.sheet, self.encoding, header_row, authorities)

    @property
    def columns(self) -> list[int]:
        return list(range(len(self.table.header)))

    def others(self, tables: Iterable["Found"]) -> list["Found"]:
        """The tables that are not this one."""
        return [each for each in tables if (each.path, each.sheet) != (self.path, self.sheet)]

    @cached_property
    def samples(self) -> list[list[str]]:
        """For each column, some of its filled cells."""
        return [sample(self.table, at) for at in self.columns]

    def texts(self, column: int) -> list[str]:
        """A column's distinct texts."""
        return self.table.columns[column].distinct()[1]

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column is numbers. One of scores may also say "absent"."""
        cells = self.samples[column]
        return bool(cells) and sum(map(is_number, cells)) >= 0.7 * len(cells)

    def numbers(self, column: int) -> Floats:
        """A sample of a column's numbers, read just well enough to tell ranks from ratings."""
        values = np.array([*map(rough_value, self.samples[column])])
        return values[~np.isnan(values)]

    def is_from_form(self, column: int) -> bool:
        """Whether a form added this column of its own accord, as it does a timestamp."""
        return any(FORM_COLUMNS.fullmatch(loose_key(each)) for each in self.table.titles(column))

    def suggested(self, ours: str, among: list[int]) -> list[int]:
        """The columns whose headings suggest one of ours, the likeliest first."""
        likelihood = {at: self._likelihood(ours, at) for at in among}
        return sorted((at for at in among if likelihood[at]), key=lambda at: -likelihood[at])

    def _likelihood(self, ours: str, column: int) -> int:
        """How strongly a column's headings suggest one of ours, or 0 if they do not."""
        wanted = _WORDS[ours].split()
        best = 0
        for title in self.table.titles(column):
            words, whole = words_in(title), loose_key(title)
            for place, word in enumerate(wanted):
                if whole in (word, f"{word}id") or word in words:
                    is_a_name = "name" in words and word != "name"  # an id is the safer of the two
                    best = max(best, 4 * (len(wanted) - place) + (whole == word) - 2 * is_a_name)
        return best


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def rough_value(cell: str) -> float:
    """A cell's number, or its rank in words, or NaN."""
    try:
        return float(cell.replace(",", ".")) if is_number(cell) else rank_in_words(cell)
    except ValueError:
        return np.nan


def survey(path: Path, encoding: str | None) -> Iterator[Found | str]:
    """Each table in a file; and for a sheet that holds none, the reason."""
    if not is_workbook(data := read_bytes(path)):
        yield _opened(path, None, encoding)
        return
    from market_sim.io.tables.formats.workbook import sheet_names

    sheets = sheet_names(data, str(path))
    for sheet in sheets:
        try:
            yield _opened(path, sheet if len(sheets) > 1 else None, encoding)
        except InputError as error:
            if len(sheets) == 1:
                raise
            yield str(error)


def _opened(
    path: Path,
    sheet: str | None,
    encoding: str | None,
    header_row: int | None = None,
    authorities: Iterable[str] = (),
) -> Found:
    """A table, read without warnings: those come when the scenario reads it, with its settings."""
    known = [word for words in _WORDS.values() for word in words.split()]
    wanted = Wanted(
        frozenset([*map(key, known), "choices"]), authorities=frozenset(map(name_key, authorities))
    )
    spec = TableFile(sheet=sheet, encoding=encoding, header_row=header_row)
    with warnings.catch_warnings(action="ignore", category=MarketWarning):
        table = open_table(path, wanted, spec, Tables(), Problems(), Ledger("table"))
        if header_row is None and table.ledger.left_out and _is_below_the_header(table):
            table = open_table(path, Wanted(), spec, Tables(), Problems(), Ledger("table"))
    return Found(path, sheet, encoding, table)


def _is_below_the_header(table: Table) -> bool:
    """Whether a row of data was taken for the header, because it holds one of our words."""
    return any("was taken for the header" in guess for guess in table.ledger.guesses)
