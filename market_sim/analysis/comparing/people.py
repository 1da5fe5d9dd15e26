"""What a comparison means for applicants: the paragraphs and tables that it opens with."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from market_sim.analysis.comparing import targets
from market_sim.analysis.comparing.effects import effect
from market_sim.analysis.comparing.rows import (
    APM,
    BUILT_IN,
    CURRENT,
    MERIT,
    Row,
    labels_of,
    rows_of,
)
from market_sim.analysis.measures import changes, figures_against, in_own_numbers, ratio
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.words import (
    BONUS,
    QUOTA,
    SCORE_ALONE,
    TODAY,
    capitalised,
    joined,
    numbers,
    percent,
)
from market_sim.errors import counted
from market_sim.objectives.separable import Scores
from market_sim.rules.apm import APM as AdaptiveRule
from market_sim.rules.base import Rule
from market_sim.rules.priority import Priority

_MOST_GROUPS, _MOST_ALTERNATIVES, _LONGEST_DESCRIPTION = 4, 3, 40


class People:
    """A comparison as it touches applicants. Changes are from today's rule, unless stated."""

    def __init__(self, outcomes: Mapping[str, Outcome]) -> None:
        self._outcomes, self._today = outcomes, outcomes[CURRENT]
        self.market, self.rows = self._today.market, rows_of(outcomes)

    @cached_property
    def focus(self) -> list[int]:
        """The groups that the reader will ask about, the most wanted first."""
        rules = [rule for each in self._outcomes.values() for rule in _rules_of(each)]
        return targets.groups_in_focus(self._outcomes[MERIT], rules)

    @property
    def shown_groups(self) -> list[int]:
        """As many groups of `focus` as a page has room for. Of two groups, one tells all."""
        count = len(self.market.groups)
        return self.focus[: _MOST_GROUPS if count > 2 else count - 1]

    @property
    def apm_is_in_use(self) -> bool:
        """Whether today's rule is APM, or places everyone as APM does."""
        return APM in self.rows[0].names

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each outcome. Scores are in the user's own numbers."""
        today = self._today.matching
        table = pd.DataFrame(
            [
                {"rule": row.label} | figures_against(today, row.outcome.matching)
                for row in self.rows
            ]
        )
        table = in_own_numbers(table, self._today.source)
        placed = ["matched"] if table["matched"].nunique() > 1 else []
        groups = [f"share: {self.market.groups[m]}" for m in self.shown_groups]
        people = ["gain_a_place", "lose_a_place", "first_choice"]
        return table[["rule", *groups, "mean_score", *placed, *people]]

    def seat_shares(self, outcome: Outcome) -> np.ndarray:
        """(C, G) each group's share of each authority's seats, which is what a target is for."""
        return ratio(outcome.counts, self.market.capacity[:, None])

    def against_targets(self, group: int) -> pd.DataFrame:
        """The group's share of each authority's seats, as text, with a column for each outcome."""
        wanted = targets.targets(self._today.scenario)[:, group]
        columns = [] if np.isnan(wanted).all() else [("target", wanted)]
        columns += [(row.labels[0], self.seat_shares(row.outcome)[:, group]) for row in self.rows]
        table = pd.DataFrame([shares for _, shares in columns], [name for name, _ in columns]).T
        table = table.map(lambda share: "" if np.isnan(share) else f"{share:.1%}")
        table.insert(0, "", self.market.authorities, allow_duplicates=True)
        return table[self.market.capacity > 0]

    def paragraphs(self) -> list[str]:
        """What APM changes, whether a target acts as a cap, and what the alternatives change."""
        if len(self.rows) == 1:
            rules = joined(self.rows[0].labels)
            return [f"Nothing differs: {rules} all place every applicant in the same way."]
        others = [row for row in self.rows[1:] if row.name not in BUILT_IN]
        alternatives = [self._alternative(row) for row in others[:_MOST_ALTERNATIVES]]
        return [self.headline(), *filter(None, [self.cap]), *alternatives]

    def headline(self) -> str:
        """What APM changes, and which alternatives do the same."""
        row, scenario = next(row for row in self.rows if APM in row.names), self._today.scenario
        subject = "adaptive priority mechanism (APM)"
        if all(isinstance(aim, Scores) for aim in scenario.objectives):
            subject += ", which here has no objective but scores,"
        if not self.apm_is_in_use:
            change = effect(self._today, row.outcome, self.focus[0])
            return f"The {subject} in place of {TODAY}: {change}{self._same_as(row, 'the same')}"
        found = f"The {subject} would place everyone as {TODAY} does."
        if all(isinstance(rule, AdaptiveRule) for rule in scenario.rules):
            found = f"Today's rule is the {subject.removesuffix(',')}."
        if MERIT not in row.names:
            change = effect(self._outcomes[MERIT], row.outcome, self.focus[0])
            found += f" APM in place of {SCORE_ALONE}: {change}"
        return found + self._same_as(row, "the same as APM")

    def _same_as(self, row: Row, what: str) -> str:
        """A sentence to append, about the other rules of the row; or nothing."""
        names = [name for name in row.names[1:] if name not in BUILT_IN or name == MERIT]
        if not names:
            return ""
        who = joined([self._called(name) for name in names])
        return f" {capitalised(who)} {'does' if len(names) == 1 else 'do'} {what}."

    def _alternative(self, row: Row) -> str:
        who = capitalised(self._called(row.name))
        change = effect(self._today, row.outcome, self.focus[0], in_brief=True)
        return f"{who} in place of {TODAY}: {change}{self._same_as(row, 'the same')}"

    def _called(self, name: str) -> str:
        """A rule in a sentence: 'your bonus (rural +5)', or "your alternative 'plan B'"."""
        label = labels_of(self._outcomes)[name]
        rule, *others = _rules_of(self._outcomes[name])
        if name == MERIT:
            return label
        called = f"your {label}" if label in (BONUS, QUOTA) else f"your alternative '{label}'"
        is_one_bonus = isinstance(rule, Priority) and not others
        is_worth_saying = is_one_bonus and len(numbers(rule)) <= _LONGEST_DESCRIPTION
        return f"{called} ({numbers(rule)})" if is_worth_saying else called

    @cached_property
    def cap(self) -> str:
        """A warning, if APM makes a group worse off because it has reached its target."""
        adaptive = self._outcomes[APM]
        before = self._outcomes[MERIT if self.apm_is_in_use else CURRENT]
        moved = changes(before.matching, adaptive.matching)
        is_harmed = (moved["lose_a_place"] + moved["move_down"] > 0).to_numpy()
        caps = [cap for cap in targets.caps(adaptive) if is_harmed[cap.group]]
        if not caps:
            return ""
        caps.sort(key=lambda cap: (-cap.places, -cap.choices))
        costs = joined([self._cost(cap) for cap in caps[:_MOST_GROUPS]])
        return (
            "A target is also a cap: past it, a group's boost turns negative. Here that costs "
            f"{costs}. If a target is meant as a minimum only, set weight_above = 0 in the "
            "objective."
        )

    def _cost(self, cap: targets.Cap) -> str:
        wanted = set(targets.targets(self._today.scenario)[self.market.capacity > 0, cap.group])
        group = self.market.groups[cap.group]
        if len(wanted) == 1:
            group += f" (target {percent(wanted.pop())})"
        if cap.places:
            return f"{group} {counted(cap.places, 'place')}"
        return f"{group} a higher choice for {counted(cap.choices, 'applicant')}"


def _rules_of(outcome: Outcome) -> list[Rule]:
    """The distinct rules in use. They are told apart by identity, as not all are hashable."""
    return list({id(rule): rule for rule in outcome.scenario.rules}.values())
