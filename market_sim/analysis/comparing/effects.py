"""What changes for whom between two outcomes, in words."""

import numpy as np
import pandas as pd

from market_sim.analysis.measures import changes
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.words import from_to, joined, percent, signed
from market_sim.rounding import beyond_rounding

_MOST_GROUPS = 3


def effect(before: Outcome, after: Outcome, group: int, *, in_brief: bool = False) -> str:
    """Shares and scores, and then people.

    Args:
        before, after: Two different outcomes of one market.
        group: The one that matters most to the reader.
        in_brief: Leave out other groups' shares, and of which groups the winners and losers are.
    """
    figures = []
    if before.matched and after.matched:
        figures += _shares(before, after, group)[: 1 if in_brief else None]
        figures.append(score_change(before, _mean_score(before), _mean_score(after)))
    if before.matched != after.matched:
        figures.append(f"placed {before.matched:,} → {after.matched:,}")
    was, now = (int(each.by_group["first_choice"].sum()) for each in (before, after))
    if was != now:
        figures.append(f"first choices {was:,} → {now:,}")
    return f"{', '.join(figures)}. Of the applicants, {_people(before, after, not in_brief)}."


def score_change(outcome: Outcome, before: float, after: float) -> str:
    """In the user's own numbers, which the market holds negated if lower ones are better."""
    change = float(beyond_rounding(after - before, abs(before)))
    if not change:
        return "the same mean score"
    if outcome.source.lower_is_better:
        return f"mean score {signed(-change)} (lower is better)"
    return f"mean score {signed(change)}"


def _mean_score(outcome: Outcome) -> float:
    return float(outcome.market.score[outcome.matching.applications].mean())


def _shares(before: Outcome, after: Outcome, group: int) -> list[str]:
    """That of `group`, and of the other that moves most. Of two groups, one tells all."""
    names = before.market.groups
    was, now = (each.by_group["share"].to_numpy() for each in (before, after))
    movement = np.abs(now - was)
    movement[group] = 0
    shown = [group, int(movement.argmax())] if movement.any() else [group]
    return [
        f"{names[m]} share {from_to(was[m], now[m])}"
        if was[m] != now[m]
        else f"{names[m]} share stays at {percent(was[m])}"
        for m in shown[: len(names) - 1]
    ]


def _people(before: Outcome, after: Outcome, by_group: bool) -> str:
    table = changes(before.matching, after.matching).set_index("group")
    is_split = by_group and len(table) > 1
    kinds = [
        (table["gain_a_place"], "gain{s} a place", is_split),
        (
            table["lose_a_place"],
            "lose{s} one" if table["gain_a_place"].any() else "lose{s} a place",
            is_split,
        ),
        (table["move_up"] + table["move_down"], "move{s} to another authority", False),
    ]
    clauses: list[str] = []
    for counts, what, names_groups in kinds:
        if count := int(counts.sum()):
            whose = f" ({_split(counts)})" if names_groups else ""
            clauses.append(f"{count:,} {what.format(s='s' * (count == 1))}{whose}")
    if not table[["gain_a_place", "lose_a_place"]].any(axis=None):
        return f"none gains or loses a place, but {clauses[0]}"
    return joined(clauses)


def _split(counts: pd.Series) -> str:
    """'rural', or '86 low income, 18 middle income'."""
    counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
    if len(counts) == 1:
        return str(counts.index[0])
    parts = [f"{count:,} {group}" for group, count in counts.iloc[:_MOST_GROUPS].items()]
    rest = counts.iloc[_MOST_GROUPS:].sum()
    return ", ".join([*parts, f"{rest:,} of other groups"] if rest else parts)
