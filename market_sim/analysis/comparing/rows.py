"""The rules of a comparison as a reader meets them: those with the same outcome are one row."""

from collections.abc import Mapping
from typing import NamedTuple

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.words import menu_labels

MERIT, CURRENT, APM, APM_Q, PLANNER = "merit", "scenario", "APM", "APM-Q", "planner"
BUILT_IN = MERIT, CURRENT, APM, APM_Q, PLANNER


class Row(NamedTuple):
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
    return menu_labels({name: each.scenario.rules for name, each in outcomes.items()})


def rows_of(outcomes: Mapping[str, Outcome]) -> list[Row]:
    """Today's rule comes first, then APM, the alternatives, score alone and the benchmark."""
    alternatives = [name for name in outcomes if name not in BUILT_IN]
    labels, rows = labels_of(outcomes), list[Row]()
    for name in CURRENT, APM, *alternatives, MERIT, APM_Q, PLANNER:
        if (outcome := outcomes.get(name)) is None:
            continue
        alike = (row for row in rows if not row.outcome.matching.distance(outcome.matching))
        if (row := next(alike, None)) is None:
            rows.append(row := Row([], [], outcome))
        row.names.append(name)
        row.labels.append(labels[name])
    return rows
