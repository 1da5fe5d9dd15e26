"""Another year like the one in a user's tables, by drawing its applicants with replacement."""

import numpy as np

from market_sim import limits
from market_sim.arrays import Floats, offsets
from market_sim.market import Market
from market_sim.ties import Stream, generator


def resampled(market: Market, seed: int, shifts: Floats, growth: Floats) -> Market:
    """Each group is drawn from its own members, who keep their lists and scores.

    Group m's numbers are multiplied by `growth[m]`, and `shifts[m]` is added to its scores. An
    applicant is named by their number and their original, as in "17:a5". Lotteries are drawn anew.
    """
    rng = generator(seed, Stream.RESAMPLING)
    members = [np.flatnonzero(market.group == m) for m in range(len(market.groups))]
    sizes = np.rint(np.array(list(map(len, members))) * growth).astype(np.int64)
    limits.require_within(int(sizes.sum()), limits.APPLICANTS, "applicants")
    drawn = [rng.choice(each, size) for each, size in zip(members, sizes, strict=True)]
    originals = np.sort(np.concatenate(drawn))  # in file order, which may be what breaks ties

    lengths = np.diff(market.start)[originals]
    limits.require_within(int(lengths.sum()), limits.APPLICATIONS, "applications")
    moved_by = market.start[originals] - offsets(lengths)[:-1]
    copied = np.arange(lengths.sum()) + moved_by.repeat(lengths)
    names = enumerate(market.applicants[originals].tolist(), start=1)
    return Market.from_arrays(
        applicants=[f"{number}:{name}" for number, name in names],
        groups=market.groups,
        authorities=market.authorities,
        group=market.group[originals],
        capacity=market.capacity,
        applicant=np.arange(len(originals)).repeat(lengths),
        authority=market.authority[copied],
        rank=market.rank[copied],
        score=market.score[copied] + shifts[market.application_group[copied]],
        ties=market.ties,
        seed=seed,
    )
