"""Forecasts of the cutoffs that depend on columns.

A cutoff such as "band 2, then 14 km" cannot be averaged. So a slot's forecast is the weighted
median of its earlier cutoffs: applicants expect to get in if they would have in years that hold at
least half of the weight.
"""

from collections.abc import Sequence

import numpy as np

from market_sim.matching.cutoffs.asking import Asking
from market_sim.matching.cutoffs.slot_cutoffs import SlotCutoff

Cutoff = SlotCutoff | Asking


class SlotHistory:
    """The past cutoffs of one authority's slots.

    A slot is remembered for as long as it is published with the same terms.
    """

    def __init__(self, memory: float) -> None:
        self._memory, self._year = memory, 0
        self._past: list[list[tuple[int, Cutoff]]] = []  # for each slot, its years and cutoffs

    def age(self) -> None:
        self._year += 1

    def add(self, cutoffs: Sequence[Cutoff]) -> None:
        self._past = [[*self._earlier(each), (self._year, each)] for each in cutoffs]

    def forecast(self) -> list[Cutoff]:
        return [self._median(past) for past in self._past]

    def _earlier(self, cutoff: Cutoff) -> list[tuple[int, Cutoff]]:
        """The years and cutoffs that the same slot had before."""
        if not isinstance(cutoff, SlotCutoff):
            return []  # a rule that has to be asked has no order of cutoffs, so no median
        for past in self._past:
            _, latest = past[-1]
            if _identity(latest) == _identity(cutoff):
                return past
        return []

    def _median(self, past: list[tuple[int, Cutoff]]) -> Cutoff:
        latest, _ = past[-1]
        easiest_first = sorted(past, key=lambda each: getattr(each[1], "strictness", ()))
        weights = np.cumsum([self._memory ** (latest - year) for year, _ in easiest_first])
        _, median = easiest_first[int(weights.searchsorted(weights[-1] / 2))]
        return median


def _identity(cutoff: Cutoff) -> object:
    """What makes a slot the same one from year to year: its place in the quota, and its terms."""
    return (cutoff.position, cutoff.round.slot) if isinstance(cutoff, SlotCutoff) else None
