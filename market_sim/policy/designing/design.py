"""The best bonus, the best quota in each precedence order, and the APM, on past cohorts."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.standing import Standing, standings
from market_sim.analysis.words import described, rule_label
from market_sim.arguments import checked
from market_sim.cohorts.timeline import Scenarios
from market_sim.errors import InputError
from market_sim.game.applying.strategies import Behaviour
from market_sim.policy.classify import Classification, classify
from market_sim.policy.designing.ranking import Gap, Ranking
from market_sim.policy.designing.recommendation import WORDS, recommendation, who_gains
from market_sim.policy.designing.trials import Trials
from market_sim.rules.apm import APM
from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit
from market_sim.tuning.families import FAMILIES, Tuner
from market_sim.tuning.folds import fold_weights
from market_sim.tuning.risk import Attitude, RiskAversion
from market_sim.tuning.study import Study
from market_sim.workers.runner import Progress
from market_sim.year_plan import DrawnYears

if TYPE_CHECKING:
    from market_sim.policy.designing.market_design import MarketDesign

MOST_FOLDS = 20


class Design(Result):
    """`rules` holds the best of each family, and `guarantees` what each search ensures.

    >>> import market_sim as ms
    >>> draw = ms.SyntheticCohorts(applicants=200, gap_sd=5)
    >>> result = ms.design(ms.Study.sampled(draw, 12, 50, ms.Linear({"A": 5})))
    >>> result.recommended, result.ranking["verdict"][0]
    ('priority', 'worse')
    """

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
    def _trials(self) -> dict[str, Trials]:
        """Each rule, run on the cohorts that it was tuned on."""
        return {name: Trials.of(self.study, [rule]) for name, rule in self.rules.items()}

    @cached_property
    def _unseen(self) -> dict[str, Trials]:
        """The same with each cohort left out of the tuning. An untested family is missing."""
        untuned = {name: each for name, each in self._trials.items() if name not in FAMILIES}
        folds = self._held_out.items()
        return untuned | {name: Trials.of(self.study, rules) for name, rules in folds if rules}

    @cached_property
    def _ranking(self) -> Ranking:
        trials = self._unseen if self._is_tested else self._trials

        def gap(one: str, other: str) -> Gap:
            found = trials[one].lead_over(trials[other], self._attitude)
            return found if self._is_tested else found._replace(margin=np.nan)

        contenders = [name for name in WORDS if name in self.rules]
        return Ranking(list(self.rules), contenders, gap, never_worse="apm")

    @property
    def _is_tested(self) -> bool:
        return all(self._held_out.values())

    @cached_property
    def by_cohort(self) -> pd.DataFrame:
        """A row for each rule and cohort, from running the rule itself."""
        tables = []
        for name, trials in self._trials.items():
            columns = {
                "rule": name,
                "cohort": list(self.study.cohorts),
                "value_per_seat": trials.value,
                "left_out": self._unseen[name].value if name in self._unseen else np.nan,
                "score_per_seat": trials.score,
                "diversity_per_seat": trials.value - trials.score,
            }
            shares = zip(self.study.groups, trials.shares.T, strict=True)
            tables.append(pd.DataFrame(columns | {f"share: {g}": each for g, each in shares}))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Means over cohorts. `left_out` scores each cohort by a rule tuned without it."""
        table = self.by_cohort.drop(columns="cohort").groupby("rule", sort=False).mean()
        sure = [each.certainty_equivalent(self._attitude) for each in self._trials.values()]
        table.insert(2, "certainty_equivalent", sure)
        return table.reset_index()

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """How far each rule is `behind` the recommended one on cohorts left out, with a `verdict`.

        A `margin` is half of a 95% interval. If no cohort was left out there is none, and the
        figures are from the cohorts tuned on.
        """
        return self._ranking.table().assign(description=[*map(described, self.rules.values())])

    @property
    def recommended(self) -> str | None:
        """The name in `rules`, other than "apm", that did best on cohorts left out, if any were."""
        return self._ranking.leader if self._is_tested else None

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
    def _standings(self) -> dict[str, list[Standing]]:
        """By rule, over the cohorts that it was tuned on."""
        study, count = self.study, len(self.study.cohorts)
        terms = study.groups, [study.objective] * count, [study.capacity] * count
        return {
            name: standings(*terms, np.rint(trials.shares * study.capacity).astype(np.int64))
            for name, trials in self._trials.items()
        }

    @property
    def _today(self) -> str:
        """The rule that others are set against."""
        return "current" if "current" in self.rules else "merit"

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
        return classify(study.objective, study.groups, study.capacity, study._score_range)

    @property
    def value_per_seat(self) -> dict[str, float]:
        return self._column("value_per_seat")

    @property
    def overview(self) -> pd.DataFrame:
        """The columns of `table` and `ranking` that the terminal shows, and each guarantee."""
        averse = ["certainty_equivalent"] if self.options.get("risk_aversion") else []
        searches = self.table["rule"].map(self.guarantees).fillna("")
        values = self.table[["rule", "value_per_seat", "left_out", *averse]]
        table = values.merge(self._ranking.table())
        return table.assign(rule=table["rule"].map(rule_label), search=searches)

    def _column(self, name: str) -> dict[str, float]:
        return dict(zip(self.table["rule"], self.table[name].tolist(), strict=True))

    def _main_tables(self) -> list[MainTable]:
        return [MainTable(self.overview)]

    def summary(self) -> dict[str, Any]:
        return {
            "cohorts": len(self.study.cohorts),
            "capacity": self.study.capacity,
            "value_per_seat": self.value_per_seat,
            "left_out": self._column("left_out"),
            "certainty_equivalent": self._column("certainty_equivalent"),
            "guarantees": self.guarantees,
            "objective_class": self.classification.kind,
            "recommended": self.recommended,
            **self._ranking.summary(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"design": self.table, "by_cohort": self.by_cohort, "shares": self.shares}
        tables["ranking"] = self.ranking
        return tables if self.boosts is None else tables | {"boosts": self.boosts}

    def rules_to_paste(self) -> dict[str, Rule]:
        return self.rules

    def finding(self) -> str:
        which_rule = recommendation(
            self._ranking,
            self.rules,
            len(self.study.cohorts),
            is_tested=self._is_tested,
            is_averse=not self._attitude.is_neutral,
        )
        people = who_gains(self._standings, self._ranking.leader, self._today)
        return f"{which_rule}\n{people}".rstrip()


@overload
def design(
    study: Study,
    risk_aversion: RiskAversion = ...,
    reserve_for: Sequence[str] | None = ...,
    *,
    leave_out: bool = ...,
    progress: Progress | None = ...,
) -> Design: ...
@overload
def design(
    study: Scenarios,
    risk_aversion: RiskAversion = ...,
    reserve_for: Sequence[str] | None = ...,
    *,
    leave_out: bool = ...,
    years: int | DrawnYears | None = ...,
    order: Sequence[str] | None = ...,
    applicants: Behaviour | None = ...,
    progress: Progress | None = ...,
) -> "MarketDesign": ...
@checked
def design(
    study: Study | Scenarios,
    risk_aversion: RiskAversion = 0.0,
    reserve_for: Sequence[str] | None = None,
    *,
    leave_out: bool = True,
    years: int | DrawnYears | None = None,
    order: Sequence[str] | None = None,
    applicants: Behaviour | None = None,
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
            20 cohorts, a twentieth of them at a time. Without that, no rule is recommended.
        years, order, applicants: For a market, as for `years`. By default the applicants are
            "equilibrium".
        progress: For a market, called with the number of steps done and the total.

    >>> import market_sim as ms
    >>> town = ms.Synthetic(applicants=200).scenario(ms.Target({"A": 0.7}, 50), ms.Merit())
    >>> ms.design(town, years=6).split["part"].tolist()
    ['total', 'resizing', 'adapting']
    """
    if not isinstance(study, Study):
        from market_sim.policy.designing.market_games import design_market  # Mesa is slow to import

        applicants = "equilibrium" if applicants is None else applicants
        return design_market(study, years, order, applicants, risk_aversion, reserve_for, progress)
    if not (years is None and order is None and applicants is None):
        raise InputError("years, order and applicants are for a market, not one authority's study")
    tuner = Tuner(study, risk_aversion, reserve_for)
    weights = fold_weights(np.ones(len(study.cohorts), np.int64), MOST_FOLDS if leave_out else 0)
    tuned = {family: tuner.best_under(family, weights) for family in FAMILIES}
    rules = {
        "merit": Merit(),
        **{family: tuner.rounded(each[0]) for family, each in tuned.items()},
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
