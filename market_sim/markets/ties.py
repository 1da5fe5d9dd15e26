"""The ways of breaking ties, and the random streams that one seed gives."""

import hashlib
import re
from collections.abc import Iterable
from enum import IntEnum
from typing import Literal, get_args

import numpy as np

from market_sim.arrays import Ints, Names
from market_sim.errors import InputError, unknown

Ties = Literal["lottery", "lottery-per-authority", "lottery-by-id", "file-order", "column"]
_WHOLE_NUMBER = re.compile(r"^(\d+)\.0+$")
_SPLITMIX_STEP = np.uint64(0x9E3779B97F4A7C15)


class Stream(IntEnum):
    """What randomness is used for. Separate streams keep one use from disturbing another."""

    PRIORITY_TIES = 0
    RANK_TIES = 1
    SYNTHETIC = 2
    STRATEGY_MIX = 3
    ORDERS = 4
    STATES = 5
    COHORT_TIES = 6
    STRATEGIES = 7
    SHOCKS = 8
    YEARS = 9
    RESAMPLING = 10
    AUTHORITY_MIX = 11
    AUTHORITIES = 12
    LOTTERIES = 13


def require_ties(ties: Ties) -> None:
    if not isinstance(ties, str) or ties not in get_args(Ties):
        raise InputError(unknown("way of breaking ties", ties, get_args(Ties)))


def is_lottery(ties: Ties) -> bool:
    """Whether we make the draws. If not, they come with the user's tables."""
    return ties not in ("file-order", "column")


def require_seed(seed: object) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    return int(seed)


def generator(seed: int, stream: Stream, *branch: int) -> np.random.Generator:
    """The seed's stream for one use. A `branch`, such as a year, has a stream of its own."""
    sequence = np.random.SeedSequence([require_seed(seed), int(stream)], spawn_key=branch)
    return np.random.default_rng(sequence)


def priority_tiebreaks(
    ties: Ties, seed: int, applicant: Ints, authority: Ints, names: Names
) -> Ints:
    """A number for each application, distinct within an authority; the lower wins a tie."""
    rng = generator(seed, Stream.PRIORITY_TIES)
    if ties == "lottery-per-authority":
        return _pair_lottery(rng, applicant, authority)
    if ties == "lottery-by-id":
        return _distinct_draws(seed, names)[applicant]
    if ties == "lottery":
        return rng.permutation(len(names))[applicant]
    return np.arange(len(names))[applicant]


def rank_tiebreaks(
    ties: Ties,
    seed: int,
    applicant: Ints,
    authority: Ints,
    names: Names,
    authorities: Iterable[str],
) -> Ints:
    """A number for each application; of two with equal ranks the lower is preferred."""
    if not is_lottery(ties):
        return np.arange(len(applicant))
    if ties == "lottery-by-id":
        of_applicants = _draws(f"{seed}:list:", names)
        of_authorities = _draws(f"{seed}:place:", authorities)
        return _mixed(of_applicants[applicant] ^ of_authorities[authority])
    return _pair_lottery(generator(seed, Stream.RANK_TIES), applicant, authority)


def _draws(prefix: str, names: Iterable[str]) -> np.ndarray:
    """For each name, the first eight bytes of the SHA-256 of the prefix and the name."""
    texts = ((prefix + _as_read(name)).encode(errors="surrogatepass") for name in names)
    digests = b"".join([hashlib.sha256(text).digest()[:8] for text in texts])
    return np.frombuffer(digests, ">u8").astype(np.uint64)


def _as_read(name: str) -> str:
    """An export may write the id 1 as 1.0, and the reader takes them for the same."""
    return _WHOLE_NUMBER.sub(r"\1", name) if "." in name else name


def _distinct_draws(seed: int, names: Names) -> Ints:
    """Each applicant's place in the order of the draws. Should two draw alike, names decide."""
    draws = _draws(f"{seed}:", names)
    order = draws.argsort()
    if (np.diff(draws[order]) == 0).any():
        order = np.lexsort((names, draws))
    places = np.empty(len(names), np.int64)
    places[order] = np.arange(len(names))
    return places


def _pair_lottery(rng: np.random.Generator, applicant: Ints, authority: Ints) -> Ints:
    """A draw that depends on the pair alone, so the layout of a table cannot change it.

    Each authority starts a SplitMix64 sequence at a random point and an applicant reads it at
    their own index. The mixing is one-to-one, so draws at one authority never collide.
    """
    starts = rng.integers(2**64, size=int(authority.max(initial=0)) + 1, dtype=np.uint64)
    return _mixed(starts[authority] + applicant.astype(np.uint64) * _SPLITMIX_STEP)


def _mixed(state: np.ndarray) -> Ints:
    """SplitMix64's output function. It overwrites `state`."""
    for shift, multiplier in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(multiplier)
    return (state ^ (state >> np.uint64(31))).view(np.int64)
