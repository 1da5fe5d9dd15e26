"""The exhibits of `general_objectives`."""

import pandas as pd

from harness import Experiment, or_none
from parts.drawing import GREEDY, bars, finish


def greedy(x: Experiment, pools: pd.DataFrame, means: pd.DataFrame) -> None:
    ax = bars(list(means.objective), means, "greedy_fails", GREEDY, ".0f")
    missed = (pools[["greedy", "exact"]] > 1e-9).sum()
    title = (
        f"Greedy choice misses the best class on {missed.greedy:,} of {len(pools):,} pools, and "
        f"the exact rules on {or_none(missed.exact)}"
    )
    x.figure(
        "greedy",
        finish(ax, title, "per cent of pools on which greedy choice misses the best class"),
        "Each bar is one kind of objective. Overlapping groups, and score times diversity, are not "
        "separable. The kinked objective is both separable and concave, so APM is its exact rule. "
        "For the other three the exact rule is `BestClass`.",
    )
    x.show(
        "shortfalls",
        "The table gives each rule's mean loss against brute force, in points per seat.",
        objective="Objective",
        exact=("The exact rule", ".3f"),
        greedy=("Greedy choice", ".3f"),
        merit=("Score alone", ".3f"),
        greedy_fails=("Per cent of pools that greedy choice gets wrong", ".0f"),
    )
