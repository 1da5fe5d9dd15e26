"""The page about a market over the years."""

from collections.abc import Iterator

from market_sim.analysis.words import joined
from market_sim.analysis.years import Years
from market_sim.errors import counted
from market_sim.viz.charts.years import plot_misplaced, plot_rules, plot_targets, rule_labels
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

_MOST_GROUPS = 3
_LONGEST_DESCRIPTION = 120  # letters


@blocks.register
def _years(years: Years) -> Iterator[Block]:
    if len(years.groups) > 1:
        yield _shares(years)
    yield _misplaced(years)
    yield _rules(years)
    last = years.rules[years.rules["year"] == years.rules["year"].iloc[-1]]
    last = last.assign(rule=last["rule"].map(rule_labels(years)))
    last = last.drop(columns=["year", "applied", "value", "regret"])
    last, text = last.rename(columns={"capacity": "seats"}), "Shares are of the authority's seats."
    yield Listing("The authorities in the last year", last, "rules.csv", text, for_reference=True)
    yield Listing("By year", years.by_year, "years.csv", for_reference=True)
    text = "Applicants are worse or better off than in the stable matching of their year."
    by_group = years.by_group.rename(columns={"share": "share of the seats"})
    yield Listing("By year and group", by_group, "groups.csv", text, for_reference=True)


def where_from(years: Years) -> str:
    """Where the applicants come from, in a sentence."""
    options = years.options
    if "score_shock" not in options:
        return "Each year has the applicants that were given for it."
    how = "the synthetic recipe" if years.source.synthetic else "those in the tables"
    shocks = []
    if options["score_shock"]:
        shocks.append(f"scores (standard deviation {options['score_shock']:g} points)")
    if options["size_shock"]:
        shocks.append(f"numbers (standard deviation {options['size_shock']:g} in logs)")
    shocked = f"a shock to each group's {' and '.join(shocks)}" if shocks else "no shock"
    return f"Each year's applicants are drawn at random from {how}, with {shocked}."


def _shares(years: Years) -> Picture:
    """The shares of the groups that are short of their targets, or else of those cared for."""
    found = years._standings()
    short = [each for each in found if each.is_short]
    chosen = short or [each for each in found if each.is_cared_for] or found
    chosen = chosen[: 1 if len(found) == 2 else _MOST_GROUPS]  # of two, one tells of the other
    text = where_from(years)
    if len(found) > max(len(chosen), 2):
        if not short:
            which = "Some are"
        elif len(chosen) == len(short):
            which = "Those short of their targets are"
        else:
            which = "Those furthest short of their targets are"
        text += f" There are {len(found):,} groups. {which} drawn, and all are in groups.csv."
    plots = [plot_targets(years, group=each.group) for each in chosen]
    return Picture("Who got the seats", text, plots)


def _misplaced(years: Years) -> Picture:
    text = f"{where_from(years)} " if len(years.groups) == 1 else ""
    text += (
        "Authorities admit one after another, and admissions are final, so an applicant must judge "
        "whether to wait for a better offer. The years were played with "
        f"{joined(list(years.options['applicants']))} applicants."
    )
    if years.by_year["distance"].any() and years.cutoffs["forecast"].notna().any():
        text += (
            " In the first year nothing has been published, and those who go by past cutoffs "
            "expect to get in anywhere."
        )
    return Picture("Who is misplaced", text, [plot_misplaced(years)])


def _rules(years: Years) -> Picture:
    rules, text = years.rules, ""
    first, *others = rules.groupby("authority")["description"].first().unique()
    if not others and len(first) <= _LONGEST_DESCRIPTION:
        text = f"Today's rule is the same everywhere ({first}). "
    followers = rules.groupby("strategy", sort=False)["authority"].nunique()
    if list(followers.index) != ["fixed"]:
        strategies = [
            f"the {name} strategy at {counted(count, 'authority', 'authorities')}"
            for name, count in followers.items()
        ]
        text += (
            "Each authority starts with today's rule. Before each later year its strategy chooses "
            f"again: {joined(strategies)}. "
        )
    plot = plot_rules(years)
    if plot.images and (rules["rule"] == "retuned").any():
        text += "A thin gap marks each new tuning."
    return Picture("Which rule each authority uses", text.strip(), [plot])
