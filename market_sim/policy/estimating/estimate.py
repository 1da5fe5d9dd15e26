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
from market_sim.objectives.separable import Target
from market_sim.policy.estimating import bootstrap
from market_sim.policy.estimating.fit import Fit, fit
from market_sim.policy.estimating.gain import PARTS, split_gain
from market_sim.policy.estimating.moments import Moments, Trials
from market_sim.policy.estimating.words import Headline
from market_sim.rules.apm import APM
from market_sim.rules.quota import Quota
from market_sim.tuning.study import Study
from market_sim.workers.runner import Progress

SPECIFICATIONS = ("symmetric", "common_reserve", "below_only", "separate")


class Estimate(Result):
    """What `estimate` returns. Values and gains are in points per seat.

    Attributes:
        fits: Each specification's fit, by name. The headline is the symmetric one.
        objective: The headline's objective, or None if it is not identified.
        resamples: The headline's figures in each resample, or why it is not identified there.
    """

    command = "estimate"
    title = "The objective behind a policy"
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
        """A row for each specification, with what APM would gain under its estimates, and why."""
        rows = [self._headline if name == "symmetric" else self._row(name) for name in self.fits]
        estimates = ["weight", "weight_above", "curvature", "misfit"]
        worth = ["policy_value", "diversity_loss", "apm_gain"]
        columns = ["specification", "identified", *estimates, *worth, "note"]
        return pd.DataFrame(rows, columns=[*columns, *PARTS, "spare_moments"])

    @cached_property
    def _headline(self) -> dict[str, Any]:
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
        """The headline's figures, each with its 95% interval and the resamples that gave it."""
        settled = {
            "curvature": self.options.get("curvature") is not None,
            "misfit": self.fits["symmetric"].is_exact,
            "adapting": len(self.study.cohorts) == 1,  # where reserves can copy APM's class
        }
        no_interval = [name for name, is_settled in settled.items() if is_settled]
        return bootstrap.intervals(self.study, self._headline, self.resamples, no_interval)

    @property
    def intervals_in_words(self) -> pd.DataFrame:
        """`intervals` as the terminal and the report show it."""
        return self._in_words.table()

    @property
    def overview(self) -> list[pd.DataFrame]:
        """The tables that the terminal shows."""
        fitted = ["specification", "weight", "weight_above", "curvature", "misfit"]
        table = self.table[[*fitted, "apm_gain", "resizing", "adapting", "note"]]
        return [table, self.intervals_in_words] if len(self.resamples) else [table]

    def gain_under(self, objective: Target) -> dict[str, float]:
        """Per seat: the policy's value, its loss from missing the targets, and what APM adds."""
        study = self._judged_by(objective)
        assert study.rule is not None
        classes = [study.admit(study.rule, cohort) for cohort in study.cohorts]
        value = np.mean([study.value_per_seat(each) for each in classes])
        sizes, no_score = np.array([each.sizes for each in classes]), np.zeros(len(classes))
        diversity = objective.worth(no_score, sizes, study.groups, study.capacity).mean()
        return {
            "policy_value": float(value),
            "diversity_loss": float(0 - diversity / study.capacity),
            "apm_gain": float(study.values(APM(objective)).mean() - value),
        }

    def split_under(self, objective: Target) -> dict[str, float]:
        """APM's gain per seat under any `objective`, and its parts, named as in `table`."""
        return split_gain(self._judged_by(objective))

    def _judged_by(self, objective: Target) -> Study:
        return Study(self.study.cohorts, self.study.capacity, objective, self.study.rule)

    def _main_tables(self) -> list[MainTable]:
        return [MainTable(table) for table in self.overview]

    def summary(self) -> dict[str, Any]:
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
    """Fit an objective to the study's reserve policy, and say what APM would add under it.

    Args:
        study: Its rule is the `Quota` in use. The targets and h come from its `Target` objective,
            whose weight and curvature are not used. Its seed draws the resamples.
        curvature: Fix it, from 1 to 100, and fit only weights.
        step: The seats moved for a derivative, by default 1% of the capacity.
        resamples: How many the bootstrap draws: 20 or more, or 0 for no intervals.
        progress: Called with the number of resamples done and the total.

    >>> import market_sim as ms
    >>> years = ms.SyntheticCohorts(score_gaps={"A": -8})
    >>> policy = ms.Quota.reserving({"A": 35}, 100, open_first=False)
    >>> study = ms.Study.sampled(years, 8, 100, ms.Target({"A": 0.5}, 0), policy)
    >>> found = ms.estimate(study, curvature=2, resamples=20).intervals.set_index("figure")
    >>> found.loc["weight", ["estimate", "low", "high"]].round().tolist()
    [14.0, 9.0, 21.0]
    """
    if not isinstance(study.objective, Target):
        raise InputError("estimate needs an objective of kind 'target', for its targets")
    if not isinstance(study.rule, Quota):
        raise InputError("estimate needs the policy in use, as a rule of kind 'quota'")
    if not study.rule._is_plain:
        raise InputError("estimate needs slots with no where, min_score, order or unfilled")
    if curvature is not None and not 1 <= curvature <= 100:
        raise InputError(f"the curvature must be from 1 to 100, not {curvature}")
    step = max(round(study.capacity / 100), 1) if step is None else step
    if step < 1:
        raise InputError(f"the step must be at least 1 seat, not {step}")
    bootstrap.require_resamples(resamples)
    pairwise, together = Trials.between_reserves(study, step), Trials.together(study, step)
    fits = {
        name: fit(Moments(together if name == "common_reserve" else pairwise), name, curvature)
        for name in SPECIFICATIONS
    }
    count = resamples if fits["symmetric"].objective else 0
    drawn = bootstrap.resample(pairwise, curvature, step, count, progress)
    return Estimate(study, fits, drawn=drawn, curvature=curvature, step=step, resamples=resamples)
