"""Auditing an assignment that was made elsewhere."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.auditing.reproduction import Reproduction
from market_sim.analysis.measures import in_own_numbers, ratio
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.words import LOWER_IS_BETTER, counted
from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import SHOWN_PROBLEMS, InputError, unknown
from market_sim.markets.ties import is_lottery
from market_sim.matching.checkers.any_draw import (
    blocks_under_any_draw,
    not_accepted,
    strictly_preferred,
)
from market_sim.matching.checkers.definitions import blocking_pairs, infeasibilities, unfair_pairs
from market_sim.matching.matching import UNMATCHED, Matching
from market_sim.scenario import Scenario


class _Faults(NamedTuple):
    """The applications at fault in each way."""

    blocks_rule: Ints
    blocks_objective: Ints
    unfair: Ints

    @property
    def pairs(self) -> Ints:
        return np.unique(np.concatenate(self))


class _Recounted(Outcome):
    """An outcome whose summary and finding count only the given blocking pairs."""

    def __init__(self, outcome: Outcome, faults: _Faults) -> None:
        super().__init__(outcome.scenario, outcome.matching)
        self.blocking, self.objective_blocking = faults.blocks_rule, faults.blocks_objective


class Audit(MarketResult):
    """The verdict on an assignment, and the pairs at fault.

    Whoever made the assignment did not use our lottery, so a fault that rests on our tie-breaks is
    kept apart, in `tied_pairs`, and does not fail it. Ties from the tables are binding.

    `outcome` is the assignment as `match` would judge it, our tie-breaks included. It is None if
    the assignment is infeasible, as stability then has no meaning.

    `reproduced` counts the applicants whom `match` places alike, and `differences` has the others.
    Neither affects the verdict.
    """

    command = "check"
    title = "An assignment, checked"
    optional_files = ("tied_pairs.csv", "differences.csv", "reasons.csv", "by_authority.csv")

    def __init__(self, scenario: Scenario, authority: Ints) -> None:
        super().__init__(scenario)
        market = self.market
        self._official, self._is_lottery = authority, is_lottery(market.ties)
        held = np.flatnonzero(market.authority == authority[market.applicant])
        matching = self._matching = Matching.of(market, held)
        self.infeasibilities = infeasibilities(market, authority) + self._not_accepted(matching)
        self.outcome = None if self.infeasibilities else Outcome(scenario, matching)

    def _not_accepted(self, matching: Matching) -> list[str]:
        """A rule that keeps seats empty may have none for someone, though the class fits."""
        market = self.market
        return [
            f"'{name}' is placed at '{market.authorities[c]}', whose rule has no seat for them"
            for c, admitted in enumerate(matching.classes)
            if len(admitted) <= market.capacity[c]
            for name in market.applicants[
                market.applicant[not_accepted(self.scenario, c, admitted, self._is_lottery)]
            ]
        ]

    @property
    def reproduced(self) -> int | None:
        """None if the market is too large for its rules to be solved."""
        return self._reproduction.count if self._reproduction else None

    @property
    def differences(self) -> pd.DataFrame:
        """The applicants whom `match` places otherwise: both places, and the likely reason."""
        if self._reproduction is None:
            raise InputError("the market cannot be matched under its rules; match says why")
        return self._reproduction.differences

    @cached_property
    def _reproduction(self) -> Reproduction | None:
        try:
            return Reproduction(
                self.scenario, self._official, self._matching, self._both_kinds_of_blocking
            )
        except InputError:
            return None

    @property
    def passed(self) -> bool:
        """Feasible, and not blocked under the rules, except through our lottery."""
        return self.outcome is not None and not len(self._faults.blocks_rule)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Every pair at fault: blocking under the rules or the objectives, or unfair in a group."""
        return self._table(self._faults)

    @cached_property
    def tied_pairs(self) -> pd.DataFrame:
        """The faults that only our lottery makes, in the columns of `pairs`.

        `tie` is "rank" if the applicant ranked the authority equal to their own, and otherwise
        "priority": under another draw the authority would have refused them.
        """
        faults = _Faults(*map(np.setdiff1d, self._faults_as_drawn, self._faults))
        strict = np.empty(0, bool)
        if self.outcome:
            strict = strictly_preferred(self.outcome.matching, faults.pairs)
        return self._table(faults).assign(tie=np.where(strict, "priority", "rank"))

    def summary(self) -> dict[str, Any]:
        verdict: dict[str, Any] = {"passed": self.passed, "feasible": self.outcome is not None}
        if found := self._reproduction:
            share = float(ratio(found.count, len(self.market.applicants)))
            reasons = dict(zip(found.reasons["reason"], found.reasons["applicants"], strict=True))
            verdict = verdict | {
                "reproduced": found.count,
                "reproduced_share": share,
                "reasons": reasons,
            }
        if self._recounted is None:
            return verdict | {"infeasibilities": len(self.infeasibilities)}
        figures = self._recounted.summary()
        tied = {"tied_pairs": len(self.tied_pairs)} if self._is_lottery else {}
        return verdict | figures | {"unfair_pairs": len(self._faults.unfair)} | tied

    def tables(self) -> dict[str, pd.DataFrame]:
        faults = pd.DataFrame({"problem": self.infeasibilities})
        tied = {"tied_pairs": self.tied_pairs} if self._is_lottery else {}
        tables = {"pairs": self.pairs, "infeasibilities": faults} | tied
        if found := self._reproduction:
            tables |= {"differences": found.differences, "reasons": found.reasons}
            tables["by_authority"] = found.by_authority
        return tables

    def _main_tables(self) -> list[MainTable]:
        """The faults of each kind that were found, and the reasons for differing from our match."""
        tables = self.tables()
        tables["pairs"] = self.pairs.sort_values("blocks_rule", ascending=False, kind="stable")
        main = []
        for name in "pairs", "infeasibilities", "tied_pairs", "reasons":
            table = tables.get(name)
            if table is None or table.empty:
                continue
            if "score" in table and self.source.lower_is_better:
                own = in_own_numbers(table, self.source, "score")
                main.append(MainTable(own, note=LOWER_IS_BETTER))
            else:
                main.append(MainTable(table))
        return main

    def finding(self) -> str:
        return f"{self._verdict()} {self._how_much_is_reproduced()}".rstrip()

    def _how_much_is_reproduced(self) -> str:
        found, people = self._reproduction, len(self.market.applicants)
        if found is None or not people:
            return ""
        if found.count == people:
            return "Our own match reproduces every outcome."
        share = min(found.count / people, 0.999)  # which must not round to 100%
        words = f"Our own match reproduces {found.count:,} of {people:,} outcomes ({share:.1%})."
        if found.closer:
            words += f" The mechanism {found.closer[0]} reproduces {found.closer[1]:,}."
        return words

    def _verdict(self) -> str:
        if self._recounted is None:
            return f"The assignment is infeasible: {counted(len(self.infeasibilities), 'problem')}."
        verdict = "feasible and stable" if self.passed else "feasible, but not stable"
        finding = f"The assignment is {verdict} under the rules. {self._recounted.finding()}"
        if tied := len(self.tied_pairs):
            finding += (
                f" Listed apart, and not counted: {counted(tied, 'pair')} at fault only through "
                "the way our own lottery broke a tie."
            )
        return finding

    @cached_property
    def _recounted(self) -> Outcome | None:
        return _Recounted(self.outcome, self._faults) if self.outcome else None

    @cached_property
    def _blocking(self) -> Ints:
        """Of the placements that are possible, should others not be."""
        return (
            self.outcome.blocking if self.outcome else blocking_pairs(self.scenario, self._matching)
        )

    @cached_property
    def _blocking_under_any_draw(self) -> Ints:
        return self._blocking[blocks_under_any_draw(self.scenario, self._matching, self._blocking)]

    def _both_kinds_of_blocking(self) -> tuple[Ints, Ints]:
        return self._blocking, self._blocking_under_any_draw

    @cached_property
    def _faults_as_drawn(self) -> _Faults:
        """The faults under the market's own tie-breaks."""
        if outcome := self.outcome:
            unfair, places = unfair_pairs(outcome.matching), range(len(self.market.authorities))
            # A rule that reads columns does not mean to rank a group by score.
            by_score = np.array([*map(self.scenario._goes_by_score, places)])
            unfair = unfair[by_score[self.market.authority[unfair]]]
            return _Faults(outcome.blocking, outcome.objective_blocking, unfair)
        return _Faults(*np.empty((3, 0), np.int64))

    @cached_property
    def _faults(self) -> _Faults:
        """The faults that count. Objectives and fairness never read an authority's tie-breaks."""
        if self.outcome is None or not self._is_lottery:
            return self._faults_as_drawn
        matching, (_, objective, unfair) = self.outcome.matching, self._faults_as_drawn
        return _Faults(
            self._blocking_under_any_draw,
            objective[strictly_preferred(matching, objective)],
            unfair[strictly_preferred(matching, unfair)],
        )

    def _table(self, faults: _Faults) -> pd.DataFrame:
        market, pairs = self.market, faults.pairs
        return pd.DataFrame(
            {
                "applicant": market.applicants[market.applicant[pairs]],
                "group": np.array(market.groups, dtype=object)[market.application_group[pairs]],
                "authority": np.array(market.authorities, dtype=object)[market.authority[pairs]],
                "score": market.score[pairs],
            }
            | {kind: np.isin(pairs, found) for kind, found in faults._asdict().items()}
        )


