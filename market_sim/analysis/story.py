"""The whole story of one market: learning, orders, rules compared, the efficient plan, years."""

from functools import cached_property
from typing import Any

import pandas as pd

from market_sim.analysis.comparing.compare import compare
from market_sim.analysis.ordering.orders import orders
from market_sim.analysis.play import Run, run
from market_sim.analysis.recording.on_request import Recordings
from market_sim.analysis.result import MarketResult
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.years import years
from market_sim.scenario import Scenario
from market_sim.year_plan import DrawnYears

_YEARS = DrawnYears(20, score_shock=2)


class Story(MarketResult):
    """The main questions about one market, answered together. `demo` returns it for the city.

    Attributes:
        run: The `Run` of a game with learning applicants.
        myopic_run: The `Run` of the same game with myopic ones.
        orders: The `OrderSweep` with "equilibrium" applicants, and that with "myopic" ones.
        comparison: The `Comparison` of the scenario's rules with its alternatives.
        years: The `Years` of a market that starts on the first alternative, and in which some
            authorities choose their rule with hindsight.
    """

    command = "demo"
    title = "Admissions in a synthetic city"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.run = run(scenario, applicants="learning", replay=True)
        self.myopic_run = run(scenario, applicants="myopic")
        self.orders = {each: orders(scenario, each) for each in ("equilibrium", "myopic")}
        self.comparison = compare(scenario)
        # Every authority starts with the first alternative, and some may choose again.
        start = scenario.with_rules(next(iter(scenario.alternatives.values()), None))
        self.years = years(start, _YEARS, authorities={"hindsight": 0.6, "fixed": 0.4})

    def summary(self) -> dict[str, Any]:
        """Return the figures of the run and the comparison, with those of the orders and years."""
        sweeps = {name: each.summary() for name, each in self.orders.items()}
        later = {"years": self.years.summary()}
        return self.run.summary() | {"orders": sweeps} | self.comparison.summary() | later

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the run's tables, and the main ones of the orders, comparison and years."""
        sweeps = {f"orders_{name}": each.table for name, each in self.orders.items()}
        later = {"years": self.years.by_year, "rules": self.years.rules}
        return self.run.tables() | sweeps | {"comparison": self.comparison.table} | later

    def _main_tables(self) -> list[MainTable]:
        return self.comparison._main_tables()

    @cached_property
    def _recordings(self) -> Recordings:
        """Its replay shows the run beside the same game under the quota, if there is one."""
        if "quota" not in self.scenario.alternatives:
            return self.run._recordings
        under_quota = self.scenario.with_rules(self.scenario.alternatives["quota"])
        return (self.run._recordings or ()) + (run(under_quota, replay=True)._recordings or ())

    def pictured(self) -> Run:
        """Return the run, which is what the story's animation and graphs show."""
        return self.run

    def finding(self) -> str:
        """Say what APM changes, and how the game ended."""
        game = "The city is also played as a game, in which applicants learn where to apply."
        return f"{self.comparison._people.headline()}\n{game} {self.run.course()}"
