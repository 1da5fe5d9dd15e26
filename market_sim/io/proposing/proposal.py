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
        """Propose these columns as `ours`, and count them as used."""
        self.used.update(columns)
        headings = [self.found.table.header[at] for at in columns]
        if all(headings):  # a matrix needs no heading over its applicants
            self.columns[ours] = headings if as_list or len(headings) != 1 else headings[0]

    @property
    def free(self) -> list[int]:
        """The columns that have a heading and no use yet."""
        found = self.found
        return [at for at in found.columns if at not in self.used and found.table.header[at]]

    def set_unlisted(self, marks: list[float | str], doubt: str) -> None:
        """Propose that these cells, if there are any, stand for no application or no score."""
        if marks:
            self.settings["unlisted"] = marks[0] if len(marks) == 1 else marks
            self.doubts["unlisted"] = doubt
