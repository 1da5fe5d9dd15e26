"""What a heading may stand for, beyond its exact text."""

import re
from collections.abc import Iterator

from market_sim.errors import fold

ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth"),
    *("seventh", "eighth", "ninth", "tenth", "eleventh", "twelfth"),
)
UNDER = " - "  # joins a merged heading to one beneath it
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_WHOLE_WITH_DECIMALS = re.compile(r"(-?(?:0|[1-9]\d*))[.,]0+")
_IN_BRACKETS = re.compile(r"(.*?)[\[(](.+)[\])]\s*", re.DOTALL)
_SEPARATOR = re.compile(r"\s[-–—]\s|[:?]\s|[_.]")
_NUMBER = r"0*(?P<number>[1-9]\d{0,5})"
_PAST = re.compile(r"\b(?:last year|old|former|previous|prior|(?:19|20)\d\d)\b", re.IGNORECASE)
_LONGEST = 2000  # characters in a heading that is still searched for its parts


def loose_key(heading: str) -> str:
    """A heading without punctuation and asides, so that "Min. score (of 100)" is "minscore"."""
    return re.sub(r"[\W_]", "", _ASIDE.sub("", heading).casefold()).replace("minimum", "min")


def words_in(heading: str) -> set[str]:
    """The words of a heading in lower case, so that "TestScore_2" has "test" and "score"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold().replace("e-mail", "email")
    return set(re.findall(r"[^\W\d_]+", spaced))


def aside_of(heading: str) -> str:
    """What a heading has in brackets."""
    return " ".join(aside[1:-1].strip() for aside in _ASIDE.findall(heading))


def is_about_the_past(heading: str) -> bool:
    """Whether a heading is like "Score (last year)". Such a column is used only if it is named."""
    return bool(_PAST.search(aside_of(heading)))


def without_decimals(name: str) -> str:
    """The name 12 from 12.0, which is how a program that took it for a number writes it."""
    number = _WHOLE_WITH_DECIMALS.fullmatch(name)
    return number[1] if number else name


def name_key(name: str) -> str:
    """What the spellings of one name have in common."""
    return fold(without_decimals(name))


def question_and_item(heading: str) -> Iterator[tuple[str, str]]:
    """The ways in which a form may have joined a question to an item, such as "Rank [North]"."""
    if len(heading) > _LONGEST:
        return
    if parts := _IN_BRACKETS.fullmatch(heading):
        for opening in re.finditer(r"[\[(]", heading):
            yield heading[: opening.start()].strip(), heading[opening.end() : parts.end(2)]
        yield "", parts[1]
    for separator in _SEPARATOR.finditer(heading):
        if not heading[: separator.start()].isdigit():
            yield heading[: separator.start()].strip(), heading[separator.end() :]


def place_in_series(heading: str, stem: str) -> int | None:
    """2 for "Choice 2 (optional)", "2nd choice" or "Second choice", if the stem is "choice"."""
    if len(heading) > _LONGEST or stem not in heading.casefold():
        return None
    words = "|".join(ORDINALS)
    patterns = [
        rf"{stem}(?:no|s)?{_NUMBER}(?:st|nd|rd|th)?(?:optional|required)?",
        rf"{_NUMBER}(?:st|nd|rd|th)?{stem}(?:optional|required)?",
        rf"(?P<number>{words}){stem}(?:optional|required)?",
    ]
    if re.search(r"\d[.,]\d", heading):
        return None  # "Choice 1.2" is not the twelfth
    for pattern in patterns:
        if found := re.fullmatch(pattern, loose_key(heading)):
            number = found["number"]
            return int(number) if number.isdigit() else ORDINALS.index(number) + 1
    return None
