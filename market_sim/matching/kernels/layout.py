"""A market and the recipes of its rules, as the flat arrays that kernels read.

Cell `c · G + m` holds what belongs to authority c and group m. The slots of all authorities are
laid end to end. A slot's conditions, and the keys that it ranks by, are *lookups*: a column, and
a table with an entry for each of that column's values.
"""

from typing import NamedTuple

import numpy as np

from market_sim.arrays import Floats, Ints, Mask, compiled_in_place, offsets
from market_sim.markets.columns import Columns
from market_sim.rules.base import Recipe
from market_sim.rules.slot import SCORE, Key, Slot

_OF_THE_SCORE = -1  # in place of a column. The table's one entry is then the key's sign
_LEVEL = Key(SCORE, 0)  # the key of a lottery, on which everyone ties
_SLOT = np.dtype(
    [
        ("seats", "i8"),  # while nobody has applied, so with all that earlier slots pass on
        ("own_seats", "i8"),
        ("passes_to", "i8"),  # a later slot, TO_LAST_ROUND or TO_NOBODY
        ("reads_columns", "?"),
        ("min_score", "f8"),
        ("first_condition", "i8"),  # its lookups are the conditions, and then the keys
        ("first_key", "i8"),
        ("end_of_keys", "i8"),
    ],
    align=True,
)


class Lists(NamedTuple):
    """The applicants' lists, as in `Market`."""

    start: Ints  # (N + 1,)
    applicant: Ints  # (E,)
    authority: Ints  # (E,)
    group: Ints  # (N,)
    merit: Floats  # (E,) h(score)
    tiebreak: Ints  # (E,)


class Lookups(NamedTuple):
    """The conditions and keys of all the slots, with the columns that they read."""

    score: Floats  # (E,)
    codes: Ints  # (E, columns)
    column: Ints  # (lookups,)
    first_entry: Ints  # (lookups,)
    entries: Floats  # every table, end to end


class Rules(NamedTuple):
    """Every authority's recipe."""

    capacity: Ints  # (C,)
    bonus: Floats  # (C, G)
    boosts: Floats  # (rows, G); row first_boost[c] + k is for an applicant behind k of their group
    first_boost: Ints  # (C,)
    slot_start: Ints  # (C + 1,)
    slots: np.ndarray  # (slots,) of _SLOT
    slot_groups: Mask  # (slots, G)


@compiled_in_place
def look_up(lookups: Lookups, at: int, application: int) -> float:
    """1 or 0 for a condition. For a key, a priority: the higher comes first."""
    column, first = lookups.column[at], lookups.first_entry[at]
    if column == _OF_THE_SCORE:
        return lookups.entries[first] * lookups.score[application]
    return lookups.entries[first + lookups.codes[application, column]]


@compiled_in_place
def survey(lists: Lists, listed: Ints, mean_merit: Floats) -> None:
    """Count the applications of each cell into `listed`, and fill each applicant's `mean_merit`."""
    for applicant in range(len(lists.group)):
        first, end, total = lists.start[applicant], lists.start[applicant + 1], 0.0
        for application in range(first, end):
            listed[lists.authority[application], lists.group[applicant]] += 1
            total += lists.merit[application]
        mean_merit[applicant] = total / max(end - first, 1)


def lay_out(
    recipes: list[Recipe], capacity: Ints, listed: Ints, score: Floats, columns: Columns
) -> tuple[Rules, Lookups | None]:
    """Each authority's recipe as arrays, and the lookups if any slot reads columns.

    `listed` (C, G) counts the applications of each cell.
    """
    groups, tables = listed.shape[1], _Tables(columns)
    distinct = list(dict.fromkeys(recipes))  # many authorities share a recipe
    position = {recipe: at for at, recipe in enumerate(distinct)}
    kind = np.array([position[recipe] for recipe in recipes])  # (C,) index into `distinct`

    depths = np.zeros(len(distinct), np.int64)  # as far as any authority needs a recipe's boosts
    np.maximum.at(depths, kind, np.minimum(capacity, listed.max(axis=1)))
    bonus, boosts, first_boost = _bonuses_and_boosts(distinct, depths, groups)
    slot_start, slots, slot_groups = _slots_of_all(distinct, kind, groups, tables)
    rules = Rules(capacity, bonus[kind], boosts, first_boost[kind], slot_start, slots, slot_groups)
    lookups = tables.lookups(score) if slots["reads_columns"].any() else None
    return rules, lookups


