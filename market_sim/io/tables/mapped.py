"""Finding our columns among the user's. Each one found goes into the table's account."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from market_sim.errors import InputError
from market_sim.io.tables.column import Column
from market_sim.io.tables.header import Wanted
from market_sim.io.tables.headings import is_about_the_past, loose_key
from market_sim.io.tables.options import Columns
from market_sim.io.tables.table import Table, key, missing_column

JOINER = " / "  # between the parts of a name that is made of several columns


@dataclass(frozen=True, eq=False)
class Mapped:
    """A table together with the user's names for our columns.

    Throughout, `ours` is our own name for a column, such as "score", whatever its heading is.
    """

    table: Table
    names: Columns
    strict: frozenset[str] = frozenset()  # our columns for which only the exact heading will do

    def is_named(self, ours: str) -> bool:
        """Whether the user has said which column that is."""
        return bool(self.names.headings(ours))

    def goes_without(self, ours: str) -> bool:
        """Whether the user has said that the table has no such column."""
        return self.names.headings(ours) == []

    def has_exactly(self, ours: str) -> bool:
        """Whether the user has named that column, or the table has our own heading for it."""
        if self.names.headings(ours) is not None:
            return self.is_named(ours)
        return self.table.find(ours) is not None

    def has(self, ours: str) -> bool:
        """Whether the table has that column, or must have. This does not count as using it."""
        is_open = self.names.headings(ours) is None
        return self.has_exactly(ours) or (is_open and self._loosely(ours) is not None)

    def borrowing(self, ours: str, other: Columns) -> "Mapped":
        """With another table's heading for a column, if this one has that heading and not ours."""
        theirs = other.headings(ours)
        if not theirs or self.names.headings(ours) is not None or self.has(ours):
            return self
        if theirs[0].isdigit() or None in map(self.table.find, theirs):
            return self
        return replace(self, names=self.names.model_copy(update={ours: theirs}))

    def columns(self, ours: str) -> list[int]:
        """The positions of a column that must be there; some may be made of several."""
        if named := self.names.headings(ours):
            return self.listed(ours, named)
        found = self.table.find(ours)
        if found is None and (found := self._loosely(ours)) is not None:
            theirs = self.table.header[found]
            fix = f'confirm that with columns = {{ {ours} = "{theirs}" }}, or put it under ignore'
            if not self.table.is_file:
                fix = "rename it, or drop it"
            self.table.warn(f"read the column '{theirs}' as {ours}; {fix}")
        if found is None:
            raise InputError(missing_column(self.table, ours, ours))
        return [self.table.ledger.use(found, ours)]

    def required(self, *ours: str) -> list[int]:
        """The first position of each of our columns. All that are missing are reported at once."""
        found: list[int] = []
        problems: list[str] = []
        for name in ours:
            try:
                found.append(self.columns(name)[0])
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        return found

    def listed(self, ours: str, headings: list[str], *, use: bool = True) -> list[int]:
        """The positions of the columns with these headings, which must all be there."""
        found = {heading: self.table.find(heading) for heading in headings}
        if missing := [heading for heading, at in found.items() if at is None]:
            raise InputError(*(missing_column(self.table, ours, heading) for heading in missing))
        positions = [at for heading in headings if (at := found[heading]) is not None]
        return [self.table.ledger.use(at, ours) for at in positions] if use else positions

    def optional(self, ours: str) -> int | None:
        """A column's position, or None if it is absent. One that the user named must be there."""
        return self.columns(ours)[0] if self.has(ours) else None

    def refuse_missing(self, ours: str, alternative: str = "") -> None:
        """Raise the `InputError` for a missing column, ending it with an `alternative`."""
        raise InputError(missing_column(self.table, ours, ours) + alternative)

    def refuse_near_miss(self, ours: str, none: str = '""', but: Collection[int] = ()) -> None:
        """Refuse to go without a column while the table seems to have it under another heading.

        `none` is how the user would confirm that there is none, and the columns in `but` are known
        to be something else.
        """
        if self.names.headings(ours) is None and self.table.near(ours, but):
            without = f"go without by columns = {{ {ours} = {none} }}"
            self.refuse_missing(ours, f", or {without if self.table.is_file else 'drop it'}")

    def names_of(self, ours: str, *, filled: bool = True) -> Column:
        """The names in a column. Those made of several columns are joined, less blank parts."""
        table, positions = self.table, self.columns(ours)
        parts = [table.names(at) for at in positions]
        cells = parts[0]
        for part in parts[1:]:
            cells = _joined_across(cells, part)
        if filled:
            table.report_empty(positions[0], cells.blank())
        return cells

    def _loosely(self, ours: str) -> int | None:
        """The one column that is ours but for punctuation or an aside, such as "Min. score"."""
        if ours in self.strict:
            return None
        named = [self.names.headings(each) or [] for each in self.names.given()]
        taken = {key(heading) for headings in named for heading in headings}
        found = [
            at
            for at, title in enumerate(self.table.header)
            if loose_key(title) == key(ours) and key(title) not in taken
            if not (is_about_the_past(title) or title.endswith("]"))
        ]
        return found[0] if len(found) == 1 else None


def wanted_headings(
    ours: Collection[str], own: Columns, *others: Columns, most_rows: int
) -> Wanted:
    """The headings that mark a table's header: the user's `own` for our columns, or else ours.

    Applicants and authorities may also stand under the headings that they have in `others`.
    """

    def keys(name: str) -> set[str]:
        found = list(own.headings(name) or [name])
        if name in ("applicant", "authority"):
            for other in others:
                found += [each for each in other.headings(name) or () if not each.isdigit()]
        return {*map(key, found)}

    identifiers = keys("applicant") if "applicant" in ours else set()
    return Wanted(
        frozenset().union(*map(keys, ours)),
        frozenset(identifiers),
        frozenset(keys("score") if "score" in ours else ()),
        most_rows=most_rows,
    )


def _joined_across(left: Column, right: Column) -> Column:
    """Each row's two names as one, with no joiner beside a blank."""
    between = np.where(left.blank() | right.blank(), 0, 1)
    joiners = pa.array(["", JOINER], pa.large_string()).take(between)
    return Column(pc.binary_join_element_wise(left.flat(), right.flat(), joiners))
