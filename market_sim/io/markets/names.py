"""Names in tables: defining them, and referring to them from another table."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from market_sim.arrays import Ints, Mask, Names
from market_sim.errors import InputError, and_then, fold, listing, unknown
from market_sim.io.markets.lookalikes import kept_apart, lookalikes
from market_sim.io.tables.column import Column, arrow_texts
from market_sim.io.tables.headings import name_key, without_decimals
from market_sim.io.tables.mapped import JOINER
from market_sim.io.tables.table import Table

_SCIENTIFIC = r"^\d([.,]\d+)?[Ee]\+\d\d$"
_SHOWN_SPELLINGS = 5
IF_REPEATED = {
    "applicant": '; to keep one, set repeated = "first" or "last"',
    "authority": '; to add their seats, set repeated = "sum"',
}


@dataclass(frozen=True, eq=False)
class Roster:
    """The applicants, or the authorities, that other tables may refer to."""

    kind: str
    names: Names
    exact: bool  # whether case and spacing tell names apart
    _parts: dict[str, int] = field(default_factory=dict)  # what `most_parts` has worked out

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _texts(self) -> Any:
        texts = arrow_texts(self.names)
        return pc.if_else(pc.equal(texts, ""), None, texts)  # a blank refers to nobody

    @cached_property
    def _by_key(self) -> dict[str, int]:
        """Each name's index by its key. A key that could be either of two names is left out."""
        keys = [*map(name_key, self.names)]
        counts = Counter(keys)
        return {key: at for at, key in enumerate(keys) if counts[key] == 1}

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.names)}

    def most_parts(self, separator: str) -> int:
        """The most parts into which a separator would cut one of the names."""
        if separator not in self._parts:
            self._parts[separator] = 1 + max((n.count(separator) for n in self.names), default=0)
        return self._parts[separator]

    def position(self, name: str) -> int | None:
        """A name's index, or None. Unless names are exact, any spelling of it will do."""
        if name in self._by_name or self.exact:
            return self._by_name.get(name)
        return self._by_key.get(name_key(name))

    def positions(
        self, table: Table, cells: Column, advice: Callable[[str], str] = lambda _: ""
    ) -> Ints:
        """Each row's index among the names; −1 where it is blank or was reported as unknown."""
        cells = cells.with_texts()
        by_entry = pc.index_in(cells.texts, value_set=self._texts).fill_null(-1)
        found = cells.by_row(by_entry.to_numpy(zero_copy_only=False))
        if found.min(initial=0) >= 0:
            return found
        others = np.flatnonzero(found < 0)
        codes, written = cells.take(others).distinct()
        meant = [*map(self.position, written)]
        self._mention_spellings(table, written, meant)
        found = found.copy()
        # Each list by distinct text ends in an entry for the blanks, whose code is −1.
        found[others] = np.array([-1 if at is None else at for at in meant] + [-1])[codes]
        is_unknown = np.array([at is None for at in meant] + [False])[codes]
        _, first_of_each = np.unique(codes[is_unknown], return_index=True)

        def problem(row: int) -> str:
            name = cells.cell(row)
            return and_then(unknown(self.kind, name, self.names), advice(name))

        table.report(np.sort(others[is_unknown][first_of_each]), problem)
        return found

    def _mention_spellings(self, table: Table, written: list[str], meant: list[int | None]) -> None:
        pairs = [
            (a, self.names[at]) for a, at in zip(written, meant, strict=True) if at is not None
        ]
        respelt = [pair for pair in pairs if len({*map(without_decimals, pair)}) > 1]
        if len(respelt) < len(pairs):
            table.ledger.note(f"{self.kind} names such as 1.0 and 1 were taken to be the same")
        if respelt:
            more = f", and {len(respelt) - 1} more likewise" if len(respelt) > 1 else ""
            advice = "; exact_names = true would refuse that"
            table.warn(
                f"read {self.kind} '{respelt[0][0]}' as '{respelt[0][1]}'{more}{advice}",
                anonymous=f"{self.kind} names were matched whatever their case or spacing{advice}",
            )


def roster(table: Table, cells: Column, kind: str, *, exact: bool) -> Roster:
    """The names in a column in which each row has a different applicant or authority."""
    same = same_names(cells, exact=exact)
    advice = table.advice(IF_REPEATED[kind])

    def repeated(at: int) -> str:
        first = int((same == same[at]).argmax())
        name, earlier = cells.cell(at), cells.cell(first)
        if re.match(_SCIENTIFIC, name):
            return (
                f"duplicate {kind} '{name}'; a spreadsheet has shortened it, so export it as text"
            )
        if name == earlier:
            return f"duplicate {kind} '{name}'; row {table.rows[first]} has it too{advice}"
        return (
            f"{kind} '{name}' differs from '{earlier}' in row {table.rows[first]} only by case or "
            "spacing; if they are different, set exact_names = true under [tables]" + advice
        )

    table.report(repeats(same), repeated)
    if cells.may_hold(b"+") and (shortened := np.flatnonzero(cells.matching(_SCIENTIFIC))).size:
        text = "looks like a long number that a spreadsheet has shortened; export it as text"
        table.warn(
            f"{kind} '{cells.cell(shortened[0])}' {text}",
            row=int(table.rows[shortened[0]]),
            anonymous=f"the {kind}'s name {text}",
        )
    return Roster(kind, cells.flat().to_numpy(zero_copy_only=False), exact)


