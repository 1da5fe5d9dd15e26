"""Why one applicant got what they got, or what they would get under another rule."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from market_sim.analysis.alternatives import alternative_named, match_under
from market_sim.analysis.explaining.slot_verdicts import SlotVerdict
from market_sim.analysis.explaining.verdicts import Verdict, slot_verdicts_for, verdicts_for
from market_sim.analysis.outcome import Outcome, PlannedOutcome
from market_sim.analysis.play import Run
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.words import TODAY, described
from market_sim.arguments import checked
from market_sim.errors import InputError, counted
from market_sim.matching.mechanisms import CAVEATS
from market_sim.rules.base import Rule
from market_sim.scenario import Alternative, Rules, mechanism_of


class Explanation(MarketResult):
    """Why one applicant got what they got, authority by authority. `explain` returns it.

    If `explain` was given another rule, everything here but `today` is under that rule.

    Attributes:
        applicant: Their name.
        group: Their group.
        authority: Where they are placed, or None if they have no seat.
        seat: The name of the slot that took them, or "" if the rule has no slots.
        verdicts: The rows of `table`, as named tuples.
        note: How to read the table.
        rule: The other rule in words, or None if none was given.
        today: If another rule was given, the `Explanation` under today's rule; otherwise None.
        scenario: The scenario, with the rules that are explained.
        market: Its market.

    Examples:
        >>> lists = {"ann": ["North", "South"], "bo": ["North"]}
        >>> seats, scores = {"North": 1, "South": 1}, {"ann": 70, "bo": 85}
        >>> market = ms.market_from_dicts(lists, seats, scores=scores)
        >>> why = ms.explain(ms.match(ms.Scenario(market)), "ann")
        >>> why.authority
        'South'
        >>> why.table["reason"].tolist()
        ['short by 15', 'any score would do']
    """

    command = "explain"
    optional_files = ("slots.csv",)
    note = (
        "The threshold is the lowest score with which they would get in from the same pool. "
        "The boost is already counted in it, so do not add the boost to their score."
    )
    rule: str | None = None
    today: "Explanation | None" = None

    def __init__(
        self, outcome: Outcome, applicant: int, verdicts: list[Verdict] | None = None
    ) -> None:
        row = outcome.assignment.iloc[applicant]
        super().__init__(outcome.scenario, applicant=row["applicant"], **outcome.options)
        self.applicant, self.group, self.seat = row["applicant"], row["group"], row["seat"]
        self.authority: str | None = row["authority"] or None
        self.verdicts = verdicts_for(outcome, applicant) if verdicts is None else verdicts
        self._slot_verdicts = slot_verdicts_for(outcome, applicant)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each authority that the applicant preferred to their own, then for their own.

        The columns are `authority`; its `rank` on their list; their `score`; the `boost` that its
        rule adds; the `threshold`, which is the lowest score with which they would get in from the
        same pool; the `margin` of their score over that; the `result`; and its `reason`.
        """
        return pd.DataFrame(self.verdicts, columns=Verdict._fields)

    @property
    def slots(self) -> pd.DataFrame:
        """A row for each slot of those authorities in `table` that use a quota.

        The columns are `authority`, `slot`, its `seats` (with any that were passed on to it),
        whether the applicant is `eligible`, the `result` and its `reason`.
        """
        return pd.DataFrame(self._slot_verdicts, columns=SlotVerdict._fields)

    def summary(self) -> dict[str, Any]:
        """Return `applicant`, `group`, `authority`, `seat` and `note`."""
        facts = "applicant", "group", "authority", "seat", "note"
        return {name: getattr(self, name) for name in facts}

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `table` as "explanation", and `slots` if it has rows."""
        return {"explanation": self.table} | ({"slots": self.slots} if len(self.slots) else {})

    def finding(self) -> str:
        """Say what the applicant got."""
        return f"Applicant {self.applicant} (group {self.group}) got {self._place_in_words()}."

    def _place_in_words(self) -> str:
        if self.authority is None:
            return "no seat" if self.verdicts else "no seat, having listed no authority"
        slot = f", in the slot '{self.seat}'" if self.seat else ""
        return f"a seat at {self.authority}, rank {self.verdicts[-1].rank}{slot}"

    def _main_tables(self) -> list[MainTable]:
        caption, note = f"Under {self.rule}:" if self.rule else "", self.note
        if self.source.lower_is_better:
            note += " Lower scores are better here, so scores and thresholds are shown negated."
        tables = [
            MainTable(self.table, caption, note, most_rows=len(self.table), digits=10),
            MainTable(self.slots.drop(columns="eligible"), most_rows=len(self.slots)),
        ]
        return [each for each in tables if len(each.table)]


class ExplanationOtherwise(Explanation):
    """What an applicant would get in the outcome `otherwise`, beside what they get `today`."""

    today: Explanation

    def __init__(self, today: Outcome, otherwise: Outcome, applicant: int, rule: str) -> None:
        super().__init__(otherwise, applicant)
        self.today, self.rule = Explanation(today, applicant), rule
        caveats = [
            _if_unsettled(today, TODAY),
            _if_unsettled(otherwise, rule),
            CAVEATS.get(otherwise.options.get("mechanism", ""), ""),
        ]
        self._caveats = [each for each in caveats if each]

    def summary(self) -> dict[str, Any]:
        """Return the same, with the `rule`, and the `authority_today` and `seat_today`."""
        today = {"authority_today": self.today.authority, "seat_today": self.today.seat}
        return super().summary() | {"rule": self.rule} | today

    def finding(self) -> str:
        """Say what the applicant got under today's rule, and what they would get otherwise."""
        who = f"applicant {self.applicant} (group {self.group})"
        would = "would still" if self.authority == self.today.authority else "would"
        today = f"Under {TODAY}, {who} got {self.today._place_in_words()}."
        otherwise = f"Under {self.rule}, they {would} get {self._place_in_words()}."
        return " ".join([today, otherwise, *self._caveats])


