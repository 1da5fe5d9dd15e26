"""What every result offers, so that one writer and one report serve them all."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import pandas as pd

from market_sim.analysis.words import counted, figure, with_margin  # noqa: F401
from market_sim.rules.base import Rule
from market_sim.scenario import Scenario, Source


class Result(ABC):
    """The answer of one command. Saving and the report ask it only what is written here."""

    #: The command's name, for `summary.json` and the default folder.
    command: ClassVar[str]
    #: The heading of its report, or None if it has no page.
    title: ClassVar[str | None] = None
    #: Files that it has only at times. Saving removes one that an earlier result left behind.
    optional_files: ClassVar[tuple[str, ...]] = ()

    def __init__(self, source: Source, seed: int, **options: Any) -> None:
        self.source, self.seed = source, seed
        self.options = options  # the arguments that, with the scenario, repeat this result

    @abstractmethod
    def finding(self) -> str:
        """The result in a sentence or two."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The headline figures, as plain values."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file."""

    def rules_to_paste(self) -> Mapping[str, Rule | Mapping[str, Rule]]:
        """Rules to save as sections of a scenario, by name: one rule, or one for each authority."""
        return {}

    def pictured(self) -> "Result":
        """The result that an animation or a graph of this one shows."""
        return self

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.finding()}>"


class MarketResult(Result):
    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__(scenario.source, scenario.seed, **options)
        self.scenario, self.market = scenario, scenario.market
