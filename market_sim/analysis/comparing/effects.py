"""What changes for whom between two outcomes, in words."""

import numpy as np
import pandas as pd

from market_sim.analysis.measures import changes
from market_sim.analysis.outcome import Outcome
from market_sim.analysis.words import from_to, joined, percent, signed
from market_sim.errors import counted
from market_sim.rounding import beyond_rounding

_MOST_GROUPS = 3


def effect(before: Outcome, after: Outcome, group: int, *, in_brief: bool = False) -> str:
    """What changes from one outcome to another: in shares and scores, and then for people.

    Args:
        before: An outcome.
        after: A different outcome of the same market.
        group: The one that matters most to the reader.
        in_brief: Leave out other groups' shares, and of which groups the winners and losers are.
    """
    figures = []
    if before.matched and after.matched:
        shares = _shares(before, after, group)
        figures += shares[:1] if in_brief else shares
        figures.append(score_change(before, _mean_score(before), _mean_score(after)))
    if before.matched != after.matched:
        figures.append(f"placed {before.matched:,} → {after.matched:,}")
    was, now = (int(each.by_group["first_choice"].sum()) for each in (before, after))
    if was != now:
        figures.append(f"first choices {was:,} → {now:,}")
    return f"{', '.join(figures)}. Of the applicants, {_people(before, after, not in_brief)}."


def score_change(outcome: Outcome, before: float, after: float) -> str:
    """A change in mean score, in the user's own numbers even where lower ones are better."""
    change = float(beyond_rounding(after - before, abs(before)))
    if not change:
        return "the same mean score"
    if outcome.source.lower_is_better:
        return f"mean score {signed(-change)} (lower is better)"
    return f"mean score {signed(change)}"


def _mean_score(outcome: Outcome) -> float:
    return float(outcome.market.score[outcome.matching.applications].mean())


def _shares(before: Outcome, after: Outcome, group: int) -> list[str]:
    """How the share of `group` changes, and that of the other group that moves most.

    Of two groups, one tells all.
    """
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
    """'3 gain a place (rural), 3 lose one (urban) and 2 move to another authority'."""
    table = changes(before.matching, after.matching).set_index("group")
    gains, losses = table["gain_a_place"], table["lose_a_place"]
    moves = table["move_up"] + table["move_down"]

    def whose(counts: pd.Series) -> str:
        return f" ({_split(counts)})" if by_group and len(table) > 1 else ""

    clauses = []
    if gains.any():
        clauses.append(f"{_so_many(gains, 'gain')} a place{whose(gains)}")
    if losses.any():
        what = "one" if gains.any() else "a place"
        clauses.append(f"{_so_many(losses, 'lose')} {what}{whose(losses)}")
    moving = f"{_so_many(moves, 'move')} to another authority"
    if not clauses:
        return f"none gains or loses a place, but {moving}"
    return joined([*clauses, moving] if moves.any() else clauses)


def _so_many(counts: pd.Series, verb: str) -> str:
    """'1 gains', but '3 gain'."""
    return counted(int(counts.sum()), one=f"{verb}s", many=verb)


def _split(counts: pd.Series) -> str:
    """'rural', or '86 low income, 18 middle income'."""
    counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
    if len(counts) == 1:
        return str(counts.index[0])
    parts = [f"{count:,} {group}" for group, count in counts.iloc[:_MOST_GROUPS].items()]
    rest = counts.iloc[_MOST_GROUPS:].sum()
    return ", ".join([*parts, f"{rest:,} of other groups"] if rest else parts)