def same_names(cells: Column, *, exact: bool) -> Ints:
    """One code for all the rows that hold a name, however it is spelt. Blank has code −1."""
    texts = cells.flat()
    if not exact:
        characters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
        is_plain = ((characters > ord(" ")) & (characters <= ord("~"))).all()
        texts = pc.ascii_lower(texts) if is_plain else arrow_texts([*map(fold, texts.to_pylist())])
    return np.where(cells.blank(), -1, texts.dictionary_encode().indices.to_numpy())


def repeats(codes: Ints) -> Mask:
    """The rows whose code an earlier row has. A blank or unknown name repeats nothing."""
    if (np.diff(codes) > 0).all():
        return np.zeros(len(codes), bool)
    return pd.Series(codes).duplicated().to_numpy() & (codes >= 0)


def groups(
    table: Table, columns: list[int], declared: Sequence[str], *, exact: bool
) -> tuple[Ints, list[str]]:
    """Each row's group, and the groups: those `declared`, then the others in sorted order."""
    if len({name if exact else fold(name) for name in declared}) < len(declared):
        raise InputError(f"the list of groups repeats a name: {listing(declared)}")
    if not columns:
        return np.zeros(len(table), np.int32), list(dict.fromkeys(["all", *declared]))
    by_column = [labels(table, column, "group", declared, exact) for column in columns]
    if not exact:
        declared_parts = [name.split(JOINER, len(columns) - 1) for name in declared]
        for at, (codes, names) in enumerate(by_column):
            own = [parts[at] for parts in declared_parts if at < len(parts)]
            mention_lookalikes(table, "group", codes, names, own)
    codes, names = by_column[0]
    for more, parts in by_column[1:]:  # each combination that occurs is a group
        pairs, codes = np.unique(codes.astype(np.int64) * len(parts) + more, return_inverse=True)
        names = [f"{names[p // len(parts)]}{JOINER}{parts[p % len(parts)]}" for p in pairs]
    spelt = {} if exact else {fold(name): name for name in declared}
    names = [spelt.get(fold(name), name) for name in names]
    ordered = [*declared, *sorted(set(names) - set(declared))]
    return pd.Index(ordered).get_indexer(names)[codes], ordered


def labels(
    table: Table, column: int, kind: str, declared: Sequence[str], exact: bool
) -> tuple[Ints, list[str]]:
    """Each row's code, and the distinct labels, of a column whose values repeat."""
    codes, names = table.names(column).distinct()
    table.report_empty(column, codes < 0)
    if (codes < 0).any():
        names.append("")
    codes = codes % len(names)  # a blank's −1 becomes that last name
    if not exact:
        names = _respelt(table, kind, codes, names, declared)
    merged, kept = pd.factorize(np.array(names, dtype=object))
    return merged[codes], kept.tolist()


def _respelt(
    table: Table, kind: str, codes: Ints, names: list[str], declared: Sequence[str]
) -> list[str]:
    """Each name in its declared or its commonest spelling, with a warning if that is another."""
    spelling: dict[str, str] = {}
    for name in [*declared, *_commonest_first(codes, names)]:
        spelling.setdefault(name_key(name), name)
    spelt = [name if name in declared else spelling[name_key(name)] for name in names]
    changed = [(name, other) for name, other in zip(names, spelt, strict=True) if name != other]
    advice = "; exact_names = true would keep them apart"
    for name, other in changed[:_SHOWN_SPELLINGS]:
        table.warn(
            f"read {kind} '{name}' as '{other}'{advice}",
            anonymous=f"{kind}s that differ only in case or spacing were merged{advice}",
        )
    return spelt


def mention_lookalikes(
    table: Table, kind: str, codes: Ints, names: list[str], declared: Sequence[str] = ()
) -> None:
    """Warn of labels that look alike. The rarer of two is called the slip."""
    if table.is_file and (pairs := lookalikes(_commonest_first(codes, names), declared)):
        table.warn(kept_apart(kind, pairs), anonymous=kept_apart(kind, []))


def _commonest_first(codes: Ints, names: list[str]) -> list[str]:
    return [names[at] for at in np.argsort(-np.bincount(codes), kind="stable")]
