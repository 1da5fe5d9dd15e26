"""The exhibits of `commitment`."""

import pandas as pd

from market_sim.viz.style import whole_ticks

from harness import Experiment, with_interval
from parts.drawing import ONE_CASE, OTHER_CASE, band, canvas, finish, in_percent, rule_line


def closed(x: Experiment, path: pd.DataFrame, example: pd.Series, city: pd.Series) -> None:
    """`example` and `city` are the two markets' rows in the table of endings."""
    ax = canvas()
    rule_line(ax, 1, "APM-Q")
    rule_line(ax, 0, "APM")
    for market, shade in (example.name, ONE_CASE), (city.name, OTHER_CASE):
        band(ax, path[path.market == market], "year", "closed", market, shade)
    in_percent(ax.yaxis)
    whole_ticks(ax)
    title = (
        f"Announced quotas close {example.closed:.0%} of the gap to APM-Q in the paper's example, "
        f"and {city.closed:.0%} in synthetic cities"
    )
    share = path[path.market == example.name]["first share of A"].to_numpy()
    x.figure(
        "closed",
        finish(ax, title, "year", "part of the gap that is closed"),
        "In the paper's example, the share of the first authority's seats for the group that it "
        f"values more goes from {share[0]:.0%} to {share[-1]:.0%}, where APM-Q gives it 80%. That "
        f"closes {example.closed:.1%} of the gap. In synthetic cities announcements close "
        f"{with_interval(city, 'closed', '.1%')} of it. Within {path.year.max()} years, "
        f"{city.at_rest:.0%} of the cities come to rest and {city.cycling:.0%} cycle.",
    )
    x.show(
        "endings",
        "The table shows how the runs end. Regret and gains are in points per seat, and gains are "
        "against APM at every authority. The last column is the mean of each run's ratio of the "
        "two gains. The example's scores are evenly spread, so it hardly varies with the seed.",
        market="Market",
        at_rest=("Runs at rest", ".0%"),
        cycling=("Cycling", ".0%"),
        still_moving=("Still moving", ".0%"),
        off_apm=("Authorities that left APM", ".0%"),
        regret=("Regret", ".4f"),
        gain=("Gain by announcing", ".3f"),
        gap=("Gain by APM-Q", ".3f"),
        closed=("Gap closed", ".1%"),
    )