@checked
def check(scenario: Scenario, assignment: Mapping[str, str | None] | pd.DataFrame) -> Audit:
    """Audit a mapping from applicants to authorities, or a data frame with those two columns.

    An applicant who is left out, or whose authority is None or empty, is unmatched.
    """
    if isinstance(assignment, pd.DataFrame):
        if not {"applicant", "authority"} <= set(assignment.columns):
            raise InputError("an assignment needs the columns 'applicant' and 'authority'")
        placed = assignment.set_index("applicant")["authority"]
    else:
        placed = pd.Series(dict(assignment), dtype=object)
    market = scenario.market
    who = pd.Index(market.applicants).get_indexer(placed.index.map(str))
    where = pd.Index(market.authorities).get_indexer(placed.map(str))
    named = (placed.notna() & (placed != "")).to_numpy()
    repeated = placed.index[placed.index.duplicated()]
    problems = [f"applicant '{name}' is assigned twice" for name in repeated[:SHOWN_PROBLEMS]]
    for name in placed.index[who < 0][:SHOWN_PROBLEMS]:
        problems.append(unknown("applicant", str(name), market.applicants))
    for name in placed[named & (where < 0)].unique()[:SHOWN_PROBLEMS]:
        problems.append(unknown("authority", str(name), market.authorities))
    if problems:
        raise InputError(*problems)
    authority = np.full(len(market.applicants), UNMATCHED)
    authority[who[named]] = where[named]
    return Audit(scenario, authority)
