"""The page about a market over the years."""

from collections.abc import Iterator

from market_sim.analysis.years import Years
from market_sim.viz.charts.years import groups_to_show, plot_misplaced, plot_rules, plot_targets
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

_MOST_GROUPS = 4


@blocks.register
def _years(years: Years) -> Iterator[Block]:
    yield _misplaced(years)
    yield _shares(years)
    yield _rules(years)
    yield Listing("By year", years.by_year, "years.csv")
    last = years.rules[years.rules["year"] == years.rules["year"].iloc[-1]]
    text = (
        "Regret is what the adaptive priority mechanism (APM) would have added, choosing from the "
        "same applicants. Shares are of the authority's seats."
    )
    shown = last.drop(columns=["year", "applied", "value", "regret"])
    yield Listing("The authorities in the last year", shown, "rules.csv", text)
    text = "Applicants are worse or better off than in the stable matching of their year."
    yield Listing("By year and group", years.by_group, "groups.csv", text)


def _misplaced(years: Years) -> Picture:
    text = (
        f"{where_from(years)} Authorities admit one after another, and admissions are final, so "
        "an applicant must judge whether to wait for a better offer. The yardstick is the stable "
        "matching, which a clearing house would give under the same rules."
    )
    if not years.by_year["distance"].any():
        return Picture("Who is misplaced", f"{text} Nobody ended anywhere else, in any year.", [])
    if years.cutoffs["forecast"].notna().any():
        text += (
            " In the first year nothing has been published, and those who go by past cutoffs "
            "expect to get in anywhere."
        )
    return Picture("Who is misplaced", text, [plot_misplaced(years)])


def where_from(years: Years) -> str:
    """Where the applicants come from, in a sentence."""
    options = years.options
    if "score_shock" not in options:
        return "Each year has the applicants that were given for it."
    how = "the synthetic recipe" if years.source.synthetic else "the tables, with replacement"
    shocks = [
        f"{what} (standard deviation {options[name]:g}{unit})"
        for name, what, unit in [
            ("score_shock", "scores", " points"),
            ("size_shock", "numbers", " in logs"),
        ]
        if options[name]
    ]
    shocked = f"a shock to each group's {' and '.join(shocks)}" if shocks else "no shock"
    return f"Each year's applicants are drawn from {how}, with {shocked}."


def _shares(years: Years) -> Picture:
    heading, groups = "Each group's share of the seats", groups_to_show(years)
    if len(years.groups) == 1:
        return Picture(heading, "All the applicants are in one group.", [])
    has_targets = years.cutoffs["target"].notna().any()
    text = "The dashed line is the target." if has_targets else "No objective has a target share."
    if len(groups) > _MOST_GROUPS:
        text += f" The first {_MOST_GROUPS} groups are drawn; all are in groups.csv."
    return Picture(heading, text, [plot_targets(years, group=g) for g in groups[:_MOST_GROUPS]])


def _rules(years: Years) -> Picture:
    heading = "Which rule each authority uses"
    if years.rules["rule"].nunique() == 1:
        text = "Every authority kept its rule from the scenario in every year; see the table below."
        return Picture(heading, text, [])
    text = (
        "Each authority starts with its rule from the scenario. Before each later year its "
        "strategy chooses again, and rules.csv describes what it chose."
    )
    if (years.rules["rule"] == "retuned").any():
        text += " A thin gap marks each new tuning."
    return Picture(heading, text, [plot_rules(years)])
