"""Keeping users' text from being run as a formula when a spreadsheet opens a CSV file."""

import re

#: A spreadsheet may take text for a formula if it starts with one of these.
FORMULA_SIGNS = "=+-@\t\r"
#: The start of text that needs a guard, as a pattern that both Python and pyarrow read.
FORMULA_START = r"'*[=+\-@\t\r]"

_LIKE_A_FORMULA = re.compile(FORMULA_START)
_ANY_LIKE_A_FORMULA = re.compile(r"\0" + FORMULA_START)


def guarded(text: str) -> str:
    """The text, after an apostrophe if it looks like a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text from which `guarded` made this one, whatever it was."""
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def need_guards(texts: list[str]) -> bool:
    """Whether any of the texts needs a guard. One search of them all is quicker than one each."""
    return bool(_ANY_LIKE_A_FORMULA.search("\0" + "\0".join(texts)))
