"""How much of an official assignment our own match reproduces, and why the rest may differ.

A reason is a guess from the two assignments. It looks at the better of an applicant's two places,
and asks what the rule there would have done with those who were officially admitted or refused.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from market_sim.analysis.outcome import match
from market_sim.arrays import Ints, Mask
from market_sim.errors import InputError
from market_sim.matching.checkers.any_draw import not_accepted
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.matching.mechanisms import Mechanism
from market_sim.rules.base import admit
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario

#: Each reason with its meaning. An applicant gets the first that holds.
REASONS = {
    "another mechanism": "another mechanism reproduces the whole assignment",
    "not on their list": "the place is not on their list; the lists may be from another round",
    "not acceptable": "the scenario says that the authority does not accept them",
    "equal ranks": "they ranked the two places equal",
    "over capacity": "the authority admitted more than its capacity",
    "admitted out of turn": "the rule would not have taken them; a bonus or slot may be missing",
    "left without a seat": "the rule had a seat for them; they may have withdrawn",
    "passed over": "the rule would have taken them at a better place",
    "tie-break": "the tie-break decides it; the official lottery may be another",
    "knock-on": "the rule was followed for them; others' differences freed or took the seat",
}
_OTHER_MECHANISMS: tuple[Mechanism, ...] = (
    "authorities-propose",
    "immediate-acceptance",
    "top-trading-cycles",
)


class Reproduction:
    """An official assignment beside our own match.

    Args:
        scenario: The market and its rules.
        official: (N,) each applicant's official authority. It need not be feasible.
        theirs: Those of the official placements that are possible.
        blocking: Gives the applications that block `theirs` under our draw, and under any draw.

    Attributes:
        count: How many applicants the two place alike.
    """

    def __init__(
        self,
        scenario: Scenario,
        official: Ints,
        theirs: Matching,
        blocking: Callable[[], tuple[Ints, Ints]],
    ) -> None:
        self._theirs, self._blocking = theirs, blocking
        self._scenario, self._market, self._official = scenario, scenario.market, official
        self._ours = match(scenario).matching
        self._differs = self._ours.authority != official
        self.count = int(np.count_nonzero(~self._differs))

    @cached_property
    def closer(self) -> tuple[str, int] | None:
        """The other mechanism that reproduces most, and how many, if that is more than ours."""
        counts: dict[str, int] = {}
        for name in _OTHER_MECHANISMS if self._differs.any() else ():
            with suppress(InputError):  # it is not defined for these rules
                authority = match(self._scenario, name).matching.authority
                counts[name] = int(np.count_nonzero(authority == self._official))
        best = max(counts.items(), key=lambda each: each[1], default=None)
        return best if best and best[1] > self.count else None

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each applicant who is placed differently."""
        market, who = self._market, np.flatnonzero(self._differs)
        names = np.array([*market.authorities, ""], object)
        first = np.empty(0, int)  # for each of them, the first of the reasons that holds
        if len(who):
            holds = self._where_each_holds()
            first = np.argmax([holds[reason][who] for reason in REASONS], axis=0)
        return pd.DataFrame(
            {
                "applicant": market.applicants[who],
                "group": np.array(market.groups, object)[market.group[who]],
                "official": names[self._official[who]],
                "ours": names[self._ours.authority[who]],
                "reason": np.array(list(REASONS), object)[first],
            }
        )

    @cached_property
    def reasons(self) -> pd.DataFrame:
        """A row for each reason that was given, the commonest first."""
        counts = self.differences["reason"].value_counts()
        rows = [(name, int(counts[name]), text) for name, text in REASONS.items() if name in counts]
        rows.sort(key=lambda row: -row[1])
        return pd.DataFrame(rows, columns=["reason", "applicants", "meaning"])

    @cached_property
    def by_authority(self) -> pd.DataFrame:
        """How many each admitted: officially, in our match, and in both."""
        market, official = self._market, self._official

        def admitted(authority: Ints) -> Ints:
            return np.bincount(authority[authority != UNMATCHED], minlength=len(market.capacity))

        return pd.DataFrame(
            {
                "authority": market.authorities,
                "capacity": market.capacity,
                "official": admitted(official),
                "ours": admitted(self._ours.authority),
                "in_both": admitted(official[~self._differs]),
            }
        )

    def _where_each_holds(self) -> dict[str, Mask]:
        """For each of `REASONS`, (N,) the applicants of whom it is true."""
        market, ours, theirs, refused = self._market, self._ours, self._theirs, self._market.refused
        everyone = np.ones(len(market.group), bool)

        is_impossible = (self._official != UNMATCHED) & ~theirs.matched
        is_refused = ~everyone
        is_refused[refused.applicant[refused.authority == self._official[refused.applicant]]] = True
        rank = np.append(market.rank, 0)
        did_better = theirs.reach < ours.reach
        is_overfull = (self.by_authority["official"] > market.capacity).to_numpy()

        blocking, certain = self._blocking()
        was_passed_over = np.isin(ours.held, certain)
        is_absent = is_impossible | (was_passed_over & ~theirs.matched)
        out_of_turn, by_luck = self._not_chosen(certain, is_absent)
        another_fits = self.closer is not None and self.closer[1] == len(everyone)
        return {
            "another mechanism": everyone & another_fits,
            "not on their list": is_impossible & ~is_refused,
            "not acceptable": is_impossible,
            "equal ranks": theirs.matched & (rank[theirs.held] == rank[ours.held]),
            "over capacity": did_better & is_overfull[self._official],
            "admitted out of turn": did_better & out_of_turn,
            "left without a seat": was_passed_over & ~theirs.matched,
            "passed over": was_passed_over,
            "tie-break": np.where(did_better, by_luck, np.isin(ours.held, blocking)),
            "knock-on": everyone,
        }

    def _not_chosen(self, certain: Ints, is_absent: Mask) -> tuple[Mask, Mask]:
        """(N,) the admitted whom the rule would refuse: whatever the draw, and under our own.

        Their rivals are all who wanted the place, but for those who seem not to have taken part.
        """
        scenario, market, theirs = self._scenario, self._market, self._theirs
        out_of_turn, by_luck = np.zeros((2, len(market.group)), bool)
        is_rival = theirs.preferred & ~is_absent[market.applicant]
        is_blocked = np.isin(np.arange(len(market.capacity)), market.authority[certain])
        for c, rivals in enumerate(market.by_authority(np.flatnonzero(is_rival))):
            admitted = theirs.classes[c]
            everyone, seats = np.append(admitted, rivals), int(market.capacity[c])
            by_luck[market.applicant[np.setdiff1d(admitted, scenario.admit(c, everyone))]] = True
            refused = not_accepted(scenario, c, admitted, is_lottery=True)
            if is_blocked[c]:
                pool = Pool.from_market(market, everyone)
                class_first = np.lexsort((pool.tiebreaks, np.isin(everyone, rivals))).argsort()
                chosen = admit(scenario.rules[c], replace(pool, tiebreaks=class_first), seats)
                refused = np.setdiff1d(admitted, everyone[chosen])
            out_of_turn[market.applicant[refused]] = True
        return out_of_turn, by_luck
