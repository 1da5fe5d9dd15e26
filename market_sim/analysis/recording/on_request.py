"""Recording for a replay, which must never cost a game its result."""

from collections.abc import Iterator
from contextlib import contextmanager

from market_sim.analysis.recording.recorder import Recorder
from market_sim.analysis.recording.records import Recording
from market_sim.errors import warn
from market_sim.game.model import AdmissionsModel

#: What a result's replay shows. None if no replay was asked for, and empty if recording failed.
Recordings = tuple[Recording, ...] | None


class OnRequest:
    """A recorder that does nothing unless it is wanted, and gives up with a warning if it fails."""

    def __init__(self, model: AdmissionsModel, is_wanted: bool) -> None:
        self._is_wanted = is_wanted
        self._recorder: Recorder | None = None
        if is_wanted:
            with self._or_give_up():
                self._recorder = Recorder(model)

    def watch(self) -> None:
        if self._recorder:
            with self._or_give_up():
                self._recorder.watch()

    def recordings(self) -> Recordings:
        if self._recorder:
            with self._or_give_up():
                return (self._recorder.recording(),)
        return () if self._is_wanted else None

    @contextmanager
    def _or_give_up(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._recorder = None
            warn(f"the game could not be recorded for a replay ({type(error).__name__}: {error})")
