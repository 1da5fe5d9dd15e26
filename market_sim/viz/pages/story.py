"""The page of the demo."""

from collections.abc import Iterator

from market_sim.analysis.result import counted
from market_sim.analysis.story import Story
from market_sim.analysis.years import Years
from market_sim.io.results.text import turned
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.game import plot_seats
from market_sim.viz.charts.graphs import plot_blocking_graph, plot_flow
from market_sim.viz.charts.orders import plot_positions
from market_sim.viz.charts.years import plot_misplaced, plot_rules, plot_targets
from market_sim.viz.pages.comparison import rules_compared
from market_sim.viz.pages.market import course_of_the_game
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks
from market_sim.viz.pages.years import where_from


@blocks.register
def _story(story: Story) -> Iterator[Block]:
    market = story.market
    text = (
        f"In this synthetic city {counted(len(market.applicants), 'applicant')} compete for "
        f"{counted(market.seats, 'seat')} at {len(market.authorities)} schools, each of which "
        "wants high scores and a mixed intake. "
        "Each uses the adaptive priority mechanism (APM): it adds points to a group's scores, "
        "and fewer as that group's seats fill."
    )
    yield Picture(
        "The city", text, [plot_boosts(story.run), plot_seats(story.run), plot_flow(story.run)]
    )
    yield course_of_the_game(story.run)
    text = " ".join(each.finding() for each in story.orders.values())
    lead = (
        "Equilibrium applicants know the cutoffs and wait for the best school that will take "
        "them. Myopic ones take the first offer."
    )
    yield Picture(
        "Does the order matter?",
        f"{lead} {text}",
        [plot_positions(story.orders)],
    )
    text = "These are the applicants and schools who regret the outcome when applicants are myopic."
    yield Picture(
        "The cost of taking the first offer", text, [plot_blocking_graph(story.myopic_run)]
    )
    yield from rules_compared(story.comparison)
    yield _later_years(story.years)
    yield Listing("Rules side by side", turned(story.comparison.table), "comparison.csv")
    yield Listing("By group, under APM", story.run.by_group, "by_group.csv")


def _later_years(years: Years) -> Picture:
    looking_back = years.rules["authority"][years.rules["strategy"] == "hindsight"].nunique()
    text = (
        "So far the same applicants came every season. A real school sets its rule before it sees "
        f"who applies. {where_from(years)} They go by the cutoffs of earlier years. Every school "
        f"starts with a fixed bonus, and {looking_back} of them then choose the rule that would "
        f"have served them best in the past. {years.finding()}"
    )
    plots = [plot_misplaced(years), plot_rules(years), plot_targets(years)]
    return Picture("New applicants every year", text, plots)
