"""Auditing an assignment that was made elsewhere."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.auditing.reproduction import Reproduction
from market_sim.analysis.measures import in_own_numbers, ratio
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.words import LOWER_IS_BETTER
from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import SHOWN_PROBLEMS, InputError, WrongKindError, counted, unknown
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
    """The verdict on an assignment that was made elsewhere, and the pairs at fault.

    `check` returns it. Whoever made the assignment did not use our lottery, so a fault that rests
    on our tie-breaks is kept apart, in `tied_pairs`, and does not fail it. Tie-breaks that come
    from the tables are binding. `reproduced` and `differences` compare the assignment with what
    `match` gives, and do not affect the verdict.

    Attributes:
        infeasibilities: A sentence for each thing that makes the assignment impossible, such as an
            authority over its capacity.
        outcome: The assignment as an `Outcome`, judged with our tie-breaks. It is None if the
            assignment is infeasible, as stability then has no meaning.
        scenario: The scenario that it was checked against.
        market: Its market.

    Examples:
        >>> lists = {"ann": ["North"], "bo": ["North"]}
        >>> market = ms.market_from_dicts(lists, {"North": 1}, scores={"ann": 70, "bo": 85})
        >>> audit = ms.check(ms.Scenario(market), {"ann": "North"})
        >>> audit.pairs[["applicant", "authority"]].to_numpy().tolist()
        [['bo', 'North']]
        >>> audit.passed, audit.reproduced
        (False, 0)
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
        market, problems = self.market, []
        for c, admitted in enumerate(matching.classes):
            if len(admitted) > market.capacity[c]:
                continue
            refused = not_accepted(self.scenario, c, admitted, self._is_lottery)
            problems += [
                f"'{name}' is placed at '{market.authorities[c]}', whose rule has no seat for them"
                for name in market.applicants[market.applicant[refused]]
            ]
        return problems

    @property
    def reproduced(self) -> int | None:
        """How many applicants `match` places alike; None if it cannot clear the market."""
        return self._reproduction.count if self._reproduction else None

    @property
    def differences(self) -> pd.DataFrame:
        """A row for each applicant whom `match` places otherwise.

        The columns are `applicant`, `group`, the `official` authority, `ours`, and the likely
        `reason`, which is a guess from the two assignments.

        Raises:
            InputError: If `match` cannot clear the market under its rules.
        """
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
        """Whether it is feasible, and no pair blocks it under the rules but through our lottery."""
        return self.outcome is not None and not len(self._faults.blocks_rule)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row for each applicant and authority that are at fault together.

        The columns are `applicant`, `group`, `authority` and `score`, and then which faults hold.
        The applicant prefers the authority, and its rule would take them (`blocks_rule`), or its
        objective would (`blocks_objective`), or it took a lower score from their group (`unfair`).
        """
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
        """Return `passed`, `feasible`, and how much was `reproduced`, with the `reasons`.

        A feasible assignment also has the figures of an `Outcome` and the counts of faults, and an
        infeasible one the count of its `infeasibilities`.
        """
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
        """Return `pairs`, "infeasibilities", and `tied_pairs` if a lottery broke the ties.

        If `match` can clear the market, there are also `differences`, the count of their "reasons",
        and "by_authority", with how many each admitted officially, in our match and in both.
        """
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
        """Give the verdict, and say how much of the assignment `match` reproduces."""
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
        """The applications that block under our draw, with impossible placements left out."""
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
def check(
    scenario: Scenario, assignment: Mapping[str, str | None] | pd.DataFrame | Iterable[Any]
) -> Audit:
    """Audit an assignment that was made elsewhere: is it feasible, stable, and what we would get?

    Args:
        scenario: The market, with the rules that the assignment is meant to follow.
        assignment: A dictionary from applicants' names to authorities' names, a list of such pairs,
            or a data frame with the columns `applicant` and `authority`. An applicant who is left
            out, or whose authority is None or "", has no seat. `load_assignment` reads a file.

    Returns:
        The `Audit`. An assignment that is infeasible or unstable fails it, and raises nothing.

    Raises:
        InputError: If an applicant or an authority is unknown, or an applicant appears twice.

    Examples:
        >>> lists = {"ann": ["North"], "bo": ["North"]}
        >>> market = ms.market_from_dicts(lists, {"North": 1}, scores={"ann": 70, "bo": 85})
        >>> ms.check(ms.Scenario(market), {"bo": "North"}).passed
        True
        >>> ms.check(ms.Scenario(market), {"ann": "North"}).passed
        False
    """
    market, placed = scenario.market, _by_applicant(assignment)
    applicants, authorities = placed.index.map(str), placed.map(str)
    who = pd.Index(market.applicants).get_indexer(applicants)
    where = pd.Index(market.authorities).get_indexer(authorities)
    has_seat = (placed.notna() & (authorities != "")).to_numpy()
    repeated = applicants[applicants.duplicated()]
    problems = [f"applicant '{name}' is assigned twice" for name in repeated[:SHOWN_PROBLEMS]]
    for name in applicants[who < 0][:SHOWN_PROBLEMS]:
        problems.append(unknown("applicant", name, market.applicants))
    for name in authorities[has_seat & (where < 0)].unique()[:SHOWN_PROBLEMS]:
        problems.append(unknown("authority", name, market.authorities))
    if problems:
        raise InputError(*problems)
    authority = np.full(len(market.applicants), UNMATCHED)
    authority[who[has_seat]] = where[has_seat]
    return Audit(scenario, authority)


def _by_applicant(assignment: Any) -> pd.Series:
    """The authorities as they were given, indexed by applicant."""
    if isinstance(assignment, pd.DataFrame):
        if not {"applicant", "authority"} <= set(assignment.columns):
            raise InputError("an assignment needs the columns 'applicant' and 'authority'")
        return assignment.set_index("applicant")["authority"]
    if isinstance(assignment, pd.Series):
        return assignment
    try:
        return pd.Series(dict(assignment), dtype=object)
    except (TypeError, ValueError):
        raise WrongKindError(
            "check: assignment must be a dictionary from applicants to authorities, or a data "
            "frame. Read a file with load_assignment(path, scenario)"
        ) from None
