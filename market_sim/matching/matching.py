"""Who holds which seat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from market_sim.arrays import Ints, Mask, read_only
from market_sim.errors import counted
from market_sim.markets.market import Market

UNMATCHED = -1


@dataclass(frozen=True, eq=False, repr=False)
class Matching:
    """Where each of a market's N applicants is placed.

    Attributes:
        market: The market.
        held: For each applicant, the index of the application that succeeded, or −1 if they are
            not placed, of shape (N,).
        withdrawn: Who has left the market and wants no seat, of shape (N,); or None if nobody has.
    """

    market: Market
    held: Ints
    withdrawn: Mask | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "held", read_only(self.held.copy(), np.int64))
        if self.withdrawn is not None:
            object.__setattr__(self, "withdrawn", read_only(self.withdrawn.copy()))

    def __repr__(self) -> str:
        applicants = counted(len(self.held), "applicant")
        return f"Matching({len(self.applications):,} of {applicants} placed)"

    @classmethod
    def of(cls, market: Market, applications: Ints, withdrawn: Mask | None = None) -> "Matching":
        """The matching in which just these applications succeed."""
        held = np.full(len(market.applicants), UNMATCHED)
        held[market.applicant[applications]] = applications
        return cls(market, held, withdrawn)

    @cached_property
    def matched(self) -> Mask:
        """Whether each applicant is placed, of shape (N,)."""
        return self.held != UNMATCHED

    @cached_property
    def applications(self) -> Ints:
        """The indices of the applications that succeeded."""
        return self.held[self.matched]

    @cached_property
    def classes(self) -> list[Ints]:
        """For each authority, the indices of the applications that succeeded there."""
        return self.market.by_authority(self.applications)

    @cached_property
    def authority(self) -> Ints:
        """The index of each applicant's authority, or −1 if they are not placed, of shape (N,)."""
        authority = np.full(len(self.held), UNMATCHED)
        authority[self.matched] = self.market.authority[self.applications]
        return authority

    @cached_property
    def reach(self) -> Ints:
        """How far down their list each applicant went, of shape (N,). Lower is better for them.

        It is the index of the application that they hold, or the end of their list if they hold
        none. So they would rather have any of their applications that comes before it.
        """
        start = self.market.start
        reach = np.where(self.matched, self.held, start[1:])
        return reach if self.withdrawn is None else np.where(self.withdrawn, start[:-1], reach)

    @cached_property
    def preferred(self) -> Mask:
        """For each application: would its applicant rather hold it than what they have?"""
        return np.arange(len(self.market.score)) < self.reach.repeat(np.diff(self.market.start))

    def preferred_among(self, applications: Ints) -> Ints:
        """Those of `applications` that are `preferred`."""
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
        """Each applicant's authority, by name, or None for those who are not placed."""
        names = np.array([*self.market.authorities, None], dtype=object)
        return dict(zip(self.market.applicants, names[self.authority], strict=True))
