"""The built-in synthetic city."""

from pathlib import Path

from market_sim.analysis.story import Story
from market_sim.arguments import checked
from market_sim.io.settings.scenario_file import load_scenario
from market_sim.scenario import Scenario

CITY = Path(__file__).with_name("city.toml")


@checked
def city(seed: int = 0) -> Scenario:
    """3,000 applicants in three groups, and five schools that all use APM."""
    return load_scenario(CITY, seed=seed)


@checked
def demo(seed: int = 0) -> Story:
    """Play the city with learning applicants, sweep its orders, compare its rules, play years."""
    return Story(city(seed))
