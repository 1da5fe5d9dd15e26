"""The settings that are proposed for one table."""

from dataclasses import dataclass, field
from typing import Any

from market_sim.io.proposing.survey import Found


@dataclass(eq=False)
class Proposal:
    """The settings of one table. `remarks` explain some, and `doubts` ask for a second look."""

    found: Found
    settings: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)

    def name(self, ours: str, *columns: int, as_list: bool = False) -> None:
        self.used.update(columns)
        headings = [self.found.table.header[at] for at in columns]
        if all(headings):  # a matrix needs no heading over its applicants
            self.columns[ours] = headings if as_list or len(headings) != 1 else headings[0]

    @property
    def free(self) -> list[int]:
        found = self.found
        return [at for at in found.columns if at not in self.used and found.table.header[at]]
