"""The objective that a reserve policy reveals.

If the reserves r were chosen to maximise the mean value per seat V, then moving seats from one
reserve to another gains nothing: ∂V/∂r_i − ∂V/∂r_j = 0 for each pair. Under the target objective

    V = mean score − weight · Σ_m |share_m − target_m| ^ curvature

these moments are linear in the weight. So for each curvature the least-squares weight has a
closed form, and the search is over the curvature alone. Derivatives are central differences,
from running the policy with a few seats moved.

Where no weight and curvature bring the moments to zero, the reserves are not the best ones for the
fitted objective. APM's gain then includes what better fixed reserves would get, so it is always
given with that part and with the misfit.
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import MainTable
from market_sim.arguments import checked
from market_sim.errors import InputError
from market_sim.objectives.base import SeparableObjective
from market_sim.objectives.separable import Target
from market_sim.policy.estimating import bootstrap
from market_sim.policy.estimating.fit import Fit, fit
from market_sim.policy.estimating.gain import PARTS, split_gain
from market_sim.policy.estimating.moments import Moments, SeatMoves
from market_sim.policy.estimating.words import Headline
from market_sim.rules.apm import APM
from market_sim.rules.quota import Quota
from market_sim.tuning.study import Study
from market_sim.workers.runner import Progress

SPECIFICATIONS = ("symmetric", "common_reserve", "below_only", "separate")


class Estimate(Result):
    """The objective that today's reserves reveal, and what APM would add. `estimate` returns one.

    Start with `finding()` and `table`. Values and gains are in points per seat. The objective is
    fitted in four specifications, of which the first is the headline:

        symmetric        one weight on either side of a target
        common_reserve   the same, if only the common size of the reserves was chosen
        below_only       no loss above a target
        separate         one weight below a target, and another above

    Attributes:
        study: The `Study` that was fitted.
        objective: The headline's `Target`, or None if the data do not identify it.
        fits: Each specification's fit, by name. A fit has its `objective`, the `reason` if there
            is none, its `misfit`, its `spare_moments` and a `profile` of weights by curvature.
        resamples: A table of the bootstrap: the number of the `resample`, whether it is
            `identified`, a column for each figure of `intervals`, and a `note` on why not.

    Examples:
        One reserve cannot reveal both a weight and a curvature.

        >>> draw = ms.SyntheticCohorts(applicants=100, score_gaps={"A": -15})
        >>> quota = ms.Quota.reserving({"A": 8}, 20, open_first=False)
        >>> study = ms.Study.sampled(draw, 3, 20, ms.Target({"A": 0.5}, weight=0), quota)
        >>> print(ms.estimate(study).fits["symmetric"].reason)
        2 unknowns need as many moments, not 1; give a curvature
    """

    command = "estimate"
    title = "The objective behind a policy"
    _how_to_get = "Get one from estimate(study)"
    optional_files = "intervals.csv", "resamples.csv"

    def __init__(
        self,
        study: Study,
        fits: dict[str, Fit],
        *,
        drawn: pd.DataFrame | None = None,
        **options: Any,
    ) -> None:
        super().__init__(study.source, study.seed, **options)
        self.study, self.fits = study, fits
        self.objective = fits["symmetric"].objective
        self.resamples = bootstrap.as_table([]) if drawn is None else drawn

    @cached_property
    def table(self) -> pd.DataFrame:
        """A table of each specification's estimates, and of what APM would gain under them.

        Its columns are the `specification`, whether it is `identified`, a `note` on why not, and:

            weight, weight_above   the weights below and above a target
            curvature              how fast the loss grows away from a target
            misfit                 the part of the moments left unexplained, from 0 to 1
            spare_moments          independent moments less unknowns; at 0 the fit is no test
            policy_value           the mean value per seat under today's rule
            diversity_loss         what it loses by missing the targets
            apm_gain               what APM would add, which is the sum of the next two
            resizing               what fixed reserves of the best sizes would add
            adapting               the rest
            resizing_left_out      resizing, with each cohort left out of the tuning
            adapting_left_out      adapting, in the same way
        """
        rows = [self._headline if name == "symmetric" else self._row(name) for name in self.fits]
        estimates = ["weight", "weight_above", "curvature", "misfit"]
        worth = ["policy_value", "diversity_loss", "apm_gain"]
        columns = ["specification", "identified", *estimates, *worth, "note"]
        return pd.DataFrame(rows, columns=[*columns, *PARTS, "spare_moments"])

    @cached_property
    def _headline(self) -> dict[str, Any]:
        """The symmetric specification's row of `table`."""
        return self._row("symmetric")

    def _row(self, name: str) -> dict[str, Any]:
        found = self.fits[name]
        row = {
            "specification": name,
            "identified": found.objective is not None,
            "note": found.reason,
            "spare_moments": found.spare_moments,
        }
        if aim := found.objective:
            above = aim.weight if aim.weight_above is None else aim.weight_above
            row |= {"weight": aim.weight, "weight_above": above, "curvature": aim.curvature}
            row |= {"misfit": found.misfit} | self.gain_under(aim) | self.split_under(aim)
        return row

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """A table of the headline's figures, each with its 95% bootstrap interval.

        Its columns are the `figure`, named as in `table`, its `estimate`, the interval's `low` and
        `high` ends, and how many `resamples` gave it. The ends are NaN for a figure that was
        given, that under half of the resamples give, or on which they all agree.
        """
        settled = {
            "curvature": self.options.get("curvature") is not None,
            "misfit": self.fits["symmetric"].is_exact,
            "adapting": len(self.study.cohorts) == 1,  # where reserves can copy APM's class
        }
        no_interval = [name for name, is_settled in settled.items() if is_settled]
        return bootstrap.intervals(self.study, self._headline, self.resamples, no_interval)

    @property
    def intervals_in_words(self) -> pd.DataFrame:
        """`intervals` as rounded text, under `figure`, `estimate` and `95% interval`."""
        return self._in_words.table()

    @property
    def overview(self) -> list[pd.DataFrame]:
        """The tables that the terminal shows."""
        fitted = ["specification", "weight", "weight_above", "curvature", "misfit"]
        table = self.table[[*fitted, "apm_gain", "resizing", "adapting", "note"]]
        return [table, self.intervals_in_words] if len(self.resamples) else [table]

    @checked
    def gain_under(self, objective: SeparableObjective) -> dict[str, float]:
        """Judge today's rule and APM by an objective of your own.

        Args:
            objective: An objective that is separable by group, such as a `Target`.

        Returns:
            Means per seat over the cohorts: today's `policy_value`, its `diversity_loss` from
            missing the targets, and the `apm_gain` over it.

        Raises:
            InputError: If the objective is not separable, or names an unknown group.
        """
        study = self._judged_by(objective)
        assert study.rule is not None
        classes = study._classes(study.rule)
        value = np.mean([study.value_per_seat(each) for each in classes])
        sizes, no_score = np.array([each.sizes for each in classes]), np.zeros(len(classes))
        diversity = objective.worth(no_score, sizes, study.groups, study.capacity).mean()
        return {
            "policy_value": float(value),
            "diversity_loss": float(0 - diversity / study.capacity),
            "apm_gain": float(study.values(APM(objective)).mean() - value),
        }

    @checked
    def split_under(self, objective: Target) -> dict[str, float]:
        """Split APM's gain under an objective of your own into resizing and adapting.

        Args:
            objective: The `Target` to judge by.

        Returns:
            `apm_gain`, `resizing`, `adapting`, `resizing_left_out` and `adapting_left_out`, as
            in `table`. With one cohort the last two are NaN.

        Raises:
            InputError: If the objective names an unknown group.
        """
        return split_gain(self._judged_by(objective))

    def _judged_by(self, objective: SeparableObjective) -> Study:
        return Study(self.study.cohorts, self.study.capacity, objective, self.study.rule)

    def _main_tables(self) -> list[MainTable]:
        return [MainTable(table) for table in self.overview]

    def summary(self) -> dict[str, Any]:
        """Give the headline figures, as `summary.json` has them.

        Returns:
            The symmetric row of `table`, with every row under `specifications`, the ends of the
            `intervals`, what was `resampled`, and the numbers of `resamples` and of
            `resamples_not_identified`.
        """
        rows = self.table.set_index("specification").to_dict(orient="index")
        ends = self.intervals.set_index("figure")[["low", "high"]].dropna()
        return rows["symmetric"] | {
            "specifications": rows,
            "intervals": ends.to_dict(orient="index"),
            "resampled": bootstrap.unit_of(self.study)[0],
            "resamples": len(self.resamples),
            "resamples_not_identified": self._not_identified,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give every table, by the name of its file.

        Returns:
            "estimates" (which is `table`) and "profile" (every fit's weights by curvature). If
            there were resamples, also "intervals" and "resamples".
        """
        profiles = [each.profile.assign(specification=name) for name, each in self.fits.items()]
        profile = pd.concat(profiles, ignore_index=True)
        tables = {
            "estimates": self.table,
            "profile": profile[["specification", *profile.columns[:-1]]],
        }
        if len(self.resamples):
            tables |= {"intervals": self.intervals, "resamples": self.resamples}
        return tables

    def finding(self) -> str:
        """Say which objective fits and what APM would add under it, or why none is identified.

        Returns:
            Up to three short paragraphs.
        """
        if self.objective is None:
            reason = self.fits["symmetric"].reason
            return f"These data do not identify the weight and the curvature: {reason}."
        return self._in_words.finding()

    @property
    def _not_identified(self) -> int:
        return int(self.resamples["weight"].isna().sum())

    @property
    def _in_words(self) -> Headline:
        return Headline(
            self.fits["symmetric"],
            self.options.get("curvature") is not None,
            self.intervals,
            len(self.resamples),
            self._not_identified,
            *bootstrap.unit_of(self.study),
        )


@checked
def estimate(
    study: Study,
    curvature: float | None = None,
    step: int | None = None,
    *,
    resamples: int = 100,
    progress: Progress | None = None,
) -> Estimate:
    """Infer what an authority wants from the seats that it reserves, and what APM would add.

    If the reserves are the authority's best choice, moving a few seats between them gains nothing.
    Each such gain is a moment. This finds the weight and the curvature that bring the moments
    nearest to zero, in least squares, under the objective

        mean score − weight · Σ |share − target| ^ curvature

    APM's gain under that objective is then split into what better sizes of the reserves would get,
    and what only adapting to each cohort gets.

    Args:
        study: Its rule must be the `Quota` in use, and its objective a `Target`. The targets and
            the scale of scores are taken from that, and its weight and curvature are not used.
            The study's seed draws the resamples.
        curvature: A curvature from 1 to 100 to hold fixed, so that only weights are fitted. By
            default it is fitted too, from 1 to 10, which takes at least three reserves.
        step: How many seats are moved to measure a gain; by default 1% of the capacity, or 1.
        resamples: How many resamples the bootstrap draws: 20 or more, or 0 for no intervals.
        progress: A function to call with the number of resamples done and the total.

    Returns:
        An `Estimate`. If the data do not identify the objective, it says why.

    Raises:
        InputError: If the study has another kind of objective or rule, a slot has conditions
            other than its groups, or a number is out of range.

    Examples:
        Reserving 8 of 20 seats for group A stops short of its target of half. This weight
        explains it best:

        >>> draw = ms.SyntheticCohorts(applicants=100, score_gaps={"A": -15})
        >>> quota = ms.Quota.reserving({"A": 8}, 20, open_first=False)
        >>> study = ms.Study.sampled(draw, 3, 20, ms.Target({"A": 0.5}, weight=0), quota)
        >>> round(ms.estimate(study, curvature=2, resamples=0).objective.weight)
        55
    """
    _require_reserves_and_targets(study)
    if curvature is not None and not 1 <= curvature <= 100:
        raise InputError(f"the curvature must be from 1 to 100, not {curvature}")
    step = max(round(study.capacity / 100), 1) if step is None else step
    if step < 1:
        raise InputError(f"the step must be at least 1 seat, not {step}")
    bootstrap.require_resamples(resamples)
    pairwise, together = SeatMoves.between_reserves(study, step), SeatMoves.together(study, step)
    fits = {
        name: fit(Moments(together if name == "common_reserve" else pairwise), name, curvature)
        for name in SPECIFICATIONS
    }
    count = resamples if fits["symmetric"].objective else 0
    drawn = bootstrap.resample(pairwise, curvature, step, count, progress)
    return Estimate(study, fits, drawn=drawn, curvature=curvature, step=step, resamples=resamples)


def _require_reserves_and_targets(study: Study) -> None:
    if not isinstance(study.objective, Target):
        raise InputError("estimate needs an objective of kind 'target', for its targets")
    if not isinstance(study.rule, Quota):
        raise InputError("estimate needs the policy in use, as a rule of kind 'quota'")
    if not study.rule._is_plain:
        raise InputError("estimate needs slots with no where, min_score, order or unfilled")
