"""A whole ranking in one cell, such as "North; South; East"."""

import json
import re

import numpy as np

from market_sim.arrays import Ints, offsets
from market_sim.io.markets.names import Roster
from market_sim.io.tables.column import Column, as_text, from_texts

_SEPARATORS = "\n", ";", "|", ">", ",", "，", "、", "/", " "
_LIKELY_SEPARATORS = _SEPARATORS[:7]  # these split a cell even where a name in it is unknown
_NUMBERS = re.compile(r"\d+(?:[, ]+\d+)+")
_NUMBERING = re.compile(r"\d+[.):]\s+")


def split_ranking(cell: str, authorities: Roster) -> list[str]:
    """The names in a cell, in order. A name may itself contain the separator."""
    if _is_one_name(cell, authorities):
        return [cell]
    if cell.startswith("[") and cell.endswith("]"):
        try:
            return [as_text(name) for name in json.loads(cell)]
        except (ValueError, RecursionError):  # perhaps a list as Python prints it
            cell = re.sub(r"""^\[\s*['"]?|['"]?\s*\]$|['"](?=,)|(?<=, )['"]""", "", cell)
    splits = {each: _split(cell, each, authorities) for each in _SEPARATORS if each in cell}
    for names in splits.values():
        if all(authorities.position(name) is not None for name in names):
            return names
    return next((splits[each] for each in _LIKELY_SEPARATORS if each in splits), [cell])


def unpacked(cells: Column, authorities: Roster) -> tuple[Column, Ints, Ints]:
    """One row for each name in any cell: the name, the row that it came from, and its place."""
    codes, texts = cells.distinct()
    rankings = [[*filter(None, split_ranking(text, authorities))] for text in texts]
    rankings.append([])  # for the blanks, whose code is −1
    lengths = np.array([*map(len, rankings)])
    row = np.arange(len(cells)).repeat(lengths[codes])
    place = np.arange(len(row)) - offsets(lengths[codes])[row]
    entries = offsets(lengths)[:-1][codes[row]] + place
    return from_texts([name for each in rankings for name in each], entries), row, place + 1


def _is_one_name(text: str, authorities: Roster) -> bool:
    """Whether a text is one authority. Here "1,0" is two and not 1.0, and "1 2" is not 12."""
    at = authorities.position(text)
    return at is not None and (authorities.names[at] == text or not _NUMBERS.fullmatch(text))


def _split(cell: str, separator: str, authorities: Roster) -> list[str]:
    """The names between separators, taking each time the longest run of parts that is a name."""
    parts, names, at = cell.split(separator), [], 0
    while at < len(parts):
        for end in range(min(at + authorities.most_parts(separator), len(parts)), at, -1):
            name = as_text(separator.join(parts[at:end]))
            if authorities.position(name) is None and (number := _NUMBERING.match(name)):
                name = name[number.end() :]
            if _is_one_name(name, authorities):
                break
        if name:
            names.append(name)
        at = end
    return names
