"""A rule run on each cohort of a study, and how far it leads another on the same cohorts."""

from collections.abc import Sequence
from hashlib import sha256
from itertools import cycle
from typing import NamedTuple

import numpy as np

from market_sim.analysis.intervals import unordered_half_width
from market_sim.arrays import Floats
from market_sim.policy.designing.ranking import Gap
from market_sim.rules.base import Rule, admit
from market_sim.tuning.risk import Attitude
from market_sim.tuning.study import Study


class Trials(NamedTuple):
    """What a rule gives in each of K cohorts of G groups. Values and scores are per seat."""

    value: Floats  # (K,)
    #: (K,) the value, with an empty seat counted at the study's lowest score. Differences in it,
    #: and its risk, do not depend on where the scale of scores starts.
    worth: Floats
    score: Floats  # (K,)
    shares: Floats  # (K, G)
    classes: bytes  # a digest of who was admitted

    @classmethod
    def of(cls, study: Study, rules: Sequence[Rule]) -> "Trials":
        """Run one rule on every cohort, or several in turn, as cohorts are dealt into folds."""
        rows, classes = [], sha256()
        for pool, rule in zip(study.cohorts.values(), cycle(rules)):
            positions = admit(rule, pool, study.capacity)
            admitted = pool.take(positions)
            classes.update(np.append(positions, -1).tobytes())
            value = study.value_per_seat(admitted)
            score = study.objective.scale(admitted.scores).sum() / study.capacity
            worth = value + study._for_empty_seats(admitted)
            rows.append((value, worth, score, admitted.sizes / study.capacity))
        values, worths, scores, shares = map(np.array, zip(*rows, strict=True))
        return cls(values, worths, scores, shares, classes.digest())

    def certainty_equivalent(self, attitude: Attitude) -> float:
        """The mean value, less what the authority would give to be rid of the risk."""
        return attitude.certainty_equivalent(self.worth) - float((self.worth - self.value).mean())

    def lead_over(self, other: "Trials", attitude: Attitude) -> Gap:
        """The difference in certainty equivalents, which for a neutral authority are means.

        It is the mean of the differences in utility, turned back into points, and so is its
        interval. That stays accurate when one bad cohort decides both certainty equivalents.
        """
        differs = np.abs(self.worth - other.worth) > attitude.noise
        utility = attitude.utility(self.worth)
        leads = differs * (utility - attitude.utility(other.worth))
        noise = float(np.mean(differs * attitude.tolerance(utility)))
        points, margin, _ = Gap.beyond(noise, leads.mean(), unordered_half_width(leads))
        ours, theirs = map(attitude.certainty_equivalent, (self.worth, other.worth))
        slope, same_classes = attitude.slope(ours, theirs), self.classes == other.classes
        if not slope > 0:  # g is flat there, so the certainty equivalents are equal
            return Gap(0.0, np.nan, same_classes)
        return Gap(float(points / slope), float(margin / slope), same_classes)
