"""The columns that nothing used. One that looks meant is never left out in silence."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher

import numpy as np

from market_sim.io.markets.layouts.matrices import headed_by
from market_sim.io.markets.layouts.one_cell import split_ranking
from market_sim.io.markets.layouts.ranks import rank_in_words
from market_sim.io.markets.names import Roster
from market_sim.io.tables.headings import ORDINALS, loose_key, words_in
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.table import Table, and_more, key

# What forms add of their own accord, by loose key.
FORM_COLUMNS = re.compile(
    "id|timestamp|(?:start|end|recorded|completion|lastmodified)(?:date|time)|status|progress|"
    "duration|finished|ipaddress|responseid|responsetype|location(?:lat|long)itude|"
    "distributionchannel|userlanguage|externalreference|externaldatareference|totalpoints|"
    "qrecaptchascore"
)
_OTHER_WORDS = {  # that people use for our columns
    "min_score": {"cutoff", "threshold", "passmark", "min", "minimum", "minimo", "mínimo"},
    "acceptable": {"eligible", "ineligible", "unacceptable"},
    "choices": {"choice", "preference", "preferences"},
}
_SAMPLED_ROWS = 500
_SPLIT_CELLS, _SPLIT_CHARACTERS = 40, 400
_MOST_WARNINGS = 5
_NUMBER = re.compile(rf"\d+(?:st|nd|rd|th)?|{'|'.join(ORDINALS)}")


def mention_leftovers(
    source: Mapped, ours: Collection[str], authorities: Roster | None, served: Collection[str] = ()
) -> None:
    """Give each unused column its reason in the account, and warn of those that look meant.

    `ours` are the columns that this table may have, and `served` those that some table has
    supplied. `authorities` is given if the table may refer to them.
    """
    table, ledger = source.table, source.table.ledger
    unused = [at for at in range(len(table.header)) if at not in ledger.uses | ledger.reasons]
    meant = {}
    for at in unused:
        if table.columns[at].blank().all():
            ledger.reasons[at] = "it is empty"
        elif why := _why_meant(source, at, ours, authorities, served):
            ledger.reasons[at], meant[at] = why, why
    shown = list(meant)[:_MOST_WARNINGS]
    for at in shown:
        fix = f'name it under columns, or confirm with ignore = ["{ledger.headings[at]}"]'
        if not table.is_file:
            fix = "rename it, or drop it"
        more = and_more(len(meant) - len(shown)) if at == shown[-1] else ""
        table.warn(f"the column '{table.title(at)}' was left out, though {meant[at]}; {fix}{more}")


def sample(table: Table, column: int) -> list[str]:
    """Filled cells from all over a column."""
    cells = table.columns[column]
    filled = np.flatnonzero(~cells.blank())
    codes, texts = cells.take(filled[:: max(len(filled) // _SAMPLED_ROWS, 1)]).distinct()
    return [texts[code] for code in codes.tolist()]


def share_naming(cells: list[str], authorities: Roster) -> float:
    """The share of cells that name an authority, or several; judged by the starts of a few."""
    few = cells[:: max(len(cells) // _SPLIT_CELLS, 1)]
    rankings = [split_ranking(cell[:_SPLIT_CHARACTERS], authorities) for cell in few]
    named = [[authorities.position(name) is not None for name in each] for each in rankings]
    return sum(2 * sum(each) > len(each) for each in named) / max(len(few), 1)


def _why_meant(
    source: Mapped,
    at: int,
    ours: Collection[str],
    authorities: Roster | None,
    served: Collection[str],
) -> str | None:
    """Why an unused column looks as if it was meant to be read, or None if it does not."""
    table, title = source.table, source.table.header[at]
    is_headed = bool(title) and not title.isdigit()
    if any(FORM_COLUMNS.fullmatch(loose_key(each)) for each in table.titles(at)):
        return None
    if authorities is not None and (why := _why_about_authorities(table, at, authorities)):
        return why
    if is_headed and (sibling := _continued_series(table, title)):
        return f"it continues the series of '{sibling}'"
    if is_headed and (name := _resembled(source, title, ours, served)):
        return f"its heading resembles '{name}'"
    if not title and any(table.header[:at]) and table.is_file:
        return "it holds values, under no heading"
    return None


def _why_about_authorities(table: Table, at: int, authorities: Roster) -> str | None:
    """Why a column seems to hold choices or to be an authority's, or None."""
    cells, choices = sample(table, at), table.ledger.choices
    # Where authorities are numbered, any column of small numbers would seem to name them.
    are_numbers = all(cell.replace(".", "", 1).isdigit() for cell in cells)
    is_numbered = bool(_NUMBER.search(table.header[at].lower()))
    is_among_choices = choices and (is_numbered or {at - 1, at + 1} & choices)
    if share_naming(cells, authorities) >= 0.5 and (not are_numbers or is_among_choices):
        return "it holds authorities' names"
    heading = headed_by(table, at, authorities)
    if heading and not heading[1].isdigit():
        return "an authority's name heads it"
    if table.ledger.is_matrix and all(_could_be_an_entry(cell) for cell in cells):
        return "it holds numbers, as the authorities' columns do"
    return None


def _could_be_an_entry(cell: str) -> bool:
    """Whether a cell could be a rank, a rating or a score in a matrix."""
    return bool(re.fullmatch(r"-?[\d.,]+%?", cell)) or not np.isnan(rank_in_words(cell))


def _continued_series(table: Table, title: str) -> str | None:
    """The used heading that differs from this one by its number and a slip of the pen."""
    stem, numbered = _NUMBER.subn("", loose_key(title))
    if not numbered:
        return None
    for at in sorted(table.ledger.choices):
        other, is_numbered = _NUMBER.subn("", loose_key(table.header[at]))
        if is_numbered and (stem == other or _are_alike(stem, other)):
            return table.header[at]
    return None


def _resembled(
    source: Mapped, title: str, ours: Collection[str], served: Collection[str]
) -> str | None:
    """The column of ours that a heading resembles, unless the user has named another for it."""
    words = words_in(title)
    stem, numbered = _NUMBER.subn("", loose_key(title))
    for name in "group", "score", "acceptable", "min_score", "capacity":
        if key(name) == stem and name not in ours and name not in served:
            return name  # it belongs in another table, which lacks it
    for name in ours:
        is_settled = source.names.headings(name) is not None and not (numbered and name == "score")
        is_like = _are_alike(stem, key(name)) or {*name.split("_")} <= words
        is_like = is_like or (name == "min_score" and stem.startswith("mindest"))
        if not is_settled and (is_like or {stem, *words} & _OTHER_WORDS.get(name, set())):
            return name
    return None


def _are_alike(text: str, other: str) -> bool:
    return SequenceMatcher(None, text[:100], other[:100]).ratio() >= 0.8
