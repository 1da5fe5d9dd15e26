"""Another year like the one in a user's tables, by drawing its applicants with replacement."""

from dataclasses import replace

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, Ints, offsets, read_only
from market_sim.markets.market import Market
from market_sim.markets.ties import Stream, generator


def resampled(market: Market, seed: int, shifts: Floats, growth: Floats) -> Market:
    """A market in which each group is drawn from its own members, with their lists and scores.

    Group m's numbers are multiplied by `growth[m]`, and `shifts[m]` is added to its scores. An
    applicant is named by their number and their original, as in "17:a5". Lotteries are drawn anew,
    but the user's own tie-breaks and other columns stay with the applicant.
    """
    originals = _drawn_applicants(market, seed, growth)
    lengths = np.diff(market.start)[originals]
    limits.require_within(int(lengths.sum()), limits.APPLICATIONS, "applications")
    moved_by = market.start[originals] - offsets(lengths)[:-1]
    copied = np.arange(lengths.sum()) + moved_by.repeat(lengths)  # the original of each application
    names = enumerate(market.applicants[originals].tolist(), start=1)
    has_given_ties = market.ties == "column"
    drawn_market = Market.from_arrays(
        applicants=[f"{number}:{name}" for number, name in names],
        groups=market.groups,
        authorities=market.authorities,
        group=market.group[originals],
        capacity=market.capacity,
        applicant=np.arange(len(originals)).repeat(lengths),
        authority=market.authority[copied],
        rank=market.rank[copied],
        score=market.score[copied] + shifts[market.application_group[copied]],
        ties="file-order" if has_given_ties else market.ties,
        seed=seed,
    )
    if not market.columns:
        return replace(drawn_market, authority_columns=market.authority_columns)
    copied = _as_ordered_in(drawn_market, market, copied)
    tiebreak = drawn_market.tiebreak
    if has_given_ties:  # copies of one applicant follow one another
        tiebreak = market.tiebreak[copied] * len(originals) + tiebreak
    return replace(
        drawn_market,
        ties=market.ties,
        tiebreak=read_only(tiebreak),
        columns=market.columns.take(copied),
        authority_columns=market.authority_columns,
    )


def _drawn_applicants(market: Market, seed: int, growth: Floats) -> Ints:
    """The original of each new applicant, in file order, which may be what breaks ties."""
    rng = generator(seed, Stream.RESAMPLING)
    members = [np.flatnonzero(market.group == m) for m in range(len(market.groups))]
    sizes = np.rint(np.array([len(each) for each in members]) * growth).astype(np.int64)
    limits.require_within(int(sizes.sum()), limits.APPLICANTS, "applicants")
    drawn = [rng.choice(each, size) for each, size in zip(members, sizes, strict=True)]
    return np.sort(np.concatenate(drawn))


def _as_ordered_in(drawn: Market, market: Market, copied: Ints) -> Ints:
    """The original of each of the drawn applications, whose equal ranks may have changed places."""
    ordered = np.empty_like(copied)
    before = np.lexsort((market.authority[copied], drawn.applicant))
    ordered[np.lexsort((drawn.authority, drawn.applicant))] = copied[before]
    return ordered
