"""The best priority, the best quota in each precedence order, and the APM, on past cohorts."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from market_sim.analysis.policy.classify import Classification, classify
from market_sim.analysis.result import Result, counted, figure
from market_sim.analysis.runner import Progress
from market_sim.arrays import Floats
from market_sim.errors import InputError
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit
from market_sim.timeline import Scenarios
from market_sim.tuning.families import FAMILIES, Tuner
from market_sim.tuning.risk import Attitude, RiskAversion
from market_sim.tuning.study import Study
from market_sim.year_plan import DrawnYears

if TYPE_CHECKING:
    from market_sim.analysis.policy.market_design import MarketDesign
    from market_sim.game.strategies import Behaviour

MOST_FOLDS = 20


class Design(Result):
    """`rules` holds the best of each family, and `guarantees` what each search ensures."""

    command = "design"
    title = "Choosing a rule"

    def __init__(
        self,
        study: Study,
        attitude: Attitude,
        rules: dict[str, Rule],
        held_out: dict[str, list[Rule]],
        guarantees: dict[str, str],
        **options: Any,
    ) -> None:
        super().__init__(study.source, study.seed, **options)
        self.study, self.rules, self.guarantees = study, rules, guarantees
        self._attitude, self._held_out = attitude, held_out

    @cached_property
    def by_cohort(self) -> pd.DataFrame:
        """A row for each rule and cohort, from running the rule itself."""
        study, rows = self.study, []
        for family, rule in self.rules.items():
            for k, cohort in enumerate(study.cohorts):
                admitted = study.admit(rule, cohort)
                value = unseen = study.value_per_seat(admitted)
                if family in FAMILIES:
                    others = self._held_out[family]
                    tuned = study.admit(others[k % len(others)], cohort) if others else None
                    unseen = np.nan if tuned is None else study.value_per_seat(tuned)
                score = study.objective.scale(admitted.scores).sum() / study.capacity
                shares = admitted.sizes / study.capacity
                rows.append([family, cohort, value, unseen, score, value - score, *shares])
        measures = ["value_per_seat", "left_out", "score_per_seat", "diversity_per_seat"]
        columns = ["rule", "cohort", *measures, *(f"share: {group}" for group in study.groups)]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Means over cohorts. `left_out` scores each cohort by a rule tuned without it."""
        by_rule = self.by_cohort.drop(columns="cohort").groupby("rule", sort=False)
        table = by_rule.mean()
        sure = by_rule["value_per_seat"].agg(
            lambda values: self._attitude.certainty_equivalent(values.to_numpy())
        )
        table.insert(2, "certainty_equivalent", sure)
        return table.reset_index()

    @cached_property
    def shares(self) -> pd.DataFrame:
        """The spread of each group's share over cohorts."""
        rows = [
            (family, group, share.mean(), share.std(ddof=0), share.min(), share.max())
            for family, cohorts in self.by_cohort.groupby("rule", sort=False)
            for group in self.study.groups
            for share in [cohorts[f"share: {group}"]]
        ]
        return pd.DataFrame(rows, columns=["rule", "group", "mean", "sd", "lowest", "highest"])

    @cached_property
    def boosts(self) -> pd.DataFrame | None:
        """The APM to publish: a group's next boost, by the seats that it has already filled."""
        study, rule = self.study, self.rules["apm"]
        if not isinstance(rule, APM):
            return None
        depth = min(study.capacity, max(map(len, study.cohorts.values())))
        table = rule.boosts(study.groups, study.capacity, depth)
        columns = {f"boost: {group}": row for group, row in zip(study.groups, table, strict=True)}
        return pd.DataFrame({"seats_filled": np.arange(depth)} | columns)

    @cached_property
    def classification(self) -> Classification:
        study = self.study
        scores = np.concatenate([pool.scores for pool in study.cohorts.values()])
        return classify(study.objective, study.groups, study.capacity, (scores.min(), scores.max()))

    @property
    def value_per_seat(self) -> dict[str, float]:
        return self._column("value_per_seat")

    @property
    def overview(self) -> pd.DataFrame:
        """The columns of `table` that the terminal shows, with each search's guarantee."""
        averse = ["certainty_equivalent"] if self.options.get("risk_aversion") else []
        searches = self.table["rule"].map(self.guarantees).fillna("")
        return self.table[["rule", "value_per_seat", "left_out", *averse]].assign(search=searches)

    def _column(self, name: str) -> dict[str, float]:
        return dict(zip(self.table["rule"], self.table[name].tolist(), strict=True))

    def summary(self) -> dict[str, Any]:
        return {
            "cohorts": len(self.study.cohorts),
            "capacity": self.study.capacity,
            "value_per_seat": self.value_per_seat,
            "left_out": self._column("left_out"),
            "certainty_equivalent": self._column("certainty_equivalent"),
            "guarantees": self.guarantees,
            "objective_class": self.classification.kind,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"design": self.table, "by_cohort": self.by_cohort, "shares": self.shares}
        return tables if self.boosts is None else tables | {"boosts": self.boosts}

    def rules_to_paste(self) -> dict[str, Rule]:
        return self.rules

    def finding(self) -> str:
        sure, value, unseen = map(
            self._column, ["certainty_equivalent", "value_per_seat", "left_out"]
        )
        best = max(FAMILIES, key=lambda family: sure[family])
        found = (
            f"Over {counted(len(self.study.cohorts), 'cohort')}, the best fixed rule is a "
            f"{FAMILIES[best]}, worth {figure(value[best] - value['merit'])} points per seat "
            f"more than score alone. APM adds {figure(max(value['apm'] - value[best], 0))}"
        )
        if np.isnan(unseen[best]):
            return f"{found}."
        hardiest = max(FAMILIES, key=lambda family: unseen[family])
        rival = (
            "that rule"
            if hardiest == best
            else f"the best fixed rule there, a {FAMILIES[hardiest]},"
        )
        lead = figure(max(value["apm"] - unseen[hardiest], 0))
        return f"{found}. On cohorts left out of the tuning, it leads {rival} by {lead}."


