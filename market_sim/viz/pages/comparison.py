"""The page about rules compared: first what changes for whom, and then what that is worth."""

from collections.abc import Iterator

from market_sim.analysis.comparing.comparison import Comparison
from market_sim.analysis.comparing.rows import APM, CURRENT, labels_of
from market_sim.analysis.showing.text import against_one_rule
from market_sim.analysis.words import TODAY, capitalised
from market_sim.errors import counted
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.comparison import (
    MOST_RULES,
    plot_against_targets,
    plot_changes,
    plot_efficiency,
    plot_tradeoff,
)
from market_sim.viz.pages.frontier import weights_to_try
from market_sim.viz.pages.parts import EMPTY_SEATS, Block, Listing, Picture, blocks


@blocks.register
def _comparison(comparison: Comparison) -> Iterator[Block]:
    people = comparison._people
    yield who_gains(comparison)
    if len(people.rows) > 1:
        text = "Each applicant's authority under each rule is in assignments.csv."
        yield Picture("", text, [plot_changes(comparison)])
    yield from _against_targets(comparison)
    if comparison._frontier:
        groups = comparison._frontier.groups_to_show(people.focus)
        yield weights_to_try(comparison._frontier, groups)
    yield _how_the_rules_work(comparison)
    if comparison.differences is not None:
        yield _over_lotteries(comparison)
    yield from what_it_is_worth(comparison)
    text = f"Gains, losses and moves on an applicant's list are against {TODAY}."
    yield Listing("Every group", comparison._groups, "by_group.csv", text, for_reference=True)


def who_gains(comparison: Comparison) -> Listing:
    """The table of what each rule would change, and for whom."""
    people = comparison._people
    text = f"Shares are of those placed, and gains and losses are against {TODAY}."
    if any(len(row.names) > 1 for row in people.rows):
        text += " Rules joined by = place every applicant in the same way."
    text = " ".join([text, *comparison._caveats])
    return Listing("What would change, and for whom", people.table, text=text)


def _against_targets(comparison: Comparison) -> Iterator[Block]:
    people = comparison._people
    if not people.shown_groups or not comparison.market.seats:
        return
    has_targets = comparison.shares["target"].notna().any()
    text = [f"{capitalised(each)}." for each in comparison._out_of_reach[1:]]
    if len(people.focus) > len(people.shown_groups) and len(comparison.market.groups) > 2:
        text.append("The groups that are most wanted are drawn here, and all are in shares.csv.")
    if len(people.rows) > MOST_RULES:
        text.append(f"The first {MOST_RULES} rules are drawn, and all are in the tables.")
    yield Picture(
        "Shares against targets" if has_targets else "Shares by authority", " ".join(text)
    )
    for m in people.shown_groups:
        yield Picture("", "", [plot_against_targets(comparison, m)])
        yield Listing("", people.against_targets(m), "shares.csv", for_reference=True)


def _how_the_rules_work(comparison: Comparison) -> Picture:
    c, text = int(comparison.market.capacity.argmax()), ""
    if not all(each.scenario._goes_by_score(c) for each in comparison.outcomes.values()):
        text = "A rule that reads other columns than the group and the score is left out here."
    return Picture("How the rules work", text, [plot_boosts(comparison)])


def _over_lotteries(comparison: Comparison) -> Listing:
    count, differences = comparison.options["lotteries"], comparison.differences
    text = (
        f"Each rule less {TODAY}, as the mean over {count:,} lotteries ± its 95% margin. "
        "A difference within its margin may be luck. The other tables and the figures are under "
        "one draw. Each applicant's chances are in chances.csv."
    )
    table = against_one_rule(differences, CURRENT).rename(columns=labels_of(comparison.outcomes))
    text = " ".join([text, *comparison._lottery_notes])
    return Listing("Policy or luck?", table, "differences.csv", text)


def what_it_is_worth(comparison: Comparison) -> Iterator[Block]:
    """Each rule's value to the authorities, and what a central plan would add."""
    heading, rows = "What it is worth to the authorities", comparison._people.rows
    if len(rows) == 1:
        yield Picture(heading, comparison._in_value())
        return
    text = f"{comparison._in_value()} In the table, gains are against {TODAY}."
    if (comparison.table["matched"] < comparison.market.seats).any():
        text += f" {EMPTY_SEATS}"
    yield Listing(heading, comparison._values, "comparison.csv", text)
    yield Picture("", "", [plot_tradeoff(comparison)])
    yield _central_plan(comparison)


def _central_plan(comparison: Comparison) -> Picture:
    heading, notes = "What a central plan would add", comparison._benchmark_notes
    central = comparison.efficient
    if central is None:
        return Picture(heading, " ".join(notes))
    text = "Each authority's APM is best for it, given who applies. "
    if not comparison.gain_per_seat(central, APM) > 0:
        text += "Here they could not do better together under a central plan."
        return Picture(heading, " ".join([text, *notes]))
    planned = comparison.outcomes[central]
    was, now = (each.by_group["first_choice"].sum() for each in (comparison.outcomes[APM], planned))
    firsts = f"{now:,} applicants would get their first choice, against {was:,} under APM"
    if was == now:
        firsts = "As many applicants would get their first choice as under APM"
    blocking = planned.blocking_pairs
    pairs = counted(blocking, "blocking pair") if blocking else "no blocking pair"
    text += (
        "Together they can do better, by sending applicants where they are valued most. "
        f"{firsts}, and the plan would leave {pairs}."
    )
    return Picture(heading, " ".join([text, *notes]), [plot_efficiency(comparison)])
