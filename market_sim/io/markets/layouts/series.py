"""The numbered columns of the wide layout: choice_1, choice_2, … and score_1, score_2, …"""

import re
from itertools import count

from market_sim.errors import InputError
from market_sim.io.markets.totals import TOTAL
from market_sim.io.tables.headings import aside_of, is_about_the_past, place_in_series
from market_sim.io.tables.mapped import Mapped
from market_sim.io.tables.table import Table, key

_PLAIN_ASIDE = re.compile(r"|optional|required|if any|.*(?:preferred|best|top)", re.IGNORECASE)
_NAME_THEM = 'name them, best first, with columns = { choices = ["…", "…"] }'


def has_choices(source: Mapped) -> bool:
    """Whether any heading suggests the wide layout."""
    table = source.table
    return bool(_spelt_freely(table)) or table.find("choices") is not None


def choice_columns(source: Mapped) -> dict[int, int]:
    """The position of each column of choices, by its rank. It is empty if there are none."""
    table = source.table
    if named := source.names.choices:
        choices = dict(enumerate(source.listed("choices", named, use=False), start=1))
    else:
        whole_ranking = table.find("choices")
        choices = _detected(table)
        if not choices and whole_ranking is not None:
            choices = {1: whole_ranking}
    gap = next(rank for rank in count(1) if rank not in choices)
    if gap < max(choices, default=0):
        table.warn(
            f"it has a column for choice {max(choices)} and none for choice {gap}; {_NAME_THEM}"
        )
    for rank, at in choices.items():
        table.ledger.use(at, f"choice {rank}" if len(choices) > 1 else "choices")
    table.ledger.choices.update(choices.values())
    return choices


def score_columns(source: Mapped, choices: dict[int, int]) -> list[int]:
    """The position of the column of scores for each choice. It is empty if there are none."""
    table = source.table
    if named := source.names.scores:
        scores = dict(enumerate(source.listed("scores", named, use=False), start=1))
    else:
        scores = numbered_exactly(table, "score")
        if source.is_named("score") and not _are_plainly_by_choice(source, scores, choices):
            scores = {}
    if scores and list(scores) != list(choices):
        raise InputError(
            f"{table.place}: there must be one column of scores for each choice; if "
            f"'{table.header[min(scores.values())]}' is something else, put it under ignore"
        )
    if scores and not source.names.scores and source.has("score"):
        table.warn(
            f"read '{table.header[min(scores.values())]}' as the score at the first choice, and "
            "so on; if they are parts of one score, put them under ignore, and if not, "
            "name them as scores"
        )
    return [table.ledger.use(at, f"score at choice {rank}") for rank, at in scores.items()]


def numbered_exactly(table: Table, stem: str) -> dict[int, int]:
    """The columns stem_1, stem_2, ..., by their number."""
    found: dict[int, int] = {}
    for at, title in enumerate(table.header):
        if number := re.fullmatch(rf"{stem}#?0*([1-9]\d{{0,5}})", key(title)):
            if int(number[1]) in found:
                raise InputError(f"{table.place}: the column '{title}' appears twice")
            found[int(number[1])] = at
    return dict(sorted(found.items()))


def _are_plainly_by_choice(source: Mapped, scores: dict[int, int], choices: dict[int, int]) -> bool:
    """Whether numbered scores go with the choices, although another score is named.

    Beside a named score, "Score 1" and "Score 2" are more likely its parts. They are not if they
    have our own spelling, that score is no total, and a blank choice has a blank score.
    """
    table = source.table
    if list(scores) != list(choices) or TOTAL.search(source.names.score or ""):
        return False
    return all(
        table.header[at] == f"score_{rank}"
        and table.columns[at].blank()[table.columns[choices[rank]].blank()].all()
        for rank, at in scores.items()
    )


def _detected(table: Table) -> dict[int, int]:
    """The columns by rank: those with our own headings, or else with one such as "2nd choice"."""
    choices = numbered_exactly(table, "choice")
    for rank, columns in _spelt_freely(table).items():
        if rank in choices:
            continue
        at, *rivals = [at for at in columns if not aside_of(table.header[at])] or columns
        if rivals:
            raise InputError(
                f"{table.place}: '{table.header[at]}' and '{table.header[rivals[0]]}' both look "
                f"like choice {rank}; {_NAME_THEM}"
            )
        if not _PLAIN_ASIDE.fullmatch(aside_of(table.header[at])):
            table.warn(f"read '{table.header[at]}' as choice {rank}; to confirm, {_NAME_THEM}")
        choices[rank] = at
    return dict(sorted(choices.items()))


def _spelt_freely(table: Table) -> dict[int, list[int]]:
    """For each rank, the columns whose headings could mean that choice."""
    found: dict[int, list[int]] = {}
    for at in range(len(table.header)):
        titles = [title for title in table.titles(at) if not is_about_the_past(title)]
        if rank := next(filter(None, (place_in_series(each, "choice") for each in titles)), None):
            found.setdefault(rank, []).append(at)
    return found
