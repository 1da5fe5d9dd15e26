"""The same market with fewer applications, or under another lottery."""

from dataclasses import replace
from typing import Any

import numpy as np

from market_sim.arrays import Ints, Mask, offsets, read_only
from market_sim.markets.columns import is_tiebreak
from market_sim.markets.market import Market, Refused
from market_sim.markets.ties import Ties, is_lottery, priority_tiebreaks, rank_tiebreaks

_BY_APPLICATION = "applicant", "authority", "rank", "score", "tiebreak"


def with_only(market: Market, is_kept: Mask) -> Market:
    """The market with only these applications. Everyone keeps their tie-breaks."""
    kept_before = offsets(is_kept)
    refused = market.refused._replace(before=read_only(kept_before[market.refused.before]))
    smaller = _taken(market, np.flatnonzero(is_kept))
    return replace(smaller, start=read_only(kept_before[market.start]), refused=refused)


def places_on_lists(market: Market) -> tuple[Ints, Ints]:
    """How many choices stand ahead of each application, and of each that is refused.

    A choice takes a place on the list even if the authority will not accept the applicant.
    """
    refused, start = market.refused, market.start
    # Number all the choices, refused or not, as if every list were laid end to end.
    applications = np.arange(len(market.score))
    of_acceptable = applications + refused.before.searchsorted(applications, "right")
    of_refused = refused.before + np.arange(len(refused.before))
    list_start = start + refused.applicant.searchsorted(np.arange(len(start)))
    return of_acceptable - list_start[market.applicant], of_refused - list_start[refused.applicant]


def shortened(market: Market, most: int | None) -> Market:
    """The market with each list cut to its first `most` choices."""
    if most is None:
        return market
    places, places_of_refused = places_on_lists(market)
    refused = Refused(*(read_only(each[places_of_refused < most]) for each in market.refused))
    return with_only(replace(market, refused=refused), places < most)


def lottery_for(market: Market) -> Ties:
    """The market's own kind of lottery, or the one that stands in for the user's tie-breaks."""
    if is_lottery(market.ties):
        return market.ties
    has_one_each = market.tiebreak == market.tiebreak[market.start[market.applicant]]
    return "lottery-by-id" if has_one_each.all() else "lottery-per-authority"


def redrawn(market: Market, seed: int) -> tuple[Market, Ints]:
    """The market under another lottery, and where each of its applications stood before.

    Equal ranks are drawn again only if they were drawn the first time.
    """
    order, refused = np.arange(len(market.score)), market.refused
    if is_lottery(market.ties):
        order, refused = _equal_ranks_redrawn(market, seed)
    ties = lottery_for(market)
    who, where = market.applicant[order], market.authority[order]
    tiebreak = read_only(priority_tiebreaks(ties, seed, who, where, market.applicants))
    again = replace(_taken(market, order), tiebreak=tiebreak, ties=ties, refused=refused)
    if market.ties == "column" and len(order):  # a slot may rank by the numbers themselves
        places = np.unique(tiebreak, return_inverse=True)[1]
        for name in filter(is_tiebreak, market.columns):
            again = replace(again, columns=again.columns.replacing(name, places))
    return again, order


def _equal_ranks_redrawn(market: Market, seed: int) -> tuple[Ints, Refused]:
    """The new order of the applications. Refused choices are drawn with them."""
    refused, count = market.refused, len(market.score)
    who = np.append(market.applicant, refused.applicant)
    where = np.append(market.authority, refused.authority)
    rank = np.append(market.rank, refused.rank)
    has_equal_ranks = ((np.diff(who) == 0) & (np.diff(rank) == 0)).any()
    if not len(refused.rank) and not has_equal_ranks:
        return np.arange(count), refused
    draws = rank_tiebreaks(market.ties, seed, who, where, market.applicants, market.authorities)
    order = np.lexsort((draws, rank, who))
    out = np.flatnonzero(order >= count)  # where the refused now stand
    moved = Refused(*(read_only(each[order[out] - count]) for each in refused))
    return order[order < count], moved._replace(before=read_only(out - np.arange(len(out))))


def never_ties(market: Market, column: str) -> bool:
    """Whether a column, blanks aside, ranks each authority's applicants strictly, as lots would."""
    codes = market.columns.codes[:, market.columns.position[column]].astype(np.int64)
    is_given = codes != market.columns.values_of(column).blank
    pairs = (codes * len(market.authorities) + market.authority)[is_given]
    return len(np.unique(pairs)) == len(pairs)


def _taken(market: Market, applications: Ints) -> Market:
    """These applications in this order. The caller must mend `start` and `refused` to match."""
    arrays: dict[str, Any] = {
        name: read_only(getattr(market, name)[applications]) for name in _BY_APPLICATION
    }
    return replace(market, columns=market.columns.take(applications), **arrays)