@checked
def explain(outcome: Outcome, applicant: Hashable, *, rule: str | Rules = None) -> Explanation:
    """Say why an applicant got what they got, or what they would get under another rule.

    With a `rule`, the whole market is cleared again, since other applicants move too. The lists,
    the lottery and the mechanism stay the same. A game is played again with the same order,
    strategies, seed and limit on seasons.

    Args:
        outcome: What `match` or `run` returned.
        applicant: The applicant's name.
        rule: A `Rule` for every authority; a dictionary from authorities' names to rules, in which
            those left out keep their own; or a name. The names are "APM", "merit" (or "score
            alone"), "scenario" (or "today's rule") and those of the scenario's alternatives. An
            alternative that names a mechanism is cleared centrally by it, as in `compare`.

    Returns:
        An `Explanation`. With a `rule` it is of the outcome under that rule, its finding gives both
        places, and its `today` explains `outcome` itself.

    Raises:
        InputError: If the applicant or the rule's name is unknown, or the rule does not suit the
            market or the mechanism. If the outcome is APM-Q's, which uses no authority's rule. If
            a `rule` is given for a `Run` that was made from a model, and not by `run`.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     {"ann": ["North"], "bo": ["North"]},
        ...     {"North": 1},
        ...     scores={"ann": 80, "bo": 85},
        ...     groups={"ann": "rural", "bo": "urban"},
        ... )
        >>> outcome = ms.match(ms.Scenario(market))
        >>> ms.explain(outcome, "ann").table["reason"].tolist()
        ['short by 5']
        >>> print(ms.explain(outcome, "ann", rule=ms.Priority({"rural": 8})).finding())
        Under today's rule, applicant ann (group rural) got no seat.
        Under the other rule (bonus: rural +8), they would get a seat at North, rank 1.
    """
    _require_rules_in_use(outcome)
    index = outcome.market.applicant_index(str(applicant))
    if rule is None:
        return Explanation(outcome, index)
    words, alternative = _in_words_and_as_rules(outcome, rule)
    otherwise = _outcome_under(outcome, alternative)
    _require_rules_in_use(otherwise)
    explanation = ExplanationOtherwise(outcome, otherwise, index, words)
    if isinstance(rule, str):  # then the scenario's own settings repeat this result
        explanation.source = outcome.source
        explanation.options = explanation.today.options | {"rule": rule}
    return explanation


def _require_rules_in_use(outcome: Outcome) -> None:
    if isinstance(outcome, PlannedOutcome):
        raise InputError("APM-Q does not use the authorities' rules; read its quotas and cutoffs")


def _in_words_and_as_rules(outcome: Outcome, rule: str | Rules) -> tuple[str, Alternative]:
    if isinstance(rule, str):
        label, alternative, is_built_in = alternative_named(outcome.scenario, rule)
        return label if is_built_in else f"the alternative '{label}'", alternative
    if isinstance(rule, Rule):
        return f"the other rule ({described(rule, outcome.source.lower_is_better)})", rule
    return "the other rules", rule


def _outcome_under(outcome: Outcome, alternative: Any) -> Outcome:
    if isinstance(outcome, Run) and mechanism_of(alternative) is None:
        return outcome._played_again(outcome.scenario.with_rules(alternative))
    mechanism = outcome.options.get("mechanism", "applicants-propose")
    return match_under(outcome.scenario, alternative, mechanism)


def _if_unsettled(outcome: Outcome, rule: str) -> str:
    if not isinstance(outcome, Run) or outcome.settled:
        return ""
    seasons = counted(outcome.seasons, "season")
    return f"The game under {rule} had not settled after {seasons}, so this is its last season."
