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
from market_sim.tuning.families import FAMILIES, Tuner, groups_to_reserve_for
from market_sim.tuning.folds import fold_weights
from market_sim.tuning.risk import Attitude, RiskAversion, as_option
from market_sim.tuning.study import Study
from market_sim.workers.runner import Progress
from market_sim.year_plan import DrawnYears

if TYPE_CHECKING:
    from market_sim.policy.designing.market_design import MarketDesign

MOST_FOLDS = 20


class Design(Result):
    """The best fixed rules for one authority, set against APM. `design` returns one for a study.

    Start with `recommended` and `ranking`. Values are in points per seat, and the rules have
    these names throughout:

        merit            score alone
        priority         the best bonus
        reserves_first   the best quota that fills its reserved seats first
        open_first       the best quota that fills its open seats first
        apm              the rule that admits the best class from every cohort
        current          today's rule, if the study has one

    Attributes:
        study: The `Study` that the rules were tuned on.
        rules: Each rule by its name, tuned on all the cohorts and ready to use.
        guarantees: For the bonus and the two quotas, what the search ensures. "exact" means that
            no other numbers do better on these cohorts.

    Examples:
        This authority values each member of group A at 5 points, so a bonus is all that it needs.

        >>> draw = ms.SyntheticCohorts(applicants=60, gap_sd=5)
        >>> result = ms.design(ms.Study.sampled(draw, 5, 20, ms.Linear({"A": 5})))
        >>> result.recommended, round(result.rules["priority"].bonus["A"])
        ('priority', 5)
    """

    command = "design"
    title = "Choosing a rule"
    _how_to_get = "Get one from design(study)"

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
        unseen = {name: each for name, each in self._trials.items() if name not in FAMILIES}
        for family, rules in self._held_out.items():
            if rules:
                unseen[family] = Trials.of(self.study, rules)
        return unseen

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
        """Whether any cohort was left out of the tuning."""
        return all(self._held_out.values())

    @cached_property
    def by_cohort(self) -> pd.DataFrame:
        """A table of what each rule gives in each cohort.

        Its columns are `rule`, `cohort`, `value_per_seat`, `left_out`, `score_per_seat`,
        `diversity_per_seat` and a `share: GROUP` of the seats for each group. The value is the sum
        of the score and the diversity. `left_out` is the value under the rule that was tuned
        without this cohort, and is NaN for a tuned rule if no cohort was left out.
        """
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
            for group, shares in zip(self.study.groups, trials.shares.T, strict=True):
                columns[f"share: {group}"] = shares
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A table of each rule's means over the cohorts.

        It has the columns of `by_cohort` other than `cohort`, and a `certainty_equivalent`: the
        sure value per seat that the authority would swap for the rule's varying one. Without risk
        aversion that is the mean. Judge a tuned rule by `left_out`, since `value_per_seat` comes
        from the cohorts that it was tuned on.
        """
        table = self.by_cohort.drop(columns="cohort").groupby("rule", sort=False).mean()
        sure = [each.certainty_equivalent(self._attitude) for each in self._trials.values()]
        table.insert(2, "certainty_equivalent", sure)
        return table.reset_index()

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A table of how each rule compares with the recommended one, on cohorts left out.

        Its columns are `rule`, how far it is `behind` in points per seat, the `margin` of that gap
        (half of its 95% interval), a `verdict` such as "worse" or "cannot be told apart", and the
        rule's `description`. If no cohort was left out there is no margin, and the figures are
        from the cohorts tuned on.
        """
        return self._ranking.table().assign(description=[*map(described, self.rules.values())])

    @property
    def recommended(self) -> str | None:
        """The name of the rule, other than "apm", that did best on cohorts left out.

        It is None if no cohort was left out. Of rules that did equally well, today's comes first,
        then score alone, the bonus and the quotas. `ranking` says whether its lead is clear.
        """
        return self._ranking.leader if self._is_tested else None

    @cached_property
    def shares(self) -> pd.DataFrame:
        """A table of how each group's share of the seats varies over the cohorts, by rule.

        Its columns are `rule`, `group`, `mean`, `sd` (the standard deviation), `lowest` and
        `highest`.
        """
        rows = []
        for rule, cohorts in self.by_cohort.groupby("rule", sort=False):
            for group in self.study.groups:
                share = cohorts[f"share: {group}"]
                rows.append(
                    (rule, group, share.mean(), share.std(ddof=0), share.min(), share.max())
                )
        return pd.DataFrame(rows, columns=["rule", "group", "mean", "sd", "lowest", "highest"])

    @cached_property
    def _standings(self) -> dict[str, list[Standing]]:
        """By rule, how each group stands against its target over all the cohorts."""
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
        """A table that states the APM, for an authority to publish.

        It has a row for each number of `seats_filled` by a group, from 0, and a `boost: GROUP`
        for each group. Add that boost to the score of each group's best remaining applicant,
        admit the highest, and repeat. It is None if the objective is not separable by group.
        """
        study, rule = self.study, self.rules["apm"]
        if not isinstance(rule, APM):
            return None
        depth = min(study.capacity, max(map(len, study.cohorts.values())))
        table = rule.boosts(study.groups, study.capacity, depth)
        columns = {f"boost: {group}": row for group, row in zip(study.groups, table, strict=True)}
        return pd.DataFrame({"seats_filled": np.arange(depth)} | columns)

    @cached_property
    def classification(self) -> Classification:
        """What `classify` says of the objective, for the range of scores in these cohorts."""
        study = self.study
        return classify(study.objective, study.groups, study.capacity, study._score_range)

    @property
    def value_per_seat(self) -> dict[str, float]:
        """Each rule's mean value per seat on the cohorts tuned on, by the rule's name."""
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
        """Give the headline figures, as `summary.json` has them.

        Returns:
            A dictionary of `cohorts`, `capacity`, `guarantees`, `objective_class`, `recommended`
            and the rules that are `not_told_apart` from it. By rule, it has `value_per_seat`,
            `left_out`, `certainty_equivalent` and `ranking`.
        """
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
        """Give every table, by the name of its file.

        Returns:
            "design" (which is `table`), "by_cohort", "shares", "ranking" and, if any, "boosts".
        """
        tables = {"design": self.table, "by_cohort": self.by_cohort, "shares": self.shares}
        tables["ranking"] = self.ranking
        return tables if self.boosts is None else tables | {"boosts": self.boosts}

    def rules_to_paste(self) -> dict[str, Rule]:
        """Give the rules that `save` writes as sections of a scenario file.

        Returns:
            The same dictionary as `rules`.
        """
        return self.rules

    def finding(self) -> str:
        """Say which rule to use, how sure that is, and what it does for the neediest group.

        Returns:
            One or two short paragraphs.
        """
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
    """Find the best bonus and the best quotas for cohorts not yet seen, and set them against APM.

    There are three families of fixed rules: a bonus, a quota that fills its reserved seats first,
    and one that fills its open seats first. Each is tuned to maximise the mean over cohorts of
    g(value per seat), where g expresses the attitude to risk. A rule looks better on the cohorts
    that it was tuned on than it will on the next, so the rules are judged on cohorts left out.

    Args:
        study: One authority's `Study`. Or a whole market: a `Scenario`, or a dictionary of one for
            each year, as for `years`. Every authority is then tuned on the first half of the
            years, and the rules are played on the rest.
        risk_aversion: A number a for g(v) = −exp(−a v), or a rising function that is g itself.
            At 0, only the mean value counts.
        reserve_for: A list of the groups that may have reserved seats; by default all.
        leave_out: For a study, whether to tune again with each cohort left out in turn; with more
            than 20 cohorts, a twentieth of them at a time. Without that, no rule is recommended.
        years: For a market, how many years to play, or a `DrawnYears` with shocks. By default the
            scenario says.
        order: For a market, the authorities' names in the order in which they admit. By default
            it is the order of their table.
        applicants: For a market, the applicants' strategy, as for `years`. By default it is
            "equilibrium".
        progress: For a market, a function to call with the number of steps done and the total.

    Returns:
        A `Design` for a study, or a `MarketDesign` for a market.

    Raises:
        InputError: If `reserve_for` names an unknown group, the risk aversion is negative or too
            high to compute with, a market has under two years or no seats, or a study is given
            `years`, `order` or `applicants`.

    Examples:
        On the cohorts that they were tuned on, the fixed rules lie between score alone and APM.

        >>> draw = ms.SyntheticCohorts(applicants=60, score_gaps={"A": -10}, gap_sd=10)
        >>> study = ms.Study.sampled(draw, 6, capacity=20, objective=ms.Target({"A": 0.5}, 40))
        >>> values = ms.design(study).value_per_seat
        >>> {rule: round(value, 1) for rule, value in values.items()}
        {'merit': 77.2, 'priority': 78.8, 'reserves_first': 79.6, 'open_first': 79.5, 'apm': 79.6}
    """
    if not isinstance(study, Study):
        from market_sim.policy.designing.market_games import design_market  # Mesa is slow to import

        applicants = "equilibrium" if applicants is None else applicants
        return design_market(study, years, order, applicants, risk_aversion, reserve_for, progress)
    if not (years is None and order is None and applicants is None):
        raise InputError("years, order and applicants are for a market, not one authority's study")
    reserve_for = groups_to_reserve_for(reserve_for, study.groups)
    return _design_study(study, risk_aversion, reserve_for, leave_out)


def _design_study(
    study: Study, risk_aversion: RiskAversion, reserve_for: list[str] | None, leave_out: bool
) -> Design:
    """Tune each family on all the cohorts, and again without each fold of them."""
    tuner = Tuner(study, risk_aversion, reserve_for)
    weights = fold_weights(np.ones(len(study.cohorts), np.int64), MOST_FOLDS if leave_out else 0)
    rules: dict[str, Rule] = {"merit": Merit()}
    held_out = {}
    for family in FAMILIES:
        on_all, *without_each_fold = tuner.best_under(family, weights)
        rules[family], held_out[family] = tuner.rounded(on_all), without_each_fold
    rules["apm"] = tuner.adaptive
    if study.rule:
        rules["current"] = study.rule
    return Design(
        study,
        tuner.attitude,
        rules,
        held_out,
        {family: tuner.guarantee(family) for family in FAMILIES},
        risk_aversion=as_option(risk_aversion),
        reserve_for=reserve_for,
    )
