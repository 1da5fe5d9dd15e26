"""Names in tables: defining them, and referring to them from another table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from market_sim.arrays import Ints, Mask, Names
from market_sim.errors import InputError, fold, listing, unknown, warn
from market_sim.io.tables.table import Table

GROUP_JOINER = " / "


def identifiers(table: Table, column: int, kind: str, *, exact: bool) -> Names:
    """A column in which each row names a different applicant or authority."""
    codes, names = filled(table, column)
    folded = pd.factorize(names if exact else _folded(names))[0]
    same = np.append(folded, -1)[codes]

    def repeated(at: int) -> str:
        first = int((same == same[at]).argmax())
        name, earlier = names[codes[at]], names[codes[first]]
        if name == earlier:
            return f"duplicate {kind} '{name}'; row {table.rows[first]} has it too"
        return (
            f"{kind} '{name}' differs from '{earlier}' in row {table.rows[first]} only by case or "
            "spacing; if they are different, set exact_names = true under [tables]"
        )

    table.report(repeats(same), repeated)
    return np.append(names, "")[codes]


def repeats(codes: Ints) -> Mask:
    """The rows whose code an earlier row has. A blank or unknown name repeats nothing."""
    return pd.Series(codes).duplicated().to_numpy() & (codes >= 0)


def filled(table: Table, column: int) -> tuple[Ints, Names]:
    codes, names = table.names(column)
    table.report(codes < 0, lambda _: f"'{table.header[column]}' is empty")
    return codes, names


def references(
    table: Table,
    column: tuple[Ints, Names],
    known: Sequence[str] | Names,
    kind: str,
    *,
    exact: bool,
) -> Ints:
    """Each row's index among `known`; −1 where it is blank or was reported as unknown."""
    codes, names = column
    found = _positions(np.asarray(known, dtype=object), names)
    if (missing := np.flatnonzero(found < 0)).size and not exact:
        found[missing] = _positions(_folded(known), _folded(names[missing]))
        if respelt := [at for at in missing.tolist() if found[at] >= 0]:
            more = f", and {len(respelt) - 1} more likewise" if len(respelt) > 1 else ""
            warn(
                f"{table.place}: read {kind} '{names[respelt[0]]}' as "
                f"'{known[found[respelt[0]]]}'{more}"
            )
    if (found < 0).any():
        rows = np.flatnonzero(np.append(found < 0, False)[codes])
        firsts = np.sort(rows[np.unique(codes[rows], return_index=True)[1]])
        table.report(firsts, lambda at: unknown(kind, names[codes[at]], list(known)))
    return np.append(found, -1).astype(np.int32)[codes]


def groups(
    table: Table, columns: list[int], declared: Sequence[str], *, exact: bool
) -> tuple[Ints, list[str]]:
    """Each row's group, and the groups: those `declared`, then the others in sorted order."""
    if len({name if exact else fold(name) for name in declared}) < len(declared):
        raise InputError(f"the list of groups repeats a name: {listing(declared)}")
    if not columns:
        return np.zeros(len(table), np.int32), list(dict.fromkeys(["all", *declared]))
    codes, names = labels(table, columns[0], "group", declared, exact)
    for column in columns[1:]:
        more, parts = labels(table, column, "group", declared, exact)
        pairs, codes = np.unique(codes.astype(np.int64) * len(parts) + more, return_inverse=True)
        names = [f"{names[p // len(parts)]}{GROUP_JOINER}{parts[p % len(parts)]}" for p in pairs]
    spelt = {} if exact else {fold(name): name for name in declared}
    names = [spelt.get(fold(name), name) for name in names]
    ordered = [*declared, *sorted(set(names) - set(declared))]
    return pd.Index(ordered).get_indexer(names)[codes], ordered


def labels(
    table: Table, column: int, kind: str, declared: Sequence[str], exact: bool
) -> tuple[Ints, list[str]]:
    """A column whose values repeat. Spellings of one label become the declared or commonest one."""
    codes, distinct = filled(table, column)
    names = [*distinct, ""] if (codes < 0).any() else list(distinct)
    codes = codes % len(names)
    if not exact:
        spelling: dict[str, str] = {}
        for name in [
            *declared,
            *(names[at] for at in np.argsort(-np.bincount(codes), kind="stable")),
        ]:
            spelling.setdefault(fold(name), name)
        for name in [name for name in names if spelling[fold(name)] != name][:5]:
            warn(f"{table.place}: read {kind} '{name}' as '{spelling[fold(name)]}'")
        names = [spelling[fold(name)] for name in names]
    merged, kept = pd.factorize(np.array(names, dtype=object))
    return merged[codes], kept.tolist()


def _folded(names: Sequence[str] | Names) -> Names:
    """`fold` of each name, in one pass over all of them."""
    folded = fold("\0".join(names)).split("\0")
    return np.array(folded if len(folded) == len(names) else [*map(fold, names)], dtype=object)


def _positions(known: Names, names: Names) -> Ints:
    """Where each name first stands in `known`, or −1."""
    index = pd.Index(known, dtype=object)
    first = np.flatnonzero(~index.duplicated())
    return np.append(first, -1)[index[first].get_indexer(pd.Index(names, dtype=object))]