def _bonuses_and_boosts(
    recipes: list[Recipe], depths: Ints, groups: int
) -> tuple[Floats, Floats, Ints]:
    """A row of bonuses for each recipe, their boosts end to end, and where each one's begin."""
    first_boost = offsets(depths)
    bonus, boosts = np.zeros((len(recipes), groups)), np.zeros((first_boost[-1], groups))
    for at, recipe in enumerate(recipes):
        if recipe.boosts:
            boosts[first_boost[at] : first_boost[at + 1]] = recipe.boosts(int(depths[at])).T
        if recipe.bonus is not None:
            bonus[at] = recipe.bonus
    return bonus, boosts, first_boost


def _slots_of_all(
    recipes: list[Recipe], kind: Ints, groups: int, tables: "_Tables"
) -> tuple[Ints, np.ndarray, Mask]:
    """The last three fields of `Rules`. Authority c gets copies of recipe `kind[c]`'s slots."""
    records = [record for recipe in recipes for record in _slot_records(recipe, tables)]
    eligible = [each.groups for recipe in recipes for each in recipe.slots]
    counts = np.array([len(recipe.slots) for recipe in recipes])
    slot_start = offsets(counts[kind])
    owner = np.arange(len(kind)).repeat(counts[kind])  # the authority of each copy
    originals = offsets(counts)[kind[owner]] + np.arange(len(owner)) - slot_start[owner]
    slots = np.array(records, _SLOT).take(originals)
    slots["passes_to"] += np.where(slots["passes_to"] >= 0, slot_start[owner], 0)
    return slot_start, slots, np.array(eligible, bool).reshape(-1, groups)[originals]


def _slot_records(recipe: Recipe, tables: "_Tables") -> list[tuple[float, ...]]:
    """The fields of `_SLOT` for each of a recipe's slots."""
    seats = [each.seats for each in recipe.slots]
    records: list[tuple[float, ...]] = []
    for at, each in enumerate(recipe.slots):
        if each.passes_to >= 0:
            seats[each.passes_to] += seats[at]
        reads_columns, terms = not each.slot._goes_by_score, tables.terms_of(each.slot)
        records.append((seats[at], each.seats, each.passes_to, reads_columns, *terms))
    return records


class _Tables:
    """Collects the lookups. A slot that many authorities share is laid out once."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._terms: dict[int, tuple[float, int, int, int]] = {}
        self._tables: dict[object, np.ndarray] = {}  # by the condition or key that each serves
        self._lookups: list[tuple[int, object]] = []

    def terms_of(self, slot: Slot) -> tuple[float, int, int, int]:
        """The last four fields of the slot's record."""
        if id(slot) not in self._terms:
            first_condition = len(self._lookups)
            self._add(slot)
            first_key = first_condition + len(slot._conditions)
            lowest = -np.inf if slot.min_score is None else slot.min_score
            self._terms[id(slot)] = lowest, first_condition, first_key, len(self._lookups)
        return self._terms[id(slot)]

    def _add(self, slot: Slot) -> None:
        columns = self._columns
        for column, wanted in slot._conditions:
            self._tables[column, repr(wanted)] = columns.values_of(column).among(wanted)
            self._lookups.append((columns.position[column], (column, repr(wanted))))
        for key in slot._keys or [_LEVEL]:
            is_score = key.column == SCORE
            if key not in self._tables:
                self._tables[key] = np.array([key.sign]) if is_score else key.by_value(columns)
            self._lookups.append((_OF_THE_SCORE if is_score else columns.position[key.column], key))

    def lookups(self, score: Floats) -> Lookups:
        tables = list(self._tables.values())
        first = dict(
            zip(self._tables, offsets([len(table) for table in tables]).tolist(), strict=False)
        )
        return Lookups(
            score,
            self._columns.codes,
            np.array([column for column, _ in self._lookups], np.int64),
            np.array([first[table] for _, table in self._lookups], np.int64),
            np.concatenate([np.empty(0), *tables]),
        )
