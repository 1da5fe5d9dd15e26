"""Admission orders: checking one, and listing or sampling many."""

import csv
import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from itertools import permutations
from numbers import Number

from market_sim import limits
from market_sim.arguments import checked
from market_sim.errors import InputError, fold, listing, unknown
from market_sim.markets.ties import Stream, generator

EVERY_ORDER_UP_TO = 8  # authorities
DEFAULT_SAMPLE = 200
_MOST_STAGES = 100_000_000
_MOST_PARTS_OF_A_NAME = 9  # between commas


def order_indices(authorities: Sequence[str], order: Sequence[str] | None) -> tuple[int, ...]:
    """The authorities' indices in `order`, which must name each once. None is their own order."""
    index = {name: c for c, name in enumerate(authorities)}
    if order is None:
        return tuple(index.values())
    order = listed_names(order)
    named = Counter(order)
    problems = [unknown("authority", str(n), authorities) for n in named if n not in index]
    if repeated := [name for name, count in named.items() if count > 1]:
        problems.append(f"it repeats {listing(repeated)}")
    if missing := [name for name in index if name not in named]:
        problems.append(f"it leaves out {listing(missing)}")
    if problems:
        raise InputError(f"the order must name every authority once: {'; '.join(problems)}")
    return tuple(index[name] for name in order)


def listed_names(order: object) -> list[str]:
    """An order as a list, since it may come as an array, or as an iterator that is read once."""
    if isinstance(order, Iterable) and not isinstance(order, str):
        names = list(order)
        if all(isinstance(name, str | Number) for name in names):
            return names
    raise InputError("the order must be a list of the authorities' names")


@checked
def admission_orders(
    authorities: Sequence[str], sample: int | None = None, seed: int = 0
) -> list[tuple[str, ...]]:
    """List the orders in which some authorities could admit, or a random sample of them.

    Orders that begin alike stand together, so that a model can reuse their first stages.

    Args:
        authorities: The authorities' names, such as `market.authorities`.
        sample: How many distinct orders to draw; if there are no more than that, all are listed.
            By default it is every order of up to 8 authorities, and 200 orders of more.
        seed: The seed of the sample.

    Returns:
        The orders, each a tuple of the names.

    Raises:
        InputError: If `sample` is below 1 or over a million, or the orders would have over 100
            million stages in all.

    Examples:
        >>> ms.admission_orders(["North", "South"])
        [('North', 'South'), ('South', 'North')]
        >>> len(ms.admission_orders(["North", "South", "East", "West"], sample=10))
        10
    """
    authorities = list(authorities)
    count = len(authorities)
    if sample is None:
        sample = math.factorial(count) if count <= EVERY_ORDER_UP_TO else DEFAULT_SAMPLE
    if sample < 1:
        raise InputError(f"the sample must have at least 1 order, not {sample}")
    limits.require_within(sample, limits.ORDERS, "orders")
    if count < 20 and sample >= math.factorial(count):  # 20! is already beyond any sample
        return list(permutations(authorities))
    limits.require_within(sample * count, _MOST_STAGES, "stages in all orders")
    rng = generator(seed, Stream.ORDERS)
    drawn: set[tuple[int, ...]] = set()
    while len(drawn) < sample:
        drawn.add(tuple(rng.permutation(count).tolist()))
    return [tuple(authorities[c] for c in order) for order in sorted(drawn)]


def parse_order(text: str, authorities: Sequence[str]) -> list[str]:
    """Names between commas. A name that has commas in it may be quoted, or simply written out."""
    one_line = " ".join(text.splitlines())
    parts = next(csv.reader([one_line], skipinitialspace=True), [])
    known = {fold(name): name for name in authorities}
    names = []
    while parts:
        size = _parts_in_first_name(parts, known)
        name = ",".join(parts[:size]).strip()
        names.append(name if name in authorities else known.get(fold(name), name))
        parts = parts[size:]
    return [name for name in names if name]


def _parts_in_first_name(parts: list[str], known: Container[str]) -> int:
    """The most leading parts that make a known name when joined by commas, or else 1."""
    for size in range(min(len(parts), _MOST_PARTS_OF_A_NAME), 1, -1):
        if fold(",".join(parts[:size])) in known:
            return size
    return 1
