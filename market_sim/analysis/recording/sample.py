"""Which authorities a recording shows, and which applicants it follows.

Both depend on the market alone, and never on the rules, the order or the game's seed. So two games
on the same applicants follow the same people, and no outcome can bias the sample.
"""

from collections.abc import Sequence

import numpy as np

from market_sim.analysis.recording.records import Dots
from market_sim.arrays import Ints
from market_sim.markets.market import Market

MOST_DOTS = 1000
ALL_AUTHORITIES_UP_TO, SAMPLED_AUTHORITIES = 8, 6
_ENOUGH_SEATED_DOTS = 20
SEED = 0x5CE9E  # of the sample alone, which draws on none of the game's streams


def shown_authorities(years: Sequence[Market]) -> tuple[str, ...]:
    """All of a few. Of many, a random few from those at which there is something to see.

    That asks, in this order, for an authority that is open every year, that more applicants list
    than it has seats, and that is not so popular that a sample would hold none of its class.
    """
    names = tuple(dict.fromkeys(name for market in years for name in market.authorities))
    if len(names) <= ALL_AUTHORITIES_UP_TO:
        return names
    market = years[-1]
    always_open = set(names).intersection(*(each.authorities for each in years))
    listing = np.bincount(market.authority, minlength=len(market.authorities))
    followed = MOST_DOTS / np.clip(listing * SAMPLED_AUTHORITIES, 1, len(market.applicants) or 1)
    seated_dots = np.minimum(market.capacity, listing) * followed.clip(max=1)
    lottery = np.random.default_rng(SEED).random(len(listing))

    def merits(c: int) -> tuple[bool, bool, float, float]:
        is_contested = bool(listing[c] > market.capacity[c] > 0)
        enough = min(seated_dots[c], _ENOUGH_SEATED_DOTS)
        return market.authorities[c] in always_open, is_contested, enough, lottery[c]

    best = sorted(range(len(listing)), key=merits, reverse=True)[:SAMPLED_AUTHORITIES]
    return tuple(market.authorities[c] for c in sorted(best))


def followed(market: Market, shown: Sequence[str]) -> tuple[Dots, Ints]:
    """The dots, and (N,) each applicant's index among them, or −1.

    Everyone is followed in a small market. In a large one, everyone who lists a shown authority
    has the same chance.
    """
    candidates = _candidates(market, shown)
    chosen = np.random.default_rng(SEED).permutation(candidates)[:MOST_DOTS]
    # The shuffle alone would not hide the rows, since anyone can repeat it. So dots are sorted by
    # what their applicants are like.
    traits = {applicant: _traits(market, applicant) for applicant in chosen.tolist()}
    in_order = sorted(traits, key=traits.__getitem__)
    dot_of = np.full(len(market.applicants), -1, np.int32)
    dot_of[in_order] = np.arange(len(in_order))

    lists = [traits[applicant][2] for applicant in in_order]
    scores = np.array([_mean(each) if each else np.nan for each in lists])
    scores_differ = any(len(set(each)) > 1 for each in lists)
    return Dots(market.group[in_order], scores, scores_differ, len(candidates)), dot_of


def _candidates(market: Market, shown: Sequence[str]) -> Ints:
    everyone = np.arange(len(market.applicants))
    is_shown = np.array([name in shown for name in market.authorities])
    if len(everyone) <= MOST_DOTS or is_shown.all():
        return everyone
    listing = np.unique(market.applicant[is_shown[market.authority]])
    return listing if len(listing) else everyone


def _traits(market: Market, applicant: int) -> tuple[int, float, list[float], list[int]]:
    """Their group, their mean score, and the scores and authorities on their list."""
    own = slice(market.start[applicant], market.start[applicant + 1])
    scores = market.score[own].tolist()
    mean = _mean(scores) if scores else -np.inf
    return int(market.group[applicant]), mean, scores, market.authority[own].tolist()


def _mean(scores: list[float]) -> float:
    """Exactly the score, if they are all equal."""
    return scores[0] + sum(each - scores[0] for each in scores) / len(scores)
