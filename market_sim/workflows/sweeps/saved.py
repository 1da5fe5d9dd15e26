"""Which of a checkpoint's cells still hold, so that a sweep can resume."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from market_sim.errors import Terminated, WorkerError, counted, listing, warn
from market_sim.io.results.checkpoint import Checkpoint
from market_sim.workers.fingerprint import fingerprint
from market_sim.workflows.sweeps.cells import Cell
from market_sim.workflows.sweeps.table import Row, brought_up_to_date

_BETWEEN_DIGESTS = " "


class SavedCells:
    """The rows of a checkpoint that still hold, by the number of their cell.

    A cell's labels say all about its plain settings. A rule or a strategy from Python may change
    under the same label, so the checkpoint keeps a digest of each.
    """

    def __init__(self, checkpoint: Checkpoint, cells: Sequence[Cell]) -> None:
        self._checkpoint, self._cells = checkpoint, cells
        objects = {id(each): each for cell in cells for _, each in cell.objects}
        self._digests = {identity: fingerprint(each) for identity, each in objects.items()}
        self.rows: dict[int, Row] = {}
        changed: dict[Any, None] = {}
        for number in range(len(cells)):
            if names := self._changed_in(number):
                changed |= dict.fromkeys(names)
            elif row := brought_up_to_date(checkpoint.rows.get(number, {})):
                self.rows[number] = row
        self._warn(list(changed))

    def add(self, number: int, row: Row) -> None:
        digests = self._digests_of(number)
        kept = _BETWEEN_DIGESTS.join(digests) if any(digests) else None
        self._checkpoint.add(number, row, kept)
        self.rows[number] = row

    @contextmanager
    def counted_if_stopped(self) -> Iterator[None]:
        """If the sweep is cut short within the block, its error says how much is saved."""
        try:
            yield
        except (WorkerError, KeyboardInterrupt, Terminated) as stop:
            stop.add_note(
                f"{self._checkpoint.path} holds {len(self.rows):,} of "
                f"{counted(len(self._cells), 'cell')}. To resume, run the sweep again without "
                "--restart."
            )
            raise

    def _digests_of(self, number: int) -> list[str]:
        """One for each of the cell's objects. It is empty for one that cannot be read through."""
        return [self._digests[id(each)] or "" for _, each in self._cells[number].objects]

    def _changed_in(self, number: int) -> list[str]:
        """The labels of the cell's objects that are no longer those that gave its saved row."""
        if number not in self._checkpoint.rules:
            return []
        labels = [str(label) for label, _ in self._cells[number].objects]
        saved, now = (
            self._checkpoint.rules[number].split(_BETWEEN_DIGESTS),
            self._digests_of(number),
        )
        if len(saved) != len(now):
            return labels
        return [
            label for label, *both in zip(labels, saved, now, strict=True) if len(set(both)) > 1
        ]

    def _warn(self, changed: list[str]) -> None:
        if changed:
            has_only_rules = not any(cell.point.objects for cell in self._cells)
            kinds = "rules" if has_only_rules else "values"
            warn(f"the {kinds} {listing(changed)} have changed, so their saved cells run again")
        unchecked = self.rows.keys() - self._checkpoint.rules.keys()
        if any(self._cells[number].objects for number in unchecked):
            warn(
                f"{self._checkpoint.path} knows its rules by name alone; restart if one has changed"
            )
