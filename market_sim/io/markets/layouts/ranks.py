"""How applicants order authorities: ranks in digits or in words, and ratings."""

import re

import numpy as np
import pandas as pd

from market_sim.arrays import Floats, Ints
from market_sim.io.markets.sense import check_stand_ins
from market_sim.io.tables.headings import ORDINALS
from market_sim.io.tables.numbers import numbers, report_blanks
from market_sim.io.tables.table import Table

_MOST_RANK = 2**31 - 1
_NO_CHOICE = {"", "na", "nan", "none", "null", "nil", "no", "0", "nochoice", "nopreference"}
_CHOICE = r"(?:choice|preference|option|pick|rank|priority)"
_ASIDE = r"(?:\s*\([^()]*\)|\s+[-–=]\s+\D*)?"
_FROM_THE_BOTTOM = re.compile(
    r"\d\S*\s+(?:last|worst|least)|"  # "2nd last"
    r"^\D*1\b.*\b(?:least|worst|lowest|not)\b|"  # "1 - Least preferred"
    r"^\D*(?!1\b)\d+\b.*\b(?:most|highest)\b"  # "5 (most preferred)"
)
_IN_WORDS = [
    re.compile(rf"#?(\d{{1,9}})(?:(?:st|nd|rd|th|e|er|ère|ème|º|ª|°|\.)(?:\s+[^\W\d]+)?)?{_ASIDE}"),
    re.compile(rf"(\d{{1,9}})\s*{_CHOICE}{_ASIDE}"),
    re.compile(rf"{_CHOICE}\s*#?(\d{{1,9}}){_ASIDE}"),
    re.compile(rf"({'|'.join(ORDINALS)})(?:\s+{_CHOICE})?{_ASIDE}"),
    re.compile(r"第(\d{1,9})(?:志望|希望|志愿)"),
]


def rank_in_words(text: str) -> float:
    """2 for "2nd choice", "Second" or "Choice 2". NaN for "Not in my top 3" or "2nd last"."""
    text = text.casefold()
    if not _FROM_THE_BOTTOM.search(text):
        for pattern in _IN_WORDS:
            if found := pattern.fullmatch(text):
                return int(found[1]) if found[1].isdigit() else ORDINALS.index(found[1]) + 1
    return np.nan


def is_no_choice(text: str) -> bool:
    """Whether a cell looks like a mark for "none", such as "N/A", "-" or "-99"."""
    return re.sub(r"\W", "", text.casefold()) in _NO_CHOICE or text.startswith("-")


def read_ranks(table: Table, column: int, applicant: Ints, *, knows_unlisted: bool) -> Floats:
    """A column of ranks. Those who average ties write 1, 2.5, 2.5, which becomes 1, 2, 2.

    If the user `knows_unlisted`, they have said which marks mean "not on my list", so no value is
    suspected of meaning that.
    """
    ranks = numbers(table, column, whole=True, words=rank_in_words, setting="unlisted")
    report_blanks(table, column, ranks)
    is_whole = not (np.floor(ranks) < ranks).any()

    def problem(at: int) -> str:
        cell = table.columns[column].cell(at)
        text = f"{table.title(column)} is {cell}; it must be a whole number, 1 or more"
        if ranks[at] >= 1:
            return text
        mark = cell if cell.lstrip("-").isdigit() else f'"{cell}"'
        return text + table.advice(f'; if it means "not on my list", set unlisted = {mark}')

    table.report(ranks < 1 if is_whole else (ranks < 1) | (ranks % 0.5 > 0), problem)
    table.report(ranks > _MOST_RANK, lambda at: f"the rank {ranks[at]:g} is too large")
    if not knows_unlisted and not table.problems.found:
        check_stand_ins(table, ranks, "rank", "unlisted")
    if is_whole:
        return ranks
    table.ledger.note("ranks such as 2.5 were read as ties, which share the best of their places")
    return pd.Series(ranks).groupby(applicant).rank(method="min").to_numpy()


def read_ratings(table: Table, column: int, applicant: Ints, *, knows_unlisted: bool) -> Floats:
    """Ranks from ratings. Higher ratings are better, and equal ratings share a rank."""
    ratings = numbers(table, column, setting="unlisted")
    report_blanks(table, column, ratings)
    if not knows_unlisted:
        check_stand_ins(table, ratings, "rating", "unlisted")
    if not knows_unlisted and (ratings == 0).any():
        table.warn(
            "a rating of 0 was read as a low choice; if it means 'would not go there', set "
            "unlisted = 0, and if not, unlisted = []"
        )
    return pd.Series(ratings).groupby(applicant).rank(method="dense", ascending=False).to_numpy()
