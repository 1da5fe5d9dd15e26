"""Who holds which seat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from market_sim.arrays import Ints, Mask, read_only
from market_sim.markets.market import Market

UNMATCHED = -1


@dataclass(frozen=True, eq=False)
class Matching:
    """For each applicant, the index of the application that succeeded, or `UNMATCHED`."""

    market: Market
    held: Ints  # (N,)
    withdrawn: Mask | None = None  # (N,) those who have left the market, and want no seat

    def __post_init__(self) -> None:
        object.__setattr__(self, "held", read_only(self.held.copy(), np.int64))
        if self.withdrawn is not None:
            object.__setattr__(self, "withdrawn", read_only(self.withdrawn.copy()))

    @classmethod
    def of(cls, market: Market, applications: Ints, withdrawn: Mask | None = None) -> "Matching":
        held = np.full(len(market.applicants), UNMATCHED)
        held[market.applicant[applications]] = applications
        return cls(market, held, withdrawn)

    @cached_property
    def matched(self) -> Mask:
        return self.held != UNMATCHED

    @cached_property
    def applications(self) -> Ints:
        """The applications that succeeded."""
        return self.held[self.matched]

    @cached_property
    def classes(self) -> list[Ints]:
        """The successful applications at each authority."""
        return self.market.by_authority(self.applications)

    @cached_property
    def authority(self) -> Ints:
        """(N,) each applicant's authority, or `UNMATCHED`."""
        authority = np.full(len(self.held), UNMATCHED)
        authority[self.matched] = self.market.authority[self.applications]
        return authority

    @cached_property
    def reach(self) -> Ints:
        """(N,) how far down their list each applicant went; lower is better for them."""
        start = self.market.start
        reach = np.where(self.matched, self.held, start[1:])
        return reach if self.withdrawn is None else np.where(self.withdrawn, start[:-1], reach)

    @cached_property
    def preferred(self) -> Mask:
        """(E,) the applications that their applicant would rather hold than what they have."""
        return np.arange(len(self.market.score)) < self.reach.repeat(np.diff(self.market.start))

    def preferred_among(self, applications: Ints) -> Ints:
        return applications.compress(self.preferred.take(applications))

    def distance(self, other: "Matching") -> int:
        """How many applicants the two matchings place differently."""
        return int(np.count_nonzero(self.held != other.held))

    def _worse_and_better_off(self, other: "Matching") -> Ints:
        """(2, G) how many of each group end lower on their lists than in `other`, and higher."""
        group, groups = self.market.group, len(self.market.groups)
        sides = self.reach > other.reach, self.reach < other.reach
        return np.array([np.bincount(group[who], minlength=groups) for who in sides])

    def to_dict(self) -> dict[str, str | None]:
        """Applicant to authority, by name; None for the unmatched."""
        names = np.array([*self.market.authorities, None], dtype=object)
        return dict(zip(self.market.applicants, names[self.authority], strict=True))
