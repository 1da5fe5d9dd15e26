"""What stands in for a cutoff under a user's own rule that reads columns.

Nothing is known of how it ranks, so it is asked about each applicant in turn.
"""

from dataclasses import dataclass, replace

import numpy as np

from market_sim.arrays import Ints, Mask
from market_sim.markets.columns import Columns
from market_sim.rules.base import Rule, admit
from market_sim.rules.pool import Pool


@dataclass(frozen=True, eq=False)
class Asking:
    """Judges an applicant by running the rule on `rivals`, its class, together with them."""

    rule: Rule
    rivals: Pool
    seats: int

    @property
    def needs_columns(self) -> list[str]:
        """The columns of the applications or the applicants that the rule reads."""
        return [name for name in self.rule.needs_columns if name in self.rivals.columns]

    def cleared_by(self, pool: Pool, *, wins_ties: bool = False) -> Mask:
        """For each applicant alone: are they among the rivals, or would they be taken with them?"""
        size = len(self.rivals)
        if wins_ties:
            luckiest = self.rivals.tiebreaks.min(initial=0) - 1
            pool = replace(pool, tiebreaks=np.full(len(pool), luckiest))
        clears = np.isin(pool.tiebreaks, self.rivals.tiebreaks)
        everyone = _joined(self.rivals, pool)
        for at in np.flatnonzero(~clears):
            one_more = everyone.take(np.append(np.arange(size), size + at))
            clears[at] = size in admit(self.rule, one_more, self.seats)
        return clears

    def merit_list(self, pool: Pool) -> Ints:
        """Those who would get in and then the others, each by score."""
        by_score = pool.ranking()
        return by_score[np.argsort(~self.cleared_by(pool)[by_score], kind="stable")]


def _joined(first: Pool, second: Pool) -> Pool:
    """One pool from two, which may be of different years and have different column values."""
    shared = [name for name in first.columns if name in second.columns]
    cells = {name: np.append(first.columns[name], second.columns[name]) for name in shared}
    return Pool(
        np.append(first.scores, second.scores),
        np.append(first.groups, second.groups),
        np.append(first.tiebreaks, second.tiebreaks),
        second.group_names,
        Columns.of(cells, len(first) + len(second)),
        first.authority or second.authority,
    )
