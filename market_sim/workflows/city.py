"""The built-in synthetic city."""

from pathlib import Path

from market_sim.analysis.story import Story
from market_sim.arguments import checked
from market_sim.io.settings.scenario_file import load_scenario
from market_sim.scenario import Scenario

CITY = Path(__file__).with_name("city.toml")


@checked
def city(seed: int | None = 0) -> Scenario:
    """Draw the built-in synthetic city, a ready-made scenario to try things on.

    It has 3,000 applicants in three income groups, whose mean scores differ, and five schools
    with seats for half of them. Every school wants high scores and a target share of each group,
    and admits by APM. The alternatives "priority" (a bonus) and "quota" are there to compare.

    Args:
        seed: The seed from which the city is drawn. The same seed gives the same city.

    Returns:
        The `Scenario`.

    Raises:
        InputError: If the seed is negative.

    Examples:
        >>> city = ms.city()
        >>> print(*city.market.groups, sep=", ")
        low income, middle income, high income
        >>> print(len(city.market.applicants), "applicants for", city.market.seats, "seats")
        3000 applicants for 1500 seats
    """
    return load_scenario(CITY, seed=seed)


@checked
def demo(seed: int | None = 0) -> Story:
    """Run the main analyses on the built-in synthetic `city`, as `market-sim demo` does.

    It takes some seconds, and longer the first time, when the solvers are compiled. Nothing is
    written: `ms.save(ms.demo(), "results")` writes the tables, the report and the replay.

    Args:
        seed: The seed from which the city is drawn and played.

    Returns:
        A `Result` that holds the others. `comparison` sets the city's rules side by side. `run`
        and `myopic_run` are games with learning and with myopic applicants. `orders` has every
        order of admission, under the keys "equilibrium" and "myopic". `years` is twenty years in
        which some authorities choose their rule again.

    Raises:
        InputError: If the seed is negative.
    """
    return Story(city(seed))
