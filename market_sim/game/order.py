"""Admission orders: checking one, and listing or sampling many."""

import csv
import math
from collections import Counter
from collections.abc import Sequence
from itertools import permutations

from market_sim import limits
from market_sim.arguments import checked
from market_sim.errors import InputError, fold, listing, unknown
from market_sim.markets.ties import Stream, generator

EVERY_ORDER_UP_TO = 8
DEFAULT_SAMPLE = 200
_MOST_STAGES = 100_000_000


def order_indices(authorities: Sequence[str], order: Sequence[str] | None) -> tuple[int, ...]:
    index = {name: c for c, name in enumerate(authorities)}
    if order is None:
        return tuple(index.values())
    if isinstance(order, str):
        raise InputError("the order must be a list of the authorities' names")
    named = Counter(order)
    problems = [unknown("authority", str(n), authorities) for n in named if n not in index]
    if repeated := [name for name, count in named.items() if count > 1]:
        problems.append(f"it repeats {listing(repeated)}")
    if missing := [name for name in index if name not in named]:
        problems.append(f"it leaves out {listing(missing)}")
    if problems:
        raise InputError(f"the order must name every authority once: {'; '.join(problems)}")
    return tuple(index[name] for name in order)


@checked
def admission_orders(
    authorities: Sequence[str], sample: int | None = None, seed: int = 0
) -> list[tuple[str, ...]]:
    """Every order of up to 8 authorities; otherwise, or on request, a sample of distinct ones.

    Orders that begin alike stand together, so that a model can reuse their first stages.
    """
    count = len(authorities)
    if sample is None:
        sample = math.factorial(count) if count <= EVERY_ORDER_UP_TO else DEFAULT_SAMPLE
    if sample < 1:
        raise InputError(f"the sample must have at least 1 order, not {sample}")
    limits.require_within(sample, limits.ORDERS, "orders")
    if count < 20 and sample >= math.factorial(count):
        return list(permutations(authorities))
    limits.require_within(sample * count, _MOST_STAGES, "stages in all orders")
    rng = generator(seed, Stream.ORDERS)
    drawn: set[tuple[int, ...]] = set()
    while len(drawn) < sample:
        drawn.add(tuple(rng.permutation(count).tolist()))
    return [tuple(authorities[c] for c in order) for order in sorted(drawn)]


def parse_order(text: str, authorities: Sequence[str]) -> list[str]:
    """Names between commas. A name that has commas in it may be quoted, or simply written out."""
    parts, names, known = (
        next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), []),
        [],
        {fold(n): n for n in authorities},
    )
    while parts:
        size = next(
            (n for n in range(min(len(parts), 9), 1, -1) if fold(",".join(parts[:n])) in known), 1
        )
        name, parts = ",".join(parts[:size]).strip(), parts[size:]
        names.append(name if name in authorities else known.get(fold(name), name))
    return [name for name in names if name]
