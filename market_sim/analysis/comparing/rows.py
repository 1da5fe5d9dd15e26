"""The rules of a comparison as a reader meets them: those with the same outcome are one row."""

from collections.abc import Mapping
from typing import NamedTuple

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.words import menu_labels

MERIT, CURRENT, APM, APM_Q, PLANNER = "merit", "scenario", "APM", "APM-Q", "planner"
BUILT_IN = MERIT, CURRENT, APM, APM_Q, PLANNER


class Row(NamedTuple):
    """The rules that place everyone alike, and their outcome."""

    names: list[str]  # as in the files; the first stands for them all
    labels: list[str]  # as a reader sees them
    outcome: Outcome

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def label(self) -> str:
        return " = ".join(self.labels)


def labels_of(outcomes: Mapping[str, Outcome]) -> dict[str, str]:
    """What a reader sees for the name of each outcome."""
    return menu_labels({name: each.scenario.rules for name, each in outcomes.items()})


def rows_of(outcomes: Mapping[str, Outcome]) -> list[Row]:
    """Today's rule comes first, then APM, the alternatives, score alone and the benchmark."""
    alternatives = [name for name in outcomes if name not in BUILT_IN]
    in_order = CURRENT, APM, *alternatives, MERIT, APM_Q, PLANNER
    labels = labels_of(outcomes)
    rows: list[Row] = []
    for name in in_order:
        if name not in outcomes:
            continue
        matching = outcomes[name].matching
        row = next((row for row in rows if row.outcome.matching.distance(matching) == 0), None)
        if row is None:
            row = Row([], [], outcomes[name])
            rows.append(row)
        row.names.append(name)
        row.labels.append(labels[name])
    return rows
