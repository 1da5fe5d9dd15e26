"""Labels such as "urban" and "urban.", which are kept apart though one is probably a slip."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from market_sim.errors import fold

Pair = tuple[str, str]

_DASHES = re.compile(r"[\u2010-\u2015\u2212]")
# Signs that tell labels apart, as in "A-", "A*", "<18" and "1.5", are not among these.
_NO_DIFFERENCE = re.compile(
    r"""
      [\u0300-\u036f]                # accents
    | ["'\u2018-\u201f!?\u3002]      # quotes, and the marks that end a sentence
    | [.,;:_/](?!\d)                 # other punctuation, unless it is part of a number
    | (?<=[^\W\d_])[-._](?=\w)       # what joins a word to the next
    """,
    re.VERBOSE,
)
_SHOWN_PAIRS = 5
_TO_CONFIRM = {
    "group": "list both in groups = […] at the top of the file of settings",
    "cohort": "set exact_names = true under [tables]",
    "value": "list both in the slot's where",
}


def lookalikes(names: Iterable[str], declared: Collection[str] = ()) -> list[Pair]:
    """Each undeclared name that resembles a declared or earlier one, with that other name."""
    first_like: dict[str, str] = {}
    distinct = dict.fromkeys([*declared, *names])
    pairs = [(name, first_like.setdefault(_bare(name), name)) for name in distinct]
    meant = {*map(fold, declared)}
    return [(name, other) for name, other in pairs if name != other and fold(name) not in meant]


def kept_apart(kind: str, pairs: list[Pair]) -> str:
    """The warning about labels that look alike. With no pairs, it quotes nobody's cells."""
    shown = [f"{kind} '{name}' looks like '{other}'" for name, other in pairs[:_SHOWN_PAIRS]]
    if len(pairs) > _SHOWN_PAIRS:
        shown.append(f"and {len(pairs) - _SHOWN_PAIRS} more likewise")
    found = ", ".join(shown) or f"some {kind}s look alike"
    return f"{found}, but they were kept apart; give them one spelling, or {_TO_CONFIRM[kind]}"


def _bare(name: str) -> str:
    """A label without its accents, stray punctuation or full-width forms."""
    decomposed = _DASHES.sub("-", unicodedata.normalize("NFKD", fold(name)))
    return _NO_DIFFERENCE.sub("", decomposed) or name
