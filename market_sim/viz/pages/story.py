"""The page of the demo."""

from collections.abc import Iterator

from market_sim.analysis.story import Story
from market_sim.analysis.words import BONUS
from market_sim.analysis.years import Years
from market_sim.errors import counted
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.comparison import plot_changes
from market_sim.viz.charts.graphs import plot_blocking_graph, plot_flow
from market_sim.viz.charts.orders import plot_positions
from market_sim.viz.charts.seats import plot_seats
from market_sim.viz.charts.years import plot_misplaced, plot_rules_from, plot_targets
from market_sim.viz.pages.comparison import what_it_is_worth, who_gains
from market_sim.viz.pages.market import course_of_the_game
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks
from market_sim.viz.pages.years import where_from


@blocks.register
def _story(story: Story) -> Iterator[Block]:
    market, comparison = story.market, story.comparison
    text = (
        f"In this synthetic city {counted(len(market.applicants), 'applicant')} compete for "
        f"{counted(market.seats, 'seat')} at {len(market.authorities)} authorities, each of which "
        "wants high scores and a mixed intake, and uses APM."
    )
    yield Picture("The city", text, [plot_boosts(story.run), plot_seats(story.run)])
    yield Listing("", story.run.by_group, "by_group.csv")
    yield who_gains(comparison)
    yield Picture("", comparison._people.cap, [plot_changes(comparison)])
    yield from what_it_is_worth(comparison)
    yield course_of_the_game(story.run)
    yield Picture("", "", [plot_flow(story.run)])
    text = " ".join(" ".join(each.finding().split()) for each in story.orders.values())
    yield Picture("Does the order matter?", text, [plot_positions(story.orders)])
    text = "With myopic applicants, these applicants and authorities would rather have each other."
    yield Picture(
        "The cost of taking the first offer", text, [plot_blocking_graph(story.myopic_run)]
    )
    yield _later_years(story.years)


def _later_years(years: Years) -> Picture:
    looking_back = years.rules["authority"][years.rules["strategy"] == "hindsight"].nunique()
    text = (
        "So far the same applicants came every season. A real authority sets its rule before it "
        f"sees who applies. {where_from(years)} They go by the cutoffs of earlier years. Every "
        f"authority starts with the bonus, and {looking_back} of them then choose the rule that "
        f"would have served them best in the past. {years.finding()}"
    )
    plots = [plot_misplaced(years), plot_rules_from(BONUS, years), plot_targets(years)]
    return Picture("New applicants every year", text, plots)
