"""Which rule did best, and which others cannot be told apart from it.

Rules are tried on the same cohorts or years, so two of them are compared by their differences,
cohort by cohort. They are told apart if the 95% interval for that difference leaves out 0.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.words import joined, with_margin

WORSE, BETTER, UNCLEAR, NO_INTERVAL = "worse", "better", "cannot be told apart", "no interval"
SAME_CLASSES, SAME_VALUE, NEVER_WORSE = "same classes", "same value", "never worse"


class Gap(NamedTuple):
    """How far one rule leads another, in points per seat."""

    points: float
    margin: float  # half of a 95% interval; NaN if there is none
    same_classes: bool = False

    @classmethod
    def beyond(cls, noise: float, points: float, margin: float) -> "Gap":
        """A gap in which whatever is no larger than the `noise` of rounding counts as 0."""
        return cls(0.0 if abs(points) <= noise else points, 0.0 if margin <= noise else margin)

    @property
    def is_nil(self) -> bool:
        """Whether the two rules are worth the same every time."""
        return self.points == 0 and not self.margin > 0

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out 0."""
        return bool(abs(self.points) > self.margin)

    def in_words(self) -> str:
        """The gap with its margin: '-0.214 ± 0.031'."""
        return with_margin(self.points, self.margin)

    def size(self) -> str:
        """The same without its sign."""
        return with_margin(abs(self.points), self.margin)


class Ranking:
    """The `leader` among some `contenders`, and how every rule in `names` compares with it.

    `gap(a, b)` is how far a leads b. Of contenders that are worth the same, the earliest leads.
    A rule that is `never_worse` than any other needs no interval to say so.
    """

    def __init__(
        self,
        names: Sequence[str],
        contenders: Sequence[str],
        gap: Callable[[str, str], Gap],
        never_worse: str | None = None,
    ) -> None:
        self.leader, self._never_worse = contenders[0], never_worse
        for name in contenders[1:]:
            if gap(name, self.leader).points > 0:
                self.leader = name
        #: How far each rule is behind the leader.
        self.behind = {name: gap(self.leader, name) for name in names}
        others = [name for name in contenders if name != self.leader]
        #: The contenders that are worth the same as the leader every time.
        self.equals = [name for name in others if self.behind[name].is_nil]
        unequal = [name for name in others if name not in self.equals]
        #: Those that differ from it at times, but cannot be told apart from it.
        self.rivals = [name for name in unequal if not self.behind[name].is_clear]

    def verdict(self, name: str) -> str:
        """How a rule compares with the leader, in a word or a few."""
        gap = self.behind[name]
        if name == self.leader:
            if self.rivals:
                return "highest"
            return "joint best" if self.equals else "best"
        if gap.is_nil:
            return SAME_CLASSES if gap.same_classes else SAME_VALUE
        if name == self._never_worse:
            return NEVER_WORSE
        if gap.is_clear:
            return WORSE if gap.points > 0 else BETTER
        return NO_INTERVAL if np.isnan(gap.margin) else UNCLEAR

    def table(self) -> pd.DataFrame:
        rows = [(n, gap.points, gap.margin, self.verdict(n)) for n, gap in self.behind.items()]
        return pd.DataFrame(rows, columns=["rule", "behind", "margin", "verdict"])

    def summary(self) -> dict[str, Any]:
        return {
            "not_told_apart": [*self.equals, *self.rivals],
            "ranking": self.table().set_index("rule").to_dict(orient="index"),
        }

    def doubts(self, words: Mapping[str, str]) -> str:
        """Sentences on the contenders that match the leader or may do. `words` has their names."""
        found = ""
        if self.equals:
            alike = all(self.behind[name].same_classes for name in self.equals)
            likeness = "admitted the same classes" if alike else "was worth the same"
            equals = [words[name] for name in self.equals]
            found += f" In that test it {likeness} as {joined(equals)}."
        if self.rivals:
            rivals = [words[name] for name in self.rivals]
            found += f" It cannot be told apart from {joined(rivals, 'or')}."
        return found