@overload
def design(
    study: Study,
    risk_aversion: RiskAversion = ...,
    reserve_for: Sequence[str] | None = ...,
    **options: Any,
) -> Design: ...
@overload
def design(
    study: Scenarios,
    risk_aversion: RiskAversion = ...,
    reserve_for: Sequence[str] | None = ...,
    **options: Any,
) -> "MarketDesign": ...
def design(  # type: ignore[misc]
    study: Study | Scenarios,
    risk_aversion: RiskAversion = 0.0,
    reserve_for: Sequence[str] | None = None,
    *,
    leave_out: bool = True,
    years: int | DrawnYears | None = None,
    order: Sequence[str] | None = None,
    applicants: "Behaviour | None" = None,
    progress: Progress | None = None,
) -> "Design | MarketDesign":
    """Tune each family of rules to maximise the mean of g(value per seat), and set it against APM.

    Args:
        study: One authority's `Study`, which gives a `Design`. Or a market's scenario, as for
            `years`, which gives a `MarketDesign`: every authority is tuned on the first half of
            the years, and the rules are played on the rest.
        risk_aversion: g itself, or a number a for g(v) = −exp(−a v).
        reserve_for: The groups that may have reserves; by default all.
        leave_out: For a study, whether to leave out each cohort in turn as well; with more than
            20 cohorts, a twentieth of them at a time.
        years, order, applicants: For a market, as for `years`. By default the applicants are
            "equilibrium".
        progress: For a market, called with the number of steps done and the total.

    >>> import market_sim as ms
    >>> town = ms.Synthetic(applicants=200).scenario(ms.Target({"A": 0.7}, 50), ms.Merit())
    >>> ms.design(town, years=6).split["part"].tolist()
    ['total', 'resizing', 'adapting']
    """
    if not isinstance(study, Study):
        from market_sim.analysis.policy.market_games import design_market  # Mesa is slow to import

        applicants = "equilibrium" if applicants is None else applicants
        return design_market(study, years, order, applicants, risk_aversion, reserve_for, progress)
    if not (years is None and order is None and applicants is None):
        raise InputError("years, order and applicants are for a market, not one authority's study")
    tuner = Tuner(study, risk_aversion, reserve_for)
    weights = _fold_weights(len(study.cohorts), leave_out)
    tuned = {family: tuner.best_under(family, weights) for family in FAMILIES}
    rules = {
        "merit": Merit(),
        **{family: each[0] for family, each in tuned.items()},
        "apm": tuner.adaptive,
    }
    return Design(
        study,
        tuner.attitude,
        rules | ({"current": study.rule} if study.rule else {}),
        {family: each[1:] for family, each in tuned.items()},
        {family: tuner.guarantee(family) for family in FAMILIES},
        risk_aversion="a function" if callable(risk_aversion) else risk_aversion,
        reserve_for=None if reserve_for is None else list(reserve_for),
    )


def _fold_weights(cohorts: int, leave_out: bool) -> Floats:
    """Weights on the cohorts: first on all, and then without each fold."""
    folds = min(cohorts, MOST_FOLDS) if leave_out and cohorts > 1 else 0
    kept = np.array([np.arange(cohorts) % max(folds, 1) != fold for fold in range(-1, folds)])
    return kept / kept.sum(axis=1, keepdims=True)
