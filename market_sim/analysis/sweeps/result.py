"""The result of a sweep."""

from functools import cached_property
from typing import Any

import pandas as pd

from market_sim.analysis.result import Result
from market_sim.analysis.showing.text import MainTable
from market_sim.analysis.sweeps.measures import groups_in_objective
from market_sim.analysis.sweeps.summary import Summary
from market_sim.analysis.sweeps.words import paragraphs
from market_sim.analysis.words import count_or
from market_sim.errors import counted, warn
from market_sim.scenario import Source


class Sweep(Result):
    """What a grid of settings gave. `sweep` returns it.

    A *cell* is one combination of the settings, with one seed and one order. A *level* is one of
    the values that a setting takes. Start with `means`.

    Attributes:
        table: A row for each cell, with its settings, its seed and its figures. A cell that failed
            has its message under `error`.

    Examples:
        >>> town = ms.Synthetic(applicants=40).scenario()
        >>> swept = ms.sweep(town, grid={"applicants": ["equilibrium", "myopic"]}, seeds=[0])
        >>> swept.means["level"].tolist()
        ['equilibrium', 'myopic']
        >>> len(swept.failed)
        0
    """

    command = "sweep"
    title = "A sweep of settings"
    optional_files = ("by_setting.csv",)
    _how_to_get = "Get one from sweep(scenario, grid={...})"

    def __init__(self, table: pd.DataFrame, source: Source, seed: int, **options: Any) -> None:
        super().__init__(source, seed, **options)
        self.table = table
        self._named_groups = groups_in_objective(source.settings)

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `table` for the cells that ended in an error."""
        return self.table[self.table["error"] != ""]

    @cached_property
    def by_setting(self) -> pd.DataFrame:
        """A row for each `outcome`, `setting` and `level`.

        The `mean` over so many `seeds` has a 95% interval from `low` to `high`. The `change` from
        the first level has one from `change_low` to `change_high`. `averaged_over` names what was
        averaged within each seed, and `held` any setting of the objective that was kept at one
        level, since values under different objectives are not comparable.
        """
        return self._summary.by_setting()

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row for each `setting` and `level`, with a column for the mean of each outcome."""
        return self._summary.means()

    @cached_property
    def _summary(self) -> Summary:
        return Summary(self.table, self._named_groups)

    def summary(self) -> dict[str, Any]:
        """Return `cells`, `failed`, `unsettled_cells` and `cells_with_blocking_pairs`."""
        figures = self.table.reindex(columns=["settled", "blocking_pairs"]).astype("Float64")
        return {
            "cells": len(self.table),
            "failed": len(self.failed),
            "unsettled_cells": int((figures["settled"] == 0).sum()),
            "cells_with_blocking_pairs": int((figures["blocking_pairs"] > 0).sum()),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return `table` as "sweep", and `by_setting`."""
        try:
            return {"sweep": self.table, "by_setting": self.by_setting}
        except Exception as error:  # no summary is worth the cells, which may have taken hours
            warn(f"the sweep could not be summarised ({type(error).__name__}: {error})")
            return {"sweep": self.table}

    def _main_tables(self) -> list[MainTable]:
        return [MainTable(self.means, most_rows=24)] if len(self.means) else []

    def finding(self) -> str:
        """Say what moved with which setting, how sure that is, and how the cells ended."""
        found = paragraphs(self._summary)
        if found and self.source.lower_is_better:
            found[-1] += " Lower scores are better here, so the mean score has its sign reversed."
        return "\n".join([*found, self._how_the_cells_ended()])

    def _how_the_cells_ended(self) -> str:
        summary = self.summary()
        cells, failed = counted(summary["cells"], "cell"), summary["failed"]
        unsettled, blocked = summary["unsettled_cells"], summary["cells_with_blocking_pairs"]
        if not unsettled and not blocked:
            return f"The sweep has {cells}, and {count_or(failed, 'none')} failed."
        when = " (for a cell of years, in any year)" if "years_played" in self.table else ""
        faults = [f"{unsettled:,} did not settle"] if unsettled else []
        faults += [f"{blocked:,} ended with blocking pairs{when}"] if blocked else []
        errors = f" {counted(failed, 'cell')} failed with an error." if failed else ""
        return f"Of the sweep's {cells}, {' and '.join(faults)}.{errors}"
