"""What every result offers, so that one writer, one report and one display serve them all."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import islice
from typing import Any, ClassVar

import pandas as pd

from market_sim.analysis.showing.notebook import as_html
from market_sim.analysis.showing.text import MainTable
from market_sim.rules.base import Rule
from market_sim.scenario import Scenario, Source


class Result(ABC):
    """The base class of what `match`, `run`, `compare` and the other commands return.

    Every result says what it found in words (`finding`), in figures (`summary`) and in data frames
    (`tables`), and `save` writes any of them to a folder. In a notebook a result shows its finding
    and its main tables. A subclass of your own needs a `command` and those three methods, and a
    notebook then shows the first of its tables.

    Attributes:
        command: The name of the command that gives this kind of result, for `summary.json`.
        title: The heading of its report, or None if it has no report.
        optional_files: The files that it has only at times. Saving removes any of these that an
            earlier result left in the folder.
        source: Where the scenario came from: its files, its settings, and how they were read.
        seed: The scenario's seed.
        options: The arguments that, with the scenario, repeat this result.

    Examples:
        >>> outcome = ms.match(ms.Synthetic(applicants=40).scenario())
        >>> isinstance(outcome, ms.Result)
        True
        >>> outcome.summary()["applicants"]
        40
        >>> list(outcome.tables())
        ['assignment', 'cutoffs', 'by_authority', 'by_group']
    """

    command: ClassVar[str]
    title: ClassVar[str | None] = None
    optional_files: ClassVar[tuple[str, ...]] = ()
    _how_to_get = "Get one from a function such as match, run or compare"
    #: The last line of what a notebook shows.
    _where_the_rest_is = (
        "`.tables()` has every table in full, and `.summary()` the headline figures."
    )

    def __init__(self, source: Source, seed: int, **options: Any) -> None:
        self.source, self.seed, self.options = source, seed, options

    @abstractmethod
    def finding(self) -> str:
        """Say what was found, in a few sentences. Each line is a paragraph."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Return the headline figures by name, as `summary.json` has them."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table, by the name of the file that `save` writes for it."""

    def rules_to_paste(self) -> Mapping[str, Rule | Mapping[str, Rule]]:
        """Return the rules that `save` writes out as sections to paste into a scenario file.

        Returns:
            By name, one rule for every authority, or a rule for each. Most results have none.
        """
        return {}

    def pictured(self) -> "Result":
        """Return the result that an animation or a graph of this one shows: usually itself."""
        return self

    def _main_tables(self) -> list[MainTable]:
        """What the terminal and a notebook show after the finding. By default, the first table."""
        return [MainTable(table) for table in islice(self.tables().values(), 1)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.finding()}>"

    def _repr_html_(self) -> str:
        return as_html(self.finding(), self._main_tables(), self._where_the_rest_is)


class MarketResult(Result):
    """A result about one scenario, which it keeps."""

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__(scenario.source, scenario.seed, **options)
        self.scenario, self.market = scenario, scenario.market
