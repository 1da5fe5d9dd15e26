"""How applicants fare under a matching."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from market_sim.arrays import Floats
from market_sim.matching.matching import Matching
from market_sim.scenario import Source


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """part / whole, and NaN where there is no whole."""
    return np.divide(part, np.where(np.equal(whole, 0), np.nan, whole))


def in_own_numbers(table: pd.DataFrame, source: Source, column: str = "mean_score") -> pd.DataFrame:
    """The table with a column of scores as the user gave them.

    Where lower scores are better, the market holds them negated.
    """
    return table.assign(**{column: -table[column]}) if source.lower_is_better else table


def group_table(matching: Matching) -> pd.DataFrame:
    """A row for each group. A first choice is rank 1 as the applicant gave it."""
    market, admitted = matching.market, matching.applications
    group, ranks = market.group[matching.matched].astype(np.intp), market.rank[admitted]

    def total(values: ArrayLike | None = None) -> np.ndarray:
        return np.bincount(group, values, len(market.groups))

    matched = total()
    return pd.DataFrame(
        {
            "group": market.groups,
            "applicants": np.bincount(market.group, minlength=len(market.groups)),
            "matched": matched,
            "share": ratio(matched, len(admitted)),
            "first_choice": total(ranks == 1).astype(int),
            "mean_rank": ratio(total(ranks), matched),
            "mean_score": ratio(total(market.score[admitted]), matched),
        }
    )


def overall(matching: Matching) -> dict[str, float]:
    """How many are placed and how many got their first choice; their mean rank and score."""
    market, admitted = matching.market, matching.applications
    ranks, matched = market.rank[admitted], len(admitted)
    return {
        "matched": matched,
        "first_choice": int(np.count_nonzero(ranks == 1)),
        "mean_rank": float(ratio(ranks.sum(), matched)),
        "mean_score": float(ratio(market.score[admitted].sum(), matched)),
    }


def shares(matching: Matching) -> dict[str, float]:
    """Each group's share of all who are placed, as columns named "share: GROUP"."""
    market, admitted = matching.market, matching.applications
    found = ratio(market.group_counts(admitted), len(admitted)).tolist()
    return {f"share: {name}": share for name, share in zip(market.groups, found, strict=True)}


def figures_against(before: Matching, after: Matching) -> dict[str, float]:
    """The overall figures and shares of `after`, and how many gain or lose a place by it."""
    moved = changes(before, after)[["gain_a_place", "lose_a_place"]].sum()
    return overall(after) | shares(after) | moved.to_dict()


def changes(before: Matching, after: Matching) -> pd.DataFrame:
    """By group: who gains or loses a place, and who moves up or down their list."""
    market, both = before.market, before.matched & after.matched
    kinds = {
        "gain_a_place": after.matched & ~before.matched,
        "lose_a_place": before.matched & ~after.matched,
        "move_up": both & (after.held < before.held),
        "move_down": both & (after.held > before.held),
    }
    size = len(market.groups)
    counts = {kind: np.bincount(market.group[who], minlength=size) for kind, who in kinds.items()}
    return pd.DataFrame({"group": market.groups} | counts)
